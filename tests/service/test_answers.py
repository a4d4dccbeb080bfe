import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from typer.testing import CliRunner

import pyhazshape as hs
from pyhazshape.cli import app

FILE = Path(__file__).parents[2] / "examples" / "motors.csv"
MOTORS = pd.read_csv(FILE)
ASKED = {"planned_cost": 1, "failure_cost": 8, "mission": 500, "weibull": True, "n_resamples": 9}


def run(line):
    return CliRunner().invoke(app, f"fit {FILE} --time hours --event failed {line}".split())


def test_each_group_s_answers_are_those_of_its_fit():
    frame = MOTORS.assign(failed=MOTORS["failed"].where(MOTORS["site"] != "west", 1))
    options = {"time": "hours", "event": "failed", "by": "site", "forecast": 900, "given": 1000}
    result = hs.analyze(frame, **options, **ASKED, quantile=0.2, confidence=0.9, at=[3000])
    rows = frame[frame["site"] == "south"]
    fit, found = hs.fit(rows["hours"], rows["failed"]), result.decisions.set_index("site")
    best, running = (
        hs.replacement_age(fit, planned_cost=1, failure_cost=8),
        rows[rows["failed"] == 0],
    )
    chances = hs.forecast(fit, running["hours"], 900, confidence=None).chances
    names = ["replacement_age", "forecast_expected", "burn_in_time", "weibull_shape"]
    expected = [
        best.age,
        chances.sum(),
        hs.burn_in(fit, mission=500).time,
        hs.compare_weibull(fit).shape,
    ]
    assert_allclose(found.loc["south", names].astype(float), expected)
    assert "no row is censored" in found.loc["west", "forecast_error"]
    assert_allclose(result.units.set_index("motor").loc[running["motor"], "chance"], chances)
    assert result.units["chance"].round(12).is_monotonic_decreasing
    life = hs.confidence_interval(fit, 0.2, confidence=0.9, kind="quantile", given=1000)
    assert_allclose(
        result.lives.loc[1, ["age", "low", "high"]].astype(float),
        [life.estimate, life.low, life.high],
    )
    assert result.curves["survival_given"][1] == pytest.approx(fit.survival(3000, given=1000))
    assert (result.summary["b10_low"] < result.summary["b10_life"]).all()
    assert result.answers("south").replacement.age == best.age
    assert "Replace at an age of" in result.to_html()
    assert hs.analyze(frame, **options, **ASKED, confidence=0.9, n_jobs=2).decisions.equals(
        result.decisions
    )


def test_the_command_line(tmp_path):
    flags = "--forecast 900 --planned-cost 1 --failure-cost 1.01 --resamples 9 --quantile 0.1,0.9"
    document = json.loads(run(f"{flags} --json --csv {tmp_path / 'u.csv'}").stdout)
    assert (document["replacement"]["age"], document["replacement"]["run_to_failure"]) == (
        None,
        True,
    )
    assert [life["share"] for life in document["lives"]] == [0.1, 0.9]
    units = pd.read_csv(tmp_path / "u.csv")
    assert {*units["motor"]} == {*MOTORS["motor"][MOTORS["failed"] == 0]}
    assert units["chance"].sum() == pytest.approx(document["forecast"]["expected"])


def test_inspection_data_have_intervals_for_the_survival():
    frame = pd.read_csv(FILE.with_name("inspections.csv"))
    result = hs.analyze(frame, left="last_ok", right="found_failed", confidence=0.9, at=[20])
    low, middle, high = result.curves.loc[0, ["survival_low", "survival", "survival_high"]]
    assert middle - 0.1 < low < middle < high < middle + 0.1
    assert np.isnan(result.curves["hazard_low"][0])
    assert len(result.plot("survival").collections) == 1


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--planned-cost 1", "needs both --planned-cost and --failure-cost"),
        ("--planned-cost 9 --failure-cost 1", "--failure-cost is below --planned-cost"),
        ("--forecast -5", "--forecast must be finite and above 0"),
        ("--quantile 10", "use 0.1 for 10%"),
        ("--given -1", "--given must be"),
        ("--mission 0", "--mission must be"),
        ("--plot x.png --kind cost", "ask with --planned-cost"),
        ("--csv x.csv --table units", "ask for them with --forecast"),
    ],
)
def test_senseless_questions(flags, message):
    result = run(flags)
    assert (result.exit_code, message in result.stderr) == (2, True), result.stderr


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_a_forecast_lists_the_running_units_with_all_their_columns(n_jobs):
    spare = {f"c{place}": 0 for place in range(110)}
    table = pd.DataFrame(
        {"t": [*range(1, 7)] * 2, "e": [1, 1, 0, 1, 1, 0] * 2, "w": [0, 1, 1, 1, 1, 1] * 2}
        | {"g": [*"aaaaaabbbbbb"], **spare, "serial": range(12)}
    )
    roles = {"time": "t", "event": "e", "weights": "w", "by": "g"}
    result = hs.analyze(table, **roles, shape="constant", forecast=1, n_resamples=9, n_jobs=n_jobs)
    assert sorted(result.units["serial"]) == [2, 5, 8, 11]
