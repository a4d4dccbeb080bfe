"""Each number of a Cox model's tables, text, files and predictions, against a closed form."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from typer.testing import CliRunner

import pyhazshape as hs
from pyhazshape.cli import app

# With Breslow's ties and r = exp(b), these six units have the partial log-likelihood
# 2b - log(3r + 3) - 2 log(r + 3). It is highest where r**2 - 3r - 6 = 0.
SIX = pd.DataFrame({"t": [1, 1, 6, 6, 8, 9], "failed": [1, 0, 1, 1, 0, 1], "x": [1, 1, 1, 0, 0, 0]})
COX = "cox six.csv --formula x --time t --event failed --ties breslow --shape constant"
RATIO = (3 + 33**0.5) / 2
B, ERROR = np.log(RATIO), (RATIO / (RATIO + 1) ** 2 + 6 * RATIO / (RATIO + 3) ** 2) ** -0.5
PVALUE = stats.chi2(1).sf((B / ERROR) ** 2)
#: The hazard at x = 0: four failures, in 8 of time lived at x = 1 and 23 at x = 0.
RATE = 4 / (8 * RATIO + 23)


def row_by_hand(confidence):
    low, high = np.exp(stats.norm(B, ERROR).interval(confidence))
    row = {"coefficient": B, "standard_error": ERROR, "hazard_ratio": RATIO}
    return row | {"low": low, "high": high, "pvalue": PVALUE}


@pytest.fixture(scope="module")
def six():
    return hs.fit_cox(SIX, "x", time="t", event="failed", ties="breslow", shape="constant")


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    SIX.to_csv("six.csv", index=False)

    def stdout(line, stdin=None):
        result = CliRunner().invoke(app, line.split(), input=stdin)
        assert result.exit_code == 0, result.stderr
        return result.stdout

    return stdout


def test_the_table_of_coefficients(six):
    assert six.summary.loc["x"].to_dict() == pytest.approx(row_by_hand(0.95))
    assert six.to_frame(confidence=0.8).loc["x"].to_dict() == pytest.approx(row_by_hand(0.8))


def test_the_three_tests(six):
    gain = 2 * B - np.log(3 * RATIO + 3) - 2 * np.log(RATIO + 3) + np.log(6) + 2 * np.log(4)
    # At b = 0 the score is 1, and the information is 5/8.
    statistics = {"likelihood ratio": 2 * gain, "Wald": (B / ERROR) ** 2, "score": 8 / 5}
    assert six.tests["statistic"].to_dict() == pytest.approx(statistics)
    assert_allclose(six.tests["pvalue"], stats.chi2(1).sf([*statistics.values()]), rtol=1e-6)


def test_the_printed_summary(run):
    text, row = run(f"{COX} --confidence 0.8"), row_by_hand(0.8)
    cells = next(line for line in text.splitlines() if line.startswith("  x ")).split()[1:]
    expected = [B, RATIO, ERROR, round(B / ERROR, 2), round(PVALUE, 2), row["low"], row["high"]]
    assert_allclose([*map(float, cells)], expected, rtol=5e-4)
    assert "lower 80%" in text
    assert f"median life {np.log(2) / (RATE * RATIO**0.5):.4g} at the mean covariates" in text


def test_the_json_the_csv_and_the_report(run):
    document = json.loads(run(f"{COX} --confidence 0.8 --json --csv out.csv --report out.html"))
    row = row_by_hand(0.8) | {"name": "x"}
    assert document["coefficients"] == [pytest.approx(row)]
    assert pd.read_csv("out.csv").to_dict("records") == [pytest.approx(row)]
    said = f"the failure rate by {RATIO:.4g} (80% interval {row['low']:.4g} to {row['high']:.4g})"
    assert said in Path("out.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("x", [0, 1])
def test_a_forecast_follows_the_unit_s_risk_on_both_sides_of_the_edge(six, x):
    found = hs.forecast(six.predict({"x": x}), [0, 7, 100], 3, confidence=None)
    assert_allclose(found.chances, 1 - np.exp(-3 * RATE * RATIO**x), rtol=1e-6)


@pytest.fixture(scope="module")
def large():
    """A model with a constant baseline, and the normal law of its log hazard at x = 2."""
    rng = np.random.default_rng(0)
    x = rng.normal(size=3000)
    time = rng.exponential(np.exp(-0.5 * x))
    model = hs.fit_cox({"t": time, "x": x}, "x", time="t", shape="constant")
    b, error = model.summary.loc["x", ["coefficient", "standard_error"]]
    exposures = time * np.exp(b * (x - 2))
    variance = 1 / 3000 + ((2 - np.average(x, weights=exposures)) * error) ** 2
    return model, stats.norm(np.log(3000 / exposures.sum()), variance**0.5)


@pytest.mark.parametrize("confidence", [0.5, 0.95])
def test_the_survival_s_interval_in_a_large_sample_is_the_delta_method_s(large, confidence):
    model, log_hazard = large
    row = model.survival_interval({"x": [2]}, [0.3], confidence=confidence).iloc[0]
    found = np.log(-np.log(row[["high", "low"]].to_numpy(float)) / 0.3)
    assert_allclose(found, log_hazard.interval(confidence), atol=0.02 * log_hazard.std())


def test_the_predicted_lives_and_their_bounds(large, run):
    model, log_hazard = large
    model.to_json("model.json")
    document = json.loads(run("predict model.json - --confidence 0.8 --json", "x\n2\n"))
    (row,), rates = document["predictions"], np.exp(log_hazard.ppf([0.9, 0.5, 0.1]))
    for life, share in (("b10_life", 0.1), ("median_life", 0.5)):
        found = [row[f"{life}_low"], row[life], row[f"{life}_high"]]
        assert_allclose(found, -np.log1p(-share) / rates, rtol=1e-3)


def test_each_predicted_row_belongs_to_its_own_unit_and_time(six, run):
    six.to_json("model.json")
    document = json.loads(run("predict model.json - --at 2,5,7 --json", "x\n0\n1\n"))
    table = pd.DataFrame(document["predictions"])
    assert table[["x", "time"]].to_numpy().tolist() == [[x, t] for x in (0, 1) for t in (2, 5, 7)]
    assert_allclose(table["survival"], np.exp(-table["time"] * RATE * RATIO ** table["x"]))
    assert_allclose(table["hazard_ratio"], RATIO ** (table["x"] - SIX["x"].mean()))


def test_the_predicted_survival_s_bounds(large, run):
    model, log_hazard = large
    model.to_json("model.json")
    document = json.loads(run("predict model.json - --at 0.3 --confidence 0.8 --json", "x\n2\n"))
    (row,) = document["predictions"]
    found = np.log(-np.log([row["survival_high"], row["survival_low"]]) / 0.3)
    assert_allclose(found, log_hazard.interval(0.8), atol=0.02 * log_hazard.std())
