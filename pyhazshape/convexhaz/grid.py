"""convexHaz's grid of knots, and a shortcut for the many fits that a search makes on it.

Every hinge is tabulated once, so a scan is a matrix product and nothing slides or merges. That
makes `convexMLE` about twice as fast at n = 100.
"""

from dataclasses import dataclass, replace

import numpy as np

from pyhazshape.base.checks import Floats, Indices
from pyhazshape.samples.risk_table import RiskTable
from pyhazshape.solvers.criteria import LinearLikelihood, duality_gap
from pyhazshape.solvers.reduction import (
    Axis,
    Candidates,
    Hinges,
    Sites,
    Solution,
    bounded_step,
    distances,
    maximise,
    power,
    shortening,
)

# Beyond this many entries, running sums are faster than the product.
_LARGEST = 200_000
_MAX_ITERATIONS = 20


class OnGrid(Candidates):
    """Knots on the points of `grid` alone: falling ones up to `antimode`, and rising ones from it.

    The criterion's table must hold those points.
    """

    def __init__(self, antimode: float, grid: Floats) -> None:
        last = grid[grid <= antimode].max(initial=-np.inf)
        super().__init__((-np.inf, last), (grid[grid >= antimode].min(initial=np.inf), np.inf))
        self._grid = grid

    def on(self, axis: Axis, degree: int) -> Sites:
        marked = np.zeros(axis.size, dtype=bool)
        marked[axis.time.searchsorted(self._grid)] = True
        sites = super().on(axis, 0)  # At degree 0 no knot lies inside a gap.
        return replace(sites, allowed=sites.allowed & np.concatenate([marked[::-1], marked]))


@dataclass(slots=True)
class _Mixture:
    """Weights on some rows of the design, the hazard at the failures, and the likelihood."""

    rows: Indices
    weights: Floats
    fitted: Floats
    cost: float
    value: float


class GridLikelihood:
    """The likelihood of a table that holds the points of `grid`, which spans it."""

    def __init__(self, table: RiskTable, grid: Floats) -> None:
        self._criterion, self._grid = LinearLikelihood(table), grid
        failed = table.failures > 0
        times, self._counts = table.time[failed], table.failures[failed]
        self._tabulated = 2 * grid.size * times.size <= _LARGEST
        if self._tabulated:
            # Row 0 is the constant, and row i + 1 the hinge at the i-th signed knot.
            self._knots = np.concatenate([-grid[-2::-1], grid[1:]])
            hinges = power(distances(self._knots, times), 1)
            self._design = np.concatenate([np.ones((1, times.size)), hinges])
            self._costs = self._criterion.costs(self._knots)

    def maximise(
        self, antimode: float, tol: float, start: Hinges | None, max_iterations: int
    ) -> Solution:
        """The fit with this antimode. The general solver takes over what the table cannot do."""
        candidates, done = OnGrid(antimode, self._grid), 0
        if self._tabulated:
            steps = min(max_iterations, _MAX_ITERATIONS)
            with np.errstate(all="ignore"):
                solution = self._climb(candidates, tol, start, steps)
            if solution.converged:
                return solution
            start, done = solution.hinges, solution.iterations
        solution = maximise(self._criterion, candidates, tol, start, max_iterations - done)
        return replace(solution, iterations=done + solution.iterations)

    def _climb(
        self, candidates: Candidates, tol: float, start: Hinges | None, steps: int
    ) -> Solution:
        per_cost = np.concatenate([[True], candidates.admits(self._knots)]) / self._costs
        mixture = None if start is None else self._from_hinges(candidates.pull_in(start))
        if mixture is None or not mixture.value > -np.inf:
            sites = candidates.on(self._criterion.axis, 1)
            mixture = self._from_hinges(self._criterion.start(sites))
        for iteration in range(steps + 1):
            gains = self._design @ (self._counts / mixture.fitted)
            ratios = gains * per_cost
            gap = duality_gap(self._criterion.events, mixture.cost, ratios.item(ratios.argmax()))
            if not gap > tol or iteration == steps:
                break
            mixture = self._newton(mixture, gains, ratios)
        return Solution(self._as_hinges(mixture), mixture.value, gap, gap <= tol, iteration)

    def _newton(self, mixture: _Mixture, gains: Floats, ratios: Floats) -> _Mixture:
        """One step on the present hinges and those at the peaks of `ratios`."""
        weights = np.zeros(ratios.size)
        weights[mixture.rows] = mixture.weights
        rows = _with_peaks(weights, ratios)
        design, weights = self._design[rows], weights[rows]
        hessian = (design * (self._counts / (mixture.fitted * mixture.fitted))) @ design.T
        step = bounded_step(hessian, hessian.diagonal(), (gains - self._costs)[rows], weights)
        floor = mixture.value - 1e-14 * (abs(mixture.value) + 2 * mixture.cost)
        for _ in range(8):
            trial = self._evaluate(rows, np.maximum(weights + step, 0.0))
            factor = shortening(trial.fitted / mixture.fitted, trial.value >= floor)
            if factor == 1:
                return trial
            step *= factor
        return mixture

    def _evaluate(self, rows: Indices, weights: Floats) -> _Mixture:
        fitted, cost = weights @ self._design[rows], float(weights @ self._costs[rows])
        return _Mixture(rows, weights, fitted, cost, float(self._counts @ np.log(fitted)) - cost)

    def _from_hinges(self, hinges: Hinges) -> _Mixture:
        """Hinges that cover no failure only cost, and are left out. One at the end has no row."""
        tabulated = hinges.knots >= self._knots[0]
        rows = np.concatenate([[0], self._knots.searchsorted(hinges.knots[tabulated]) + 1])
        weights = np.concatenate([[hinges.constant], hinges.weights[tabulated]])
        return self._evaluate(rows, weights * self._design[rows].any(axis=1))

    def _as_hinges(self, mixture: _Mixture) -> Hinges:
        rows, weights = mixture.rows, mixture.weights
        held = (weights > 0) & (rows > 0)
        constant = weights.item(0) if rows.item(0) == 0 else 0.0
        return Hinges(constant, self._knots[rows[held] - 1], weights[held])


def _with_peaks(weights: Floats, ratios: Floats) -> Indices:
    """The rows that have weight, and those at which the ratio peaks above 1."""
    chosen = ratios > 1
    chosen[2:] &= ratios[2:] >= ratios[1:-1]
    chosen[1:-1] &= ratios[1:-1] >= ratios[2:]
    chosen |= weights > 0
    return chosen.nonzero()[0]
