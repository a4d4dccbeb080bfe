"""How many of the running units will fail in the next period."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pyhazshape.base import naming
from pyhazshape.base.checks import (
    Floats,
    Indices,
    Seed,
    as_count,
    as_floats,
    as_non_negative,
    as_number,
    as_probability,
    refuse_data,
)
from pyhazshape.base.errors import Unavailable
from pyhazshape.base.interval import Interval
from pyhazshape.base.wording import counted, figure
from pyhazshape.curves.hazard_fit import HazardFit, checked, sample_of, shape_of
from pyhazshape.decisions.levelled import Levelled
from pyhazshape.decisions.question import Question
from pyhazshape.inference.resampling.refits import fitted_ones, of_refits, resampler
from pyhazshape.samples.arguments import aligned


@dataclass(frozen=True, eq=False, repr=False)
class Forecast:
    """The predicted number of failures among running units, as `forecast` returns it.

    Units that fail during the period are not replaced.

    Attributes
    ----------
    expected : float
        The expected number of failures.
    low, high : float
        The prediction interval for the number of failures. Both are NaN if none was requested.
    confidence : float or None
        The probability that the number of failures lies in that interval.
    n, period : float
        The number of running units, and the length of time that the forecast covers.
    ages, chances : ndarray
        Each unit's current age, and its probability of failing within the period.
    extrapolated_share : float
        The fraction of `expected` that falls at ages beyond the data.
    edge : float
        The age at which the data grow thin. The hazard is held constant from there on.
    levelled_share : float
        The fraction of `expected` that falls at ages beyond `edge`. It is 0 if the shape was
        "constant" anyway.

    Examples
    --------
    >>> import pyhazshape as hs
    >>> fit = hs.fit(hs.datasets.load_aircon(), shape="decreasing")
    >>> hs.forecast(fit, [0, 50, 300], 24, confidence=None).chances.round(2)
    array([0.28, 0.25, 0.15])
    """

    expected: float
    low: float
    high: float
    extrapolated_share: float
    n: float
    period: float
    confidence: float | None
    edge: float
    levelled_share: float
    ages: Floats = field(repr=False)
    chances: Floats = field(repr=False)

    def describe(self, unit: str | None = None) -> str:
        """The forecast in plain words."""
        text = (
            f"Of {counted(round(self.n, 1), 'running unit')}, expect {figure(self.expected)} "
            f"to fail in the next {figure(self.period, unit, 6)}"
        )
        text += Interval(self.low, self.high, self.confidence).text("{:,.0f}".format)
        if self.extrapolated_share >= 0.005:
            text += f". Of that, {self.extrapolated_share:.0%} falls at ages beyond the data"
        if self.levelled_share >= 0.05:
            text += (
                f". {self.levelled_share:.0%} of it assumes that the hazard stays level from "
                f"an age of {figure(self.edge, unit)} on, where the data grow thin"
            )
        return text + "."

    def __repr__(self) -> str:
        return f"Forecast: {self.describe()}"


def forecast(
    fit: HazardFit,
    ages: ArrayLike,
    period: float,
    *,
    weights: ArrayLike | None = None,
    confidence: float | None = 0.9,
    n_resamples: int = 999,
    rng: Seed = None,
    n_jobs: int = 1,
    progress: bool | None = None,
) -> Forecast:
    """Predict how many of the units that are now working will fail in the next period.

    A unit's probability of failing is ``1 - S(age + period) / S(age)``, where S is the fitted
    survival. The hazard is held constant from `fit.edge`, the age at which the data grow thin.

    The prediction interval comes from counts that are simulated under fits to resampled data. It
    therefore covers both the randomness of the failures and the estimation error of the fit.

    Parameters
    ----------
    fit : HazardFit
        The fitted hazard.
    ages : array_like
        The current age of each working unit.
    period : float
        The length of time to look ahead, in the unit of the ages.
    weights : array_like, optional
        The number of units at each age. The interval needs whole numbers.
    confidence : float or None, optional
        The level of the prediction interval. None leaves the interval out, and then the fit need
        not hold its data.
    n_resamples : int, optional
        The number of resamples for the interval.
    rng : int or numpy.random.Generator, optional
        The seed or generator of the random numbers. Pass an integer for a repeatable result.
    n_jobs : int, optional
        The number of worker processes, or -1 for all cores. A given `rng` gives the same result for
        every `n_jobs`.
    progress : bool, optional
        Whether to show a progress bar. By default, a long run shows one on a terminal.

    Returns
    -------
    Forecast
        The expected number of failures, its interval, and each unit's probability of failing.

    Examples
    --------
    >>> import pyhazshape as hs
    >>> fit = hs.fit(hs.datasets.load_aircon(), shape="constant")
    >>> round(forecast(fit, [0, 50, 300], 24, confidence=None).expected, 2)
    0.68
    """
    levelled, period = Levelled.of(checked(fit)), as_number("period", period, positive=True)
    ages, weights = aligned(ages=ages, weights=weights)
    now = as_non_negative("ages", np.atleast_1d(as_floats("ages", ages)))
    counts = np.ones(now.size) if weights is None else as_non_negative("weights", weights, now.size)
    if not fit.curve.zero_before:
        remedy = f"the data say nothing before {fit.domain[0]:g}, so leave that unit out"
        refuse_data("ages", now, now < fit.domain[0], "is before the first entry", remedy)
    chances = _chances(levelled, now, period)
    expected, low, high = float(counts @ chances), np.nan, np.nan

    def share_beyond(age: float) -> float:
        reaching = np.exp(levelled.total(now) - levelled.total(np.clip(age, now, now + period)))
        later = float((counts * (now + period > age)) @ (reaching - 1 + chances))
        return float(np.clip(later / expected, 0, 1)) if expected else 0.0

    if confidence is not None:
        tail = (1 - as_probability("confidence", confidence)) / 2
        refuse_data("weights", counts, counts % 1 > 0, "is not a whole number", "they count units")
        distinct, index = np.unique(now, return_inverse=True)
        fleet = distinct, np.bincount(index, counts).astype(np.int64)
        refit = resampler(fit, "forecast", rough=True)
        measure = partial(_counts, *fleet, period, sample_of(fit).time_watched("forecast"))
        count = as_count("n_resamples", n_resamples, minimum=2)
        found = of_refits(refit, measure, count, rng=rng, n_jobs=n_jobs, progress=progress)
        drawn = np.concatenate(fitted_ones(found))
        low, high = np.quantile(drawn, [tail, 1 - tail], method="inverted_cdf").tolist()
    sizes = share_beyond(fit.domain[1]), float(counts.sum()), period
    level = levelled.edge, share_beyond(levelled.edge) * (not shape_of(fit).is_level)
    return Forecast(expected, low, high, *sizes, confidence, *level, now, chances)


def _chances(levelled: Levelled, ages: Floats, period: float, more: Any = 0.0) -> Floats:
    spent = levelled.total(ages)
    # A unit at an age that the fit lets none reach fails for certain.
    coming = np.subtract(
        levelled.total(ages + period), spent, out=np.full(ages.size, np.inf), where=spent < np.inf
    )
    return np.asarray(-np.expm1(-np.maximum(coming, 0.0) - more))


def _counts(
    ages: Floats,
    units: Indices,
    period: float,
    exposure: float,
    fit: HazardFit,
    rng: np.random.Generator,
) -> Indices:
    """Some counts under one refit, with two doubts that a resample does not hold.

    It gets half a failure more, as under Jeffreys' prior, so that few failures do not promise none.
    And past the edge, a rising hazard keeps a random share of its slope.
    """
    levelled = Levelled.of(fit)
    more = period * rng.gamma(0.5) / exposure if exposure else 0.0
    past = np.maximum([ages - levelled.edge, ages + period - levelled.edge], 0.0)
    climb = (
        rng.random() * max(levelled.slope(), 0.0) * (past[1] - past[0]) * (past[1] + past[0]) / 2
    )
    chances = _chances(levelled, ages, period, more + climb)
    repeats = int(np.clip(2000 // max(ages.size, 1), 1, 8))
    return np.asarray(rng.binomial(units, chances, (repeats, ages.size)).sum(axis=1))


def _of_own_units(fit: HazardFit, **options: Any) -> Forecast:
    """A forecast for the censored rows of the fit's own data."""
    period, data = options.pop("forecast"), fit.require_data("forecast")
    if data.event.all():
        raise Unavailable(
            "no row is censored, so no unit is running: add the running units, with their ages or "
            f"with {naming.option('as_of')}"
        )
    running = ~data.event
    weights = None if data.weights is None else data.weights[running]
    return forecast(fit, data.time[running], period, weights=weights, **options)


QUESTION = Question(
    "forecast",
    _of_own_units,
    ("forecast",),
    "period n expected low high confidence extrapolated_share levelled_share",
    lambda forecast: as_number("forecast", forecast, positive=True),
    confidence=0.9,
    resampled=True,
)
