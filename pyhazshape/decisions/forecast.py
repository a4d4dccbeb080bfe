"""How many of the running units will fail in the next period."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from pyhazshape.base import naming
from pyhazshape.base.advice import Advice
from pyhazshape.base.checks import (
    Flags,
    Floats,
    Seed,
    as_number,
)
from pyhazshape.base.interval import Interval
from pyhazshape.base.plots import draw
from pyhazshape.base.wording import counted, figure, series
from pyhazshape.curves.extrapolated import LEANING, tail_sentence
from pyhazshape.curves.hazard_fit import HazardFit
from pyhazshape.curves.modes.fit import ModesFit, without_text
from pyhazshape.decisions.fleet import (
    Cohort,
    Covariates,
    check_whole,
    count_bounds,
    drawn_counts,
    fleet_of,
    own_units,
    refuse_early,
)
from pyhazshape.decisions.fleets.repairs import expected_repairs, mean_cost, simulated_repairs
from pyhazshape.decisions.model import HazardModel, RepairModel, life_model, n_draws
from pyhazshape.decisions.question import Question
from pyhazshape.fitting.intensity import IntensityFit

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

# The sentence names this many modes.
_NAMED = 4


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
        The age at which the data grow thin. From there on the hazard is that of `fit.tail`.
    levelled_share : float
        The fraction of `expected` that falls at ages beyond `edge`, and so rests on that tail. It
        is 0 if the shape was "constant" anyway.
    expected_if_level : float
        What `expected` would be if the hazard stayed level from `edge` on.
    outgrowing : float
        The fraction of the units that would pass the oldest age in the data during the period.
    tail_shape : float
        The shape of the Weibull beyond `edge`. It is NaN if several modes each have their own.
    by_mode : pandas.Series or None
        For a `ModesFit`, the part of `expected` that fails by each mode.
    removed : tuple
        The modes of failure that are taken to be designed out.
    index : pandas.Index or None
        The labels of the units, if they had any. `to_frame` lists the units under them.
    model_notes : tuple of str
        Where a Cox model may not suit the forecast.
    expected_cost : float
        For a log of repairs with their costs: what the expected repairs cost. Otherwise NaN.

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
    expected_if_level: float = math.nan
    outgrowing: float = 0.0
    tail_shape: float = 1.0
    by_mode: pd.Series[float] | None = None
    removed: tuple[Any, ...] = ()
    index: Any = field(default=None, repr=False)
    model_notes: tuple[str, ...] = ()
    expected_cost: float = math.nan

    @property
    def notes(self) -> tuple[str, ...]:
        """What may change the forecast."""
        return tuple(self.advice().cautions)

    def plot(self, ax: Axes | None = None, **options: Any) -> Axes:
        """Draw each unit's chance of failing against its age."""
        return draw("plot_forecast", self, ax, **options)

    def to_frame(self) -> pd.DataFrame:
        """Each unit's `age` and `chance`, from the likeliest to fail down."""
        import pandas as pd

        table = pd.DataFrame({"age": self.ages, "chance": self.chances}, self.index)
        return table.iloc[np.lexsort((-self.ages, -self.chances.round(12)))]

    def describe(self, unit: str | None = None) -> str:
        """The forecast in plain words."""
        return str(self.advice(unit))

    def advice(self, unit: str | None = None) -> Advice:
        """The sentences of `describe`, by their kind."""
        text = (
            f"Of {counted(round(self.n, 1), 'running unit')}, expect {figure(self.expected)} "
            f"to fail in the next {figure(self.period, unit, 6)}"
        )
        text += Interval(self.low, self.high, self.confidence).text("{:,.0f}".format)
        if self.by_mode is not None and self.by_mode.size > 1:
            parts = self.by_mode.sort_values(ascending=False, kind="stable")
            named = [f"{figure(count)} by {label}" for label, count in parts.items()]
            if len(named) > _NAMED + 1:
                named[_NAMED:] = [f"{figure(parts.iloc[_NAMED:].sum())} by the other modes"]
            text += f": {series(named, _NAMED)}"
        advice = Advice(f"{text}.")
        if most := self.expected > self.n / 2:
            advice = advice.noting(
                "These are first failures: units that replace them can fail too, so you may need "
                f"more spares. A plan ({naming.either('hs.plan', '--periods')}) counts them all.",
                serious=True,
            )
        return self._with_cautions(advice, unit, "hazard", most)

    def _with_cautions(self, advice: Advice, unit: str | None, rate: str, most: bool) -> Advice:
        """`rate` is the word for the hazard. If `most` units fail, few more can."""
        if self.levelled_share >= 0.05:
            level = f"; with a level {rate} there, expect {figure(self.expected_if_level)}"
            assumed = tail_sentence(self.edge, self.tail_shape, unit).replace("hazard", rate)
            advice = advice._replace(assumed=[assumed]).noting(
                f"About {self.levelled_share:.0%} of the forecast rests on an assumed {rate} past "
                f"{figure(self.edge, unit)}{'' if self.tail_shape == 1 else level}.",
                serious=self.levelled_share >= LEANING,
            )
        unseen = self.outgrowing >= 0.05 and not most
        if self.extrapolated_share >= 0.005 or self.outgrowing >= 0.05:
            advice = advice.noting(
                f"About {self.extrapolated_share:.0%} of the forecast falls at ages beyond the "
                "data.",
                serious=unseen or self.extrapolated_share >= LEANING,
            )
        wear = "Wear that has not yet begun cannot be seen, and could bring many more failures."
        notes = [wear] if unseen else []
        if missing := np.count_nonzero(np.isnan(self.chances)):
            notes.append(f"This leaves out {counted(missing, 'row')} with no prediction.")
        notes += self.model_notes
        if self.removed:
            notes.append(without_text(self.removed))
        return advice._replace(cautions=(*advice.cautions, *notes))

    def __repr__(self) -> str:
        return f"Forecast: {self.describe()}"


