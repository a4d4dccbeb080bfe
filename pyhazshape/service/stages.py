"""Reliability growth from a table: the result, a table of the stages, and one of the bounds."""

from __future__ import annotations

from collections.abc import Hashable, Iterable

import numpy as np
import pandas as pd

from pyhazshape.estimators.growth import (
    ReliabilityGrowth,
    ReliabilityGrowthCounts,
    reliability_growth,
    reliability_growth_counts,
)
from pyhazshape.service import values
from pyhazshape.service.files.cells import to_number
from pyhazshape.service.rows import Rows, complete_rows, grouped


def growth_from_lifetimes(
    rows: Rows, times: list[float] | None, confidence: float
) -> tuple[ReliabilityGrowth, pd.DataFrame, pd.DataFrame]:
    """At the mission `times`, or else at the quartiles of all lifetimes."""
    groups = rows.groups(sort=False)
    order = _in_stage_order(groups)
    growth = reliability_growth([rows.lifetimes(groups[stage]) for stage in order])
    at = np.quantile(np.concatenate(growth.stages), [0.25, 0.5, 0.75]) if times is None else times
    stages = [
        {"stage": stage, "units": int(units), "time": time, "reliability": value}
        for stage, units, curve in zip(order, growth.trials, growth.reliability(at), strict=True)
        for time, value in zip(at, curve, strict=True)
    ]
    bounds = {
        "time": at,
        "lower_bound": growth.lower_bound(at, confidence=confidence),
        "lower_band": growth.lower_band(at, confidence=confidence),
    }
    return growth, pd.DataFrame(stages), pd.DataFrame(bounds)


def growth_from_counts(
    frame: pd.DataFrame,
    stage: str | None,
    successes: str,
    trials: str,
    confidence: float,
    drop_missing: bool,
) -> tuple[ReliabilityGrowthCounts, pd.DataFrame, pd.DataFrame]:
    """Rows of one stage are added up. Without `stage`, each row is one."""
    names = {"successes": successes, "trials": trials} | ({"by": stage} if stage else {})
    columns = {role: values.find_column(frame, name, role) for role, name in names.items()}
    kept = complete_rows(list(columns.items()), drop_missing)
    columns = {role: column.iloc[kept] for role, column in columns.items()}
    passed, tried = (values.as_numbers(columns[role]) for role in ("successes", "trials"))
    # The estimator sees only each stage's totals, in which a bad row can hide.
    for role, counts in (("successes", passed), ("trials", tried)):
        if (bad := ~np.isfinite(counts) | (counts < 0) | (counts != np.round(counts))).any():
            values.refuse_cell(columns[role], bad, "is not a count")
    if (passed > tried).any():
        values.refuse_cell(columns["successes"], passed > tried, "is more than the trials")
    rows = np.arange(kept.size)
    groups = grouped([columns.get("by", pd.Series(rows + 1))], rows, sort=False)
    order = _in_stage_order(groups)
    totals = [[int(counts[groups[label]].sum()) for label in order] for counts in (passed, tried)]
    if 0 in totals[1]:
        empty = np.isin(rows, groups[order[totals[1].index(0)]])
        values.refuse_cell(columns["trials"], empty, "leaves its stage with no trials: remove it")
    growth = reliability_growth_counts(*totals)
    stages = {
        "stage": order,
        "successes": totals[0],
        "trials": totals[1],
        "reliability": growth.reliability(),
    }
    bound = growth.lower_bound(confidence=confidence)
    return growth, pd.DataFrame(stages), pd.DataFrame({"lower_bound": [bound]})


def _in_stage_order(labels: Iterable[Hashable]) -> list[Hashable]:
    """Numeric order if all are numbers. Names such as "alpha" and "final" stay as they appear."""
    numbers = {label: to_number(str(label), ".") for label in labels}
    if None in numbers.values():
        return list(numbers)
    return sorted(numbers, key=lambda label: numbers[label] or 0.0)
