"""The tests of each group: its trends, for a constant hazard, and between two shapes."""

import math
from functools import partial
from typing import Any

from pyhazshape.base.errors import Unavailable, attempt, or_reason
from pyhazshape.base.notes import note, texts, with_notes
from pyhazshape.base.wording import unit_in_name
from pyhazshape.inference.hypotheses.constant_hazard import cv_test, proschan_pyke_test, ttt_test
from pyhazshape.inference.hypotheses.shape_test import check_nested, shape_test
from pyhazshape.inference.trends.finding import trends_of
from pyhazshape.report.commands import Printed, tested, tested_groups
from pyhazshape.report.groups import TestRow
from pyhazshape.samples.sample import Sample, as_sample
from pyhazshape.service.options import Comparison, Model, Output
from pyhazshape.service.outputs import deliver
from pyhazshape.tables.groups import named_labels
from pyhazshape.tables.options import Columns, Reading
from pyhazshape.tables.reading import read_columns
from pyhazshape.tables.rows import Rows

_TESTS: dict[str, Any] = {
    "total time on test": ttt_test,
    "Proschan-Pyke": proschan_pyke_test,
    "coefficient of variation": partial(cv_test, rng=0, n_resamples=1999),
}


def constant_hazard_tests(sample: Sample) -> tuple[TestRow, ...]:
    """The three classical tests. One that does not apply has NaN and the reason."""
    if isinstance(data := attempt(sample.lifetimes, "tests"), Unavailable):
        return ()
    rows = []
    for name, test in _TESTS.items():
        result, notes = with_notes(attempt, test, data)
        if isinstance(result, Unavailable):
            rows.append(TestRow(name, note=f"skipped: {result}"))
        elif notes and sample.is_coarse:  # Its p-value could show wear where there is none.
            rows.append(TestRow(name, note=f"skipped: {notes[0]}"))
        else:
            tails = result.pvalue_increasing, result.pvalue_decreasing
            rows.append(TestRow(name, result.statistic, *tails, "; ".join(texts(notes))))
    return tuple(rows)


def run_tests(
    file: str, columns: Columns, shapes: Comparison, model: Model, output: Output, reading: Reading
) -> str:
    """The `test` command."""
    if shapes.null is not None and shapes.alternative is not None:
        check_nested(shapes.null, shapes.alternative)
    elif shapes.null is not None or shapes.alternative is not None:
        raise ValueError("a shape test needs both --null and --alternative")
    rows = Rows(read_columns(file, columns, reading), columns, reading.dayfirst)
    unit = rows.unit or unit_in_name(rows.time_name)
    groups = []
    for label, data in rows.samples():
        found = (
            data
            if isinstance(data, str)
            else or_reason(attempt(_test_group, as_sample(data), shapes, model.jobs, unit))
        )
        if isinstance(found, str):
            note(f"{label!r} was not tested: {found}", "not-tested")
        groups.append((named_labels(rows.by, label), found))
    if all(isinstance(found, str) for _, found in groups):
        raise ValueError(("no group could be tested: " if rows.by else "") + str(groups[0][1]))
    return deliver([tested_groups(groups, rows.n_dropped)], output)


def _test_group(sample: Sample, shapes: Comparison, jobs: int, unit: str | None) -> Printed:
    if not (classical := constant_hazard_tests(sample)):
        raise Unavailable(
            "these tests need lifetimes, and --exposure gives a table of rates",
            "compare the intervals of pyhazshape fit --confidence 0.95",
        )
    data, trends = sample.lifetimes("tests"), or_reason(attempt(trends_of, sample))
    if shapes.null is None or shapes.alternative is None:
        no_trends = isinstance(trends, str) or not data.n_events
        if no_trends and all(math.isnan(row.statistic) for row in classical):
            ttt_test(data)  # It says why there is nothing to show.
        return tested(data, unit, classical, trends, None)
    result = shape_test(
        data,
        null=shapes.null,
        alternative=shapes.alternative,
        n_resamples=shapes.resamples,
        rng=shapes.seed,
        n_jobs=jobs,
    )
    return tested(data, unit, classical, trends, result)
