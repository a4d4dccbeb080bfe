"""Dates in a column: real ones, text, year and month, or numbers that spell or count them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pyhazshape.base.checks import Flags, Floats
from pyhazshape.tables import values
from pyhazshape.tables.files import cells
from pyhazshape.tables.files.columns import Spelling, dates
from pyhazshape.tables.frames import Column

_NO_DATE = re.compile(r"[0\-/.: T]+|9{6,}(\.0)?|-?inf(inity)?", re.IGNORECASE)
_COMPACT = re.compile(r"(\d{8})[T _](\d\d)(\d\d)(\d\d)?(Z)?")
CODES = {8: "YYYYMMDD", 6: "YYYYMM", 10: "YYYYMMDDhh", 12: "YYYYMMDDhhmm", 14: "YYYYMMDDhhmmss"}
# What numbers in each range count, if they are dates: the seconds in a tick, and its name.
_COUNTS = (
    (10_000, 80_000, 86_400.0, "days, as Excel, SAS and Stata do"),
    (693_000, 770_000, 86_400.0, "days, as MATLAB does"),
    (1.1e10, 1.45e10, 1.0, "seconds, as SPSS does"),
    *(
        (
            3e8 * 1000**power,
            4.2e9 * 1000**power,
            1000.0**-power,
            f"{name}seconds, as Unix and SAS do",
        )
        for power, name in enumerate(("", "milli", "micro", "nano"))
    ),
)
# The last few decades in the commonest of those, where a reading of another kind is unlikely.
_RECENT = ((36_500, 48_000), (9e8, 2.3e9), (9e11, 2.3e12), (9e14, 2.3e15), (9e17, 2.3e18))
_MONTH, _DAY, _YEAR = "(0[1-9]|1[0-2])", r"(0[1-9]|[12]\d|3[01])", r"(19[5-9]\d|20[0-6]\d)"
# Digits that spell dates, but not in a way that tells which.
_OTHER_CODES = {
    "YYMMDD": rf"[01]?\d\d{_MONTH}{_DAY}",
    "MMDDYYYY or DDMMYYYY": rf"(0?[1-9]|[12]\d|3[01]){_DAY}{_YEAR}",
    "a year and then a month, a week or a day": rf"{_YEAR}([0-4]\d|5[0-3]|[0-2]\d\d|3[0-6]\d)",
}


@dataclass(frozen=True)
class Moments:
    """Times to the microsecond, with NaT for none. Those that have a `zone` are in UTC."""

    values: NDArray[Any]
    zone: Any = None
    monthly: bool = False


def holds_dates(column: Column) -> bool:
    """Whether the column holds dates, as such or as text."""
    if column.dtype.kind != "O":
        return bool(column.dtype.kind == "M")
    filled = column[~values.by_cell(column, _is_no_date, True)]
    return values.mostly(
        filled, lambda cell: _is_date(cell.strip() if isinstance(cell, str) else cell)
    )


def is_blank(column: Column) -> bool:
    """Whether no cell holds more than a sign for no date."""
    return column.dtype.kind == "O" and bool(values.by_cell(column, _is_no_date, True).all())


def spelling_of(columns: Sequence[Column], dayfirst: bool | None) -> Spelling:
    """What these columns together say about the order of day and month."""
    texts = [column.dropna().head(1000) for column in columns if column.dtype.kind == "O"]
    table = pd.DataFrame({0: [cell for column in texts for cell in column]}, dtype=object)
    return Spelling.of(table, None, dayfirst, None)


def as_moments(column: Column, spelling: Spelling) -> Moments:
    """The dates of a column that `holds_dates`. A cell such as 0000-00-00 is none."""
    if column.dtype.kind == "M":
        naive = column if column.dt.tz is None else column.dt.tz_convert(None)
        return Moments(naive.to_numpy().astype("M8[us]"), column.dt.tz)
    distinct = [cell for cell in column.dropna().unique() if not _is_no_date(cell)]
    texts = {cell: _in_full(cell.strip()) for cell in distinct if isinstance(cell, str)}
    known = dates(column, list(texts.values()), spelling)
    found = {
        cell: known[texts[cell]] if cell in texts else pd.Timestamp(cell)
        for cell in distinct
        if (texts[cell] in known if cell in texts else cells.is_date(cell))
    }
    if len(found) < len(distinct):
        bad = values.by_cell(column, lambda cell: not (cell in found or _is_no_date(cell)), False)
        values.refuse_cell(column, bad, "is not a date", "write it as the others are written")
    zones = {moment.tz is None for moment in found.values()}
    if len(zones) > 1:
        raise ValueError(
            f"column {column.name!r} mixes times with and without a time zone: write them alike"
        )
    stamps = {cell: moment.as_unit("us").asm8 for cell, moment in found.items()}
    monthly = len(texts) == len(found) and all(
        cells.YEAR_MONTH.fullmatch(cell.strip()) for cell in texts
    )
    never = np.datetime64("NaT", "us")
    moments = values.by_cell(column, lambda cell: stamps.get(cell, never), never, "M8[us]")
    return Moments(moments, "UTC" if zones == {False} else None, monthly)


def code_of(*columns: Floats) -> int | None:
    """The digits with which these numbers spell dates, as 8 for 20240131; or None if they do not.

    A long code is rarely met by chance, so it needs only most cells; a bad one is named later.
    """
    filled = [np.unique(column[~np.isnan(column)]) for column in columns]
    dated = [column[~_is_no_code(column)] for column in filled]
    if not dated[0].size:
        return None
    digits = len(f"{np.median(dated[0]):.0f}")
    if digits not in CODES:
        return None
    share = 1 - np.isnat(_decoded(np.concatenate(dated), digits)).mean()
    return digits if share == 1 or (share > 0.6 and digits not in (6, 10)) else None


def from_code(column: Column, digits: int) -> Moments:
    """The dates that the column spells. 0 and 99999999 are none."""
    numbers = values.as_numbers(column)
    moments = _decoded(numbers, digits)
    if (bad := np.isnat(moments) & ~np.isnan(numbers) & ~_is_no_code(numbers)).any():
        values.refuse_cell(column, bad, f"is not a date of the form {CODES[digits]}")
    return Moments(moments, monthly=digits == 6)


def count_of(ends: Floats) -> tuple[float, str] | None:
    """The seconds in a tick, and its description, if these numbers could count from some day."""
    distinct = np.unique(ends[np.isfinite(ends) & (ends != 0)])
    usual = distinct[(distinct.size - 1) // 2] if distinct.size else 0  # Not a placeholder.
    return next((row[2:] for row in _COUNTS if row[0] < usual < row[1]), None)


def are_recent(numbers: Floats) -> bool:
    """Whether all these numbers would be dates of the last few decades, were they counts."""
    known = numbers[np.isfinite(numbers)]
    return any(
        low < known.min(initial=high) and low < known.max(initial=0) < high for low, high in _RECENT
    )


def other_code(numbers: Floats) -> str | None:
    """The form of dates that all these numbers have, if it is one that cannot be read."""
    texts = [f"{number:.15g}" for number in np.unique(numbers[numbers > 0])[:500]]
    fitting = (
        name
        for name, form in _OTHER_CODES.items()
        if all(re.fullmatch(form, text) for text in texts)
    )
    return next(fitting, None) if len(texts) > 2 else None


def _is_date(cell: object) -> bool:
    written = isinstance(cell, str) and (
        cells.YEAR_MONTH.fullmatch(cell) or _COMPACT.fullmatch(cell)
    )
    return bool(written) or cells.is_date(cell) or isinstance(cell, np.datetime64)


def _is_no_date(cell: object) -> bool:
    return cells.is_missing(cell) or bool(_NO_DATE.fullmatch(str(cell).strip()))


def _is_no_code(numbers: Floats) -> Flags:
    return np.isin(numbers, [0, np.inf, -np.inf, *(10**digits - 1 for digits in CODES)])


def _in_full(text: str) -> str:
    """A month as its first day, and a compact timestamp with its marks."""
    if found := _COMPACT.fullmatch(text):
        day, hour, minute, second, zone = found.groups("")
        return f"{day[:4]}-{day[4:6]}-{day[6:]} {hour}:{minute}:{second or '00'}{zone}"
    if found := cells.YEAR_MONTH.fullmatch(text):
        year, month = found["year"] or found["late_year"], found["month"] or found["early_month"]
        return f"{year}-{month}-01" if month else f"1 {found['name']} {year}"
    return text


def _decoded(numbers: Floats, digits: int) -> NDArray[Any]:
    """The moment that each number spells, or NaT."""
    whole = (numbers == np.round(numbers)) & (numbers >= 0) & (numbers < 10.0**digits)
    full = np.where(whole, numbers, 0).astype(np.int64) * 10 ** (14 - digits)  # YYYYMMDDhhmmss
    year = full // 10**10
    month, day, hour, minute, second = (full // 100**i % 100 for i in range(4, -1, -1))
    day += digits == 6  # A month stands for its first day.
    first = ((year - 1970) * 12 + month - 1).astype("M8[M]")
    seconds = (((day - 1) * 24 + hour) * 60 + minute) * 60 + second
    moments = first.astype("M8[us]") + seconds.astype("m8[s]")
    plausible = ((year >= 1800) & (year <= 2200)) | (year == 2999) | (year == 9999)
    in_range = (month >= 1) & (month <= 12) & (hour < 24) & (minute < 60) & (second < 60)
    valid = whole & plausible & in_range & (moments.astype("M8[M]") == first)
    return np.where(valid, moments, np.datetime64("NaT", "us"))
