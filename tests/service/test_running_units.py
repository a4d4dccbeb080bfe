"""Which units still run: where `as_of` cuts them off, and how a forecast lists them."""

import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import pyhazshape as hs

pytestmark = pytest.mark.filterwarnings("ignore::pyhazshape.DataWarning")


@pytest.mark.parametrize(
    ("table", "options"),
    [
        ({"t": [4, 10, 11]}, {"time": "t", "as_of": 10}),
        ({"t": [4, 10, 11], "seen": [9, 10, 10]}, {"time": "t", "as_of": "seen"}),
        (
            {"from": ["2020-01-01"] * 3, "to": ["2020-01-05", "2020-01-11", "2020-01-12"]},
            {"start": "from", "end": "to", "as_of": "2020-01-11"},
        ),
    ],
)
def test_a_failure_exactly_at_as_of_counts_and_a_later_one_does_not(table, options):
    fit = hs.analyze(table, shape="constant", tests=False, **options).fit()
    assert fit.data.event.tolist() == [True, True, False]
    assert fit.hazard(1) == pytest.approx(2 / (4 + 10 + 10))


def test_inspections_after_as_of_are_not_known_yet():
    table = {"ok": [2, 6, 8, 12, 15], "found": [4, 10, 13, 14, None]}
    data = hs.analyze(table, left="ok", right="found", as_of=10, shape="constant").fit().data
    assert data.time.tolist() == [2, 6, 8, 10, 10]
    assert data.event.tolist() == [True, True, False, False, False]
    assert data.right[:2].tolist() == [4, 10]


def test_a_forecast_lists_each_running_unit_with_its_own_cells():
    rows = [
        ("a1", "a", 10, 1, 1),
        (None, None, None, None, None),
        ("b1", "b", 5, 1, 2),
        ("gone", "a", 99, 0, 0),
        ("lost", "b", None, 1, 1),
        ("a2", "a", 30, 0, 3),
        ("b2", "b", 20, 0, 1),
        ("a3", "a", 40, 1, 1),
        ("a4", "a", 60, 0, 1),
    ]
    table = pd.DataFrame(rows, columns=["id", "plant", "t", "failed", "count"])
    roles = {"time": "t", "event": "failed", "weights": "count", "by": "plant"}
    found = hs.analyze(
        table, **roles, shape="constant", drop_missing=True, forecast=10, n_resamples=2
    )
    assert found.units["id"].tolist() == ["b2", "a4", "a2"]
    assert found.units["age"].tolist() == found.units["t"].tolist() == [20, 60, 30]
    a, b = 1 - np.exp(-10 * np.array([2 / 200, 2 / 30]))
    assert_allclose(found.units["chance"], [b, a, a])
    assert_allclose(found.decisions[["forecast_n", "forecast_expected"]], [[4, 4 * a], [1, b]])


def test_a_row_of_totals_does_not_shift_the_list():
    table = {"id": ["Total", "a", "b", "c"], "t": [70, 10, 20, 40], "failed": [2, 1, 0, 1]}
    found = hs.analyze(table, time="t", event="failed", shape="constant", forecast=1, n_resamples=2)
    assert found.units["id"].tolist() == ["b"]


def test_the_report_lists_the_twenty_units_that_are_likeliest_to_fail():
    """One plant has failures at ten times the rate of the other, and twenty running units."""
    rows = [(f"slow{i}", "slow", 100, i < 5) for i in range(25)]
    rows += [(f"fast{i}", "fast", 10, i < 5) for i in range(25)]
    table = pd.DataFrame(rows, columns=["id", "plant", "t", "failed"])
    roles = {"time": "t", "event": "failed", "by": "plant"}
    found = hs.analyze(table, **roles, shape="constant", tests=False, forecast=5, n_resamples=2)
    listed = re.findall(r"<td>((?:slow|fast)\d+)</td>", found.to_html())
    assert sorted(listed) == sorted(f"fast{i}" for i in range(5, 25))
