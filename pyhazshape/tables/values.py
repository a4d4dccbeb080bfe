"""Read one column of a user's frame as numbers, durations or events, naming any bad cell."""

from __future__ import annotations

import datetime
import decimal
import difflib
import numbers
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from pyhazshape.data.checks import Flags, Floats
from pyhazshape.data.notes import note
from pyhazshape.tables.files import cells
from pyhazshape.tables.files.columns import Spelling, dates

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


def as_frame(table: Any) -> pd.DataFrame:
    """A pandas frame from one, from a Polars frame, or from a dict of columns."""
    if type(table).__module__.startswith("polars"):
        table = table.collect() if hasattr(table, "collect") else table
        table = {column.name: _from_polars(column) for column in table.get_columns()}
    if not isinstance(table, pd.DataFrame | dict):
        raise TypeError(
            f"frame must be a pandas or Polars frame or a dict of columns, not "
            f"{type(table).__name__}: hs.read_table reads a file"
        )
    if isinstance(table, dict):
        sizes = [np.size(column) for column in table.values() if np.ndim(column)]
        if len(set(sizes)) > 1:
            raise ValueError(f"columns {listed(list(table))} have unequal lengths: {listed(sizes)}")
    frame = pd.DataFrame(table)
    if frame.empty:
        raise ValueError("the table has no rows: at least one is needed")
    return frame


def find_column(frame: pd.DataFrame, name: Any, role: str) -> pd.Series[Any]:
    """The column of that name, whatever its letter case and stray spaces."""
    names = list(frame.columns)
    found = [i for i, other in enumerate(names) if isinstance(name, str | int) and other == name]
    found = found or [
        i for i, other in enumerate(names) if cells.name_key(other) == cells.name_key(name)
    ]
    if len(found) > 1:
        raise ValueError(f"{len(found)} columns are called {name!r}: rename all but one")
    if not found:
        close = difflib.get_close_matches(str(name), map(str, names), 1)
        hint = f"; did you mean {close[0]!r}?" if close else ""
        raise ValueError(
            f"{role} column {name!r:.60} is not in the table, which has {listed(names)}{hint}"
        )
    return frame.iloc[:, found[0]]


def listed(items: list[Any], most: int = 12) -> str:
    return ", ".join(f"{item!r:.40}" for item in items[:most]) + (
        ", ..." if len(items) > most else ""
    )


def refuse_cell(column: pd.Series[Any], bad: Flags, problem: str) -> NoReturn:
    """Raise a ValueError that names the first flagged cell."""
    row = int(bad.argmax())
    cell = column.iloc[row : row + 1].tolist()[0]
    shown = "the cell" if pd.isna(cell) else f"{cell!r:.60}" if isinstance(cell, str) else cell
    more = f" ({bad.sum():,} rows in all)" if bad.sum() > 1 else ""
    raise ValueError(f"row {column.index[row]}, column {column.name!r}: {shown} {problem}{more}")


def missing(column: pd.Series[Any]) -> Flags:
    """Empty cells, and the words that stand for one."""
    if column.dtype.kind != "O":
        return column.isna().to_numpy(dtype=bool)
    codes, distinct = pd.factorize(column)
    return np.array([*map(cells.is_missing, distinct), True])[codes]


def as_numbers(column: pd.Series[Any]) -> Floats:
    """Floats, with NaN where a cell is missing."""
    if column.dtype.kind in "fiu":
        return column.to_numpy(dtype=np.float64, na_value=np.nan)
    codes, distinct = pd.factorize(column)
    values = [*map(_number, distinct), np.nan]
    if (bad := np.array([value is None for value in values])[codes]).any():
        refuse_cell(column, bad, "is not a number")
    return np.array(values, dtype=np.float64)[codes]


def unit_name(unit: str) -> str:
    """One of `UNITS`, also from its singular or its abbreviation."""
    key = str(unit).strip().lower()
    name = _SHORT_UNITS.get(key, key if key in UNITS else key + "s")
    if name not in UNITS:
        raise ValueError(f"unit must be one of {', '.join(UNITS)}, not {unit!r}")
    return name


def holds(column: pd.Series[Any], kind: str) -> bool:
    """Whether the column holds timedeltas ("m") or dates ("M"), also as objects or text."""
    if column.dtype.kind != "O":
        return bool(column.dtype.kind == kind)
    sample = [cell for cell in column.dropna().head(100) if not cells.is_missing(cell)]
    test = cells.is_date if kind == "M" else lambda cell: isinstance(cell, datetime.timedelta)
    return 2 * sum(map(test, sample)) > len(sample)


def holds_dates(column: pd.Series[Any]) -> bool:
    """Whether `as_dates` finds dates in the column."""
    return not holds(column, "m") and as_dates(column) is not None


