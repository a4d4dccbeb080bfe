import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize

import pyhazshape as hs
from pyhazshape.curves.shapes import SHAPES
from tests.support import cox

pytestmark = pytest.mark.filterwarnings("ignore::pyhazshape.DataWarning")
ROLES = {"time": "time", "event": "event"}


def study(seed, size=120, power=2.0, digits=9):
    rng = np.random.default_rng(seed)
    x, z = rng.normal(size=size), rng.integers(0, 2, size)
    life = rng.weibull(power, size) * np.exp(-(0.7 * x - 0.5 * z) / power)
    stop = rng.uniform(0, 3, size)
    time = np.minimum(life, stop).round(digits)
    return pd.DataFrame({"x": x, "z": z, "time": time, "event": life <= stop})


@pytest.mark.parametrize("seed", range(380, 420))
def test_awkward_samples_against_brute_force(seed):
    assert cox.check(seed, 60) is not None


@pytest.mark.parametrize("seed", [35, 64, 145, 350])
def test_awkward_samples_with_sampling_weights_against_brute_force(seed):
    assert "model_based_error" in cox.check(seed).summary


@pytest.mark.parametrize("shape", [*SHAPES, "auto"])
@pytest.mark.parametrize("method", ["partial", "joint"])
def test_with_no_covariates_it_is_the_plain_fit(shape, method):
    frame = study(1, digits=1)
    model = hs.fit_cox(frame, "1", shape=shape, method=method, rounding="exact", **ROLES)
    plain = hs.fit(frame["time"], frame["event"], shape=shape)
    assert model.log_likelihood == pytest.approx(plain.log_likelihood, abs=1e-9)
    assert_allclose(model.predict({}).to_frame(), plain.to_frame(), rtol=1e-9)
    assert (model.baseline.method, model.baseline.data.n, len(model.summary)) == ("mle", 120, 0)


@pytest.mark.parametrize("shape", ["convex", "increasing", "bathtub", "unimodal"])
def test_the_baseline_is_the_plain_fit_to_units_repeated_by_their_risk(shape):
    frame = study(2)
    model = hs.fit_cox(frame, "x + z", shape=shape, tol=1e-10, **ROLES)
    risks = model.predict_hazard_ratio(frame)
    weights = np.append(np.ones(120), risks / risks.min() - 1)
    event = np.append(frame["event"], np.zeros(120))
    plain = hs.fit(np.tile(frame["time"], 2), event, weights=weights, shape=shape, tol=1e-10)
    t = np.linspace(0.1, 1.5, 9)
    assert_allclose(model.predict(frame.loc[risks.idxmin()]).hazard(t), plain.hazard(t), rtol=1e-4)


@pytest.mark.parametrize("method", ["partial", "joint"])
def test_origins_units_and_row_order_change_nothing(method):
    frame = study(3)
    other = frame.assign(x=1e7 + 1e3 * frame["x"], z=frame["z"] * -1e-9, time=frame["time"] * 3600)
    first = hs.fit_cox(frame, "x + z", method=method, **ROLES)
    second = hs.fit_cox(other[::-1], "x + z", method=method, **ROLES)
    assert_allclose(second.coefficients * [1e3, -1e-9], first.coefficients, rtol=1e-5)
    assert_allclose(second.summary["pvalue"], first.summary["pvalue"], rtol=1e-3)
    assert_allclose(second.baseline.survival(3600), first.baseline.survival(1), rtol=1e-4)
    ends = [
        m.survival_interval(f[:3], t)[["low", "high"]]
        for m, f, t in ((first, frame, 1), (second, other, 3600))
    ]
    assert_allclose(*ends, rtol=1e-3)


@pytest.mark.parametrize("ties", ["efron", "breslow"])
@pytest.mark.parametrize("most", [4, 3000])
def test_weights_equal_repeated_rows(ties, most):
    frame = study(4, 30, digits=1).assign(n=np.random.default_rng(0).integers(0, most, 30))
    weighted = hs.fit_cox(frame, "x + z", weights="n", ties=ties, **ROLES)
    rows = frame.loc[frame.index.repeat(frame["n"])]
    repeated = hs.fit_cox(rows, "x + z", ties=ties, **ROLES)
    assert_allclose(weighted.summary, repeated.summary, rtol=1e-7)
    for name in ("log_likelihood", "partial_log_likelihood", "concordance"):
        assert getattr(weighted, name) == pytest.approx(getattr(repeated, name), rel=1e-9)
    assert any("efron-rows" in note for note in weighted.notes) == (ties == "efron")
    if most > 1024:  # Beyond that many ties, the sum is not taken term by term.
        x = frame[["x", "z"]].to_numpy()[frame["n"] > 0]
        exact = cox.partial_likelihood(
            frame[frame["n"] > 0].rename(columns={"n": "weights"}), x, weighted.b, ties
        )
        assert weighted.partial_log_likelihood == pytest.approx(exact[0], rel=1e-11)


