"""Read a covariate's column as numbers or as labels, and say which of its cells are missing."""

import numbers
import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from pyhazshape.data import spell
from pyhazshape.data.checks import Flags, Indices
from pyhazshape.data.notes import doubt
from pyhazshape.tables import values
from pyhazshape.tables.files import cells
from pyhazshape.tables.frames import Column, listed

# Text with more distinct numbers than this is a measurement, and no set of codes.
_MOST_CODES = 12
_MEASURE = re.compile(r"\W{0,2}\d[\d.,]* ?(?:e[+-]?\d+|%|[^\W\d]{1,3})? *")


def holds_labels(column: Column) -> bool:
    """Whether the column is categorical. Numbers with a stray word among them are not."""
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
    if column.dtype.kind == "b":
        return pd.Series(column.to_numpy(float, na_value=np.nan), column.index, name=column.name)
    if column.dtype.kind not in "fiu":
        found = values.by_cell(column, _number, np.nan, object)
        if (bad := np.equal(found, np.array(None))).any():
            remedy = "write the number alone, or put C(...) around a column of labels"
            values.refuse_cell(column, bad, "is not a number", remedy)
        column = pd.Series(found.astype(float), column.index, name=column.name)
    result = pd.Series(values.as_numbers(column), column.index, name=column.name)
    if (bad := np.isinf(result.to_numpy())).any():
        values.refuse_cell(column, bad, "is infinite")
    return result


def missing_labels(column: Column, drop: bool) -> Flags:
    """Blanks. "NA" may be North America, so it is missing only where missing rows are dropped."""
    blank = values.by_cell(column, lambda cell: not str(cell).strip(), True)
    unsure = values.by_cell(column, _may_be_missing, False) & ~blank
    if unsure.any():
        cell = f"{values.shown(column, int(unsure.argmax()))} in column {column.name!r}"
        doubt(
            f"{cell} was taken as missing: if it is a real label, spell it otherwise"
            if drop
            else f"{cell} counts as a label: if it means that the value is missing, drop such "
            f"rows with {spell.option('drop_missing', True)}"
        )
    return np.asarray(blank | (unsure & drop))


def levels_of(column: Column) -> list[Any]:
    """The labels that occur, as plain values: in the order of a categorical, or else sorted."""
    found = values.factorized(column)[1]
    if isinstance(column.dtype, pd.CategoricalDtype):
        found.sort(key={label: i for i, label in enumerate(column.cat.categories)}.__getitem__)
        return [*map(plain_label, found)]
    return sorted({*map(plain_label, found)}, key=lambda label: (isinstance(label, str), label))


def level_finder(levels: Sequence[Any]) -> Callable[[Any], int]:
    """A cell's place among `levels`, or -1. The text "2" is the level 2, as in a file."""
    exact = {level: place for place, level in enumerate(levels)}
    spelled = {_spelling(level): place for place, level in enumerate(levels)}
    return lambda cell: exact.get(plain_label(cell), spelled.get(_spelling(cell), -1))


def level_codes(column: Column, levels: Sequence[Any], remedy: str) -> Indices:
    codes: Indices = values.by_cell(column, level_finder(levels), -1)
    if (codes < 0).any():
        problem = f"is not among the levels {listed(list(levels))}"
        values.refuse_cell(column, codes < 0, problem, remedy)
    return codes


def plain_label(cell: Any) -> Any:
    """Text, a truth value or a number, which JSON can hold. A blank makes floats of integers."""
    if isinstance(cell, bool | np.bool_):
        return bool(cell)
    if isinstance(cell, numbers.Real) and np.isfinite(float(cell)):
        return int(cell) if cell % 1 == 0 else float(cell)  # type: ignore[call-overload]
    return str(cell)


def _spelling(cell: Any) -> Any:
    text = str(plain_label(cell)).strip()
    number = cells.to_number(text, ".")
    return (
        cells.TRUTH.get(text.lower(), text)
        if number is None
        else number
        if number % 1 == 0
        else float(f"{number:.7g}")
    )


def _number(cell: Any) -> float | None:
    truth = cells.TRUTH.get(str(cell).strip().lower())
    return values.number(cell) if truth is None else float(truth)


def _may_be_missing(cell: Any) -> bool:
    return cells.is_missing(cell) and cell.strip().lower() not in ("none", "-")
