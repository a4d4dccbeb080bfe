"""The column of a log that tells which system each row is about."""

from typing import Any

import pandas as pd

from pyhazshape.base.checks import Flags, Floats, Indices
from pyhazshape.base.containers import dimensions
from pyhazshape.base.notes import doubt
from pyhazshape.tables import covariates, values
from pyhazshape.tables.frames import Column, label_column, listed
from pyhazshape.tables.groups import look_alikes

# A log's rows are in order in at least this share of its systems.
_MOST = 0.9


def as_systems(system: Any, size: int) -> Indices:
    """For the argument of a function: each row's place among the systems."""
    if (shape := dimensions(system)) != (size,) or not size:
        raise ValueError(
            f"system has the shape {shape}, and time has {size} values: give one label "
            "for each row, and at least one row"
        )
    return places_of(label_column(system).rename("system"))


def places_of(column: Column) -> Indices:
    if (blank := covariates.blank_labels(column)).any():
        values.refuse_cell(column, blank, "is missing", "say which system that row is about")
    places, labels = values.factorized(column)
    if column.dtype.kind == "O" and (alike := look_alikes(labels)):
        doubt(
            f"in column {column.name!r}, these differ only in case or spaces (or a stop), and "
            f"count as separate systems: {listed(alike)}. Spell them alike to join them",
            "similar-labels",
        )
    return places


def is_log(column: Column, ages: Floats, failed: Flags) -> bool:
    """Whether each label's rows look like the ages of one system, and not like separate lives.

    Then they follow one another, or the row that is no failure has the greatest age.
    """
    rows = pd.DataFrame({"label": values.factorized(column)[0], "age": ages, "failed": failed})
    rows = rows[rows.groupby("label")["age"].transform("size").gt(1) & (rows["label"] >= 0)]
    groups = rows.groupby("label")
    if not (groups["failed"].sum() > 1).any():
        return False
    closing = rows["age"].eq(groups["age"].transform("max"))[~rows["failed"]]
    if closing.size >= 5:
        return bool(closing.mean() >= _MOST)
    steps = groups["age"].diff().dropna()
    in_order = max((steps >= 0).mean(), (steps <= 0).mean()) >= _MOST
    sorted_anyway = rows["age"].is_monotonic_increasing or rows["age"].is_monotonic_decreasing
    return bool(steps.size >= 8 and in_order and not sorted_anyway)
