"""Counts that came out of arithmetic, such as 0.29 * 100, and so miss a whole number."""

from typing import Any

import numpy as np

from pyhazshape.base.checks import Floats, as_non_negative

# The rounding of a difference is that of its terms. This covers terms of up to a million, as when
# deaths are the differences of a life table's survivors.
_SLACK = 1e-9
# A larger count may be off by a few of its own last digits.
_DIGITS = 4 * float(np.finfo(np.float64).eps)


def whole_if_near(counts: Any) -> Floats:
    """Make whole each count that is within rounding of 1, 2, 3 and so on. A tiny one stays."""
    whole = np.rint(counts)
    with np.errstate(invalid="ignore"):
        near = np.abs(counts - whole) <= np.maximum(_SLACK, _DIGITS * whole)
    return np.asarray(np.where(near & (whole > 0), whole, counts))


def as_counts(name: str, values: object, size: int | None = None) -> Floats:
    """A column of weights, deaths or other counts of units, which may be fractional."""
    return whole_if_near(as_non_negative(name, values, size))
