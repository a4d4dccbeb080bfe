"""The best bathtubs at the antimodes tried so far. Each new fit starts from its neighbours."""

import math
from bisect import bisect_left
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy.optimize import minimize_scalar

from pyhazshape.samples.risk_table import RiskTable
from pyhazshape.solvers.criteria import Likelihood
from pyhazshape.solvers.reduction import Candidates, Hinges, Solution, maximise
from pyhazshape.solvers.shortcuts import freed


class Profile:
    """`iterations` counts those of all its fits."""

    def __init__(self, table: RiskTable, degree: int, tol: float) -> None:
        self._table, self._degree, self._tol = table, degree, tol
        self._steps = Likelihood(table, 0) if degree == 0 else None
        self._fits: dict[float, Solution] = {}
        self.iterations = 0

    def solve(
        self, low: float, high: float, start: Hinges | None = None, slack: float = 0.0
    ) -> Solution:
        """The fit with rising knots from `low` and falling ones up to `high`, within `slack`."""
        candidates, table = Candidates((-math.inf, high), (low, math.inf)), self._table
        criterion = self._steps or Likelihood(
            table.with_times(candidates.times(table.start, table.end)), self._degree
        )
        if self._degree and self._fits:
            starts = map(candidates.pull_in, filter(None, [start, *self._neighbours(low, high)]))
            start = max(starts, key=lambda hinges: criterion.evaluate(hinges).value)
        candidates = freed(candidates, table, self._degree)
        solution = maximise(criterion, candidates, max(self._tol / 2, slack), start)
        self.iterations += solution.iterations
        return solution

    def keep(self, antimode: float, solution: Solution) -> None:
        held = self._fits.get(antimode)
        if held is None or solution.value >= held.value:
            self._fits[antimode] = solution

    def highest(self) -> float:
        return max((solution.value for solution in self._fits.values()), default=-math.inf)

    def best_antimode(self) -> float:
        return max(self._fits, key=lambda point: self._fits[point].value)

    def best(self) -> Solution:
        """The highest fit, with no slack left."""
        best = self._fits[point := self.best_antimode()]
        if self._degree and best.converged and best.gap > self._tol / 2:
            best = self._fits[point] = self.solve(point, point)
        return replace(best, iterations=self.iterations)

    def peaks(self) -> list[tuple[float, float]]:
        """The two neighbours of each antimode that is as high as they are, highest first."""
        points, values = self._curve()
        tops = [i for i in range(1, len(points) - 1) if values[i] >= max(values[i - 1 : i + 2])]
        return [(points[i - 1], points[i + 1]) for i in sorted(tops, key=lambda i: -values[i])]

    def level_around(self, antimode: float, drop: float) -> tuple[float, float]:
        """The nearest antimodes on either side that are lower by `drop`, or the table's ends."""
        points, values = self._curve()
        place = points.index(antimode, 1)
        far = [i for i, value in enumerate(values) if value < values[place] - drop]
        return points[max(i for i in far if i < place)], points[min(i for i in far if i > place)]

    def climb(self, low: float, high: float, **options: float) -> None:
        """Brent's method, until the best antimode in the range is level with its neighbours."""

        def loss(fraction: float) -> float:
            antimode = low + fraction * (high - low)
            self.keep(antimode, found := self.solve(antimode, antimode))
            values = [self._fits[at].value for at in sorted(self._fits) if low <= at <= high]
            top = int(np.argmax(values))
            if len(near := values[max(top - 1, 0) : top + 2]) > 2 and np.ptp(near) < self._tol / 4:
                raise StopIteration
            return -found.value

        with suppress(StopIteration):
            minimize_scalar(loss, bounds=(0, 1), options=options)

    def _curve(self) -> tuple[list[float], list[float]]:
        """The antimodes in order, and their values, between the table's ends at -inf."""
        points = sorted(self._fits)
        values = [self._fits[point].value for point in points]
        return [self._table.start, *points, self._table.end], [-math.inf, *values, -math.inf]

    def _neighbours(self, low: float, high: float) -> Iterator[Hinges]:
        """The fits at the two nearest antimodes. For a new one, their knots there move with it."""
        points = sorted(self._fits)
        place = bisect_left(points, (low + high) / 2)
        for point in points[max(place - 1, 0) : place + 1]:
            hinges = self._fits[point].hinges
            moved = {point: high, -point: -low} if low == high else {}
            terms = sorted((moved.get(knot, knot), weight) for knot, weight in hinges.terms())
            yield Hinges.from_terms(hinges.constant, terms, self._degree)
