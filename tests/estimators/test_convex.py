import numpy as np
import pytest
from numpy.testing import assert_allclose

import pyhazshape as hs
from pyhazshape.solvers.shortcuts import routes
from tests.support import checker, convergence, samples


def test_air_conditioning(aircon):
    fit = hs.fit(aircon)
    assert_allclose(fit.log_likelihood, -1169.983165, atol=1e-6)
    assert_allclose([*fit.knots, fit.antimode], [136.30, 376.57, 396.08, 376.57], atol=0.005)


@pytest.mark.parametrize("first", range(0, 300, 20))
def test_random_samples_meet_the_optimality_conditions(first):
    for seed in range(first, first + 20):
        fit = convergence.check("exact", seed)
        values = np.append(fit.curve.coefficients[:, 0], fit.curve.coefficients[-1, 1])
        if fit.knots.size and np.diff(fit.curve.edges).min() > 1e-6 * fit.domain[1]:
            assert (np.diff(np.diff(values) / np.diff(fit.curve.edges)) > 0).all()


@pytest.mark.parametrize("first", range(0, 40, 10))
def test_random_smooth_fits(first):
    for seed in range(first, first + 10):
        convergence.check("smooth", seed, 200)


@pytest.mark.parametrize(
    ("kind", "seed"),
    [
        pytest.param("exact", 64, id="a knot with no failure under it"),
        pytest.param("exact", 302, id="a peak narrower than one float"),
        pytest.param("exact", 374, id="far from 0, where the constant only costs"),
        pytest.param("exact", 398, id="far from 0, needing a start near the data"),
        pytest.param("exact", 1049, id="knots that belong between two floats"),
        pytest.param("smooth", 10, id="a peak very near the start of its gap"),
        pytest.param("smooth", 701, id="a sliding knot whose weight goes to 0"),
        pytest.param("interval", 231, id="an infinite hazard just after the data"),
        pytest.param("interval", 733, id="a flat ridge in the knots' positions"),
    ],
)
def test_kinds_of_sample_that_are_hard(kind, seed, monkeypatch):
    assert convergence.check(kind, seed).converged
    if kind == "exact":  # Support reduction must manage alone when the climb gives up.
        monkeypatch.setattr(routes, "climb", lambda table, tol: (None, 0))
        assert convergence.check(kind, seed).converged


@pytest.mark.parametrize(
    "options", [{}, {"antimode": 0.2}, {"shape": "convex-decreasing"}], ids=str
)
def test_a_large_sample_is_certified(options, monkeypatch):
    monkeypatch.setattr(routes, "_CLIMBED", 0)
    rng = np.random.default_rng(3)
    time = rng.weibull(0.9, 26_000)
    data = hs.Lifetimes(time, rng.random(time.size) < 0.7, entry=time * rng.random(time.size) ** 9)
    fit = hs.fit(data, **options)
    assert fit.optimality_gap <= 1e-6
    ranges = checker.ranges(fit.shape, options.get("antimode"))
    assert checker.optimality_gap(fit, data, most=4, **ranges) <= 1e-6
    assert_allclose(fit.log_likelihood, checker.log_likelihood(fit, data), atol=1e-7)


@pytest.mark.parametrize("tol", [30, 1, 1e-3])
def test_the_gap_bounds_the_distance_to_the_maximum(tol, aircon):
    rough = hs.fit(aircon, tol=tol)
    assert 0 <= -1169.983164 - rough.log_likelihood <= rough.optimality_gap + 2e-6 <= tol + 2e-6
    assert checker.optimality_gap(rough, aircon) <= rough.optimality_gap + 1e-11


def test_the_checker_rejects_a_fit_that_is_not_the_best(aircon):
    assert checker.optimality_gap(hs.fit(aircon, antimode=300), aircon) > 0.05


@pytest.mark.parametrize("degree", [2, 3])
def test_a_smooth_bathtub_beats_every_fixed_antimode(degree, gastric):
    best = hs.fit(gastric, shape="bathtub", degree=degree)
    near = best.antimode * np.array([0.99, 0.999, 1.001, 1.01])
    antimodes = np.append(np.linspace(*best.domain, 30), near)
    profile = hs.profile_antimode(gastric, shape="bathtub", degree=degree, antimodes=antimodes)
    assert profile.log_likelihood.max() <= best.log_likelihood + 1e-6
    assert best.optimality_gap <= 1e-6 or "not a concave problem" in best.notes[0]


def test_degrees_name_the_other_shapes(aircon):
    def value(shape, degree=None):
        return hs.fit(aircon, shape=shape, degree=degree).log_likelihood

    assert value("bathtub", 0) == value("bathtub")
    assert value("bathtub", 1) == value("convex")
    assert value("decreasing", 1) == value("convex-decreasing")
    assert value("increasing", 1) == value("convex-increasing")
    assert (np.diff([value("decreasing", degree) for degree in range(4)]) < 0).all()


def test_the_profile_has_one_peak_at_the_free_fit(aircon):
    profile = hs.profile_antimode(aircon)
    peak = profile.log_likelihood.argmax()
    assert_allclose(profile.log_likelihood[peak], -1169.983165, atol=2e-6)
    assert (np.diff(profile.log_likelihood[: peak + 1]) > -2e-6).all()
    assert (np.diff(profile.log_likelihood[peak:]) < 2e-6).all()


@pytest.mark.parametrize("first", range(0, 120, 20))
def test_concave_fits_meet_the_optimality_conditions(first):
    assert all(
        convergence.check("concave", seed, 500).converged for seed in range(first, first + 20)
    )


@pytest.mark.parametrize("seed", [90836, 92216])
def test_a_smooth_bathtub_whose_best_antimode_is_the_start_is_proven(seed):
    data = samples.interval_sample(seed, 400)
    fit = hs.fit(data, shape="bathtub", degree=2)
    assert fit.optimality_gap <= 1e-6
    assert fit.log_likelihood >= hs.fit(data, shape="increasing", degree=2).log_likelihood - 1e-6
