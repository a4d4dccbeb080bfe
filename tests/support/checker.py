"""Likelihoods and optimality conditions by brute force, from the rows and a fit's public curves.

Nothing here is shared with the solver: there is no risk table and no running sum.
"""

from itertools import pairwise
from math import comb

import numpy as np


def columns(data):
    """Entry, left end, right end (infinite if censored) and weight of each row."""
    size = len(data)
    right = data.time if data.right is None else data.right
    return (
        np.zeros(size) if data.entry is None else data.entry,
        data.time,
        np.where(data.event, right, np.inf),
        np.ones(size) if data.weights is None else data.weights,
    )


def integral(fit, low, high, open_end=False):
    """The hazard's integral over each (low, high], piece by piece and atom by atom."""
    edges = np.unique([*fit.domain, *fit.knots])
    start = np.clip(low[:, None], edges[:-1], edges[1:])
    stop = np.clip(high[:, None], edges[:-1], edges[1:])
    total = np.zeros(low.size)
    for piece, (left, right) in enumerate(pairwise(edges)):
        a, b = start[:, piece], stop[:, piece]
        total += (b - a) * _mean_rate(fit.curve.coefficients[piece], left, right, a, b)
    for time, size in fit.atoms.items():
        with np.errstate(divide="ignore"):
            covered = (low < time) & np.where(open_end, time < high, time <= high)
            total += np.where(covered, -np.log1p(-size), 0.0)
    return total


def _mean_rate(coefficients, left, right, a, b):
    """Simpson's rule, which is exact up to cubics, on a piece in Bernstein form."""
    degree, width = coefficients.size - 1, right - left
    ends = [((t - left) / width, (right - t) / width) for t in (a, b)]
    middle = tuple((x + y) / 2 for x, y in zip(*ends, strict=True))
    return sum(
        share * comb(degree, j) * c * x**j * y ** (degree - j)
        for share, (x, y) in ((1 / 6, ends[0]), (4 / 6, middle), (1 / 6, ends[1]))
        for j, c in enumerate(coefficients)
    )


def log_likelihood(fit, data):
    """Conventions 2 to 4, row by row."""
    entry, left, right, weight = columns(data)
    if data.entry is None:
        entry = entry - 1  # A unit with no entry was at risk for a failure at 0.
    atom = np.array([fit.atoms.get(time, 0.0) for time in left.tolist()])
    exact, spans = left == right, (left < right) & np.isfinite(right)
    on_atom = exact & (atom > 0)
    terms = -integral(fit, entry, left, open_end=on_atom)
    terms[on_atom] += np.log(atom[on_atom])
    terms[exact & ~on_atom] += np.log(fit.hazard(left[exact & ~on_atom]))
    terms[spans] += np.log(-np.expm1(-_interval_mass(fit, left[spans], right[spans])))
    return float(weight @ terms)


def _interval_mass(fit, left, right):
    certain = min([time for time, size in fit.atoms.items() if size == 1], default=np.inf)
    return np.where((right >= certain) | (left < fit.domain[0]), np.inf, integral(fit, left, right))


