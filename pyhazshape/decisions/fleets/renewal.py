"""The renewal equation, for a fleet in which each failed or retired unit is replaced by a new one.

Planned replacements only change the distribution of the time to the next failure, so the failures
are an ordinary renewal process. Time is cut into cells, within which a renewal is taken to be
uniform. That keeps the mean time between failures exact, however long the cells are.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pyhazshape.base.checks import Floats
from pyhazshape.decisions.fleet import coming, pooled

_NONE = 1e-200  # A cumulative hazard that stands for 0, and can be divided by.
#: For ages, a row of values for each hazard.
Curve = Callable[[Floats], Floats]


@dataclass(frozen=True)
class Policy:
    """Replacement at `age`, under one hazard or several.

    `totals` gives their cumulative hazards, and `lived` their means of ``min(life, t)``. No unit
    fails before `start`. The methods take the time since the last failure, or a unit's age.
    """

    totals: Curve
    lived: Curve
    age: float
    start: float

    @cached_property
    def spent(self) -> Floats:
        """A column with each cumulative hazard at `age`."""
        return self.totals(np.array([self.age])).clip(_NONE, 1e100)

    def cycles(self, t: Floats) -> tuple[Floats, Floats]:
        """The planned replacements by then, if no unit fails; and the age of the unit in place."""
        if self.age == math.inf:
            return 0 * t, t
        count = np.floor(t / self.age + 1e-9)
        return count, (t - count * self.age).clip(0)

    def total(self, t: Floats) -> Floats:
        count, age = self.cycles(t)
        return self.totals(age) + count * np.where(self.spent > _NONE, self.spent, 0.0)

    def lasting(self, t: Floats) -> Floats:
        """The mean time up to t without a failure."""
        if self.age == math.inf:
            return self.alive(t)
        count, age = self.cycles(t)
        whole = self.alive(np.array([self.age])) * self.begun(count)
        return np.asarray(whole + np.exp(-count * self.spent) * self.alive(age))

    def alive(self, ages: Floats) -> Floats:
        """`lived`, which may be NaN before `start`. A new unit is taken to outlive those ages."""
        return np.asarray(self.lived(np.maximum(ages, self.start)) - (self.start - ages).clip(0))

    def begun(self, count: Floats) -> Floats:
        """Of so many lives in a row, how many are begun before the first failure."""
        return np.asarray(np.expm1(-count * self.spent) / np.expm1(-self.spent))

    def planned_area(self, t: Floats) -> Floats:
        """The integral up to t of the planned replacements that come before the first failure."""
        (count, age), spent = self.cycles(t), self.spent
        begun, pairs = self.begun(count), count * (count - 1) / 2
        sums = np.where(count * spent < 1e-6, pairs, (count - begun) / -np.expm1(-spent))
        return np.asarray(np.exp(-spent) * (self.age * sums + age * begun))


@dataclass(frozen=True)
class Renewals:
    """So many `units` of each of the `ages`, over `periods` that have `cuts` cells each.

    At most `groups` of ages are followed. A unit that is overdue is replaced at once.
    """

    policy: Policy
    ages: Floats
    units: Floats
    period: float
    periods: int
    cuts: int
    groups: int

    @cached_property
    def edges(self) -> Floats:
        return np.arange(self.periods * self.cuts + 1) * self.period / self.cuts

    @cached_property
    def pools(self) -> tuple[Floats, Floats, Floats]:
        """Each pool's mean age and size, and 1 if it is in service. The first is of new units."""
        old = self.ages < self.policy.age
        group = pooled(self.ages[old], self.groups)
        sizes = np.bincount(group, self.units[old])
        ages = np.bincount(group, (self.units * self.ages)[old]) / sizes
        return (
            np.append(0.0, ages),
            np.append(self.units[~old].sum(), sizes),
            np.append(0, sizes > 0),
        )

    @cached_property
    def first(self) -> Floats:
        """By hazard, pool and cell: the chance that a unit's place has its first failure there."""
        ages, _, old = self.pools
        later = self.policy.total((ages[:, None] + self.edges[1:]).ravel())
        later = later.reshape(len(later), ages.size, -1)
        spent = np.where(old, self.policy.totals(ages), 0.0)[..., None]
        gained = coming(np.broadcast_to(spent, later.shape), later)
        return np.diff(-np.expm1(-gained), prepend=0.0).clip(0)

    @cached_property
    def next(self) -> Floats:
        """By hazard: the chance that the next failure comes so many cells after one."""
        left = np.diff(self.policy.lasting(self.edges)) / self.edges[1]
        return np.asarray(-np.diff(left.clip(1e-300, 1), prepend=1.0))

    @cached_property
    def following(self) -> Floats:
        """By hazard: the failures so many cells after one, with itself."""
        chances, found = self.next, np.zeros(self.next.shape)
        stays = (1 - chances[:, 0]).clip(1e-15)
        found[:, 0] = 1 / stays
        for cell in range(1, self.edges.size - 1):
            found[:, cell] = np.einsum("ij,ij->i", chances[:, cell:0:-1], found[:, :cell]) / stays
        return found

    @cached_property
    def by_cell(self) -> Floats:
        return _convolved(self.pools[1] @ self.first, self.following)

    def failures(self) -> Floats:
        """By hazard and period."""
        return self._summed(self.by_cell)

    def planned(self) -> Floats:
        """By period, under the first hazard. Before a first failure, no ages are pooled."""
        policy = self.policy
        if policy.age == math.inf:
            return np.zeros(self.periods)
        old = self.ages < policy.age
        ages, spent = self.ages * old, policy.totals(self.ages)[0]
        reach = self.units * np.exp(-coming(np.where(old, spent, 0.0), policy.spent[0] + 0 * ages))
        ends = self.edges[self.cuts :: self.cuts]
        so_far = np.array([policy.begun(policy.cycles(ages + end)[0])[0] @ reach for end in ends])
        after = np.diff(np.diff(policy.planned_area(self.edges)) / self.edges[1], prepend=0.0)
        later = self._summed(_convolved(self.by_cell, after))[0]
        return np.asarray(np.diff(so_far + self.units[~old].sum(), prepend=0.0) + later)

    def variances(self) -> Floats:
        """Under the first hazard, that of each period's failures, and last that of their sum."""
        each = self._summed(_convolved(self.first[0], self.following[0]))
        each = np.column_stack([each, each.sum(axis=1)])
        more, cells = self.following[0].cumsum() - 1, self.by_cell[0]
        pairs = np.append(
            cells.reshape(-1, self.cuts) @ more[: self.cuts][::-1], cells @ more[::-1]
        )
        return np.asarray((2 * pairs + self.pools[1] @ (each - each**2)).clip(0))

    def split(self, shares: Callable[[Floats, Floats], Floats]) -> Floats:
        """By kind and period, each kind's share of the failures under the first hazard.

        `shares` gives that of each kind among the failures between two ages.
        """
        (ages, sizes, _), width, age = self.pools, self.edges[1], self.policy.age

        def within(starts: Floats) -> Floats:
            """A cell that holds a planned replacement has old units, and then new ones."""
            low = self.policy.cycles(starts.ravel().clip(0))[1]
            high = low + width + starts.ravel().clip(max=0)
            found, cut = shares(low, np.minimum(high, age)), high > age
            if cut.any():
                rest, totals = np.minimum(high[cut] - age, age), self.policy.totals
                old = coming(totals(low[cut])[0], self.policy.spent[0] + 0 * rest)
                new = totals(rest)[0]
                found[:, cut] += (
                    new / (old + new).clip(1e-300) * (shares(0 * rest, rest) - found[:, cut])
                )
            return found.reshape(-1, *starts.shape)

        first = sizes @ (self.first[0] * within(ages[:, None] + self.edges[:-1]))
        later = _convolved(self.by_cell[0], self.next[0] * within(self.edges[:-1] - width / 2))
        return np.asarray(self._summed(first + later) / self.failures()[0].clip(1e-300)).clip(0, 1)

    def _summed(self, cells: Floats) -> Floats:
        return np.asarray(cells.reshape(*cells.shape[:-1], -1, self.cuts).sum(axis=-1))


def _convolved(first: Floats, second: Floats) -> Floats:
    """Along the last axis, and as long as each. What is only the transform's rounding is 0."""
    size = first.shape[-1]
    length = 2 ** (2 * size - 1).bit_length()
    product = np.fft.rfft(first, length) * np.fft.rfft(second, length)
    found = np.fft.irfft(product, length)[..., :size]
    return np.where(found <= 1e-13 * np.abs(product[..., :1]), 0.0, found)