def as_durations(column: pd.Series[Any], unit: str | None) -> Floats:
    """Numbers as they are, and timedeltas in `unit`."""
    if holds(column, "M"):
        raise ValueError(
            f"column {column.name!r} holds dates: give them as --start and --end (start=, end=)"
        )
    if not holds(column, "m"):
        return as_numbers(column)
    if unit is None:
        raise ValueError(
            f"column {column.name!r} holds timedeltas: choose a unit, such as unit='days' (--unit)"
        )
    if column.dtype.kind == "O":
        timed = np.array([isinstance(cell, datetime.timedelta) for cell in column])
        if (bad := ~timed & ~missing(column)).any():
            refuse_cell(column, bad, "is not a duration")
        column = pd.to_timedelta(column.where(timed))
    timed_column: Any = column
    spans = timed_column / pd.Timedelta(seconds=UNITS[unit])
    return np.asarray(spans.to_numpy(dtype=np.float64, na_value=np.nan))


def as_dates(column: pd.Series[Any]) -> pd.Series[Any] | None:
    """The column's dates, also from numbers such as 20240131; None if it holds other numbers."""
    if column.dtype.kind == "M":
        return column
    if not holds(column, "M"):
        values = pd.Series(as_numbers(column), index=column.index)
        if not values.dropna().between(18000101, 22001231).all():
            return None
        moments = pd.to_datetime(
            values.round().astype("Int64").astype(str), format="%Y%m%d", errors="coerce"
        )
        return moments if moments.isna().equals(values.isna()) else None
    distinct = column.dropna().unique().tolist()
    known = dates(column, [cell.strip() for cell in distinct if isinstance(cell, str)], Spelling())
    meanings = {
        cell: known.get(cell.strip())
        if isinstance(cell, str)
        else pd.Timestamp(cell)
        if cells.is_date(cell)
        else None
        for cell in distinct
    }
    found = column.astype(object).map(meanings)
    if (bad := found.isna().to_numpy() & ~missing(column)).any():
        refuse_cell(column, bad, "is not a date")
    return pd.to_datetime(found)


def as_events(column: pd.Series[Any], event_value: object) -> Floats:
    """1 for a failure, 0 for a censored row, and NaN where a cell is missing."""
    codes, distinct = pd.factorize(column)
    keys = [None if cells.is_missing(cell) else _label_key(cell) for cell in distinct]
    found = [key for key in dict.fromkeys(keys) if key is not None]
    if event_value is not None:
        failure = _label_key(event_value)
        if failure not in found:
            message = (
                f"no row of column {column.name!r} has the event value {event_value!r}, only "
                f"{listed(found)}"
            )
            if len(found) > 1:
                raise ValueError(message)
            note(message)
        elif len(others := [key for key in found if key != failure]) > 1:
            note(f"in column {column.name!r}, these all count as censored: {listed(others)}")
    else:
        failure, censored = _event_coding(found)
        bad = np.array([key not in (failure, censored, None) for key in keys] + [False])[codes]
        if bad.any():
            example = "2, for R's coding" if set(found) <= {1, 2} else "LABEL"
            remedy = f"say which label means failure with --event-value {example} (event_value=)"
            refuse_cell(column, bad, f"is not 0/1, true/false or yes/no: {remedy}")
    flags = [np.nan if key is None else float(key == failure) for key in keys]
    return np.array([*flags, np.nan])[codes]


def _event_coding(found: list[object]) -> tuple[object, object]:
    """The labels of a failure and of a censored row. "f" alone could stand for "failed"."""
    if found == ["n"]:
        return "y", "n"
    codings: list[tuple[object, object]] = [(1, 0), ("y", "n"), ("t", "f")]
    return next((pair for pair in codings if pair[0] in found), codings[0])


def _number(cell: object) -> float | None:
    if cells.is_missing(cell):
        return np.nan
    if isinstance(cell, str):
        return None if "," in cell else cells.to_number(cell.strip(), ".")
    if isinstance(cell, numbers.Real | decimal.Decimal) and not isinstance(cell, bool):
        return float(cell)
    return None


def _label_key(cell: object) -> object:
    """A label without its spelling: 1, 1.0, "1", True and "Yes" are one."""
    text = str(cell).strip().casefold()
    number = float(cells.TRUTH[text]) if text in cells.TRUTH else _number(text)
    if number is None:
        return text
    return int(number) if number.is_integer() else number


def _from_polars(column: Any) -> Any:
    """Through NumPy, since Polars' own conversion needs pyarrow."""
    if column.dtype.is_integer() and column.null_count():
        return pd.array(column.to_list(), dtype="Int64")
    values = column.to_numpy()
    return (
        pd.Series(values).dt.tz_localize("UTC")
        if getattr(column.dtype, "time_zone", None)
        else values
    )
