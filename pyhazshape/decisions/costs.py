"""The long-run cost of replacing at each age: its minimum, and the ages near that."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from pyhazshape.base.checks import Floats
from pyhazshape.curves.draws import Draws, Summed
from pyhazshape.curves.extrapolated import ExtrapolatedHazard
from pyhazshape.curves.modes.competing import Competing

NEAR = 1.05
# Under any rising tail some age saves a trifle, at which nearly all units have failed.
WORTHWHILE = 1e-3


@dataclass(frozen=True, eq=False)
class Costs:
    """The long-run cost of a unit of time, by the age of replacement. `law` is the hazard."""

    law: ExtrapolatedHazard
    planned: float
    failure: float

    def __call__(self, ages: Floats) -> Floats:
        """It is NaN before the first entry, where the data say nothing."""
        rates = self._at(np.nan_to_num(ages, posinf=np.inf).clip(0))
        return np.where(ages >= self.law.curve.known_from, rates, np.nan)

    def _at(self, ages: Floats) -> Floats:
        return self.of(self.law.total(ages), self.law.lived(ages))

    def of(self, totals: Floats, lived: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return (self.failure - (self.failure - self.planned) * np.exp(-totals)) / lived

    def drawn(self, draws: Draws, ages: Floats) -> Floats:
        """The cost under each draw."""
        return self.of(draws.totals(ages), draws.lived(ages))

    def with_shape(self, shape: float) -> Costs:
        return replace(self, law=self.law.with_shape(shape))

    def best(self) -> float:
        """The age of least cost, if the hazard is right."""
        ages = np.append(self.law.ages(200), self.law.later_ages(100))
        age = self.law.lowest(self, ages, 4)
        return age if self.saving(age) > WORTHWHILE else math.inf

    def best_on_average(self, draws: Draws) -> tuple[float, float]:
        """The age of least mean cost under the draws, and the share of the mean cost it saves."""

        def mean_cost(ages: Floats) -> Floats:
            return np.asarray(np.nan_to_num(self.drawn(draws, ages), nan=np.inf).mean(axis=0))

        ages = np.append(self.law.ages(30), self.law.later_ages(20))
        ages = ages[:: ages.size // 100 + 1]
        with np.errstate(over="ignore", invalid="ignore"):
            age = self.law.lowest(mean_cost, ages, 1)
            chosen, never = mean_cost(np.array([age, math.inf])).tolist()
        return age, 1 - chosen / never if 0 < never < math.inf else 0.0

    def saving(self, age: float) -> float:
        chosen, never = self(np.array([age, math.inf])).tolist()
        return 1 - chosen / never if 0 < never < math.inf else 0.0


@dataclass(frozen=True, eq=False, kw_only=True)
class ModeCosts(Costs):
    """Where a failure by each mode has its own cost. `failure` is the highest."""

    by_mode: Floats

    def _at(self, ages: Floats) -> Floats:
        shares, lived = self.law.incidence.at(ages)
        with np.errstate(all="ignore"):
            return np.asarray((self.planned + (self.by_mode - self.planned) @ shares) / lived)

    def drawn(self, draws: Draws, ages: Floats) -> Floats:
        """In each short stretch of age, a draw's failures are split as its hazards are."""
        assert isinstance(draws, Summed) and isinstance(self.law, Competing)
        grid = np.union1d(draws.grid(), ages[ages < np.inf])
        totals = np.array([*draws.each(grid)])
        gains = np.diff(np.minimum(totals, 1e300), prepend=0.0).clip(1e-300)
        extra = (self.by_mode - self.planned) @ self.law.shares / self.law.weights
        mean = np.tensordot(extra, gains, 1) / gains.sum(axis=0)
        failing = -np.diff(np.exp(-totals.sum(axis=0)), prepend=1.0, append=0.0)
        spent = (failing * np.pad(mean, ((0, 0), (0, 1)), "edge")).cumsum(axis=1)
        with np.errstate(all="ignore"):
            return np.asarray(
                (self.planned + spent[:, grid.searchsorted(ages)]) / draws.lived(ages)
            )


def savings(costs: Costs, draws: Draws, age: float) -> Floats:
    """What replacing at this age saves under each draw."""
    chosen, never = costs.drawn(draws, np.array([age, math.inf])).T
    with np.errstate(all="ignore"):
        return np.asarray(1 - chosen / never)


def near_best(costs: Costs, age: float, rate: float) -> tuple[float, float]:
    """The stretch around `age` in which the cost is within `NEAR` times its `rate`."""
    hazard = costs.law
    ages = np.unique(
        np.concatenate([[0.0, age, math.inf], hazard.ages(400), hazard.later_ages(200)])
    )
    dear, place = np.flatnonzero(~(costs(ages) <= NEAR * rate)), int(ages.searchsorted(age))

    def crossing(cheap: float, costly: float) -> float:
        for _ in range(0 if math.inf in (cheap, costly) else 3):
            points = hazard.besides(np.array([cheap, costly]), np.linspace(cheap, costly, 33))
            points = points if cheap < costly else points[::-1]
            first = max(int(np.argmin(costs(points) <= NEAR * rate)), 1)
            cheap, costly = points[first - 1], points[first]
        return float(cheap)

    before, after = dear[dear < place], dear[dear > place]
    low = crossing(ages[before[-1] + 1], ages[before[-1]]) if before.size else 0.0
    return low, crossing(ages[after[0] - 1], ages[after[0]]) if after.size else math.inf
