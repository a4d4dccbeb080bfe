import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize

import pyhazshape as hs
from tests.support.brute_force import min_max


def mle(time):
    with pytest.warns(hs.InconsistencyWarning, match="inconsistent"):
        return hs.fit_ifra(time, method="mle")


def test_mle_maximises_the_product_of_its_masses():
    time = np.array([1.0, 2.5, 3, 7])

    def loss(log_steps):
        averages = np.append(0, np.exp(log_steps).cumsum())
        return -np.log(
            np.exp(-averages * time) - np.append(np.exp(-averages[1:] * time[:-1]), 0)
        ).sum()

    best = optimize.minimize(loss, np.full(3, -2.0), tol=1e-12)
    fit = mle(time)
    assert_allclose(
        fit.cumulative_hazard(time[:-1]) / time[:-1], np.exp(best.x).cumsum(), rtol=1e-5
    )
    assert_allclose(fit.log_likelihood, -best.fun)
    assert fit.survival(7) == 0


def test_ties_are_the_limit_of_near_ties():
    t = [0.5, 1.5, 2.5, 4]
    assert_allclose(
        mle([1, 2, 2, 5, 5]).survival(t), mle([1, 2, 2 + 1e-9, 5, 5 + 1e-9]).survival(t)
    )


def test_mle_converges_to_the_wrong_limits_and_the_default_to_the_truth():
    rng, t = np.random.default_rng(0), np.array([0.2, 0.5, 0.8])
    exponential, uniform = rng.exponential(size=100_000), rng.random(100_000)
    assert_allclose(mle(exponential).survival(t), (1 + t) ** -t, atol=0.005)
    assert_allclose(mle(uniform).survival(t), ((1 - t) / (1 + t)) ** t, atol=0.005)
    assert_allclose(hs.fit_ifra(exponential).survival(t), np.exp(-t), atol=0.005)
    assert_allclose(hs.fit_ifra(uniform).survival(t), 1 - t, atol=0.005)


@pytest.mark.parametrize(("direction", "step"), [("increasing", 1), ("decreasing", -1)])
def test_isotonic_estimate_by_brute_force(direction, step):
    time = np.sort(np.random.default_rng(1).exponential(size=14))
    products = time * (1 / np.arange(14, 0, -1)).cumsum()
    fit = hs.fit_ifra(time, direction=direction)
    assert_allclose(
        fit.cumulative_hazard(time) / time, min_max(products[::step], time[::step] ** 2)[::step]
    )
    t = np.linspace(1e-3, time[-1], 500)
    assert (step * np.diff(fit.cumulative_hazard(t) / t) > -1e-12).all()


def test_refusals():
    with pytest.raises(ValueError, match="does not exist"):
        hs.fit_ifra([1, 2], method="mle", direction="decreasing")
    with pytest.raises(ValueError, match="censored"):
        hs.fit_ifra(hs.Lifetimes([1, 2], [1, 0]))
    with pytest.raises(ValueError, match="above 0"):
        hs.fit_ifra([0, 1])
