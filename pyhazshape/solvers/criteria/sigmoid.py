"""The likelihood of exact failures under a hazard that rises ever faster, then ever more slowly."""

from __future__ import annotations

import math
from copy import copy

import numpy as np

from pyhazshape.base.checks import Flags, Floats, Indices
from pyhazshape.samples.risk_table import RiskTable
from pyhazshape.solvers.criteria.concave import concave_values
from pyhazshape.solvers.criteria.integrals import Tails
from pyhazshape.solvers.criteria.linear_likelihood import BrokenLineLikelihood, linear_values
from pyhazshape.solvers.reduction import (
    Axis,
    Candidates,
    Hinges,
    Sites,
    Slopes,
    State,
    bounded_step,
)

_NONE = np.empty(0, np.intp)


class Ramps(Candidates):
    """The parts of a hazard that is convex up to `low`, only rises up to `high`, and is concave
    after it. Each signed knot stands for one of three:

    - a rising knot a, before `low`, for the ramp from a to `low`;
    - a falling knot s, from `low` to `high`, for the jump ``t >= s``;
    - a falling knot b, after `high`, for the ramp from `high` to b.

    With ``low == high`` their sums are the sigmoids with that inflection. Otherwise they hold
    every sigmoid whose inflection is in the range.
    """

    @classmethod
    def between(cls, low: float, high: float) -> Ramps:
        return cls((low, high), (-math.inf, low))

    def on(self, axis: Axis, degree: int) -> Sites:
        """Only a rising knot gains by lying inside a gap. Next to `low`, a jump does better."""
        size, low = axis.size, int(axis.time.searchsorted(self.falling[0]))
        allowed, reach = np.zeros(2 * size, bool), np.zeros(2 * size)
        allowed[size - low : size] = allowed[size + max(low, 1) :] = True
        reach[size - low : size] = axis.width[size - low : size]
        return Sites(axis, allowed, reach, True)

    def admits(self, knots: Floats) -> Flags:
        return np.where(knots > 0, knots >= self.falling[0], -knots <= self.falling[0])

    def pull_in(self, hinges: Hinges) -> Hinges:
        return hinges

    def rows(self, knots: Floats, t: Floats, out: Floats) -> Floats:
        """The part of each knot at the times `t`, written to `out`."""
        low, high = self.falling
        rising, jumps = knots.searchsorted((0.0, high), side="right").tolist()
        np.add(knots[:rising, None], np.minimum(t, low), out=out[:rising])
        np.greater_equal(t, knots[rising:jumps, None], out=out[rising:jumps])
        np.minimum(knots[jumps:, None] - high, t - high, out=out[jumps:])
        return np.maximum(out, 0.0, out=out)

    def values(self, hinges: Hinges, t: Floats) -> Floats:
        """The sum at the sorted times `t`, in O(n) whatever the number of knots."""
        (low, high), knots, weights = self.falling, hinges.knots, hinges.weights
        rising, jumps = knots.searchsorted((0.0, high), side="right").tolist()
        convex = Hinges(hinges.constant, knots[:rising], weights[:rising])
        concave = Hinges(0.0, knots[jumps:] - high, weights[jumps:])
        levels = np.append(0.0, weights[rising:jumps]).cumsum()
        return np.asarray(
            linear_values(convex, np.minimum(t, low))
            + levels[knots[rising:jumps].searchsorted(t, side="right")]
            + concave_values(concave, np.maximum(t - high, 0.0))
        )


class SigmoidLikelihood(BrokenLineLikelihood):
    """Here a `Hinges` is a sum of `ramps`. Set them with `over`."""

    levels_off = True
    ramps: Ramps
    _ends: list[int]

    def __init__(self, table: RiskTable, point_exposure: Floats | None = None) -> None:
        super().__init__(table, 0)
        self.degree = 1
        masses = np.zeros(self.axis.size) if point_exposure is None else point_exposure
        self._exposure = Tails.of(self.axis, masses, table.at_risk[1:])

    def over(self, low: float, high: float) -> SigmoidLikelihood:
        """This likelihood for an inflection between two times of the table."""
        other = copy(self)
        other.ramps = Ramps.between(low, high)
        other._ends = self.axis.time.searchsorted((low, high)).tolist()
        other._cost = self._exposure.of_ramps(*other._ends)
        return other

    def start(self, sites: Sites) -> Hinges:
        return Hinges.flat(self.events / self._cost.total)

    def values(self, hinges: Hinges, t: Floats) -> Floats:
        return self.ramps.values(hinges, t)

    def slopes(self, state: State) -> Slopes:
        masses = np.zeros(self.axis.size)
        masses[self._rows] = self._derivative(state.fitted)
        return Slopes(self.axis, Tails.of(self.axis, masses).of_ramps(*self._ends), self._cost)

    def near(self, ramps: Ramps, hinges: Hinges) -> Hinges:
        """A warm start from a sum of other `ramps`: a Newton step from it, with the same bends."""
        fitted, time = ramps.values(hinges, self._times), self.axis.time
        low = self.ramps.falling[0]
        bends = np.concatenate([np.abs(hinges.knots), ramps.falling, self.ramps.falling])
        rising = -np.minimum(bends[bends < low], time[self._ends[0] - 1])
        later = time[time.searchsorted(bends[bends >= low]).clip(max=time.size - 1)]
        knots = np.union1d(rising, later[later > time[0]])
        state, costs = State(hinges, 0.0, fitted, 0.0, 0.0), self.costs(knots)
        gain, hessian = self.slopes(state).gain, self.curvature(state, knots, _NONE)
        gains = np.append(gain.total, gain.at(knots))
        weights = bounded_step(hessian, hessian.diagonal(), 2 * gains - costs, np.zeros(costs.size))
        kept = weights[1:] > 0
        start = Hinges(float(weights[0]), knots[kept], weights[1:][kept])
        start.constant += max(float((fitted / 4 - self._fitted(start)).max()), 0.0)
        return start

    def _bends(self, knots: Floats) -> Floats:
        return np.append(np.abs(knots), self.ramps.falling)

    def _directions(self, knots: Floats, sliding: Indices, t: Floats) -> Floats:
        """What each direction of `curvature` adds to the hazard at the times `t`."""
        count = knots.size + 1
        rows = np.empty((count + sliding.size, t.size))
        rows[0] = 1.0
        self.ramps.rows(knots, t, rows[1:count])
        np.greater_equal(t, -knots[sliding, None], out=rows[count:])
        return rows
