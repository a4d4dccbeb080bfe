"""The likelihood of intervals alone under linear hinges, in O(n) whatever the number of knots."""

from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from pyhazshape.base.checks import Floats, Indices
from pyhazshape.base.products import product
from pyhazshape.samples.risk_table import RiskTable
from pyhazshape.solvers.criteria.likelihood import Likelihood
from pyhazshape.solvers.reduction import Hinges, State, distances

# Up to this many knots, a row for each hinge is the faster way.
_FEW = 6


class _Cut(NamedTuple):
    """The intervals, cut at the `edges` of the pieces. Each starts in the piece `first` and ends in
    the piece `last`. Its four `shares` multiply the hazard at the two ends of those two pieces."""

    edges: Floats
    first: Indices
    last: Indices
    shares: list[Floats]


class LinearIntervals(Likelihood):
    """The hazard's integral over an interval is a part of its first piece, a part of its last, and
    all the pieces between. Every term is positive, so nothing cancels."""

    def __init__(self, table: RiskTable) -> None:
        super().__init__(table, 1)

    def curvature(self, state: State, knots: Floats, sliding: Indices) -> Floats:
        """Intervals that start and end in the same two pieces count only by their moments."""
        if knots.size <= _FEW:
            return super().curvature(state, knots, sliding)
        cut, root = self._cut(knots), self._root_curvature(state.fitted)
        pieces, pairs = np.arange(cut.edges.size - 1), cut.first * (cut.edges.size - 1) + cut.last
        held = np.bincount(pairs).nonzero()[0]
        parts, moments = (
            [*(share * root for share in cut.shares), root],
            np.empty((held.size, 5, 5)),
        )
        for a, b in combinations_with_replacement(range(5), 2):
            moments[:, a, b] = moments[:, b, a] = np.bincount(pairs, parts[a] * parts[b])[held]

        starts, ends = _at_ends(knots, sliding, cut.edges)
        first, last = np.divmod(held, pieces.size)
        inside = (pieces[:, None] > first) & (pieces[:, None] < last)
        between = product((starts + ends) * np.diff(cut.edges) / 2, inside.astype(np.float64))
        rows = np.stack([starts[:, first], ends[:, first], starts[:, last], ends[:, last], between])
        weighted = np.einsum("adg,gab->dbg", rows, moments).reshape(len(starts), -1)
        return product(weighted, rows.transpose(0, 2, 1).reshape(-1, len(starts)))

    def _fitted(self, hinges: Hinges) -> Floats:
        if hinges.knots.size <= _FEW:
            return super()._fitted(hinges)
        edges, first, last, shares = self._cut(hinges.knots)
        values = hinges(edges)
        areas = np.append(0.0, (values[:-1] + values[1:]) * np.diff(edges) / 2)[:-1]
        # Its row i and column j hold the area of the pieces between i and j.
        between = np.triu(np.tile(areas, (areas.size, 1)), 2).cumsum(axis=1)
        fitted: Floats = between.ravel()[first * areas.size + last]
        heights = values[first], values[1:][first], values[last], values[1:][last]
        for share, height in zip(shares, heights, strict=True):
            fitted += np.multiply(share, height, out=height)
        return fitted

    def _cut(self, knots: Floats) -> _Cut:
        assert self._intervals is not None
        time, left, right = self.axis.time, self._intervals.left, self._intervals.right
        edges = np.unique(np.concatenate([time[[0, -1]], np.abs(knots).clip(time[0], time[-1])]))
        sizes = np.diff(time.searchsorted(edges[1:], side="right"), prepend=0)
        piece, halves = np.arange(sizes.size).repeat(sizes), 0.5 / np.diff(edges)
        first, last = piece[self._first], piece[self._stop]
        start, end = edges[first], edges[1:][first]
        stop = np.minimum(right, end)
        head, tail = (stop - left) * halves[first], (right - edges[last]) * (last > first)
        risen = tail * tail * halves[last]
        before, after = (end - left) + (end - stop), (left - start) + (stop - start)
        return _Cut(edges, first, last, [head * before, head * after, tail - risen, risen])


def _at_ends(knots: Floats, sliding: Indices, edges: Floats) -> tuple[Floats, Floats]:
    """Each direction of `curvature` at the start of each piece, and at its end."""
    distance = distances(knots, edges)
    live = np.minimum(distance[:, :-1], distance[:, 1:]) >= 0
    starts, ends = (
        np.vstack([np.ones(edges.size - 1), live * part, live[sliding]])
        for part in (distance[:, :-1], distance[:, 1:])
    )
    return starts, ends
