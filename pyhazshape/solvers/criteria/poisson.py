"""The Poisson likelihood of deaths that are counted in intervals of age."""

import numpy as np

from pyhazshape.base.checks import Floats
from pyhazshape.samples.risk_table import RiskTable
from pyhazshape.solvers.criteria.likelihood import Likelihood, duality_gap
from pyhazshape.solvers.reduction import State


class PoissonLikelihood(Likelihood):
    """``sum(d log(integral of h over (l, r])) - integral(h Y)``, for a table of intervals alone.

    Its terms are logarithms of linear functions, as those of exact failures are.
    """

    def __init__(self, table: RiskTable, degree: int) -> None:
        assert table.intervals is not None
        super().__init__(table, degree)
        self._deaths = table.intervals.count

    def gap(self, state: State, ratio: float) -> float:
        return duality_gap(self.events, state.cost, ratio)

    def _log_terms(self, fitted: Floats) -> float:
        return float(self._deaths @ np.log(fitted))

    def _derivative(self, fitted: Floats) -> Floats:
        return self._deaths / fitted

    def _root_curvature(self, fitted: Floats) -> Floats:
        return np.asarray(np.sqrt(self._deaths) / fitted)
