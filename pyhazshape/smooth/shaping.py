"""Give log hazards a direction exactly, by isotonic regression of many rows at once."""

import numpy as np
from scipy.optimize import isotonic_regression

from pyhazshape.base.checks import Floats, Indices

# No hazard is taken to lie further than this from its row's mean, on the log scale.
_REACH = 700.0


def in_direction(logs: Floats, weights: Floats, direction: str) -> Floats:
    """The nearest rows that are "constant", "increasing", "decreasing", "bathtub" or "unimodal".

    The `weights` of the columns must be positive.
    """
    if direction == "constant":
        return np.repeat((logs @ weights / weights.sum())[:, None], weights.size, axis=1)
    if direction in ("decreasing", "unimodal"):
        mirrored = "increasing" if direction == "decreasing" else "bathtub"
        return -in_direction(-logs, weights, mirrored)
    turns = _turns(logs, weights) if direction == "bathtub" else np.zeros(len(logs), np.intp)
    rising = np.arange(weights.size) >= turns[:, None]
    signs, centres = np.where(rising, 1.0, -1.0), np.median(logs, axis=1, keepdims=True)
    values = signs * (logs - centres).clip(-_REACH, _REACH)
    # Each arm is lifted above the one before it, so that one pooling pass serves them all.
    lifts = (2 * np.arange(len(logs))[:, None] + rising) * (np.ptp(values) + 1)
    pooled = isotonic_regression((values + lifts).ravel(), weights=np.tile(weights, len(logs))).x
    return np.asarray(signs * (pooled.reshape(logs.shape) - lifts) + centres)


def _turns(logs: Floats, weights: Floats) -> Indices:
    """How many columns of each row fall: the split under which least of it goes the wrong way."""

    def losses(rows: Floats, weights: Floats) -> Floats:
        """Of the first 0, 1, 2, ... columns: their weighted squares above the lowest so far."""
        squares = weights * (rows - np.minimum.accumulate(rows, axis=1)) ** 2
        return np.pad(squares.cumsum(axis=1), ((0, 0), (1, 0)))

    both = losses(logs, weights) + losses(logs[:, ::-1], weights[::-1])[:, ::-1]
    return np.asarray(both.argmin(axis=1))
