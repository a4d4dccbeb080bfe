"""The step hazard that rises and then falls."""

from dataclasses import replace

import numpy as np

from pyhazshape.curves.piecewise import HazardCurve
from pyhazshape.estimators import monotone
from pyhazshape.estimators.estimate import Estimate
from pyhazshape.samples.risk_table import RiskTable
from pyhazshape.solvers.steps import best_peak, pool, step_log_likelihood


def unimodal(table: RiskTable) -> Estimate:
    """The best such hazard whose top piece runs between two failures and holds D**(2/3) of all D.

    Without that width the top would be a spike on the two closest failures. With it the
    likelihood is bounded, so there are no atoms.
    """
    times, failures, exposures = table.between_failures()
    if times.size < 2:
        return monotone.constant(table)
    total, between = float(failures.sum()), exposures[1:-1]
    first, last = best_peak(failures, between, min(total ** (2 / 3), total))
    left, *rising = pool(failures[:first], between[:first], increasing=True)
    right, *falling = pool(failures[last + 1 :], between[last:], increasing=False)
    top = [failures[first : last + 1].sum()], [between[first:last].sum()]
    counts, spans = (np.concatenate(parts) for parts in zip(rising, top, falling, strict=True))
    rates = counts / spans
    jumps = times[np.concatenate([left, [first], right + last, [times.size - 1]])]
    edges = np.concatenate([[table.start], jumps, [table.end]])
    curve = HazardCurve.steps(edges, np.concatenate([[0.0], rates, [0.0]]))
    curve = replace(curve, falls_after=float(times[first]))
    return Estimate(curve, step_log_likelihood(counts, spans, rates))
