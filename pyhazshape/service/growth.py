"""The `growth` command: the result, a table of the stages, and one of the bounds."""

import re
from collections.abc import Hashable, Iterable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from pyhazshape.base.checks import Floats, whole_if_near
from pyhazshape.base.notes import doubt
from pyhazshape.estimators.growth import (
    ReliabilityGrowth,
    ReliabilityGrowthCounts,
    counted,
    reliability_growth,
    reliability_growth_counts,
)
from pyhazshape.report.commands import growth_tables
from pyhazshape.service.options import Output, Stages
from pyhazshape.service.outputs import check_outputs, deliver
from pyhazshape.tables import values
from pyhazshape.tables.doubts import total_rows
from pyhazshape.tables.files.cells import to_number
from pyhazshape.tables.frames import Table, listed
from pyhazshape.tables.groups import grouped
from pyhazshape.tables.options import Columns, Reading
from pyhazshape.tables.reading import read_columns
from pyhazshape.tables.records import Gap
from pyhazshape.tables.rows import Rows, complete_rows


def run_growth(file: str, names: Stages, columns: Columns, output: Output, reading: Reading) -> str:
    check_outputs(file, output.paths())
    level, columns = output.confidence, replace(columns, by=[names.stage] if names.stage else [])
    assert level is not None
    counts = [name for name in (names.successes, names.trials) if name is not None]
    frame = read_columns(file, columns, reading, counts)
    result: Any
    if counts:
        if len(counts) < 2 or columns.named() or output.at is not None:
            raise ValueError(
                "pass/fail data take --successes and --trials, and no --time, --weights or --at"
            )
        result, stages, bounds = _from_counts(frame, names, level, columns.drop_missing)
    elif names.stage is None:
        raise ValueError("give --stage and --time for lifetimes, or --successes and --trials")
    else:
        rows = Rows(frame, columns)
        result, stages, bounds = _from_lifetimes(rows, output.at, level)
    draw = partial(result.plot, confidence=level, labels=list(dict.fromkeys(stages["stage"])))
    return deliver([growth_tables(stages, bounds, level)], output, draw=draw)


def _from_lifetimes(
    rows: Rows, times: list[float] | None, confidence: float
) -> tuple[ReliabilityGrowth, pd.DataFrame, pd.DataFrame]:
    """At the mission `times`, or else at the quartiles of all lifetimes."""
    groups = rows.groups(sort=False)
    order = _in_stage_order(groups)
    growth = reliability_growth([rows.lifetimes(groups[stage]) for stage in order])
    at = _quartiles(growth) if times is None else times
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


def _quartiles(growth: ReliabilityGrowth) -> Floats:
    """As ``np.quantile`` gives them for a row for each unit."""
    times, counts = map(np.concatenate, zip(*counted(growth.stages), strict=True))
    order, places = times.argsort(), np.array([0.25, 0.5, 0.75]) * (counts.sum() - 1)
    passed = counts[order].cumsum()
    low, high = (times[order][passed.searchsorted(f(places), "right")] for f in (np.floor, np.ceil))
    return np.asarray(low + (high - low) * (places % 1))


def _from_counts(
    frame: pd.DataFrame, given: Stages, confidence: float, drop_missing: bool
) -> tuple[ReliabilityGrowthCounts, pd.DataFrame, pd.DataFrame]:
    """Rows of one stage are added up. Without `stage`, each row is one."""
    names = {"successes": given.successes, "trials": given.trials, "stage": given.stage}
    table = Table(frame)
    columns = {role: table.find(name, role) for role, name in names.items() if name}
    gaps = [
        Gap(cells, cells.isna().to_numpy() if role == "stage" else values.missing(cells))
        for role, cells in columns.items()
    ]
    kept = complete_rows(gaps, ~total_rows(table, columns), drop_missing)
    columns = {role: column.iloc[kept] for role, column in columns.items()}
    passed, tried = (
        whole_if_near(values.as_numbers(columns[role])) for role in ("successes", "trials")
    )
    # The estimator sees only each stage's totals, in which a bad row can hide.
    for role, counts in (("successes", passed), ("trials", tried)):
        if (bad := ~np.isfinite(counts) | (counts < 0) | (counts != np.round(counts))).any():
            values.refuse_cell(columns[role], bad, "is not a count")
    if (passed > tried).any():
        values.refuse_cell(columns["successes"], passed > tried, "is more than the trials")
    rows = np.arange(kept.size)
    groups = grouped([columns.get("stage", pd.Series(rows + 1))], rows, sort=False)
    order = _in_stage_order(groups)
    totals = [[int(counts[groups[label]].sum()) for label in order] for counts in (passed, tried)]
    if 0 in totals[1]:
        empty = np.isin(rows, groups[order[totals[1].index(0)]])
        values.refuse_cell(columns["trials"], empty, "leaves its stage with no trials", "remove it")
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
    order = sorted(numbers, key=lambda label: numbers[label] or 0.0)
    if all(re.fullmatch(r"\d+\.\d+", str(label)) for label in order):
        versions = sorted(numbers, key=lambda label: [*map(int, str(label).split("."))])
        if versions == [*numbers] != order:
            doubt(
                f"the stages were put in the order of their numbers, {listed(order)}: if they are "
                "versions, write a letter before each, which keeps the order of the rows",
                "stage-order",
            )
    return order
