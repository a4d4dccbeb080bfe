"""A table as aligned text that is no wider than a screen."""

import textwrap
from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile

import pandas as pd

from pyhazshape.base.layout import WIDTH, aligned, wrapped
from pyhazshape.base.wording import printable
from pyhazshape.report.numbers import FormattedColumn, formatted

# A cell of text that is longer than this is a remark, and not a label.
_LONG = 16


def table_text(table: pd.DataFrame, blank: str = "-") -> str:
    """Numbers go to the right, and text to the left.

    In a table that is too wide, the remarks become footnotes, and the headings take several lines
    if that helps. The columns that still do not fit follow below, beside those that name the rows.
    """
    if "interval_note" in table and table["hazard_low"].isna().all():  # Say why once, below.
        why = f"The hazard has no interval: {'; '.join(table['interval_note'].unique())}."
        rest = table.drop(columns=["hazard_low", "hazard_high", "interval_note"])
        return f"{table_text(rest)}\n{wrapped(why, '  ')}"
    columns = [
        replace(one, heading=printable(one.heading.strip()), cells=[*map(printable, one.cells)])
        for one in formatted(table, blank)
    ]
    if _width(columns) <= WIDTH:
        return _aligned(columns)
    count = 1 + len([*takewhile(lambda one: not one.numeric, columns)])
    notes: dict[str, int] = {}
    columns[count:] = [_footnoted(one, notes) for one in columns[count:]]
    parts = min(_parts(columns, count), _parts([*map(_stacked, columns)], count), key=len)
    below = [wrapped(text, f"  [{number}] ") for text, number in notes.items()]
    return "\n".join(["\n\n".join(map(_aligned, parts)), *below])


def _parts(columns: list[FormattedColumn], keys: int) -> list[list[FormattedColumn]]:
    """Tables that fit the screen, each with the first `keys` columns."""
    parts = [columns[: keys + 1]]
    for one in columns[keys + 1 :]:
        if _width([*parts[-1], one]) > WIDTH:
            parts.append(columns[:keys])
        parts[-1].append(one)
    return parts


def _footnoted(column: FormattedColumn, notes: dict[str, int]) -> FormattedColumn:
    if column.numeric or max(map(len, column.cells)) <= _LONG:
        return column
    marks = [cell and f"[{notes.setdefault(cell, len(notes) + 1)}]" for cell in column.cells]
    return replace(column, cells=marks)


def _stacked(column: FormattedColumn) -> FormattedColumn:
    room = max(9, *map(len, column.cells))
    lines = textwrap.wrap(column.heading, room, break_long_words=False)
    return replace(column, heading="\n".join(lines))


def _width(columns: Sequence[FormattedColumn]) -> int:
    return sum(2 + max(map(len, [*one.heading.split("\n"), *one.cells])) for one in columns)


def _aligned(columns: Sequence[FormattedColumn]) -> str:
    headings = [one.heading.split("\n") for one in columns]
    depth = max(map(len, headings), default=0)
    cells = [
        [*[""] * (depth - len(lines)), *lines, *one.cells]
        for lines, one in zip(headings, columns, strict=True)
    ]
    return aligned([*zip(*cells, strict=True)], [one.numeric for one in columns])
