"""The hazard that decisions rest on: the fit's up to its `edge`, and level from there on."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pyhazshape.base.checks import Floats
from pyhazshape.curves import lifetime
from pyhazshape.curves.hazard_fit import HazardFit, shape_of
from pyhazshape.curves.piecewise import HazardCurve


@dataclass(frozen=True, eq=False)
class Levelled:
    """`curve` up to the age `edge`, and then the hazard `rate`."""

    curve: HazardCurve
    edge: float
    rate: float

    @classmethod
    def of(cls, fit: HazardFit) -> Levelled:
        curve, (edge, rate) = fit.curve, fit.tail
        last = max(float(np.nextafter(min(curve.end, curve.certain_failure), 0)), curve.start)
        # The atoms of these fits are their hazard. Another's last is an artefact.
        if not (curve.discrete or shape_of(fit).traits.average or fit.method == "kaplan-meier"):
            curve = curve.with_atoms(
                {t: p for t, p in fit.atoms.items() if t <= curve.start and p < 1}
            )
        return cls(curve, min(edge, last), rate)

    def total(self, t: Floats) -> Floats:
        """The cumulative hazard. Nothing is taken to fail before the start of the data."""
        within = self.curve.cumulative_hazard(np.clip(t, self.curve.start, self.edge))
        return within * (t >= self.curve.start) + self.rate * np.maximum(t - self.edge, 0.0)

    def slope(self) -> float:
        """That of a straight hazard with the same means on the last two quarters of the ages."""
        width = (self.edge - self.curve.start) / 4
        totals = self.total(self.edge - width * np.arange(3.0))
        bend = float(np.diff(totals, 2)[0]) if totals[0] < np.inf else 0.0
        return bend / width / width if abs(bend) > 1e-9 * totals[0] else 0.0

    def lived(self, t: Floats) -> Floats:
        """The mean of ``min(lifetime, t)``, for ages up to the edge."""
        return lifetime.restricted_mean(self.curve, t, False)

    def ages(self, count: int) -> Floats:
        """Ages up to the edge: the curve's bends, and others even in age and in share."""
        curve = self.curve
        marks = curve.atom_times if curve.discrete else curve.marks
        marks = marks[marks <= self.edge]
        if curve.discrete:
            return np.union1d(marks, curve.start)
        failed = -np.expm1(-self.total(np.array([self.edge])))
        levels = -np.log1p(-np.minimum(failed, 1 - 1e-12) * np.linspace(0, 1, count) ** 2)
        quantiles = np.fmin(lifetime.time_at_level(curve, levels, False), self.edge)
        even = np.linspace(curve.start, self.edge, count)
        return np.unique(np.concatenate([marks[:: marks.size // 1000 + 1], quantiles, even]))

    def besides(self, ages: Floats, others: Floats) -> Floats:
        """Both, sorted; but a discrete lifetime allows no other `ages`."""
        return np.unique(ages) if self.curve.discrete else np.union1d(ages, others)

    def lowest(self, cost: Callable[[Floats], Floats], ages: Floats, rounds: int) -> float:
        """The first age of least `cost`: among `ages`, and then for some `rounds` nearby."""
        for _ in range(rounds):
            best = _first_least(cost(ages))
            around = ages[max(best - 1, 0)], ages[min(best + 1, ages.size - 1)]
            ages = self.besides(ages[[best]], np.linspace(*around, 41))
        return float(ages[_first_least(cost(ages))])


def _first_least(values: Floats) -> int:
    least = values.min()
    return int(np.argmax(values <= least + 1e-12 * abs(least)))
