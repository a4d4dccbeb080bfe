"""A fleet with a constant, a rising and perhaps a falling mode of failure."""

import numpy as np


def fleet(size, defects=False, seed=0):
    rng = np.random.default_rng(seed)
    lives = {
        None: rng.uniform(0, 6000, size),
        "shock": rng.exponential(1500, size),
        "wear": 2000 * rng.weibull(4, size),
    } | ({"defect": 30_000 * rng.weibull(0.6, size)} if defects else {})
    ages = np.array([*lives.values()])
    return ages.min(axis=0), np.array([*lives], object)[ages.argmin(axis=0)]
