"""Replacement is advised where it truly pays, also if the wear is partly out of sight."""

import numpy as np
import pytest
from scipy import integrate, stats

import pyhazshape as hs


def true_saving(law, age, failure_cost):
    """Of replacing at this age at a cost of 1, over running to failure."""
    rate = (law.sf(age) + failure_cost * law.cdf(age)) / integrate.quad(law.sf, 0, age)[0]
    return 1 - rate / (failure_cost / law.mean())


def test_few_overhauled_fleets_with_wear_are_told_to_run_to_failure():
    """Each unit is withdrawn long before the best age, so only its early wear is seen."""
    law, overhaul, cost, rng = stats.weibull_min(2.5), 0.5, 1.82, np.random.default_rng(0)
    assert true_saving(law, 0.95, cost) > 0.05
    ages = []
    for life in law.rvs((60, 200), random_state=rng):
        fit = hs.fit(life.clip(max=overhaul), life < overhaul, shape="increasing")
        ages.append(hs.replacement_age(fit, planned_cost=1, failure_cost=cost).age)
    assert np.isinf(ages).mean() <= 0.05


@pytest.mark.parametrize("n_modes", [4, 5, 6])
def test_wear_that_only_all_the_modes_together_show_is_acted_on(n_modes):
    """The modes take turns, so each has the same mild wear, and too few failures to show it."""
    law, cost = stats.weibull_min(1.3), 20
    life, mode = law.ppf((np.arange(120) + 0.5) / 120), [f"mode {i % n_modes}" for i in range(120)]
    pooled, modes = hs.fit(life, shape="increasing"), hs.fit_modes(life, mode, shape="increasing")
    for fit in (pooled, modes):
        advice = hs.replacement_age(fit, planned_cost=1, failure_cost=cost)
        assert advice.shows_wear
        assert true_saving(law, advice.age, cost) > 0.15


@pytest.mark.parametrize("oldest_fail", [False, True])
def test_a_loss_that_rests_on_the_oldest_units_is_explained(oldest_fail):
    law = stats.weibull_min(3)
    life = law.ppf((np.arange(200) + 0.5) / 200)
    failed = np.arange(200) < (200 if oldest_fail else 185)
    fit = hs.fit(life, failed, shape="smooth")
    advice = hs.replacement_age(fit, planned_cost=1, failure_cost=8, confidence=0.95, rng=0)
    assert (advice.saving_low > 0) == oldest_fail
    assert advice.low_rests_on_tail != oldest_fail
    assert ("might last far longer" in str(advice)) != oldest_fail
    assert advice.saving_if_level == pytest.approx(true_saving(law, advice.age, 8), abs=0.1)


def test_a_loss_for_lack_of_wear_is_not_put_down_to_the_tail():
    life = stats.weibull_min(1.1).ppf((np.arange(100) + 0.5) / 100)
    fit = hs.fit(life, shape="smooth")
    advice = hs.replacement_age(fit, planned_cost=1, failure_cost=50, confidence=0.95, rng=0)
    assert advice.saving_low < 0 < advice.saving
    assert not advice.low_rests_on_tail
