import numpy as np
import pytest
from scipy import special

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
