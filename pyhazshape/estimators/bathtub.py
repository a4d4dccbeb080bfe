"""The step hazard that falls and then rises, for a table whose end atoms have been split off."""

import numpy as np

from pyhazshape.base.checks import Floats
from pyhazshape.curves.piecewise import HazardCurve
from pyhazshape.estimators.estimate import Estimate
from pyhazshape.samples.risk_table import RiskTable
from pyhazshape.solvers.steps import best_split, pool, step_log_likelihood


def bathtub(table: RiskTable, antimode: float | None = None) -> Estimate:
    """A falling arm, a gap, and a rising arm: at the best split, or at a fixed inner `antimode`.

    The gap has the rate 0, unless a failure lies exactly at the fixed antimode.
    """
    times, failures, exposures = table.between_failures()
    if antimode is not None:
        split = int(np.searchsorted(times, antimode))
        resume = int(np.searchsorted(times, antimode, side="right"))
    else:
        split = resume = best_split(failures, exposures) if times.size else 0
    bounds = np.concatenate([[table.start], times, [table.end]])
    left, *falling = pool(failures[:split], exposures[:split], increasing=False)
    right, *rising = pool(failures[resume:], exposures[resume + 1 :], increasing=True)
    gap = [failures[split:resume].sum()], [exposures[split : resume + 1].sum()]
    counts, spans = (np.concatenate(parts) for parts in zip(falling, gap, rising, strict=True))
    rates = np.divide(counts, spans, out=np.zeros(counts.size), where=counts > 0)
    _level_bottom(rates, counts, spans, left.size)
    edges = bounds[np.concatenate([left, [split], right + resume + 1, [times.size + 1]])]
    if antimode is None:
        antimode = float(bounds[split] + (bounds[split + 1] - bounds[split]) / 2)
    curve = HazardCurve.steps(edges, rates, falls_until=float(bounds[split]) if split else -np.inf)
    used = counts > 0
    return Estimate(curve, step_log_likelihood(counts[used], spans[used], rates[used]), antimode)


def _level_bottom(rates: Floats, counts: Floats, spans: Floats, bottom: int) -> None:
    """Pool the piece `bottom` with its lower neighbour until no neighbour is below it."""
    low, high = bottom, bottom + 1
    count, span = counts[bottom], spans[bottom]
    while count:
        before = rates[low - 1] if low else np.inf
        after = rates[high] if high < rates.size else np.inf
        if count / span <= min(before, after):
            rates[low:high] = count / span
            return
        joined = low - 1 if before < after else high
        low, high = min(low, joined), max(high, joined + 1)
        count, span = count + counts[joined], span + spans[joined]
