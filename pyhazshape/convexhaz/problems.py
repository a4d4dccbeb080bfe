"""convexHaz's two criteria on its grid, solved for one antimode after another."""

import math
from abc import ABC, abstractmethod
from bisect import bisect_left, bisect_right
from dataclasses import replace
from functools import cached_property

import numpy as np

from pyhazshape.base.notes import note
from pyhazshape.convexhaz.grid import GridLikelihood, OnGrid
from pyhazshape.convexhaz.vertex import ascend_by_vertices
from pyhazshape.curves.hazard_fit import HazardFit
from pyhazshape.estimators.convex import hinge_curve, in_unit
from pyhazshape.estimators.estimate import Estimate, log_likelihood_of
from pyhazshape.samples.lifetimes import Lifetimes
from pyhazshape.samples.risk_table import RiskTable, risk_table
from pyhazshape.solvers.criteria import LeastSquares, LinearLikelihood
from pyhazshape.solvers.reduction import Candidates, Hinges, Solution, maximise

_NOTHING = Solution(Hinges.flat(0.0), 0.0, 0.0, True, 1)


class Problem(ABC):
    """A table whose `failures` are the criterion's masses, a grid over it, and the fits so far."""

    def __init__(
        self, data: Lifetimes, table: RiskTable, cells: int, gridless: bool, tol: float, steps: int
    ) -> None:
        self.data, self.end, self.gridless = data, table.end, gridless
        self._grid = np.append(np.arange(cells) * (self.end / cells), self.end)
        self._table = table if gridless else table.with_times(self._grid)
        self._tol, self._steps = tol, steps
        self._points: list[float] = self._grid.tolist()
        self._solved: dict[object, tuple[float, Solution]] = {}

    @property
    def breaks(self) -> list[float]:
        """Points between which the antimode makes no difference; none if it always does."""
        return [] if self.gridless else self._points

    def solve(self, antimode: float) -> Solution:
        """The fit with this antimode, which is capped at the end."""
        antimode = min(antimode, self.end)
        breaks = self.breaks
        key = (
            (bisect_left(breaks, antimode), bisect_right(breaks, antimode)) if breaks else antimode
        )
        if key not in self._solved:
            solution = self._solve(antimode) if self._table.failures.any() else _NOTHING
            self._solved[key] = antimode, solution
        return self._solved[key][1]

    def warn_of_closed_cells(self, antimode: float) -> None:
        first, last = self._table.failures[[0, -1]]
        if self.gridless and ((first and antimode > 0) or (last and antimode < self.end)):
            note(
                "a value at 0, a tied maximum or a value at TT leaves no optimum without a grid, "
                "so no knot was allowed inside the grid's cell at that end: hs.fit makes "
                "such values an atom instead",
                "closed-cell",
            )

    @abstractmethod
    def to_fit(self, antimode: float) -> HazardFit: ...

    @abstractmethod
    def _solve(self, antimode: float) -> Solution: ...

    def _off_grid(self, antimode: float, unit: float = 1.0) -> tuple[RiskTable, Candidates]:
        """In `unit`, knots anywhere but in an end cell where they could spike on a mass."""
        first = self._points[1] if self._table.failures[0] else 0.0
        last = self._points[-2] if self._table.failures[-1] else self.end
        candidates = Candidates((first / unit, antimode / unit), (antimode / unit, last / unit))
        table = in_unit(self._table, unit)
        return table.with_times(candidates.times(0.0, table.end)), candidates

    def _warm_start(self, antimode: float) -> Hinges | None:
        """The fit for the nearest antimode so far."""
        if not self._solved:
            return None
        return min(self._solved.values(), key=lambda item: abs(item[0] - antimode))[1].hinges

    def _estimate(self, antimode: float) -> Estimate:
        solution = self.solve(antimode)
        size = self._grid.size
        text = f"The knots, and the optimality gap, are those of a grid of {size} points."
        return Estimate(
            hinge_curve(solution.hinges, 0.0, self.end),
            solution.value,
            min(antimode, self.end),
            solution.gap,
            solution.converged,
            solution.iterations,
            () if self.gridless else (text,),
        )


