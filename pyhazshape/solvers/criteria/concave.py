"""The likelihood of exact failures under a concave increasing hazard."""

import numpy as np

from pyhazshape.base.checks import Floats, Indices
from pyhazshape.samples.risk_table import RiskTable
from pyhazshape.solvers.criteria.integrals import Tails
from pyhazshape.solvers.criteria.linear_likelihood import BrokenLineLikelihood
from pyhazshape.solvers.reduction import Hinges, Slopes, State


class ConcaveLikelihood(BrokenLineLikelihood):
    """Here a `Hinges` of falling steps is the hazard's slope: a knot s stands for ``min(t, s)``.

    Within a gap, the gain of that function is linear in s and its cost is concave. So their ratio
    is highest at a time of the table, as for a step, and no knot needs to slide.
    """

    levels_off = True

    def __init__(self, table: RiskTable, point_exposure: Floats | None = None) -> None:
        super().__init__(table, 0)
        masses = np.zeros(self.axis.size) if point_exposure is None else point_exposure
        self._cost = Tails.of(self.axis, masses, table.at_risk[1:]).of_concave()

    def values(self, hinges: Hinges, t: Floats) -> Floats:
        return concave_values(hinges, t)

    def slopes(self, state: State) -> Slopes:
        masses = np.zeros(self.axis.size)
        masses[self._rows] = self._derivative(state.fitted)
        return Slopes(self.axis, Tails.of(self.axis, masses).of_concave(), self._cost)

    def _directions(self, knots: Floats, sliding: Indices, t: Floats) -> Floats:
        rows = np.ones((1 + knots.size, t.size))
        np.minimum(knots[:, None], t, out=rows[1:])
        return rows


def concave_values(slope: Hinges, t: Floats) -> Floats:
    """``constant + sum(weights * min(t, knots))``, from sums of positive terms alone."""
    passed = slope.knots.searchsorted(t)
    levels = np.append(0.0, slope.weights * slope.knots).cumsum() + slope.constant
    return np.asarray(
        levels[passed] + np.append(slope.weights, 0.0)[::-1].cumsum()[::-1][passed] * t
    )
