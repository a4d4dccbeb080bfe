"""How many repairs the systems in service will need in the next period."""

from __future__ import annotations

import math

import numpy as np

from pyhazshape.base.checks import Floats
from pyhazshape.curves.draws import Draws
from pyhazshape.curves.extrapolated import ExtrapolatedHazard
from pyhazshape.decisions.fleet import pooled
from pyhazshape.samples.events.histories import Histories


def expected_repairs(rate: ExtrapolatedHazard, ages: Floats, until: Floats) -> Floats:
    """The mean count for a system, from the one age to the other."""
    return np.asarray(rate.total(until) - rate.total(ages))


def simulated_repairs(
    rate: ExtrapolatedHazard,
    draws: Draws,
    variance: float,
    fleet: tuple[Floats, Floats],
    period: float,
    rng: np.random.Generator,
) -> Floats:
    """Simulate the fleet's repairs in the period: one count for each draw of the repair rate.

    The `fleet` is its ages and the systems at each. A system's own rate is the mean rate times a
    gamma variate of this `variance`.
    """
    ages, systems = fleet
    group = pooled(ages)
    sizes = np.bincount(group, systems)
    exact = np.bincount(group, systems * expected_repairs(rate, ages, ages + period))
    age = np.bincount(group, systems * ages) / sizes
    errors = draws.totals(age + period) - draws.totals(age)
    errors -= expected_repairs(rate, age, age + period)
    means = np.tile((exact + sizes * errors).clip(0, 1e18), (max(1000 // len(errors), 1), 1))
    if variance:
        means *= rng.gamma(sizes / variance, variance / sizes, means.shape)
    return np.asarray(rng.poisson(means.sum(axis=1).clip(max=1e18)), np.float64)


def mean_cost(log: Histories | None, ages: Floats) -> float:
    """That of the repairs at the fleet's ages, or of the later half of all if those are more."""
    if log is None or log.cost is None or not log.cost.size:
        return math.nan
    since = min(ages.min(initial=np.inf), np.median(log.time))
    return float(log.cost[log.time >= since].mean())
