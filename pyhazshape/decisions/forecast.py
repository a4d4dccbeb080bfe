"""How many of the running units will fail in the next period."""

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
from pyhazshape.inference.resampling.refits import of_refits, resampler
from pyhazshape.samples.arguments import aligned


@dataclass(frozen=True, eq=False, repr=False)
class Forecast:
    """The failures among `n` running units within the next `period`. None is replaced.

    Attributes
    ----------
    expected : float
    low, high : float
        The count lies between these, with the chance `confidence`.
    ages, chances : ndarray
        Each unit's age, and its chance of failing.
    extrapolated_share : float
        The share of `expected` that falls at ages beyond the data.
    edge, levelled_share : float
        The age from which the hazard was held level, and the share that falls beyond that.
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
    """Forecast the failures of units that are working at these `ages`.

    A unit's chance is ``1 - S(age + period) / S(age)``, with the hazard held level from `fit.edge`.
    The interval is that of counts drawn from refits to resamples, so it holds both the luck of the
    units and the error of the fit. ``confidence=None`` leaves it out, and needs no data.
    `weights` count the units of each age.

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
        drawn = np.concatenate([counts for counts in found if counts is not None])
        low, high = np.quantile(drawn, [tail, 1 - tail], method="inverted_cdf").tolist()
    sizes = share_beyond(fit.domain[1]), float(counts.sum()), period
    level = levelled.edge, share_beyond(levelled.edge) * (not shape_of(fit).is_level)
    return Forecast(expected, low, high, *sizes, confidence, *level, now, chances)


def _chances(levelled: Levelled, ages: Floats, period: float, more: Any = 0.0) -> Floats:
    return np.asarray(
        -np.expm1(np.minimum(levelled.total(ages) - levelled.total(ages + period), 0.0) - more)
    )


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
