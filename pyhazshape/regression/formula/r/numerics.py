"""R's numerical functions, where NumPy's give another number.

Most differ only in the last digit. That is enough to put a row on the other side of a comparison,
as in ``log(x, 10) >= 3``. The parity case of formulas checks each of them against R.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from pyhazshape.base.checks import Floats

#: The significant digits of a float that R takes to be reliable.
DIGITS = 15


def from_c_library(name: str, x: Floats) -> Floats:
    """R calls the C library's function, as `math` does. NumPy has its own on some processors."""
    result = np.array(getattr(np, name)(x))
    finite = np.isfinite(result)  # Elsewhere `math` raises an error.
    function: Callable[[float], float] = getattr(math, name)
    result[finite] = np.fromiter(map(function, x[finite].tolist()), np.float64)
    return result


def log(x: Floats, base: Floats) -> Floats:
    """The logarithm, which for the bases 10 and 2 is exact at their powers."""
    result = from_c_library("log", x) / from_c_library("log", base)
    for special in (10, 2):
        if (base == special).any():
            result = np.where(base == special, from_c_library(f"log{special}", x), result)
    return np.asarray(result)


def power(x: Floats, exponent: Floats) -> Floats:
    """A square is a product, and any other power comes from the C library."""
    return np.where(exponent == 2, x * x, np.float_power(x, exponent))


def rounded(x: Floats, digits: Floats) -> Floats:
    """The nearer of the two neighbours with that many decimals, or the even one in a tie.

    The distances are measured between floats, so 0.15 goes down to 0.1, and 0.45 up to 0.5.
    """
    digits, size = np.floor(digits + 0.5), np.abs(x)
    scale = (np.longdouble(10) ** digits).astype(np.float64)
    below, above = np.floor(size * scale), np.ceil(size * scale)
    down, up = size - below / scale, above / scale - size
    nearer = np.where((down < up) | ((down == up) & (below % 2 == 0)), below, above)
    # A number stays as it is if its reliable digits end sooner. Its binary exponent tells that.
    whole_digits = (np.frexp(size)[1] - 0.5) * math.log10(2)
    stays = (digits + whole_digits > DIGITS) | np.isinf(scale) | ~np.isfinite(x)
    result = np.where(stays, x, np.copysign(np.where(scale == 0, 0, nearer / scale), x))
    return np.where(digits == 0, np.rint(x), result)


def shortened(x: Floats) -> Floats:
    """Each number to its reliable digits."""
    return np.reshape([float(f"{one:.{DIGITS}g}") for one in np.ravel(x)], np.shape(x))


def divided(x: Floats, divisor: Floats) -> tuple[Floats, Floats]:
    """The whole quotient and the remainder, with the multiple of `divisor` rounded to 64 bits.

    R has that precision on most machines. So a large number that is very nearly a multiple of 0.1
    has no remainder, where Python leaves almost 0.1.
    """
    (whole, rest), quotient = np.divmod(x, divisor), np.floor(x / divisor)
    last_bit = np.ldexp(1.0, np.frexp(quotient * divisor)[1] - 64)
    left = np.rint((rest - (quotient - whole) * divisor) / last_bit) * last_bit
    carry, remainder = np.divmod(left, divisor)
    inexact = (np.abs(quotient) > 1) & (np.abs(quotient) < 2**53) & np.isfinite(left)
    return np.where(inexact, quotient + carry, whole), np.where(inexact, remainder, rest)


def total(numbers: Any) -> Any:
    """The sum of each column, from its first row to its last, in extended precision."""
    return np.cumsum(numbers, axis=0, dtype=np.longdouble)[-1]


def mean(numbers: Floats) -> Any:
    """Of each column. A second pass adds the mean of the deviations from the first."""
    first = total(numbers) / len(numbers)
    return (first + total(numbers - first) / len(numbers)).astype(np.float64)


def sd(numbers: Floats) -> float:
    deviations = numbers.astype(np.longdouble) - mean(numbers)
    return math.sqrt(total(deviations**2) / (len(numbers) - 1))
