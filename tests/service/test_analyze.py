import csv
import datetime
import io
import json
import re
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import pyhazshape as hs

DAYS, FAILED = [3, 5, 9, 14, 20], [1, 1, 0, 1, 1]
START = datetime.date(2024, 1, 1)
ENDS = [START + datetime.timedelta(days) for days in DAYS]


@pytest.mark.parametrize(
    ("columns", "options"),
    [
        ({" T ": DAYS, "E": FAILED}, {"time": "t"}),
        ({"t": pd.array(DAYS, "Int64"), "e": pd.array(FAILED, "boolean")}, {"time": "t"}),
        ({"t": list(map(str, DAYS)), "e": ["Yes", "yes", "no", "TRUE", "1"]}, {"time": "t"}),
        ({"t": DAYS, "e": np.add(FAILED, 1)}, {"time": "t", "event_value": 2}),
        (
            {"t": DAYS, "e": pd.Categorical(["F", "f ", "S", "F", "F"])},
            {"time": "t", "event_value": "F"},
        ),
        ({"t": pd.to_timedelta(DAYS, "D"), "e": FAILED}, {"time": "t", "unit": "D"}),
        ({"a": [START] * 5, "b": ENDS, "e": FAILED}, {"start": "a", "end": "b"}),
        ({"a": [20240101] * 5, "b": list(map(str, ENDS)), "e": FAILED}, {"start": "a", "end": "b"}),
        ({"a": [100] * 5, "b": np.add(DAYS, 100), "e": FAILED}, {"start": "a", "end": "b"}),
        (pl.DataFrame({"a": [START] * 5, "b": ENDS, "e": FAILED}), {"start": "a", "end": "b"}),
        (
            pl.DataFrame({"t": [end - START for end in ENDS], "e": FAILED}),
            {"time": "t", "unit": "days"},
        ),
    ],
)
def test_every_spelling_gives_the_same_fit(columns, options):
    assert (
        hs.analyze(columns, event="e", **options).fit().to_json() == hs.fit(DAYS, FAILED).to_json()
    )


@pytest.mark.parametrize(
    ("columns", "options", "message"),
    [
        ({"hours": DAYS}, {"time": "huors"}, "did you mean 'hours'"),
        ({"a": DAYS, "b": DAYS}, {}, "choose the time column"),
        ({"t": DAYS, "e": [1, 2, 2, 1, 2]}, {"time": "t", "event": "e"}, "row 1.*event_value=2"),
        ({"t": DAYS, "e": ["F"] * 5}, {"time": "t", "event": "e"}, "event_value='F'"),
        (
            {"t": DAYS, "e": list("aabab")},
            {"time": "t", "event": "e", "event_value": "c"},
            "no row",
        ),
        ({"t": pd.to_timedelta(DAYS, "D")}, {}, "unit"),
        ({"t": ENDS}, {}, "start=.*end="),
        (
            {"a": ENDS, "b": [START] * 5},
            {"start": "a", "end": "b"},
            "row 0, column 'b'.*before the start",
        ),
        ({"t": [1, -2]}, {}, "row 1, column 't': -2 is negative"),
        ({"t": DAYS}, {"left": "t"}, "right is needed"),
        ({"t": DAYS}, {"time": "t", "width": 5}, "deaths is needed"),
        ({"t": DAYS}, {"shape": "ifra", "degree": 2}, "not an option"),
        (
            {"t": DAYS},
            {"shape": ["convex", "increasing"], "antimode": 2},
            "antimode does not apply",
        ),
    ],
)
def test_faults_are_named(columns, options, message):
    with pytest.raises(ValueError, match=message):
        hs.analyze(columns, **options)


@pytest.mark.parametrize(
    ("unit", "length"),
    [
        ("years", 4),
        ("months", 48),
        ("weeks", 1461 / 7),
        ("days", 1461),
        ("hours", 1461 * 24),
        ("minutes", 1461 * 1440),
        ("seconds", 1461 * 86400),
    ],
)
def test_four_calendar_years_in_each_unit(unit, length):
    table = {"a": ["2020-03-01"], "b": ["2024-03-01"]}
    assert_allclose(hs.analyze(table, start="a", end="b", unit=unit).fit().domain[1], length)


@pytest.mark.filterwarnings("ignore:dropping the blanks of column 't' removes")
def test_missing_values_are_an_error_or_counted():
    table = pl.DataFrame({"t": [1, None, 3, 4], "g": ["a", "a", None, "a"]})
    with pytest.raises(ValueError, match="row 1, column 't'"):
        hs.analyze(table, time="t", by="g")
    result = hs.analyze(table, time="t", by="g", drop_missing=True)
    assert (result.n_dropped, result.fit().n) == (2, 2)
    assert "dropped 2 of 4 rows" in repr(result)


@pytest.mark.parametrize("label", [0, False, "no", "N"])
def test_a_column_with_no_failure_is_valid(label):
    assert hs.analyze({"t": DAYS, "e": [label] * 5}, time="t", event="e").fit().n_events == 0


def test_an_unused_event_column_is_pointed_out():
    with pytest.warns(hs.DoubtWarning, match="event='Status'"):
        assert "'Status'" in hs.analyze({"t": DAYS, "Status": FAILED}, time="t").notes[0]


@pytest.mark.filterwarnings("ignore:1 in column 'censored' counts as a failure")
def test_a_column_named_for_censoring_is_pointed_out():
    assert (
        "event_value=0"
        in hs.analyze({"t": DAYS, "censored": FAILED}, time="t", event="censored").notes[0]
    )


