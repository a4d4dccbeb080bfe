import numpy as np
import pytest
from scipy import special, stats

import pyhazshape as hs


def without_replacement(draw):
    return hs.exponential_mean(np.sort(draw(10))[:4], n_units=10)


def with_replacement(draw):
    clock = np.sort(draw((5, 6)).cumsum(axis=1).ravel())
    return hs.exponential_mean(clock[:6], n_units=5, plan="with-replacement")


def inverse_binomial(draw):
    lives = draw(200)
    failed = np.flatnonzero(lives < 0.5)[:4]
    return hs.exponential_mean(
        lives[failed], n_units=failed[-1] + 1, plan="inverse-binomial", age_limit=0.5
    )


@pytest.mark.parametrize("plan", [without_replacement, with_replacement, inverse_binomial])
@pytest.mark.parametrize("shape", [0.6, 1, 2])
def test_bias_has_the_stated_direction(plan, shape):
    rng = np.random.default_rng(0)
    results = [
        plan(lambda size: rng.weibull(shape, size) / special.gamma(1 + 1 / shape))
        for _ in range(1000)
    ]
    means = np.array([result.mean for result in results])
    score = (means.mean() - 1) / (means.std() / 1000**0.5)
    stated = {0.6: results[0].bias_if_decreasing, 1: "none", 2: results[0].bias_if_increasing}[
        shape
    ]
    assert stated == ("high" if score > 3 else "low" if score < -3 else "none")


def test_a_complete_sample_gives_its_unbiased_mean():
    result = hs.exponential_mean([1, 2, 6])
    assert (result.mean, result.bias_if_increasing, result.bias_if_decreasing) == (
        3,
        "none",
        "none",
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n_units": 1}, "2 or more"),
        ({"n_units": -1}, "2 or more"),
        ({"plan": "with-replacement"}, "n_units"),
        ({"age_limit": 3}, "age_limit"),
    ],
)
def test_bad_plans(options, message):
    with pytest.raises(ValueError, match=message):
        hs.exponential_mean([1, 2], **options)


@pytest.mark.parametrize(
    ("options", "time_on_test"),
    [
        ({}, 10 + 30 + 3 * 30),
        ({"plan": "with-replacement"}, 5 * 30),
        ({"plan": "inverse-binomial", "age_limit": 50}, 10 + 30 + 3 * 50),
    ],
)
def test_each_plan_by_hand(options, time_on_test):
    result = hs.exponential_mean([10, 30], n_units=5, **options)
    assert (result.time_on_test, result.n_failures) == (time_on_test, 2)
    assert result.mean == time_on_test / 2


@pytest.mark.parametrize(
    ("data", "options"),
    [
        (hs.Lifetimes([10, 10, 30]), {"n_units": 5}),
        (hs.Lifetimes([30, 10, 30, 10, 30], [0, 1, 1, 1, 0]), {}),
        (hs.Lifetimes([10, 30, 30, 7], [1, 1, 0, 0], weights=[2, 1, 2, 0]), {"n_units": 5}),
        (stats.CensoredData([10, 10, 30], right=[30, 30]), {}),
        (np.array([(1, 10), (1, 10), (1, 30), (0, 30), (0, 30)], "?,f8"), {}),
    ],
)
def test_lifetimes_are_taken_like_failure_times(data, options):
    result = hs.exponential_mean(data, **options)
    assert (result.time_on_test, result.n_failures, result.bias_if_increasing) == (110, 3, "high")


def test_lifetimes_censored_at_the_age_limit():
    data = hs.Lifetimes([50, 10, 50, 30], [0, 1, 0, 1])
    assert hs.exponential_mean(data, plan="inverse-binomial", age_limit=50).mean == 140 / 2


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (hs.Lifetimes([1, 2, 3], [1, 0, 1]), {}, "not at the last failure at position 1"),
        (hs.Lifetimes([1, 2], [1, 0]), {"plan": "inverse-binomial", "age_limit": 3}, "not at age_"),
        (hs.Lifetimes([2, 2], [1, 0]), {"n_units": 3}, "the data hold 2"),
        (hs.Lifetimes([1, 2]), {"plan": "with-replacement", "n_units": 2}, "clock times"),
        (hs.Lifetimes([1, 2], [0, 0]), {}, "no failure"),
        (hs.Lifetimes([1, 2], entry=[0, 1]), {}, "entry is late"),
        (hs.Lifetimes([1, 2], weights=[1, 0.5]), {}, "whole number"),
        (hs.Lifetimes.from_intervals([1, 2], [2, 3]), {}, "exact failure times"),
    ],
)
def test_lifetimes_that_no_such_test_gives_are_refused(data, options, message):
    with pytest.raises(ValueError, match=message):
        hs.exponential_mean(data, **options)
