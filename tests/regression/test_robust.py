"""Residuals and robust errors, against their definitions. The parity harness compares with R."""

import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from typer.testing import CliRunner

import pyhazshape as hs
from pyhazshape.cli import app
from pyhazshape.regression.risk_sets import RiskSets

DATA = Path(__file__).parent / "data"
RECURRENT = hs.read_table(DATA / "recurrent.csv")
FORMULA = "Surv(start, stop, event) ~ x + z + strata(site)"


def fit(frame, formula=FORMULA, **options):
    return hs.fit_cox(frame, formula, **{"shape": "unconstrained"} | options)


@pytest.fixture(scope="module")
def frame():
    rng = np.random.default_rng(0)
    stop = rng.integers(2, 30, 120)
    columns = {
        "start": stop * rng.uniform(0, 0.5, 120) // 1,
        "stop": stop,
        "x": rng.normal(size=120),
    }
    columns |= {name: rng.integers(0, 2, 120) for name in ("event", "z", "site")}
    columns |= {"id": np.arange(120) % 40, "w": rng.uniform(0.5, 3, 120)}
    return pd.DataFrame(columns, [f"r{row}" for row in range(120)])


@pytest.mark.filterwarnings("ignore:column 'id' looks like .* subjects with several rows")
def test_the_residuals_follow_their_definitions(frame):
    model, x = fit(frame, ties="breslow", weights="w"), frame[["x", "z"]].to_numpy()
    risks, (start, stop, site, w) = (
        np.exp(x @ model.b),
        frame[["start", "stop", "site", "w"]].to_numpy().T,
    )
    martingale, score, schoenfeld = frame["event"].to_numpy(float).copy(), np.zeros(x.shape), []
    for row in sorted(np.flatnonzero(frame["event"]), key=lambda row: (site[row], stop[row])):
        shares = risks * (start < stop[row]) * (stop >= stop[row]) * (site == site[row])
        mean, expected = (w * shares) @ x / (w @ shares), w[row] * shares / (w @ shares)
        martingale -= expected
        score -= expected[:, None] * (x - mean)
        score[row] += x[row] - mean
        schoenfeld.append(x[row] - mean)
    failed = frame["event"].to_numpy()
    deviance = np.sign(martingale) * np.sqrt(-2 * (martingale + np.log((1 - martingale) ** failed)))
    kinds = {
        "martingale": martingale,
        "deviance": deviance,
        "score": score,
        "schoenfeld": schoenfeld,
    }
    for one in (model, hs.CoxFit.from_json(model.to_json(include_data=True))):
        for kind, residuals in kinds.items():
            assert_allclose(one.residuals(kind), residuals, atol=1e-10)
        assert one.residuals().index.equals(frame.index)
    with pytest.raises(ValueError, match="include_data=True"):
        hs.CoxFit.from_json(model.to_json()).residuals()


@pytest.mark.filterwarnings("ignore:the 40 clusters of 'id' are too few")
@pytest.mark.parametrize("ties", ["efron", "breslow"])
def test_the_robust_variances_are_those_of_the_numerical_jackknife(frame, ties):
    unit, options = {"x": 1.0, "z": 1, "site": 0}, {"weights": "w", "cluster": "id", "ties": ties}

    def estimates(model):
        stratum = model.baselines[0]
        risk = model.predict_hazard_ratio(unit).item()
        return np.append(model.b, np.log(risk * stratum.totals[-1]))

    model = fit(frame, **options)
    nudged = [
        fit(frame.assign(w=frame["w"] * (1 + 1e-5 * (frame["id"] == k))), **options)
        for k in range(40)
    ]
    changes = (np.array([*map(estimates, nudged)]) - estimates(model)) / 1e-5
    variance = changes.T @ changes
    assert_allclose(model.covariance, variance[:2, :2], 1e-3)
    assert_allclose(model.residuals("dfbeta").groupby(frame["id"]).sum(), changes[:, :2], atol=1e-5)
    total, jump, more = model.predict(unit).uncertainty.errors(np.array([29.0]), None)
    assert jump / total + more == pytest.approx(variance[2, 2], rel=0.2)
    wald = model.b @ np.linalg.solve(model.variance, model.b)
    assert model.tests["statistic"]["Wald"] == pytest.approx(wald)
    assert_allclose(model.test_terms()["pvalue"], model.summary["pvalue"])


@pytest.mark.filterwarnings("ignore:the hazards are not proportional")
@pytest.mark.filterwarnings("ignore:the effect of .* is not linear")
def test_copies_of_each_row_in_one_cluster_add_no_information(frame):
    options = {"ties": "breslow", "cluster": "row"}
    once = fit(frame := frame.assign(row=np.arange(120)), **options)
    copied, scaled = (
        fit(pd.concat([frame] * 4), **options),
        fit(frame.assign(w=0.01), weights="w", **options),
    )
    # The floor under a baseline's variance counts rows, so copies lower it a little.
    for more, slack in ((copied, 0.05), (scaled, 1e-6)):
        assert_allclose(more.covariance, once.covariance, 1e-6)
        for given in (None, 5):
            ours, theirs = (
                hs.confidence_interval(m.predict(frame.iloc[0]), 20, kind="survival", given=given)
                for m in (hs.CoxFit.from_json(more.to_json()), pickle.loads(pickle.dumps(once)))
            )
            assert (ours.low, ours.high) == pytest.approx((theirs.low, theirs.high), rel=slack)


