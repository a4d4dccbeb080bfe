"""The likelihood of exact failures under a broken line, in O(n) whatever the number of knots."""

from abc import ABC, abstractmethod

import numpy as np

from pyhazshape.base.checks import Floats, Indices
from pyhazshape.base.products import gram
from pyhazshape.samples.risk_table import RiskTable
from pyhazshape.solvers.criteria.likelihood import Likelihood
from pyhazshape.solvers.reduction import Hinges, State

# Up to this many failure times, the plain matrix product is the faster way to the Hessian.
_FEW_TIMES = 300


class BrokenLineLikelihood(Likelihood, ABC):
    """Between bends the function of every knot is a line. So the hazard is an interpolation, and
    three moments of each piece give the Hessian."""

    merges_freely = True
    #: Whether a falling knot stands for a ramp that levels off there, and not for a hinge.
    levels_off = False

    @abstractmethod
    def values(self, hinges: Hinges, t: Floats) -> Floats:
        """The hazard at these sorted times."""

    def curvature(self, state: State, knots: Floats, sliding: Indices) -> Floats:
        if self._times.size <= _FEW_TIMES:
            return super().curvature(state, knots, sliding)
        times, weight = self._times, self._counts / (state.fitted * state.fitted)
        bounds = np.array(sorted({0, times.size, *times.searchsorted(self._bends(knots)).tolist()}))
        starts, sizes = bounds[:-1], bounds[1:] - bounds[:-1]
        firsts, lasts = times[starts], times[bounds[1:] - 1]
        offset = times - firsts.repeat(sizes)
        mass = np.add.reduceat(weight, starts)
        mean = np.add.reduceat(weight * offset, starts) / mass
        offset -= mean.repeat(sizes)
        spread = np.add.reduceat(weight * offset * offset, starts)
        # Each direction counts by its value at the pieces' means, and by its slope on them.
        first, last = (self._directions(knots, sliding, ends) for ends in (firsts, lasts))
        slope = (last - first) / np.where(lasts > firsts, lasts - firsts, 1.0)
        return gram(np.hstack([(first + slope * mean) * np.sqrt(mass), slope * np.sqrt(spread)]))

    def _bends(self, knots: Floats) -> Floats:
        """Where the pieces start. A failure at a knot lies on the side where its hinge is live."""
        return np.where(knots > 0, np.nextafter(knots, np.inf), -knots)

    def _fitted(self, hinges: Hinges) -> Floats:
        return self.values(hinges, self._times)


class LinearLikelihood(BrokenLineLikelihood):
    """The convex fit's criterion."""

    def __init__(self, table: RiskTable, point_exposure: Floats | None = None) -> None:
        super().__init__(table, 1, point_exposure)

    def values(self, hinges: Hinges, t: Floats) -> Floats:
        return linear_values(hinges, t)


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
