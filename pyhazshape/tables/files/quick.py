"""A shortcut for long text tables: settle the layout on the first rows, and let pandas parse.

It is faster than cutting every cell into text, with a fraction of the memory. At
anything unexpected, in any row, it gives up, and the careful reader names the cause.
"""

from __future__ import annotations

import io
import re
from collections.abc import Callable, Collection
from typing import Any

import numpy as np
import pandas as pd

from pyhazshape.base.notes import with_notes
from pyhazshape.tables.files.columns import Spelling, plain_mark
from pyhazshape.tables.files.delimited import WHITESPACE, split_text, without_footer
from pyhazshape.tables.files.layout import find_table
from pyhazshape.tables.files.numerals import may_be_labels
from pyhazshape.tables.files.source import check_rows
from pyhazshape.tables.options import Reading

# More than any sample that the careful reader takes.
_HEAD_ROWS = 1300
# What no number and no truth value holds.
_WORD = r"(?i)[bcdghjkmopqvwxz/:]|\d-\d"
_VERSION = tuple(map(int, pd.__version__.split(".")[:2]))
# Before pandas 3.1, the default parser can miss a number's last digit.
_EXACT: Any = {"float_precision": "round_trip"} if _VERSION < (3, 1) else {}


def text_table(
    text: str, reading: Reading, wanted: Collection[str], interprets: Callable[[str], bool]
) -> tuple[pd.DataFrame, Spelling]:
    """The table of a text, and how it is spelled: quickly if that works, and else carefully."""
    text = without_footer(text)
    return _quick(text, reading, wanted, interprets) or _careful(text, reading, wanted)[:2]


def _quick(
    text: str,
    reading: Reading,
    wanted: Collection[str],
    interprets: Callable[[str], bool],
) -> tuple[pd.DataFrame, Spelling] | None:
    """The table with its plain numbers as floats, and its other cells as text; or None.

    `interprets` tells the columns that may become numbers.
    """
    end = 0
    for _ in range(_HEAD_ROWS):
        if not (end := text.find("\n", end) + 1):
            return None
    try:
        (head, spelling, width), notes = with_notes(_careful, text[:end], reading, wanted)
    except ValueError:  # The careful reader will say what is wrong with the whole file.
        return None
    if notes or 3 * end > len(text):
        return None
    check_rows((lines := text.count("\n") + (not text.endswith("\n"))) - 100)
    extra, first = width - head.shape[1], int(head.index[0])
    if spelling.delimiter in (None, WHITESPACE) and width > 1:
        return None
    marks = [
        plain_mark(cells, spelling) if interprets(str(name)) else None
        for name, cells in head.items()
    ]
    decimal = {*marks} - {None, ""}
    if extra > 1 or len(decimal) > 1 or (extra and not _has_row_names(text, first, spelling)):
        return None
    numeric: list[Any] = [place + extra for place, mark in enumerate(marks) if mark is not None]
    # pandas finds words fastest when it is told nothing, but must not make numbers of other text.
    words = [
        p + extra for p, (_, cells) in enumerate(head.items()) if cells.str.contains(_WORD).any()
    ]
    kinds: dict[Any, Any] = {p: str for p in range(width) if p not in (*numeric, *words)}
    # Whole numbers must stay whole: a later "1.250" could be either of two numbers.
    kinds |= {place + extra: np.float64 for place, mark in enumerate(marks) if mark}
    # Numbers that repeat may be labels, of which 2.1 and 2.10 are two.
    repeating = [place for place in numeric if may_be_labels(head.iloc[:, place - extra])]
    kinds |= dict.fromkeys(repeating, object)
    try:
        body = pd.read_csv(
            io.BytesIO(text.encode()),
            sep=spelling.delimiter or "\x1f",
            header=None,
            skiprows=first - 1,
            dtype=kinds,
            decimal=next(iter(decimal), None) or ".",
            keep_default_na=False,
            na_values=dict.fromkeys(numeric, ("", "NA")),
            skip_blank_lines=False,
            skipinitialspace=True,
            low_memory=False,
            **_EXACT,
        )
        for place in {*repeating} & {*body}:
            body[place] = _distinct_numbers(body[place], marks[place - extra])
    except (ValueError, OverflowError):
        return None
    whole = [body[p + extra] for p, mark in enumerate(marks) if mark == "" and p + extra in body]
    if body.shape != (lines - first + 1, width) or any(part.dtype != np.int64 for part in whole):
        return None
    if any(cells.hasnans for _, cells in body.items() if cells.dtype.kind == "O"):
        return None
    body.index = pd.RangeIndex(first, lines + 1)
    if _has_empty_row(body) or (extra and not body[0].is_unique):
        return None
    return body.iloc[:, extra:].set_axis(head.columns, axis=1), spelling


def _distinct_numbers(column: pd.Series[Any], mark: str | None) -> Any:
    """These texts as numbers; a ValueError unless each is plain, and has one spelling."""
    codes, texts = pd.factorize(column.to_numpy())
    plain = re.compile(rf"-?\d+([{mark}]\d+)?([eE][+-]?\d+)? *" if mark else r"-?\d+ *", re.ASCII)
    numbers = [float(text.replace(",", ".")) if mark else int(text) for text in texts]
    if not all(map(plain.fullmatch, texts)) or len({*numbers}) < len(numbers):
        raise ValueError("the careful reader must look at these")
    return np.array([*numbers, np.nan] if (codes < 0).any() else numbers)[codes]


def _careful(
    text: str, given: Reading, wanted: Collection[str]
) -> tuple[pd.DataFrame, Spelling, int]:
    grid, delimiter, quoted = split_text(text, given.delimiter, given.decimal, given.skip_rows or 0)
    table = find_table(grid, given.header, wanted, quoted)
    # A grid has one spare column, to catch a row that is too long.
    width = grid.shape[1] - (delimiter is not None)
    return table, Spelling.of(table, given.decimal, given.dayfirst, delimiter), width


def _has_row_names(text: str, first: int, spelling: Spelling) -> bool:
    """Whether the header starts with an empty name, as R and pandas write it."""
    header = text[: 1 << 20].split("\n", first)[first - 2]
    return header.removeprefix('""').startswith(spelling.delimiter or "\n")


def _has_empty_row(body: pd.DataFrame) -> bool:
    rows = np.arange(len(body))
    for _, column in sorted(body.items(), key=lambda item: item[1].dtype.kind == "O"):
        cells = column.iloc[rows]
        blank = (
            cells.isna() | (cells.str.strip() == "") if cells.dtype.kind == "O" else cells.isna()
        )
        rows = rows[blank.to_numpy(bool)]
    return bool(rows.size)
