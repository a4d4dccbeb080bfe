"""Hazards that the data cannot tell from the fitted one, at any age."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pyhazshape.base import limits
from pyhazshape.base.checks import Floats, Indices
from pyhazshape.curves.tail import Onward
from pyhazshape.smooth.hazards import SmoothHazard

# Past the data, the time lived is summed at these multiples of the last age.
_LATER = 1 + np.concatenate([np.geomspace(0.01, 10, 70), np.geomspace(12, 1e6, 30)])


class Draws(ABC):
    """Each method gives a row for each draw, and a column for each age."""

    @abstractmethod
    def totals(self, t: Floats) -> Floats:
        """The cumulative hazards."""

    @abstractmethod
    def grid(self) -> Floats:
        """Ages from the start to far past the data, between which each hazard is nearly level."""

    def lived(self, t: Floats) -> Floats:
        """The means of ``min(lifetime, t)``."""
        grid, totals, lived = self._on_grid
        inside = t.clip(grid[0], grid[-1])
        last = grid.searchsorted(inside, "right") - 1
        more = _mean_survival(totals[:, last], self.totals(inside)) * (inside - grid[last])
        return np.asarray(lived[:, last] + more + np.minimum(t, grid[0]))

    def lives(self, share: float, given: float | None) -> Floats:
        """The ages by which this share has failed, of the units that outlived the age `given`."""
        grid, totals, _ = self._on_grid
        spent = 0.0 if given is None else self.totals(np.array([given]))
        lacking = spent - math.log1p(-share) - totals
        after = (lacking > 0).sum(axis=1).clip(1, grid.size - 1)
        before, past = np.take_along_axis(lacking, np.column_stack([after - 1, after]), axis=1).T
        part = np.divide(before, before - past, out=np.ones(after.size), where=before > past)
        return np.asarray(grid[after - 1] + part.clip(0, 1) * np.diff(grid)[after - 1])

    @cached_property
    def _on_grid(self) -> tuple[Floats, Floats, Floats]:
        """Its ages; and up to each, the cumulative hazards and the times lived."""
        grid = self.grid()
        totals = self.totals(grid)
        areas = _mean_survival(totals[:, :-1], totals[:, 1:]) * np.diff(grid)
        return grid, totals, np.pad(areas.cumsum(axis=1), ((0, 0), (1, 0)))


@dataclass(frozen=True, eq=False)
class Summed(Draws):
    """The draws of several modes, times their `weights`. Their likelihoods are independent."""

    parts: Sequence[Draws]
    weights: Floats

    def totals(self, t: Floats) -> Floats:
        return np.asarray(sum(self.each(t)))

    def each(self, t: Floats) -> Iterator[Floats]:
        return (w * part.totals(t) for w, part in zip(self.weights, self.parts, strict=True))

    def grid(self) -> Floats:
        """Every part's ages would be too many, so each keeps a share of its own."""
        ages = np.unique(np.concatenate([part.grid() for part in self.parts]))
        return np.union1d(ages[:: len(self.parts)], ages[-1])


