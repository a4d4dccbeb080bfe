"""Turn what a user passes into clean arrays and numbers, or say what is wrong with it."""

import datetime
import decimal
import difflib
import math
import numbers
from collections.abc import Collection, Iterable, Mapping
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pyhazshape.base import naming
from pyhazshape.base.containers import as_array, plain_items
from pyhazshape.base.errors import DataWarning as DataWarning  # For pickles.
from pyhazshape.base.errors import Unavailable

Floats: TypeAlias = NDArray[np.float64]
Flags: TypeAlias = NDArray[np.bool_]
Indices: TypeAlias = NDArray[np.intp]
Seed: TypeAlias = int | np.random.SeedSequence | np.random.Generator | None

_DURATION_REMEDY = "divide by a unit first, such as np.timedelta64(1, 'D') for days"
_DATES = (
    f"holds dates: subtract the start dates and {_DURATION_REMEDY}. hs.analyze does so with start= "
    "and end=, and as_of= for units that still run"
)
_NUMBERS = "pass a sequence of real numbers"
_FILL = "fill in or remove that row"
_RUNNING = "for a unit that still runs, give its present age with event 0"
# Leaving out the rows that these stand for would leave only the failures.
_IF_MISSING = {
    "time": f"{_RUNNING}. Remove the row only if its time is lost",
    "event": "use 0 for a unit that has not failed. Remove the row only if its fate is unknown",
    "left": "use 0 for a unit that was never seen working",
    "right": "use np.inf for a unit that was never seen failed",
}
_IF_INFINITE = {"time": _RUNNING}
# The rounding of a difference is that of its terms. This covers terms of up to a million, as when
# deaths are the differences of a life table's survivors.
_WHOLE_SLACK = 1e-9
# A larger count may be off by a few of its own last digits.
_LAST_DIGITS = 4 * float(np.finfo(np.float64).eps)
_SYNONYMS = {
    **dict.fromkeys(("ifr", "ihr", "rising", "wear-out", "wearout", "isotonic"), "increasing"),
    **dict.fromkeys(("dfr", "dhr", "falling", "burn-in", "antitonic"), "decreasing"),
    **dict.fromkeys(("cfr", "exponential", "flat"), "constant"),
    **dict.fromkeys(("bfr", "u", "u-shaped", "u-shape"), "bathtub"),
    "increasing-convex": "convex-increasing",
    "decreasing-convex": "convex-decreasing",
}


def refuse(
    name: str,
    values: NDArray[Any],
    bad: Flags,
    problem: str,
    remedy: str,
    positions: Indices | None = None,
    of_data: bool = False,
) -> None:
    """Raise a ValueError that names the first position where `bad` holds, if there is one.

    If `values` is a part of what the user passed, `positions` says where each one stood.
    """
    if bad.any():
        first = int(bad.argmax())
        position = first if positions is None else positions[first]
        cause = f"{naming.name(name)} {problem} at position {position} ({values.flat[first]})"
        raise Unavailable(cause, remedy) if of_data else ValueError(f"{cause}: {remedy}")


#: For a fault of the data, which costs no more than their own group its answer.
refuse_data = partial(refuse, of_data=True)


def as_floats(name: str, values: object, remedy: str = _NUMBERS) -> Floats:
    """Copy real numbers of any shape to a float array, with NaN for missing values."""
    try:
        array = as_array(values)
    except ValueError as error:
        raise ValueError(f"{name} has rows of unequal length: pass a flat sequence") from error
    kind = array.dtype.kind
    if kind in "fiub":
        return array.astype(np.float64)
    if kind == "m":
        raise TypeError(f"{name} holds timedeltas, which have no unit here: {_DURATION_REMEDY}")
    if kind == "M":
        raise TypeError(f"{name} {_DATES}")
    items = array.astype(object, copy=False)
    converted = [_as_float(name, place, item, remedy) for place, item in enumerate(items.flat)]
    return np.array(converted, dtype=np.float64).reshape(items.shape)


def _as_float(name: str, position: int, item: object, remedy: str) -> float:
    if item is None or type(item).__name__ in ("NAType", "NaTType"):
        return math.nan
    if isinstance(item, datetime.date):
        raise TypeError(f"{name} {_DATES}")
    if isinstance(item, datetime.timedelta | np.timedelta64):
        raise TypeError(f"{name} holds timedeltas, which have no unit here: {_DURATION_REMEDY}")
    if isinstance(item, numbers.Real | decimal.Decimal | np.bool_):
        return _nearest_float(item)
    if name in ("age", "time") and isinstance(item, str):
        remedy += ". hs.analyze reads ages such as 0-4 and 110+, and times such as 6+"
    raise TypeError(
        f"{name} has {item!r}, of type {type(item).__name__}, at position {position}: {remedy}"
    )


def as_column(name: str, values: object, size: int | None = None) -> Floats:
    """A one-dimensional float array with no missing values, of `size` rows if that is given."""
    column = as_floats(name, values)
    if column.ndim != 1:
        raise ValueError(
            f"{name} must be one-dimensional, but has shape {column.shape}: pass one value a row"
        )
    if size is not None and column.size != size:
        raise ValueError(
            f"{name} has length {column.size}, but there are {size} rows: pass one value a row"
        )
    refuse(name, column, np.isnan(column), "is missing (NaN)", _IF_MISSING.get(name, _FILL))
    return column


