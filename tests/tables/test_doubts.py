"""Readings that may be wrong are pointed out, and the advice on them leads to the right answer."""

import numpy as np
import pytest

import pyhazshape as hs

pytestmark = pytest.mark.filterwarnings("ignore::pyhazshape.DataWarning")


@pytest.mark.parametrize("label", ["Left", "Left Censored"])
def test_a_left_censored_row_beside_plain_times(label):
    table, roles = {"t": [3, 4, 5], "e": [label, "F", "S"]}, {"event": "e", "censored_value": "S"}
    with pytest.warns(hs.DataWarning, match="left='t', right='t' instead"):
        hs.analyze(table, time="t", **roles, shape="constant")
    fit = hs.analyze(table, left="t", right="t", **roles, shape="constant").fit()
    right = hs.fit(hs.Lifetimes.from_intervals([0, 4, 5], [3, 4, np.inf]), shape="constant")
    assert fit.log_likelihood == pytest.approx(right.log_likelihood)


def test_staff_who_left_are_not_left_censored():
    table = {"t": [3, 4, 5], "e": ["Left", "Left", "Stayed"]}
    assert not hs.analyze(table, time="t", event="e", event_value="Left", shape="constant").notes


def test_day_counts_of_sas_that_are_called_hours():
    table = {"a": [21915, 21920, 21930], "b": [22281, 22400, 22500]}
    hours, days = (hs.analyze(table, start="a", end="b", unit=unit) for unit in ("hours", "days"))
    assert "use unit='days'" in hours.notes[0]
    assert not days.notes


@pytest.mark.parametrize(
    ("name", "unit"),
    [("time_to_second_failure", None), ("days_to_second_fault", "days"), ("Seconds", "seconds")],
)
def test_the_unit_in_a_name(name, unit):
    assert hs.analyze({name: [1, 2, 4]}).shown_unit == unit


def test_dropping_failures_that_lack_a_date_is_doubted():
    table = {"t": [1, 2, None, None, 5], "e": [1, 1, 1, 1, 0]}
    with pytest.raises(ValueError, match=r"fill it in, even roughly\. Dropping .* too long"):
        hs.analyze(table, time="t", event="e")
    found = hs.analyze(table, time="t", event="e", shape="constant", drop_missing=True)
    (text,) = found.doubts
    assert "removes 2 of 5 rows that all failed" in text
    complete = {"t": table["t"], "e": [1] * 5}
    assert not hs.analyze(complete, time="t", event="e", shape="constant", drop_missing=True).doubts


def test_a_removal_with_no_date_is_not_silently_a_running_unit():
    table = {"t": [1, 2, None, None, 4], "why": ["Seal", "Seal", "PM", None, "PM"]}
    options = {"time": "t", "mode": "why", "censored_value": "PM", "as_of": 9, "shape": "constant"}
    (text,) = hs.analyze(table, **options).doubts
    assert "its 'why' is 'PM' (1 row, from row 2)" in text
    assert not hs.analyze(table | {"t": [1, 2, 3, None, 4]}, **options).doubts


@pytest.mark.parametrize("word", ["Installed", "in Betrieb", 7])
def test_a_label_that_never_has_an_end_marks_the_running_units(word):
    table = {"a": [0] * 6, "b": [1, 2, 3, None, None, None], "s": ["Seal"] * 3 + [word] * 3}
    options = {"start": "a", "end": "b", "as_of": 8, "shape": "constant"}
    right = hs.analyze(table, event="s", event_value="Seal", **options)
    assert not right.doubts and right.fit().hazard(1) == pytest.approx(3 / 30)
    with pytest.raises(ValueError, match=f"still runs, use censored_value={word!r};") as error:
        hs.analyze(table, mode="s", **options)
    assert "drop" not in str(error.value)
    advised = hs.analyze(table, mode="s", censored_value=word, **options)
    assert advised.fit().hazard(1) == pytest.approx(3 / 30)
    dropped = hs.analyze(table, mode="s", drop_missing=True, **options)
    assert "look like survivors (3 units in 3 rows)" in dropped.doubts[0]


def test_a_rare_mode_with_no_date_is_a_failure_beside_units_that_run():
    table = {"a": [0] * 6, "b": [1, 2, 3, None, None, None], "s": [*"xxxy", None, None]}
    options = {"start": "a", "end": "b", "as_of": 8, "mode": "s", "shape": "constant"}
    (text,) = hs.analyze(table, drop_missing=True, **options).doubts
    assert "1 of 6 rows that all failed, so the life comes out too long" in text
