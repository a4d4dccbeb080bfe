"""Lifetimes that were rounded: how much that matters, and to what they were rounded."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pyhazshape.base.checks import Floats
from pyhazshape.base.errors import TiesWarning as TiesWarning  # For pickles.
from pyhazshape.base.notes import note
from pyhazshape.samples.lifetimes import Lifetimes

_SLACK = 1e-6


def tied_share(failures: Floats) -> float:
    """The chance that two failures are tied, from the count at each time.

    It is about half the width of the rounding times the hazard.
    """
    total = float(failures.sum())
    return float(failures @ (failures - 1)) / (total * (total - 1)) if total > 1 else 0.0


def warn_of_ties(victim: str, remedy: str) -> None:
    message = f"ties, as in rounded or grouped data, can distort {victim}: {remedy}"
    note(message, "ties")


@dataclass(frozen=True)
class Lattice:
    """Times recorded as ``offset + k * unit``, each for lifetimes up to `reach` units past it."""

    offset: float
    unit: float
    reach: float

    @classmethod
    def readings(cls, times: Floats) -> list[Lattice]:
        """Rounding up, to the nearest and down, if tied `times` lie on a lattice and allow it."""
        distinct = np.unique(times)
        if not 1 < distinct.size < times.size:
            return []
        first, span = float(distinct[0]), float(distinct[-1] - distinct[0])
        unit = span / round(span / np.diff(distinct).min())
        steps = (distinct - first) / unit
        if steps[-1] > 1 / _SLACK or np.abs(steps - np.rint(steps)).max() > _SLACK:
            return []
        return [cls(first, unit, reach) for reach in (0.0, 0.5, 1.0) if first or reach]

    def recorded(self, lives: Floats) -> Floats:
        """The time that each lifetime is written down as."""
        steps = np.ceil((lives - self.offset) / self.unit - self.reach + _SLACK)
        lowest = np.ceil(-self.offset / self.unit - _SLACK)
        return np.maximum(self.offset + self.unit * np.maximum(steps, lowest), 0.0)

    def through(self, t: Floats) -> Floats:
        """The longest lifetime that is written down as `t` or less."""
        steps = np.floor((t - self.offset) / self.unit + _SLACK)
        return np.maximum(self.offset + self.unit * (steps + self.reach), 0.0)

    def as_intervals(self, data: Lifetimes) -> Lifetimes:
        """What `data`, which has no weights, says about the true lifetimes."""
        left = self.through(data.time - self.unit * data.event)
        right = np.where(data.event, self.through(data.time), np.inf)
        if data.entry is None:
            return Lifetimes.from_intervals(left, right)
        entry = np.minimum(self.through(data.entry), left)
        kept = data.event | (entry < left * (1 - 1e-9))
        return Lifetimes.from_intervals(left[kept], right[kept], entry=entry[kept])
