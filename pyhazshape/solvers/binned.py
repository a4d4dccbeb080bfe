"""The convex maximum likelihood fit of a large table, through small ones.

Where the hazard is linear across a bin, each failure inside can be shared out to the bin's two
edges so that no hinge with its knot outside the bin sees a difference. Solving that small table,
and sharing out again under the new hazard, is an EM step that converges almost at once. Bins that
may hold a knot are split until they are single gaps. The full data are only ever summed.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from pyhazshape.data.checks import Flags, Floats, Indices
from pyhazshape.data.risk_table import RiskTable
from pyhazshape.solvers.candidates import Candidates
from pyhazshape.solvers.criterion import Slopes
from pyhazshape.solvers.hinges import Hinges
from pyhazshape.solvers.likelihood import Likelihood
from pyhazshape.solvers.support_reduction import Solution, maximise

SMALL_TABLE = 1500
_PIECES = 32
_MARGIN = 2.0
_ROUGH = 1.0
_CHUNK = 1 << 14
_MAX_ROUNDS = 60


@dataclass(frozen=True)
class _Bins:
    """The table between chosen rows. An edge next to an inner failure is itself a failure time."""

    rows: Indices
    table: RiskTable
    point_exposure: Floats
    most_at_risk: Floats
    log_terms: float


def maximise_binned(table: RiskTable, candidates: Candidates, tol: float) -> Solution:
    """Maximise the likelihood of exact failures over linear hinges, with the same certificate."""
    failed = table.failures.nonzero()[0]
    rows = _first_rows(table, failed, candidates)
    hinges, iterations, refined = None, 0, False
    for _ in range(_MAX_ROUNDS):
        bins = _share_out(table, rows, hinges)
        criterion = Likelihood(bins.table, 1, bins.point_exposure)
        single = rows[1:] - rows[:-1] == 1
        within = replace(candidates, open_gaps=single)
        solution = maximise(criterion, within, tol if refined else max(tol, _ROUGH), hinges)
        settled = refined and solution.iterations == 0
        hinges, iterations = solution.hinges, iterations + solution.iterations
        state = criterion.evaluate(hinges)
        doubt = _doubt(bins, criterion.slopes(state), candidates) * ~single
        if settled and doubt.max() <= 1:
            return replace(solution, value=bins.log_terms - state.cost, iterations=iterations)
        doubtful = doubt > 1 / _MARGIN
        refined = refined or bool((np.diff(rows)[doubt > 1] <= _PIECES).all())
        if doubt.max() > 1:
            rows = _split(rows, doubtful, failed)
    solution = maximise(Likelihood(table, 1), candidates, tol, hinges)
    return replace(solution, iterations=iterations + solution.iterations)


def _first_rows(table: RiskTable, failed: Indices, candidates: Candidates) -> Indices:
    """Failure rows that are evenly spread, and finer towards both ends; and the table's limits."""
    count = round(4 * failed.size**0.25)
    tail = (np.geomspace(1, failed.size, count)).astype(np.intp)
    even = np.linspace(0, failed.size - 1, 2 * count).astype(np.intp)
    limits = table.time.searchsorted(candidates.times(table.start, table.end))
    beside = failed.searchsorted(limits)
    chosen = np.concatenate([tail - 1, failed.size - tail, even, beside - 1, beside, beside + 1])
    return np.unique(
        np.concatenate([[0, table.time.size - 1], limits, failed.take(chosen, mode="clip")])
    )


