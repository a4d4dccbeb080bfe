"""Read one column of a user's frame as numbers or durations, naming any bad cell."""

import datetime
import decimal
import numbers
import re
from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from pyhazshape.base import naming
from pyhazshape.base.checks import Flags, Floats, Indices
from pyhazshape.base.errors import Unavailable
from pyhazshape.tables.files import cells
from pyhazshape.tables.frames import Column

_DAY = 86_400.0
UNITS = {
    "seconds": 1.0,
    "minutes": 60.0,
    "hours": 3600.0,
    "days": _DAY,
    "weeks": 7 * _DAY,
    "months": 365.25 / 12 * _DAY,
    "years": 365.25 * _DAY,
}
_SHORT_UNITS = {
    "s": "seconds",
    "min": "minutes",
    "h": "hours",
    "d": "days",
    "w": "weeks",
    "y": "years",
}

_SPAN = re.compile(r"(?:(\d+) days?,? )?(\d+):([0-5]\d):([0-5]\d(?:\.\d+)?)|(\d+) days?")
#: What people write where an end has not come yet.
_OPEN = re.compile(
    r"\*|'?--+|\u2014|\[not (available|applicable)\]|tbd|open|ongoing|present|current|active|alive"
    r"|(still )?(running|operating|working|in service)"
)
#: What official tables print where they give no number.
_UNSTATED = re.compile(r"not (applicable|available|stated|reported)|suppressed|unknown|\.\.+|:")
_CURRENCY = re.compile(r"[$\u00a3\u00a5\u20a0-\u20bf]|(?<![A-Za-z])[A-Z]{3}(?![A-Za-z])")


def refuse_cell(column: Column, bad: Flags, problem: str, remedy: str = "correct it") -> NoReturn:
    """Raise `Unavailable` that names the first flagged cell."""
    row = int(bad.argmax())
    more = f" ({bad.sum():,} rows in all)" if bad.sum() > 1 else ""
    place = f"row {column.index[row]}, column {column.name!r}"
    raise Unavailable(f"{place}: {shown(column, row)} {problem}{more}: {remedy}")


def shown(column: Column, row: int) -> str:
    cell: Any = column.iloc[row : row + 1].tolist()[0]
    if isinstance(cell, str):
        return f"{cell!r:.60}"
    return "the cell" if column.isna().iloc[row] else str(cell).removesuffix(" 00:00:00")


def by_cell(column: Column, function: Callable[[Any], Any], blank: Any, dtype: Any = None) -> Any:
    """An array of `function` at each cell, or `blank`. Each distinct cell is looked at once."""
    codes, distinct = factorized(column)
    return np.array([*map(function, distinct), blank], dtype)[codes]


def factorized(column: Column) -> tuple[Indices, list[Any]]:
    """The distinct cells, and each row's place among them: -1 for a blank."""
    try:
        codes, distinct = pd.factorize(column)
    except TypeError:
        raise ValueError(
            f"column {column.name!r} holds lists or records: name a plain one"
        ) from None
    return codes, list(distinct)


def missing(column: Column) -> Flags:
    """Empty cells, and the words that stand for one."""
    if column.dtype.kind != "O":
        return column.isna().to_numpy(dtype=bool)
    return np.asarray(by_cell(column, cells.is_missing, True))


def without_open_ends(column: Column) -> Column:
    """The column with a blank for "*", "running" and the like."""
    return _without(_OPEN, column)


def without_unstated(column: Column) -> Column:
    """The column with a blank for "Not Stated", "Suppressed" and the like."""
    return _without(_UNSTATED, column)


def _without(words: re.Pattern[str], column: Column) -> Column:
    if column.dtype.kind != "O":
        return column
    return column.mask(
        by_cell(column, lambda cell: bool(words.fullmatch(str(cell).strip().lower())), False)
    )


def without_plus_signs(column: Column) -> tuple[Column, Flags]:
    """The column with 6 for "6+", and where those signs stood."""
    if column.dtype.kind != "O":
        return column, np.zeros(len(column), dtype=bool)
    marked = by_cell(column, lambda cell: cells.is_censored_number(str(cell).strip()), False)
    if marked.any():
        column = column.astype(object).mask(marked, column.astype(str).str.strip().str[:-1])
    return column, marked


def as_numbers(column: Column) -> Floats:
    """Floats, with NaN where a cell is missing."""
    if column.dtype.kind in "fiu":
        return column.to_numpy(dtype=np.float64, na_value=np.nan, copy=True)
    return parsed(column, number, "is not a number", _number_remedy)


