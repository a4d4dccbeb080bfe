"""The best antimode for hinges of a degree other than 1, where bathtubs are not a convex set.

Letting falling knots reach the top of a range, and rising ones its bottom, is a concave problem
whose maximum bounds that of every antimode in the range. Branch and bound on that finds the
regions worth searching, and often proves the maximum. Brent's method then finishes a smooth fit.

A large table is searched in a coarse form first. If that ends in a proof, each of its ranges is
bounded again on the full table. Otherwise only its best peak is climbed again.
"""

import heapq
import math
from dataclasses import dataclass, field, replace

import numpy as np

from pyhazshape.samples.risk_table import RiskTable
from pyhazshape.solvers.antimode.profile import Profile
from pyhazshape.solvers.reduction import Hinges, Solution
from pyhazshape.solvers.shortcuts import coarsened, is_large, lifted

_SMOOTH_BRANCHINGS = 16
_PEAKS_POLISHED = 3
# A smooth fit that only steers the search may miss by this share of what its range could gain.
_ROUGH = 0.1
# A coarse profile is good to well within this.
_LEVEL = 0.02
# Overlapping steps can follow every exact failure, and so need a knot for each.
_MOST_FAILURES_RELAXED = 100


@dataclass(order=True)
class _Range:
    """Rising knots from `low` and falling ones up to `high`; the most promising sorts first."""

    rank: tuple[float, float]
    low: float = field(compare=False)
    high: float = field(compare=False)
    start: Hinges | None = field(compare=False)

    @property
    def bound(self) -> float:
        return -self.rank[0]


class AntimodeSearch:
    """The maximum likelihood bathtub of a table. Steps part at a gap, and splines at a point."""

    def __init__(self, table: RiskTable, degree: int, tol: float) -> None:
        self._table, self._degree, self._tol = table, degree, tol
        self._profile = Profile(table, degree, tol)
        self._closed: list[_Range] = []

    def run(self, is_coarse: bool = False) -> tuple[Solution, float]:
        """The best fit found, and a proven bound on what any antimode could add to it."""
        time, steps = self._table.time, self._degree == 0
        whole = (time[1], time[-2]) if steps else (time[0], time[-1])
        ranges = [_Range((-math.inf, 0.0), *whole, None)]
        rounds = max(12, 200_000 // time.size) if steps else _SMOOTH_BRANCHINGS
        if not (steps or is_coarse) and is_large(self._table):
            coarse = AntimodeSearch(coarsened(self._table), self._degree, self._tol)
            proven = coarse.run(is_coarse=True)[1] <= self._tol
            self._profile.iterations = coarse._profile.iterations
            if not proven:
                return self._finish(coarse._profile), math.inf
            ranges = sorted(
                _Range((-math.inf, -part.bound), part.low, part.high, self._lifted(part.start))
                for part in coarse._closed
            )
            rounds += len(ranges)
        settled = self._narrow(ranges, rounds)
        if not steps:
            self._polish(ranges)
            # The slack of a bound may be all that is left in the way of a proof.
            if ranges and ranges[0].bound < self._floor() + 30 * self._tol:
                settled = max(settled, self._narrow(ranges, 6))
        self._closed += ranges
        best = self._profile.best()
        bound = max(settled, best.value + best.gap, *(part.bound for part in ranges))
        return best, bound - best.value

    def _narrow(self, ranges: list[_Range], rounds: int) -> float:
        """Branch on the most promising `ranges`. Returns the highest bound that settled one."""
        settled = -math.inf
        for _ in range(rounds):
            if not ranges or ranges[0].bound <= self._floor():
                break
            settled = max(settled, self._branch(heapq.heappop(ranges), ranges))
        return settled

    def _branch(self, part: _Range, ranges: list[_Range]) -> float:
        """Push the halves of `part` on to `ranges`, or return the bound that settles it."""
        bound, start, low, high = part.bound, part.start, part.low, part.high
        time, failures = self._table.time, self._table.failures
        # The first range could gain anything. A small `tol` may stand for small weights.
        slack = min(_ROUGH * (bound - self._floor()), 1e6 * self._tol, 1.0) * bool(self._degree)
        inside = np.count_nonzero(failures[(time >= low) & (time <= high)])
        if self._degree or inside <= _MOST_FAILURES_RELAXED:
            relaxed = self._relaxed(part, slack)
            bound, start = min(bound, relaxed.value + relaxed.gap), relaxed.hinges
            low, high = self._overlap(start)
            if bathtub := high < low or (high == low and self._degree > 0):
                self._profile.keep(min(max((low + high) / 2, part.low), part.high), relaxed)
            if bathtub or bound <= self._floor():
                self._closed.append(replace(part, rank=(-bound, 0.0), start=start))
                return bound
        if self._degree:
            before = after = beyond = (low + high) / 2
        else:
            row = (time.searchsorted(low) + time.searchsorted(high) - 1) // 2
            before, after, beyond = time[row : row + 3]
        tried = self._profile.solve(after, before, start, slack)
        self._profile.keep(before, tried)
        for half in ((part.low, before), (beyond, part.high)):
            heapq.heappush(ranges, _Range((-bound, -tried.value), *half, start))
        return -math.inf

    def _relaxed(self, part: _Range, slack: float) -> Solution:
        """The fit that bounds `part`: within `slack`, unless a closer one might settle it."""
        found = self._profile.solve(part.low, part.high, part.start, slack)
        low, high = self._overlap(found.hinges)
        settles = high <= low or found.value <= self._floor()
        if slack and settles and found.gap > self._tol and found.value + found.gap > self._floor():
            return self._profile.solve(part.low, part.high, found.hinges)
        return found

    def _polish(self, ranges: list[_Range]) -> None:
        """Climb the highest peaks of the profile so far, within the ranges that are still open."""
        for low, high in self._profile.peaks()[:_PEAKS_POLISHED]:
            overlaps = [
                self._overlap(part.start) if part.start else (low, high)
                for part in ranges
                if part.low < high and part.high > low and part.bound > self._floor()
            ]
            if overlaps:
                # Away from where its arms overlap, a relaxed fit only loses by being cut apart.
                first, last = np.min(overlaps), np.max(overlaps)
                near = max(low, 2 * first - last), min(high, 2 * last - first)
                self._profile.climb(*(near if near[0] < near[1] else (low, high)), xatol=1e-5)

    def _finish(self, coarse: Profile) -> Solution:
        """Climb the stretch about the best antimode where the `coarse` profile is nearly level."""
        best, start = coarse.best_antimode(), self._lifted(coarse.best().hinges)
        self._profile.keep(best, self._profile.solve(best, best, start))
        self._profile.climb(*coarse.level_around(best, _LEVEL), xatol=1e-2, maxiter=6)
        return self._profile.best()

    def _overlap(self, hinges: Hinges) -> tuple[float, float]:
        """The first rising knot and the last falling one."""
        return (
            float(hinges.rising[0].min(initial=self._table.end)),
            float(hinges.falling[0].max(initial=self._table.start)),
        )

    def _lifted(self, hinges: Hinges | None) -> Hinges | None:
        return hinges and lifted(hinges, self._table)

    def _floor(self) -> float:
        """What a range must be able to pass, to be worth a search."""
        return self._profile.highest() + self._tol
