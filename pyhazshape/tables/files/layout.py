"""Find the table within a grid of cells: past titles and empty rows, under its header."""

import re
from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from pyhazshape.base import naming
from pyhazshape.base.notes import note
from pyhazshape.tables.files import cells
from pyhazshape.tables.files.delimited import TOO_MANY

_SAMPLE_ROWS = 200
_TITLE_ROWS = 50
_UNIT = re.compile(r"-+|[$€£%]|[(\[][^\d]*[)\]]|h|hrs|hours|days|weeks|months|years|km|cycles")


def find_table(
    grid: pd.DataFrame, header: bool | None, wanted: Collection[str], quoted: bool
) -> pd.DataFrame:
    """The data rows, with named columns. `wanted` names help to tell the header from a title.

    `quoted` says that each row's first cell stood in quotation marks, as R's row names do.
    """
    grid = _without_fence(_without_empty(grid))
    if grid.empty:
        raise ValueError("the file is empty: it needs at least one row of data")
    sample = [[_tidy(cell) for cell in row] for row in grid.head(_SAMPLE_ROWS).to_numpy().tolist()]
    if header is None:
        start, header = _find_start(sample, wanted, grid.index[: len(sample)].tolist())
    else:
        start = 0
    if start:
        note(
            f"read from row {grid.index[start]} on, and took what is above it for titles: if "
            f"that is wrong, say how many there are with {naming.option('skip_rows')} and "
            + naming.option("header", True),
            "title-rows",
        )
    body = grid.iloc[start + header :]
    if header and len(body) > 1 and _are_units(sample[start + 1]):
        note(f"took row {body.index[0]} for the units of the columns", "title-rows")
        body = body.iloc[1:]
    if body.empty:
        raise ValueError("the file has a header but no rows of data")
    names = (
        ["" if cell is None else str(cell) for cell in sample[start]]
        if header
        else [""] * grid.shape[1]
    )
    used = [
        bool(name) or any(map(_is_filled, body.iloc[:, column].to_numpy()))
        for column, name in enumerate(names)
    ]
    body, names = body.loc[:, used], [name for name, kept in zip(names, used, strict=True) if kept]
    if header:
        body, names = _without_row_names(body, names, quoted)
    names = [name or f"column{column + 1}" for column, name in enumerate(names)]
    return body.set_axis(names, axis=1)


def _tidy(cell: object) -> object:
    return (cell.strip() or None) if isinstance(cell, str) else cell


def _is_filled(cell: object) -> bool:
    return _tidy(cell) is not None


def _filled(column: Any) -> Any:
    return np.fromiter(map(_is_filled, column), dtype=bool, count=len(column))


def _without_empty(grid: pd.DataFrame) -> pd.DataFrame:
    empty = np.arange(len(grid))
    for column in range(grid.shape[1]):
        empty = empty[~_filled(grid.iloc[:, column].to_numpy()[empty])]
    return grid.iloc[np.delete(np.arange(len(grid)), empty)] if empty.size else grid


def _without_fence(grid: pd.DataFrame) -> pd.DataFrame:
    """A table that was copied from Markdown can stand between two lines of backticks."""
    fenced = len(grid) > 2 and all(str(cell).startswith("```") for cell in grid.iloc[[0, -1], 0])
    return grid.iloc[1:-1] if fenced else grid


def _are_units(line: list[object]) -> bool:
    filled = [str(cell) for cell in line if cell is not None]
    return len(filled) > 1 and all(map(_UNIT.fullmatch, filled))


