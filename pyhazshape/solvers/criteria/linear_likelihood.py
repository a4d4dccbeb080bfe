"""The likelihood of exact failures under linear hinges, in O(n) whatever the number of knots."""

import math

import numpy as np

from pyhazshape.base.checks import Floats, Indices
from pyhazshape.base.products import gram
from pyhazshape.samples.risk_table import RiskTable
from pyhazshape.solvers.criteria.likelihood import Likelihood
from pyhazshape.solvers.reduction import Hinges, State, distances

# Up to this many failure times, the plain matrix product is the faster way to the Hessian.
FEW_TIMES = 300


class LinearLikelihood(Likelihood):
    """The convex fit's criterion. Between knots every hinge is a line, so the hazard is an
    interpolation, and three moments of each piece give the Hessian."""

    merges_freely = True

    def __init__(self, table: RiskTable, point_exposure: Floats | None = None) -> None:
        super().__init__(table, 1, point_exposure)

    def curvature(self, state: State, knots: Floats, sliding: Indices) -> Floats:
        if self._times.size <= FEW_TIMES:
            return super().curvature(state, knots, sliding)
        times, signed = self._times, knots.tolist()
        # A failure exactly at a knot belongs to the piece on which that hinge is live.
        cuts = times.searchsorted([math.nextafter(k, math.inf) if k > 0 else -k for k in signed])
        weight = self._counts / (state.fitted * state.fitted)
        firsts, _, mass, mean, spread = piece_moments(times, weight, cuts)

        # Each direction's value at the pieces' means, and its slope on them.
        rows = np.zeros((1 + knots.size + sliding.size, 2, firsts.size))
        distance = distances(knots, firsts)
        live = distance >= 0
        slope = live * np.array([-1.0 if knot > 0 else 1.0 for knot in signed])[:, None]
        rows[0, 0] = 1.0
        rows[1 : 1 + knots.size, 0] = np.maximum(distance, 0.0) + slope * mean
        rows[1 : 1 + knots.size, 1] = slope
        rows[1 + knots.size :, 0] = live[sliding]
        rows *= np.sqrt((mass, spread))
        return gram(rows.reshape(len(rows), -1))

    def values(self, hinges: Hinges, t: Floats) -> Floats:
        return linear_values(hinges, t)

    def _fitted(self, hinges: Hinges) -> Floats:
        return linear_values(hinges, self._times)


def piece_moments(times: Floats, weight: Floats, cuts: Indices) -> tuple[Floats, ...]:
    """For each run of `times` between the rows `cuts`: its first and last time, its total `weight`,
    its weighted mean less its first time, and its weighted sum of squares about that mean."""
    bounds = np.array(sorted({0, times.size, *cuts.tolist()}))
    starts, sizes = bounds[:-1], bounds[1:] - bounds[:-1]
    firsts = times[starts]
    offset = times - firsts.repeat(sizes)
    mass = np.add.reduceat(weight, starts)
    mean = np.add.reduceat(weight * offset, starts) / mass
    offset -= mean.repeat(sizes)
    spread = np.add.reduceat(weight * offset * offset, starts)
    return firsts, times[bounds[1:] - 1], mass, mean, spread


def linear_values(hinges: Hinges, t: Floats) -> Floats:
    """``hinges(t)`` for sorted times. Each arm starts from its low end, so nothing cancels."""
    terms = hinges.terms()[::-1]
    rising = [(-knot, weight) for knot, weight in terms if knot <= 0]
    values = _ramp(t, t.item(-1), rising, hinges.constant)
    if falling := [(-knot, weight) for knot, weight in terms if knot > 0]:
        values += _ramp(-t, -t.item(0), falling, 0.0)
    return values


def _ramp(t: Floats, largest: float, bends: list[tuple[float, float]], base: float) -> Floats:
    """``base + sum(weight * (t - knot)+)`` for `bends` in increasing order."""
    points: list[float] = []
    values, slope = [], 0.0
    for knot, weight in [*(bend for bend in bends if bend[0] < largest), (largest, 0.0)]:
        base += slope * (knot - points[-1]) if slope else 0.0
        points.append(knot)
        values.append(base)
        slope += weight
    return np.asarray(np.interp(t, points, values))
