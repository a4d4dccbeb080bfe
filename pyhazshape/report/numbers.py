"""A table as text: each column with one sensible number of digits, so that it lines up."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pyhazshape.base.wording import per, percent, pvalue_text, with_unit

#: The headings of the p-values of a test for a constant hazard.
PVALUES = {"p_increasing": "p, against a rise", "p_decreasing": "p, against a fall"}


@dataclass(frozen=True)
class FormattedColumn:
    """One column: its heading, its cells, and if it is `numeric`, the `order` of each."""

    heading: str
    cells: list[str]
    order: list[float]
    numeric: bool


def formatted(table: pd.DataFrame, blank: str = "") -> list[FormattedColumn]:
    """The columns that hold anything. A cell may also be a pair of a number and its own text."""
    columns = [_column(str(name), cells.tolist(), blank) for name, cells in table.items()]
    return [one for one in columns if any(one.cells)]


def numbers(values: Sequence[float], blank: str = "") -> list[str]:
    """With four digits for the middle value, and at least two for the smallest."""
    sizes = np.abs([value for value in values if math.isfinite(value) and value])
    form = ",.0f"
    if sizes.size and ((sizes % 1).any() or sizes.max() >= 1e10):
        middle, least = np.floor(np.log10([np.median(sizes), sizes.min()]))
        places = int(max(3 - middle, 1 - least, 0))
        form = f",.{places}f" if places <= 7 and sizes.max() < 1e10 else ".3e"
    return [blank if math.isnan(value) else format(value, form) for value in values]


def _column(name: str, cells: list[Any], blank: str) -> FormattedColumn:
    if all(isinstance(cell, tuple) for cell in cells):
        return FormattedColumn(name, [text for _, text in cells], [key for key, _ in cells], True)
    if not all(isinstance(cell, float) for cell in cells):
        texts = ["" if cell is None or cell != cell else str(cell) for cell in cells]
        if any(isinstance(cell, pd.Timestamp) for cell in cells):
            texts = [text.removesuffix(" 00:00:00") for text in texts]
        counts = all(type(cell) is int for cell in cells)
        return FormattedColumn(name, texts, cells if counts else [], counts)
    if name in ("pvalue", *PVALUES.values()):
        return FormattedColumn(
            name, [blank if p != p else pvalue_text(p) for p in cells], cells, True
        )
    return FormattedColumn(name, numbers(cells, blank), cells, True)


def with_units(table: pd.DataFrame, unit: str | None) -> pd.DataFrame:
    """With headings in words, and the unit of each."""
    units = dict.fromkeys(("time", "age", "antimode", "b10_life", "median_life"), unit)
    units |= dict.fromkeys(("hazard", "density"), per(unit))
    return table.rename(columns=lambda name: with_unit(name, units.get(name)))


def with_level(table: pd.DataFrame, confidence: float | None) -> pd.DataFrame:
    """With the confidence in the headings of the columns `low` and `high`."""
    level = confidence and percent(confidence)
    return table.rename(columns={name: with_unit(name, level or None) for name in ("low", "high")})
