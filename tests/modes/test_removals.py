"""Removals that are no failure must not pass for wear."""

import re

import numpy as np
import pandas as pd
import pytest

import pyhazshape as hs
from pyhazshape.base.notes import texts, with_notes

pytestmark = pytest.mark.filterwarnings("ignore::pyhazshape.DataWarning")


def changed_out(label, running=None, size=600):
    """Units that fail at a constant rate of 1 / 1,500, and are taken out at about 1,100."""
    rng = np.random.default_rng(0)
    ends = rng.exponential(1500, size), rng.normal(1100, 40, size), rng.uniform(0, 4000, size)
    reason = np.array(["Board", label, running], object)[np.argmin(ends, axis=0)]
    return pd.DataFrame({"days": np.min(ends, axis=0), "reason": reason})


def advised(text):
    """The options at the end of a message, as Python reads them."""
    return eval(f"dict({text})")


@pytest.mark.parametrize("label", ["Time expired", "Z14", "Wechsel"])
@pytest.mark.parametrize("running", [None, "Running"])
def test_a_removal_at_a_set_age_is_doubted_whatever_it_is_called(label, running):
    frame, costs = changed_out(label, running), {"planned_cost": 1, "failure_cost": 6}
    found = hs.analyze(frame, time="days", mode="reason", **costs)
    (text,) = found.doubts
    assert found.answers().replacement.age < 1100
    assert label == "Time expired" or "at an age of about 1,100," in text
    options = advised(text.rpartition(" use ")[2])
    mended = hs.analyze(frame, time="days", mode="reason", **options, **costs)
    assert not mended.doubts and mended.answers().replacement.age == np.inf
    with pytest.warns(hs.DataWarning, match=f"use {re.escape(text.rpartition(' use ')[2])}"):
        hs.fit_modes(frame["days"], frame["reason"], shape="increasing")


@pytest.mark.parametrize("shape", [3, 6])
@pytest.mark.parametrize("size", [30, 300])
def test_steep_wear_is_not_taken_for_a_planned_removal(shape, size):
    for seed in range(10):
        rng = np.random.default_rng(seed)
        ends = rng.exponential(2, size), rng.weibull(shape, size)
        mode = np.array(["shock", "wear"])[np.argmin(ends, axis=0)]
        _, notes = with_notes(lambda: hs.fit_modes(np.min(ends, 0), mode, shape="constant"))  # noqa: B023
        assert not notes


def test_the_advice_for_a_column_of_reasons_counts_no_planned_removal():
    frame = changed_out("PM")
    with pytest.raises(ValueError, match="use mode='reason' in place of event") as error:
        hs.analyze(frame, time="days", event="reason")
    options = advised(re.search(r"use (.*?) if that is", str(error.value))[1])
    found = hs.analyze(frame, time="days", event="reason", **options, shape="constant")
    assert found.fit().n_events == (frame["reason"] == "Board").sum()


def test_a_planned_removal_that_counts_as_a_failure_is_doubted():
    options = {"time": "days", "event": "reason", "censored_value": "", "shape": "constant"}
    (text,) = hs.analyze(changed_out("PM"), **options).doubts
    assert "'PM' counts as a failure" in text
    assert not hs.analyze(changed_out("Removed").replace("Board", "Removed"), **options).doubts


def test_the_status_codes_of_r_are_not_two_modes():
    time, status = [1, 2, 3, 4], [1, 2, 2, 1]
    _, notes = with_notes(lambda: hs.fit_modes(time, status, shape="constant"))
    (text,) = texts(notes)
    found = hs.fit_modes(time, status, shape="constant", **advised(text.rpartition(" use ")[2]))
    assert found.aalen_johansen(3)["incidence"].tolist() == pytest.approx([2 / 3])
