"""Cells that are equal only as numbers, such as 2.1 and 2.10: one measurement, or two labels.

A reader that finds such cells says so in the frame's ``attrs``. Whatever it made of the column,
a role that needs numbers can then have them, and a role that needs labels is not misled.
"""

from __future__ import annotations

import re
from typing import Any, TypedDict

import pandas as pd

from pyhazshape.base.notes import doubt
from pyhazshape.tables.files import cells
from pyhazshape.tables.files.columns import Spelling, typed

FACT = "equal_as_numbers"
_SAMPLE_ROWS, _MOST_IN_SAMPLE, _MOST_LABELS = 1000, 500, 50


class Twins(TypedDict):
    """Two spellings of one number in a column. It is a dict, since ``attrs`` may be saved."""

    pair: list[str]
    decimal: str
    #: Whether the pair differs as versions and codes do, and not as 1 and 1.0 do.
    telling: bool
    #: Whether the whole column looks like labels.
    labels: bool
    #: Whether the column was kept as text.
    kept: bool


def may_be_labels(written: pd.Series[Any]) -> bool:
    """False for a column whose first rows hardly repeat, which is not worth a closer look."""
    return written.head(_SAMPLE_ROWS).nunique() <= _MOST_IN_SAMPLE


def find_twins(written: pd.Series[Any], read: pd.Series[Any]) -> Twins | None:
    """What was lost when the `written` cells were `read` as numbers, if anything."""
    if written.dtype.kind != "O" or not (read.dtype.kind in "fi" or read.dtype == object):
        return None
    first = ~written.duplicated().to_numpy() & read.notna().to_numpy()
    numbers = {
        cell: number
        for cell, number in zip(written[first].tolist(), read[first].tolist(), strict=True)
        if _is_number(number)
    }
    if len({*numbers.values()}) == len(numbers):
        return None
    texts = {cell.strip(): number for cell, number in numbers.items() if isinstance(cell, str)}
    mark = "." if all(cells.to_number(text, ".") == texts[text] for text in texts) else ","
    spelled = {_as_text(cell, mark): number for cell, number in numbers.items()}
    earlier: dict[float, str] = {}
    pairs = [[earlier.setdefault(number, text), text] for text, number in spelled.items()]
    if not (pairs := [pair for pair in pairs if pair[0] != pair[1]]):
        return None
    telling = [[a, b] for a, b in pairs if padding(a, spelled[a]) != padding(b, spelled[b])]
    # Labels repeat. Too short a list to show that may still be the versions of one release.
    releases = {number // 1 for number in spelled.values()}
    repeat = 2 * len(spelled) <= read.count() or (len(releases) == 1 and 0 not in releases)
    labels = bool(telling and repeat and len(spelled) <= _MOST_LABELS)
    pair = sorted((telling or pairs)[0], key=len)
    return Twins(pair=pair, decimal=mark, telling=bool(telling), labels=labels, kept=False)


def padding(text: str, number: float) -> tuple[int, int]:
    """The idle zeros before a number and after its fraction. Those of 1.0 say nothing."""
    leading = re.match(r"0+(?=\d)", text)
    return len(leading[0]) if leading else 0, len(text) - len(text.rstrip("0")) if number % 1 else 0


def as_written(written: pd.Series[Any], read: pd.Series[Any], twins: Twins) -> pd.Series[Any]:
    """The cells as text, and missing where they were `read` so."""
    texts = {cell: _as_text(cell, twins["decimal"]) for cell in written.unique()}
    return written.map(texts).where(read.notna())


def twins_of(column: pd.Series[Any]) -> Twins | None:
    """What the reader found, unless the user has since given the text another type."""
    twins: Twins | None = column.attrs.get(FACT, {}).get(column.name)
    is_text = column.dtype.kind == "O" and not isinstance(column.dtype, pd.CategoricalDtype)
    return twins if twins and (is_text or not twins["kept"]) else None


def as_read(column: pd.Series[Any]) -> pd.Series[Any]:
    """The numbers of a column that was kept as text for its twins. Any other is unchanged."""
    if not (twins := twins_of(column)) or not twins["kept"]:
        return column
    numbers = typed(column.astype(object), Spelling(decimal=twins["decimal"]))
    numbers.attrs = {}
    return numbers


def both(twins: Twins) -> str:
    return "{!r:.40} and {!r:.40}".format(*twins["pair"])


def doubt_merged(column: pd.Series[Any]) -> None:
    """For a column of labels that was read as numbers."""
    if (twins := twins_of(column)) and not twins["kept"]:
        doubt(
            f"{both(twins)} in column {column.name!r} were read as one number, and so count as "
            f"one label: to keep them apart, use hs.read_table(..., text=[{column.name!r}])",
            "merged-labels",
        )


def _is_number(cell: object) -> bool:
    return isinstance(cell, int | float) and not isinstance(cell, bool)


def _as_text(cell: Any, mark: str) -> str:
    """A workbook may hold 2.1 as a number, beside 2.10 as text."""
    if _is_number(cell):
        return str(cell).removesuffix(".0").replace(".", mark)
    return cells.plain_text(str(cell))
