"""Where knots may go: one range of time for the falling ones, and one for the rising."""

from __future__ import annotations

import math
from bisect import bisect_right
from dataclasses import dataclass

import numpy as np

from pyhazshape.base.checks import Flags, Floats
from pyhazshape.solvers.reduction.axis import Axis
from pyhazshape.solvers.reduction.hinges import Hinges

ANYWHERE = (-math.inf, math.inf)
NOWHERE = (math.inf, -math.inf)


@dataclass(frozen=True)
class Candidates:
    """The closed ranges of time that falling and rising knots come from.

    The ends of the ranges that fall inside the table must be times of it: see `times`.
    """

    falling: tuple[float, float] = ANYWHERE
    rising: tuple[float, float] = ANYWHERE

    @classmethod
    def around(cls, antimode: float) -> Candidates:
        """Falling knots up to `antimode`, and rising ones from it."""
        return cls((-math.inf, antimode), (antimode, math.inf))

    @property
    def unrestricted(self) -> bool:
        return self.falling == self.rising == ANYWHERE

    def times(self, start: float, end: float) -> Floats:
        """The times between `start` and `end` that the table must hold."""
        times = np.array([*self.falling, *self.rising])
        return times[(times > start) & (times < end)]

    def admits(self, knots: Floats) -> Flags:
        """Whether each signed knot lies in its range."""
        falling = (knots >= self.falling[0]) & (knots <= self.falling[1])
        rising = (knots <= -self.rising[0]) & (knots >= -self.rising[1])
        return np.where(knots > 0, falling, rising)

    def pull_in(self, hinges: Hinges) -> Hinges:
        """`hinges`, with each knot that is past the antimode moved back to it, as a warm start."""
        last, first = self.falling[1], self.rising[0]
        terms = [
            (min(knot, last if knot > 0 else -first), weight)
            for knot, weight in hinges.terms()
            if (
                last > 0 and self.falling[0] <= min(knot, last)
                if knot > 0
                else max(-knot, first) <= self.rising[1]
            )
        ]
        return Hinges.from_terms(hinges.constant, terms, hinges.degree)

    def on(self, axis: Axis, degree: int) -> Sites:
        """These candidates along `axis`."""
        allowed = self.admits(axis.position)
        reach = np.zeros(allowed.size)
        if degree:  # A step gains nothing inside a gap, where its ratio is monotone.
            np.multiply(axis.width[:-1], allowed[:-1] & allowed[1:], out=reach[:-1])
            # All hinges within the first gap of a half do the same, so its far end serves.
            reach[:: axis.size] = 0.0
        allowed[:: axis.size] = False
        return Sites(axis, allowed, reach, bool(reach.any()))


@dataclass(frozen=True)
class Sites:
    """For each gap of an axis: whether a knot may lie at its start, and how far into it."""

    axis: Axis
    allowed: Flags
    reach: Floats
    continuous: bool

    def span(self, knot: float) -> tuple[float, float]:
        """The range in which `knot` can slide: its gap if that is open, or else the knot alone."""
        position = self.axis.position
        gap = bisect_right(position.data, knot) - 1
        if not self.reach.item(gap):
            return knot, knot
        return position.item(gap), position.item(gap + 1)
