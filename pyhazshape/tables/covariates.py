"""Read a covariate's column as numbers or as labels, and say which of its cells are missing."""

import math
import numbers
import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from pyhazshape.base import naming
from pyhazshape.base.checks import Flags, Indices
from pyhazshape.base.notes import doubt, note
from pyhazshape.tables import values
from pyhazshape.tables.files import cells, numerals
from pyhazshape.tables.frames import Column, listed

# Text with more distinct numbers than this is a measurement, and no set of codes.
_MOST_CODES = 12
_MEASURE = re.compile(r"\W{0,2}\d[\d.,]* ?(?:e[+-]?\d+|%|[^\W\d]{1,3})? *")


def holds_labels(column: Column) -> bool:
    """Whether the column is categorical. Numbers with a stray word among them are not."""
    column = numerals.as_read(column)
    if column.dtype.kind in "mM" or values.mostly(column, cells.is_date):
        raise ValueError(
            f"column {column.name!r} holds dates or durations, and a covariate is a number or a "
            "label: compute a column of numbers from it, such as the year"
        )
    if column.dtype.kind != "O" or isinstance(column.dtype, pd.CategoricalDtype):
        return column.dtype.kind == "O"
    _, distinct = values.factorized(column)
    present = [cell for cell in distinct if not cells.is_missing(cell)]
    if 2 * sum(not isinstance(cell, str) for cell in present) >= len(present):
        return False
    if any(isinstance(cell, numbers.Real) for cell in present):
        return not values.mostly(column, lambda cell: not isinstance(cell, str))
    spelled = sum(isinstance(cell, str) and bool(_MEASURE.fullmatch(cell)) for cell in present)
    return spelled <= _MOST_CODES or 2 * spelled < len(present)


def as_covariate(column: Column) -> Column:
    """Floats, with 1 for true and NaN for a missing cell."""
    if (twins := numerals.twins_of(column)) and twins["labels"]:
        doubt(
            f"column {column.name!r} counts as numbers, so {numerals.both(twins)} are equal: if "
            "they are labels, put C(...) around its name wherever the formula has it",
            "merged-labels",
        )
    column = numerals.as_read(column)
    if column.dtype.kind == "b":
        return pd.Series(column.to_numpy(float, na_value=np.nan), column.index, name=column.name)
    if column.dtype.kind in "fiu":
        found = values.as_numbers(column)
    else:
        remedy = "write the number alone, or put C(...) around a column of labels"
        found = values.parsed(column, _number, "is not a number", remedy)
    result = pd.Series(found, column.index, name=column.name)
    if (bad := np.isinf(found)).any():
        values.refuse_cell(result, bad, "is infinite")
    return result


def holds_flags(column: Column) -> bool:
    """Whether a column that `as_covariate` takes is one of true and false."""
    if column.dtype.kind != "O":
        return column.dtype.kind == "b"
    return any(isinstance(cell, bool | np.bool_) for cell in values.factorized(column)[1])


def blank_labels(column: Column) -> Flags:
    if column.dtype.kind != "O":
        return column.isna().to_numpy()
    return np.asarray(values.by_cell(column, lambda cell: not str(cell).strip(), True))


def missing_labels(column: Column, drop: bool) -> Flags:
    """Blanks. "NA" may be North America, so it is missing only where missing rows are dropped."""
    blank = blank_labels(column)
    unsure = values.by_cell(column, _may_be_missing, False) & ~blank
    if unsure.any():
        cell = f"{values.shown(column, int(unsure.argmax()))} in column {column.name!r}"
        doubt(
            f"{cell} was taken as missing: if it is a real label, spell it otherwise"
            if drop
            else f"{cell} counts as a label: if it means that the value is missing, drop such "
            f"rows with {naming.option('drop_missing', True)}",
            "missing-label",
        )
    return np.asarray(blank | (unsure & drop))


def levels_of(column: Column) -> list[Any]:
    """The labels that occur, as plain values: in the order of a categorical, or else sorted."""
    found = values.factorized(column)[1]
    if isinstance(column.dtype, pd.CategoricalDtype):
        found.sort(key={label: i for i, label in enumerate(column.cat.categories)}.__getitem__)
        return [*map(plain_label, found)]
    return sorted({*map(plain_label, found)}, key=lambda label: (isinstance(label, str), label))


