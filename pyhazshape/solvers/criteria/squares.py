"""The least-squares criterion of Jankowski and Wellner."""

import math

import numpy as np

from pyhazshape.base.checks import Floats, Indices
from pyhazshape.solvers.criteria.integrals import hinge_integrals
from pyhazshape.solvers.reduction import Axis, Hinges, Sites, Slopes, State, distances, power


class LeastSquares:
    """``sum(jumps * h(time)) - integral(h ** 2) / 2`` over the span of `time`, for linear hinges.

    Its tolerance is relative, because its value has the unit of a rate.
    """

    degree = 1
    merges_freely = True

    def __init__(self, time: Floats, jumps: Floats) -> None:
        self.axis = Axis(time)
        self._jumps = jumps
        self._gain = hinge_integrals(self.axis, 1, jumps)

    def start(self, sites: Sites) -> Hinges:
        """The best constant."""
        return Hinges.flat(self._gain.total / float(self.axis.time[-1] - self.axis.time[0]))

    def evaluate(self, hinges: Hinges) -> State:
        gains = self._gain.at(hinges.knots)
        gain = float(gains @ hinges.weights) + hinges.constant * self._gain.total
        edges = self._edges(hinges.knots)
        values = hinges(edges)
        cost = float(np.sum(_quadrature(values[:-1], values[1:], edges) ** 2)) / 2
        return State(hinges, gain - cost, np.ones(1), cost, 1e-14 * (gain + cost), abs(gain - cost))

    def slopes(self, state: State) -> Slopes:
        """The cost of a hinge is its integral against h, so the axis gains the knots of h."""
        axis, gain = self.axis, self._gain
        time = np.union1d(axis.time, np.abs(state.hinges.knots))
        if time.size > axis.size:
            jumps = np.zeros(time.size)
            jumps[time.searchsorted(axis.time)] = self._jumps
            axis = Axis(time)
            gain = hinge_integrals(axis, 1, jumps)
        values = state.hinges(time)
        slope = np.diff(values) / np.diff(time)
        density = [axis.lay_out_gaps(values[:-1], values[1:]), axis.lay_out_gaps(slope, -slope)]
        return Slopes(axis, gain, hinge_integrals(axis, 1, None, density))

    def curvature(self, state: State, knots: Floats, sliding: Indices) -> Floats:
        edges = self._edges(knots)
        distance = distances(knots, edges)
        steps = power(np.minimum(distance[sliding, :-1], distance[sliding, 1:]), 0)
        lines = np.concatenate([np.ones((1, edges.size)), power(distance, 1)])
        low, high = (np.concatenate([ends, steps]) for ends in (lines[:, :-1], lines[:, 1:]))
        rows = _quadrature(low, high, edges)
        return rows @ rows.T

    def gap(self, state: State, ratio: float) -> float:
        """``ratio * h`` is feasible for the dual problem, whose value is half its squared norm."""
        return ratio * ratio * state.cost - state.value if ratio < 1e150 else math.inf

    def _edges(self, knots: Floats) -> Floats:
        return np.sort(np.concatenate([self.axis.time[[0, -1]], np.abs(knots)]))


def _quadrature(low: Floats, high: Floats, edges: Floats) -> Floats:
    """For functions that run from `low` to `high` on each piece: vectors whose inner products
    are the integrals of the functions' products."""
    root = np.sqrt(edges[1:] - edges[:-1])
    return np.concatenate([(low + high) * (root / 2), (high - low) * (root / 12**0.5)], axis=-1)
