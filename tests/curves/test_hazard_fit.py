import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, stats

import pyhazshape as hs

OPTIONS = [
    {"shape": "convex"},
    {"shape": "bathtub"},
    {"shape": "decreasing"},
    {"shape": "decreasing", "degree": 2},
    {"shape": "increasing", "degree": 3},
]


@pytest.fixture(params=OPTIONS, ids=str)
def fit(request, aircon):
    return hs.fit(aircon, **request.param)


def area(function, fit, t):
    return integrate.quad(function, 0, t, points=fit.knots[fit.knots < t], epsrel=1e-12)[0]


def test_curves_are_integrals_of_each_other(fit):
    for t in (7.5, 140.5, 590):
        assert_allclose(fit.cumulative_hazard(t), area(fit.hazard, fit, t), rtol=1e-10)
        assert_allclose(1 - fit.survival(t), area(fit.density, fit, t), rtol=1e-10)
        assert_allclose(fit.restricted_mean(t), area(fit.survival, fit, t), rtol=1e-10)


def test_quantile_inverts_survival(fit):
    shares = np.array([1e-12, 0.1, 0.5, 0.99])
    assert_allclose(-np.expm1(-fit.cumulative_hazard(fit.quantile(shares))), shares, rtol=1e-3)
    assert_allclose(fit.survival(fit.quantile(shares)), 1 - shares, rtol=1e-12)
    assert fit.quantile(0) == 0
    with pytest.raises(ValueError, match="outside"):
        fit.quantile(50)


def test_samples_follow_the_fit(fit):
    draws = fit.sample(4000, rng=1)
    t = np.array([10, 50, 200, 500])
    assert_allclose((draws[:, None] > t).mean(axis=0), fit.survival(t), atol=0.025)
    assert_array_equal(draws, fit.sample(4000, rng=1))


def test_shapes_of_arguments_are_kept(fit):
    for name in (
        "hazard",
        "cumulative_hazard",
        "survival",
        "density",
        "restricted_mean",
        "quantile",
    ):
        curve = getattr(fit, name)
        assert type(curve(0.5)) is float
        assert curve(np.full((2, 3), 0.5)).shape == (2, 3)
        assert curve([]).shape == (0,)
        assert np.isnan(curve(np.nan))


def test_is_immutable_and_picklable(fit):
    copy = pickle.loads(pickle.dumps(fit))
    assert copy.to_json() == fit.to_json()
    with pytest.raises(AttributeError):
        copy.shape = "other"
    with pytest.raises(ValueError, match="read-only"):
        copy.knots[:] = 0


def test_constant_fit_is_the_exponential_law():
    fit, law = hs.fit([1, 2, 9], shape="constant"), stats.expon(scale=4)
    t = np.array([0, 3, 9, 50, np.inf])
    assert_allclose(fit.density(t, extrapolate=True), law.pdf(t))
    assert_allclose(fit.restricted_mean(t, extrapolate=True), 4 * law.cdf(t))
    assert_allclose(fit.quantile([0.5, 0.999, 1], extrapolate=True), law.ppf([0.5, 0.999, 1]))
    assert np.isnan([fit.survival(9.1), fit.quantile(0.999), fit.restricted_mean(10)]).all()


def test_survival_is_zero_from_a_last_failure_on():
    fit = hs.fit([1, 2, 4], shape="increasing")
    assert fit.atoms == {4: 1}
    assert_array_equal(
        [fit.hazard([4, 9]), fit.survival([4, 9]), fit.density([4, 9])],
        [[np.inf] * 2, [0, 0], [0, 0]],
    )
    assert fit.quantile(1) == 4
    assert fit.restricted_mean(np.inf) == fit.restricted_mean(4)


def test_extrapolation_stops_at_zero():
    fit = hs.fit([1, 1.5, 2, 3, 5], shape="convex-decreasing")
    line = hs.HazardFit(
        **vars(fit) | {"curve": type(fit.curve)(np.array([0.0, 1]), np.array([[2.0, 1]]))}
    )
    assert_allclose(line.hazard([1.5, 2, 7], extrapolate=True), [0.5, 0, 0])
    assert_allclose(line.cumulative_hazard([2, np.inf], extrapolate=True), [2, 2])
    assert line.quantile(0.99, extrapolate=True) == np.inf
    expected = integrate.quad(lambda t: line.survival(t, extrapolate=True), 0, 9, points=[2])[0]
    assert_allclose(line.restricted_mean([9, np.inf], extrapolate=True), [expected, np.inf])


@pytest.mark.parametrize("degree", [1, 2, 3])
@pytest.mark.parametrize("unit", [1e-200, 1e200])
def test_extrapolation_does_not_depend_on_the_unit(degree, unit):
    time, t = np.array([2, 3, 3.5, 3.8, 4]), np.array([4.1, 4.5])
    options = {"event": [1, 1, 1, 1, 0], "shape": "increasing", "degree": degree}
    fit, scaled = hs.fit(time, **options), hs.fit(time * unit, **options)
    for name, factor in (("hazard", unit), ("cumulative_hazard", 1)):
        found = getattr(scaled, name)(t * unit, extrapolate=True) * factor
        assert_allclose(found, getattr(fit, name)(t, extrapolate=True), rtol=1e-6)


def test_late_entry_is_conditional_and_unknown_before():
    fit = hs.fit([5, 7], entry=[3, 4], shape="constant")
    assert fit.domain == (3, 7)
    assert_allclose(fit.survival([2.9, 3, 5]), [np.nan, 1, np.exp(-0.8)])
    assert_allclose(fit.restricted_mean(5), 3 + (1 - np.exp(-0.8)) / 0.4)


def test_summary_and_frame(gastric):
    fit = hs.fit(gastric)
    assert f"{gastric.n_events} failures, {45 - gastric.n_events} censored" in repr(fit)
    assert f"{fit.log_likelihood:.6f}" in fit._repr_html_()
    table = fit.to_frame()
    assert list(table) == ["time", "hazard", "cumulative_hazard", "survival", "density"]
    assert np.isin(fit.knots, table["time"]).all()
    assert_array_equal(fit.to_frame([5, 1])["survival"], fit.survival([5, 1]))