def as_non_negative(
    name: str, values: object, size: int | None = None, *, infinite: bool = False
) -> Floats:
    """A column of numbers from 0 up, finite unless `infinite` is set."""
    column = as_column(name, values, size)
    if not infinite:
        refuse(
            name,
            column,
            np.isinf(column),
            "is infinite",
            _IF_INFINITE.get(name, "give a finite value"),
        )
    refuse(name, column, column < 0, "is negative", "values must be 0 or more")
    column += 0.0  # -0.0 becomes 0.0
    return column


def whole_if_near(counts: Any) -> Floats:
    """Make whole each count that is within rounding of 1, 2, 3 and so on. A tiny one stays."""
    whole = np.rint(counts)
    with np.errstate(invalid="ignore"):
        near = np.abs(counts - whole) <= np.maximum(_WHOLE_SLACK, _LAST_DIGITS * whole)
    return np.asarray(np.where(near & (whole > 0), whole, counts))


def as_counts(name: str, values: object, size: int | None = None) -> Floats:
    """A column of weights, deaths or other counts of units, which may be fractional."""
    return whole_if_near(as_non_negative(name, values, size))


def as_events(name: str, values: object, size: int) -> Flags:
    """A column of booleans or of 0 and 1, as booleans."""
    remedy = "use 1 or True for a failure, and 0 or False for a censored row"
    if_labels = f"{remedy}, by comparing {name} with the label of a failure"
    column = as_column(name, as_floats(name, values, if_labels), size)
    bad = (column != 0) & (column != 1)
    if bad.any() and np.isin(column, (1, 2)).all():
        remedy += f". If this is R's coding (1 censored, 2 failed), pass {name} == 2"
    refuse(name, column, bad, "is not 0 or 1", remedy)
    return np.asarray(column == 1)


def as_list(name: str, values: object, wanted: str) -> list[Any]:
    """The items of a sequence. `wanted` says what it should hold."""
    if isinstance(values, Mapping) or hasattr(values, "columns"):
        raise TypeError(
            f"{name} is a {type(values).__name__}, whose labels would be read as data: "
            f"pass a list of {wanted}"
        )
    if not isinstance(values, Iterable) or isinstance(values, str | bytes):
        raise TypeError(f"{name} must hold {wanted}, not {values!r}")
    return list(plain_items(list(values)))


def as_number(name: str, value: object, *, positive: bool = False) -> float:
    """One finite number from 0 up, or above 0 if `positive` is set."""
    number = _as_real(name, value)
    if not math.isfinite(number) or number < 0 or (positive and number == 0):
        wanted = "above 0" if positive else "0 or more"
        raise ValueError(f"{naming.name(name)} must be finite and {wanted}, not {number}")
    return number


def as_count(name: str, value: object, *, minimum: int = 1) -> int:
    """One whole number, `minimum` or more."""
    number = _as_real(name, value)
    if not number.is_integer() or number < minimum:
        raise ValueError(
            f"{naming.name(name)} must be a whole number, {minimum} or more, not {value!r}"
        )
    return int(number)


def as_probability(name: str, value: object) -> float:
    """One number strictly between 0 and 1."""
    number = _as_real(name, value)
    if not 0 < number < 1:
        raise ValueError(
            f"{naming.name(name)} must lie between 0 and 1, such as 0.95, not {value!r}"
        )
    return number


def _as_real(name: str, value: object) -> float:
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    if isinstance(value, bool | np.timedelta64) or not isinstance(value, numbers.Real):
        raise TypeError(f"{naming.name(name)} must be a number, not {value!r}")
    return _nearest_float(value)


def _nearest_float(number: Any) -> float:
    """An integer beyond the floats is infinite, and so refused where infinity is."""
    try:
        return float(number)
    except OverflowError:
        return math.inf if number > 0 else -math.inf


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    """Raise a ValueError that lists the choices, and the likeliest, unless `value` is one."""
    if isinstance(value, str) and value in choices:
        return
    key = "-".join(str(value).lower().replace("_", " ").split())
    close = difflib.get_close_matches(_SYNONYMS.get(key, key), choices, 1, cutoff=0.75)
    hint = f": did you mean {close[0]!r}?" if close else ""
    if name == "shape" and key in ("ifra", "dfra") and not close:
        call = "hs.fit_ifra(time)" if key == "ifra" else "hs.fit_ifra(time, direction='decreasing')"
        hint = naming.either(f": for a monotone failure rate average, call {call}", "")
    listed = ", ".join(map(repr, choices))
    raise ValueError(f"{naming.name(name)} must be one of {listed}, not {value!r}{hint}")


def int_if_whole(total: float) -> float:
    """So that a count prints as 3, and not as 3.0."""
    return int(total) if float(total).is_integer() else float(total)


def read_only(*arrays: NDArray[Any] | None) -> None:
    """Lock arrays that an immutable object hands out."""
    for array in arrays:
        if array is not None:
            array.flags.writeable = False
