"""Seeded random samples, as awkward as real data get.

Their near-ties stay apart, as they do in the drop-in and in old saved fits, to try the solver.
"""

import numpy as np

from pyhazshape.samples.lifetimes import from_columns


def lifetimes(rng, size):
    law = rng.integers(8)
    if law < 3:
        return rng.weibull(np.exp(rng.uniform(np.log(0.3), np.log(10))), size)
    if law == 3:
        return rng.pareto(rng.uniform(0.3, 2), size)
    if law == 4:
        return rng.lognormal(0, rng.uniform(0.1, 5), size)
    if law == 5:
        return 10 ** rng.uniform(1, 9) + rng.weibull(rng.uniform(0.5, 4), size)
    if law == 6:
        return rng.random(size) ** 2
    return np.minimum(4 * rng.weibull(0.5, size), rng.weibull(5, size))


def random_size(rng, largest):
    return int(np.exp(rng.uniform(0, np.log(largest + 1))))


def random_weights(rng, size):
    kind = rng.integers(6)
    if kind == 0:
        return rng.integers(1, 20, size).astype(float)
    return rng.lognormal(0, 1.5, size) if kind == 1 else None


def exact_sample(seed, largest=5000):
    """Ties, near-ties, zeros, censoring, late entry with gaps, weights, and any unit."""
    rng = np.random.default_rng([1, seed])
    size = random_size(rng, largest)
    time = lifetimes(rng, size)
    event, entry = np.ones(size, bool), None
    if rng.random() < 0.25:
        limit = np.quantile(time, rng.uniform(0.05, 1))
        limit = (
            limit
            if rng.random() < 0.5
            else time.min() + (limit - time.min()) * rng.exponential(1, size)
        )
        time, event = np.minimum(time, limit), time <= limit
    elif rng.random() < 0.3:
        event = rng.random(size) > rng.uniform(0, 0.95)
    if rng.random() < 0.4:
        step = (np.median(time) - time.min() or 1) / 10 ** rng.uniform(0, 2)
        time = np.round(time / step) * step
        if rng.random() < 0.4:
            time = time * (1 + 10 ** rng.uniform(-16, -7) * rng.standard_normal(size))
    if rng.random() < 0.1:
        time[rng.random(size) < 0.1] = 0
    time = time * 10 ** rng.uniform(-9, 9)
    if time.min() > 0 and rng.random() < 0.3:
        watched = 10 ** rng.uniform(-4, 0) * rng.uniform(0.01, 1, size)
        entry = time * (1 - watched) * (rng.random(size) < rng.choice([0.5, 1]))
    return from_columns(time, event, entry, random_weights(rng, size))


def interval_sample(seed, largest=2000):
    """Inspections, current status or narrow intervals, mixed with exact and censored rows."""
    rng = np.random.default_rng([2, seed])
    size = random_size(rng, largest) + 1
    time = lifetimes(rng, size)
    design = rng.integers(4)
    if design == 0:
        visits = np.quantile(time, rng.random(rng.integers(1, 30)))
        visits = np.unique([0, *visits, np.inf])
        row = np.searchsorted(visits, time)
        left, right = visits[row - 1], visits[row]
    elif design == 3:
        share = 10 ** rng.uniform(-12, 0)
        left, right = time * (1 - share * rng.random(size)), time * (1 + share * rng.random(size))
    else:
        visits = np.quantile(time, rng.random((size, 1 if design == 1 else 4)))
        left = np.where(visits < time[:, None], visits, 0).max(axis=1)
        right = np.where(visits >= time[:, None], visits, np.inf).min(axis=1)
    if rng.random() < 0.4:
        exact = rng.random(size) < rng.random()
        seen = time if rng.random() < 0.5 else np.where(np.isfinite(right), right, left)
        left, right = np.where(exact, seen, left), np.where(exact, seen, right)
    if rng.random() < 0.3:
        right = np.where(rng.random(size) < rng.uniform(0, 0.9), np.inf, right)
    left[0], right[0] = np.median(time), np.median(time) * rng.choice([1.1, np.inf])
    unit = 10 ** rng.uniform(-9, 9)
    left, right, entry = left * unit, right * unit, None
    if rng.random() < 0.25 and (np.isfinite(right) | (left > 0)).all():
        entry = left * rng.uniform(0, 0.999, size)
        entry[1:] = np.where(
            (left < right) & (right < np.inf) & (rng.random(size) < 0.3), left, entry
        )[1:]
    failed = np.isfinite(right)
    right = np.where(failed, right, left)
    return from_columns(left, failed, entry, random_weights(rng, size), right)
