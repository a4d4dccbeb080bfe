"""The maximum likelihood hazard of lifetimes, for a shape and options that have been checked."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from pyhazshape.base import naming
from pyhazshape.base.errors import Unavailable
from pyhazshape.curves.hazard_fit import HazardFit
from pyhazshape.curves.shapes import Shape
from pyhazshape.estimators import monotone
from pyhazshape.estimators.ends import fit_table
from pyhazshape.estimators.estimate import Estimate
from pyhazshape.estimators.rate import DEFAULT_TOL
from pyhazshape.estimators.smooth import smooth_lifetimes
from pyhazshape.samples.declared import as_declared
from pyhazshape.samples.lifetimes import Lifetimes
from pyhazshape.samples.risk_table import RiskTable
from pyhazshape.samples.rounding import onto
from pyhazshape.samples.sample import Units


def maximum_likelihood(
    data: Lifetimes,
    shape: str,
    rounding: str | None = None,
    step: float | None = None,
    **options: Any,
) -> HazardFit:
    """For the `options` that a fit keeps."""
    return fit_units(as_declared(data, rounding, step), shape, **options)


def fit_units(
    sample: Units,
    shape: str,
    antimode: float | None = None,
    origin: float | str = 0.0,
    max_hazard: float | None = None,
    degree: int | None = None,
    tol: float = DEFAULT_TOL,
    estimate: Estimate | None = None,
) -> HazardFit:
    """The arguments are those of `fit`, and the `estimate` if choosing the shape made it."""
    form, data = Shape.of(shape, degree, antimode), sample.data
    table = sample.to_fit(pinpointed=not form.takes_spans or max_hazard is not None or origin != 0)
    if form.is_smooth:
        estimate = smooth_lifetimes(sample, form)
    elif max_hazard is not None:
        data.refuse_intervals("max_hazard")
        estimate = monotone.increasing(table, max_hazard)
    elif origin != 0:
        estimate = _from_origin(data, table, form, origin, tol)
    elif estimate is None:
        if not form.takes_spans:
            data.refuse_intervals(naming.option("shape", shape))
        estimate = fit_table(table, form, tol)
    if declared := sample.options:
        estimate = replace(estimate, notes=(*sample.on_rounding(), *estimate.notes))
    return estimate.as_fit(
        data,
        shape,
        antimode=antimode,
        origin=origin or None,
        max_hazard=max_hazard,
        degree=degree,
        tol=None if tol == DEFAULT_TOL else tol,
        **declared,
    )


def _from_origin(
    data: Lifetimes, table: RiskTable, shape: Shape, origin: float | str, tol: float
) -> Estimate:
    """Marshall and Proschan, section 6: a decreasing hazard that starts at `origin`."""
    data.refuse_intervals("origin")
    if isinstance(origin, str):
        origin = float(table.time.min(where=table.failures > 0, initial=math.inf))
        if origin == math.inf:
            raise Unavailable(
                f"{naming.option('origin', 'estimate')} needs a failure, and there is none: give "
                "a number"
            )
    origin = onto(table.time, np.array([origin])).item()
    early = np.asarray(data.event & (data.time < origin))
    data.refuse_rows(
        "time", early, f"is a failure before {naming.option('origin', origin)}", "lower the origin"
    )
    if origin > table.end:
        raise Unavailable(
            f"{naming.option('origin', origin)} is after the last time, {table.end:g}: lower it"
        )
    if origin < table.start:
        return fit_table(table, shape, tol)
    estimate = fit_table(_gathered_at(origin, table), shape, tol)
    return replace(estimate, curve=replace(estimate.curve, zero_before=True))


def _gathered_at(origin: float, table: RiskTable) -> RiskTable:
    """The table from `origin` on. The span of a rounded failure may begin before that age, and the
    part of the failure that was spread there counts at the origin itself."""
    later, early = table.starting_at(origin), table.failures[table.time < origin].sum()
    added = np.pad([early], (0, later.time.size - 1))
    return replace(later, failures=later.failures + added, at_risk=later.at_risk + added)
