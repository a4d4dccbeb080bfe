"""`fit`: check the options, count the data, and call the estimator for the shape."""

import math
from dataclasses import replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from pyhazshape.base import naming
from pyhazshape.base.checks import as_number, check_choice
from pyhazshape.curves.hazard_fit import HazardFit
from pyhazshape.curves.shapes import EXACT_ONLY, SHAPES, Shape, only_for
from pyhazshape.estimators import monotone
from pyhazshape.estimators.estimate import Estimate, split_end_atoms
from pyhazshape.estimators.intervals import interval_censored
from pyhazshape.estimators.rate import DEFAULT_TOL, fit_rate
from pyhazshape.samples.arguments import takes_columns
from pyhazshape.samples.lifetimes import Lifetimes, LifetimesLike, as_lifetimes
from pyhazshape.samples.risk_table import RiskTable, risk_table
from pyhazshape.samples.rounding import onto


@takes_columns
def fit(
    time: LifetimesLike,
    event: ArrayLike | None = None,
    *,
    shape: str = "convex",
    entry: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    antimode: float | None = None,
    origin: float | Literal["estimate"] = 0.0,
    max_hazard: float | None = None,
    degree: int | None = None,
    tol: float = DEFAULT_TOL,
) -> HazardFit:
    """The maximum likelihood hazard of a given shape.

    It maximises ``sum(w * event * log h(time)) - sum(w * (H(time) - H(entry)))``. Failures at
    the largest time, if the hazard may rise there, and at 0, if it may fall, become atoms.

    Parameters
    ----------
    time : array_like, Lifetimes or scipy.stats.CensoredData
    event, entry, weights : array_like, optional
        As in `Lifetimes`.
    shape : str
        "constant", "increasing", "decreasing", "bathtub", "convex", "convex-increasing",
        "convex-decreasing", "concave-increasing", "unimodal", or "unconstrained" for the raw rates
        between failures. "auto" takes the shape that `trends` finds, and says why in `notes`.
    antimode : float, optional
        For "bathtub" and "convex": the hazard falls up to this time and rises after it.
    origin : float or "estimate"
        For decreasing hazards: no unit fails before this time, and failures at it are an atom.
        "estimate" takes the first failure.
    max_hazard : float, optional
        For the "increasing" step hazard: an upper bound.
    degree : {0, 1, 2, 3}, optional
        For "bathtub", "increasing" and "decreasing": steps (the default), lines (the convex
        fit), or the quadratic and cubic splines of Wang and Fani.
    tol : float
        Stop when the log-likelihood is proven to be within this distance of its maximum.

    References
    ----------
    Marshall and Proschan (1965), Ann. Math. Statist. 36, 69-77.
    Jankowski and Wellner (2009), Computation of nonparametric convex hazard estimators via
    profile methods.

    Examples
    --------
    >>> result = fit([1, 3, 4, 4.5], shape="increasing")
    >>> result.hazard([0.5, 2, 3.5, 4.2]).round(3)
    array([0.   , 0.167, 0.5  , 2.   ])
    """
    if isinstance(shape, str) and shape == "auto":
        from pyhazshape.inference.auto import fit_auto

        tol = checked_options(shape, antimode, origin, max_hazard, degree, tol)[-1]
        return fit_auto(as_lifetimes(time, event, entry=entry, weights=weights), tol)
    form, origin, max_hazard, tol = checked_options(
        shape, antimode, origin, max_hazard, degree, tol
    )
    data = as_lifetimes(time, event, entry=entry, weights=weights)
    table = risk_table(data)
    if max_hazard is not None:
        data.refuse_intervals("max_hazard")
        estimate = monotone.increasing(table, max_hazard)
    elif origin != 0:
        estimate = _from_origin(data, table, form, origin, tol)
    else:
        if shape in ("unconstrained", *EXACT_ONLY):
            data.refuse_intervals(naming.option("shape", shape))
        estimate = fit_table(table, form, tol)
    return estimate.as_fit(
        data,
        shape,
        antimode=form.antimode,
        origin=origin or None,
        max_hazard=max_hazard,
        degree=None if degree is None else form.degree,
        tol=None if tol == DEFAULT_TOL else tol,
    )


def checked_options(
    shape: str,
    antimode: float | None = None,
    origin: float | Literal["estimate"] = 0.0,
    max_hazard: float | None = None,
    degree: int | None = None,
    tol: float = DEFAULT_TOL,
) -> tuple[Shape, float | Literal["estimate"], float | None, float]:
    """The shape, the origin, the bound and the tolerance, once they are seen to fit together."""
    check_choice("shape", shape, (*SHAPES, "auto"))
    if shape == "auto" and (antimode, origin, max_hazard, degree) != (None, 0, None, None):
        raise ValueError(
            f"{naming.option('shape', 'auto')} takes no option but {naming.name('tol')}: name the "
            "shape that your option is for"
        )
    form = Shape.parse("constant" if shape == "auto" else shape, degree, antimode)
    tol = as_number("tol", tol, positive=True)
    if max_hazard is not None:
        only_for("max_hazard", shape, "increasing")
        if form.degree:
            raise ValueError(
                f"{naming.name('max_hazard')} applies to the step hazard alone: leave out either "
                f"it or {naming.name('degree')}"
            )
        max_hazard = as_number("max_hazard", max_hazard, positive=True)
    if not isinstance(origin, str):
        origin = as_number("origin", origin)
    elif origin != "estimate":
        raise ValueError(f"{naming.name('origin')} must be a number or 'estimate', not {origin!r}")
    if origin != 0:
        only_for("origin", shape, "decreasing", "convex-decreasing")
    return form, origin, max_hazard, tol


def fit_table(table: RiskTable, shape: Shape, tol: float = DEFAULT_TOL) -> Estimate:
    """The estimate for a risk table, with the atoms that `shape` calls for."""
    form = shape.on(table)
    if table.intervals is not None:
        estimate = interval_censored(table, form, tol)
    else:
        inner, atoms = split_end_atoms(table, start=form.falls, end=form.rises)
        estimate = atoms.added_to(fit_rate(inner, form, tol))
    return estimate if shape.antimode is None else replace(estimate, antimode=shape.antimode)


def _from_origin(
    data: Lifetimes, table: RiskTable, shape: Shape, origin: float | str, tol: float
) -> Estimate:
    """Marshall and Proschan, section 6: a decreasing hazard that starts at `origin`."""
    data.refuse_intervals("origin")
    if isinstance(origin, str):
        origin = float(data.time.min(where=data.event, initial=math.inf))
        if origin == math.inf:
            raise ValueError(
                f"{naming.option('origin', 'estimate')} needs a failure, and there is none: give "
                "a number"
            )
    origin = onto(table.time, np.array([origin])).item()
    early = np.asarray(data.event & (data.time < origin))
    data.refuse_rows(
        "time", early, f"is a failure before {naming.option('origin', origin)}", "lower the origin"
    )
    if origin > table.end:
        raise ValueError(
            f"{naming.option('origin', origin)} is after the last time, {table.end:g}: lower it"
        )
    if origin < table.start:
        return fit_table(table, shape, tol)
    estimate = fit_table(table.starting_at(origin), shape, tol)
    return replace(estimate, curve=replace(estimate.curve, zero_before=True))
