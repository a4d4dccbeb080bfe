"""A Cox model, where one hazard belongs, is refused with advice that works when followed."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import pyhazshape as hs

UNIT = {"x": 1}
RNG = np.random.default_rng(0)
X = RNG.integers(0, 2, 60)
TABLE = {"t": RNG.exponential(100 * np.exp(-X)), "x": X}


@pytest.fixture(scope="module")
def model():
    return hs.fit_cox(TABLE, "x", time="t", shape="constant")


@pytest.fixture(scope="module")
def rate(model):
    """The unit's constant hazard: the failures over the exposure, weighted by relative risk."""
    return X.size / (TABLE["t"] @ np.exp(model.b[0] * (X - 1)))


def drawn(plot):
    return next(line for line in plot(Figure().add_subplot()).lines if line.get_label() == "a")


# Each call, and its result for a constant hazard h.
CALLS = {
    "survival": (
        lambda fit: hs.confidence_interval(fit, 10, kind="survival").estimate,
        lambda h: np.exp(-10 * h),
    ),
    "quantile": (
        lambda fit: hs.confidence_interval(fit, 0.5, kind="quantile").estimate,
        lambda h: np.log(2) / h,
    ),
    "forecast": (
        lambda fit: hs.forecast(fit, [5], 10, confidence=None).expected,
        lambda h: -np.expm1(-10 * h),
    ),
    "plan": (lambda fit: hs.plan(fit, [0, 5], 10, 2, n_resamples=9).failures, lambda h: 40 * h),
    "replacement_age": (
        lambda fit: hs.replacement_age(fit, planned_cost=1, failure_cost=5).cost_rate,
        lambda h: 5 * h,
    ),
    "burn_in": (lambda fit: hs.burn_in(fit, mission=10).reliability, lambda h: np.exp(-10 * h)),
    "bootstrap": (
        lambda fit: hs.bootstrap(fit, lambda one: one.hazard(10), n_resamples=9, rng=0).estimate,
        lambda h: h,
    ),
    "plot_fit": (
        lambda fit: drawn(lambda ax: hs.plotting.plot_fit(fit, ax=ax, label="a")).get_ydata()[5],
        lambda h: h,
    ),
    "plot_fits": (
        lambda fit: drawn(lambda ax: hs.plotting.plot_fits({"a": fit}, ax=ax)).get_ydata()[5],
        lambda h: h,
    ),
}


def refusal(call, model):
    with pytest.raises(TypeError, match=r"use model\.predict\(unit\)") as error:
        call(model)
    assert "modes" not in str(error.value)
    return str(error.value)


@pytest.mark.parametrize(("call", "truth"), CALLS.values(), ids=CALLS)
def test_one_units_prediction_answers(model, rate, call, truth):
    refusal(call, model)
    assert call(model.predict(UNIT)) == pytest.approx(truth(rate), rel=1e-3)


def test_the_advice_for_an_interval_names_a_kind_that_every_baseline_has(model, rate):
    message = refusal(lambda fit: hs.confidence_interval(fit, 10), model)
    assert "kind='survival'" in message
    interval = hs.confidence_interval(model.predict(UNIT), 10, kind="survival")
    assert interval.low < np.exp(-10 * rate) < interval.high
    assert "model.to_frame()" in message
    assert model.to_frame().loc["x", "low"] < np.e < model.to_frame().loc["x", "high"]


def test_the_checks_of_a_unit_accept_its_true_constant_hazard(model):
    refusal(hs.compare_weibull, model)
    weibull = hs.compare_weibull(model.predict(UNIT))
    assert weibull.shape_low < 1 < weibull.shape_high
    refusal(hs.check_shape, model)
    assert not hs.check_shape(model.predict(UNIT)).rejected


def test_a_forecast_takes_the_table_of_units(model, rate):
    assert "units=" in refusal(lambda fit: hs.forecast(fit, [5], 10), model)
    found = hs.forecast(model, [5], 10, units={"x": [1]}, confidence=None)
    assert found.expected == pytest.approx(-np.expm1(-10 * rate))


def test_r_takes_one_units_prediction(r, model, rate):
    refusal(hs.rbridge.to_r, model)
    assert hs.rbridge.to_r(model.predict(UNIT))(10)[0] == pytest.approx(rate)


@pytest.mark.parametrize("function", [hs.trends, hs.kaplan_meier, hs.ttt_test])
def test_a_function_of_lifetimes_does_not_ask_for_data_that_a_model_lacks(model, function):
    with pytest.raises(TypeError, match="pass the lifetimes themselves"):
        function(model)
    assert function(TABLE["t"]) is not None
