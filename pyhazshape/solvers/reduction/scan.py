"""Find, in every gap at once, the hinge with the highest ratio of gain to cost.

A hinge improves the fit when its ratio is above 1, and the highest ratio gives the certificate.
Knots are rounded to floats before their ratio is taken, so both refer to curves that can be stored.
"""

from functools import cache
from itertools import combinations

import numpy as np

from pyhazshape.base.checks import Floats, Indices
from pyhazshape.base.products import product
from pyhazshape.solvers.reduction.axis import taylor
from pyhazshape.solvers.reduction.candidates import Sites

_GRID = np.concatenate(
    [np.geomspace(1e-24, 1 / 16, 150, endpoint=False), np.linspace(1 / 16, 1, 61)]
)
_POWERS = _GRID[:, None] ** np.arange(7)


def scan_gaps(sites: Sites, gain: Floats, cost: Floats) -> tuple[Floats, Floats]:
    """The best signed knot in each gap and its ratio, 0 where none is allowed.

    `gain` and `cost` are the `terms` of two HingeIntegrals. A gap whose ratio stays below 1 may
    report its start instead of its best point.
    """
    position = sites.axis.position
    with np.errstate(all="ignore"):
        if not sites.continuous:
            knots, ratios = position, gain[0] / cost[0]
        elif len(gain) == 2 and len(cost) == 3:
            knots = position + np.fmin(np.fmax(_linear_peak(gain, cost), 0.0), sites.reach)
            offset = knots - position
            ratios = taylor(gain, offset) / taylor(cost, offset)
        else:
            knots, ratios = _scan_polynomials(sites, gain, cost)
        if sites.continuous and sites.axis.has_near_ties:
            knots, ratios = _with_adjacent_floats(sites, gain, cost, knots, np.fmax(ratios, 0.0))
        return knots, np.fmax(ratios * sites.allowed, 0.0)


def _with_adjacent_floats(
    sites: Sites, gain: Floats, cost: Floats, knots: Floats, ratios: Floats
) -> tuple[Floats, Floats]:
    """A peak only a few floats wide is lopsided, so the nearest float need not be the best."""
    position = sites.axis.position
    for adjacent in (np.nextafter(knots, -np.inf), np.nextafter(knots, np.inf)):
        offset = adjacent - position
        found = taylor(gain, offset) / taylor(cost, offset)
        better = (found > ratios * (1 + 1e-14)) & (offset > 1e-200) & (offset <= sites.reach)
        knots, ratios = np.where(better, adjacent, knots), np.where(better, found, ratios)
    return knots, ratios


def _linear_peak(gain: Floats, cost: Floats) -> Floats:
    """Where a line over a parabola peaks, as an offset into the gap; NaN or below 0 if at once."""
    behind = gain[0] / gain[1]
    return np.asarray(
        np.sqrt(behind * behind + 2 * (cost[0] - behind * cost[1]) / cost[2]) - behind
    )


def _scan_polynomials(sites: Sites, gain: Floats, cost: Floats) -> tuple[Floats, Floats]:
    """The general case. Convexity rules out an inner peak in all but a few gaps."""
    position, reach = sites.axis.position, sites.reach
    knots, ratios = position.copy(), gain[0] / cost[0]
    level = np.fmax(np.fmax(ratios[:-1], ratios[1:]), 1.0)
    gaps = _may_exceed(level, gain[0], cost, reach[:-1])
    if gaps.size:
        gains, costs = _on_unit_interval(gain[:, gaps], cost[:, gaps], reach[gaps])
        columns, fractions = _peaks(gains - level[gaps] * costs, costs)
        gaps = gaps[columns]
        tried = position[gaps] + fractions * reach[gaps]
        offsets = tried - position[gaps]
        found = taylor(gain[:, gaps], offsets) / taylor(cost[:, gaps], offsets)
        better = np.flatnonzero(found > np.fmax(ratios[gaps], 0.0))
        better = better[found[better].argsort()]  # Of two peaks in a gap, the higher comes last.
        knots[gaps[better]], ratios[gaps[better]] = tried[better], found[better]
    return knots, ratios


def _may_exceed(level: Floats, gain: Floats, cost: Floats, reach: Floats) -> Indices:
    """The open gaps inside which the ratio may pass `level`, which it does not at their ends.

    The gain lies below its chord, and the cost above its tangent at either end.
    """
    level = level * (1 - 1e-14)
    late = gain[1:] >= level * (cost[0, :-1] + cost[1, :-1] * reach)
    gaps = np.flatnonzero(late & (reach > 0))
    early = gain[gaps] >= level[gaps] * (cost[0, gaps + 1] - cost[1, gaps + 1] * reach[gaps])
    return np.asarray(gaps[early])


def _on_unit_interval(gain: Floats, cost: Floats, reach: Floats) -> Floats:
    """The power coefficients of both polynomials in each gap, with the gap as [0, 1]."""
    both = np.zeros((2, max(len(gain), len(cost)), reach.size))
    both[0, : len(gain)], both[1, : len(cost)] = gain, cost
    both[:, 1:] *= np.multiply.accumulate(reach / np.arange(1, both.shape[1])[:, None])
    return both


def _peaks(top: Floats, bottom: Floats) -> tuple[Indices, Floats]:
    """The columns and the points of [0, 1] where the polynomials' quotient has a local maximum.

    A peak can lie within 1e-15 of 0, where eigenvalues would lose it. So the derivative's changes
    of sign are bracketed on a grid that is geometric towards 0, and refined by Newton's method.
    """
    size, count = top.shape
    bottom = bottom / np.abs(bottom).max(axis=0)
    pairs = top[:, None] * bottom
    slope = product(_quotient_rule(size), (pairs - pairs.swapaxes(0, 1)).reshape(-1, count))
    values = product(_POWERS[:, : len(slope)], slope)
    cells, columns = np.divmod(np.flatnonzero((values[:-1] > 0) & (values[1:] <= 0)), count)
    low, high = _GRID[cells], _GRID[cells + 1]
    above, below = values[cells, columns], values[cells + 1, columns]
    point, slope = low + (high - low) * (above / (above - below)), slope[:, columns]
    orders = np.arange(len(slope))[:, None]
    for _ in range(4):
        terms = slope * point**orders
        step = terms.sum(axis=0) / (terms * orders).sum(axis=0)
        point = np.fmin(np.fmax(point * (1 - step), low), high)
    return columns, point


@cache
def _quotient_rule(size: int) -> Floats:
    """From each ``top[i] * bottom[j] - top[j] * bottom[i]`` to the derivative's numerator."""
    rule = np.zeros((2 * size - 3, size, size))
    for j, i in combinations(range(size), 2):
        rule[i + j - 1, i, j] = i - j
    return rule.reshape(len(rule), -1)
