"""Tell whether a chart's columns are periods of the calendar, or periods in service."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from pyhazshape.base.checks import Flags, Indices
from pyhazshape.base.errors import Unavailable
from pyhazshape.base.notes import doubt, note
from pyhazshape.samples.events.returns import Returns
from pyhazshape.tables.charts.sheet import Sheet, sheet_of
from pyhazshape.tables.frames import Table
from pyhazshape.tables.options import Reading
from pyhazshape.tables.reading import read_grid

_LONGEST = 5000


def read_chart(chart: Any, reading: Reading) -> Returns:
    """From a file, or from a table whose columns are those of the chart."""
    is_file = isinstance(chart, str) or any(hasattr(chart, x) for x in ("__fspath__", "read"))
    sheet = sheet_of(read_grid(chart, reading) if is_file else _as_grid(chart), reading)
    rows, columns = (np.array([x.number for x in part]) for part in (sheet.rows, sheet.columns))
    steps = np.diff(columns)
    if (uneven := (steps != steps[0]) | (abs(steps) != 1)).any():
        raise Unavailable(
            f"column {sheet.headers[uneven.argmax() + 1]!r} does not follow the one before: give "
            "each period one column, in order, even if it had no returns"
        )
    if (over := np.nancumsum(sheet.returns, 1) > sheet.shipped[:, None]).any():
        row = np.argwhere(over)[0, 0]
        raise Unavailable(
            f"{_first(sheet, over)} brings that row's returns above the {sheet.shipped[row]:,.0f} "
            "units shipped: count each unit once, in the period of its first return"
        )
    by_age = _is_by_age(sheet, rows, columns)
    lags = columns - (0 * rows if by_age else rows)[:, None]
    if np.abs(lags).max() + np.ptp(rows) > _LONGEST:
        raise Unavailable(
            f"the chart spans over {_LONGEST:,} periods: check the years of its labels"
        )
    counts, filled = np.nan_to_num(sheet.returns), ~np.isnan(sheet.returns)
    if not filled.any():
        raise Unavailable("the chart has no returns: write 0 for each period that had none")
    now = _last_period(sheet, rows, lags) if by_age else _last_filled(sheet, columns)
    _doubt_running_totals(sheet, rows, lags)
    if by_age and columns.min() == 1:
        note(
            "column 1 is taken to be the period after shipment: if it is that of shipment itself, "
            "each coming period is one earlier than its label",
            "first-period",
        )
    same = (lags == 0) & filled
    # Zeros that only fill the chart say nothing of the period of shipment.
    has_same = same.any() and (counts[same].any() or columns.min() <= (0 if by_age else rows.min()))
    seen = (lags >= 1 - has_same) & (rows[:, None] + lags <= now)
    if not (seen & (sheet.shipped[:, None] > 0)).any():
        raise Unavailable("no shipment was watched for any time: check the periods of the chart")
    places, size = (np.nonzero(seen)[0], lags[seen]), (rows.size, lags[seen].max() + 1)
    table, watched = np.zeros(size), np.zeros(size, bool)
    table[places], watched[places] = counts[seen], True
    if (late := watched.any(axis=1) & (watched.argmax(axis=1) > 1 - has_same)).any():
        doubt(
            f"the chart lacks the first periods in service of row {sheet.numbers[late.argmax()]}, "
            "so those units all count as working when the chart begins",
            "late-chart",
        )
    first = sheet.rows[0]
    unit = sheet.columns[0].unit if first.unit == "periods" else first.unit
    return Returns(rows, sheet.shipped, table, watched, now, 0.5 * has_same, unit, first.label)


def _as_grid(frame: Any) -> pd.DataFrame:
    if isinstance(frame, pd.DataFrame) and not (
        frame.index.name is None and frame.index.dtype.kind == "i"
    ):
        frame = frame.rename_axis(index=[str(name or "period") for name in frame.index.names])
        frame = frame.set_axis(frame.columns.astype(object), axis=1).reset_index(
            allow_duplicates=True
        )
    table = Table(frame)
    columns = [table.column(place) for place in range(len(table.names))]
    lines = [table.names, *zip(*(column.tolist() for column in columns), strict=True)]
    return pd.DataFrame(lines, pd.Index(["of names", *columns[0].index]), dtype=object)


def _first(sheet: Sheet, flags: Flags) -> str:
    return sheet.place(*np.argwhere(flags)[0])


def _is_by_age(sheet: Sheet, rows: Indices, columns: Indices) -> bool:
    """Where both are only numbered, the empty corner tells: lower left, or else lower right."""
    side, top, some = sheet.rows[0], sheet.columns[0], sheet.returns > 0
    if top.kind == "numbered" and side.kind != "numbered":
        if columns.min() > 1:
            raise Unavailable(
                f"column {sheet.headers[0]!r} is no period like those of the rows: name the "
                "periods alike, or count the periods in service from 0 or 1"
            )
        return True
    if (
        (top.kind, top.unit) != (side.kind, side.unit)
        and top.kind != "numbered"
        and (top.kind != "yearless" or side.unit != "months")
    ):
        raise Unavailable(
            f"column {sheet.headers[0]!r} is not a period like that of row {sheet.numbers[0]}: "
            "write both alike, as in 2024-03"
        )
    early = some & (columns < rows[:, None])
    if top.kind == "numbered" and columns.min() <= 1 and np.ptp(rows):
        beyond = rows[:, None] - rows.min() + columns > max(columns.max(), np.ptp(rows) + 1)
        blank = np.isnan(sheet.returns)
        shown = beyond.any() and blank[beyond].all() and not blank[columns < rows[:, None]].all()
        if shown or (early.any() and not (some & beyond).any()):
            return True
        if early.any() or not (some & beyond).any():
            where = f"both fit {sheet.place(-1, 0)}"
            if early.any():
                cells = f"{_first(sheet, early)} and {_first(sheet, some & beyond)}"
                where = f"the returns in {cells} fit neither"
            raise Unavailable(
                "the numbered columns may be periods of the calendar or periods in service, and "
                f"{where}: name each row's period as in 2024-03, and the columns alike if they are "
                "of the calendar"
            )
    if early.any():
        raise Unavailable(
            f"{_first(sheet, early)} has returns before that row was shipped: move them, or if the "
            "columns count periods in service, head them 0, 1, 2 and so on"
        )
    return False


def _doubt_running_totals(sheet: Sheet, rows: Indices, lags: Indices) -> None:
    """Under a rising hazard the counts grow too, but each then has a Poisson error of its own."""
    when = rows[:, None] + lags
    past = (lags >= 0) & (when <= when[sheet.returns > 0].max(initial=0))
    order = np.argsort(lags[0])
    counts = np.where(past, sheet.returns, np.nan)[:, order]
    steps = np.diff(counts)
    if np.count_nonzero(steps > 0) < 10 or (steps < 0).any():
        return
    known = ~np.isnan(steps) & (sheet.shipped[:, None] > 0)
    row, lag = np.nonzero(known)[0], lags[:, order[1:]][known]
    seen, due = steps[known], sheet.shipped[row]
    for margin in (lag, row):
        due = due * (np.bincount(margin, seen) / np.bincount(margin, due).clip(1e-9))[margin]
    # The variance of a step is its own size in running totals, and else that of both its counts.
    as_totals, as_counts = (
        ((seen - due) ** 2 / variance + np.log(variance)).sum()
        for variance in (due + 1, (counts[:, 1:] + counts[:, :-1])[known] + 1)
    )
    if as_totals <= as_counts:
        text = "every row's returns only grow. If they are running totals, give each period's own"
        doubt(text, "running-totals")


def _last_filled(sheet: Sheet, columns: Indices) -> int:
    """For columns of the calendar, of which the last may be periods to come."""
    now = int(columns[~np.isnan(sheet.returns).all(axis=0)].max())
    if now < columns.max():
        note(
            f"the blank columns after {sheet.rows[0].label(now)} are taken to be still to come: if "
            "such a period had no returns, write 0 in it",
            "future-zeros",
        )
    return now


def _last_period(sheet: Sheet, rows: Indices, lags: Indices) -> int:
    """For columns by age. Zeros may stand for the future, but only if they fill the whole chart."""
    when, filled = rows[:, None] + lags, ~np.isnan(sheet.returns)
    if not filled.all():
        return int(when[filled].max())
    now = int(when[sheet.returns > 0].max(initial=rows.max() + lags.min()))
    if (when > now).any():
        note(
            f"the zeros after the period {sheet.rows[0].label(now)} are taken to be still to come: "
            "if some are not, leave blank only those that are",
            "future-zeros",
        )
    return now
