"""Levels and standard errors, against their textbook formulas."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import pyhazshape as hs


def test_the_bootstrap_of_a_mean_leaves_out_the_share_that_its_level_says():
    """Of 100 lifetimes half are 1 and half 2, so a resample's mean is 1 plus a binomial share."""
    fit = hs.fit([1, 2], weights=[50, 50], shape="constant")
    found = hs.bootstrap(fit, lambda f: 1 / f.hazard(0.5), confidence=0.8, n_resamples=999, rng=0)
    ends = 1 + np.array(stats.binom(100, 0.5).interval(0.8)) / 100
    assert_allclose([found.low, found.high], ends, atol=0.011)
    assert found.standard_error == pytest.approx(0.05, rel=0.07)


def test_a_simulated_power_has_the_standard_error_of_a_share():
    found = hs.proschan_pyke_power(2.0, 10, n_simulations=200, rng=0)
    assert 0.2 < found.power < 0.9
    assert found.standard_error == pytest.approx(stats.binom(200, found.power).std() / 200)


def test_each_bound_of_a_rate_leaves_a_poisson_tail_of_the_stated_size():
    fit = hs.fit_rates([0, 1], [3, 7], [50, 20], width=1, shape="unconstrained")
    found = hs.confidence_interval(fit, [0.5, 1.5], confidence=0.9)
    assert_allclose(stats.poisson(found.high * [50, 20]).cdf([3, 7]), 0.05)
    assert_allclose(stats.poisson(found.low * [50, 20]).sf([2, 6]), 0.05)


def test_under_a_constant_hazard_the_intervals_do_not_depend_on_the_age_reached():
    """Four failures in a time on test of 200 give Jeffreys' interval for the rate."""
    fit = hs.fit([10, 20, 30, 40, 100], [1, 1, 1, 1, 0], shape="constant")
    rates, options = stats.gamma(4.5).ppf([0.9, 0.1]) / 200, {"confidence": 0.8, "given": 25}
    chance = hs.confidence_interval(fit, 25 + 15, kind="survival", **options)
    assert_allclose([chance.low, chance.high], np.exp(-15 * rates), rtol=1e-6)
    life = hs.confidence_interval(fit, 0.1, kind="quantile", **options)
    assert_allclose([life.low, life.high], 25 - np.log(0.9) / rates, rtol=1e-6)
