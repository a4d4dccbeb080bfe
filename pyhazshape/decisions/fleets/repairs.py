"""How many repairs the systems in service will need in the next period."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from pyhazshape.base.checks import Floats
from pyhazshape.curves.continued import Continued
from pyhazshape.curves.shapes import Shape
from pyhazshape.curves.tail import Posterior, Seen, edge_of
from pyhazshape.decisions.draws import perturbed
from pyhazshape.decisions.fleet import pooled
from pyhazshape.fitting.intensity import IntensityFit


@dataclass(frozen=True)
class Outlook:
    """A fit's rate with its tail, as for a hazard; and what draws of it need."""

    fit: IntensityFit
    law: Continued
    seen: Seen
    tail: Posterior

    @classmethod
    def of(cls, fit: IntensityFit) -> Outlook:
        shape, seen = Shape.of(fit.shape), Seen.of(fit.table, fit.curve, False, False)
        edge = edge_of(fit.curve, fit.table, shape.is_level)
        tail = Posterior.of(seen, edge, None if fit.chosen else shape)
        found = tail.tail()
        return cls(fit, Continued(fit.curve, edge, found.rate, found.shape), seen, tail)

    def repairs(self, ages: Floats, until: Floats, law: Continued | None = None) -> Floats:
        """The mean count for a system, from the one age to the other."""
        return np.asarray((law or self.law).total(until) - (law or self.law).total(ages))

    def counts(
        self, ages: Floats, units: Floats, period: float, count: int, rng: np.random.Generator
    ) -> Floats:
        """Under each draw of the rate, with each system's own factor drawn from a gamma."""
        own, shared = self.fit.require_log("forecast").spread()
        risks = rng.gamma(1 / shared, shared, count) if shared else np.ones(count)
        draws = perturbed(self.law, self.seen, self.tail, count, rng).times(risks)
        group = pooled(ages)
        sizes = np.bincount(group, units)
        exact = np.bincount(group, units * self.repairs(ages, ages + period))
        age = np.bincount(group, units * ages) / sizes
        errors = draws.totals(age + period) - draws.totals(age) - self.repairs(age, age + period)
        means = np.tile((exact + sizes * errors).clip(0), (max(1000 // count, 1), 1))
        if own:
            means *= rng.gamma(sizes / own, own / sizes, means.shape)
        return np.asarray(rng.poisson(means.sum(axis=1).clip(max=1e18)), np.float64)

    def mean_cost(self, ages: Floats) -> float:
        """That of the repairs at the fleet's ages, or of the later repairs if those are more."""
        log: Any = self.fit.histories
        if log is None or log.cost is None or not log.cost.size:
            return math.nan
        since = min(ages.min(initial=np.inf), self.seen.start_of_tail())
        return float(log.cost[log.time >= since].mean())
