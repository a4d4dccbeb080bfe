"""The log-likelihood of cells, and its derivatives, for many hazards at once.

A hazard is given by its `logs`: the logarithm of its integral over each cell, with a row for each.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.special import exprel

from pyhazshape.base.checks import Floats
from pyhazshape.samples.cells import Cells

# Integrals stay between the exponentials of these, so that no sum of them is 0 or infinite.
_LEAST, _MOST = -300.0, 100.0


def log_likelihood(cells: Cells, logs: Floats) -> Floats:
    """Up to a term that depends on the data alone."""
    integrals = np.exp(logs.clip(_LEAST, _MOST))
    value = logs.clip(max=_MOST) @ cells.failures - integrals @ cells.at_risk
    if cells.span_counts.size:
        totals = integrals @ cells.span_shares.T
        value += np.log(totals if cells.poisson else -np.expm1(-totals)) @ cells.span_counts
    return np.asarray(value)


class Derivatives(NamedTuple):
    """The `score` in each of the logs, and the information.

    That is a `diagonal`, plus the square of a row for each span: its `span_weights` times its
    shares of the cells' `integrals`.
    """

    cells: Cells
    score: Floats
    diagonal: Floats
    integrals: Floats
    span_weights: Floats

    @classmethod
    def at(cls, cells: Cells, logs: Floats) -> Derivatives:
        integrals = np.exp(logs.clip(_LEAST, _MOST))
        if not cells.span_counts.size:
            diagonal = integrals * cells.at_risk
            return cls(cells, cells.failures - diagonal, diagonal, integrals, diagonal[..., :0])
        totals = integrals @ cells.span_shares.T
        slopes, bends = 1.0, 1.0
        if not cells.poisson:
            slopes = 1 / exprel(totals)
            bends = slopes / exprel(-totals)
        pull = (cells.span_counts * slopes / totals) @ cells.span_shares
        diagonal = integrals * (cells.at_risk - pull)
        weights = np.sqrt(cells.span_counts * bends) / totals
        return cls(cells, cells.failures - diagonal, diagonal, integrals, weights)

    def cautious(self) -> Derivatives:
        """With an information that is positive, and no less than the true one.

        With spans the `diagonal` holds their residuals, which can be far below 0.
        """
        return self._replace(diagonal=self.diagonal.clip(0))

    def of_level(self) -> Floats:
        """The information on a common factor of the hazard, by hazard and cell."""
        totals = self.integrals @ self.cells.span_shares.T
        of_spans = (self.span_weights**2 * totals) @ self.cells.span_shares
        return np.asarray(self.diagonal + self.integrals * of_spans)