class SquaresProblem(Problem):
    """Least squares up to `upper`, against a cumulative hazard that jumps within ties too."""

    def __init__(
        self, data: Lifetimes, upper: float, cells: int, gridless: bool, tol: float, steps: int
    ) -> None:
        time, rows = np.unique(np.append(0.0, np.sort(data.time)), return_inverse=True)
        jumps = np.bincount(rows[1:], 1 / np.arange(len(data), 0, -1)).astype(np.float64)
        table = RiskTable(time, jumps, np.ones(time.size)).ending_at(upper)
        super().__init__(data, table, cells, gridless, tol, steps)

    def to_fit(self, antimode: float) -> HazardFit:
        estimate = self._estimate(antimode)
        value = log_likelihood_of(estimate.curve, risk_table(self.data).ending_at(self.end))
        options = {"upper": self.end, "antimode": estimate.antimode}
        return replace(estimate, log_likelihood=value).as_fit(
            self.data, "convex", "least-squares", **options
        )

    @cached_property
    def _criterion(self) -> LeastSquares:
        return LeastSquares(self._table.time, self._table.failures)

    def _solve(self, antimode: float) -> Solution:
        if not self.gridless:
            grid = OnGrid(antimode, self._grid)
            return ascend_by_vertices(self._criterion, grid, self._tol, self._steps)
        table, candidates = self._off_grid(antimode)
        criterion = LeastSquares(table.time, table.failures)
        return maximise(criterion, candidates, 1e-11, self._warm_start(antimode), self._steps)


class LikelihoodProblem(Problem):
    """The likelihood without the log term of one copy of the largest value."""

    def __init__(
        self,
        data: Lifetimes,
        cells: int,
        gridless: bool,
        tol: float,
        steps: int,
        from_squares: bool,
    ) -> None:
        table = risk_table(data)
        if table.end == 0:
            raise ValueError("x is 0 in every row, so there is no range to fit")
        if not 1e-140 < table.end < 1e140:
            raise ValueError(
                f"x reaches {table.end:g}, a scale at which the hazard's slopes leave the range of "
                "floats: change its unit, or use hs.fit"
            )
        # The curvature holds the fourth power of time, so the solver works in a unit near the end.
        self._unit = 2.0 ** math.frexp(table.end)[1]
        table.failures[-1] -= 1
        attainable = max(min(tol, 1e-8), 1e-14 * len(data), 1e-11)
        super().__init__(data, table, cells, gridless, attainable, steps)
        self._squares = None
        if from_squares and not gridless:
            upper = float(np.sort(data.time)[max(math.floor(0.95 * len(data)) - 1, 0)])
            if upper > 0:
                self._squares = SquaresProblem(data, upper, cells, False, tol, steps)

    @property
    def breaks(self) -> list[float]:
        if self._squares is None:
            return super().breaks
        return sorted({*self._points, *self._squares.breaks})

    def to_fit(self, antimode: float) -> HazardFit:
        estimate = self._estimate(antimode)
        estimate = replace(estimate, curve=estimate.curve.with_atoms({self.end: 1.0}))
        return estimate.as_fit(self.data, "convex", antimode=estimate.antimode)

    @cached_property
    def _on_grid(self) -> GridLikelihood:
        return GridLikelihood(in_unit(self._table, self._unit), self._grid / self._unit)

    def _solve(self, antimode: float) -> Solution:
        solution = self._solve_in_unit(antimode)
        value = solution.value - (len(self.data) - 1) * math.log(self._unit)
        return replace(solution, hinges=solution.hinges.in_unit(1 / self._unit), value=value)

    def _solve_in_unit(self, antimode: float) -> Solution:
        unit, nearest = self._unit, self._warm_start(antimode)
        start = None if nearest is None else nearest.in_unit(unit)
        if self.gridless:
            table, candidates = self._off_grid(antimode, unit)
        elif self._squares is None:
            return self._on_grid.maximise(antimode / unit, self._tol, start, self._steps)
        else:
            grid = np.union1d(self._grid, np.abs(self._squares.solve(antimode).hinges.knots))
            table = in_unit(self._table.with_times(grid), unit)
            candidates, start = OnGrid(antimode / unit, grid / unit), None
        return maximise(LinearLikelihood(table), candidates, self._tol, start, self._steps)
