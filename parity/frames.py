"""A table whose columns may be labels, as numbers that can be hashed and sent to R."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

import pyhazshape as hs
from pyhazshape.base.checks import Floats
from pyhazshape.base.notes import with_notes
from pyhazshape.tables import covariates
from pyhazshape.tables.frames import Column, Table

from .datasets import FOLDER, Dataset
from .table_calls import TableCall, parse_table_calls


@dataclass(frozen=True, eq=False)
class Frame(Dataset):
    """A column of labels holds each row's place among its `levels`, counted from 1.

    `kinds` gives the R type of each column that is not numeric.
    """

    levels: dict[str, list[str]] = field(default_factory=dict)
    kinds: dict[str, str] = field(default_factory=dict)

    @classmethod
    def of_table(cls, name: str, frame: Any, names: Iterable[str]) -> Frame:
        """Each column has the name that the call gives it."""
        table, result = Table(frame), cls(name, {})
        for one in names:
            with_notes(result._add, one, table.find(one, "formula"))
        return result

    def for_r(self) -> dict[str, Floats]:
        return self.columns

    def _add(self, name: str, column: Column) -> None:
        if not covariates.holds_labels(column):
            self.columns[name] = covariates.as_covariate(column).to_numpy()
            self.kinds.update({name: "logical"} if covariates.holds_flags(column) else {})
            return
        known = ~covariates.missing_labels(column, drop=True)
        levels, self.columns[name] = (
            covariates.levels_of(column[known]),
            np.full(known.size, np.nan),
        )
        self.columns[name][known] = covariates.level_codes(column[known], levels, "") + 1
        self.levels[name] = [*map(str, levels)]
        self.kinds[name] = (
            "factor" if isinstance(column.dtype, pd.CategoricalDtype) else "character"
        )


def fingerprint_of(frame: Any) -> str:
    """A hash of all the cells as they were read, whatever the file's format."""
    table, digest = Table(frame), hashlib.sha256()
    for place, name in enumerate(table.names):
        column = table.column(place)
        cells = [
            None if blank else covariates.plain_label(cell)
            for cell, blank in zip(column.tolist(), column.isna(), strict=True)
        ]
        digest.update(f"{name}={cells!r}".encode())
    return digest.hexdigest()


@cache
def load_frame(name: str) -> pd.DataFrame:
    return hs.read_table(FOLDER / f"{name}.csv")


def listed_calls(file: str) -> Iterator[tuple[str, pd.DataFrame, TableCall, bool]]:
    """For each line of this list: the dataset's name, its table, the call, and if it has a star."""
    for line in (FOLDER / file).read_text(encoding="utf-8").splitlines():
        if line and not line.startswith("#"):
            name, text = line.split(" ", 1)
            (call,) = parse_table_calls([text.removeprefix("* ")])
            yield name, load_frame(name), call, text.startswith("* ")
