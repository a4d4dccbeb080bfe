"""The papers' formulas, evaluated as they are written, from the rows."""

import numpy as np

import pyhazshape as hs
from tests.support.checker import columns


def small_sample(seed):
    """Up to 14 rows on a coarse grid, so that ties, zeros and gaps in the risk set are common."""
    rng = np.random.default_rng([4, seed])
    size = rng.integers(1, 15)
    time = rng.integers(0, 12, size) / 2 if seed % 2 else rng.exponential(3, size)
    event = rng.random(size) < rng.choice([0.6, 1])
    entry = None
    if seed % 3 == 0:
        time = time + 0.5
        entry = np.floor(time * rng.random(size) * 2) / 2
    weights = rng.integers(1, 4, size) if seed % 5 < 2 else None
    return hs.Lifetimes(time, event, entry=entry, weights=weights)


def exposure(data, low, high):
    entry, time, _, weight = columns(data)
    return weight @ np.maximum(np.minimum(time, high) - np.maximum(entry, low), 0)


def failures(data, without=()):
    """The distinct failure times, apart from those in `without`, and the count at each."""
    weight = columns(data)[3]
    times = np.setdiff1d(data.time[data.event], list(without))
    return times, np.array([weight[data.event & (data.time == t)].sum() for t in times])


def min_max(counts, exposures):
    """Marshall and Proschan's (3.6): min over v >= i of max over u <= i of the pooled rate."""
    size = len(counts)
    return np.array(
        [
            min(
                max(sum(counts[u : v + 1]) / sum(exposures[u : v + 1]) for u in range(i + 1))
                for v in range(i, size)
            )
            for i in range(size)
        ]
    )


def rising_arm(data, times, counts):
    ends = np.append(times[1:], data.time.max())
    return min_max(counts, [exposure(data, a, b) for a, b in zip(times, ends, strict=False)])


def falling_arm(data, times, counts):
    starts = np.append(0, times[:-1])
    spans = [exposure(data, a, b) for a, b in zip(starts, times, strict=False)]
    return min_max(counts[::-1], spans[::-1])[::-1]


def split_likelihood(data, times, counts, split):
    left = falling_arm(data, times[:split], counts[:split])
    right = rising_arm(data, times[split:], counts[split:])
    return counts @ (np.log(np.append(left, right)) - 1)
