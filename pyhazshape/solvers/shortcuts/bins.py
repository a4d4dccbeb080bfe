"""A large risk table summed into bins, one cache-sized run of rows at a time."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from pyhazshape.data.checks import Floats, Indices
from pyhazshape.data.risk_table import RiskTable
from pyhazshape.solvers.criteria import LinearLikelihood, linear_values
from pyhazshape.solvers.reduction import Hinges

_RUN = 12_000


class Bins:
    """The table between chosen `rows`. An edge next to an inner failure must be a failure time.

    A bin of a single gap stays as it is. A `wide` one holds no knot, so the hazard is linear
    across it, and its failures and its exposure can be shared out to its two edges.
    """

    def __init__(self, table: RiskTable, rows: Indices) -> None:
        self.rows, self.wide = rows, np.diff(rows) > 1
        self._table, self._edges = table, table.time[rows]
        self._widths = np.diff(self._edges)
        cuts = np.unique(np.append(rows.searchsorted(np.arange(0, rows[-1], _RUN)), rows.size - 1))
        self._runs = list(pairwise(cuts.tolist()))
        self.most_at_risk = np.maximum.reduceat(table.at_risk[1:], rows[:-1])
        areas = []
        for run, starts, _, after, before in self._passes():
            later = slice(run.start + 1, run.stop + 1)
            step = table.time[later] - table.time[run]
            area = step * table.at_risk[later]
            step *= 0.5
            before -= step
            after += step
            areas.append(_sums(before, after, area, starts))
        self._point_exposure = _to_edges(np.concatenate(areas, axis=1) * (self.wide / self._widths))

    def criterion(self, hinges: Hinges | None) -> LinearLikelihood:
        """The small problem whose gradient at `hinges` is the table's, for knots outside wide bins.

        A failure goes to each edge in proportion to that edge's part in the hazard at its time.
        """
        table = self._table
        shares = [
            _sums(left, right, table.failures[run] / (left + right), starts)
            for run, starts, left, right in self._parts_of_hazard(hinges)
        ]
        failures = _to_edges(np.concatenate(shares, axis=1))
        failures[-1] += table.failures[-1]
        at_risk = np.append(table.at_risk[0], self.most_at_risk * ~self.wide)
        return LinearLikelihood(RiskTable(self._edges, failures, at_risk), self._point_exposure)

    def log_terms(self, hinges: Hinges) -> float:
        """``sum(failures * log(hazard))`` over the whole table."""
        failures = self._table.failures
        total = failures[-1] * np.log(self._heights(hinges)[-1])
        for run, _, left, right in self._parts_of_hazard(hinges):
            total += np.sum(np.log(left + right) * failures[run])
        return float(total)

    def _heights(self, hinges: Hinges | None) -> Floats:
        """The hazard at the edges, or 1 where it bears on no failure and might be 0."""
        heights = np.ones(self.rows.size)
        if hinges is not None:
            failed = self._table.failures[self.rows] > 0
            heights[failed] = linear_values(hinges, self._edges[failed])
        return heights

    def _parts_of_hazard(
        self, hinges: Hinges | None
    ) -> Iterator[tuple[slice, Indices, Floats, Floats]]:
        heights = self._heights(hinges)
        lefts, rights = heights[:-1] / self._widths, heights[1:] / self._widths
        for (first, stop), (run, starts, sizes, after, before) in zip(
            self._runs, self._passes(), strict=True
        ):
            before *= lefts[first:stop].repeat(sizes)
            after *= rights[first:stop].repeat(sizes)
            yield run, starts, before, after

    def _passes(self) -> Iterator[tuple[slice, Indices, Indices, Floats, Floats]]:
        """For each run of bins: its rows, where its bins start, their sizes, and each time's
        distances from its bin's left and right edge."""
        for first, stop in self._runs:
            rows, edges = self.rows[first : stop + 1], self._edges[first : stop + 1]
            run, sizes = slice(rows[0], rows[-1]), rows[1:] - rows[:-1]
            time = self._table.time[run]
            yield (
                run,
                rows[:-1] - rows[0],
                sizes,
                time - edges[:-1].repeat(sizes),
                edges[1:].repeat(sizes) - time,
            )


def _sums(left: Floats, right: Floats, factor: Floats, starts: Indices) -> list[Floats]:
    """Each bin's sum of ``left * factor`` and of ``right * factor``; overwrites the two."""
    return [np.add.reduceat(np.multiply(part, factor, out=part), starts) for part in (left, right)]


def _to_edges(shares: Floats) -> Floats:
    return np.asarray(np.append(shares[0], 0.0) + np.append(0.0, shares[1]))
