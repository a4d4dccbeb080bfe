"""The ages of an actuarial table as they are printed: 0-4, <1, 110+."""

import re
from collections.abc import Iterable

import numpy as np

from pyhazshape.base.checks import Floats, Indices
from pyhazshape.tables import values
from pyhazshape.tables.frames import Column

# The kinds of cell. A dashed one, such as "5-", is open only if it is the last.
_NO_AGE, _PLAIN, _RANGED, _DASHED = -1, 0, 1, 2
_AGE = r"(\d+(?:\.\d+)?)"
_UNIT = re.compile(r"\b(ages?|aged|years?|yrs?)\b")
_RANGE = re.compile(rf"[\[(]?{_AGE} *(?:[-\u2010-\u2015]|to|,) *{_AGE}[\])]?")
_OPEN = re.compile(
    rf"{_AGE} *(?:\+|-|plus|(?:and|or|&) (?:over|older|above|more|up))|(?:>=?|\u2265|over) *{_AGE}"
)
_TO_INFINITY = re.compile(rf"[\[(]{_AGE}, ?inf[\])]")
_UNDER = re.compile(rf"(?:<|under|less than) *{_AGE}")


def age_bands(column: Column, groups: Iterable[Indices]) -> tuple[Floats, Floats]:
    """The start of each band, and its width: infinite if it is open, and NaN if no cell tells.

    "0-4" before "5-9" ends at 5, as in completed years; so does "0-5" before "5-10". The rows
    of each of the `groups` are a table of their own.
    """
    bands = values.by_cell(column, _band, (np.nan, np.nan, _PLAIN), np.float64)
    if (bad := bands[:, 2] == _NO_AGE).any():
        remedy = "write an age, a range such as 1-4, or an open age such as 85+"
        if values.mostly(column[bad], _is_dated):
            remedy += ". A spreadsheet may have made dates of the ranges"
        values.refuse_cell(column, bad, "is not an age", remedy)
    widths, parts = np.empty(len(bands)), [(rows, bands[rows].T) for rows in groups]
    completed = min(_completed(*part) for _, part in parts)  # A table writes all its ranges alike.
    for rows, (start, last, kinds) in parts:
        widths[rows] = _widths(start, last, kinds, completed)
        _refuse_overlap(column.iloc[rows], start, last + completed * (kinds == _RANGED), kinds)
    return bands[:, 0], widths


def _refuse_overlap(column: Column, start: Floats, end: Floats, kinds: Floats) -> None:
    """Rows of one band are added up. A lone age, whose `end` is NaN, may not lie within a band."""
    ends = np.where(np.isnan(end) | (kinds == _DASHED), start, end)
    order = np.lexsort((-ends, start))
    start, ends = start[order], ends[order]
    inside = (start[1:] < ends[:-1] - 1e-9) & ((start[1:] != start[:-1]) | (ends[1:] != ends[:-1]))
    if inside.any():
        outer, inner = order[inside.argmax() :][:2]
        values.refuse_cell(
            column,
            np.arange(order.size) == inner,
            f"overlaps {values.shown(column, outer)} in row {column.index[outer]}",
            'give each age one row. If a code means "under 1", write <1, and remove any subtotal',
        )


def _completed(start: Floats, last: Floats, kinds: Floats) -> float:
    """How far a range runs past its last age."""
    ranged, starts = kinds == _RANGED, np.unique(start[~np.isnan(start)])
    steps = starts.take(starts.searchsorted(last[ranged]), mode="clip") - last[ranged]
    if ((steps == 0) & (last > start)[ranged]).any():
        return 0.0
    return float(steps.min(where=steps > 0, initial=1.0))


def _widths(start: Floats, last: Floats, kinds: Floats, completed: float) -> Floats:
    ranged, starts = kinds == _RANGED, np.unique(start[~np.isnan(start)])
    dashed = (kinds == _DASHED) & (start < np.nanmax(start, initial=0))
    widths = np.where(dashed, np.nan, last - start + ranged * completed)
    if ranged.any() or dashed.any():  # Among ranges, a lone age lasts until the next.
        following = np.append(starts[1:], np.nan).take(starts.searchsorted(start), mode="clip")
        widths = np.where(np.isnan(widths), following - start, widths)
    return widths


def _band(cell: object) -> tuple[float, float, float]:
    """The first age, the last or the end, and the kind of cell."""
    if (age := values.number(cell)) is not None:
        return age, np.nan, _PLAIN
    text = " ".join(_UNIT.sub("", str(cell).lower()).split())
    if (age := values.number(text)) is not None:
        return age, np.nan, _PLAIN
    if (found := _RANGE.fullmatch(text)) and float(found[1]) <= float(found[2]):
        return float(found[1]), float(found[2]), _RANGED
    if found := _OPEN.fullmatch(text):
        return float(found[1] or found[2]), np.inf, _DASHED if text.endswith("-") else _PLAIN
    if found := _TO_INFINITY.fullmatch(text):
        return float(found[1]), np.inf, _PLAIN
    if found := _UNDER.fullmatch(text):
        return 0, float(found[1]), _PLAIN
    return np.nan, np.nan, _NO_AGE


def _is_dated(cell: object) -> bool:
    return not isinstance(cell, str) or bool(
        re.fullmatch(r"\d\d?-[A-Za-z]{3}|[A-Za-z]{3}-\d\d", cell)
    )
