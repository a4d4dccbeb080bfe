"""The likelihood as a function of lines: its value, its quadratic model, and where to add one.

Each gap's exposure is put half at either end, which is exact for a line. A knot inside the gap
then corrects that by its `saving`. So sums run over the rows of one line, and cancel little.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from pyhazshape.base.checks import Floats
from pyhazshape.base.products import dot
from pyhazshape.samples.risk_table import RiskTable
from pyhazshape.solvers.shortcuts.lines.chain import Link, best_convex_chain
from pyhazshape.solvers.shortcuts.lines.envelope import ZERO, Envelope, Line

_HUGE = 1e100
# A line through a single failure has no slope of its own, so each is held weakly to its last.
_DAMPING = 1e-9


@dataclass(slots=True)
class Piece:
    """A line from its `knot` on. That lies in the gap after row `gap`, with `at_risk` units.

    A unit of `bend` there spares the exposure `saving`, whose derivative in the knot is `lean`.
    """

    line: Line
    knot: float
    gap: int = -1
    bend: float = 0.0
    at_risk: float = 0.0
    saving: float = 0.0
    lean: float = 0.0


@dataclass(slots=True)
class Point:
    """A hazard and its log-likelihood. `passed` counts the failure times up to each node, and
    `fitted` is the hazard at each row, or huge where nothing failed."""

    hazard: Envelope
    pieces: list[Piece]
    passed: list[int]
    fitted: Floats
    value: float


class LineModel:
    """The likelihood of a table that has no failure at either end."""

    def __init__(self, table: RiskTable) -> None:
        self.table, self.start, self.end = table, table.start, table.end
        self.rows = table.failures.nonzero()[0]
        self._time, self._failure_times = table.time, table.time[self.rows]
        self._width = table.time[1:] - table.time[:-1]
        half = self._width * table.at_risk[1:] / 2
        self.exposure = np.zeros(table.time.size)
        self.exposure[1:] = half
        self.exposure[:-1] += half
        self._arch = half * self._width
        self._per_arch = 0.5 / np.maximum(self._arch, 1e-300)
        self.unfailed = (table.failures == 0) * _HUGE

    def piece(self, line: Line, knot: float, gap: int, bend: float = 0.0) -> Piece:
        at_risk = self.table.at_risk.item(gap + 1)
        after, before = knot - self._time.item(gap), self._time.item(gap + 1) - knot
        half = at_risk / 2
        return Piece(line, knot, gap, bend, at_risk, half * after * before, half * (before - after))

    def evaluate(self, lines: list[Line]) -> Point:
        """The highest of `lines`, without those that are highest at no failure and only cost."""
        hazard = Envelope.of(lines, self.start, self.end)
        nodes = np.array(hazard.nodes)
        passed = self._failure_times.searchsorted(nodes, side="right").tolist()
        needed = [
            line
            for line, (low, high) in zip(hazard.lines, pairwise(passed), strict=True)
            if low < high or line is ZERO
        ]
        if len(needed) < len(hazard.lines):
            return self.evaluate(needed)
        gaps = self._time[1:].searchsorted(nodes[1:-1], side="right").tolist()
        pieces, value = [Piece(needed[0], self.start)], 0.0
        for line, knot, gap in zip(needed[1:], hazard.nodes[1:-1], gaps, strict=True):
            piece = self.piece(line, knot, gap, line.slope - pieces[-1].line.slope)
            value += piece.bend * piece.saving
            pieces.append(piece)
        fitted = np.interp(self._time, nodes, hazard.values)
        value -= dot(fitted, self.exposure)
        fitted += self.unfailed
        value += dot(self.table.failures, np.log(fitted))
        return Point(hazard, pieces, passed, fitted, value)

    def with_new_knots(self, point: Point, residual: Floats) -> list[Piece]:
        """The pieces of `point`, each split between two failures where a bend gains most."""
        gains, shares = self._best_bends(point, residual)
        pieces = []
        for piece, (low, high) in zip(point.pieces, pairwise(point.passed), strict=True):
            pieces.append(piece)
            if high - low > 1:
                first = self.rows.item(low)
                gap = first + int(gains[first : self.rows.item(high - 1)].argmax())
                if gains.item(gap) > 1e-9 * self._arch.item(gap):
                    knot = self._time.item(gap) + shares.item(gap) * self._width.item(gap)
                    pieces.append(self.piece(piece.line, knot, gap))
        return pieces

    def newton(
        self, pieces: list[Piece], residual: Floats, weight: Floats
    ) -> list[tuple[Line, Line]]:
        """Each line but 0, and where the quadratic model sends it.

        `residual` and `weight` are the first and minus the second derivative in each row's hazard.
        Two lines that part at their knot cross beside it, at a cost that acts as a spring.
        """
        links: list[Link] = []
        ends = [*(piece.knot for piece in pieces[1:]), self.end]
        moments, after_zero = self._moments(pieces, residual, weight), False
        for piece, end, sums in zip(pieces, ends, moments, strict=True):
            if links and not after_zero:
                links[-1].level += piece.lean
                links[-1].tilt += piece.lean * (piece.knot - links[-1].centre) - piece.saving
            if piece.line is not ZERO:
                links.append(_link(piece, end, *sums))
                if after_zero:
                    links[-1].give = _HUGE
            if links and (after_zero or piece.line is ZERO):
                # The zero line cannot move, so its spring is a weight on its neighbour.
                links[-1].add(piece.knot, piece.at_risk / piece.bend, 0.0, 0.0, 0.0)
            after_zero = piece.line is ZERO
        moving = [piece.line for piece in pieces if piece.line is not ZERO]
        return list(zip(moving, best_convex_chain(links), strict=True))

    def _best_bends(self, point: Point, residual: Floats) -> tuple[Floats, Floats]:
        """In each gap, the highest gain from a new bend, and the share of the gap before it.

        The gain is the derivative towards a hinge, less its chord across the piece. Within a gap
        it is a line plus an arch.
        """
        slope = np.add.accumulate(residual[:-1])
        gain = np.zeros(residual.size)
        np.add.accumulate(slope * self._width, out=gain[1:])
        at_knots = [
            gain.item(gap := piece.gap)
            + slope.item(gap) * (piece.knot - self._time.item(gap))
            + piece.saving
            for piece in point.pieces[1:]
        ]
        gain -= np.interp(self._time, point.hazard.nodes, [0.0, *at_knots, gain.item(-1)])
        best = gain[1:] - gain[:-1]
        best += self._arch
        share = best * self._per_arch
        np.minimum(np.maximum(share, 0.02, out=share), 0.98, out=share)
        best -= self._arch * share
        best *= share
        best += gain[:-1]
        return best, share

    def _moments(
        self, pieces: list[Piece], residual: Floats, weight: Floats
    ) -> list[tuple[float, ...]]:
        """Each piece's first time, and about it the moments of `weight` and of `residual`."""
        bounds = np.array([*(piece.gap + 1 for piece in pieces), residual.size])
        starts = bounds[:-1]
        origins = self._time[starts]
        offset = self._time - origins.repeat(bounds[1:] - starts)
        moment = weight * offset
        rows = weight, moment, moment * offset, residual, residual * offset
        sums = [np.add.reduceat(row, starts).tolist() for row in rows]
        return list(zip(origins.tolist(), *sums, strict=True))


def _link(
    piece: Piece,
    end: float,
    origin: float,
    mass: float,
    first: float,
    second: float,
    level: float,
    tilt: float,
) -> Link:
    """The quadratic model of a line, from its rows' `_moments` and its left knot."""
    (slope, anchor, value), knot = piece.line, piece.knot
    mean = first / mass
    centre = origin + mean
    spread = abs(second - first * mean) + _DAMPING * mass * (end - knot) * (end - knot)
    tilt += spread * slope - level * mean + piece.saving - piece.lean * (knot - centre)
    level += mass * (value + slope * (centre - anchor)) - piece.lean
    give = piece.bend / piece.at_risk if piece.at_risk else _HUGE
    return Link(knot, piece.bend, give, centre, mass, spread, level, tilt)
