"""A shortcut for very wide text tables: only the named columns and the first few are examined.

pandas spends most of a millisecond on each column that it is shown.
"""

import csv
import io
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pyhazshape.tables.files.cells import is_value, name_key, own_names, plain_text

#: The checks for unused columns look at this many. Later ones are seen only if they are named.
FIRST_COLUMNS = 100
_WIDE = 500


@dataclass(frozen=True)
class Narrowed:
    """The `text` of the `kept` columns, and the whole `lines`, with the header first."""

    text: str
    delimiter: str
    kept: list[int]
    lines: list[str]
    #: Whether every wanted name is among the columns.
    complete: bool

    def widened(self, frame: pd.DataFrame) -> pd.DataFrame:
        """`frame`, which was read from `text`, with the other columns as text."""
        names = np.array([name.strip() for name in _cells(self.lines[0], self.delimiter)], object)
        others = np.delete(np.arange(names.size), self.kept)
        cells = np.empty((len(frame), others.size), dtype=object)
        spaces = {" ", "\t"} - {self.delimiter}
        for row, line in zip(cells, self.lines[1:], strict=True):
            found = _cells(line, self.delimiter)
            if not line.isascii() or any(space in line for space in spaces):
                found = [*map(plain_text, found)]
            row[:] = np.array([cell or None for cell in found], dtype=object)[others]
        rest = pd.DataFrame(cells, frame.index, names[others], dtype=object, copy=False)
        places = np.append(self.kept[-frame.shape[1] :], others)  # Less any row names.
        whole = pd.concat([frame, rest], axis=1).iloc[:, places.argsort()]
        whole.attrs = frame.attrs
        return whole


def narrowed(text: str, delimiter: str | None, wanted: Collection[str]) -> Narrowed | None:
    """None unless the first line is a wide header, and all rows fit it."""
    header = text[: text.find("\n")]
    marks = [mark for mark in delimiter or "\t;|," if mark != " " and header.count(mark) > _WIDE]
    if len(marks) != 1:
        return None
    lines = text.split("\n")[: -1 if text.endswith("\n") else None]
    names = [name.strip() for name in _cells(header, marks[0])]
    keys, named = [*map(name_key, names)], {*map(name_key, own_names(wanted, names))}
    # R and pandas give their row names no name.
    is_header = all(keys[1:]) and (named <= {*keys} or not any(map(is_value, keys[:FIRST_COLUMNS])))
    if len(keys) < _WIDE or not is_header:
        return None
    kept = [place for place, key in enumerate(keys) if place < FIRST_COLUMNS or key in named]
    stream = io.StringIO()
    for line in lines:
        row = _cells(line, marks[0])
        if len(row) != len(keys) or not any(row[place].strip() for place in kept):
            return None
        # Quotation marks tell row names from a column.
        quoting: Any = csv.QUOTE_ALL if line.startswith('"') else csv.QUOTE_MINIMAL
        writer = csv.writer(stream, delimiter=marks[0], lineterminator="\n", quoting=quoting)
        writer.writerow([row[place] for place in kept])
    return Narrowed(stream.getvalue(), marks[0], kept, lines, named <= {*keys})


def _cells(line: str, delimiter: str) -> list[str]:
    """No cells at all, if a quotation mark is amiss."""
    if '"' not in line:
        return line.split(delimiter)
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error:
        return []
