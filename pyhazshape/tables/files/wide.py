"""A shortcut for very wide text tables: only the named columns and the first few are examined.

pandas spends most of a millisecond on each column that it is shown. This makes a table of 20,000
columns over 10 times as fast to read.
"""

import csv
import io
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pyhazshape.tables.files.cells import name_key, plain_text

# As many as the checks for unused columns look at.
_FIRST, _WIDE = 100, 500


@dataclass(frozen=True)
class Narrowed:
    """The `text` of the `kept` columns, and all the `rows` of cells, with the header first."""

    text: str
    delimiter: str
    kept: list[int]
    rows: list[list[str]]
    #: Whether no cell can have outer spaces or invisible marks.
    tidy: bool

    def widened(self, frame: pd.DataFrame) -> pd.DataFrame:
        """`frame`, which was read from `text`, with the other columns as text."""
        names = np.array([name.strip() for name in self.rows[0]], dtype=object)
        others = np.delete(np.arange(names.size), self.kept)
        rows: Any = self.rows[1:]
        if not self.tidy:
            rows = [[*map(plain_text, row)] for row in rows]
        cells = np.array(rows, object)
        cells[cells == ""] = None
        rest = pd.DataFrame(cells[:, others], frame.index, names[others], dtype=object)
        return pd.concat([frame, rest], axis=1).iloc[:, np.append(self.kept, others).argsort()]


def narrowed(text: str, delimiter: str | None, wanted: Collection[str]) -> Narrowed | None:
    """None unless the first line is a wide header with the `wanted` names, and all rows fit it."""
    header = text[: text.find("\n")]
    marks = [mark for mark in delimiter or "\t;|," if mark != " " and header.count(mark) > _WIDE]
    if len(marks) != 1:
        return None
    try:
        rows = list(
            csv.reader(io.StringIO(text), delimiter=marks[0], skipinitialspace=True, strict=True)
        )
    except csv.Error:
        return None
    keys, named = [*map(name_key, rows[0])], {*map(name_key, wanted)}
    whole = len(rows) == text.count("\n") + (not text.endswith("\n"))
    if not (whole and all(keys) and named <= {*keys} and {*map(len, rows)} == {len(keys)}):
        return None
    kept = [place for place, key in enumerate(keys) if place < _FIRST or key in named]
    lines = [[row[place] for place in kept] for row in rows]
    if not all(any(map(str.strip, line)) for line in lines):
        return None
    csv.writer(stream := io.StringIO(), delimiter=marks[0], lineterminator="\n").writerows(lines)
    tidy = text.isascii() and all(text.find(s, len(header)) < 0 for s in {" ", "\t"} - {*marks})
    return Narrowed(stream.getvalue(), marks[0], kept, rows, tidy)
