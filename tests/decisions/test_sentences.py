"""Each figure in a decision's sentences, against a formula or a search on a grid."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

import pyhazshape as hs

pytestmark = pytest.mark.filterwarnings("ignore::pyhazshape.DataWarning")


def figures(pattern, text):
    """The numbers that stand in `text` where `pattern` has a "#"."""
    found = re.search(re.escape(pattern).replace(r"\#", r"([\d,]+(?:\.\d+)?)"), text)
    assert found, text
    return [float(number.replace(",", "")) for number in found.groups()]


def test_a_forecast_at_a_known_rate_states_the_binomial_s_mean_and_interval():
    fit = hs.fit_rates([0], [1e8], [1e10], width=100, shape="constant")
    text = hs.forecast(fit, [0], 50, weights=[400], n_resamples=400, rng=0).describe()
    said = "Of 400 running units, expect # to fail in the next 50 (90% interval # to #)"
    count = stats.binom(400, 1 - np.exp(-0.5))
    assert_allclose(figures(said, text), [count.mean(), *count.interval(0.9)], atol=1)


def test_a_replacement_states_its_age_its_cost_and_the_ages_near_it():
    fit = hs.fit(1000 * np.random.default_rng(0).weibull(2.5, 200), shape="convex-increasing")
    ages = np.linspace(0, fit.edge, 100_001)
    survival = fit.survival(ages)
    costs = (survival + 5 * (1 - survival))[1:] / integrate.cumulative_trapezoid(survival, ages)
    found = hs.replacement_age(fit, planned_cost=1, failure_cost=5)
    cost, text = np.interp(found.age, ages[1:], costs), found.describe("hours")
    near = ages[1:][costs <= 1.05 * cost]
    best = figures("Replace at an age of # hours", text) + figures("costs # per hour", text)
    assert_allclose(best, [found.age, cost], rtol=5e-3)
    ends = figures("Any age from # to # hours costs at most 5% more", text)
    assert_allclose(ends, near[[0, -1]], rtol=5e-3)


def test_a_burn_in_states_its_best_time_its_gain_and_its_loss():
    fit = hs.fit(1000 * np.random.default_rng(0).weibull(0.6, 400), shape="convex-decreasing")
    said = (
        "A burn-in of # raises the share that last through a mission of 100 from #% to #%, "
        "and loses #% of the units"
    )
    time, before, after, lost = figures(said, hs.burn_in(fit, mission=100).describe())
    times = np.linspace(0, fit.edge, 10_001)
    chances = 100 - 100 * hs.forecast(fit, times, 100, confidence=None).chances
    assert_allclose([before, after], [100 * fit.survival(100), chances.max()], atol=0.05)
    assert after == pytest.approx(np.interp(time, times, chances), abs=0.05)
    assert lost == pytest.approx(100 * (1 - fit.survival(time)), abs=0.5)
