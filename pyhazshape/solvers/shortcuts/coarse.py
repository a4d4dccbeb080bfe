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


def coarsened(table: RiskTable) -> RiskTable:
    """Runs of failures stand at their mean, and intervals end on a grid. The exposure is kept."""
    failed, spans = np.flatnonzero(table.failures), table.intervals
    firsts = _spread(failed.size)
    counts = np.add.reduceat(table.failures[failed], firsts)
    means = np.add.reduceat((table.failures * table.time)[failed], firsts) / counts
    means = means.clip(
        table.time[failed[firsts]], table.time[failed[np.append(firsts, failed.size)[1:] - 1]]
    )
    time = np.unique(np.concatenate([table.time[_spread(table.time.size)], means, [table.end]]))
    at_risk = np.diff(table.exposure_until(time)) / np.diff(time)
    failures = np.bincount(time.searchsorted(means), counts, time.size).astype(np.float64)
    if spans is not None:
        left = _nearest(time, spans.left).clip(max=time.size - 2)
        pairs = left * time.size + np.maximum(_nearest(time, spans.right), left + 1)
        pairs, index = np.unique(pairs, return_inverse=True)
        count = np.bincount(index, spans.count).astype(np.float64)
        spans = Intervals(time[pairs // time.size], time[pairs % time.size], count)
    # The rounding of a running sum must not leave a gap with nobody at risk.
    fewest = table.at_risk[table.at_risk > 0].min()
    return RiskTable(
        time, failures, np.append(table.at_risk[0], np.maximum(at_risk, 1e-3 * fewest)), spans
    )


def _spread(size: int) -> Indices:
    """Rows that are evenly spread, and finer towards both ends."""
    if not size:
        return np.empty(0, np.intp)
    tail = np.geomspace(1, size, _TAIL).astype(np.intp)
    even = np.linspace(0, size - 1, _EVEN).astype(np.intp)
    return np.unique(np.concatenate([tail - 1, even, size - tail]))


def _nearest(time: Floats, t: Floats) -> Indices:
    return np.asarray((time[:-1] + np.diff(time) / 2).searchsorted(t))
