"""A shortcut for large tables of any degree, and of intervals: start from a small table like it.

The loop then needs fewer steps on the full table, whose certificate is still the only one.
A smooth bathtub also searches its antimode on the small table.
"""

from dataclasses import replace

import numpy as np

from pyhazshape.base.checks import Floats, Indices
from pyhazshape.samples.risk_table import Intervals, RiskTable
from pyhazshape.solvers.reduction import Hinges

_EVEN, _TAIL = 1000, 120


def lifted(hinges: Hinges, table: RiskTable) -> Hinges:
    """Above 0 everywhere, as a failure that the small table moved may need."""
    return replace(hinges, constant=max(hinges.constant, 1e-3 / table.exposure().sum()))


def coarsened(table: RiskTable, most_intervals: int = 1500, thinner: int = 1) -> RiskTable:
    """Runs of failures, and like intervals, stand at their mean. The exposure is kept.

    It has about a thousand runs, divided by `thinner`.
    """
    failed, spans = np.flatnonzero(table.failures), table.intervals
    firsts = _spread(failed.size, thinner)
    counts = np.add.reduceat(table.failures[failed], firsts)
    means = np.add.reduceat((table.failures * table.time)[failed], firsts) / counts
    means = means.clip(
        table.time[failed[firsts]], table.time[failed[np.append(firsts, failed.size)[1:] - 1]]
    )
    time = np.unique(
        np.concatenate([table.time[_spread(table.time.size, thinner)], means, [table.end]])
    )
    if spans is not None:
        spans = _pooled(spans, time, most_intervals)
        time = np.unique(np.concatenate([time, spans.left, spans.right]))
    at_risk = np.diff(table.exposure_until(time)) / np.diff(time)
    failures = np.bincount(time.searchsorted(means), counts, time.size).astype(np.float64)
    # The rounding of a running sum must not leave a gap with nobody at risk.
    fewest = table.at_risk[table.at_risk > 0].min()
    return RiskTable(
        time, failures, np.append(table.at_risk[0], np.maximum(at_risk, 1e-3 * fewest)), spans
    )


def _pooled(spans: Intervals, grid: Floats, most: int) -> Intervals:
    """Those whose ends share two cells of `grid` become one, from their mean start to their mean
    end. Intervals of many widths make many such pairs, so their cells are wider."""
    left, right = grid.searchsorted(spans.left), grid.searchsorted(spans.right)
    for size in (1, 4, 8, 16, 32):
        pairs = left // size * (grid.size // size + 1) + right // size
        if (held := np.bincount(pairs).nonzero()[0]).size <= most:
            break
    count, starts, widths = (
        np.bincount(pairs, spans.count * x)[held].astype(np.float64)
        for x in (1.0, spans.left, spans.right - spans.left)
    )
    last = np.nextafter(grid[-1], 0.0)
    starts = (starts / count).clip(grid[0], last)
    ends = (starts + widths / count).clip(np.nextafter(starts, np.inf), grid[-1])
    return Intervals(starts, ends, count)


def _spread(size: int, thinner: int) -> Indices:
    """Rows that are evenly spread, and finer towards both ends."""
    if not size:
        return np.empty(0, np.intp)
    tail = np.geomspace(1, size, _TAIL // thinner).astype(np.intp)
    even = np.linspace(0, size - 1, _EVEN // thinner).astype(np.intp)
    return np.unique(np.concatenate([tail - 1, even, size - tail]))
