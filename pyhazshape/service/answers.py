"""The lives and the decisions that were asked of one fit."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from pyhazshape.base import naming
from pyhazshape.base.checks import as_column, as_count, as_floats, as_number, refuse
from pyhazshape.base.errors import Unavailable, attempt, or_reason
from pyhazshape.base.notes import doubt
from pyhazshape.curves.hazard_fit import HazardFit
from pyhazshape.decisions.burn_in import BurnIn, burn_in
from pyhazshape.decisions.forecast import Forecast, forecast
from pyhazshape.decisions.replacement import Replacement, checked_costs, replacement_age
from pyhazshape.decisions.weibull import WeibullComparison, compare_weibull
from pyhazshape.inference.intervals.confidence import interval_at
from pyhazshape.service.options import Questions

NAMES = {
    "forecast": "forecast",
    "replacement": "replacement age",
    "burn_in": "burn-in",
    "weibull": "comparison with a Weibull",
}
#: The figures of each decision that go into tables.
FIGURES = {
    "forecast": "period n expected low high confidence extrapolated_share levelled_share",
    "replacement": "age cost_rate run_to_failure_rate saving saving_low saving_high confidence "
    "near_best at_edge shows_wear",
    "burn_in": "mission time reliability reliability_without lost_share at_edge "
    "shows_early_failures",
    "weibull": "shape scale shape_low shape_high log_likelihood statistic df pvalue confidence",
}


class Life(NamedTuple):
    """The `age` by which a `share` has failed, of the units that outlived the age `given`."""

    share: float
    given: float
    age: float
    low: float = math.nan
    high: float = math.nan


@dataclass(frozen=True)
class Answers:
    """Each decision is its result, the reason why there is none, or None if it was not asked."""

    shape: str
    lives: tuple[Life, ...] = ()
    mean_residual_life: float | None = None
    forecast: Forecast | str | None = None
    replacement: Replacement | str | None = None
    burn_in: BurnIn | str | None = None
    weibull: WeibullComparison | str | None = None

    def decisions(self) -> dict[str, Any]:
        return {name: found for name in FIGURES if (found := getattr(self, name)) is not None}

    def records(self) -> dict[str, dict[str, Any]]:
        """The figures of each decision, or its "error"."""
        return {
            name: {"error": found}
            if isinstance(found, str)
            else {key: getattr(found, key) for key in FIGURES[name].split()}
            for name, found in self.decisions().items()
        }


def checked(asked: Questions) -> Questions:
    """Before any fit, so that a senseless question is an error, and not each group's excuse."""
    if (asked.planned_cost is None) != (asked.failure_cost is None):
        raise ValueError(
            f"a replacement age needs both {naming.name('planned_cost')} and "
            f"{naming.name('failure_cost')}: only their ratio sets the age"
        )
    if asked.planned_cost is not None:
        checked_costs(asked.planned_cost, asked.failure_cost)
    for name in ("given", "forecast", "mission"):
        if (value := getattr(asked, name)) is not None:
            as_number(name, value, positive=name != "given")
    if asked.resamples is not None:
        as_count("n_resamples", asked.resamples, minimum=2)
    shares = asked.quantile
    if shares is not None:
        shares = as_column("quantile", as_floats("quantile", shares).ravel())
        bad = (shares <= 0) | (shares >= 1)
        refuse(naming.name("quantile"), shares, bad, "is not between 0 and 1", "use 0.1 for 10%")
    # One number, so that every group has the same seed whatever the workers.
    return replace(
        asked, quantile=shares, seed=int(np.random.default_rng(asked.seed).integers(2**63))
    )


def answer(
    asked: Questions,
    confidence: float | None,
    extrapolate: bool,
    work: dict[str, Any],
    shape: str,
    fit: HazardFit,
) -> Answers:
    """`work` holds the `n_jobs` and the `progress` of the resamples."""
    found: dict[str, Any] = {}
    resampling = work | {"confidence": confidence or 0.9, "rng": asked.seed}
    resampling |= {} if asked.resamples is None else {"n_resamples": asked.resamples}
    if asked.quantile is not None or asked.given is not None or confidence is not None:
        shares = np.array([0.1, 0.5]) if asked.quantile is None else asked.quantile
        found["lives"] = lives(fit, shares, asked.given, confidence, extrapolate)
    if asked.given is not None:
        found["mean_residual_life"] = fit.mean_residual_life(asked.given, extrapolate=extrapolate)
    if asked.forecast is not None:
        found["forecast"] = _resampled(partial(_own_fleet, fit, asked.forecast), resampling)
    if asked.planned_cost is not None and asked.failure_cost is not None:
        costs: dict[str, Any] = {
            "planned_cost": asked.planned_cost,
            "failure_cost": asked.failure_cost,
        }
        found["replacement"] = _resampled(partial(replacement_age, fit, **costs), resampling)
    if asked.mission is not None:
        found["burn_in"] = or_reason(attempt(burn_in, fit, mission=asked.mission))
    if asked.weibull:
        found["weibull"] = or_reason(attempt(compare_weibull, fit, confidence=confidence or 0.95))
    return Answers(shape, **found)


def lives(
    fit: HazardFit, shares: Any, given: float | None, confidence: float | None, extrapolate: bool
) -> tuple[Life, ...]:
    ages = fit.quantile(shares, given=given, extrapolate=extrapolate)
    bounds = interval_at(fit, shares, confidence, kind="quantile", given=given)
    columns = np.broadcast_arrays(shares, np.nan if given is None else given, ages, *bounds[:2])
    return tuple(Life(*row) for row in np.transpose(columns).tolist())


def _resampled(decide: Any, options: dict[str, Any]) -> Any:
    """With its interval; or without, where the data allow none, as with fractional weights."""
    found = attempt(partial(decide, **options))
    if not isinstance(found, Unavailable):
        return found
    plain = attempt(partial(decide, confidence=None))
    if not isinstance(plain, Unavailable):
        doubt(f"a decision has no interval, since {found}")
    return or_reason(plain)


def _own_fleet(fit: HazardFit, period: float, **options: Any) -> Forecast:
    data = fit.require_data("forecast")
    if data.event.all():
        raise Unavailable(
            "no row is censored, so no unit is running: add the running units, with their ages or "
            f"with {naming.option('as_of')}"
        )
    running = ~data.event
    weights = None if data.weights is None else data.weights[running]
    return forecast(fit, data.time[running], period, weights=weights, **options)
