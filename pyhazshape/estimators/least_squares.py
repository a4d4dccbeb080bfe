"""The least-squares hazard estimator of Jankowski and Wellner."""

from dataclasses import replace

import numpy as np

from pyhazshape.base.errors import Unavailable
from pyhazshape.curves.hazard_fit import HazardFit
from pyhazshape.curves.shapes import Shape
from pyhazshape.estimators.convex import as_estimate, candidates_for, in_unit, working_unit
from pyhazshape.estimators.estimate import Estimate, log_likelihood_of, split_end_atoms
from pyhazshape.estimators.rate import fit_rate
from pyhazshape.samples.lifetimes import Lifetimes
from pyhazshape.samples.risk_table import RiskTable, risk_table
from pyhazshape.samples.rounding import onto
from pyhazshape.solvers.criteria import LeastSquares
from pyhazshape.solvers.reduction import maximise

SQUARES_TOL = 1e-10


def least_squares(
    data: Lifetimes,
    shape: str,
    upper: float,
    antimode: float | None = None,
    tol: float = SQUARES_TOL,
) -> HazardFit:
    """The arguments are those of `fit_least_squares`."""
    form = Shape.parse(shape, antimode=antimode)
    data.refuse_intervals("fit_least_squares")
    table = risk_table(data)
    upper = onto(table.time, np.array([upper])).item()
    if not table.start < upper <= table.end:
        raise Unavailable(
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
        "tol": None if tol == SQUARES_TOL else tol,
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
