"""A large risk table summed into bins, one cache-sized run of rows at a time."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pyhazshape.base.checks import Floats, Indices
from pyhazshape.samples.risk_table import RiskTable

_RUN = 12_000
#: It gives its values at sorted times.
Hazard = Callable[[Floats], Floats]


class SharedOut(NamedTuple):
    """A `table` of the bins' edges, the exposure that lies at each edge, and for each bin the sum
    of its failures over the hazard."""

    table: RiskTable
    point_exposure: Floats
    pull: Floats


class Failures(NamedTuple):
    """The rows of a table at which some units failed, with their times and counts."""

    rows: Indices
    times: Floats
    counts: Floats

    @classmethod
    def of(cls, table: RiskTable) -> Failures:
        rows = (table.failures > 0).nonzero()[0]
        return cls(rows, table.time[rows], table.failures[rows])


class _Run(NamedTuple):
    """Some `bins`, with their `sizes`, all their `rows`, and where among those each one starts."""

    bins: Indices
    sizes: Indices
    rows: Indices | slice
    starts: Indices

    def spread(self, values: Floats) -> Floats:
        """For each row, the value of its bin."""
        return values[self.bins].repeat(self.sizes)

    def sums(self, left: Floats, right: Floats, factor: Floats) -> list[Floats]:
        """Each bin's sum of ``left * factor`` and of ``right * factor``; overwrites the two."""
        return [np.add.reduceat(np.multiply(x, factor, out=x), self.starts) for x in (left, right)]


class Bins:
    """The table between chosen `rows`. An edge next to an inner failure must be a failure time.

    A bin of a single gap stays as it is. A `wide` one holds no knot, so the hazard is linear
    across it, and its failures and its exposure can be shared out to its two edges.
    The exposure of those that are also bins of `coarser` is not summed again.
    """

    def __init__(
        self, table: RiskTable, failures: Failures, rows: Indices, coarser: Bins | None = None
    ) -> None:
        self.rows, self.wide = rows, np.diff(rows) > 1
        self._table, self._failures, self._edges = table, failures, table.time[rows]
        self._widths = np.diff(self._edges)
        self.most_at_risk = table.at_risk[rows[1:]]
        self._areas: Floats = np.zeros((2, self.wide.size))
        new = self.wide.copy()
        if coarser is not None:
            places = rows.searchsorted(coarser.rows)
            whole = np.flatnonzero(np.diff(places) == 1)
            self._areas[:, places[whole]] = coarser._areas[:, whole]
            self.most_at_risk[places[whole]] = coarser.most_at_risk[whole]
            new[places[whole]] = False
        for run in _runs(rows, new.nonzero()[0]):
            self._sum_exposure(run)
        self._passed = failures.rows.searchsorted(rows)

    def shared_out(self, hazard: Hazard | None) -> SharedOut:
        """The small problem whose gradient at `hazard` is the table's, for knots outside wide bins.

        A failure goes to each edge in proportion to that edge's part in the hazard at its time.
        """
        heights = self._heights(hazard)
        shares = np.zeros((2, self.wide.size))
        for run, left, right in self._parts_of_hazard(heights):
            counts = self._failures.counts[run.rows]
            shares[:, run.bins] = run.sums(left, right, counts / (left + right))
        failures = _to_edges(shares)
        failures[-1] += self._table.failures[-1]
        at_risk = np.append(self._table.at_risk[0], self.most_at_risk * ~self.wide)
        small = RiskTable(self._edges, failures, at_risk)
        pull = shares[0] / heights[:-1] + shares[1] / heights[1:]
        return SharedOut(small, _to_edges(self._areas / self._widths), pull)

    def log_terms(self, hazard: Hazard) -> float:
        """``sum(failures * log(hazard))`` over the whole table."""
        heights = self._heights(hazard)
        total = self._table.failures[-1] * np.log(heights[-1])
        for run, left, right in self._parts_of_hazard(heights):
            total += np.sum(np.log(left + right) * self._failures.counts[run.rows])
        return float(total)

    def _sum_exposure(self, run: _Run) -> None:
        """Each gap's exposure, times the distances of its middle from the edges of its bin."""
        time, at_risk = self._table.time[run.rows], self._table.at_risk[1:][run.rows]
        step = self._table.time[1:][run.rows] - time
        area, (before, after) = step * at_risk, self._distances(run, time)
        step *= 0.5
        before -= step
        after += step
        self._areas[:, run.bins] = run.sums(before, after, area)
        self.most_at_risk[run.bins] = np.maximum.reduceat(at_risk, run.starts)

    def _heights(self, hazard: Hazard | None) -> Floats:
        """The hazard at the edges, or 1 where it bears on no failure and might be 0."""
        heights = np.ones(self.rows.size)
        if hazard is not None:
            failed = self._table.failures[self.rows] > 0
            heights[failed] = hazard(self._edges[failed])
        return heights

    def _parts_of_hazard(self, heights: Floats) -> Iterator[tuple[_Run, Floats, Floats]]:
        """Runs of failures, and what the left and the right edge add to the hazard at each."""
        lefts, rights = heights[:-1] / self._widths, heights[1:] / self._widths
        for run in _runs(self._passed, np.diff(self._passed).nonzero()[0]):
            before, after = self._distances(run, self._failures.times[run.rows])
            before *= run.spread(lefts)
            after *= run.spread(rights)
            yield run, before, after

    def _distances(self, run: _Run, time: Floats) -> tuple[Floats, Floats]:
        """How far each time lies before the right edge of its bin, and after the left."""
        return run.spread(self._edges[1:]) - time, time - run.spread(self._edges)


def _runs(bounds: Indices, bins: Indices) -> Iterator[_Run]:
    """These `bins` in runs, where bin i has the rows from ``bounds[i]`` to the next bound."""
    firsts, stops = bounds[bins], bounds[bins + 1]
    sizes = stops - firsts
    passed = np.append(0, sizes.cumsum())
    cuts = np.unique(np.append(passed.searchsorted(np.arange(0, passed[-1], _RUN)), bins.size))
    for low, high in pairwise(cuts.tolist()):
        starts, count = passed[low:high] - passed[low], passed[high] - passed[low]
        rows: Indices | slice = slice(firsts[low], stops[high - 1])
        if stops[high - 1] - firsts[low] > count:
            rows = (firsts[low:high] - starts).repeat(sizes[low:high]) + np.arange(count)
        yield _Run(bins[low:high], sizes[low:high], rows, starts)


def _to_edges(shares: Floats) -> Floats:
    return np.asarray(np.append(shares[0], 0.0) + np.append(0.0, shares[1]))
