"""Hazards that the data cannot tell from the fitted one, at any age."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import exprel

from pyhazshape.base.checks import Floats, Indices
from pyhazshape.curves.tail import tail_integral
from pyhazshape.smooth.hazards import SmoothHazard


@dataclass(frozen=True, eq=False)
class HazardDraws:
    """The log hazard of each draw at some `ages`, between which it is a power of the age.

    It is level from the `start` to the first age. Past the last it goes on as a `Tail` with its own
    slope and bend. Each method gives a row for each draw, and a column for each age.
    """

    start: float
    ages: Floats
    logs: Floats
    bends: Floats

    @classmethod
    def of(cls, hazard: SmoothHazard, count: int, rng: np.random.Generator) -> HazardDraws:
        return cls(hazard.model.cells.edges.item(0), hazard.ages, *hazard.draws(count, rng))

    @property
    def count(self) -> int:
        return len(self.logs)

    def times(self, risks: Floats) -> HazardDraws:
        """With a factor for each draw, or for each draw and age."""
        return replace(self, logs=self.logs + np.log(risks).reshape(self.count, -1))

    def log_hazards(self, t: Floats) -> Floats:
        """Up to the last of the `ages`."""
        piece, passed = self._located(t)
        return np.asarray(self.logs[:, piece] + self._powers[:, piece] * passed)

    def totals(self, t: Floats) -> Floats:
        """The cumulative hazards since the start."""
        piece, passed = self._located(t)
        totals = self._totals[:, piece] + self._integrals(piece, passed)
        totals -= self._rates[:, :1] * (self.ages[0] - t.clip(self.start, self.ages[0]))
        if (beyond := t > self.ages[-1]).any():
            tails = self._rates[:, -1:], self._powers[:, -1:], self.bends[:, None]
            totals[:, beyond] += tail_integral(self.ages.item(-1), *tails, t[beyond])
        return np.asarray(totals)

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
        growth = exprel(((self._powers[:, piece] + 1) * passed).clip(max=100))
        with np.errstate(over="ignore"):
            return np.asarray(self._rates[:, piece] * (self.ages[piece] * passed) * growth)
