"""Summaries of the lifetime that a hazard curve describes: quantiles and means."""

import numpy as np

from pyhazshape.base.checks import Floats
from pyhazshape.curves.piecewise import HazardCurve

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)
_LARGEST = float(np.finfo(np.float64).max)
# Cuts at these cumulative hazards leave stretches where Gauss's rule is exact to rounding.
_LEVELS: Floats = np.concatenate(
    [2.0 ** np.arange(-6, 0), np.arange(1.0, 50.0), np.arange(50.0, 750, 5)]
)


def time_at_level(curve: HazardCurve, levels: Floats, extrapolate: bool) -> Floats:
    """The first time at which the cumulative hazard reaches each level, or NaN if unknown."""
    if levels.size == 0:
        return levels
    marks = curve.marks
    if extrapolate:
        marks = np.union1d(marks, [min(curve.zero_from, _LARGEST), _LARGEST])
    heights = curve.cumulative_hazard(marks, extrapolate)
    # The slack keeps a level that an atom meets on paper, such as a discrete median, at that atom.
    row = np.searchsorted(heights, levels * (1 - 1e-14))
    low, high = marks.take(row - 1, mode="clip"), marks.take(row, mode="clip")
    if curve.degree > 1:
        times = _bisect(curve, levels, low, high, extrapolate)
    else:
        times = _solve_quadratic(curve, levels - heights.take(row - 1, mode="clip"), low, high)
    return np.where(row < marks.size, times, np.inf if extrapolate else np.nan)


def _solve_quadratic(curve: HazardCurve, lacking: Floats, low: Floats, high: Floats) -> Floats:
    """Where a straight hazard has added `lacking` since `low`; `high` if an atom adds the rest."""
    smooth = curve.with_atoms({})
    width = np.minimum(high - low, curve.end or 1.0)
    with np.errstate(all="ignore"):
        # The hazard may jump at `high`, so its slope is taken from the middle.
        middle = smooth.hazard(low + width / 2, True) * width
        first = smooth.hazard(low, True) * width if curve.degree else middle
        root = np.sqrt(np.maximum(first * first + 4 * (middle - first) * lacking, 0.0))
        return np.fmin(low + width * (2 * lacking / (first + root)), high)


def _bisect(
    curve: HazardCurve, levels: Floats, low: Floats, high: Floats, extrapolate: bool
) -> Floats:
    """Halve the count of floats in each bracket, which finds the last digit at any scale."""
    below, above = low.view(np.int64), high.view(np.int64)
    for _ in range(int((above - below).max()).bit_length()):
        middle = above - (above - below) // 2
        reached = curve.cumulative_hazard(middle.view(np.float64), extrapolate) >= levels
        below, above = np.where(reached, below, middle), np.where(reached, middle, above)
    return above.view(np.float64)


def restricted_mean(curve: HazardCurve, t: Floats, extrapolate: bool) -> Floats:
    """The start of the curve plus the integral of the survival from there to each `t`."""
    last = curve.cumulative_hazard(t, extrapolate)
    known = ~np.isnan(last)
    endless = known & np.isinf(t) & (last < _LEVELS[-1])
    stops = np.where(known & ~endless, np.maximum(t, curve.start), curve.start)
    levels = _LEVELS[np.flatnonzero(last[known].max(initial=0.0) > _LEVELS)]
    cuts = time_at_level(curve, levels, extrapolate)
    if levels.size == _LEVELS.size:
        stops = np.minimum(stops, cuts[-1])
    marks = np.unique(np.concatenate([curve.edges, curve.atom_times, cuts, stops]))
    if extrapolate and curve.zero_from < marks[-1]:
        marks = np.union1d(marks, curve.zero_from)
    areas = np.append(0.0, _areas(curve, marks, extrapolate, np.zeros(1)).cumsum())
    means = np.minimum(t, curve.start) + areas[np.searchsorted(marks, stops)]
    return np.where(endless, np.inf, np.where(known, means, np.nan))


def residual_mean(curve: HazardCurve, t: Floats, extrapolate: bool) -> Floats:
    """The integral of the survival from each `t` on, over the survival there."""
    spent, means = curve.cumulative_hazard(t, extrapolate), np.full(t.size, np.nan)
    known = np.isfinite(spent)
    if not known.any() or not (extrapolate or curve.certain_failure < np.inf):
        return means
    # A survival of exp(-50) times that at the age adds nothing, however small both are.
    levels = np.append(
        _LEVELS[:6], np.unique(np.unique(spent[known] // 1)[:, None] + np.arange(52))
    )
    cuts = time_at_level(curve, levels, extrapolate)
    if np.isinf(cuts[-1]):
        return np.where(known, np.inf, np.nan)
    marks = np.unique(np.concatenate([curve.marks, cuts, t[known], [curve.zero_from]]))
    marks = marks[marks <= cuts[-1]]
    before = curve.cumulative_hazard(marks[:-1], extrapolate)
    with np.errstate(divide="ignore"):
        logs = np.log(_areas(curve, marks, extrapolate, before)) - before
    onward = np.logaddexp.accumulate(logs[::-1])[::-1]
    means[known] = np.exp(onward[marks.searchsorted(t[known])] + spent[known])
    return means


def _areas(curve: HazardCurve, marks: Floats, extrapolate: bool, spent: Floats) -> Floats:
    """The integral of ``exp(spent - cumulative hazard)`` between each two neighbouring marks."""
    widths = np.diff(marks)
    points = marks[:-1, None] + widths[:, None] * (_NODES + 1) / 2
    totals = curve.cumulative_hazard(points.ravel(), extrapolate).reshape(points.shape)
    return np.asarray(np.exp(spent[:, None] - totals) @ _WEIGHTS * widths / 2)