def test_tied_rows_are_resampled_in_an_order_that_no_machine_changes():
    data = hs.Lifetimes(np.arange(1000) % 3 + 1.0)
    rows = RiskSets(data, np.arange(1000.0)[:, None], "efron").x[:, 0]
    assert rows.tolist() == sorted(range(1000), key=lambda row: (row % 3, row), reverse=True)


@pytest.mark.filterwarnings("ignore:column 'id' looks like .* subjects with several rows")
def test_resamples_and_forecasts_allow_for_clusters():
    plain, robust = (
        fit(RECURRENT, "Surv(start, stop, event) ~ arm", shape="constant", cluster=x).baseline
        for x in (None, "id")
    )
    # The baseline is near the geometric mean of the two arms' rates, whose error is a sandwich.
    rows = RECURRENT.assign(time=RECURRENT["stop"] - RECURRENT["start"])
    arms = rows.groupby("arm")[["event", "time"]].transform("sum")
    pulls = (rows["event"] / arms["event"] - rows["time"] / arms["time"]) / 2
    for one, units in ((plain, pulls), (robust, pulls.groupby(rows["id"]).sum())):
        spread = hs.bootstrap(one, lambda f: f.hazard(1), n_resamples=300, rng=0)
        assert spread.standard_error / spread.estimate == pytest.approx(np.linalg.norm(units), 0.15)
    counts = [hs.forecast(one, [0], 0.1, weights=[10**6], rng=0) for one in (plain, robust)]
    assert counts[1].high - counts[1].low > 1.5 * (counts[0].high - counts[0].low)


@pytest.mark.parametrize(
    ("flags", "error", "naive", "words"),
    [
        (
            "iptw.csv --formula treated --time time --event event --weights w",
            0.2507,
            0.1106,
            "each of the 300 rows",
        ),
        (
            "recurrent.csv --formula arm --entry start --time stop --event event --cluster id",
            0.2893,
            0.1256,
            "60 clusters of id",
        ),
    ],
)
def test_the_command_shows_which_errors_it_has(flags, error, naive, words, monkeypatch):
    monkeypatch.chdir(DATA)
    text, record, plain = (
        CliRunner().invoke(app, f"cox {flags} {x}".split()) for x in ("", "--json", "--no-robust")
    )
    assert "robust se" in text.stdout and words in text.stdout and f"{error:.4f}" in text.stdout
    (row,) = json.loads(record.stdout)["coefficients"]
    assert (row["standard_error"], row["model_based_error"]) == pytest.approx(
        (error, naive), abs=5e-5
    )
    assert f"{naive:.4f}" in plain.stdout and "can be far too small" in plain.stderr


def test_few_clusters_are_warned_of_or_refused(frame):
    with pytest.warns(hs.DataWarning, match="the 5 clusters of 'id' are too few"):
        fit(frame.assign(id=frame["id"] % 5), cluster="id")
    with pytest.raises(ValueError, match="need more clusters of 'id', which number 1"):
        fit(frame.assign(id="one"), cluster="id")
    with pytest.raises(ValueError, match="row r0, column 'id'"):
        fit(frame.assign(id=frame["id"].where(frame["id"] > 0)), cluster="id")


@pytest.mark.filterwarnings("ignore:the effect of .* is not linear")
@pytest.mark.filterwarnings("ignore:column 'id' looks like .* subjects with several rows")
def test_weights_that_were_scaled_to_a_whole_sum_are_not_called_rows(frame):
    scaled = frame.assign(w=1000 * frame["w"] / frame["w"].sum())
    assert "sum of the weights     1,000" in repr(fit(scaled, weights="w"))
    with pytest.warns(UserWarning, match="not robust"):
        assert "With these fractional weights" in repr(fit(scaled, weights="w", robust=False))


def test_a_level_with_one_failure_is_doubted_and_is_not_the_headline(tmp_path):
    rng = np.random.default_rng(0)
    grade = np.array(["a", "b"] * 200 + ["c"])
    table = pd.DataFrame({"t": rng.exponential(np.where(grade == "b", 0.5, 1)), "grade": grade})
    table = table.assign(id=table.index // 2, e=1)
    table.loc[400, "t"] = 0.05
    table.to_csv(file := tmp_path / "units.csv", index=False)
    formula = "Surv(t, e) ~ grade + cluster(id)"
    text = " ".join(
        CliRunner().invoke(app, ["cox", str(file), "--formula", formula]).stdout.split()
    )
    assert "one level of grade has only 1 failure, so" in text
    assert "Having grade = b in place of a multiplies" in text and "grade = c in" not in text
    merged = hs.fit_cox(table.replace({"c": "b"}), formula, shape="constant")
    assert not merged.notes


def test_fractional_weights_still_fit_where_no_robust_error_exists():
    """Both units at risk fail at once. The information is the weighted sum of squares of x."""
    table = {"t": [1, 1], "e": [1, 1], "x": [0, 1], "w": [0.5, 0.5]}
    options = {"weights": "w", "ties": "breslow"}
    with pytest.warns(hs.DataWarning, match="model-based instead"):
        model = fit(table, "Surv(t, e) ~ x", **options)
    assert not model.robust and model.summary["standard_error"].item() == pytest.approx(2)
    with pytest.raises(ValueError, match="robust standard errors need more rows"):
        fit(table, "Surv(t, e) ~ x", **options, robust=True)
