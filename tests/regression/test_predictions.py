import json
import shlex
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from typer.testing import CliRunner

import pyhazshape as hs
from pyhazshape.cli import app

EXAMPLES = Path(__file__).parents[2] / "examples"
MOTORS = pd.read_csv(EXAMPLES / "motors.csv")
UNIT = {"load": 140, "site": "south"}


@pytest.fixture(scope="module")
def model():
    return hs.fit_cox(MOTORS, "load + site", time="hours", event="failed")


@pytest.mark.filterwarnings("ignore:row 0, column 'load'. 140 lies far outside")
def test_a_prediction_is_the_baseline_to_a_power(model):
    risk = np.exp((np.array([140, 1, 0]) - model.means) @ model.coefficients)
    fit, t = model.predict(UNIT), np.array([0, 500, 5000])
    assert_allclose(fit.survival(t), model.baseline.survival(t) ** risk)
    assert_allclose(fit.hazard(t), model.baseline.hazard(t) * risk)
    assert fit.survival(fit.quantile(0.1)) == pytest.approx(0.9)
    assert hs.HazardFit.from_json(fit.to_json()).quantile(0.1) == fit.quantile(0.1)


@pytest.mark.filterwarnings("ignore:row 0, column 'load'. 140 lies far outside")
def test_intervals_agree_with_r_and_with_the_bootstrap(model, r):
    r(f'motors <- read.csv("{EXAMPLES / "motors.csv"}")')
    r("cox <- survival::coxph(survival::Surv(hours, failed) ~ load + site, motors)")
    r('curve <- survival::survfit(cox, data.frame(load=140, site="south"), conf.type="log-log")')
    theirs = [r(f"summary(curve, times=4000)${end}")[0] for end in ("lower", "upper")]
    fit = model.predict(UNIT)
    ours = hs.confidence_interval(fit, 4000, kind="survival")
    resampled = hs.bootstrap(fit, lambda again: again.survival(4000), n_resamples=300, rng=0)

    def width(low, high):
        return np.log(np.log(low) / np.log(high))

    assert width(ours.low, ours.high) == pytest.approx(width(*theirs), rel=0.05)
    assert width(resampled.low, resampled.high) == pytest.approx(width(*theirs), rel=0.2)


@pytest.mark.filterwarnings("ignore:row 0, column 'load'. 140 lies far outside")
def test_nothing_takes_a_prediction_for_one_sample(model):
    for fit in (model.predict(UNIT), model.baseline):
        loaded = hs.HazardFit.from_json(fit.to_json())
        for call in (
            lambda fit=fit: hs.confidence_interval(fit, 100),
            lambda fit=fit: fit.plot("ttt"),
            lambda fit=fit: fit.plot(confidence=0.95),
            lambda fit=fit: fit.to_json(include_data=True),
            lambda fit=loaded: hs.confidence_interval(fit, 100, kind="survival"),
            lambda fit=loaded: hs.bootstrap(fit, lambda again: again.survival(100)),
        ):
            with pytest.raises(ValueError, match="Cox model's prediction"):
                call()


def test_the_forest_plot_shows_each_interval(model):
    ax = model.plot()
    assert [label.get_text() for label in ax.get_yticklabels()] == [*model.summary.index]
    ends = np.array(ax.collections[0].get_segments())[:, :, 0]
    assert_allclose(ends, model.summary[["low", "high"]])


@pytest.mark.filterwarnings("ignore:row 0, column 'load'. 140 lies far outside")
def test_the_commands(model, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(EXAMPLES, tmp_path / "examples"))

    def run(line, status=0):
        result = CliRunner().invoke(app, shlex.split(line))
        assert result.exit_code == status, result.stderr
        return result.stderr if status else result.stdout

    MOTORS.replace({"west": "=<i>w"}).to_csv("eu.csv", sep=";", decimal=",", index=False)
    formula = 'Load + C(site, levels=["north", "south", "=<i>w"])'
    line = f"cox eu.csv --formula '{formula}' --time hours --event failed"
    found = json.loads(run(f"{line} --json --save m.json --report m.html --plot m.png"))
    assert_allclose([row["coefficient"] for row in found["coefficients"]], model.coefficients)
    assert "<i>" not in Path("m.html").read_text()
    assert "= south in place of north multiplies the failure rate by" in Path("m.html").read_text()
    assert "GLOBAL" in run(f"{line} --full")
    Path("new.csv").write_text("id,site,load\n007,south,140\n8,=<i>w,50\n")
    rows = json.loads(run("predict m.json new.csv --at 10,4000 --confidence 0.9 --json"))[
        "predictions"
    ]
    expected = hs.confidence_interval(model.predict(UNIT), 4000, confidence=0.9, kind="survival")
    assert (rows[1]["id"], rows[1]["survival_low"]) == ("007", pytest.approx(expected.low, 1e-3))
    assert "median_life_high" in run("predict m.json new.csv --confidence 0.9 --csv out.csv")
    assert "'=<i>w" in Path("out.csv").read_text()
    assert "add their file" in run("predict m.json", 2)
    assert "--formula" in run("cox eu.csv --time hours", 2)
    assert "not supported" in run("cox eu.csv --time hours --formula 'frailty(site)'", 2)


def test_strata_in_a_file_are_read_as_their_column_is(tmp_path):
    frame = MOTORS.assign(stage=np.array([0.5, 1, 2, np.nan])[MOTORS.index % 4])
    frame.to_csv(tmp_path / "r.csv", sep=";", decimal=",", na_rep="NA", index=False)
    flags = "--formula load+load:stage --strata stage --time hours --event failed --drop-missing"
    saved = str(tmp_path / "m.json")
    CliRunner().invoke(app, ["cox", str(tmp_path / "r.csv"), *flags.split(), "--save", saved])
    roles = {"time": "hours", "event": "failed", "strata": "stage"}
    model = hs.fit_cox(frame.dropna(), "load + load:stage", **roles)
    assert_allclose(hs.CoxFit.from_json(saved).b, model.b)
    result = CliRunner().invoke(
        app, ["predict", saved, "-", "--json"], input="load;stage\n60;0,5\n"
    )
    expected = model.predict({"load": 60, "stage": 0.5}).quantile(0.5)
    assert json.loads(result.stdout)["predictions"][0]["median_life"] == pytest.approx(expected)