class RepairForecast(Forecast):
    """`expected` counts repairs, and `chances` are those of at least one."""

    def advice(self, unit: str | None = None) -> Advice:
        text = (
            f"For {counted(round(self.n, 1), 'system')} in service, expect {figure(self.expected)} "
            f"repairs in the next {figure(self.period, unit, 6)}"
        )
        text += Interval(self.low, self.high, self.confidence).text("{:,.0f}".format)
        if self.expected_cost > 0:
            text += f", at a cost of about {figure(self.expected_cost)} in all"
        bursts = ["Bursts of repairs can make the interval too narrow."] if self.high >= 0 else []
        return self._with_cautions(Advice(f"{text}.", bursts), unit, "rate", False)


def forecast(
    fit: HazardFit | ModesFit | Covariates | IntensityFit,
    ages: ArrayLike,
    period: float,
    *,
    weights: ArrayLike | None = None,
    units: Any = None,
    confidence: float | None = 0.9,
    n_resamples: int = 999,
    rng: Seed = None,
    n_jobs: int = 1,
    progress: bool | None = None,
) -> Forecast:
    """Predict how many of the units that are now working will fail in the next period.

    A unit's probability of failing is ``1 - S(age + period) / S(age)``, where S is the fitted
    survival. From `fit.edge`, where the data grow thin, the hazard is the smooth estimate.

    The prediction interval comes from counts that are simulated under draws from the smooth model.
    It covers both the chance in the failures and the error of the fit.

    Parameters
    ----------
    fit : HazardFit, ModesFit, CoxFit or IntensityFit
        The fitted hazard; those of several modes of failure, which all count; or a Cox model.
        For the result of `fit_repairs`, the forecast counts the repairs of systems of these ages.
    ages : array_like
        The current age of each working unit.
    period : float
        The length of time to look ahead, in the unit of the ages.
    weights : array_like, optional
        The number of units at each age. The interval needs whole numbers.
    units : table, optional
        For a Cox model, a row with the covariates of each unit. `ages` and `weights` may then be
        the names of its columns.
    confidence : float or None, optional
        The level of the prediction interval. None leaves the interval out, and then the fit need
        not hold its data.
    n_resamples : int, optional
        The number of hazards that are drawn for the interval, of which 5,000 are enough.
    rng : int or numpy.random.Generator, optional
        The seed or generator of the random numbers. Pass an integer for a repeatable result.
    n_jobs, progress : optional
        They have no effect, since the draws take no time to speak of.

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
    period = as_number("period", period, positive=True)
    if isinstance(fit, IntensityFit) and units is None:
        return _of_repairs(
            fit, *fleet_of(fit.curve, ages, weights), period, confidence, n_resamples, rng
        )
    index, cohorts, now, counts = _fleet(fit, ages, weights, units)
    chances, parts = np.full(now.size, np.nan), np.zeros(4)
    for cohort in cohorts:
        own = cohort.rows
        chances[own] = cohort.chances(now[own], now[own] + period)
        parts += _parts(cohort, now[own], period, chances[own]) @ counts[own]
    known, low, high = ~np.isnan(chances), np.nan, np.nan
    expected, size = float(counts[known] @ chances[known]), float(counts[known].sum())
    if confidence is not None:
        check_whole(counts)
        count, random = n_draws(n_resamples), np.random.default_rng(rng)
        drawn = drawn_counts(cohorts, now, counts, period, count, random)
        low, high = count_bounds(drawn, confidence, expected).tolist()
    past_data, past_edge = (parts[:2] / expected).clip(0, 1).tolist() if expected else (0.0, 0.0)
    # Of several strata, the sentence describes the tail of the one with the most units.
    model = max(cohorts, key=lambda cohort: counts[cohort.rows].sum()).model
    return Forecast(
        expected=expected,
        low=low,
        high=high,
        extrapolated_share=past_data,
        n=size,
        period=period,
        confidence=confidence,
        edge=model.hazard.edge,
        levelled_share=past_edge,
        ages=now,
        chances=chances,
        expected_if_level=parts.item(2),
        outgrowing=parts.item(3) / (size or 1.0),
        tail_shape=model.hazard.shape,
        by_mode=_by_mode(model, now, period, counts * chances),
        removed=model.removed,
        index=index,
        model_notes=fit.cautions() if isinstance(fit, Covariates) else (),
    )


def _of_repairs(
    fit: IntensityFit,
    index: Any,
    ages: Floats,
    counts: Floats,
    period: float,
    confidence: float | None,
    n_resamples: int,
    rng: Seed,
) -> Forecast:
    model, until, low, high = RepairModel(fit), ages + period, np.nan, np.nan
    rate = model.hazard
    each = expected_repairs(rate, ages, until)
    expected, size = float(counts @ each), float(counts.sum())
    if confidence is not None:
        check_whole(counts)
        random, fleet = np.random.default_rng(rng), (ages[counts > 0], counts[counts > 0])
        draws = model.draws("forecast", n_draws(n_resamples), random)
        variance = fit.require_log("forecast").spread()[0]
        drawn = simulated_repairs(rate, draws, variance, fleet, period, random)
        low, high = count_bounds(drawn, confidence, expected).tolist()
    past_data, past_edge = (
        float(counts @ expected_repairs(rate, np.clip(age, ages, until), until)) / (expected or 1.0)
        for age in (rate.curve.end, model.assumed_from)
    )
    return RepairForecast(
        expected=expected,
        low=low,
        high=high,
        extrapolated_share=past_data,
        n=size,
        period=period,
        confidence=confidence,
        edge=rate.edge,
        levelled_share=past_edge,
        ages=ages,
        chances=-np.expm1(-each),
        expected_if_level=float(counts @ expected_repairs(rate.with_shape(1.0), ages, until)),
        outgrowing=float(counts @ (until > fit.domain[1])) / (size or 1.0),
        tail_shape=rate.shape,
        index=index,
        expected_cost=expected * mean_cost(fit.histories, ages),
    )


def _fleet(
    fit: Any, ages: Any, weights: Any, units: Any
) -> tuple[Any, list[Cohort], Floats, Floats]:
    """The labels of the rows, their cohorts, their ages, and the units in each."""
    if isinstance(fit, Covariates) != (units is not None):
        raise TypeError(
            "a Cox model needs each unit's covariates: pass their table as units=, or use "
            "model.predict(unit)"
            if units is None
            else "units= is for a Cox model: this fit is the same for all units, so leave it out"
        )
    if units is None:
        model = life_model(fit)
        index, now, counts = fleet_of(model.hazard.curve, ages, weights)
        return index, [Cohort(model, np.arange(now.size))], now, counts
    from pyhazshape.tables.frames import per_unit  # pandas is slow to load.

    index, cohorts = fit.cohorts(units)
    given = (per_unit(name, x, units, index) for name, x in (("ages", ages), ("weights", weights)))
    _, now, counts = fleet_of(None, *given)
    for cohort in cohorts:
        refuse_early(cohort.model.hazard.curve, now, np.isin(np.arange(now.size), cohort.rows))
    return index, cohorts, now, counts


def _parts(cohort: Cohort, ages: Floats, period: float, chances: Floats) -> Floats:
    """Each unit's chance of failing past the data, past the edge, and under a level tail; and
    whether it outgrows the data."""
    hazard, until = cohort.model.hazard, ages + period
    later = [
        (chances - cohort.chances(ages, np.clip(age, ages, until))) * (until > age)
        for age in (hazard.curve.end, cohort.model.assumed_from)
    ]
    level = cohort.chances(ages, until, hazard.with_shape(1.0))
    return np.array([*later, level, until > hazard.curve.end])


def _by_mode(
    model: HazardModel, ages: Floats, period: float, failures: Floats
) -> pd.Series[float] | None:
    """In a large fleet, the modes' shares are worked out at some of its ages, and joined by
    lines."""
    if not model.labels:
        return None
    import pandas as pd

    split, grid = [failures.sum()] * len(model.labels), np.unique(ages)
    if len(model.labels) > 1 and grid.size:
        grid = grid[np.linspace(0, grid.size - 1, min(grid.size, 2000)).round().astype(np.intp)]
        shares = model.hazard.incidence.between(grid, grid + period)
        split = [failures @ np.interp(ages, grid, row) for row in shares]
    labels = pd.Index([*model.labels], name="mode", tupleize_cols=False)
    return pd.Series(split, labels, np.float64, "expected")


def _of_own_units(fit: HazardFit | ModesFit, running: Flags | None, **options: Any) -> Forecast:
    """A forecast for these rows of the fit's own data."""
    ages, weights = own_units(fit, running, "forecast")
    return forecast(fit, ages, options.pop("forecast"), weights=weights, **options)


QUESTION = Question(
    "forecast",
    _of_own_units,
    ("forecast",),
    "period n expected low high confidence extrapolated_share levelled_share expected_if_level",
    lambda forecast: as_number("forecast", forecast, positive=True),
    confidence=0.9,
    resampled=True,
    of_fleet=True,
)
