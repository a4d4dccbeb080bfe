"""The functions that support reduction works with: a constant plus weighted hinges.

A falling hinge is ``(s - t)+ ** p / p!`` and a rising one ``(t - s)+ ** p / p!``, where p is the
degree; at degree 0 they are the steps ``t <= s`` and ``t >= s``. Mirroring time turns a rising
hinge into a falling one, so knots are kept *signed*: s for a falling hinge, and -s, or 0, for a
rising one. One sorted array then holds both kinds, and one formula serves them.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from pyhazshape.base.checks import Floats


@dataclass(slots=True)
class Hinges:
    """``constant + sum(weights * hinge(knots))``, with sorted signed knots and weights above 0."""

    constant: float
    knots: Floats
    weights: Floats
    degree: int = 1

    @classmethod
    def flat(cls, constant: float, degree: int = 1) -> Hinges:
        return cls(constant, np.empty(0), np.empty(0), degree)

    @classmethod
    def gathered(cls, constant: float, knots: Floats, weights: Floats, degree: int = 1) -> Hinges:
        """From signed knots in any order, some of which may be equal or have no weight."""
        knots, index = np.unique(knots[weights > 0], return_inverse=True)
        totals = np.bincount(index, weights[weights > 0], knots.size).astype(np.float64)
        return cls(constant, knots, totals, degree)

    @classmethod
    def from_terms(cls, constant: float, terms: list[tuple[float, float]], degree: int) -> Hinges:
        """From sorted pairs of a signed knot and a weight; equal knots are pooled."""
        pooled: dict[float, float] = {}
        for knot, weight in terms:
            pooled[knot] = pooled.get(knot, 0.0) + weight
        return cls(constant, np.array([*pooled]), np.array([*pooled.values()]), degree)

    def in_unit(self, unit: float) -> Hinges:
        """The same hazard, for times that are divided by `unit`."""
        weights = self.weights * unit ** (self.degree + 1)
        return Hinges(self.constant * unit, self.knots / unit, weights, self.degree)

    def terms(self) -> list[tuple[float, float]]:
        return list(zip(self.knots.tolist(), self.weights.tolist(), strict=True))

    @property
    def falling(self) -> tuple[Floats, Floats]:
        """The times, in order, and the weights of the falling hinges."""
        first = self.knots.searchsorted(0.0, side="right")
        return self.knots[first:], self.weights[first:]

    @property
    def rising(self) -> tuple[Floats, Floats]:
        """The times, in order, and the weights of the rising hinges."""
        stop = self.knots.searchsorted(0.0, side="right")
        return np.abs(self.knots[:stop])[::-1], self.weights[:stop][::-1]

    def __call__(self, t: Floats) -> Floats:
        return np.asarray(
            self.weights @ power(distances(self.knots, t), self.degree) + self.constant
        )

    def bernstein(self, edges: Floats) -> Floats:
        """The Bernstein coefficients on the pieces between `edges`, which must hold every knot."""
        distance = distances(self.knots, edges)
        low, high = distance[:, :-1], distance[:, 1:]
        on = np.minimum(low, high) >= 0
        orders = range(self.degree + 1)
        terms = [self.weights @ (on * low ** (self.degree - j) * high**j) for j in orders]
        return np.column_stack(terms) / math.factorial(self.degree) + self.constant


def distances(
    knots: Floats, t: Floats, t_rising: Floats | None = None, out: Floats | None = None
) -> Floats:
    """How far each time lies on the live side of each knot, shape (knots, times).

    Rising knots are measured against `t_rising`, if that is given.
    """
    rising = knots.searchsorted(0.0, side="right")
    distance = np.empty((knots.size, t.size)) if out is None else out
    np.add(knots[:rising, None], t if t_rising is None else t_rising, distance[:rising])
    np.subtract(knots[rising:, None], t, distance[rising:])
    return distance


def power(distance: Floats, degree: int) -> Floats:
    """Turn these `distances` into hinges, in place. One degree less gives their derivatives."""
    if degree == 0:
        distance[...] = distance >= 0
        return distance
    np.maximum(distance, 0.0, out=distance)
    if degree > 1:
        distance *= distance / 2 if degree == 2 else distance * distance / 6
    return distance


def integrated_power(far: Floats, near: Floats, width: Floats, degree: int) -> Floats:
    """The integrals of the hinges over intervals of this `width`.

    `far` and `near` are the `distances` of the two ends, the larger first, cut off at 0. The
    difference of their powers is factored, because it would cancel on a short interval.
    """
    total = np.minimum(far, width)
    if degree:
        terms = far + near
        for order in range(2, degree + 1):
            terms *= far
            terms += near**order
        total *= terms
        total *= 1 / math.factorial(degree + 1)
    return total
