"""Dümbgen and Walther's multiscale statistic: windows in which points surely thicken or thin."""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from pyhazshape.base.checks import Floats, Indices

# How fast sizes grow, and how many offsets fit in a size. Large windows are few, so can be denser.
_SPARSE, _DENSE, _LARGE = (1.3, 6), (1.1, 20), 1 / 2
# The windows of so few points are scanned all at once.
_FEW = 2000
_Batch = tuple[Indices, Indices, Floats]


class Windows(NamedTuple):
    """The windows from each point `first` to `size` points later, with their statistics.

    `z` is positive where the points thicken. It is sure beyond `penalty` plus a critical value.
    """

    first: Indices
    size: Indices
    z: Floats
    penalty: Floats


def windows(counts: Floats, exposures: Floats, critical: float) -> Iterator[Windows]:
    """For points spread evenly over stretches, after a point 0: the windows that could be sure."""
    total, clock = int(counts.sum()), _Clock(counts, exposures)
    layout = _in_one_batch if total <= _FEW else _by_size
    # Windows deep inside a stretch see only its even spread.
    for first, size, penalty in layout(total, total // (50 * counts.size), critical):
        (low, below), (high, above) = clock.at(first), clock.at(first + size)
        inner, span = size - 1, high - low
        # Where a window is lost in the rounding of the running sums, it says nothing.
        span[span <= 1e-13 * above / inner] = np.nan
        mean = ((above - below - high) / inner - low) / span
        sizes = np.broadcast_to(size, first.shape)
        yield Windows(first, sizes, (2 * mean - 1) * np.sqrt(3 * inner), penalty)


def _by_size(total: int, smallest: int, critical: float) -> Iterator[_Batch]:
    """Sizes grow geometrically, at offsets in proportion, so that there are O(n) windows in all."""
    size = 2
    while total > 1:
        size = min(size, total)
        growth, offsets = _DENSE if size >= _LARGE * total else _SPARSE
        penalty = math.sqrt(2 * math.log(math.e * total / size))
        if math.sqrt(3 * (size - 1)) > penalty + critical and size >= smallest:
            step = max(size // offsets, 1)
            first = np.arange(0, total - size + step, step)
            first[-1] = total - size
            yield first, np.array([size]), np.array([penalty])
        if size == total:
            return
        size = math.ceil(size * growth)


@lru_cache(64)
def _in_one_batch(total: int, smallest: int, critical: float) -> list[_Batch]:
    if not (parts := [np.broadcast_arrays(*part) for part in _by_size(total, smallest, critical)]):
        return []
    first, size, penalty = map(np.concatenate, zip(*parts, strict=True))
    return [(first, size, penalty)]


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
