import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize

import pyhazshape as hs
from tests.support import brute_force, checker

SEEDS = range(60)


@pytest.mark.filterwarnings("ignore:the fit loses .* among a handful of early entrants")
@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(
    ("shape", "arm"),
    [("increasing", brute_force.rising_arm), ("decreasing", brute_force.falling_arm)],
)
def test_monotone_fits_equal_the_min_max_formula(seed, shape, arm):
    data = brute_force.small_sample(seed)
    fit = hs.fit(data, shape=shape)
    times, counts = brute_force.failures(data, [data.time.max() if shape == "increasing" else 0])
    assert_allclose(fit.hazard(times), arm(data, times, counts), rtol=1e-12)
    assert_allclose(fit.log_likelihood, checker.log_likelihood(fit, data), atol=1e-11)
    assert (fit.hazard(fit.knots * (1 - 1e-9)) != fit.hazard(fit.knots * (1 + 1e-9))).all()


@pytest.mark.filterwarnings("ignore:the fit loses .* among a handful of early entrants")
@pytest.mark.parametrize("seed", SEEDS)
def test_bathtub_is_the_best_of_all_splits(seed):
    data = brute_force.small_sample(seed)
    fit = hs.fit(data, shape="bathtub")
    times, counts = brute_force.failures(data, [0, data.time.max()])
    profile = np.array(
        [brute_force.split_likelihood(data, times, counts, k) for k in range(times.size + 1)]
    )
    assert_allclose(counts @ (np.log(fit.hazard(times)) - 1), profile.max(), atol=1e-11)
    assert_allclose(fit.log_likelihood, checker.log_likelihood(fit, data), atol=1e-11)
    bounds = np.concatenate([fit.domain[:1], times, fit.domain[1:]])
    fixed = [
        hs.fit(data, shape="bathtub", antimode=a).log_likelihood
        for a in (bounds[1:] + bounds[:-1]) / 2
    ]
    assert_allclose(fit.log_likelihood - np.array(fixed), profile.max() - profile, atol=1e-11)


def test_an_antimode_at_a_failure_is_the_lowest_point():
    time = np.array([1, 2, 2.5, 3, 7, 8, 8.5, 9.5])
    fit = hs.fit(time, shape="bathtub", antimode=2.5)
    spans = np.diff(time, prepend=0) * np.arange(8, 0, -1)
    spans = np.concatenate([spans[:2], [spans[2] + spans[3]], spans[4:]])
    order = {"type": "ineq", "fun": lambda x: np.diff(x) * np.array([-1, -1, 1, 1, 1, 1])}
    best = optimize.minimize(
        lambda x: spans @ np.exp(x) - x.sum(), np.zeros(7), constraints=order, tol=1e-13
    )
    assert_allclose(fit.hazard(time[:-1]), np.exp(best.x), rtol=1e-5)
    assert_allclose(fit.log_likelihood, -best.fun)


def test_air_conditioning(aircon):
    expected = {"increasing": -1170.993379, "decreasing": -1172.843961, "bathtub": -1161.962654}
    for shape, value in expected.items():
        assert_allclose(hs.fit(aircon, shape=shape).log_likelihood, value, atol=1e-6)
    assert_array_equal(
        hs.fit(aircon, shape="bathtub").hazard([120, 120.1, 129.9, 130]) == 0, [0, 1, 1, 0]
    )


@pytest.mark.parametrize("bound", [0.05, 0.3, 50])
def test_bounded_hazard_is_equation_3_4(bound):
    data = hs.Lifetimes([1, 3, 3.5, 6, 6.2, 9])
    fit = hs.fit(data, shape="increasing", max_hazard=bound)
    free = brute_force.rising_arm(data, *brute_force.failures(data, [9]))
    assert_allclose(fit.hazard(data.time), np.minimum([*free, np.inf], bound))
    assert (fit.atoms, fit.hazard(20, extrapolate=True)) == ({}, bound)
    expected = np.log(fit.hazard(data.time)).sum() - fit.cumulative_hazard(data.time).sum()
    assert_allclose(fit.log_likelihood, expected)


def test_unconstrained_is_equation_5_1():
    fit = hs.fit([1, 3, 3.5, 6], shape="unconstrained")
    assert_allclose(fit.hazard([0.5, 1, 3, 3.5, 6]), [0, 1 / 6, 1, 0.4, np.inf])


def test_an_origin_shifts_the_fit():
    time = np.array([0, 0.5, 1, 4, 11])
    plain = hs.fit(time, shape="decreasing")
    for origin in (2, "estimate"):
        fit = hs.fit(time + 2, shape="decreasing", origin=origin)
        assert fit.atoms == {2: 0.2}
        assert_allclose(fit.log_likelihood, plain.log_likelihood)
        assert_allclose(fit.to_frame(time + 2).iloc[:, 1:], plain.to_frame(time).iloc[:, 1:])
        assert (fit.survival(1), fit.hazard(1), fit.restricted_mean(1)) == (1, 0, 1)
    assert hs.fit(time + 2, shape="decreasing", origin=1).atoms == {}
    with pytest.raises(ValueError, match="before origin"):
        hs.fit(time, shape="decreasing", origin=1)


@pytest.mark.parametrize("seed", range(25))
def test_renewal_tests_follow_crow_and_shimi(seed):
    rng = np.random.default_rng(seed)
    clocks = [rng.integers(1, 9, 9).cumsum() for _ in range(rng.integers(1, 4))]
    clocks = [clock[clock < 12] for clock in clocks] + [np.array([])] * (seed % 3 == 0)
    ages = np.concatenate([np.diff([0, *clock, 12]) for clock in clocks])
    failed = np.concatenate([np.diff([0, *clock]) for clock in clocks])
    z = np.unique([0, *failed, 12])

    def pooled(u, v):
        on_test = (np.clip(ages, z[u], z[v]) - z[u]).sum()
        return ((failed >= z[u]) & (failed < z[v])).sum() / on_test if on_test else np.inf

    expected = [
        min(max(pooled(u, v) for u in range(q + 1)) for v in range(q + 1, z.size))
        for q in range(z.size - 1)
    ]
    data = hs.Lifetimes.from_renewals(clocks, horizon=12)
    fit = hs.fit(data, shape="increasing")
    # A unit censored at the last failure age survived it: an atom below 1, not an infinite rate.
    assert (expected[-1] == np.inf) == bool(fit.atoms)
    assert_allclose(fit.hazard(z[:-2]), expected[:-1])
    assert 0 < fit.atoms.get(z[-2], 1) < 1 or fit.hazard(z[-2]) == pytest.approx(expected[-1])
    times, counts = brute_force.failures(data)
    assert_allclose(
        hs.fit(data, shape="decreasing").hazard(times), brute_force.falling_arm(data, times, counts)
    )