@dataclass(frozen=True, eq=False)
class Stepped(Draws):
    """For a discrete lifetime: each of the `steps` gathers the hazard since the one before."""

    smooth: Draws
    steps: Floats

    def totals(self, t: Floats) -> Floats:
        last = self.steps.take(self.steps.searchsorted(t, "right") - 1, mode="clip")
        totals = self.smooth.totals(np.where(t > self.steps[-1], t, last))
        return np.where(t < self.steps[0], 0.0, totals)

    def grid(self) -> Floats:
        steps, later = self.steps[:: self.steps.size // 200 + 1], self.smooth.grid()
        sides = steps, np.nextafter(steps[1:], 0), later[later > self.steps[-1]]
        return np.unique(np.concatenate(sides))


@dataclass(frozen=True, eq=False)
class HazardDraws(Draws):
    """The log hazard of each draw at some `ages`, between which it is a power of the age.

    It is level from the `start` to the first age. Past the last it goes `Onward` with its own
    slope and bend. `at_start` is the cumulative hazard of the failures at the very start.
    """

    start: float
    ages: Floats
    logs: Floats
    bends: Floats
    at_start: Floats | float = 0.0

    @classmethod
    def of(cls, hazard: SmoothHazard, count: int, rng: np.random.Generator) -> HazardDraws:
        logs, bends = hazard.draws(count, rng)
        draws, (failed, share) = (
            cls(hazard.model.start, hazard.ages, logs, bends),
            hazard.model.at_start,
        )
        if not failed:
            return draws
        errors = rng.gamma(failed, 1 / failed, (count, 1))
        return replace(draws, at_start=-math.log1p(-min(share, 1 - 1e-16)) * errors)

    @classmethod
    def level(cls, start: float, end: float, rates: Floats) -> HazardDraws:
        """Constant hazards."""
        ages = np.linspace(start, end if end > start else 2 * end or 1.0, 21)[1:]
        logs = np.log(rates.clip(1e-300))[:, None].repeat(ages.size, axis=1)
        return cls(start, ages, logs, np.ones(rates.size))

    @property
    def count(self) -> int:
        return len(self.logs)

    def times(self, risks: Floats) -> HazardDraws:
        """With a factor for each draw, or for each draw and age."""
        risks = risks.reshape(self.count, -1)
        return replace(self, logs=self.logs + np.log(risks), at_start=self.at_start * risks[:, :1])

    def grid(self) -> Floats:
        return np.unique(np.concatenate([[self.start], self.ages, self.ages[-1] * _LATER]))

    def log_hazards(self, t: Floats) -> Floats:
        piece, passed = self._located(t)
        logs = self.logs[:, piece] + self._powers[:, piece] * passed
        if (t > self.ages[-1]).any():
            logs += self._onward.log_growth(t)
        return np.asarray(logs)

    def totals(self, t: Floats) -> Floats:
        limits.VALUES.check_resamples(self.count, t.size, "ages that it needs")
        piece, passed = self._located(t)
        totals = self._totals[:, piece] + self._integrals(piece, passed)
        totals -= self._rates[:, :1] * (self.ages[0] - t.clip(self.start, self.ages[0]))
        if (beyond := t > self.ages[-1]).any():
            totals[:, beyond] += self._onward.total(t[beyond])
        return np.asarray(totals + self.at_start * (t >= self.start))

    @property
    def _onward(self) -> Onward:
        ends = self._rates[:, -1:], self._powers[:, -1:], self.bends[:, None]
        return Onward.of_smooth(self.ages.item(-1), *ends)

    @cached_property
    def _rates(self) -> Floats:
        return np.asarray(np.exp(self.logs.clip(max=600)))

    @cached_property
    def _widths(self) -> Floats:
        return np.asarray(np.log(self.ages[1:] / self.ages[:-1]))

    @cached_property
    def _powers(self) -> Floats:
        return np.asarray(np.diff(self.logs) / self._widths)

    @cached_property
    def _totals(self) -> Floats:
        first = self._rates[:, :1] * (self.ages[0] - self.start)
        pieces = self._integrals(np.arange(self._widths.size), self._widths)
        return np.concatenate([first, pieces], axis=1).cumsum(axis=1)

    def _located(self, t: Floats) -> tuple[Indices, Floats]:
        """The piece that holds each age, and the log of that age over the piece's first."""
        inside = t.clip(self.ages[0], self.ages[-1])
        piece = self.ages[1:-1].searchsorted(inside, "right")
        return piece, np.log(inside / self.ages[piece])

    def _integrals(self, piece: Indices, passed: Floats) -> Floats:
        growth = _exprel(((self._powers[:, piece] + 1) * passed).clip(max=100))
        with np.errstate(over="ignore"):
            return np.asarray(self._rates[:, piece] * (self.ages[piece] * passed) * growth)


def _mean_survival(first: Floats, last: Floats) -> Floats:
    """Over a stretch in which the cumulative hazard goes evenly from `first` to `last`."""
    first = first.clip(max=600)
    return np.asarray(np.exp(-first) * _exprel(first - last.clip(first, 1e300)))


def _exprel(x: Floats) -> Floats:
    """``(exp(x) - 1) / x``. SciPy's takes several times as long."""
    return np.divide(np.expm1(x), x, out=np.ones(x.shape), where=x != 0)


def central(values: Floats, confidence: float, estimate: float) -> tuple[float, float]:
    """The central interval of the drawn `values`, widened to hold the `estimate`."""
    low, high = np.nanquantile(values, [(1 - confidence) / 2, (1 + confidence) / 2]).tolist()
    return min(low, float(estimate)), max(high, float(estimate))
