"""The log-likelihood of exact and interval-censored failures, as a criterion."""

import math
from collections.abc import Iterator

import numpy as np

from pyhazshape.base.checks import Floats, Indices
from pyhazshape.base.products import dot, gram
from pyhazshape.samples.risk_table import RiskTable, covering_sums
from pyhazshape.solvers.criteria.integrals import hinge_integrals
from pyhazshape.solvers.reduction import (
    Axis,
    Hinges,
    Sites,
    Slopes,
    State,
    distances,
    integrated_power,
    power,
)

# Rows are taken in blocks, which keeps the working matrices in the cache and the memory linear.
BLOCK = 4096
_START_ROUNDS = 8
_EPSILON = float(np.finfo(np.float64).eps)


class Likelihood:
    """``sum(d log h(t)) + sum(c log(1 - exp(-integral of h over (l, r]))) - integral(h Y)``.

    Its rows are the exact failure times and then the intervals, whose ends must be times of the
    table. `point_exposure` adds exposure concentrated at the times, as a binned table has.
    """

    merges_freely = False

    def __init__(self, table: RiskTable, degree: int, point_exposure: Floats | None = None) -> None:
        self.axis = Axis(table.time)
        self.degree = degree
        self._rows = table.failures.nonzero()[0]
        self._times, self._counts = table.time[self._rows], table.failures[self._rows]
        self._intervals = table.intervals
        self.events = float(self._counts.sum())
        self._size = self._rows.size
        if table.intervals is not None:
            self._first = table.time.searchsorted(table.intervals.left)
            self._stop = table.time.searchsorted(table.intervals.right)
            self.events += float(table.intervals.count.sum())
            self._size += self._first.size
        at_risk = self.axis.lay_out_gaps(table.at_risk[1:])
        self._cost = hinge_integrals(self.axis, degree, point_exposure, [at_risk])

    def start(self, sites: Sites) -> Hinges:
        """Hinges at every scale from both ends, weighted by a few rounds of EM.

        Newton's method would need an iteration for each doubling that a spike lacks.
        """
        # A hinge is of use from the gap in which it first covers a failure.
        size, past = self.axis.size, int(self.degree > 0)
        firsts, lasts = (self._rows[:1] + past).tolist(), (self._rows[-1:] - past).tolist()
        if self._intervals is not None:
            firsts.append(self._first.min() + 1)
            lasts.append(self._stop.max() - 1)
        useful = sites.allowed & (self._cost.terms[0] > 0)
        useful[: size - 1 - max(lasts)] = useful[size : size + min(firsts)] = False
        gaps = useful.nonzero()[0]
        halves = gaps[: (rising := gaps.searchsorted(size))], gaps[rising:]
        knots = np.array([knot for half in halves for knot in _first_knots(half, sites)])
        costs = self.costs(knots)
        design = np.concatenate([rows for _, rows in self._design(knots, gaps[:0])], axis=1)
        weights = self.events / costs.size / costs
        for _ in range(_START_ROUNDS):
            # einsum, because BLAS would start threads that cost more than they save.
            pull = self._derivative(np.einsum("k,kn", weights, design))
            weights *= np.einsum("kn,n", design, pull) / costs
        weights = np.maximum(weights, 1e-9 * self.events / self._size / costs)
        return Hinges(float(weights[0]), knots, weights[1:], self.degree)

    def costs(self, knots: Floats) -> Floats:
        """The exposure of the constant, and of the hinge at each knot."""
        return np.concatenate([[self._cost.total], self._cost.at(knots)])

    def evaluate(self, hinges: Hinges) -> State:
        fitted = self._fitted(hinges)
        cost = (
            float(self._cost.at(hinges.knots) @ hinges.weights) + hinges.constant * self._cost.total
        )
        if not fitted.min() > 0:
            return State(hinges, -math.inf, fitted, cost, 0.0)
        logs = self._log_terms(fitted)
        return State(hinges, logs - cost, fitted, cost, 1e-14 * (abs(logs) + cost))

    def slopes(self, state: State) -> Slopes:
        pull, exact = self._derivative(state.fitted), self._rows.size
        masses = np.zeros(self.axis.size)
        masses[self._rows] = pull[:exact]
        density = []
        if self._intervals is not None:
            covered = covering_sums(self._first, self._stop, pull[exact:], self.axis.size - 1)
            density = [self.axis.lay_out_gaps(covered)]
        return Slopes(
            self.axis, hinge_integrals(self.axis, self.degree, masses, density), self._cost
        )

    def curvature(self, state: State, knots: Floats, sliding: Indices) -> Floats:
        root = self._root_curvature(state.fitted)
        hessian = np.zeros((1 + knots.size + sliding.size,) * 2)
        for part, rows in self._design(knots, sliding):
            rows *= root[part]
            hessian += gram(rows)
        return hessian

    def gap(self, state: State, ratio: float) -> float:
        """With intervals, concavity gives a bound of the same first order as `duality_gap`,
        because the best fit expects at most `events` failures."""
        if self._intervals is None:
            return duality_gap(self.events, state.cost, ratio)
        gain = dot(self._derivative(state.fitted), state.fitted)
        return self.events * (max(ratio, 1.0) + _EPSILON - 1) + abs(state.cost - gain)

    def _fitted(self, hinges: Hinges) -> Floats:
        """The hazard at each exact failure, and its integral over each interval."""
        fitted = np.empty(self._size)
        weights = np.concatenate([[hinges.constant], hinges.weights])
        for part, rows in self._design(hinges.knots, self._rows[:0]):
            fitted[part] = np.einsum("k,kn", weights, rows)
        return fitted

    def _log_terms(self, fitted: Floats) -> float:
        exact = self._rows.size
        logs = dot(self._counts, np.log(fitted[:exact]))
        if self._intervals is not None:
            logs += dot(self._intervals.count, np.log(-np.expm1(-fitted[exact:])))
        return logs

    def _root_curvature(self, fitted: Floats) -> Floats:
        """The square root of minus the second derivative of each row's term."""
        exact = self._rows.size
        root: Floats = np.sqrt(self._counts) / fitted[:exact]
        if self._intervals is None:
            return root
        mass = fitted[exact:]
        spread = np.sqrt(self._intervals.count) * np.exp(-mass / 2) / -np.expm1(-mass)
        return np.concatenate([root, spread])

    def _derivative(self, fitted: Floats) -> Floats:
        """The derivative of each row's term in its fitted value."""
        if self._intervals is None:
            return self._counts / fitted
        exact = self._rows.size
        # Beyond 60 an interval's term is 0 to rounding; the cap overstates its pull, which is safe.
        pull = self._intervals.count / np.expm1(np.minimum(fitted[exact:], 60.0))
        return np.concatenate([self._counts / fitted[:exact], pull])

    def _directions(self, knots: Floats, sliding: Indices, t: Floats) -> Floats:
        """What each direction of `curvature` adds to the hazard at the times `t`."""
        count = knots.size + 1
        rows = np.empty((count + sliding.size, t.size))
        rows[0] = 1.0
        distance = distances(knots, t, out=rows[1:count])
        if sliding.size:
            power(distance.take(sliding, axis=0, out=rows[count:], mode="clip"), self.degree - 1)
        power(distance, self.degree)
        return rows

    def _design(self, knots: Floats, sliding: Indices) -> Iterator[tuple[slice, Floats]]:
        """Block by block, what each direction of `curvature` adds to the rows' fitted values."""
        exact, count = self._rows.size, knots.size + 1
        for start in range(0, exact, BLOCK):
            rows = self._directions(knots, sliding, self._times[start : start + BLOCK])
            yield slice(start, start + rows.shape[1]), rows
        if self._intervals is None:
            return
        for start in range(0, self._first.size, BLOCK):
            left = self._intervals.left[start : start + BLOCK]
            right = self._intervals.right[start : start + BLOCK]
            far = power(distances(knots, left, right), 1)
            near = power(distances(knots, right, left), 1)
            rows = np.empty((count + sliding.size, left.size))
            rows[0] = width = right - left
            rows[1:count] = integrated_power(far, near, width, self.degree)
            if sliding.size:
                rows[count:] = integrated_power(far[sliding], near[sliding], width, self.degree - 1)
            yield slice(exact + start, exact + start + left.size), rows


def duality_gap(events: float, cost: float, ratio: float) -> float:
    """The most that exact failures can still gain, if no hinge's gain over cost exceeds `ratio`.

    An error of scale would cancel between the two terms; taking each as positive keeps it out.
    """
    return events * math.log(max(ratio, 1.0) + _EPSILON) + abs(cost - events)


def _first_knots(gaps: Indices, sites: Sites) -> list[float]:
    """Knots at ever more of these `gaps` from the first, and one just past data far from an end."""
    if gaps.size == 0:
        return []
    rungs = sorted({min(2**rung - 1, gaps.size - 1) for rung in range(gaps.size.bit_length() + 1)})
    knots: list[float] = sites.axis.position[gaps[rungs]].tolist()
    outermost = sites.axis.position[gaps[-1] - 1]
    spread = outermost - sites.axis.position[gaps[0] - 1]
    if 0 < spread < sites.reach[gaps[-1] - 1] / 2:
        knots.insert(-1, outermost + spread)
    return knots
