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
