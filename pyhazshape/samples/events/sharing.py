"""Share the failures of no known mode among the modes, as the known ones of their age are."""

from collections.abc import Collection, Hashable
from dataclasses import replace

import numpy as np

from pyhazshape.base import naming
from pyhazshape.base.checks import Floats, Indices
from pyhazshape.base.errors import Unavailable
from pyhazshape.samples.events.causes import Causes


def shared_out(causes: Causes, unknown: Collection[Hashable]) -> Causes:
    """Whole units stay whole. A row whose units go to several modes gets more rows, at the end.

    The K known failures form about sqrt(K) spans of age, each with its own shares.
    """
    data, codes = causes.data, causes.codes.copy()
    lacking = np.array([*(label in unknown for label in causes.labels), False])[codes]
    if not lacking.any():
        return causes
    if not (known := data.event & ~lacking).any():
        raise Unavailable("no failure has a known mode", f"leave out {naming.name('unknown')}")
    count = int(np.sqrt(min(data.counts[known].sum(), 1e6)))
    ends = np.quantile(
        data.time[known],
        np.arange(1, count) / count,
        weights=data.counts[known],
        method="inverted_cdf",
    )
    span = np.unique(ends[ends < data.time[known].max()]).searchsorted(data.time)
    seen = np.zeros((span.max() + 1, len(causes.labels)))
    np.add.at(seen, (span[known], codes[known]), data.counts[known])
    inflation = np.bincount(span, data.counts * data.event) / seen.sum(axis=1)
    rows = np.flatnonzero(lacking)
    rows = rows[data.time[rows].argsort(kind="stable")]
    dealt = _dealt(data.counts[rows], (seen / seen.sum(axis=1, keepdims=True))[span[rows]])
    places, modes = np.nonzero(dealt)
    first = np.diff(places, prepend=-1) > 0
    codes[rows], weights = modes[first], data.counts.copy()
    weights[rows] = dealt[places, modes][first]
    taken: Indices = np.append(np.arange(len(data)), rows[places[~first]])
    if not first.all():
        data = data.take(taken, weights=np.append(weights, dealt[places, modes][~first]))
    found = Causes.of(data, np.append(codes, modes[~first]), causes.labels)
    return replace(found, inflation=np.where(data.event, inflation[span[taken]], 1.0))


def _dealt(counts: Floats, shares: Floats) -> Floats:
    """By row and mode. What rounding leaves over goes on to the next row."""
    if (counts % 1).any():
        return counts[:, None] * shares
    dealt, owed = np.zeros(shares.shape), np.zeros(shares.shape[1])
    for row, (count, own) in enumerate(zip(counts, shares, strict=True)):
        dealt[row] = np.floor(count * own)
        owed += count * own - dealt[row]
        takers = np.argsort(-owed, kind="stable")[: int(count - dealt[row].sum())]
        dealt[row, takers] += 1
        owed[takers] -= 1
    return dealt
