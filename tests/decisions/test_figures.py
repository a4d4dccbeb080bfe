"""The intervals and the lesser figures of each decision, against a formula or a known truth."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import pyhazshape as hs

pytestmark = pytest.mark.filterwarnings("ignore::pyhazshape.DataWarning")
WEAR = 1000 * np.random.default_rng(0).weibull(2.5, 80)
COSTS = {"planned_cost": 1, "failure_cost": 5}


@pytest.mark.parametrize("confidence", [0.5, 0.9])
def test_a_forecast_at_a_known_rate_has_the_binomial_s_interval(confidence):
    fit = hs.fit_rates([0], [1e8], [1e10], width=100, shape="constant")
    found = hs.forecast(fit, [0], 50, weights=[400], confidence=confidence, n_resamples=400, rng=0)
    ends = stats.binom(400, 1 - np.exp(-0.5)).interval(confidence)
    assert_allclose([found.low, found.high], ends, atol=1)


@pytest.mark.parametrize("options", [{}, {"confidence": 0.8}])
def test_the_weibull_s_interval_comes_from_the_profile_information(options):
    found, level = hs.compare_weibull(hs.fit(WEAR), **options), options.get("confidence", 0.95)
    shape = stats.weibull_min.fit(WEAR, floc=0)[0]
    information = 80 * (shape**-2 + np.cov(np.log(WEAR), aweights=WEAR**shape, ddof=0))
    low, high = shape * np.exp(stats.norm.interval(level, scale=information**-0.5 / shape))
    assert_allclose([found.shape_low, found.shape_high], [low, high], rtol=1e-5)
    assert f"({level:.0%} interval {low:.3g} to {high:.3g})" in found.describe()


def test_the_weibull_s_level_is_checked():
    with pytest.raises(ValueError, match="confidence"):
        hs.compare_weibull(hs.fit(WEAR), confidence=95)


@pytest.mark.parametrize(("failures", "breaks"), [(10, 1), (30, 2), (80, 3)])
def test_the_weibull_s_p_value_has_a_degree_of_freedom_for_each_break(failures, breaks):
    found = hs.compare_weibull(hs.fit(WEAR[:failures]))
    assert found.df == breaks
    assert found.pvalue == pytest.approx(stats.chi2(breaks).sf(found.statistic))


def test_a_constant_hazard_seldom_shows_wear():
    """The trends may err in 5% of samples, the Weibull in 2.5%, and its four pieces in 2.5%."""
    samples = np.random.default_rng(0).exponential(size=(60, 80))
    fits = (hs.fit(sample, shape="constant") for sample in samples)
    false_alarms = sum(hs.replacement_age(fit, **COSTS).shows_wear for fit in fits)
    assert false_alarms <= stats.binom(60, 0.1).ppf(0.99)


def test_the_gain_of_a_burn_in_and_the_time_that_gives_nine_tenths_of_it():
    fit = hs.fit(1000 * np.random.default_rng(0).weibull(0.6, 400), shape="convex-decreasing")
    found, times = hs.burn_in(fit, mission=100), np.linspace(0, fit.edge, 10_001)
    chances = 1 - hs.forecast(fit, times, 100, confidence=None).chances
    assert found.reliability_without == pytest.approx(chances[0])
    gains = (chances - chances[0]) / (chances.max() - chances[0])
    assert found.shorter_time == pytest.approx(times[gains >= 0.9][0], rel=0.02)
    assert f"of {float(f'{found.shorter_time:.3g}'):,g} gives nine tenths" in found.describe()