def test_cutting_lives_into_rows_changes_nothing():
    frame = study(5)
    cut = frame["time"] * np.random.default_rng(0).uniform(0.1, 0.9, 120)
    rows = pd.concat([frame.assign(entry=0.0, time=cut, event=False), frame.assign(entry=cut)])
    whole = hs.fit_cox(frame, "x + z", **ROLES)
    parts = hs.fit_cox(rows, "x + z", entry="entry", **ROLES)
    assert_allclose(parts.summary, whole.summary, rtol=1e-8)
    assert parts.concordance == pytest.approx(whole.concordance)
    assert parts.log_likelihood == pytest.approx(whole.log_likelihood, abs=2e-6)


def test_the_joint_fit_with_atoms_against_a_general_optimiser():
    frame = pd.DataFrame(
        {
            "time": [0, 0, 1, 2, 2, 3, 4, 4, 4, 4.0],
            "event": [1, 0, 1, 1, 0, 1, 1, 1, 0, 0],
            "x": [1, 0, 2, -1, 0, 0.5, 1, -2, 0.3, 0],
        }
    )
    time, event, x = frame.to_numpy().T

    def cost(theta):
        risks, steps, jump = np.exp(theta[0] * x), np.exp(theta[1:5]).cumsum(), np.exp(theta[5])
        piece, last = np.minimum(time, 3).astype(int), time == 4
        total = np.append(0, steps.cumsum())[time.astype(int)] * risks
        ends = np.where(event == 1, np.log(-np.expm1(-jump * risks)), -jump * risks)
        return total.sum() - np.where(last, ends, event * np.log(steps[piece] * risks)).sum()

    best = optimize.minimize(cost, np.zeros(6), options={"gtol": 1e-9})
    model = hs.fit_cox(frame, "x", shape="increasing", method="joint", rounding="exact", **ROLES)
    assert model.log_likelihood == pytest.approx(-best.fun, abs=1e-5)
    assert model.coefficients["x"] == pytest.approx(best.x[0], abs=1e-4)
    assert model.predict({"x": 0}).atoms[4] == pytest.approx(-np.expm1(-np.exp(best.x[5])), 1e-3)


@pytest.mark.parametrize("digits", [9, 1])
def test_auto_sees_the_baseline_and_not_the_mixture(digits):
    rng = np.random.default_rng(6)
    x = rng.normal(size=3000)
    time = np.ceil(rng.exponential(30, 3000) * np.exp(-x) * 10**digits) / 10**digits
    assert hs.trends(time).shape == "decreasing"
    model = hs.fit_cox({"time": time, "x": x}, "x", time="time", shape="auto")
    assert "clearly" not in model.baseline.notes[0]
    assert model.baseline.hazard([10, 60]) == pytest.approx(1 / 30, rel=0.1)


def test_a_contradicted_baseline_warns_and_its_advice_holds(recwarn):
    frame = study(7, 600, power=3)
    with pytest.warns(hs.DataWarning, match="baseline, the data contradict.*shape='sigmoid'"):
        hs.fit_cox(frame, "x + z", shape="decreasing", **ROLES)
    assert not hs.fit_cox(frame, "x + z", shape="sigmoid", **ROLES).notes


def test_terms_and_groups_by_the_likelihood_ratio():
    frame = study(8, digits=1).assign(site=np.arange(120) % 4)
    whole, less = (hs.fit_cox(frame, f, **ROLES) for f in ("x + C(site)", "x"))
    gain = 2 * (whole.partial_log_likelihood - less.partial_log_likelihood)
    assert whole.test_terms().loc["C(site)"].tolist()[:2] == pytest.approx([gain, 3])
    analysis = hs.analyze(frame, by="site", shape="constant", **ROLES)
    expected = hs.fit_cox(frame, "C(site)", **ROLES).tests.loc["likelihood ratio"]
    assert analysis.group_test == pytest.approx(expected.tolist())
    assert "no clear difference between the groups" in analysis.to_html()
    frame.loc[frame["site"] == 0, "event"] = False
    analysis = hs.analyze(frame, by="site", shape="constant", **ROLES)
    x = np.eye(4)[frame["site"]][:, 1:]
    value = [
        cox.partial_likelihood(frame, x, b, "efron")[0] for b in (np.zeros(3), np.full(3, 30.0))
    ]
    assert 0 < analysis.group_test.statistic - 2 * (value[1] - value[0]) < 6
    assert "The failure rate differs between the groups" in repr(analysis)


@pytest.mark.parametrize("formula", ["bs(age, df=5)", "scale(age) + poly(nodes, 2)"])
def test_transforms_learn_from_weights_as_from_repeated_rows(formula):
    rows = hs.datasets.load_gbsg().head(150)
    rows = rows.assign(w=1 + 3 * (rows["age"] > 55))
    roles = {"time": "days", "event": "event", "shape": "unconstrained"}
    weighted = hs.fit_cox(rows, formula, weights="w", **roles)
    repeated = hs.fit_cox(rows.loc[rows.index.repeat(rows["w"])], formula, **roles)
    assert weighted.b == pytest.approx(repeated.b, rel=1e-7)
    saved = weighted.to_json()
    weighted.test_proportionality("rank")
    assert weighted.to_json() == saved
    assert hs.CoxFit.from_json(saved).predict_hazard_ratio(rows).to_numpy() == pytest.approx(
        repeated.predict_hazard_ratio(rows).to_numpy()
    )
