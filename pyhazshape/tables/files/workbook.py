"""The cells of an xlsx workbook, as its reader sees them on the screen."""

import datetime
import io
import re
import zipfile
from collections.abc import Collection
from importlib import import_module
from itertools import islice
from typing import Any
from xml.etree import ElementTree

import pandas as pd

from pyhazshape.base import naming
from pyhazshape.base.notes import note
from pyhazshape.tables.files.cells import is_value, name_key
from pyhazshape.tables.files.libraries import chosen, parsing
from pyhazshape.tables.files.source import check_size

_KIND = "an xlsx workbook"
_PREVIEW_ROWS = 200
# Excel counts a 29 February 1900, so openpyxl gives each of these days for two serial numbers.
_SHARED_DAYS = (datetime.date(1900, 2, 28), datetime.date(1900, 3, 1))
#: Stands in the grid for a formula whose value the file does not hold.
UNCALCULATED = "#NOT CALCULATED"


def workbook_grid(
    content: bytes, sheet: str | None, wanted: Collection[str], labels: Collection[str]
) -> pd.DataFrame:
    """The cells of the named sheet or the likeliest one, indexed by row number from 1.

    A merged number holds for each of its rows only in a column of `labels`: it may be a count.
    """
    import openpyxl

    with parsing(_KIND):
        archive = zipfile.ZipFile(io.BytesIO(content))
    check_size(sum(member.file_size for member in archive.infolist()), "the unpacked workbook")
    with parsing(_KIND):
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        sheets: dict[str, Any] = {page.title: page for page in book.worksheets}
        for page in sheets.values():
            page.reset_dimensions()  # Some programs state a size that is too small.
    page = chosen(sheets, _likeliest(sheets, wanted) if sheet is None else sheet)
    with parsing(_KIND):
        rows = {number: list(row) for number, row in enumerate(page.values, start=1) if row}
        stale = bool(book.calculation and book.calculation.fullCalcOnLoad)
        formulas, merged = _hidden_structure(archive.read(page._worksheet_path), stale)
    width = max(map(len, rows.values()), default=0)
    check_size(8 * width * len(rows), "the sheet, with its empty cells,")
    for row in rows.values():
        row += [None] * (width - len(row))
    for column, number, _, _ in formulas:
        rows[number][column - 1] = UNCALCULATED
    _restore_durations(rows, page)
    keys, last = {*map(name_key, labels)}, max(rows, default=0)
    labelled = {
        place
        for row in islice(rows.values(), 50)
        for place, cell in enumerate(row, 1)
        if name_key(cell) in keys
    }
    for column, top, _, bottom in merged:
        if top not in rows or column is None or column > width:
            continue
        if isinstance(rows[top][column - 1], int | float) and column not in labelled:
            continue
        # A row that holds nothing else is only the lower half of a tall one.
        for number in range(top + 1, min(bottom, last) + 1):
            if any(cell is not None for cell in rows.get(number, ())):
                rows[number][column - 1] = rows[top][column - 1]
    return pd.DataFrame(list(rows.values()), index=list(rows), dtype=object)


def refuse_uncalculated(table: pd.DataFrame) -> None:
    for name, column in table.items():
        if (lacking := column.isin([UNCALCULATED])).any():
            raise ValueError(
                f"row {lacking.idxmax()}, column {name!r}: the workbook holds a formula there, but "
                "not its value. Recalculate it: open it in Excel or LibreOffice, and save it"
            )


def _likeliest(sheets: dict[str, Any], wanted: Collection[str]) -> str:
    with parsing(_KIND):
        merits = {
            title: _merit(list(islice(page.values, _PREVIEW_ROWS)), wanted)
            for title, page in sheets.items()
        }
    filled = sorted((t for t in sheets if any(merits[t])), key=merits.__getitem__, reverse=True)
    visible = [title for title in filled if sheets[title].sheet_state == "visible"]
    if not filled:
        return next(iter(sheets), "")
    listed = ", ".join(repr(name) if name in visible else f"{name!r} (hidden)" for name in filled)
    best = (visible or filled)[0]
    if len(filled) > 1 or not visible:
        note(f"read the sheet {best!r}: {naming.option('sheet')} chooses among {listed}", "sheet")
    return best


def _merit(rows: list[tuple[Any, ...]], wanted: Collection[str]) -> tuple[int, bool, bool]:
    """How many `wanted` names a sheet has, whether several rows hold values, and any text."""
    names = {name_key(cell) for row in rows for cell in row if cell is not None}
    has_values = sum(any(map(is_value, row)) for row in rows) > 1
    return sum(name_key(name) in names for name in wanted), has_values, bool(names)


def _hidden_structure(sheet: bytes, stale: bool) -> tuple[list[Any], list[Any]]:
    """The bounds of the formulas with no value, and of the merged cells. A fast read has neither.

    Some libraries store 0 for every formula, and mark the workbook as `stale`.
    """
    from openpyxl.utils.cell import range_boundaries

    formulas, merged = {}, []
    if re.search(rb"<(\w+:)?(f|mergeCell)[ />]", sheet):
        for _, item in ElementTree.iterparse(io.BytesIO(sheet)):
            tag = item.tag.rpartition("}")[2]
            if tag == "c" and item.find("{*}f") is not None and item.get("r"):
                # A formula that gives "" has the type "str", and is a blank cell.
                formulas[item.attrib["r"]] = item.findtext("{*}v") or item.get("t") == "str"
            elif tag == "mergeCell":
                merged.append(range_boundaries(item.attrib["ref"]))
            elif tag == "row":
                item.clear()
    zeros = stale and set(formulas.values()) == {"0"}
    return [range_boundaries(at) for at, value in formulas.items() if zeros or not value], merged


def _restore_durations(rows: dict[int, list[Any]], page: Any) -> None:
    """Times of day as durations. In that format, a day or more comes as a date near the epoch."""
    to_excel, epoch = import_module("openpyxl.utils.datetime").to_excel, page.parent.epoch
    stored: list[Any] = []
    for place, column in enumerate([*zip(*rows.values(), strict=True)]):
        clock = {cell for cell in column if isinstance(cell, datetime.time | datetime.datetime)}
        dates = {cell for cell in clock if isinstance(cell, datetime.datetime)}
        if not clock or any(abs(cell - epoch).days > 1000 for cell in dates):
            continue
        spans = {cell: pd.Timedelta(days=to_excel(cell, epoch)).round("ms") for cell in clock}
        unsure = {cell for cell in dates if cell.date() in _SHARED_DAYS}
        if unsure and not stored:
            stored = _with_dates_as_durations(page)
        for number, cell in zip(rows, column, strict=True):
            exact = stored[number - 1][place] if cell in unsure else None
            rows[number][place] = (
                pd.Timedelta(exact)
                if isinstance(exact, datetime.timedelta)
                else spans.get(cell, cell)
            )


def _with_dates_as_durations(page: Any) -> list[Any]:
    """The rows again, with every date as the number of days that the file stores."""
    with parsing(_KIND):
        page.parent._timedelta_formats = page.parent._date_formats
        return list(page.values)
