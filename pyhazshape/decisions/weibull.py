"""The Weibull fit to the same data, and a test of whether it is adequate."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from pyhazshape.base.checks import Floats, as_probability
from pyhazshape.base.errors import Unavailable
from pyhazshape.base.plots import draw
from pyhazshape.base.wording import figure, percent, pvalue_text
from pyhazshape.curves.hazard_fit import HazardFit, checked, elementwise
from pyhazshape.decisions.straight_lines import Line, Lines
from pyhazshape.samples.lifetimes import Lifetimes, from_columns
from pyhazshape.samples.rates import Rates
from pyhazshape.samples.ties import Lattice

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The shares of the failures at which the line may break, from the numbers of failures shown.
_BREAKS = ((60, (0.12, 0.45, 0.8)), (24, (0.25, 0.7)), (6, (0.5,)), (0, ()))
# Bartlett's factor for exact times and for intervals, set by simulation.
_BARTLETT = (1.5, 0.5)


@dataclass(frozen=True, eq=False, repr=False)
class WeibullComparison:
    """The likeliest ``S(t) = exp(-(t / scale)**shape)``, beside the `fit`.

    Attributes
    ----------
    shape, scale : float
    shape_low, shape_high : float
        An interval for the shape at the level `confidence`, if the law is a Weibull.
    log_likelihood : float
    statistic, df, pvalue
        The test of whether it is adequate. A small p-value says that it is not. NaN with fewer than
        6 failures, or too few ages of inspection.
    """

    shape: float
    scale: float
    shape_low: float
    shape_high: float
    log_likelihood: float
    statistic: float
    df: int
    pvalue: float
    notes: tuple[str, ...]
    fit: HazardFit = field(repr=False)
    broken: Line | None = field(repr=False)
    confidence: float = 0.95

    def cumulative_hazard(self, t: ArrayLike) -> Any:
        return elementwise("t", t, lambda times: (times / self.scale) ** self.shape)

    def survival(self, t: ArrayLike) -> Any:
        return elementwise("t", t, lambda times: np.exp(-self.cumulative_hazard(times)))

    def hazard(self, t: ArrayLike) -> Any:
        rate, power = self.shape / self.scale, self.shape - 1
        with np.errstate(divide="ignore"):
            return elementwise("t", t, lambda times: rate * (times / self.scale) ** power)

    def describe(self, unit: str | None = None) -> str:
        """The comparison in plain words."""
        text = (
            f"The likeliest Weibull has shape {figure(self.shape)} "
            f"({percent(self.confidence)} interval {figure(self.shape_low)} to "
            f"{figure(self.shape_high)}) and scale {figure(self.scale, unit)}."
        )
        p = f"(p {pvalue_text(self.pvalue, True)})"
        if math.isnan(self.pvalue):
            verdict = "There are too few failures, or ages, to test it."
        elif self.pvalue < 0.05:
            verdict = f"The data speak against it {p}."
        else:
            verdict = f"The data do not speak against it {p}, which is no proof that it holds."
        return " ".join([text, verdict, *self.notes])

    def plot(self, kind: str = "hazard", ax: Axes | None = None, **options: Any) -> Axes:
        """The Weibull's "hazard", "survival" or "cumulative_hazard", drawn over the fit's."""
        return draw("plot_weibulls", {self.fit.shape: self}, kind, ax, **options)

    def __repr__(self) -> str:
        return f"Weibull: {self.describe()}"


def compare_weibull(fit: HazardFit, *, confidence: float = 0.95) -> WeibullComparison:
    """Fit a Weibull to the data of `fit`, with their censoring, entries and weights, and test it.

    On a Weibull plot, that law is a straight line. The test is the likelihood ratio against a line
    with up to three breaks, so it does not depend on the shape that `fit` assumed. For a Cox
    model's prediction, the coefficients are held fixed. `confidence` is the level of the interval
    for the Weibull's shape, which is Wald's on the log scale.

    >>> import pyhazshape as hs
    >>> round(compare_weibull(hs.fit(hs.datasets.load_aircon())).shape, 3)
    0.925
    """
    given, scores = _records(checked(fit))
    level = as_probability("confidence", confidence)
    data, notes = (given, ()) if isinstance(given, Rates) else _as_weibull_takes(given, fit)
    line = tested = Lines(data, scores, np.empty(0)).fit()
    if isinstance(given, Lifetimes) and given.right is None and not fit.curve.discrete:
        data, tested = _unrounded(given, scores) or (data, line)
    broken, statistic = _broken(data, scores, tested), math.nan
    df = 0 if broken is None else broken.slopes.size - 1
    if broken is not None:
        gain = max(broken.log_likelihood - tested.log_likelihood, 0.0)
        pieces = fit.n_events * np.diff([0, *_shares(fit.n_events), 1])
        excess = _BARTLETT[isinstance(data, Rates) or data.right is not None]
        statistic = float(2 * gain / (1 + excess * np.sum(1 / pieces) / (pieces.size - 1)))
    z = -float(special.ndtri((1 - level) / 2))
    shape, reach = float(line.slopes[0]), math.exp(min(z * line.errors[0], 700))
    with np.errstate(over="ignore"):
        scale = float(line.unit * np.exp(-line.level / shape))
    pvalue = float(special.chdtrc(df, statistic)) if df else math.nan
    bounds = shape / reach, shape * reach
    return WeibullComparison(
        shape, scale, *bounds, line.log_likelihood, statistic, df, pvalue, notes, fit, broken, level
    )


def _records(fit: HazardFit) -> tuple[Lifetimes | Rates, Floats | None]:
    """The data, and for a prediction their log risks."""
    if not fit.n_events:
        raise Unavailable("no unit failed, so no Weibull fits")
    if fit.uncertainty is not None:
        return fit.uncertainty.rows("compare_weibull")[:2]
    return fit.rates or fit.require_data("compare_weibull"), None


def _as_weibull_takes(data: Lifetimes, fit: HazardFit) -> tuple[Lifetimes, tuple[str, ...]]:
    """With intervals for failures that a Weibull cannot have, and notes that say so."""
    left, right = data.time, data.ends
    notes: tuple[str, ...] = ()
    if fit.curve.discrete:
        steps = np.append(0.0, fit.curve.atom_times)
        left = np.where(data.event, steps[(steps.searchsorted(left) - 1).clip(0)], left)
        left = left if data.entry is None else np.maximum(left, data.entry)
        notes = ("A failure at a step counts as one since the step before.",)
    if (at_zero := data.event & (right == 0)).any():
        if not right.any():
            raise Unavailable("every time is 0, so no Weibull fits")
        first = right[right > 0].min()
        right = np.where(at_zero, first, right)
        notes += (f"No Weibull fails at age 0, so such failures count as ones before {first:g}.",)
    return from_columns(left, data.event, data.entry, data.weights, right), notes


def _unrounded(exact: Lifetimes, scores: Floats | None) -> tuple[Lifetimes, Line] | None:
    """Rounded times as the intervals that suit a Weibull best. Rounding is no sign against it."""
    failures, readings = exact.time[exact.event], []
    if exact.weights is not None:  # A weight of 2 is a tie.
        failures = np.append(failures, exact.time[exact.event & (exact.weights > 1)])
    for lattice in Lattice.readings(failures):
        left = lattice.through(exact.time - lattice.unit * exact.event)
        right, entry = np.where(exact.event, lattice.through(exact.time), left), exact.entry
        if entry is not None:
            entry = np.minimum(lattice.through(entry) * (entry > 0), left)
        with suppress(Unavailable):
            spans = from_columns(left, exact.event, entry, exact.weights, right)
            readings.append((spans, Lines(spans, scores, np.empty(0)).fit()))
    return max(readings, key=lambda one: one[1].log_likelihood, default=None)


def _broken(data: Lifetimes | Rates, scores: Floats | None, line: Line) -> Line | None:
    """The likeliest line with as many breaks as the data can bear, if that is any."""
    if isinstance(data, Rates):
        ends, counts, ages = data.end, data.deaths, data.end
    else:
        ends, counts = data.ends[data.event], data.counts[data.event]
        ages = np.unique(np.append(ends, data.time[data.event & (data.time > 0)]))
    shares = _shares(data.n_events)
    breaks = np.unique(np.quantile(ends, shares, weights=counts, method="inverted_cdf"))
    breaks = np.unique(breaks.clip(*ages[[1, -2]])) if ages.size > 2 else breaks[:0]
    return Lines(data, scores, breaks).fit(line) if breaks.size else None


def _shares(failures: float) -> tuple[float, ...]:
    return next(shares for least, shares in _BREAKS if failures >= least)
