"""A convex hazard as the highest of a few lines and 0."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from pyhazshape.solvers.reduction import Hinges


class Line(NamedTuple):
    """``value + slope * (t - anchor)``. Lines sort by their slope."""

    slope: float
    anchor: float
    value: float

    def towards(self, other: Line, fraction: float) -> Line:
        """The line that lies this far on the way to `other`."""
        value = self.value + self.slope * (other.anchor - self.anchor)
        slope = self.slope + fraction * (other.slope - self.slope)
        return Line(slope, other.anchor, value + fraction * (other.value - value))


ZERO = Line(0.0, 0.0, 0.0)


@dataclass(slots=True)
class Envelope:
    """``lines[j]`` is highest from ``nodes[j]`` to ``nodes[j + 1]``; `values` are at the nodes."""

    lines: list[Line]
    nodes: list[float]
    values: list[float]

    @classmethod
    def of(cls, lines: Iterable[Line], start: float, end: float) -> Envelope:
        """The highest of `lines` and 0 on [start, end], without those that are never highest."""
        kept: list[Line] = []
        nodes: list[float] = []
        values: list[float] = []
        for line in sorted({ZERO, *lines}):
            slope, anchor, value = line
            while kept and value + slope * (nodes[-1] - anchor) >= values[-1]:
                del kept[-1], nodes[-1], values[-1]
            if not kept:
                kept, nodes, values = [line], [start], [value + slope * (start - anchor)]
                continue
            node, height = _crossing(kept[-1], line)
            if node < end:
                kept.append(line)
                nodes.append(node if node > nodes[-1] else nodes[-1])
                values.append(height)
        slope, anchor, value = kept[-1]
        return cls(kept, [*nodes, end], [*values, value + slope * (end - anchor)])

    def as_hinges(self) -> Hinges:
        """The same function as its minimum plus hinges."""
        slopes = [0.0, *(line.slope for line in self.lines), 0.0]
        terms = []
        for node, (before, after) in zip(self.nodes, pairwise(slopes), strict=True):
            if before < 0 < node:
                terms.append((node, min(after, 0.0) - before))
            if after > 0:
                terms.append((-node, after - max(before, 0.0)))
        return Hinges.from_terms(max(min(self.values), 0.0), sorted(terms), 1)


def _crossing(left: Line, right: Line) -> tuple[float, float]:
    """Where `right` overtakes `left`, and the height there, read from the flatter of the two."""
    if right.slope == left.slope:
        return math.inf, 0.0
    (slope, anchor, value), (steep, origin, base) = (
        (left, right) if -left.slope < right.slope else (right, left)
    )
    value += slope * (origin - anchor)
    shift = (value - base) / (steep - slope)
    return origin + shift, value + slope * shift
