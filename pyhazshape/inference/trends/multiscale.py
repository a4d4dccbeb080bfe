"""Dümbgen and Walther's multiscale statistic: windows in which points surely thicken or thin."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pyhazshape.base.checks import Floats, Indices

# How fast sizes grow, and how many offsets fit in a size. Large windows are few, so can be denser.
_SPARSE, _DENSE, _LARGE = (1.3, 6), (1.1, 20), 1 / 2


class Windows(NamedTuple):
    """The windows from each point `first` to `size` points later, with their statistics.

    `z` is positive where the points thicken. It is sure beyond `penalty` plus a critical value.
    """

    first: Indices
    size: int
    z: Floats
    penalty: float


def windows(counts: Floats, exposures: Floats, critical: float) -> Iterator[Windows]:
    """For points spread evenly over stretches, after a point 0: the windows that could be sure.

    Sizes grow geometrically, at offsets in proportion, so that there are O(n) windows in all.
    """
    total = int(counts.sum())
    clock = _Clock(counts, exposures)
    # Windows deep inside a stretch see only its even spread.
    size, smallest = 2, total // (50 * counts.size)
    while total > 1:
        size = min(size, total)
        growth, offsets = _DENSE if size >= _LARGE * total else _SPARSE
        inner, penalty = size - 1, math.sqrt(2 * math.log(math.e * total / size))
        if math.sqrt(3 * inner) > penalty + critical and size >= smallest:
            step = max(size // offsets, 1)
            first = np.arange(0, total - size + step, step)
            first[-1] = total - size
            (low, below), (high, above) = clock.at(first), clock.at(first + size)
            span = high - low
            # Where a window is lost in the rounding of the running sums, it says nothing.
            span[span <= 1e-13 * above / inner] = np.nan
            mean = ((above - below - high) / inner - low) / span
            yield Windows(first, size, (2 * mean - 1) * math.sqrt(3 * inner), penalty)
        if size == total:
            return
        size = math.ceil(size * growth)


class _Clock:
    """Each point's place, and the sum of the places up to it."""

    def __init__(self, counts: Floats, exposures: Floats) -> None:
        self._places = np.append(0.0, exposures.cumsum())
        self._single = counts.sum() == counts.size
        if self._single:
            self._sums = self._places.cumsum()
            return
        self._passed, self._steps = np.append(0.0, counts.cumsum()), exposures / counts
        self._sums = np.append(
            0.0, counts * self._places[:-1] + exposures * (counts + 1) / 2
        ).cumsum()

    def at(self, points: Indices) -> tuple[Floats, Floats]:
        if self._single:
            return self._places[points], self._sums[points]
        row = self._passed[1:].searchsorted(points)
        into, base, step = points - self._passed[row], self._places[row], self._steps[row]
        return base + into * step, self._sums[row] + into * (base + step * (into + 1) / 2)