def merged(column: Column) -> Column:
    """The column with one value for the floats that make one level in R, as 0.3 and 0.1 * 3 do.

    That value is the one among them that is shortest to write.
    """
    rows, distinct = values.factorized(column)
    alike = _places_by(_as_r_level, distinct)
    if len(alike) == len(distinct):
        return column
    kept = np.arange(len(distinct))
    for places in (places for places in alike.values() if len(places) > 1):
        places.sort(key=lambda place: (len(str(distinct[place])), distinct[place]))
        kept[places], example = places[0], " and ".join(str(distinct[x]) for x in places[:2])
    text = f"in {column.name!r}, numbers that agree to 15 digits are one level, as in R: {example}"
    note(text, "close-levels")
    known = np.flatnonzero(rows >= 0)
    firsts, taken = known[np.unique(rows[known], return_index=True)[1]], np.arange(rows.size)
    taken[known] = firsts[kept[rows[known]]]
    return column.iloc[taken].set_axis(column.index)


def level_finder(levels: Sequence[Any]) -> Callable[[Any], int]:
    """A cell's place among `levels`, or -1. The text "2" is the level 2, as in a file.

    The number 2.1 is neither of the levels "2.1" and "2.10", since it may have been either.
    """
    exact: dict[Any, int] = {str(level): place for place, level in enumerate(levels)}
    exact |= {level: place for place, level in enumerate(levels)}
    spelled, in_r = (_places_by(key, levels) for key in (_spelling, _as_r_level))

    def find(cell: Any) -> int:
        if (label := plain_label(cell)) in exact:
            return exact[label]
        places = in_r.get(_as_r_level(cell)) or spelled.get(_spelling(cell), [])
        if len(places) > 1 and isinstance(label, str) and values.number(label) in exact:
            return exact[values.number(label)]
        return places[0] if len(places) == 1 else -1

    return find


def level_codes(column: Column, levels: Sequence[Any], remedy: str) -> Indices:
    rows, distinct = values.factorized(column)
    places = [*map(level_finder(levels), distinct)]
    codes: Indices = np.array([*places, -1])[rows]
    if (codes < 0).any():
        problem = f"is not among the levels {listed(list(levels))}"
        cell = column.iloc[int(codes.argmin())]
        if len(alike := _places_by(_spelling, levels).get(_spelling(cell), [])) > 1:
            problem = f"may be any of the levels {listed([levels[place] for place in alike])}"
            remedy = "write it as the level is written" + naming.either(
                f", in text: hs.read_table(..., text=[{column.name!r}]) keeps it so", ""
            )
        values.refuse_cell(column, codes < 0, problem, remedy)
    for cell, place in zip(distinct, places, strict=True):
        if isinstance(cell, str) and _padded_otherwise(cell, levels[place]):
            doubt(
                f"{cell!r:.40} in column {column.name!r} is taken as the level "
                f"{levels[place]!r:.40}, which it equals only as a number: if it is another "
                f"label, {remedy}",
                "merged-labels",
            )
    return codes


def plain_label(cell: Any) -> Any:
    """Text, a truth value or a number, which JSON can hold. A blank makes floats of integers."""
    if isinstance(cell, bool | np.bool_):
        return bool(cell)
    if isinstance(cell, numbers.Real) and np.isfinite(float(cell)):
        return int(cell) if cell % 1 == 0 else float(cell)  # type: ignore[call-overload]
    return str(cell)


def _places_by(key: Callable[[Any], Any], levels: Sequence[Any]) -> dict[Any, list[int]]:
    places: dict[Any, list[int]] = {}
    for place, level in enumerate(levels):
        places.setdefault(key(level), []).append(place)
    return places


def _as_r_level(cell: Any) -> Any:
    """A float to the 15 digits from which R makes a level. R writes a long one in full, if that is
    no longer than with an exponent."""
    if not isinstance(cell, float) or not math.isfinite(cell):
        return cell
    text = f"{cell:.15g}"
    return round(cell) if abs(cell) >= 1e15 and len(f"{cell:.0f}") <= len(text) else float(text)


def _padded_otherwise(cell: str, level: Any) -> bool:
    if cell == level or (number := cells.to_number(cell := cell.strip(), ".")) is None:
        return False
    return numerals.padding(cell, number) != numerals.padding(str(level), number)


def _spelling(cell: Any) -> Any:
    text = str(plain_label(cell)).strip()
    if (number := cells.to_number(text, ".")) is None:
        return cells.TRUTH.get(text.lower(), text)
    return number if number % 1 == 0 else float(f"{number:.7g}")


def _number(cell: Any) -> float | None:
    truth = cells.TRUTH.get(str(cell).strip().lower())
    return values.number(cell) if truth is None else float(truth)


def _may_be_missing(cell: Any) -> bool:
    return cells.is_missing(cell) and cell.strip().lower() not in cells.MAY_BE_LABELS