def test_durations_that_are_equal_on_paper_are_tied():
    table = {"s": [0.1, 0.4, 0, 0.2], "e": [0.4, 0.7, 0.1, 0.4]}
    fit = hs.analyze(table, start="s", end="e", shape="increasing").fit()
    assert_allclose(
        fit.log_likelihood, hs.fit([0.3, 0.3, 0.1, 0.2], shape="increasing").log_likelihood
    )


@pytest.mark.filterwarnings("ignore:by='g' splits the failures from the survivors")
def test_a_group_without_failures_keeps_the_plots():
    result = hs.analyze(
        {"t": [1, 2, 3, 4], "e": [0, 0, 1, 1], "g": list("aabb")}, time="t", event="e", by="g"
    )
    assert len(result.plot("ttt").lines) == 2
    assert result.to_html().count("<img") == 8


def test_groups_shapes_and_tidy_tables():
    table = pd.DataFrame({"t": [*DAYS, -1, 2, 7], "shape": ["x"] * 5 + ["bad", "y", "y"], "lot": 1})
    result = hs.analyze(
        table,
        time="t",
        by=["shape", "lot"],
        shape=["constant", "convex"],
        at=[1, 4],
        confidence=0.9,
    )
    assert list(result.errors) == [(("bad", 1), "constant"), (("bad", 1), "convex")]
    assert_array_equal(result.summary["n"], [np.nan, np.nan, 5, 5, 2, 2])
    fit = result.fit(("x", 1), "convex")
    rows = result.curves.query("by_shape == 'x' and shape == 'convex'")
    assert_array_equal(rows["survival"], hs.fit(DAYS).survival([1, 4]))
    assert_array_equal(rows["hazard_low"], hs.confidence_interval(fit, [1, 4], confidence=0.9).low)
    assert result.tests["p_increasing"][0] == hs.ttt_test(DAYS).pvalue
    document = json.loads(result.to_json(), parse_constant=pytest.fail)
    assert document["fits"][3]["group"] == {"shape": "x", "lot": 1}
    assert "negative" in document["fits"][0]["error"]


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_warnings_of_the_fits_reach_the_caller(n_jobs):
    table = {"t": DAYS, "g": list("aabbb")}
    with pytest.warns(hs.InconsistencyWarning) as caught:
        hs.analyze(table, time="t", by="g", shape="ifra", method="mle", n_jobs=n_jobs)
    assert [warning.filename for warning in caught] == [__file__] * 2


def test_other_kinds_of_table():
    def same(result, data):
        assert result.fit().to_json() == hs.fit(data).to_json()

    ages = {"age": [0, 5, 10], "d": [4, 2, 7], "w": [1, 0, 2]}
    same(
        hs.analyze(ages, time="age", deaths="d", withdrawn="w", width=5, intervals=True),
        hs.Lifetimes.from_life_table(
            ages["age"], ages["d"], withdrawn=ages["w"], width=5, intervals=True
        ),
    )
    clocks = {"clock": [3, 8, None, 5], "rig": list("aabc")}
    same(
        hs.analyze(clocks, time="clock", position="rig", horizon=10),
        hs.Lifetimes.from_renewals([[3, 8], [], [5]], horizon=10),
    )
    spans = {"l": [0, 1, 3], "r": [2, 3, np.inf]}
    same(hs.analyze(spans, left="l", right="r"), hs.Lifetimes.from_intervals(*spans.values()))
    assert hs.analyze({"t": DAYS}, shape="ifra").fit().to_json() == hs.fit_ifra(DAYS).to_json()
    assert_allclose(hs.analyze({"t": [1, 3]}, shape="constant", discrete=True).fit().hazard(2), 0.5)


LABELS = ["=1+1", "+x", "-y", "@z", "<script>alert(1)</script>", r"$\bad{ $", "_under", "{{ 7*7 }}"]


@pytest.fixture(scope="module")
def labelled():
    table = {"t": DAYS * len(LABELS), "=by<b>": np.repeat(LABELS, 5)}
    return hs.analyze(table, time="t", by="=by<b>", shape="increasing", at=[4])


def test_labels_cannot_run_as_formulas(labelled):
    cells = [row[0] for row in csv.reader(io.StringIO(labelled.to_csv()))]
    assert not any(cell[0] in "=+-@" for cell in cells)
    assert sorted(cell.removeprefix("'") for cell in cells[1:]) == sorted(LABELS)


def test_labels_stay_text_in_a_self_contained_report(labelled):
    tags, texts, sources = set(), set(), []

    class Page(HTMLParser):
        def handle_starttag(self, tag, attrs):
            tags.add(tag)
            sources.extend(value for name, value in attrs if name in ("src", "href"))

        def handle_data(self, data):
            texts.add(data)

    Page().feed(labelled.to_html(title="<i>"))
    assert not tags & {"b", "i", "link"}
    assert re.findall(r"<script.*\n.{9}", labelled.to_html()) == [
        "<script>\nfor (cons"
    ]  # Our sort.
    assert set(LABELS) <= texts
    assert len(sources) == 2
    assert all(source.startswith("data:image/png") for source in sources)


def test_among_over_a_hundred_groups_a_rejection_costs_no_other_fit():
    life = np.append(np.random.default_rng(0).lognormal(0, 0.5, 2000), np.tile([1, 2], 100))
    table = {"t": life, "g": np.append(np.zeros(2000, int), np.arange(1, 101).repeat(2))}
    with pytest.warns(hs.DoubtWarning, match="for g = 0, .*: shape='smooth' fits them$"):
        hs.analyze(table, time="t", by="g", tests=False)