def as_money(column: Column, decimal: str | None) -> Floats:
    """`as_numbers`, with any one currency's sign. No price has three decimals, so that settles
    whether "$1,430" is above a thousand, unless the `decimal` mark is given."""
    signs = by_cell(column, lambda cell: "".join(_CURRENCY.findall(str(cell))), "", object)
    signs[missing(column)] = ""
    if not (found := [*filter(None, dict.fromkeys(signs))]):
        return as_numbers(column)
    if found[1:]:
        remedy = f"convert all the costs to {found[0]}"
        refuse_cell(column, signs == found[1], "is in another currency", remedy)

    def amount(cell: object) -> float | None:
        if not isinstance(cell, str) or cells.is_missing(text := _CURRENCY.sub("", cell).strip()):
            return np.nan if isinstance(cell, str) else number(cell)
        readings = [cells.to_number(text, mark) for mark in decimal or ".,"]
        return max((one for one in readings if one is not None), default=None)

    return parsed(column, amount, "is not an amount", "write the number, with at most its currency")


def parsed(
    column: Column,
    read: Callable[[Any], float | None],
    problem: str,
    remedy: str | Callable[[Any], str],
) -> Floats:
    """What `read` makes of each cell, with NaN for a blank. A cell that gives None is refused,
    with a `remedy` that may depend on it."""
    found = by_cell(column, read, np.nan, object)
    if (bad := np.equal(found, np.array(None))).any():
        advice = remedy if isinstance(remedy, str) else remedy(column.iloc[bad.argmax()])
        refuse_cell(column, bad, problem, advice)
    return np.asarray(found, dtype=np.float64)


def number(cell: object) -> float | None:
    if cells.is_missing(cell):
        return np.nan
    if isinstance(cell, str):
        return None if "," in cell else cells.to_number(cell.strip(), ".")
    if isinstance(cell, numbers.Real | decimal.Decimal) and not isinstance(cell, bool):
        return float(cell)
    return None


def unit_name(unit: str) -> str:
    """One of `UNITS`, also from its singular or its abbreviation."""
    key = str(unit).strip().lower()
    name = _SHORT_UNITS.get(key, key if key in UNITS else key + "s")
    if name not in UNITS:
        raise ValueError(
            f"{naming.name('unit')} must be one of {', '.join(UNITS)}, not {unit!r}: numbers in "
            "any other unit need none"
        )
    return name


def mostly(column: Column, test: Callable[[Any], Any]) -> bool:
    """Whether most of the first cells of a column of objects pass `test`, blanks aside."""
    if column.dtype.kind != "O":
        return False
    sample = column[~missing(column)].head(100).tolist()
    return 2 * sum(bool(test(cell)) for cell in sample) > len(sample)


def holds_spans(column: Column) -> bool:
    """Whether the column holds timedeltas, also as objects or as text such as 36:15:00."""
    return column.dtype.kind == "m" or mostly(column, lambda cell: _seconds(cell) is not None)


def as_durations(column: Column, unit: str | None) -> Floats:
    """Numbers as they are, and timedeltas in `unit`."""
    if not holds_spans(column):
        return as_numbers(column)
    if unit is None:
        raise ValueError(
            f"column {column.name!r} holds durations: choose the unit in which to count them, "
            f"such as {naming.option('unit', 'hours')}"
        )
    if column.dtype.kind == "m":
        return np.asarray(column.to_numpy() / np.timedelta64(int(UNITS[unit]), "s"))
    remedy = "write it as the others are written"
    return parsed(column, _seconds, "is not a duration", remedy) / UNITS[unit]


def _seconds(cell: object) -> float | None:
    if cells.is_missing(cell):
        return np.nan
    if isinstance(cell, datetime.timedelta):
        return cell / datetime.timedelta(seconds=1)
    if not isinstance(cell, str | datetime.time) or not (
        found := _SPAN.fullmatch(str(cell).strip())
    ):
        return None
    sizes = (_DAY, 3600, 60, 1, _DAY)
    return sum(float(part or 0) * size for part, size in zip(found.groups(), sizes, strict=True))


def _number_remedy(cell: object) -> str:
    text = str(cell).strip()
    if cells.is_number(text):
        return naming.either(
            "read the file with hs.read_table, which knows this spelling",
            "write it as the others are written",
        )
    if text[:1] == ">" and cells.is_number(rest := text[1:].strip()):
        return (
            f"for a unit that outlived it, write {rest}+ as a time, or {rest} as a left end with "
            "no right end"
        )
    return "write the number alone, or name the column that holds it"
