"""Records that begin after the units did, as when a maintenance system goes live."""

import datetime
import re
import shlex

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import pyhazshape as hs
from pyhazshape.cli import app

pytestmark = pytest.mark.filterwarnings("ignore::pyhazshape.DataWarning")
FIRST, LAST = pd.Timestamp("2015-01-01"), pd.Timestamp("2024-12-31")
DATES = {"start": "in", "end": "out", "as_of": LAST, "shape": "constant", "tests": False}


def fleet(size, seed, since=FIRST, shape=1.0, step="D"):
    """Lives of scale 1,000 days. Units that failed before `since` left no trace."""
    rng = np.random.default_rng(seed)
    start = FIRST + pd.to_timedelta(rng.uniform(0, (LAST - FIRST).days, size), "D")
    end = start + pd.to_timedelta(1000 * rng.weibull(shape, size).clip(max=30), "D")
    start, end = (x.to_period(step).to_timestamp() for x in (start, end))
    return pd.DataFrame({"in": start, "out": end.where(end <= LAST)})[end >= since]


def late(analysis):
    return [text for text in analysis.doubts if "were due before" in text]


def test_the_advice_restores_the_true_rate(tmp_path):
    fleet(6000, 0, "2022-01-01").to_csv(file := tmp_path / "units.csv", index=False)
    line = f"fit {file.as_posix()} --start in --end out --as-of 2024-12-31 --shape constant --at 1"

    def run(flags=""):
        result = CliRunner().invoke(app, shlex.split(f"{line} {flags}"))
        (row,) = re.findall(r"Curves\n.*\n(.*)", result.stdout)
        return float(row.split()[1]), result.stderr

    wrong, warning = run()
    right, silence = run(re.search(r"such as (--entry \S+)", warning)[1])
    assert wrong < 0.0007 and right == pytest.approx(0.001, rel=0.05)
    assert "were due" not in silence


def test_the_failures_that_were_due_are_those_of_nelson_and_aalen():
    """40 units ran through an age at which half of the 80 at risk failed, and none of them did."""
    table = {"in": [2000] * 40 + [2010] * 41, "out": [2020] * 40 + [2011] * 40 + [2012]}
    table["failed"] = [0] * 40 + [1] * 40 + [0]
    (text,) = late(hs.analyze(table, start="in", end="out", event="failed", shape="constant"))
    assert text.startswith(f"about {40 * 40 / 81:.0f} failures")
    assert "fill a new column with 2010, and name it with entry=" in text
    roles = {"start": "in", "end": "out", "event": "failed", "entry": "since"}
    found = hs.analyze(table | {"since": [2010] * 81}, **roles, shape="constant")
    assert found.fit().hazard(1) == pytest.approx(40 / (40 * 10 + 40 + 2))


@pytest.mark.parametrize("shape", [0.5, 1, 4])
@pytest.mark.parametrize(("size", "step"), [(15, "D"), (300, "D"), (3000, "M")])
def test_complete_records_are_not_doubted(size, step, shape):
    frames = (fleet(size, seed, shape=shape, step=step) for seed in range(8))
    assert not any(late(hs.analyze(frame, **DATES)) for frame in frames)


@pytest.mark.parametrize("zone", [None, "Europe/Berlin"])
def test_the_date_in_the_advice_is_taken_whatever_the_zone(zone):
    frame = fleet(500, 1, "2022-01-01").apply(lambda column: column.dt.tz_localize(zone))
    (text,) = late(hs.analyze(frame, **DATES))
    found = hs.analyze(frame, **DATES, entry=re.search(r"entry='(.*)'", text)[1])
    assert not found.doubts and found.fit().hazard(1) == pytest.approx(0.001, rel=0.2)


@pytest.mark.parametrize("day", ["2021-12-31", "31/12/2021", datetime.date(2021, 12, 31)])
def test_one_date_is_a_column_of_that_date(day):
    frame = fleet(200, 2, "2022-01-01").assign(since=pd.Timestamp("2021-12-31"))
    given, column = (hs.analyze(frame, **DATES, entry=x).fit() for x in (day, "since"))
    assert given.log_likelihood == column.log_likelihood


def test_a_column_that_is_called_a_date_stays_that_column():
    frame = fleet(200, 2).assign(**{"2021-12-31": 0})
    assert hs.analyze(frame, **DATES, entry="2021-12-31").fit().n == 200
