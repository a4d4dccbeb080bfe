"""Times in whole years: a prediction must not lag, and rounding must not make jumps."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import binom

import pyhazshape as hs
from pyhazshape.survival import coxph, survfit

YEARS, WAYS = np.array([1.0, 2, 3, 5]), {"up": np.ceil, "down": np.floor, "nearest": np.round}
TRUTH = np.exp(-((YEARS / 5) ** 1.5))


def sample(size, way="up"):
    rng, x = np.random.default_rng(1), np.arange(size) % 2
    life, stop = 5 * rng.weibull(1.5, size) * np.exp(-x / 3), rng.uniform(3, 15, size)
    return pd.DataFrame(
        {"t": np.where(life < stop, WAYS[way](life), stop), "e": life < stop, "x": x}
    )


@pytest.mark.parametrize("rounding", [None, "up", "exact"])
def test_with_no_shape_the_prediction_is_that_of_r(rounding):
    d, new = sample(200), {"x": [0]}
    model = hs.fit_cox(d, "Surv(t, e) ~ x", shape="unconstrained", rounding=rounding)
    expected = survfit(coxph("Surv(t, e) ~ x", d), new).summary(YEARS).surv
    np.testing.assert_allclose(model.predict_survival(new, YEARS).iloc[0], expected)


@pytest.mark.parametrize("shape", ["unconstrained", "increasing", "auto", "smooth"])
@pytest.mark.parametrize(("way", "said"), [("up", False), ("down", True), ("nearest", True)])
def test_a_prediction_and_its_interval_are_near_the_truth(way, said, shape):
    model = hs.fit_cox(
        sample(20_000, way), "Surv(t, e) ~ x", shape=shape, rounding=way if said else None
    )
    found = model.survival_interval({"x": [0]}, YEARS)
    np.testing.assert_allclose(found.survival, TRUTH, atol=0.02)  # A step is 0.09 or more.
    assert (found.high - found.low).between(0.005, 0.03).all()
    assert any("rounded up" in text for text in model.notes) == (not said and shape != "smooth")


def test_a_saved_model_keeps_its_rounding():
    model = hs.fit_cox(sample(300, "down"), "Surv(t, e) ~ x", shape="smooth", rounding="down")
    again = hs.CoxFit.from_json(model.to_json(include_data=True))
    first, second = (hs.forecast(x, [2.0], 1, units={"x": [0]}, rng=0) for x in (model, again))
    assert (first.expected, first.high) == (pytest.approx(second.expected), second.high)
    assert again.settings.rounding == model.settings.rounding


@pytest.mark.parametrize("way", ["up", "nearest"])
def test_censoring_within_a_step_makes_no_jumps(way):
    d = sample(200_000, way).query("x == 0")
    fit = hs.fit(d.t, d.e, shape="smooth", rounding=way)
    assert fit.jumps.empty
    np.testing.assert_allclose(fit.survival(YEARS), TRUTH, atol=0.005)


def test_the_limits_of_kaplan_meier_at_a_recorded_time_are_those_of_its_count():
    time = np.repeat([1, 2, 3, 4], [20, 25, 25, 30])
    found = hs.confidence_interval(hs.kaplan_meier(time, time < 4), [1, 2], kind="survival")
    for failed, low, high in zip((20, 45), found.low, found.high, strict=True):
        mid_p = (
            binom.cdf(failed, 100, [1 - low, 1 - high])
            - binom.pmf(failed, 100, [1 - low, 1 - high]) / 2
        )
        np.testing.assert_allclose(mid_p, [0.025, 0.975], atol=1e-6)


@pytest.mark.parametrize(("formula", "method"), [("1", "partial"), ("x", "joint")])
def test_times_that_stay_as_written_are_a_warning_whose_advice_works(formula, method):
    d = sample(20_000).query("x == 0" if formula == "1" else "x >= 0")
    options = {"time": "t", "event": "e", "shape": "increasing", "method": method}
    with pytest.warns(hs.DoubtWarning) as caught:
        hs.fit_cox(d, formula, **options)
    assert "assumed-rounding" in [one.message.code for one in caught]
    model = hs.fit_cox(d, formula, rounding="up", **options)
    np.testing.assert_allclose(model.predict({"x": 0}).survival(YEARS), TRUTH, atol=0.02)
