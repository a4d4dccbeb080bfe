"""The best step function that rises and then falls, with a top piece too wide to spike."""

from array import array
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import xlogy

from pyhazshape.base.checks import Floats, Indices


@dataclass(frozen=True)
class _Arm:
    """For each prefix of i failure times, its rising fit: the `total` of its blocks' gains, and of
    its last block the start, the count and the exposure. The empty prefix has a block of rate 0.
    """

    total: Floats
    start: Indices
    count: Floats
    exposure: Floats


def best_peak(counts: Floats, exposures: Floats, least: float) -> tuple[int, int]:
    """The first and the last of the k > 1 failure times in the top piece.

    `exposures` holds the k - 1 between them. The top piece has `least` failures or more, at two
    times or more. So it holds a shortest such window, and each of those is tried.
    """
    size = counts.size
    # In this unit the logarithms, and so their rounding, are the same at any scale of time.
    exposures = exposures * (counts.sum() / exposures.sum())
    rising, falling = _arm(counts[:-1], exposures), _arm(counts[:0:-1], exposures[::-1])
    passed = np.append(0.0, counts.cumsum())
    lived = np.append(0.0, exposures.cumsum(dtype=np.longdouble))
    last = np.maximum(
        passed.searchsorted(passed[:-1] + least * (1 - 1e-12)) - 1, np.arange(1, size + 1)
    )
    first = np.flatnonzero(last < size)
    last = last[first]
    count = passed[last + 1] - passed[first]
    exposure = np.maximum(lived[last] - lived[first], exposures[first]).astype(np.float64)
    # Arms that need not stay below the top give a bound, which rules out nearly every window.
    bound = rising.total[first] + count * np.log(count / exposure) + falling.total[size - 1 - last]
    windows: tuple[Any, ...] = first, size - 1 - last, count, exposure
    slack = 1e-12 * counts.sum()
    likely = np.argpartition(bound, max(bound.size - 64, 0))[-64:]
    floor = _pooled(rising, falling, *(part[likely] for part in windows))[0].max() - slack
    values, before, after = _pooled(rising, falling, *(part[bound >= floor] for part in windows))
    best = int(np.argmax(values >= values.max() - slack))
    return int(before[best]), size - 1 - int(after[best])


def _pooled(
    rising: _Arm, falling: _Arm, before: Indices, after: Indices, count: Floats, exposure: Floats
) -> tuple[Floats, Indices, Indices]:
    """Let each top piece take in its higher neighbour until none is above it. In place.

    Returns the value of each fit, and how many failure times remain on its two arms.
    """
    rows = np.arange(count.size)
    while rows.size:
        left = rising.count[before[rows]] / rising.exposure[before[rows]]
        right = falling.count[after[rows]] / falling.exposure[after[rows]]
        above = np.maximum(left, right) > count[rows] / exposure[rows]
        for arm, ends, higher in ((rising, before, left >= right), (falling, after, left < right)):
            joining = rows[above & higher]
            count[joining] += arm.count[ends[joining]]
            exposure[joining] += arm.exposure[ends[joining]]
            ends[joining] = arm.start[ends[joining]]
        rows = rows[above]
    top = count * np.log(count / exposure)
    return rising.total[before] + top + falling.total[after], before, after


def turn_gains(values: Floats, weights: Floats) -> Floats:
    """For each i up to their number, how well the values are fitted by least squares if the first
    i rise and the others fall. It is a constant less the weighted sum of squared errors."""
    lifted = values - values.min() + (np.ptp(values) or 1.0)  # The pass needs rates above 0.
    rising, falling = (
        _arm(np.ascontiguousarray(sums), np.ascontiguousarray(sizes), _squares).total
        for sums, sizes in ((lifted * weights, weights), ((lifted * weights)[::-1], weights[::-1]))
    )
    return rising + falling[::-1]


def _squares(sums: Floats, weights: Floats) -> Floats:
    return sums**2 / weights


def _likelihood(counts: Floats, exposures: Floats) -> Floats:
    return np.asarray(xlogy(counts, counts / exposures))


def _arm(
    counts: Floats, exposures: Floats, gain: Callable[[Floats, Floats], Floats] = _likelihood
) -> _Arm:
    """One pooling pass, which keeps the last block of every prefix."""
    # Lists of a million floats would double the time, so the loop keeps only the open blocks.
    starts, spans = array("q", [0]), array("d", [1.0])
    stack: list[tuple[float, float, int]] = []
    columns: tuple[Any, ...] = range(counts.size), counts.data, exposures.data
    top_count, top_exposure, top_start = 0.0, 1.0, 0
    for start, count, exposure in zip(*columns, strict=True):
        while count * top_exposure <= top_count * exposure:
            count += top_count
            exposure += top_exposure
            start = top_start
            top_count, top_exposure, top_start = stack.pop()
        stack.append((top_count, top_exposure, top_start))
        top_count, top_exposure, top_start = count, exposure, start
        starts.append(start)
        spans.append(exposure)
    first, lived, passed = np.array(starts), np.array(spans), np.append(0.0, counts.cumsum())
    held = np.maximum(passed - passed[first], np.append(0.0, counts))
    # Each round doubles the number of earlier blocks in every sum.
    total, earlier = gain(held, lived), first
    while earlier.any():
        total, earlier = total + total[earlier], earlier[earlier]
    return _Arm(total, first, held, lived)
