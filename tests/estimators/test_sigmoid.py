import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, optimize, stats

import pyhazshape as hs
from pyhazshape.solvers import inflection
from tests.support import brute_force, checker, convergence


def best_on_a_grid(data, turn, knots):
    """A lower and an upper bound on the log-likelihood of the sums of ramps on these knots."""
    values, costs = checker.ramps(data, turn, knots)
    design = values[costs > 0] / costs[costs > 0, None]
    counts = data.counts[data.event]

    def loss(weights):
        fitted = weights @ design + 1e-300
        return weights.sum() - counts @ np.log(fitted), 1 - design @ (counts / fitted)

    start = np.full(len(design), counts.sum() / len(design))
    options = {"ftol": 1e-15, "gtol": 1e-9}
    found = optimize.minimize(
        loss, start, jac=True, bounds=[(1e-12, None)] * start.size, options=options
    )
    slack = counts.sum() * np.log(max(1 - found.jac.min(), 1)) + abs(found.x.sum() - counts.sum())
    return -found.fun, -found.fun + slack


def sample(seed):
    if seed % 2:
        return brute_force.small_sample(seed // 2)
    rng = np.random.default_rng(seed)
    lives, stops = rng.gamma(rng.choice([1, 2, 6]), size=24), rng.uniform(0, 20, 24)
    return hs.Lifetimes(np.minimum(lives, stops), lives <= stops)


@pytest.mark.parametrize("seed", range(20))
def test_it_matches_brute_force_over_every_inflection(seed):
    data = sample(seed)
    fit, times = hs.fit(data, shape="sigmoid"), np.unique(data.time[data.event])
    if not times.any():
        assert fit.log_likelihood == hs.fit(data, shape="constant").log_likelihood
        return
    start, end = fit.domain
    places = np.append(start, times[:-3])
    places = np.append(places, places[:-1] + np.diff(places) * 0.6)
    knots = np.unique([*np.linspace(start, end, 25), *data.time, *fit.knots])
    low, high = np.array([best_on_a_grid(data, turn, knots) for turn in places]).T
    assert low.max() - 1e-6 <= fit.log_likelihood <= high.max() + 1e-6
    assert fit.log_likelihood - low.max() < 1e-4


@pytest.mark.filterwarnings("ignore:the fit loses .* among a handful of early entrants")
@pytest.mark.parametrize("first", range(0, 90, 30))
def test_awkward_samples_meet_the_optimality_conditions(first):
    assert all(
        convergence.check("sigmoid", seed, 300).converged for seed in range(first, first + 30)
    )


def test_it_finds_a_known_hazard_and_its_inflection():
    ages = np.linspace(0, 8, 8001)
    truth = 0.1 + stats.norm.cdf(ages, 2, 0.4)
    lives = np.interp(np.random.default_rng(0).exponential(size=5000), truth.cumsum() / 1000, ages)
    fit = hs.fit(lives, lives < 8, shape="sigmoid")
    assert fit.inflection == pytest.approx(2, abs=0.35)
    assert_allclose(fit.hazard([0.5, 1.5, 2.5, 4]), truth[[500, 1500, 2500, 4000]], rtol=0.15)
    assert f"inflection      {fit.inflection:.6g}" in repr(fit)
    assert hs.fit(lives, shape="convex").inflection is None


def test_quantiles_and_means_hold_on_both_sides_of_the_jump():
    fit = hs.fit(np.random.default_rng(2).weibull(2, 300), shape="sigmoid")
    assert fit.hazard(fit.inflection) > 1.1 * fit.hazard(fit.inflection * (1 - 1e-9))
    shares, ages = np.linspace(0.01, 0.99, 99), np.linspace(0, 2, 20001)
    assert_allclose(fit.survival(fit.quantile(shares)), 1 - shares, rtol=1e-12)
    assert_allclose(fit.restricted_mean(2), integrate.simpson(fit.survival(ages), x=ages), 1e-7)


def test_a_large_sample_is_exact_at_an_inflection_that_is_nearly_the_best(monkeypatch):
    lives = np.random.default_rng(3).gamma(4, size=2500)
    best = hs.fit(lives, shape="sigmoid")
    monkeypatch.setattr(inflection, "_MOST_PROVEN", 100)
    fit = hs.fit(lives, shape="sigmoid")
    assert checker.sigmoid_gap(fit, fit.data) <= 1e-6
    assert -1e-6 <= best.log_likelihood - fit.log_likelihood < 0.5
    assert np.isnan(fit.optimality_gap)
    assert "no optimality gap" in fit.notes[0]


def test_the_hazard_s_interval_says_where_it_is_too_narrow():
    table = {"t": np.random.default_rng(0).gamma(3, size=200)}
    result = hs.analyze(table, shape="sigmoid", confidence=0.95)
    assert "too narrow near" in hs.confidence_interval(result.fit(), 2).method
    assert "too narrow near" in " ".join(repr(result).split())


def test_the_last_failures_make_no_spike():
    lives = np.append(np.random.default_rng(1).random(50), 2 + 1e-9 * np.arange(3))
    fit = hs.fit(lives, shape="sigmoid")
    assert fit.hazard(lives[-1]) < 20
    assert not fit.atoms


@pytest.mark.filterwarnings("ignore:the effect of .* is not linear")
@pytest.mark.filterwarnings("ignore:the hazards are not proportional")
def test_a_saved_fit_and_a_cox_baseline_keep_the_inflection():
    model = hs.fit_cox(
        hs.datasets.load_gbsg(), "nodes", time="days", event="event", shape="sigmoid"
    )
    fit = model.predict({"nodes": 3})
    checker.assert_sigmoid(fit)
    assert 0 < fit.inflection == hs.HazardFit.from_json(fit.to_json()).inflection
    assert hs.CoxFit.from_json(model.to_json()).predict({"nodes": 9}).inflection == fit.inflection
