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
from scipy.optimize import minimize_scalar

from pyhazshape.data.risk_table import RiskTable
from pyhazshape.solvers.criteria import Likelihood
from pyhazshape.solvers.reduction import Candidates, Hinges, Solution, maximise
from pyhazshape.solvers.shortcuts import LARGE, coarsened, lifted

_SMOOTH_BRANCHINGS = 16
_PEAKS_POLISHED = 3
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
        self._steps = Likelihood(table, 0) if degree == 0 else None
        self._profile: dict[float, Solution] = {}
        self._iterations = 0
        self._closed: list[_Range] = []

    def run(self) -> tuple[Solution, float]:
        """The best fit found, and a proven bound on what any antimode could add to it."""
        time, steps = self._table.time, self._degree == 0
        whole = (time[1], time[-2]) if steps else (time[0], time[-1])
        ranges, settled = [_Range((-math.inf, 0.0), *whole, None)], -math.inf
        rounds = max(12, 200_000 // time.size) if steps else _SMOOTH_BRANCHINGS
        if not steps and time.size > LARGE:
            coarse = AntimodeSearch(coarsened(self._table), self._degree, self._tol)
            proven = coarse.run()[1] <= self._tol
            self._iterations = coarse._iterations
            if not proven:
                return self._finish(coarse._profile), math.inf
            ranges = sorted(
                _Range((-math.inf, -part.bound), part.low, part.high, self._lifted(part.start))
                for part in coarse._closed
            )
            rounds += len(ranges)
        for _ in range(rounds):
            if not ranges or ranges[0].bound <= self._best_value() + self._tol:
                break
            settled = max(settled, self._branch(heapq.heappop(ranges), ranges))
        self._closed += ranges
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
            if bathtub := high < low or (high == low and self._degree > 0):
                self._profile[(low + high) / 2] = relaxed
            if bathtub or bound <= self._best_value() + self._tol:
                self._closed.append(replace(part, rank=(-bound, 0.0), start=start))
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

    def _finish(self, coarse: dict[float, Solution]) -> Solution:
        """Climb the stretch about the best antimode where the `coarse` profile is nearly level."""
        points = [self._table.start, *sorted(coarse), self._table.end]
        best = max(coarse, key=lambda point: coarse[point].value)
        far = [
            i
            for i, point in enumerate(points)
            if point not in coarse or coarse[point].value < coarse[best].value - _LEVEL
        ]
        place = points.index(best, 1)
        low = points[max((i for i in far if i < place), default=0)]
        high = points[min((i for i in far if i > place), default=-1)]
        self._profile[best] = self._solve(best, best, self._lifted(coarse[best].hinges))
        minimize_scalar(
            self._loss_at, bounds=(0, 1), args=(low, high), options={"xatol": 1e-2, "maxiter": 6}
        )
        found = max(self._profile.values(), key=lambda solution: solution.value)
        return replace(found, iterations=self._iterations)

    def _lifted(self, hinges: Hinges | None) -> Hinges | None:
        return hinges and lifted(hinges, self._table)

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
