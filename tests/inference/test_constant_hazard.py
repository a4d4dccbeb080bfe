from itertools import combinations, permutations

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

import pyhazshape as hs


def count(spacings):
    return sum((a > b) + (a == b) / 2 for a, b in combinations(spacings, 2))


def spacings_of(time):
    return np.diff(np.sort(time), prepend=0) * np.arange(len(time), 0, -1)


@pytest.mark.parametrize("unit", [1, 0.1, 1e-9, 7e8])
def test_air_conditioning(aircon, unit):
    with pytest.warns(hs.TiesWarning):
        result = hs.proschan_pyke_test(aircon.time * unit, alternative="decreasing")
    assert result.statistic == count(spacings_of(aircon.time)) == 10003
    assert round(result.pvalue, 4) == 0.0067


def test_exact_p_values_count_the_orderings():
    time = np.random.default_rng(0).weibull(2, 6)
    result = hs.proschan_pyke_test(time, alternative="two-sided")
    null = np.array([count(order) for order in permutations(range(6))])
    tails = [np.mean(null >= result.statistic), np.mean(null <= result.statistic)]
    assert result.statistic == count(spacings_of(time))
    assert_allclose(
        [result.pvalue_increasing, result.pvalue_decreasing, result.pvalue],
        [*tails, 2 * min(tails)],
    )


def test_limit_under_a_weibull_is_equation_3_2():
    def rho(u):
        return 1 / np.sqrt(-np.log1p(-u))

    limit = integrate.dblquad(
        lambda v, u: rho(u) / (rho(u) + rho(v)), 0, 1, lambda u: u, 1, epsabs=1e-5
    )[0]
    time = np.random.default_rng(0).weibull(2, 100_000)
    assert_allclose(hs.proschan_pyke_test(time).statistic / time.size**2, limit, atol=1.5e-3)


def test_power():
    size = hs.proschan_pyke_power(stats.expon(), 60, n_simulations=600, rng=0)
    assert abs(size.power - 0.05) < 3 * size.standard_error
    assert hs.proschan_pyke_power(2, 60, n_simulations=100, rng=0).power > 0.9
    assert (
        hs.proschan_pyke_power(2, 60, alternative="decreasing", n_simulations=100, rng=0).power == 0
    )


def test_cv_of_two_lifetimes_is_uniform():
    result = hs.cv_test([3, 7], rng=0)
    assert_allclose(result.statistic, 2**0.5 * 0.4)
    assert_allclose(result.pvalue, 0.4, atol=0.015)


def test_cv_approximation_is_calibrated():
    rng = np.random.default_rng(0)
    pvalues = [hs.cv_test(rng.exponential(size=1001)).pvalue for _ in range(500)]
    assert stats.kstest(pvalues, "uniform").pvalue > 0.01


@pytest.mark.parametrize("size", [8, 150])
def test_ttt_is_calibrated_under_censoring_and_late_entry(size):
    rng, pvalues = np.random.default_rng(0), []
    for _ in range(300):
        entry = rng.random(size)
        life, stop = rng.exponential(size=size), rng.exponential(6, size)
        pvalues.append(hs.ttt_test(entry + np.minimum(life, stop), life < stop, entry=entry).pvalue)
    assert stats.kstest(pvalues, "uniform").pvalue > 0.01


@pytest.mark.filterwarnings("ignore::pyhazshape.TiesWarning")
def test_ttt_by_hand_and_with_weights():
    assert_allclose(hs.ttt_test([1, 2, 4]).statistic, (3 + 5) / 7)
    assert hs.ttt_test([1, 2, 4], weights=[2, 1, 3]) == hs.ttt_test([1, 1, 2, 4, 4, 4])


@pytest.mark.parametrize("test", [hs.proschan_pyke_test, hs.cv_test, hs.ttt_test])
def test_direction_and_refusals(test):
    time = np.random.default_rng(0).weibull(0.5, 80)
    assert test(time, alternative="decreasing").pvalue < 0.01 < 0.99 < test(time).pvalue
    with pytest.raises(ValueError, match="at least 2"):
        test([1.0])
    with pytest.raises(ValueError, match="alternative"):
        test(time, alternative="greater")


@pytest.mark.parametrize("test", [hs.proschan_pyke_test, hs.cv_test, hs.ttt_test])
def test_coarse_rounding_warns(test):
    with pytest.warns(hs.TiesWarning) as caught:
        test(np.ceil(np.random.default_rng(0).exponential(5, 200)))
    assert caught[0].filename == __file__


def test_complete_sample_tests_refuse_censoring(gastric):
    with pytest.raises(ValueError, match="ttt_test"):
        hs.proschan_pyke_test(gastric)
