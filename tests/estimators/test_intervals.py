import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize

import pyhazshape as hs
from tests.support import checker, convergence, samples

from_intervals = hs.Lifetimes.from_intervals
INF = np.inf


@pytest.mark.parametrize("first", range(0, 120, 15))
def test_random_samples_meet_the_optimality_conditions(first):
    for seed in range(first, first + 15):
        convergence.check("interval", seed, 200)


@pytest.mark.parametrize("shape", ["constant", "increasing", "decreasing", "bathtub", "convex"])
def test_shrinking_intervals_approach_the_exact_fit(shape):
    rng = np.random.default_rng(2)
    time = np.append(rng.random(40) ** 2, 1.0)
    exact = hs.fit(time, time < 1, shape=shape)
    t, errors = np.linspace(0.05, 0.95, 19), []
    for width in (1e-3, 1e-6, 1e-10):
        fit = hs.fit(from_intervals(time, np.where(time < 1, time * (1 + width), INF)), shape=shape)
        errors.append(np.abs(fit.survival(t) - exact.survival(t)).max())
    assert errors[0] > errors[2]
    assert errors[2] < 1e-6
    widths = (time * (1 + width) - time)[:-1]
    assert_allclose(fit.log_likelihood - np.log(widths).sum(), exact.log_likelihood, atol=1e-5)


@pytest.mark.parametrize("seed", range(12))
def test_a_step_bathtub_is_the_best_of_all_gaps(seed):
    data = samples.interval_sample(seed, 25)
    fit = hs.fit(data, shape="bathtub")
    times = np.unique(np.clip(np.append(checker.columns(data)[:3], 0), *fit.domain))
    fixed = [
        hs.fit(data, shape="bathtub", antimode=a).log_likelihood
        for a in (times[1:] + times[:-1]) / 2
    ]
    assert_allclose(fit.log_likelihood, max(fixed), atol=2e-6)
    assert fit.optimality_gap <= 1e-6


def test_a_constant_from_one_inspection():
    fit = hs.fit(from_intervals([0, 2], [2, INF], weights=[3, 7]), shape="constant")
    assert_allclose(fit.survival(2), 0.7, rtol=1e-6)


def test_a_rising_hazard_is_infinite_just_after_the_largest_left_end():
    data = from_intervals([0, 1, 1, 2], [1, 2, 5, 3])
    for shape in ("increasing", "bathtub", "convex"):
        fit = hs.fit(data, shape=shape)
        assert fit.survival(2) > 0
        assert (fit.survival(2 + 1e-12), fit.hazard(2.5), fit.domain) == (0, INF, (0, 2))
    assert hs.fit(data, shape="decreasing").survival(5) > 0


def test_an_atom_shared_with_intervals_is_fitted():
    data = from_intervals([0, 1, 2, 2], [1, 2, 2, INF], weights=[2, 1, 6, 3])
    fit = hs.fit(data, shape="increasing")

    def loss(x):
        first, second, atom = x[0], x[0] + x[1], x[2]
        survival = np.exp(-np.array([first, first + second, first + second + atom]))
        chances = [
            1 - survival[0],
            survival[0] - survival[2],
            survival[1] - survival[2],
            survival[2],
        ]
        return -np.log(chances) @ [2, 1, 6, 3]

    best = optimize.minimize(loss, [0.1, 0.1, 1], bounds=[(1e-3, 9), (0, 9), (1e-3, 9)], tol=1e-14)
    assert_allclose(fit.log_likelihood, -best.fun, atol=1e-6)
    assert_allclose(fit.atoms[2], 1 - np.exp(-best.x[2]), atol=1e-5)


def test_without_any_survival_there_is_no_rate():
    with pytest.raises(ValueError, match="no finite rate"):
        hs.fit(from_intervals([0, 0], [1, 2]), shape="decreasing")


def test_curves_start_where_someone_is_seen_to_survive():
    fit = hs.fit(from_intervals([1, 4, 5], [3, 5, INF], entry=[1, 2, 2]), shape="decreasing")
    assert fit.domain[0] == 2
    assert "before 2" in fit.notes[0]


@pytest.mark.parametrize(
    "feature",
    [
        lambda data: hs.fit(data, shape="unconstrained"),
        lambda data: hs.fit(data, shape="increasing", max_hazard=1),
        lambda data: hs.fit(data, shape="decreasing", origin=0.5),
        lambda data: hs.fit_least_squares(data, upper=5),
        lambda data: hs.fit_discrete(data, shape="increasing"),
        lambda data: hs.shape_test(data, null="constant", alternative="convex"),
        lambda data: hs.confidence_interval(hs.fit(data), 3),
        lambda data: hs.fit(data).plot("ttt"),
        lambda data: hs.reliability_growth([data]),
        hs.fit_ifra,
        hs.ttt_test,
        hs.cv_test,
        hs.proschan_pyke_test,
        hs.profile_antimode,
    ],
)
def test_features_for_exact_times_refuse_intervals(feature):
    with pytest.raises(ValueError, match="interval-censored"):
        feature(hs.datasets.load_angina())