def _share_out(table: RiskTable, rows: Indices, hinges: Hinges | None) -> _Bins:
    """One pass over the table: each bin's failures and exposure, shared out to its edges."""
    edges = table.time[rows]
    heights = np.ones(rows.size) if hinges is None else hinges(edges)
    heights[table.failures[rows] == 0] = 1.0  # No inner failure is next to these edges.
    cuts = np.unique(np.append(rows.searchsorted(np.arange(0, rows[-1], _CHUNK)), rows.size - 1))
    parts = [_sum_bins(table, rows[a : b + 1], heights[a : b + 1]) for a, b in pairwise(cuts)]
    to_left, to_right, area_left, area_right, most, logs = np.concatenate(parts, axis=1)
    failures = np.append(to_left, table.failures[-1]) + np.append(0.0, to_right)
    # A single gap keeps its number at risk. A wider bin, which holds no knot, needs only the
    # shares of its exposure that go to its edges.
    wide = rows[1:] - rows[:-1] > 1
    point_exposure = np.append(area_left * wide, 0.0) + np.append(0.0, area_right * wide)
    small = RiskTable(edges, failures, np.append(table.at_risk[0], most * ~wide))
    log_terms = logs.sum() + table.failures[-1] * np.log(heights[-1])
    return _Bins(rows, small, point_exposure, most, float(log_terms))


def _sum_bins(table: RiskTable, rows: Indices, heights: Floats) -> Floats:
    """The sums that `_share_out` needs, for a run of bins that fits the cache."""
    first, last = rows[0], rows[-1]
    starts, sizes = rows[:-1] - first, rows[1:] - rows[:-1]
    edges = table.time[rows]
    width = edges[1:] - edges[:-1]
    time, at_risk = table.time[first:last], table.at_risk[first + 1 : last + 1]
    after, before = time - edges[:-1].repeat(sizes), edges[1:].repeat(sizes) - time

    left = before * (heights[:-1] / width).repeat(sizes)
    right = after * (heights[1:] / width).repeat(sizes)
    hazard = left + right
    pull = table.failures[first:last] / hazard

    step = table.time[first + 1 : last + 1] - time
    area = step * at_risk
    step /= 2
    sums = [
        np.add.reduceat(values, starts)
        for values in (left * pull, right * pull, (before - step) * area, (after + step) * area)
    ]
    logs = np.add.reduceat(np.log(hazard) * table.failures[first:last], starts)
    most = np.maximum.reduceat(at_risk, starts)
    return np.array([*sums[:2], sums[2] / width, sums[3] / width, most, logs])


def _doubt(bins: _Bins, slopes: Slopes, candidates: Candidates) -> Floats:
    """For each bin, a number that is above 1 if a hinge with its knot inside could improve the fit.

    Inside a bin the gain lies below its chord, and the cost above its chord less a parabola whose
    curvature is the most units at risk. This is the parabola's depth over the depth at which the
    two would meet. Where no bin is in doubt, the small table's certificate is the true one.
    """
    axis = slopes.axis
    slack = slopes.cost.terms[0] - slopes.gain.terms[0]
    root = np.sqrt(np.maximum(slack, 0.0))
    depth = (axis.lay_out_gaps(bins.most_at_risk) * axis.width**2 / 2)[:-1]
    admitted = candidates.admits(axis.position)
    possible = admitted[:-1] & admitted[1:] & (slopes.gain.terms[1, :-1] > 0)
    doubt = possible * depth / np.maximum((root[:-1] + root[1:]) ** 2, 1e-9 * depth + 1e-300)
    return np.asarray(np.maximum(doubt[axis.size :], doubt[: axis.size - 1][::-1]))


def _split(rows: Indices, doubtful: Flags, failed: Indices) -> Indices:
    """Cut those bins at failures, or at censored times where no failure is inside."""
    low, high = rows[:-1][doubtful, None], rows[1:][doubtful, None]
    pieces = np.arange(_PIECES)
    first, stop = failed.searchsorted(low, side="right"), failed.searchsorted(high)
    at_failures = failed.take(
        first + (stop - first) * (2 * pieces + 1) // (2 * _PIECES), mode="clip"
    )
    anywhere = low + (high - low) * pieces // _PIECES
    return np.union1d(rows, np.where(stop > first, at_failures, anywhere))
