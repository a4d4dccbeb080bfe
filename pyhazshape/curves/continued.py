"""The hazard that decisions rest on: the fit's up to its `edge`, and its tail from there on."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from pyhazshape.base.checks import Floats
from pyhazshape.base.wording import figure
from pyhazshape.curves import lifetime
from pyhazshape.curves.piecewise import HazardCurve

#: From this share of an answer on, its resting on the tail is a caution.
LEANING = 0.25


@dataclass(frozen=True, eq=False)
class Continued:
    """`curve` up to the age `edge`, and then the Weibull hazard of this `shape` from `rate`."""

    curve: HazardCurve
    edge: float
    rate: float
    shape: float = 1.0

    def with_shape(self, shape: float) -> Continued:
        return replace(self, shape=shape)

    def assumption(self, unit: str | None) -> str:
        return assumption(self.edge, self.shape, unit)

    def tail_sentence(self, unit: str | None) -> str:
        return tail_sentence(self.edge, self.shape, unit)

    def hazard(self, t: Floats) -> Floats:
        """The rate, apart from any atoms."""
        inner = self.curve.hazard(np.clip(t, self.curve.start, self.edge))
        with np.errstate(over="ignore"):
            later = self.rate * np.maximum(t / (self.edge or np.inf), 1.0) ** (self.shape - 1)
        return np.where(t > self.edge, later.clip(max=1e300), inner)

    def total(self, t: Floats) -> Floats:
        """The cumulative hazard. Nothing is taken to fail before the start of the data."""
        return self.within(t) + tail_total(self.edge, self.rate, self.shape, t)

    def within(self, t: Floats) -> Floats:
        """The part of `total` up to the edge."""
        inner = self.curve.cumulative_hazard(np.clip(t, self.curve.start, self.edge))
        return np.asarray(inner * (t >= self.curve.start))

    def lived(self, t: Floats) -> Floats:
        """The mean of ``min(lifetime, t)``. Before the first entry it is NaN."""
        inner = np.clip(t, 0.0, self.edge)
        left, more = np.exp(-self.within(inner)), tail_lived(self.edge, self.rate, self.shape, t)
        with np.errstate(invalid="ignore"):
            later = np.where(left > 0, left * more, 0.0)
        return np.asarray(lifetime.restricted_mean(self.curve, inner, False) + later)

    def remaining(self, age: float, until: float = np.inf) -> float:
        """The mean life that is left at this age, counted up to the age `until`."""
        if age < self.edge:
            curve, stop = self.curve, min(max(until, age), self.edge)
            atoms = zip(curve.atom_times.tolist(), curve.atom_sizes.tolist(), strict=True)
            cut = curve.with_atoms({t: size for t, size in atoms if t < stop} | {stop: 1.0})
            within = lifetime.residual_mean(cut, np.array([age]), False).item() if stop > age else 0
            left = float(np.exp(-np.diff(self.total(np.array([age, self.edge]))))[0])
            return within + (left and left * self.remaining(self.edge, until))
        rate = self.rate * (age / self.edge if self.edge else 1.0) ** (self.shape - 1)
        return float(tail_lived(age, rate, self.shape, np.array([until]))[0])

    def age_at(self, levels: Floats) -> Floats:
        """The first age at which `total` reaches each level."""
        more = levels - self.within(np.array([self.edge]))
        with np.errstate(all="ignore"):
            later = self.edge + more / self.rate
            if self.shape != 1:
                later = self.edge * (1 + more * self.shape / self.rate / self.edge) ** (
                    1 / self.shape
                )
        return np.where(more > 0, later, lifetime.time_at_level(self.curve, levels, False))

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

    def later_ages(self, count: int) -> Floats:
        """Ages past the edge, until next to no unit is left. A discrete lifetime has its steps."""
        if self.curve.discrete:
            return self.curve.atom_times[self.curve.atom_times > self.edge]
        ages = self.age_at(self.within(np.array([self.edge])) + np.geomspace(1e-4, 30, count))
        return np.unique(ages[(ages > self.edge) & (ages < np.inf)])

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


def tail_sentence(edge: float, shape: float, unit: str | None) -> str:
    return f"It is assumed that {assumption(edge, shape, unit)}."


def assumption(edge: float, shape: float, unit: str | None) -> str:
    """What completes the sentence "It assumes that". A `shape` of NaN stands for several modes."""
    if np.isnan(shape):
        return (
            "each mode's hazard goes on like a Weibull's that is fitted to its later failures, "
            f"from an age of about {figure(edge, unit)}, where the data grow thin"
        )
    course = f"goes on like a Weibull's of shape {figure(shape, None, 2)}"
    return (
        f"the hazard {'stays level' if shape == 1 else course} from an age of "
        f"{figure(edge, unit)}, where the data grow thin"
    )


def tail_total(edge: float, rate: Floats | float, shape: Floats | float, t: Floats) -> Floats:
    """The cumulative hazard from the edge to each age."""
    past = np.maximum(t - edge, 0.0)
    with np.errstate(all="ignore"):
        if edge:
            past = edge / shape * np.expm1(shape * np.log1p(past / edge))
        return np.where(np.asarray(rate) > 0, rate * past, 0.0)


def tail_lived(edge: float, rate: Floats | float, shape: Floats | float, t: Floats) -> Floats:
    """The mean time lived from the edge to each age, by a unit that has reached the edge."""
    added, power = tail_total(edge, rate, shape, t), 1 / np.asarray(shape)
    with np.errstate(all="ignore"):
        level = np.where(added > 0, -np.expm1(-added) / rate, np.maximum(t - edge, 0.0))
        spent = rate * edge * power
        # Of the two incomplete gamma functions, the smaller loses no digits in a difference.
        lower = special.gammainc(power, spent + added) - special.gammainc(power, spent)
        upper = special.gammaincc(power, spent) - special.gammaincc(power, spent + added)
        scale = edge * np.exp(spent - power * np.log(spent) + special.gammaln(1 + power))
        curved = scale * np.where(spent < power, lower, upper)
        # Where units fail within a small part of their age, a first-order term is enough.
        nearly = level + (power - 1) / spent * special.gammainc(2, added) / rate
    curved = np.where(spent > 600, nearly, curved)
    return np.where((power == 1) | (added == 0) | ~(curved < np.inf), level, curved)


Levelled = Continued  # For pickles.
