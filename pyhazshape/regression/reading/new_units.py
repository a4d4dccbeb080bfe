"""The units to predict for: their covariates and strata, read as the fitted ones were."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, cast

import numpy as np
import pandas as pd

from pyhazshape.base.checks import Flags, Floats, Indices
from pyhazshape.base.containers import dimensions
from pyhazshape.base.notes import doubt
from pyhazshape.base.wording import rows_text
from pyhazshape.regression.formula.design import Design
from pyhazshape.regression.reading import strays
from pyhazshape.regression.reading.derived import name_of, sources_of, with_derived
from pyhazshape.tables import covariates, values
from pyhazshape.tables.files import numerals
from pyhazshape.tables.frames import Column, Table
from pyhazshape.tables.groups import grouped

_MOST_TRIED = 100


@dataclass(frozen=True, eq=False)
class NewUnits:
    """The centred rows of the design, their offsets, and the rows of each stratum.

    A unit that can have no prediction has NaN.
    """

    index: pd.Index[Any]
    x: Floats
    offsets: Floats
    strata: dict[Hashable, Indices]

    def risks(self, b: Floats) -> Floats:
        return np.asarray(np.exp(self.x @ b + self.offsets))

    def labels(self) -> list[Hashable]:
        found = {row: label for label, rows in self.strata.items() for row in rows.tolist()}
        return [found[row] for row in range(len(self.index))]


def columns_needed(design: Design, strata: Sequence[str]) -> list[str]:
    specials = design.parsed.specials
    computed = [one for one in (*specials.strata, *specials.offset) if one.column is None]
    plain = [*strata, *map(name_of, specials.offset)]
    plain = [name for name in plain if name not in [one.text for one in computed]]
    return [*dict.fromkeys([*design.columns, *plain, *sources_of(computed)])]


def one_row(row: Any) -> Any:
    """A table of this one unit."""
    if isinstance(row, pd.Series):
        return pd.DataFrame([row.to_dict()] if row.size else [{"": 0}], [row.name or 0])
    if isinstance(row, Mapping) and not any(map(dimensions, row.values())):
        return {name: [cell] for name, cell in (row or {"": 0}).items()}
    if isinstance(row, Mapping) or hasattr(row, "columns"):
        if (size := len(Table(row).column(0))) == 1:
            return row
        raise ValueError(
            f"predict takes one unit, and this table has {size:,}: use predict_each or "
            "predict_survival for many"
        )
    raise TypeError(f"row must be a dict or a Series of covariates, not {type(row).__name__}")


def read_units(
    frame: Any,
    design: Design,
    centre: Floats,
    b: Floats,
    offset: float,
    strata: Sequence[str],
    labels: Sequence[Any],
) -> NewUnits:
    """`strata` are the columns whose `labels` have a baseline."""
    single = isinstance(frame, Mapping) and not any(map(dimensions, frame.values()))
    table = Table(one_row(frame) if single or isinstance(frame, pd.Series) else frame)
    specials, index, cells = design.parsed.specials, table.column(0).index, {}
    computed = [*(specials.strata if strata else ()), *specials.offset]
    table = with_derived(table, computed, design.arithmetic)
    offsets = np.full(len(index), -offset)
    for name in map(name_of, specials.offset):
        offsets += _complete(_numbers(table.find(name, "formula"))).to_numpy()
    for name, levels in design.columns.items():
        column = table.find(name, "formula")
        cells[name] = _complete(_numbers(column) if levels is None else _labels(column, levels))
    x = _matrix(design, cells, len(index), strays.doubt_far_units(design, cells)) - centre
    if (extreme := ~(np.abs(x @ b + offsets) < 600)).any():
        text = (
            f"{rows_text(index[extreme])} {'lie' if extreme.sum() > 1 else 'lies'} so far from the "
            "fitted units that the risk is beyond a float, or undefined"
        )
        if extreme.all():
            raise ValueError(f"{text}: check the values and their units")
        message = f"{text}, and so there is no prediction: check the values and their units"
        doubt(message, "no-prediction")
        x[extreme], offsets[extreme] = np.nan, np.nan
    if not strata:
        return NewUnits(index, x, offsets, {None: np.arange(len(index))})
    known = [label if len(strata) > 1 else (label,) for label in labels]
    keys, parts = [_complete(table.find(name, "strata")) for name in strata], []
    for key, written in zip(keys, zip(*known, strict=True), strict=True):
        levels = list(dict.fromkeys(written))
        codes = covariates.level_codes(
            _labels(key, levels), levels, "the model has no baseline for it"
        )
        parts.append([levels[code] for code in codes.tolist()])
    places = {label: place for place, label in enumerate(known)}
    found = np.array([places.get(label, -1) for label in zip(*parts, strict=True)])
    if (found < 0).any():
        problem = "was never seen with this row's other strata"
        values.refuse_cell(keys[0], found < 0, problem, "the model has no baseline for it")
    members = grouped([pd.Series(found)], np.arange(found.size), False).items()
    return NewUnits(index, x, offsets, {labels[cast(int, place)]: rows for place, rows in members})


def _matrix(design: Design, cells: dict[str, Column], size: int, far: Flags) -> Floats:
    """A `far` unit that the formula cannot take, such as -999 in a logarithm, gets NaN."""
    try:
        return design.matrix(cells, size)
    except ValueError:
        if far.all() or not far.any():
            raise
    x = np.full((size, len(design.names)), np.nan)
    x[~far] = design.matrix({name: one[~far] for name, one in cells.items()}, int((~far).sum()))
    for row in np.flatnonzero(far)[:_MOST_TRIED]:
        with suppress(ValueError):
            x[row] = design.matrix({name: one.iloc[[row]] for name, one in cells.items()}, 1)
    return x


def _numbers(column: Column) -> Column:
    """The model has settled that these are numbers, however they are spelled."""
    column = numerals.as_read(column).copy()
    column.attrs = {}
    return covariates.as_covariate(column)


def _labels(column: Column, levels: Sequence[Any]) -> Column:
    """Levels that are numbers do not say how they were spelled, so they match as numbers."""
    if any(isinstance(level, str) for level in levels) or not (twins := numerals.twins_of(column)):
        return column
    if twins["telling"]:
        doubt(
            f"{numerals.both(twins)} in column {column.name!r} are taken as one level, since the "
            "model's levels are numbers: if they are two labels, it has seen at most one of them",
            "merged-labels",
        )
    return numerals.as_read(column)


def _complete(column: Column) -> Column:
    if (blank := column.isna().to_numpy()).any():
        values.refuse_cell(column, blank, "is missing", "fill it in, or remove that row")
    return column
