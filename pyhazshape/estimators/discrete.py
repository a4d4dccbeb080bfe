"""Monotone hazards for lifetimes that are counts (Marshall and Proschan, 1965, section 7)."""

import numpy as np
from numpy.typing import ArrayLike

from pyhazshape.base import limits, naming
from pyhazshape.base.checks import Floats, as_non_negative
from pyhazshape.base.errors import Unavailable
from pyhazshape.curves.discrete import DiscreteCurve
from pyhazshape.curves.hazard_fit import HazardFit
from pyhazshape.curves.shapes import Shape
from pyhazshape.estimators.estimate import Estimate, log_likelihood_of
from pyhazshape.samples.lifetimes import Lifetimes, from_columns
from pyhazshape.samples.risk_table import risk_table
from pyhazshape.samples.rounding import onto, tied
from pyhazshape.solvers.steps import isotonic_rates

DISCRETE_SHAPES = ("increasing", "decreasing", "constant")


def discrete_hazard(data: Lifetimes, shape: str, support: ArrayLike | None = None) -> HazardFit:
    """The arguments are those of `fit_discrete`."""
    data.refuse_intervals("fit_discrete")
    if support is None:
        data, values = _on_integers(data)
    else:
        data, values = _on_support(data, np.unique(tied(as_non_negative("support", support))))
    table = risk_table(data)
    values = values[(values >= table.start) & (values <= table.end)]
    table = table.with_times(values)
    rows = table.time.searchsorted(values)
    failures, at_risk = table.failures[rows], table.at_risk[rows]
    seen = at_risk > 0
    if not seen.any():
        raise Unavailable(
            f"{naming.name('support')} has no value at which a unit was at risk: extend it"
        )
    chances = np.zeros(values.size)
    reached = (values > table.start) | seen
    if (form := Shape.of(shape)).is_level:
        chances[reached] = failures.sum() / at_risk.sum()
    else:
        chances[seen] = isotonic_rates(failures[seen], at_risk[seen], increasing=form.rises)
        # Where no unit was at risk, the lowest chance that keeps the order.
        order = slice(None, None, 1 if form.rises else -1)
        chances = np.maximum.accumulate(chances[order])[order]
    edges, sizes = np.array([table.start, table.end]), np.minimum(chances, 1.0)
    curve = DiscreteCurve(edges, np.zeros((1, 1)), values[reached], sizes[reached])
    return Estimate(curve, log_likelihood_of(curve, table)).as_fit(data, shape, "discrete")


def _on_integers(data: Lifetimes) -> tuple[Lifetimes, Floats]:
    """The data as whole numbers, and all of those from the first to the last."""
    remedy = f"give {naming.option('support')} every value that a lifetime can take"
    time = onto(np.unique(np.round(data.time)), data.time)
    data.refuse_rows("time", time != np.round(time), "is not a whole number", remedy)
    if np.ptp(time) >= limits.SUPPORT.most:
        raise Unavailable(
            f"time spans more than {limits.SUPPORT.most:,} integers: {remedy}, or "
            + naming.either("use hs.fit", "leave out --discrete")
        )
    return _on_support(data, np.arange(time.min(), time.max() + 1))


def _on_support(data: Lifetimes, values: Floats) -> tuple[Lifetimes, Floats]:
    """The data, with each time that only rounding parts from one of `values` set to it."""
    time, entry = onto(values, data.time), None if data.entry is None else onto(values, data.entry)
    problem = f"is a failure outside {naming.name('support')}"
    data.refuse_rows("time", data.event & ~np.isin(time, values), problem, "add that value to it")
    if np.array_equal(time, data.time) and np.all(entry == data.entry):
        return data, values
    return from_columns(time, data.event, entry, data.weights), values
