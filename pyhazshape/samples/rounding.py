"""Undo the rounding of floats, so that times which are equal on paper are tied.

Without this, a failure at 1024.1 - 24.1 comes just before the survivors at 1000, and the exposure
between them turns an atom into a rate of 1e12.
"""

from typing import Any

import numpy as np

from pyhazshape.base.checks import Floats

_EPSILON = float(np.finfo(np.float64).eps)
# An age taken between two readings keeps their rounding, which may be far larger than its own.
_WIDEST = 5e-11


def tied(times: Floats, clock: float = 0.0, ordered: Floats | None = None) -> Floats:
    """`times`, or a copy in which those that only rounding parts are equal.

    The slack is relative, so the unit changes nothing. It shrinks from `_WIDEST` to a few floats
    as the sample gets denser, so that chance rarely brings two distinct times within it. `clock`
    is the largest reading from which the times were taken, if that is known. `ordered` is
    the same times sorted, if the caller has them.
    """
    ordered = np.sort(times) if ordered is None else ordered
    gaps = ordered[1:] - ordered[:-1]
    near = gaps <= max(_WIDEST * ordered[-1:].sum(), 2 * _EPSILON * clock)
    if not near.any() or not (rows := np.flatnonzero(near & (gaps > 0))).size:
        return times
    low, high = ordered[rows], ordered[rows + 1]
    spread, distinct = 1 - ordered[0] / ordered[-1], np.count_nonzero(gaps) + 1
    slack = high * min(max(1e-3 * spread / distinct**2, 8 * _EPSILON), _WIDEST)
    slack = np.maximum(slack, 2 * _EPSILON * clock)
    close = high - low <= slack
    if not close.any():
        return times
    old, new = _ties(low[close], high[close], slack[close], float(ordered[-1]))
    if not old.size:
        return times
    row = old.searchsorted(times).clip(max=old.size - 1)
    return np.where(old[row] == times, new[row], times)


def tied_columns(
    columns: dict[str, Floats | None], weights: Floats | None, ordered: Floats | None
) -> dict[str, Any]:
    """The columns of times, tied among each other. Rows of weight 0 have no say."""
    present = {name: column for name, column in columns.items() if column is not None}
    times = np.array([*present.values()]) if len(present) > 1 else present["time"][None]
    if weights is None or weights.all():
        flat = times.ravel()
        if (mended := tied(flat, ordered=ordered)) is flat:
            return dict(columns)
        times = mended.reshape(times.shape)
    else:
        times = times.copy()
        times[:, weights > 0] = tied(times[:, weights > 0].ravel()).reshape(len(times), -1)
    return columns | dict(zip(present, times, strict=True))


def elapsed(start: Floats, end: Floats) -> Floats:
    """``end - start`` as it comes out on paper, where the readings have up to 13 digits."""
    with np.errstate(all="ignore"):
        ages, clock = end - start, np.maximum(np.abs(start), np.abs(end))
        scale = 10 ** np.maximum(12 - np.floor(np.log10(clock)), 0)
        rounded = np.rint(ages * scale) / scale
        mended = (start != 0) & (np.abs(rounded - ages) <= 2 * _EPSILON * clock)
    ages = np.where(mended, rounded + 0.0, ages)
    known = np.isfinite(ages) & (ages >= 0)
    ages[known] = tied(ages[known], clock[known & (start != 0)].max(initial=0.0))
    return ages


def onto(marks: Floats, t: Floats) -> Floats:
    """`t`, with each time that misses one of the sorted `marks` by rounding alone moved onto it."""
    if not marks.size:
        return t
    row = marks.searchsorted(t)
    below, above = marks.take(row - 1, mode="clip"), marks.take(row, mode="clip")
    nearest = np.where(t - below < above - t, below, above)
    distance = np.abs(t - nearest)
    near = (distance > 0) & (distance <= _WIDEST * nearest)
    if not near.any():
        return t
    # Among marks that lie close together, far from 0, a small distance is no rounding.
    gaps = np.diff(marks, prepend=-np.inf, append=np.inf)
    room = np.where(gaps > 0, gaps, np.inf)
    room = np.minimum(room[:-1], room[1:])[marks.searchsorted(nearest)]
    return np.where(
        near & (distance <= np.maximum(1e-6 * room, 8 * _EPSILON * nearest)), nearest, t
    )


def typed_onto(marks: Floats, t: Floats) -> Floats:
    """As `onto`, for short decimals alone: 1000 stands for 999.9999999999999, but not the reverse.

    So the float after a jump is still past that jump.
    """
    moved = onto(marks, t)
    for row in np.flatnonzero((moved > t) | (moved < t)).tolist():
        if float(f"{t[row]:.11g}") != t[row]:
            moved[row] = t[row]
    return moved


def _ties(low: Floats, high: Floats, slack: Floats, largest: float) -> tuple[Floats, Floats]:
    """The sorted values in runs of these close pairs, and the one that each run becomes.

    That is its shortest decimal; but the `largest` time stays, so that no time is past the data.
    """
    firsts = np.flatnonzero(np.append(True, low[1:] != high[:-1])).tolist()
    old: list[float] = []
    new: list[float] = []
    for first, stop in zip(firsts, [*firsts[1:], low.size], strict=True):
        run = [low.item(first), *high[first:stop].tolist()]
        if run[-1] - run[0] <= 4 * slack.item(first):  # A longer chain is dense data.
            chosen = run[-1] if run[-1] == largest else min(run, key=lambda time: len(repr(time)))
            old += run
            new += [chosen] * len(run)
    return np.array(old), np.array(new)