def _find_start(
    sample: list[list[object]], wanted: Collection[str], numbers: list[int]
) -> tuple[int, bool]:
    """The row at which the table starts, and whether it is a header. `numbers` are the file's."""
    keys = {cells.name_key(name) for name in wanted}
    for row, line in enumerate(sample[:_TITLE_ROWS]):
        if keys and keys <= {cells.name_key(cell) for cell in line if cell is not None}:
            return row, True
    comments = next((row for row, line in enumerate(sample) if str(line[0])[0] != "#"), 0)
    if comments:
        start, header = _find_start(sample[comments:], (), numbers[comments:])
        return comments + start, header
    later = sample[len(sample) // 2 :]
    valued = [
        column
        for column in range(len(sample[0]))
        if 2 * sum(cells.is_value(line[column]) for line in later)
        > sum(not cells.is_missing(line[column]) for line in later)
    ]
    first = next(
        (
            row
            for row, line in enumerate(sample)
            if valued and all(cells.is_value(line[column]) for column in valued)
        ),
        None,
    )
    if first is None:
        return 0, True
    for row in range(min(first + 1, len(sample) - 1, _TITLE_ROWS)):
        if _heads_chart(sample[row], sample[row + 1], valued):
            return row, True

    def names(line: list[object]) -> int:
        held = [line[column] for column in valued]
        marked = any(cells.is_value(cell) or cells.is_marked_number(cell) for cell in held)
        if marked or (str(line[0]).startswith("#") and line is not sample[0]):
            return 0
        return sum(not cells.is_missing(cell) for cell in line)

    counts = [names(line) for line in sample[:first]]
    if not any(counts):
        return 0, False
    # A long title, cut at its spaces, can be fuller than a whole header below an empty row.
    width = max(sum(cell is not None for cell in line) for line in later)
    for row in range(1, first):
        if numbers[row] > numbers[row - 1] + 1 and counts[row] >= width > 1:
            counts[:row] = [0] * row
    fullest = [row for row, count in enumerate(counts) if count == max(counts)]
    # Of equally full rows, one that reads like names is the header, or else the last. Taking
    # the first such row turns a bad cell under it into an error, not into a lost title.
    plain = [
        row
        for row in fullest
        if not any(" " in str(cell) or ":" in str(cell) for cell in sample[row])
    ]
    return (plain or fullest[-1:])[0], True


def _heads_chart(line: list[object], below: list[object], valued: list[int]) -> bool:
    """Whether a row has a name over some numbers, and over others dates or a count from 0 or 1."""
    named = [
        column
        for column in valued
        if not (
            cells.is_missing(cell := line[column])
            or cells.is_value(cell)
            or cells.is_marked_number(cell)
        )
    ]
    held = [
        (str(cell), under) for cell, under in zip(line, below, strict=True) if cells.is_value(cell)
    ]
    if not named or len(held) < 3:
        return False
    counting = [[str(base + step) for step in range(len(held))] for base in (0, 1)]
    return [text for text, _ in held] in counting or all(
        not cells.is_number(text) and (cells.is_missing(under) or cells.is_number(str(under)))
        for text, under in held
    )


def _without_row_names(
    body: pd.DataFrame, names: list[str], quoted: bool
) -> tuple[pd.DataFrame, list[str]]:
    """Drop the row names that R and pandas write under no name, or before the first."""
    if len(names) < 2 or (names[0] and names[-1]):
        return body, names
    first = body.iloc[:, 0]
    top = [str(cell).strip() for cell in first.head(_SAMPLE_ROWS)]
    counting = any(top == [str(row + base) for row in range(len(top))] for base in (0, 1))
    labelled = (quoted or counting) and first.is_unique
    if not names[0]:
        return (body.iloc[:, 1:], names[1:]) if labelled else (body, names)
    beyond = _filled(body.iloc[:, -1].to_numpy())
    if (labelled or not any(map(cells.is_value, top))) and beyond.all() and names[-2]:
        if not quoted:
            cause = "every row has one cell more than the header"
            note(f"{cause}, so the first was taken for a row name", "row-names")
        return body.iloc[:, 1:], names[:-1]
    raise ValueError(
        f"row {body.index[beyond.argmax()]} has more cells than the header: {TOO_MANY}"
    )
