"""Where the hazard surely bends downward or upward, with no assumed shape.

The failures are pooled into a few dozen cells. In a window of cells, their rates are regressed on
the age and on its logarithm, counted from the window's start (Box and Tidwell, 1962). Once the line
is taken out, the logarithm is negative, positive and negative again. So its coefficient has a mean
of at most 0 under every convex hazard, and of at least 0 under every concave one.

A slow bend shows best in the whole range of ages, so that window gets half of the chance of an
error. The others share the rest equally.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import special

from pyhazshape.base.checks import Floats, Indices
from pyhazshape.samples.spacings import Spacings

#: The chance of calling a straight hazard bent, for each direction.
LEVEL = 0.05
_MOST_CELLS, _FEWEST_FAILURES = 60, 3


@dataclass(frozen=True)
class Bends:
    """For each window: its two ages, its score, which is above 0 where the hazard bends downward,
    and the p-value of that bend, allowing for the other windows."""

    starts: Floats
    ends: Floats
    scores: Floats
    pvalues: Floats

    def spans(self, downward: bool, level: float = LEVEL) -> tuple[tuple[float, float], ...]:
        """The ages within which it bends that way at this level, the surest first."""
        rows = np.flatnonzero(((self.scores > 0) == downward) & (self.pvalues < level))
        rows = rows[self.pvalues[rows].argsort(kind="stable")]
        return tuple(zip(self.starts[rows].tolist(), self.ends[rows].tolist(), strict=True))

    def since(self, age: float) -> Bends:
        kept = self.starts >= age
        return Bends(self.starts[kept], self.ends[kept], self.scores[kept], self.pvalues[kept])


def bends_in(stretches: Spacings) -> Bends:
    counts, exposures, centres, edges = _cells(stretches)
    if counts.size < 3:
        return Bends(*np.empty((4, 0)))
    first, stop, inside = _windows(counts.size)
    # A window is lost only if its ages or its rates span hundreds of orders of magnitude.
    with np.errstate(all="ignore"):
        ages = (centres - edges[first, None]) / (edges[stop] - edges[first])[:, None]
        ages = np.where(inside, ages, 1.0)
        exposures = exposures / exposures.max()
        weights = inside * (exposures**2 / counts)
        shares = weights / weights.sum(axis=1, keepdims=True)
        bent = np.log(ages)
        ages -= _sums(shares, ages)
        bent -= _sums(shares, bent)
        slopes = shares * ages
        bent -= ages * (_sums(slopes, bent) / _sums(slopes, ages))
        scores = (_sums(inside * exposures, bent) / np.sqrt(_sums(weights * bent, bent)))[:, 0]
    pvalues = 2 * special.ndtr(-np.abs(scores))
    pvalues[1:] *= first.size - 1
    return Bends(edges[first], edges[stop], scores, pvalues)


def _sums(left: Floats, right: Floats) -> Floats:
    return np.asarray(np.einsum("wc,wc->w", left, right)[:, None])


def _cells(stretches: Spacings) -> tuple[Floats, Floats, Floats, Floats]:
    """The failures, the exposure and the mean age at risk of each cell, and the cells' edges.

    They are finer towards both ends. A tie at an end is left out, since rounding or a limit of the
    study leaves its exposure unknown.
    """
    counts, exposures, times = stretches.counts, stretches.exposures, stretches.times
    if counts.size < 3:
        return counts[:0], counts[:0], counts[:0], counts[:0]
    ages = np.append(stretches.start, times)
    middles = ages[:-1] + np.diff(ages) / 2
    if counts.max() > 1:
        cells = stretches.earliest + (stretches.latest - stretches.earliest) / 2
        middles = np.where(counts > 1, cells, middles)
    skipped = int(stretches.latest[0] > times[0] or not exposures[0])
    open_ended = stretches.latest[-1] == times[-1] and counts[-1] == 1
    kept = slice(skipped, counts.size - (not open_ended))
    counts, exposures, middles = counts[kept], exposures[kept], middles[kept]
    passed = counts.cumsum()
    total = passed.item(-1)
    marks = total * _spread(min(int(2 * total ** (1 / 3)), _MOST_CELLS))
    marks = marks[(marks >= _FEWEST_FAILURES) & (marks <= total - _FEWEST_FAILURES)]
    starts = np.unique(np.append(0, passed.searchsorted(marks) + 1))
    starts = starts[starts < counts.size]
    edges = ages[np.append(starts, counts.size) + skipped]
    scale = stretches.end or 1.0
    counts, moments, exposures = (
        np.add.reduceat(part, starts) for part in (counts, exposures * (middles / scale), exposures)
    )
    if open_ended:
        exposures[-1] += stretches.remaining
        moments[-1] += stretches.remaining * (edges[-1] / scale + 1) / 2
        edges[-1] = stretches.end
    with np.errstate(invalid="ignore"):
        return counts, exposures, moments / exposures * scale, edges


@cache
def _spread(cells: int) -> Floats:
    return np.asarray(np.sin(np.pi / 2 * np.arange(1, cells) / cells) ** 2)


@cache
def _windows(cells: int) -> tuple[Indices, Indices, Floats]:
    """The first cell and the stop of each window, and which cells it holds. The whole comes first.

    Sizes grow geometrically from three cells, at offsets of a quarter of their size.
    """
    sizes = sorted({min(round(3 * 1.4**step), cells) for step in range(cells)}, reverse=True)
    first, stop = np.transpose(
        [
            (start, start + size)
            for size in sizes
            for start in sorted({*range(0, cells - size, max(size // 4, 1)), cells - size})
        ]
    )
    rows = np.arange(cells)
    return first, stop, ((rows >= first[:, None]) & (rows < stop[:, None])).astype(np.float64)