def optimality_gap(fit, data, *, falling=(0, np.inf), rising=(0, np.inf), most=200):
    """Weak duality's bound, from the best hinge that a search finds in the two ranges.

    Either range may be None. Beyond `most` times, the search starts from a sample of them and
    from those next to the fit's knots.
    """
    entry, left, right, weight = columns(data)
    start, end = fit.domain
    entry = np.maximum(entry, start)
    exact = (left == right) & ~np.isin(left, list(fit.atoms))
    spans = np.flatnonzero((left < right) & np.isfinite(right))
    mass = _interval_mass(fit, left[spans], right[spans])
    spans, mass = spans[np.isfinite(mass)], mass[np.isfinite(mass)]
    events = weight[exact].sum() + weight[spans].sum()
    if events == 0:
        return 0.0
    point_pull = weight[exact] / fit.hazard(left[exact])
    span_pull = weight[spans] / np.expm1(np.minimum(mass, 700))
    seen = np.clip(left, entry, max(end, entry.max()))

    def ratio(knots, side):
        gain = _hinge(knots, left[exact], side, fit.degree) @ point_pull
        gain += _hinge_area(knots, left[spans], right[spans], side, fit.degree) @ span_pull
        cost = _hinge_area(knots, entry, seen, side, fit.degree) @ weight
        return np.divide(gain, cost, out=np.zeros(knots.size), where=cost > 0)

    best = (point_pull.sum() + span_pull @ (right - left)[spans]) / (weight @ (seen - entry))
    times = np.unique(np.concatenate([entry, left, right[spans], [start, end]]))
    if times.size > most:
        near = np.searchsorted(times, fit.knots)[:, None] + np.arange(-3, 4)
        spread = np.linspace(0, times.size - 1, most // 4).astype(int)
        times = np.unique(times.take(np.append(near, spread), mode="clip"))
    for side, span in ((-1, falling), (1, rising)):
        if span is not None:
            allowed = np.unique(np.clip(times, max(span[0], start), min(span[1], end)))
            best = max(best, _search(lambda knots, side=side: ratio(knots, side), allowed))
    return float(events * np.log(max(best, 1)))


def _search(function, times):
    """The highest value on a grid through all gaps, and on finer grids around its peaks."""
    grid = np.unique(np.append(np.linspace(times[:-1], times[1:], 4), times))
    values = function(grid)
    padded = np.pad(values, 1)
    peaks = np.flatnonzero((values >= padded[:-2]) & (values >= padded[2:]))
    best = values.max()
    for peak in peaks[np.argsort(-values[peaks])[:6]]:
        low, high = grid[max(peak - 1, 0)], grid[min(peak + 1, grid.size - 1)]
        for _ in range(6):
            fine = np.linspace(low, high, 11)
            found = function(fine)
            top = int(found.argmax())
            best, low, high = max(best, found[top]), fine[max(top - 1, 0)], fine[min(top + 1, 10)]
    return best


def _hinge(knots, t, side, degree):
    distance = side * (t - knots[:, None])
    return np.where(distance >= 0, _power(distance, degree), 0)


def _hinge_area(knots, low, high, side, degree):
    clip = np.maximum if side > 0 else np.minimum
    low, high = (clip(t, knots[:, None]) for t in (low, high))
    a, b = (np.abs(t - knots[:, None]) for t in (low, high))
    if degree == 1:
        return (high - low) * (a + b) / 2
    simpson = _power(a, degree) + 4 * _power((a + b) / 2, degree) + _power(b, degree)
    return (high - low) * simpson / 6


def _power(values, degree):
    result = np.ones_like(values)
    for _ in range(degree):
        result = result * values
    return result


def ranges(shape, antimode=None):
    """The arguments of `optimality_gap` for a shape."""
    if antimode is not None:
        return {"falling": (0, antimode), "rising": (antimode, np.inf)}
    if shape == "constant":
        return {"falling": None, "rising": None}
    if shape.endswith("increasing"):
        return {"falling": None}
    return {"rising": None} if shape.endswith("decreasing") else {}


def concave_gap(fit, data):
    """The duality bound over 1 and min(t, s), for s at, between and beside all the times."""
    entry, time, right, weight = columns(data)
    failed = np.isfinite(right)
    if not failed.any():
        return 0.0
    times = np.unique([*entry, *time])
    knots = np.concatenate([times, times[:-1] + np.diff(times) / 2, 2 * times[-1:]])
    pull, ratio = weight[failed] / fit.hazard(time[failed]), 1.0
    for part in np.array_split(knots[knots > 0], 1 + knots.size // 200):
        bend = np.clip(part[:, None], entry, time)
        cost = ((bend - entry) * (bend + entry) / 2 + part[:, None] * (time - bend)) @ weight
        ratio = max(ratio, (np.minimum(part[:, None], time[failed]) @ pull / cost).max(initial=0))
    ratio, events = max(ratio, pull.sum() / ((time - entry) @ weight)), weight[failed].sum()
    return events * np.log(ratio) + abs(integral(fit, entry, time) @ weight - events)


def assert_sigmoid(fit):
    """The slopes rise up to the inflection and fall after it, and only there is a jump."""
    edges, (starts, ends) = fit.curve.edges, fit.curve.coefficients.T
    if edges[0] == edges[-1]:
        return
    slopes, slack = (ends - starts) / np.diff(edges), 1e-14 * ends / np.diff(edges)
    assert (slopes >= -slack).all()
    inner, bends, slack = edges[1:-1], np.diff(slopes), slack[1:] + slack[:-1]
    assert (bends >= -slack)[inner < fit.inflection].all()
    assert (bends <= slack)[inner > fit.inflection].all()
    assert (starts[1:] >= ends[:-1]).all()
    assert (starts[1:] == ends[:-1])[inner != fit.inflection].all()


def ramps(data, turn, knots):
    """At the failures and summed over the time at risk: 1, a jump at `turn`, and the ramps from
    each knot to it."""
    entry, time, right, weight = columns(data)
    knots = knots[knots != turn][:, None]
    low, high = np.minimum(knots, turn), np.maximum(knots, turn)
    first, last = np.clip(entry, low, high), np.clip(time, low, high)
    costs = (last - first) * ((last - low) + (first - low)) / 2
    costs += (high - low) * (np.maximum(time, high) - np.maximum(entry, high))
    costs = np.vstack([time - entry, np.maximum(time, turn) - np.maximum(entry, turn), costs])
    values = np.vstack([np.ones(time.size), time >= turn, last - low])
    return values[:, np.isfinite(right)], costs @ weight


def sigmoid_gap(fit, data):
    """The duality bound at the inflection, or with no jump there, at the end of that piece."""
    if np.isnan(fit.optimality_gap):  # Only the knot that its note names is claimed.
        named = [t for t in [fit.domain[0], *fit.knots] if f"turn at {t:.6g}," in fit.notes[0]]
        return min(_gap_at(turn, fit, data) for turn in named)
    turns = [fit.inflection, *fit.knots[fit.knots > fit.inflection]]
    jumps = (fit.curve.coefficients[1:, 0] > fit.curve.coefficients[:-1, 1]).any()
    return min(_gap_at(turn, fit, data) for turn in turns[: 1 if jumps else 2])


def _gap_at(turn, fit, data):
    """Over the ramps from all the times, and from between them."""
    entry, time, right, weight = columns(data)
    failed = np.isfinite(right)
    if not failed.any():
        return 0.0
    times = np.unique([*entry, *time])
    knots = np.concatenate([times, times[:-1] + np.diff(times) / 2])
    pull, ratio = weight[failed] / fit.hazard(time[failed]), 1.0
    for part in np.array_split(knots, 1 + knots.size // 200):
        values, costs = ramps(data, turn, part)
        ratio = max(ratio, ((values @ pull)[costs > 0] / costs[costs > 0]).max(initial=0))
    events = weight[failed].sum()
    return events * np.log(ratio) + abs(integral(fit, entry, time) @ weight - events)
