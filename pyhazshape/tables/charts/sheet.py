"""Find the parts of a chart among the cells of a sheet: its periods, shipments and returns."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from pyhazshape.base.checks import Floats, whole_if_near
from pyhazshape.base.errors import Unavailable
from pyhazshape.base.notes import doubt, note
from pyhazshape.tables.charts.periods import (
    Period,
    counted_on,
    is_period,
    periods_of,
    without_shared_words,
)
from pyhazshape.tables.files import cells
from pyhazshape.tables.files.workbook import UNCALCULATED
from pyhazshape.tables.frames import listed
from pyhazshape.tables.options import Reading

_TOTAL = re.compile(r"\b(totals?|sums?|summe|gesamt|all)\b|\u03a3", re.IGNORECASE)
_SHIPPED = re.compile(
    "ship|sold|sale|qty|quantity|units|volume|produc|built|install", re.IGNORECASE
)
_RETURNED = re.compile("return|claim|fail|rate|%", re.IGNORECASE)
LAYOUT = (
    "a chart has a row for each period of shipment, with that period, the units shipped, and the "
    "returns under a header of periods"
)


@dataclass(frozen=True)
class Sheet:
    """`returns` has NaN for a blank. `numbers` are its rows in the file, under these `headers`."""

    rows: list[Period]
    columns: list[Period]
    shipped: Floats
    returns: Floats
    numbers: list[Any]
    headers: list[Any]

    def place(self, row: int, column: int) -> str:
        return _place(self.numbers[row], self.headers[column])


def sheet_of(grid: pd.DataFrame, reading: Reading) -> Sheet:
    grid = grid.map(_tidy).dropna(how="all").dropna(how="all", axis=1)
    grid = grid.astype(object).where(grid.notna(), None)
    lines = (without_shared_words(grid.iloc[row].tolist()) for row in range(len(grid)))
    dated = (pair for pair in enumerate(lines) if sum(map(is_period, pair[1])) > 1)
    top, header = next(dated, (0, []))
    if not header:
        raise Unavailable(f"no row names two or more periods: {LAYOUT}")
    after = max(place for place, cell in enumerate(header) if is_period(cell)) + 1
    if is_period(header[0]) and len(header) - after > 1:  # The returns stand before the shipments.
        order = np.roll(np.arange(len(header)), -after)
        grid, header = grid.iloc[:, order], [header[place] for place in order]
    body = grid.iloc[top + 1 :].copy()
    body.iloc[:, 0] = np.array(without_shared_words(body.iloc[:, 0].tolist()), object)
    run = [place for place, cell in enumerate(header) if is_period(cell)]
    if run[0] < 2:
        _refuse(grid.index[top], header[run[0]], "is among the first two columns", LAYOUT)
    for place in range(run[0], run[-1]):
        if place not in run and not _TOTAL.search(str(header[place])):
            _refuse(grid.index[top], header[place], "names no period", "write it as the others are")
    # A name may stand a row higher, beside a title for all the periods.
    above = grid.iloc[top - 1].tolist() if top else header
    names = [above[place] if name is None else name for place, name in enumerate(header)]
    body = _shipments(body, run)
    label, shipped = _leading(body, names, run[0])
    if unused := [
        name
        for place, name in enumerate(names)
        if place not in (label, shipped, *run) and name and not _TOTAL.search(str(name))
    ]:
        note(f"these columns of the chart are not used: {listed(unused)}", "unused-column")
    labels, headers, numbers = body.iloc[:, label].tolist(), [header[i] for i in run], [*body.index]
    written, places = [*labels, *headers], [*numbers, *[grid.index[top]] * len(run)]
    found = periods_of(written, places, reading.dayfirst)
    for place, one in enumerate(found):
        first = found[0 if place < len(labels) else len(labels)]
        if (
            one is None
            or one.kind != first.kind
            or (one.kind == "calendar" and one.unit != first.unit)
        ):
            cell = written[place]
            name = names[label] if place < len(labels) else cell
            problem = f"holds {cell!r:.40}, which is no such period"
            _refuse(places[place], name, problem, "write it as in 2024-03")
    rows, columns = found[: len(labels)], found[len(labels) :]
    if rows[0].kind == "yearless":
        rows = counted_on(rows, rows[0].number)
    if columns[0].kind == "yearless":
        columns = counted_on(columns, min(one.number for one in rows))
    counts = _counts(body.iloc[:, [shipped, *run]], [names[shipped], *headers], reading.decimal)
    if (lacking := np.isnan(counts[:, 0])).any():
        _refuse(numbers[lacking.argmax()], names[shipped], "is blank", "give the units shipped")
    _check_totals(body.iloc[:, run[-1] + 1 :], names[run[-1] + 1 :], np.nansum(counts[:, 1:], 1))
    return Sheet(rows, columns, counts[:, 0], counts[:, 1:], numbers, headers)


def _tidy(cell: Any) -> Any:
    if isinstance(cell, str):
        text = cells.plain_text(cell)
        return None if cells.is_missing(text) or text in ("\u2013", "\u2014") else text
    return None if pd.isna(cell) else cell


def _place(row: Any, name: Any) -> str:
    return f"row {row}, column {str(name or '').removesuffix(' 00:00:00')!r:.40}"


def _refuse(row: Any, name: Any, problem: str, remedy: str) -> NoReturn:
    raise Unavailable(f"{_place(row, name)} {problem}: {remedy}")


def _shipments(body: pd.DataFrame, run: list[int]) -> pd.DataFrame:
    """Without the rows of totals, and those of mere words."""
    leading = body.iloc[:, : run[0]].map(lambda cell: isinstance(cell, str) and _TOTAL.search(cell))
    totals = leading.astype(bool).any(axis=1) & ~body.iloc[:, 0].map(is_period)
    counts = body.iloc[:, run].apply(pd.to_numeric, errors="coerce").fillna(0).to_numpy(float)
    if len(body) > 2 and body.iloc[-1, 0] is None and (counts[-1] == counts[:-1].sum(axis=0)).all():
        totals.iloc[-1] = True  # It has no label.
    words = ~body.iloc[:, 1:].map(cells.is_value).any(axis=1) & ~body.iloc[:, 0].map(is_period)
    if words.any():
        message = f"these rows hold no counts, and are left out: {listed([*body.index[words]])}"
        note(message, "text-rows")
    if (body := body[~(totals | words)]).empty:
        raise Unavailable(f"the chart has no shipments: {LAYOUT}")
    return body


def _leading(body: pd.DataFrame, names: list[Any], count: int) -> tuple[int, int]:
    """Of the first `count` columns: that of the periods, and that of the units shipped."""

    def most(place: int, test: Any) -> bool:
        return bool(2 * sum(map(test, body.iloc[:, place])) > len(body))

    def is_count(cell: Any) -> bool:
        return cells.is_number(str(cell))

    dated = [i for i in range(count) if most(i, lambda x: is_period(x) and not is_count(x))]
    label = (dated or [i for i in range(count) if most(i, is_period) and names[i]] or [0])[0]
    found = [i for i in range(count) if i != label and most(i, is_count)]
    if len(found) > 1:
        found = [
            i
            for i in found
            if _SHIPPED.search(name := str(names[i])) and not _RETURNED.search(name)
        ]
    if len(found) != 1:
        raise Unavailable(
            f"it is not clear which of the columns {listed(names[:count])} holds the units "
            "shipped: keep one such column before the returns, and call it 'shipped'"
        )
    return label, found[0]


def _counts(table: pd.DataFrame, names: list[Any], decimal: str | None) -> Floats:
    """Counts are whole, so 1.000 is a thousand, unless all the cells have decimals."""
    written = table.to_numpy()
    filled = {cell for cell in written.ravel() if cell is not None}
    decimals = any(all(isinstance(cell, str) and mark in cell for cell in filled) for mark in ".,")
    pick = min if decimals else max
    found = np.full(written.shape, np.nan)
    for (row, column), cell in np.ndenumerate(written):
        if cell is None:
            continue
        readings = [cells.to_number(str(cell), mark) for mark in decimal or ".,"]
        if not isinstance(cell, str):
            readings = [cells.to_number(str(cell), ".")]
        counts = whole_if_near(np.array([x for x in readings if x is not None])).tolist()
        if not (whole := [x for x in counts if 0 <= x < 2**53 and x % 1 == 0]):
            remedy = "give a whole number of units, 0 or more"
            if cell == UNCALCULATED:
                remedy = "open the workbook in Excel or LibreOffice, and save it"
            _refuse(
                table.index[row],
                names[column],
                f"holds {str(cell)!r:.40}, which is no count",
                remedy,
            )
        found[row, column] = min(whole) if "e" in str(cell).lower() else pick(whole)
    return found


def _check_totals(later: pd.DataFrame, names: list[Any], sums: Floats) -> None:
    for place, name in enumerate(names):
        if _TOTAL.search(str(name)):
            stated = pd.to_numeric(later.iloc[:, place], errors="coerce").to_numpy(float)
            if (off := (stated % 1 == 0) & (stated != sums)).any():
                doubt(
                    f"{_place(later.index[off.argmax()], name)} is not the sum of that row's "
                    f"returns, {sums[off.argmax()]:,.0f}: a cell may be wrong or missing",
                    "wrong-total",
                )
