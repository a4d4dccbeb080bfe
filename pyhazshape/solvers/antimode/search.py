"""The best antimode for hinges of a degree other than 1, where bathtubs are not a convex set.

Letting falling knots reach the top of a range, and rising ones its bottom, is a concave problem
whose maximum bounds that of every antimode in the range. Branch and bound on that finds the
regions worth searching, and often proves the maximum. Brent's method then finishes a smooth fit.
"""

import heapq
import math
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.optimize import minimize_scalar

from pyhazshape.data.risk_table import RiskTable
from pyhazshape.solvers.criteria import Likelihood
from pyhazshape.solvers.reduction import Candidates, Hinges, Solution, maximise

_SMOOTH_BRANCHINGS = 16
_PEAKS_POLISHED = 3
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
        self._steps = Likelihood(table, 0) if degree == 0 else None
        self._profile: dict[float, Solution] = {}
        self._iterations = 0

    def run(self) -> tuple[Solution, float]:
        """The best fit found, and a proven bound on what any antimode could add to it."""
        time, steps = self._table.time, self._degree == 0
        whole = (time[1], time[-2]) if steps else (time[0], time[-1])
        ranges, settled = [_Range((-math.inf, 0.0), *whole, None)], -math.inf
        for _ in range(max(12, 200_000 // time.size) if steps else _SMOOTH_BRANCHINGS):
            if not ranges or ranges[0].bound <= self._best_value() + self._tol:
                break
            settled = max(settled, self._branch(heapq.heappop(ranges), ranges))
        if not steps:
            self._polish(ranges)
        best = max(self._profile.values(), key=lambda solution: solution.value)
        bound = max(settled, best.value + best.gap, *(part.bound for part in ranges))
        return replace(best, iterations=self._iterations), bound - best.value

    def _branch(self, part: _Range, ranges: list[_Range]) -> float:
        """Push the halves of `part` on to `ranges`, or return the bound that settles it."""
        bound, start, low, high = part.bound, part.start, part.low, part.high
        time, failures = self._table.time, self._table.failures
        inside = np.count_nonzero(failures[(time >= low) & (time <= high)])
        if self._degree or inside <= _MOST_FAILURES_RELAXED:
            relaxed = self._solve(low, high, start)
            bound, start = min(bound, relaxed.value + relaxed.gap), relaxed.hinges
            low = float(start.rising[0].min(initial=time[-1]))
            high = float(start.falling[0].max(initial=time[0]))
            if high < low or (high == low and self._degree):
                self._profile[(low + high) / 2] = relaxed
                return bound
            if bound <= self._best_value() + self._tol:
                return bound
        if self._degree:
            before = after = beyond = (low + high) / 2
        else:
            row = (time.searchsorted(low) + time.searchsorted(high) - 1) // 2
            before, after, beyond = time[row : row + 3]
        tried = self._profile[before] = self._solve(after, before, start)
        for half in ((part.low, before), (beyond, part.high)):
            heapq.heappush(ranges, _Range((-bound, -tried.value), *half, start))
        return -math.inf

    def _polish(self, ranges: list[_Range]) -> None:
        """Climb the highest peaks of the profile so far, within the ranges that are still open."""
        points = [self._table.start, *sorted(self._profile), self._table.end]
        values = [-math.inf, *(self._profile[point].value for point in points[1:-1]), -math.inf]
        peaks = [i for i in range(1, len(points) - 1) if values[i] >= max(values[i - 1 : i + 2])]
        for peak in sorted(peaks, key=lambda i: -values[i])[:_PEAKS_POLISHED]:
            low, high = points[peak - 1], points[peak + 1]
            bounds = [part.bound for part in ranges if part.low < high and part.high > low]
            if max(bounds, default=-math.inf) > self._best_value() + self._tol:
                minimize_scalar(
                    self._loss_at, bounds=(0, 1), args=(low, high), options={"xatol": 1e-5}
                )

    def _loss_at(self, fraction: float, low: float, high: float) -> float:
        antimode = low + fraction * (high - low)
        nearest = self._profile[min(self._profile, key=lambda point: abs(point - antimode))]
        self._profile[antimode] = self._solve(antimode, antimode, nearest.hinges)
        return -self._profile[antimode].value

    def _best_value(self) -> float:
        return max((solution.value for solution in self._profile.values()), default=-math.inf)

    def _solve(self, low: float, high: float, start: Hinges | None) -> Solution:
        candidates = Candidates((-math.inf, high), (low, math.inf))
        table = self._table
        criterion = self._steps or Likelihood(
            table.with_times(candidates.times(table.start, table.end)), self._degree
        )
        solution = maximise(criterion, candidates, self._tol / 2, start)
        self._iterations += solution.iterations
        return solution
