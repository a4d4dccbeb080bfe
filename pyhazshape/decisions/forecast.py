"""How many of the running units will fail in the next period."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from pyhazshape.base.checks import Floats, Seed, as_number
from pyhazshape.curves.hazard_fit import HazardFit
from pyhazshape.curves.modes.fit import ModesFit
from pyhazshape.decisions.fleet import (
    Cohort,
    Covariates,
    check_whole,
    count_bounds,
    drawn_counts,
    fleet_of,
    for_own_units,
    refuse_early,
)
from pyhazshape.decisions.fleets.forecasted import Forecast as Forecast  # For pickles too.
from pyhazshape.decisions.fleets.repairs import RepairForecast as RepairForecast  # For pickles too.
from pyhazshape.decisions.fleets.repairs import Systems
from pyhazshape.decisions.model import HazardModel, RepairModel, life_model, n_draws
from pyhazshape.decisions.question import Question
from pyhazshape.fitting.intensity import IntensityFit

if TYPE_CHECKING:
    import pandas as pd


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
    index, cohorts, now, counts = _fleet(fit, ages, weights, units)
    each, parts = np.full(now.size, np.nan), np.zeros(4)
    for cohort in cohorts:
        own = cohort.rows
        each[own] = cohort.expected(now[own], now[own] + period)
        parts += _parts(cohort, now[own], period, each[own]) @ counts[own]
    known, low, high = ~np.isnan(each), np.nan, np.nan
    expected, size = float(counts[known] @ each[known]), float(counts[known].sum())
    if confidence is not None:
        check_whole(counts)
        count, random = n_draws(n_resamples), np.random.default_rng(rng)
        drawn = drawn_counts(cohorts, now, counts, period, count, random)
        low, high = count_bounds(drawn, confidence, expected).tolist()
    past_data, past_edge = (parts[:2] / expected).clip(0, 1).tolist() if expected else (0.0, 0.0)
    # Of several strata, the sentence describes the tail of the one with the most units.
    model = max(cohorts, key=lambda cohort: counts[cohort.rows].sum()).model
    found = Forecast(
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
        chances=each,
        expected_if_level=parts.item(2),
        outgrowing=parts.item(3) / (size or 1.0),
        tail_shape=model.hazard.shape,
        by_mode=_by_mode(model, now, period, counts * each),
        removed=model.removed,
        index=index,
        model_notes=fit.cautions() if isinstance(fit, Covariates) else (),
    )
    return RepairForecast.of(found, fit) if isinstance(fit, IntensityFit) else found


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
    if isinstance(fit, IntensityFit):
        index, now, counts = fleet_of(fit.curve, ages, weights)
        return index, [Systems(RepairModel(fit), np.arange(now.size))], now, counts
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


def _parts(cohort: Cohort, ages: Floats, period: float, each: Floats) -> Floats:
    """What each unit can expect past the data, past the edge, and under a level tail; and whether
    it outgrows the data."""
    hazard, until = cohort.model.hazard, ages + period
    later = [
        (each - cohort.expected(ages, np.clip(age, ages, until))) * (until > age)
        for age in (hazard.curve.end, cohort.model.assumed_from)
    ]
    level = cohort.expected(ages, until, hazard.with_shape(1.0))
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


QUESTION = Question(
    "forecast",
    partial(for_own_units, forecast),
    ("forecast",),
    "period n expected low high confidence extrapolated_share levelled_share expected_if_level",
    lambda forecast: as_number("forecast", forecast, positive=True),
    confidence=0.9,
    resampled=True,
    of_fleet=True,
)
