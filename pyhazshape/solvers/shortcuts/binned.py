"""A shortcut for large tables: solve small tables of bins in their place.

The loop's every step costs a pass over the table, and this needs only a few.

Where the hazard is linear across a bin, each failure inside can be shared out to the bin's two
edges so that no hinge with its knot outside the bin sees a difference. Solving that small table,
and sharing out again under the new hazard, is an EM step that converges almost at once. Bins that
may hold a knot are split until they are single gaps. The full data are only ever summed.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from pyhazshape.base.checks import Flags, Floats, Indices
from pyhazshape.samples.risk_table import RiskTable
from pyhazshape.solvers.criteria import BrokenLineLikelihood
from pyhazshape.solvers.reduction import (
    MANY_KNOTS,
    Axis,
    Candidates,
    Effort,
    Hinges,
    Sites,
    Solution,
    State,
    maximise,
)
from pyhazshape.solvers.shortcuts.bins import Bins, Failures

_PIECES = 32
# A bin is split once it is within this factor of doubt, because the knots will still move.
_MARGIN = 1.5
_ROUGH_TOL = 1.0
_MAX_ROUNDS = 60
# So many bins no longer make a small table, unless there are ten times as many times.
_MOST_BINS = 100_000
#: It makes the likelihood of a broken line, from a table and any exposure at its times.
Family = Callable[[RiskTable, Floats | None], BrokenLineLikelihood]


@dataclass(frozen=True, kw_only=True)
class _OutsideWideBins(Candidates):
    inner: Candidates
    wide: Flags

    def pull_in(self, hinges: Hinges) -> Hinges:
        return self.inner.pull_in(hinges)

    def on(self, axis: Axis, degree: int) -> Sites:
        sites = self.inner.on(axis, degree)
        reach = sites.reach * axis.lay_out_gaps((~self.wide).astype(np.float64))
        return Sites(axis, sites.allowed, reach, bool(reach.any()))


def on_bins(
    family: Family, table: RiskTable, candidates: Candidates, tol: float, effort: Effort | None
) -> tuple[Solution, bool]:
    """The fit on bins, and whether its certificate holds for `table`.

    It gives up where the knots are so many that most bins would have to be split.
    """
    failures = Failures.of(table)
    bins = Bins(table, failures, _first_rows(table, failures.rows, candidates))
    hinges, hazard, iterations, refined = None, None, 0, False
    for _ in range(_MAX_ROUNDS):
        shared = bins.shared_out(hazard)
        criterion = family(shared.table, shared.point_exposure)
        within = _OutsideWideBins(
            candidates.falling, candidates.rising, inner=candidates, wide=bins.wide
        )
        wanted = tol if refined else max(tol, _ROUGH_TOL)
        solution = maximise(criterion, within, wanted, hinges, effort=effort)
        settled = refined and solution.iterations == 0
        hinges, iterations = solution.hinges, iterations + solution.iterations
        if hinges.knots.size > 2 * MANY_KNOTS or (effort and effort.spent):
            break
        state, hazard = criterion.evaluate(hinges), partial(criterion.values, hinges)
        doubts = _doubts(bins, shared.pull, criterion, state, candidates)
        doubt = doubts.max(axis=0)
        if settled and doubt.max() <= 1:
            value = bins.log_terms(hazard) - state.cost
            return replace(solution, value=value, iterations=iterations), True
        if candidates.unrestricted and not refined:
            # The two hinges at a knot differ by a line, so at the maximum their doubts are equal.
            # Until then, the one that covers most of the data has mostly the fit's own error.
            doubt = doubts.min(axis=0)
        refined = refined or bool((np.diff(bins.rows)[doubt > 1] <= _PIECES).all())
        if doubt.max() > 1:
            rows = _split(bins.rows, doubt > 1 / _MARGIN, failures.rows)
            if rows.size > max(_MOST_BINS, table.time.size // 10):
                break
            bins = Bins(table, failures, rows, bins)
    return replace(solution, iterations=iterations), False


def _first_rows(table: RiskTable, failed: Indices, candidates: Candidates) -> Indices:
    """Failure rows that are evenly spread, and finer towards both ends; and the table's limits."""
    count = round(failed.size**0.45 / 1.5)
    tail = (np.geomspace(1, failed.size, count)).astype(np.intp)
    even = np.linspace(0, failed.size - 1, 2 * count).astype(np.intp)
    limits = table.time.searchsorted(candidates.times(table.start, table.end))
    beside = failed.searchsorted(limits)
    chosen = np.concatenate([tail - 1, failed.size - tail, even, beside - 1, beside, beside + 1])
    # The hazard may jump at a limit, so the bins on either side of it are single gaps.
    around = [limits - 1, limits, limits + 1]
    return np.unique(
        np.concatenate([[0, table.time.size - 1], *around, failed.take(chosen, mode="clip")])
    )


def _doubts(
    bins: Bins, pull: Floats, criterion: BrokenLineLikelihood, state: State, candidates: Candidates
) -> Floats:
    """For each kind of hinge and each bin: above 1 if a knot inside could improve the fit.

    Inside a bin the gain lies below its chord, and the cost above its chord less a parabola whose
    curvature is the most units at risk. This is the parabola's depth over the depth at which the
    two would meet. For a ramp that levels off, it is the cost that lies above its chord, and the
    gain that can rise above its own, by a parabola that the bin's `pull` sets. Where no bin is in
    doubt, the small table's certificate is the true one.
    """
    slopes = criterion.slopes(state)
    axis, size = slopes.axis, slopes.axis.size
    slack = slopes.cost.terms[0] - slopes.gain.terms[0]
    root = np.sqrt(np.maximum(slack, 0.0))
    depth = (axis.lay_out_gaps(bins.most_at_risk) * axis.width**2 / 2)[:-1]
    admitted = candidates.admits(axis.position)
    covers_failures = slopes.gain.terms[-1, :-1] > 0
    if criterion.levels_off:
        depth[size:], covers_failures[size:] = pull * axis.width[size:-1], True
    possible = admitted[:-1] & admitted[1:] & covers_failures
    doubt = possible * depth / np.maximum((root[:-1] + root[1:]) ** 2, 1e-9 * depth + 1e-300)
    return np.asarray(np.array([doubt[size:], doubt[: size - 1][::-1]]) * bins.wide)


def _split(rows: Indices, doubtful: Flags, failed: Indices) -> Indices:
    """Cut those bins at failures, or at censored times where no failure is inside."""
    low, high = rows[:-1][doubtful, None], rows[1:][doubtful, None]
    pieces = np.arange(_PIECES)
    first, stop = failed.searchsorted(low, side="right"), failed.searchsorted(high)
    at_failures = failed.take(
        first + (stop - first) * (2 * pieces + 1) // (2 * _PIECES), mode="clip"
    )
    anywhere = low + (high - low) * pieces // _PIECES
    chosen = np.zeros(rows[-1] + 1, dtype=bool)
    chosen[rows] = chosen[np.where(stop > first, at_failures, anywhere)] = True
    return chosen.nonzero()[0]
