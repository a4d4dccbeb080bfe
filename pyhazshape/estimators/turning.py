"""Step hazards with one turn, for a table whose end atoms have been split off."""

from dataclasses import replace

import numpy as np

from pyhazshape.base.checks import Floats
from pyhazshape.curves.piecewise import HazardCurve
from pyhazshape.estimators import monotone
from pyhazshape.estimators.estimate import Estimate
from pyhazshape.samples.risk_table import RiskTable
from pyhazshape.solvers.steps import best_peak, best_split, pool, step_log_likelihood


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
