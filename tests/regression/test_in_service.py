"""Predictions for units in service, and the warnings on covariates and columns that look wrong."""

import json
import shlex
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from typer.testing import CliRunner

import pyhazshape as hs
from pyhazshape.cli import app

DATA = Path(__file__).parent / "data"
MOTORS = hs.read_table(DATA / "motors.csv")
RUNNING = MOTORS[MOTORS["failed"] == 0]
FORMULA = "Surv(hours, failed) ~ load + coating + strata(site)"


@pytest.fixture(scope="module")
def model():
    return hs.fit_cox(MOTORS, FORMULA, shape="auto")


def run(line, status=0):
    result = CliRunner().invoke(app, shlex.split(line.replace("@", f"{DATA}/")))
    assert result.exit_code == status, result.output
    return result


def notes_of(frame, formula, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return " ".join(hs.fit_cox(frame, formula, shape="unconstrained", **options).notes)


def test_each_unit_is_predicted_from_its_own_age(model):
    units, t = RUNNING[:6], [100, 400, 700]
    each = [*zip(model.predict_each(units), units["hours"], strict=True)]
    expected = [fit.survival(t, given=age) for fit, age in each]
    for given in ("hours", units["hours"], units["hours"].tolist()):
        assert_allclose(model.predict_survival(units, t, given=given), expected)
    lows = [hs.confidence_interval(fit, t, kind="survival", given=age).low for fit, age in each]
    assert_allclose(model.survival_interval(units, t, given="hours")["low"], np.ravel(lows))
    with pytest.raises(ValueError, match="2 values, and there are 6 units"):
        model.predict_survival(units, t, given=[1, 2])


def test_a_fleets_forecast_is_the_sum_of_its_units(model):
    found = hs.forecast(model, RUNNING["hours"], 200, units=RUNNING, rng=0)
    each = zip(model.predict_each(RUNNING), RUNNING["hours"], strict=True)
    alone = [hs.forecast(fit, age, 200, confidence=None) for fit, age in each]
    assert_allclose(found.chances, [one.expected for one in alone])
    assert found.expected_if_level == pytest.approx(sum(one.expected_if_level for one in alone))
    assert found.levelled_share == pytest.approx(
        sum(x.levelled_share * x.expected for x in alone) / found.expected
    )
    assert found.low < found.expected < found.high and found.n == len(RUNNING)
    assert found.to_frame().index[0] == RUNNING.index[found.chances.argmax()]
    with pytest.raises(TypeError, match="as units="):
        hs.forecast(model, [1], 200)


def test_a_forecast_says_where_the_model_may_not_suit_it():
    make, rng = np.arange(400) % 2, np.random.default_rng(0)
    frame = pd.DataFrame({"t": rng.weibull(1 + 2 * make), "make": make, "lot": np.arange(400) // 2})
    model = hs.fit_cox(frame, "Surv(t) ~ make + cluster(lot)", shape="auto")
    text = repr(hs.forecast(model, 0.5, 0.1, units=frame, rng=0))
    assert "not proportional" in text and "each lot has a risk of its own" in text


@pytest.mark.filterwarnings("ignore:.*16 lies far outside the fitted range")
def test_the_interval_includes_the_error_of_the_coefficients():
    model = hs.fit_cox(MOTORS, "Surv(hours, failed) ~ load", shape="unconstrained")
    squares = []
    for load in (12, 16):
        options = {"units": {"load": [load]}, "weights": 10**10, "n_resamples": 9999, "rng": 0}
        found = hs.forecast(model, 0, 150, **options)
        survival = hs.confidence_interval(
            model.predict({"load": load}), 150, kind="survival", confidence=0.9
        )
        # The smooth model and Breslow's differ in level, so the ratios of the ends are compared.
        ours = np.log1p(-found.high / 1e10) / np.log1p(-found.low / 1e10)
        breslow = np.log(survival.low) / np.log(survival.high)
        squares.append(np.log([ours, breslow]) ** 2)
    # The smooth baseline has less error of its own, so only what the load adds should agree.
    ours, breslow = squares[1] - squares[0]
    assert ours == pytest.approx(breslow, rel=0.1)


def test_the_commands_forecast_and_list_the_units(model, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    expected = hs.forecast(model, "hours", 200, units=RUNNING, confidence=None)
    line = f"cox @motors.csv --formula '{FORMULA}' --shape auto --forecast 200"
    assert (
        "running units, expect"
        in run(f"{line} --csv risk.csv --save m.json --report r.html").stdout
    )
    assert_allclose(pd.read_csv("risk.csv")["chance"], expected.to_frame()["chance"])
    assert json.loads(run(f"{line} --json").stdout)["forecast"]["high"] > expected.expected
    RUNNING.to_csv("units.csv", index=False)
    ran = run("predict m.json units.csv --given hours --forecast 200 --json")
    assert json.loads(ran.stdout)["forecast"]["expected"] == pytest.approx(expected.expected)
    assert "no interval" in ran.stderr and "--save-data" in ran.stderr
    rows = json.loads(
        run("predict m.json units.csv --given hours --at 600 --confidence 0.9 --json").stdout
    )
    found = pd.DataFrame(rows["predictions"])["survival_given"].astype(float)
    assert_allclose(found, model.predict_survival(RUNNING, 600, given="hours"))
    rows = json.loads(run("predict m.json units.csv --given 50 --json").stdout)["predictions"]
    assert rows[0]["b10_life"] == pytest.approx(
        model.predict(RUNNING.iloc[0]).quantile(0.1, given=50)
    )
    assert "--given" in run("predict m.json units.csv --forecast 200", 2).stderr


@pytest.mark.parametrize(
    ("values", "formula", "warned"),
    [
        ([-999] * 4, "load", True),
        ([99, 99], "ns(load, 2)", True),
        ([-9], "load", True),
        ([450, 700], "load", True),
        ([12], "load", False),
        ([450], "log(load)", False),
        ([99], "factor(load > 5)", True),
    ],
)
def test_strays_are_named_by_their_rows(values, formula, warned):
    frame = MOTORS.copy()
    frame.loc[3 : 2 + len(values), "load"] = values
    notes = notes_of(frame, f"Surv(hours, failed) ~ {formula}")
    assert ("far from all the other values" in notes) == warned
    assert not warned or notes.startswith("row 3, " if len(values) == 1 else "rows 3")


def test_long_tails_are_no_strays():
    rng = np.random.default_rng(0)
    draws = [
        rng.lognormal(0, 1, 300),
        rng.poisson(0.05, 300),
        rng.integers(-1, 2, 300),
        rng.integers(0, 100, 300),
    ]
    frame = pd.DataFrame(np.transpose(draws), columns=[*"abcd"]).assign(t=rng.exponential(size=300))
    assert not notes_of(frame, "Surv(t) ~ .")


@pytest.mark.parametrize("formula", ["load", "log(load)"])
def test_a_far_unit_is_named_and_stops_no_other(formula, tmp_path):
    model = hs.fit_cox(MOTORS, f"Surv(hours, failed) ~ {formula}", shape="auto")
    units = pd.DataFrame({"load": [5, 45, -9999]}, ["a", "b", "c"])
    with pytest.warns(hs.DataWarning) as caught:
        found = hs.CoxFit.from_json(model.to_json()).predict_survival(units, 300)
        ahead = hs.forecast(model, 0, 300, units=units, rng=0)
        bounds = model.survival_interval(units, 300)
    assert "rows b and c, column 'load': 45 lies far outside" in str(caught[0].message)
    assert found["a"] == model.predict_survival(units[:1], 300)["a"] and np.isnan(found["c"])
    assert ahead.n == 2 and "leaves out 1 row" in repr(ahead) and bounds["reason"]["c"]
    model.to_json(tmp_path / "m.json"), units[::-1].to_csv(tmp_path / "u.csv")
    for more in ("", "--at 300"):
        assert (
            "row 2 lies so far" in run(f"predict {tmp_path}/m.json {tmp_path}/u.csv {more}").stderr
        )


def test_a_spline_goes_on_as_in_r(tmp_path):
    run(
        "cox @motors.csv --time hours --event failed --formula 'bs(temp, df=4)' --shape "
        f"unconstrained --save {tmp_path}/m.json"
    )
    ran = run(f"predict {tmp_path}/m.json @motors-hot.csv --json")
    medians = [row["median_life"] for row in json.loads(ran.stdout)["predictions"]]
    assert medians == pytest.approx([591, 212, 548], rel=0.02) and "71 lies outside" in ran.stderr


def test_a_level_called_none_can_be_predicted(model):
    units = hs.read_table(DATA / "motors-uncoated.csv").assign(site="west")
    assert_allclose(
        model.predict_survival(units, 300),
        model.predict_survival(units.assign(coating="None"), 300),
    )


@pytest.mark.filterwarnings("ignore:every row counts as watched from age 0")
@pytest.mark.parametrize("name", ["start", "enter", "t0", "age_at_entry", "Time1"])
def test_an_unused_start_is_pointed_out_and_the_advice_works(name):
    frame = hs.read_table(DATA / "spans.csv").rename(columns={"start": name})
    formula = "Surv(stop, failed) ~ upgraded"
    assert f"use entry={name!r}" in notes_of(frame, formula)
    assert f"use entry={name!r}" in " ".join(hs.analyze(frame, time="stop", event="failed").doubts)
    followed = hs.fit_cox(frame, formula, entry=name, shape="constant")
    assert followed.summary["hazard_ratio"].item() == pytest.approx(0.89, abs=0.005)
    assert "entry=" not in notes_of(frame.assign(**{name: frame["stop"][::-1].to_numpy()}), formula)


def test_a_repeated_subject_is_pointed_out():
    frame, formula = hs.read_table(DATA / "recurrent.csv"), "Surv(start, stop, event) ~ arm"
    assert "60 subjects with several rows each. If so" in (notes := notes_of(frame, formula))
    assert "cluster='id'" in notes and "subjects" not in notes_of(frame, formula, cluster="id")
    assert not notes_of(frame.assign(id=range(len(frame))), formula)
    assert "--cluster id" in run(f"cox @recurrent.csv --formula '{formula}'").stderr


@pytest.mark.parametrize(
    ("name", "is_subject"),
    [("pat.karno", False), ("Engine size", False), ("Patient No.", True), ("id_eye", True)],
)
def test_a_column_that_only_describes_a_subject_is_no_cluster(name, is_subject):
    frame = hs.read_table(DATA / "recurrent.csv").rename(columns={"id": name})
    assert ("subjects" in notes_of(frame, "Surv(start, stop, event) ~ arm")) == is_subject
