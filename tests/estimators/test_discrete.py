import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import pyhazshape as hs
from tests.support.brute_force import min_max


@pytest.mark.parametrize("seed", range(15))
@pytest.mark.parametrize(("shape", "step"), [("increasing", 1), ("decreasing", -1)])
def test_equals_equation_7_2(seed, shape, step):
    rng = np.random.default_rng(seed)
    time, event = rng.integers(0, 12, 10), rng.random(10) < (0.7 if seed % 2 else 1)
    support = np.arange(time.min(), time.max() + 1)
    failed = [np.sum(event & (time == value)) for value in support]
    at_risk = [np.sum(time >= value) for value in support]
    expected = min_max(failed[::step], at_risk[::step])[::step]
    fit = hs.fit_discrete(time, event, shape=shape)
    assert_allclose(fit.hazard(support), expected)
    assert_allclose(fit.survival(support), np.cumprod(1 - expected))
    assert_allclose(
        fit.log_likelihood, np.log(np.where(event, fit.density(time), fit.survival(time))).sum()
    )


def test_a_constant_continues_as_the_geometric_law():
    fit, law = hs.fit_discrete([1, 2, 9], shape="constant"), stats.geom(0.25)
    values = np.arange(30)
    assert_allclose(fit.density(values, extrapolate=True), law.pmf(values))
    assert_allclose(fit.restricted_mean(np.inf, extrapolate=True), 4)
    assert_allclose(fit.quantile([0.25, 0.5, 0.99], extrapolate=True), law.ppf([0.25, 0.5, 0.99]))
    assert np.isnan(fit.survival(10))
    assert set(fit.sample(500, rng=0)) <= set(range(1, 99))


def test_support():
    fit = hs.fit_discrete([0.5, 0.5, 2.5], shape="increasing", support=[0.5, 2.5, 7])
    assert_allclose(fit.hazard([0.5, 1, 2.5]), [2 / 3, 0, 1])
    for time, support, message in (
        ([1.5], None, "support="),
        ([1, 2], [1], "outside support"),
        ([0, 1e9], None, "spans more"),
    ):
        with pytest.raises(ValueError, match=message):
            hs.fit_discrete(time, shape="increasing", support=support)


def test_late_entry_with_a_gap_keeps_the_order():
    fit = hs.fit_discrete([1, 1, 5, 6], [1, 0, 1, 1], entry=[0, 0, 4, 4], shape="increasing")
    assert_allclose(fit.hazard(np.arange(1, 7)), [0.5] * 5 + [1])


def test_extrapolation_starts_after_a_last_censored_time():
    fit = hs.fit_discrete([1, 2, 2, 7], [1, 1, 1, 0], support=[1, 2, 10], shape="constant")
    assert_allclose(fit.survival([2, 5, 7, 8], extrapolate=True), (4 / 7) ** np.array([2, 2, 2, 3]))
    assert not np.isin(fit.sample(200, rng=0), np.arange(3, 8)).any()


@pytest.mark.parametrize("per_unit", [3, 10, 24, 1e9])
def test_a_fractional_support_continues_as_the_geometric_law(per_unit):
    time, values, law = np.array([1, 2, 9]), np.arange(30), stats.geom(0.25)
    fit = hs.fit_discrete(time / per_unit, support=np.arange(1, 10) / per_unit, shape="constant")
    curves = fit.to_frame(values / per_unit, extrapolate=True)
    assert_allclose(curves["hazard"], 0.25 * (values > 0))
    assert_allclose(curves["cumulative_hazard"], -law.logsf(values))
    assert_allclose(curves["survival"], law.sf(values))
    assert_allclose(curves["density"], law.pmf(values))


@pytest.mark.parametrize("shape", ["constant", "increasing", "decreasing"])
def test_an_entry_of_0_is_none_also_for_failures_at_0(shape):
    plain, entered = (
        hs.fit_discrete([0, 0, 1, 2, 3], shape=shape, entry=e) for e in (None, [0] * 5)
    )
    assert entered.atoms == plain.atoms
    assert entered.log_likelihood == plain.log_likelihood
