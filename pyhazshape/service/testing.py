"""The tests of each group: its trends, for a constant hazard, and between two shapes."""

import math
import textwrap
from functools import partial
from typing import Any

from pyhazshape.base.errors import Unavailable, attempt, or_reason
from pyhazshape.base.notes import note, texts, with_notes
from pyhazshape.base.wording import count_text, unit_in_name
from pyhazshape.inference.hypotheses.constant_hazard import cv_test, proschan_pyke_test, ttt_test
from pyhazshape.inference.hypotheses.shape_test import check_nested, shape_test
from pyhazshape.inference.trends.finding import trends_of
from pyhazshape.samples.lifetimes import Lifetimes
from pyhazshape.samples.rates import Rates
from pyhazshape.samples.sample import as_sample
from pyhazshape.service.export import strict_json, trend_record
from pyhazshape.service.options import Comparison, Model, Output
from pyhazshape.service.results import TestRow, group_text
from pyhazshape.service.text import tests_text
from pyhazshape.tables.groups import named_labels
from pyhazshape.tables.options import Columns, Reading
from pyhazshape.tables.reading import read_columns
from pyhazshape.tables.rows import Rows

_TESTS: dict[str, Any] = {
    "total time on test": ttt_test,
    "Proschan-Pyke": proschan_pyke_test,
    "coefficient of variation": partial(cv_test, rng=0, n_resamples=1999),
}


def constant_hazard_tests(data: Lifetimes) -> tuple[TestRow, ...]:
    """The three classical tests. One that does not apply has NaN and the reason."""
    rows = []
    for name, test in _TESTS.items():
        result, notes = with_notes(attempt, test, data)
        if isinstance(result, Unavailable):
            rows.append(TestRow(name, note=f"skipped: {result}"))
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
    records, blocks = [], []
    for label, data in rows.samples():
        found = (
            data if isinstance(data, str) else attempt(_test_group, data, shapes, model.jobs, unit)
        )
        if isinstance(found, str | Unavailable):
            note(f"{label!r} was not tested: {found}")
            found = {"error": str(found)}, f"Not tested: {found}"
        group = named_labels(rows.by, label)
        records.append({"group": group} | found[0] if group else found[0])
        blocks += [f"== {group_text(group)} ==", found[1]] if group else [found[1]]
    if all("error" in record for record in records):
        raise ValueError("no group could be tested: " * bool(rows.by) + str(records[0]["error"]))
    document = ({"groups": records} if rows.by else records[0]) | {"n_dropped": rows.n_dropped}
    return strict_json(document) if output.json else "\n\n".join(blocks)


def _test_group(
    data: Lifetimes | Rates, shapes: Comparison, jobs: int, unit: str | None
) -> tuple[dict[str, Any], str]:
    if isinstance(data, Rates):
        raise Unavailable(
            "these tests need lifetimes, and --exposure gives a table of rates: compare the "
            "intervals of pyhazshape fit --confidence 0.95"
        )
    classical = constant_hazard_tests(data)
    record: dict[str, Any] = {"n": data.n, "n_events": data.n_events}
    record["tests"] = [row._asdict() for row in classical]
    record["trends"] = trend_record(or_reason(attempt(trends_of, as_sample(data))), unit)
    said = textwrap.fill(record["trends"].get("text", ""), 100)
    units = f"Units: {count_text(data.n, data.n_events)}"
    text = "\n\n".join(filter(None, [units, said, tests_text(classical)]))
    if shapes.null is None or shapes.alternative is None:
        if all(math.isnan(row.statistic) for row in classical) and not (said and data.n_events):
            raise Unavailable(classical[0].note.removeprefix("skipped: "))
        return record, text
    result = shape_test(
        data,
        null=shapes.null,
        alternative=shapes.alternative,
        n_resamples=shapes.resamples,
        rng=shapes.seed,
        n_jobs=jobs,
    )
    names = ("null", "alternative", "statistic", "pvalue", "n_resamples")
    record["shape_test"] = {name: getattr(result, name) for name in names}
    text += (
        f"\n\nShape test of {result.null} against {result.alternative}\n  likelihood ratio "
        f"{result.statistic:.4g}, p = {result.pvalue:.3g} from {result.n_resamples} resamples"
    )
    return record, text
