"""The hazard behind every answer: a fit's own up to its edge, and the smooth one from there on."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from pyhazshape.base.checks import Floats
from pyhazshape.base.wording import figure
from pyhazshape.curves.modes.incidence import Incidence
from pyhazshape.curves.piecewise import HazardCurve
from pyhazshape.curves.smooth import SmoothCurve
from pyhazshape.curves.tail import Onward

#: From this share of an answer on, its resting on the tail is a caution.
LEANING = 0.25
# Older releases read a tail as a Weibull, whose shape must be above 0.
_LEAST_SHAPE = 0.02


@dataclass(frozen=True, eq=False)
class ExtrapolatedHazard:
    """`curve` up to the age `edge`, and then the `smooth` curve, at any age.

    The Weibull hazard of this `shape`, from `rate` at the edge, describes that second part. It
    takes its place where there is none, as in a fit that an older release stored.
    """

    curve: HazardCurve
    edge: float
    rate: float
    shape: float = 1.0
    smooth: HazardCurve | None = None

    @classmethod
    def of_smooth(cls, curve: SmoothCurve, edge: float) -> ExtrapolatedHazard:
        rate = curve.with_atoms({}).hazard(np.array([edge])).item()
        return cls(curve, edge, rate, shape_past(curve, edge), curve)

    def with_shapes(self, shapes: Sequence[float]) -> ExtrapolatedHazard:
        """With one shape for each part, of which it has one."""
        return self.with_shape(*shapes)

    def with_shape(self, shape: float) -> ExtrapolatedHazard:
        """With a Weibull of this shape past the edge. That of the shape 1 is level."""
        return replace(self, shape=shape, smooth=None)

    def assumption(self, unit: str | None) -> str:
        return assumption(self.edge, self.shape, unit)

    def tail_sentence(self, unit: str | None) -> str:
        return tail_sentence(self.edge, self.shape, unit)

    def hazard(self, t: Floats) -> Floats:
        """The rate, apart from any atoms."""
        rates, past = self.curve.hazard(np.clip(t, self.curve.start, self.edge)), t > self.edge
        later = t[past]
        rates[past] = (
            self.smooth.hazard(later, True) if self.smooth else self._weibull.hazard(later)
        )
        return rates.clip(max=1e300)

    def total(self, t: Floats) -> Floats:
        """The cumulative hazard. Nothing is taken to fail before the start of the data."""
        if self.smooth is self.curve:
            totals = self.curve.cumulative_hazard(t, True)
            return np.where(t >= self.curve.start, totals, 0.0)
        inner = self.curve.cumulative_hazard(np.clip(t, self.curve.start, self.edge))
        totals, past = np.where(t >= self.curve.start, inner, 0.0), t > self.edge
        if self.smooth is None:
            totals[past] += self._weibull.total(t[past])
        elif past.any():
            later = self.smooth.cumulative_hazard(np.append(self.edge, t[past]), True)
            totals[past] += later[1:] - later[0]
        return totals

    def lived(self, t: Floats) -> Floats:
        """The mean of ``min(lifetime, t)``. It is infinite if some units never fail."""
        lived = self.incidence.at(t)[1]
        return lived if self.incidence.ends else np.where(t < np.inf, lived, np.inf)

    @property
    def marks(self) -> Floats:
        """The ages between which the hazard is smooth."""
        own, later = self.curve.marks, self.smooth.edges if self.smooth else np.empty(0)
        return np.concatenate([own[own < self.edge], [self.edge], later[later > self.edge]])

    @cached_property
    def incidence(self) -> Incidence:
        """The share that fails by each mode, of which there is one, and the time lived."""
        return Incidence(self.total, lambda t: np.ones((1, t.size)), {}, self.marks, endless=True)

    def ages(self, count: int) -> Floats:
        """Ages up to the edge: the curve's bends, and others even in age and in share."""
        curve = self.curve
        marks = curve.atom_times if curve.discrete else curve.marks
        marks = marks[marks <= self.edge]
        if curve.discrete:
            return np.union1d(marks, curve.start)
        failed = -np.expm1(-self.total(np.array([self.edge])))
        levels = -np.log1p(-np.minimum(failed, 1 - 1e-12) * np.linspace(0, 1, count) ** 2)
        quantiles, even = (
            self._near(levels).clip(max=self.edge),
            np.linspace(curve.start, self.edge, count),
        )
        return np.unique(np.concatenate([marks[:: marks.size // 1000 + 1], quantiles, even]))

    def later_ages(self, count: int) -> Floats:
        """Ages past the edge, until next to no unit is left. A discrete lifetime has its steps."""
        if self.curve.discrete:
            return self.curve.atom_times[self.curve.atom_times > self.edge]
        levels = self.total(np.array([self.edge])) + np.geomspace(1e-4, 30, count)
        ages = self._near(levels[levels < self.incidence.totals[-1]])
        return np.unique(ages[ages > self.edge])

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

    @property
    def _weibull(self) -> Onward:
        return Onward(self.edge, self.rate, self.shape - 1)

    def _near(self, levels: Floats) -> Floats:
        """Roughly where `total` reaches each level, which is enough to lay out a grid of ages."""
        return np.asarray(np.interp(levels, self.incidence.totals, self.incidence.marks))

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "incidence"}


@dataclass(frozen=True, eq=False, kw_only=True)
class ReportedCurve(HazardCurve):
    """An extrapolated hazard with the interface of a curve. Its coefficients are not used."""

    law: ExtrapolatedHazard

    @classmethod
    def of(cls, law: ExtrapolatedHazard) -> ReportedCurve:
        own, marks = law.curve, law.marks
        edges = np.concatenate(
            [[own.start], marks[(marks > own.start) & (marks < own.end)], [own.end]]
        )
        kept = own.atom_times <= law.edge
        atoms = own.atom_times[kept], own.atom_sizes[kept]
        # The degree tells the search for a quantile that no formula serves.
        return cls(
            edges, np.zeros((edges.size - 1, 4)), *atoms, zero_before=own.zero_before, law=law
        )

    @property
    def zero_from(self) -> float:
        return math.inf

    def landmarks(self) -> Floats:
        return self.law.curve.landmarks()

    def hazard(self, t: Floats, extrapolate: bool = False) -> Floats:
        return self._mask(t, self.law.hazard(t), extrapolate)

    def cumulative_hazard(self, t: Floats, extrapolate: bool = False) -> Floats:
        return self._mask(t, self.law.total(t), extrapolate)

    def __reduce__(self) -> tuple[Any, ...]:
        return ReportedCurve.of, (self.law,)


def ages_past(curve: HazardCurve, edge: float) -> Floats:
    """The edge and the end of the data, or a quarter past the edge if that is later."""
    return np.array([edge, max(curve.end, 1.25 * edge)])


def shape_past(curve: SmoothCurve, edge: float) -> float:
    """That of the Weibull whose hazard meets the curve at both `ages_past`."""
    ages = ages_past(curve, edge)
    first, last = curve.with_atoms({}).hazard(ages, True).tolist()
    if not (edge and first and last) or math.isclose(first, last):
        return 1.0
    return max(1 + math.log(last / first) / math.log(ages[1] / edge), _LEAST_SHAPE)


def _first_least(values: Floats) -> int:
    least = values.min()
    return int(np.argmax(values <= least + 1e-12 * abs(least)))


def tail_sentence(edge: float, shape: float, unit: str | None) -> str:
    return f"It is assumed that {assumption(edge, shape, unit)}."


def assumption(edge: float, shape: float, unit: str | None) -> str:
    """What completes the sentence "It assumes that". A `shape` of NaN stands for several modes."""
    age = figure(edge, unit)
    if math.isnan(shape):
        return f"each mode's hazard goes on smoothly from an age of about {age}"
    if shape == 1:
        return f"the hazard stays level from an age of {age}"
    course = f"much like a Weibull's of shape {figure(shape, None, 2)}"
    return f"the hazard goes on {course} from an age of {age}"


Continued = Levelled = ExtrapolatedHazard  # For pickles.
