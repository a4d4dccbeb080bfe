"""Monotone rates from counts and exposures, by pooling adjacent violators."""

from typing import Any

import numpy as np
from scipy.optimize import isotonic_regression
from scipy.special import xlogy

from pyhazshape.base.checks import Floats, Indices


def pool(counts: Floats, exposures: Floats, *, increasing: bool) -> tuple[Indices, Floats, Floats]:
    """The blocks of the monotone fit to ``counts / exposures``, weighted by the exposures.

    Returns the first index, the count and the exposure of each block. Its rate, their quotient,
    maximises both the Poisson and the binomial likelihood. The exposures must be positive.
    """
    if counts.size == 0:
        return np.empty(0, dtype=np.intp), counts, exposures
    result = isotonic_regression(counts / exposures, weights=exposures, increasing=increasing)
    first = result.blocks[:-1]
    return first, np.add.reduceat(counts, first), np.add.reduceat(exposures, first)


def isotonic_rates(counts: Floats, exposures: Floats, *, increasing: bool) -> Floats:
    """The pooled rate at every index."""
    first, block_counts, block_exposures = pool(counts, exposures, increasing=increasing)
    return np.repeat(block_counts / block_exposures, np.diff(first, append=counts.size))


def step_log_likelihood(counts: Floats, exposures: Floats, rates: Floats) -> Any:
    """The sum of the Poisson terms of pieces with these `rates`; or one for each row of them."""
    total = (xlogy(counts, rates) - exposures * rates).sum(axis=-1)
    return total if total.ndim else float(total)
