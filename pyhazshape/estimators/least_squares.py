"""The least-squares hazard estimator of Jankowski and Wellner."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from pyhazshape.base.checks import as_number, check_choice
from pyhazshape.curves.hazard_fit import HazardFit
from pyhazshape.curves.shapes import Shape
from pyhazshape.estimators.convex import as_estimate, candidates_for, in_unit, working_unit
from pyhazshape.estimators.estimate import Estimate, log_likelihood_of, split_end_atoms
from pyhazshape.estimators.rate import fit_rate
from pyhazshape.samples.arguments import takes_columns
from pyhazshape.samples.lifetimes import LifetimesLike, as_lifetimes
from pyhazshape.samples.risk_table import RiskTable, risk_table
from pyhazshape.samples.rounding import onto
from pyhazshape.solvers.criteria import LeastSquares
from pyhazshape.solvers.reduction import maximise

_DEFAULT_TOL = 1e-10
_CONVEX = ("convex", "convex-increasing", "convex-decreasing")
_SHAPES = (*_CONVEX, "constant", "increasing", "decreasing")


@takes_columns
def fit_least_squares(
    time: LifetimesLike,
    event: ArrayLike | None = None,
    *,
    upper: float,
    shape: str = "convex",
    antimode: float | None = None,
    entry: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    tol: float = _DEFAULT_TOL,
) -> HazardFit:
    """The hazard that minimises ``integral(h**2) / 2 - integral(h dH)`` up to `upper`.

    H is the Nelson-Aalen estimate. A jump of H exactly at 0 or at `upper`, where the shape could
    put a spike on it, is an atom. The result's `log_likelihood` is that of the data censored at
    `upper`, and its `optimality_gap` refers to the least-squares criterion.

    Parameters
    ----------
    upper : float
        The end of the fit, at most the largest time. H is noisy near that, so stay below it.
    shape : str
        "convex", "convex-increasing", "convex-decreasing", "constant", "increasing" or
        "decreasing".
    tol : float
        The largest `optimality_gap`, relative to the size of the criterion.

    The other arguments are those of `fit`.

    Examples
    --------
    >>> round(fit_least_squares([1, 2, 3, 4], upper=2.5, shape="constant").hazard(1), 4)
    0.2333
    """
    check_choice("shape", shape, _SHAPES)
    form = Shape.parse(shape, antimode=antimode)
    upper, tol = as_number("upper", upper, positive=True), as_number("tol", tol, positive=True)
    data = as_lifetimes(time, event, entry=entry, weights=weights)
    data.refuse_intervals("fit_least_squares")
    table = risk_table(data)
    upper = onto(table.time, np.array([upper])).item()
    if not table.start < upper <= table.end:
        raise ValueError(
            f"upper={upper:g} is outside the data: choose a time above {table.start:g} and "
            f"at most {table.end:g}"
        )
    table = table.ending_at(upper)
    within = form.on(table)
    table, atoms = split_end_atoms(table, start=within.falls, end=within.rises)
    estimate = _nearest_hazard(table, within, tol)
    estimate = replace(estimate, log_likelihood=log_likelihood_of(estimate.curve, table))
    if form.antimode is not None:
        estimate = replace(estimate, antimode=form.antimode)
    options = {
        "upper": upper,
        "antimode": form.antimode,
        "tol": None if tol == _DEFAULT_TOL else tol,
    }
    return atoms.added_to(estimate).as_fit(data, shape, "least-squares", **options)


def _nearest_hazard(table: RiskTable, shape: Shape, tol: float) -> Estimate:
    # With one unit always at risk, pooled rates are the slopes of H's convex or concave hull.
    jumps = RiskTable(table.time, table.hazard_jumps(), np.ones(table.time.size))
    if shape.degree == 0 or not jumps.failures.any():
        return fit_rate(jumps, shape)
    unit = working_unit(jumps, 2)
    candidates = candidates_for(shape, jumps, unit)
    scaled = in_unit(jumps, unit)
    scaled = scaled.with_times(candidates.times(scaled.start, scaled.end))
    solution = maximise(LeastSquares(scaled.time, scaled.failures), candidates, tol)
    return as_estimate(replace(solution, gap=solution.gap / unit), scaled, shape, unit)
