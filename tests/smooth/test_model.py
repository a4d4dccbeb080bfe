"""The parts of the smooth model, against SciPy, finite differences and a long Markov chain."""

import numpy as np
import pytest
from scipy import integrate, interpolate, optimize, stats

import pyhazshape as hs
from pyhazshape.curves.draws import HazardDraws
from pyhazshape.curves.tail import Onward
from pyhazshape.samples.cells import Counts
from pyhazshape.samples.risk_table import risk_table
from pyhazshape.samples.sample import as_sample
from pyhazshape.smooth import splines as priors
from pyhazshape.smooth.hazards import SmoothHazard
from pyhazshape.smooth.jumps import _screened
from pyhazshape.smooth.laplace import fit_rivals
from pyhazshape.smooth.likelihood import Derivatives, log_likelihood
from pyhazshape.smooth.model import smooth_model
from pyhazshape.smooth.rivals import Rivals
from pyhazshape.smooth.shaping import in_direction
from pyhazshape.smooth.splines import MODELS, Splines


def test_the_basis_and_the_penalty_are_scipys():
    knots = np.arange(-3, 17) / 13
    coefficients = np.random.default_rng(0).normal(size=16)
    spline, places = interpolate.BSpline(knots, coefficients, 3), np.linspace(-1, 2, 61)
    inside = places.clip(0, 1)
    straight = spline(inside) + (places - inside) * spline(inside, 1)
    assert priors.b_splines(places, 16) @ coefficients == pytest.approx(straight)
    rough = integrate.quad(lambda u: spline(u, 2) ** 2, 0, 1, points=knots[4:-4])[0]
    assert coefficients @ priors._roughness(16) @ coefficients == pytest.approx(rough)


def inspected(rng, size=60):
    lives, first = rng.weibull(2, size), rng.random(size)
    left = np.where(lives < first, 0, np.where(lives < first + 0.5, first, first + 0.5))
    right = np.where(lives < first, first, np.where(lives < first + 0.5, first + 0.5, np.inf))
    exact = np.arange(size) < 10
    return hs.Lifetimes.from_intervals(np.where(exact, lives, left), np.where(exact, lives, right))


def test_cells_hold_the_likelihood_of_a_constant_hazard():
    data = inspected(np.random.default_rng(1), 12)
    counts = Counts(risk_table(data))
    cells = counts.cut(counts.edges(40))
    spans = data.ends > data.time

    def by_rows(rate):
        exact = (data.event & ~spans).sum() * np.log(rate) - rate * data.time.sum()
        return exact + np.log(-np.expm1(-rate * (data.ends - data.time)[spans])).sum()

    values = log_likelihood(cells, np.log([[0.5], [2.0]] * np.diff(cells.edges)))
    assert values[1] - values[0] == pytest.approx(by_rows(2.0) - by_rows(0.5))


@pytest.mark.parametrize("poisson", [False, True])
def test_the_derivatives_are_the_finite_differences(poisson):
    rng = np.random.default_rng(2)
    counts = Counts(risk_table(inspected(rng)), poisson)
    cells = counts.cut(counts.edges(8))
    logs = np.log(np.diff(cells.edges)) + rng.normal(size=cells.ages.size)
    found, steps = Derivatives.at(cells, logs[None]), 1e-5 * np.eye(logs.size)
    slopes = (log_likelihood(cells, logs + steps) - log_likelihood(cells, logs - steps)) / 2e-5
    bends = Derivatives.at(cells, logs - steps).score - Derivatives.at(cells, logs + steps).score
    rows = found.span_weights.T * cells.span_shares * found.integrals
    whole = np.diag(found.diagonal[0]) + rows.T @ rows
    assert found.score[0] == pytest.approx(slopes, abs=1e-6)
    assert whole == pytest.approx(bends / 2e-5, abs=1e-6)
    assert found.of_level()[0] == pytest.approx(whole.sum(axis=1))
    # The rivals' quick products are those with their designs, on every axis and with jumps.
    jumps = rng.choice(cells.edges[1:-1], (4, 2))
    rivals = Rivals.of(cells, Splines.of(counts), MODELS[::14], jumps)
    design, each = rivals.design, Derivatives.at(cells, np.tile(logs, (4, 1)))
    assert rivals.information(each) == pytest.approx(design.mT @ whole @ design)
    assert rivals.projected(each.score) == pytest.approx(found.score[0] @ design)
    ones = np.ones(design.shape[::2])
    assert rivals.logs(ones) == pytest.approx(design.sum(axis=2) + rivals.offsets)


def test_many_inspections_at_each_unit_s_own_ages_are_pooled_without_bias():
    rng, ages = np.random.default_rng(4), np.linspace(0.8, 5, 20)
    life = rng.gamma(3, size=50_000)
    left = life - (life - rng.uniform(0, 0.7, life.size)) % 0.7
    fit = hs.fit(hs.Lifetimes.from_intervals(left.clip(0), left + 0.7), shape="smooth")
    assert fit.hazard(ages) == pytest.approx(ages**2 / (ages**2 + 2 * ages + 2), rel=0.04)
    assert fit.jumps.empty
    spans = fit.survival(left.clip(0)) - fit.survival(left + 0.7)
    assert fit.log_likelihood == pytest.approx(np.log(spans).sum(), rel=1e-10)


def test_the_likelihood_of_many_times_is_that_of_the_curve():
    rng = np.random.default_rng(5)
    life, failed = rng.weibull(2, 30_000), rng.random(30_000) < 0.8
    fit = hs.fit(life, failed, entry=life * rng.random(life.size) / 2, shape="smooth")
    spent = fit.cumulative_hazard(life) - fit.cumulative_hazard(fit.data.entry)
    by_rows = np.log(fit.hazard(life[failed])).sum() - spent.sum()
    assert fit.log_likelihood == pytest.approx(by_rows, rel=1e-10)


def test_directions_are_isotonic_regressions():
    rng = np.random.default_rng(3)
    logs, weights = rng.normal(size=(30, 12)), rng.random(12) + 0.1
    for direction in ("increasing", "decreasing"):
        options = {"weights": weights, "increasing": direction == "increasing"}
        expected = [optimize.isotonic_regression(row, **options).x for row in logs]
        assert in_direction(logs, weights, direction) == pytest.approx(np.array(expected))
    for direction, sign in (("bathtub", 1), ("unimodal", -1)):
        found = in_direction(logs, weights, direction)
        for row in sign * found:
            turn = row.argmin()
            assert (np.diff(row[: turn + 1]) <= 0).all() and (np.diff(row[turn:]) >= 0).all()
        assert in_direction(found, weights, direction) == pytest.approx(found)
        assert found @ weights == pytest.approx(logs @ weights)


@pytest.mark.parametrize(("shape", "bend"), [(3, 1), (0.5, 1), (-2, 0.4), (4, 0), (0, 1)])
def test_a_tails_total_is_the_integral_of_its_hazard(shape, bend):
    tail = Onward(2.0, 0.3, shape - 1, bend)
    law = (
        0.3 * (1 + bend * 1.5) ** ((shape - 1) / bend) if bend else 0.3 * np.exp((shape - 1) * 1.5)
    )
    assert tail.hazard(np.array([5.0])) == pytest.approx(law)
    total = integrate.quad(lambda t: tail.hazard(np.array([t]))[0], 2, 5)[0]
    assert tail.total(np.array([1.0, 5.0])) == pytest.approx([0, total])


def test_a_smooth_fall_goes_on_as_a_weibull_and_then_levels_off():
    onward, t = Onward.of_smooth(2.0, 0.3, -1.0, 0.0), np.array([4.0, 20, 120])
    assert onward.hazard(t) == pytest.approx([0.15, 0.03, 0.03])
    assert onward.total(t) == pytest.approx(0.6 * np.log([2, 10, 10]) + [0, 0, 3])


def test_draws_of_a_weibull_have_its_cumulative_hazard():
    ages, t = np.geomspace(1e-4, 2, 30), np.array([0.3, 2, 7])
    draws = HazardDraws(0.0, ages, np.log([2 * ages, 3 * ages**2]), np.ones(2))
    assert draws.totals(t) == pytest.approx(np.array([t**2, t**3]), rel=1e-6)


def chain(model, ages, rng, chains=300, steps=1500):
    """Log hazards by Metropolis's rule, from the stated prior and with no normal approximation.

    The coefficients are a fixed function of white noise under every model, so a move may change the
    model and keep the noise. The level, whose prior is flat, is integrated out and then drawn.
    """
    splines, cells = model.splines, model.cells
    sizes, vectors = np.linalg.eigh(splines.precisions)
    roots = vectors[..., 1:] / np.sqrt(sizes[:, None, 1:]) @ vectors[..., 1:].mT
    basis = splines.basis(np.append(cells.ages, ages))[priors.AXIS] @ roots
    edges = np.concatenate([[0], np.sqrt(priors._ROUGHNESS[1:] * priors._ROUGHNESS[:-1]), [np.inf]])
    chances = np.diff(stats.halfcauchy.cdf(edges, scale=2.5))[priors._ROUGH]
    chances *= np.where(priors.AXIS == 0, 3, 1)
    failed = np.flatnonzero(cells.failures)
    places = cells.edges[failed[0] : min(failed[-1] + 2, cells.ages.size)]
    exposure, total = cells.at_risk * np.diff(cells.edges), cells.failures.sum()

    def fresh():
        jump = np.where(rng.random(chains) < 0.1, rng.choice(places, chains), np.inf)
        return rng.choice(chances.size, chains, p=chances / chances.sum()), jump

    def weigh(models, jump, noise):
        logs = (basis[models] @ noise[:, 1:, None])[..., 0]
        logs += 2 * noise[:, :1] * (np.append(cells.ages, ages) > jump[:, None])
        logs -= np.log(np.exp(logs[:, : -ages.size].clip(max=300)) @ exposure)[:, None]
        return logs[:, : -ages.size] @ cells.failures, logs[:, -ages.size :]

    state = [*fresh(), rng.normal(size=(chains, splines.size + 1))]
    (value, logs), kept = weigh(*state), []
    for step in range(steps):
        tried, mix = list(state), rng.choice([0.1, 0.3, 1.0])
        if step % 3 == 2:
            tried[2] = np.sqrt(1 - mix**2) * state[2] + mix * rng.normal(size=state[2].shape)
        else:
            tried[step % 3] = fresh()[step % 3]
        new_value, new_logs = weigh(*tried)
        taken = np.log(rng.random(chains)) < new_value - value
        for old, new in zip([*state, value, logs], [*tried, new_value, new_logs], strict=True):
            old[taken] = new[taken]
        if step > steps / 3 and step % 10 == 0:
            kept.append(logs + np.log(rng.gamma(total, size=(chains, 1))))
    return np.concatenate(kept)


def test_the_average_and_the_draws_agree_with_a_markov_chain():
    rng = np.random.default_rng(4)
    lives, stop = rng.weibull(1.7, 30), rng.uniform(0, 2, 30)
    model = smooth_model(as_sample(hs.Lifetimes(np.minimum(lives, stop), lives < stop)))
    hazard, shares = SmoothHazard(model), [0.025, 0.25, 0.5, 0.75, 0.975]
    rows = hazard.ages.searchsorted([0.2, 0.5, 0.9, 1.3])
    truth = chain(model, hazard.ages[rows], rng)
    drawn = hazard.draws(20_000, rng)[0][:, rows]
    apart = np.quantile(drawn, shares, axis=0) - np.quantile(truth, shares, axis=0)
    assert np.abs(apart / truth.std(axis=0)).max() < 0.15
    assert (
        np.abs((hazard.estimate()[rows] - np.median(truth, axis=0)) / truth.std(axis=0)).max()
        < 0.25
    )


@pytest.mark.parametrize("step", [0, 0.2], ids=["exact", "inspected"])
def test_the_screen_for_a_jump_is_near_the_exact_fits(step):
    rng = np.random.default_rng(6)
    life = rng.weibull(3, 5000)
    left = life - (life - rng.uniform(0, step, life.size)) % step if step else life
    counts = Counts(risk_table(hs.Lifetimes.from_intervals(left.clip(0), left + step)))
    cells, splines = counts.cut(counts.edges(120)), Splines.of(counts)
    fits = fit_rivals(Rivals.of(cells, splines, MODELS, np.empty(0)))
    first = cells.edges.searchsorted([0.3, 0.5, 0.7, 0.9, 1.1, 1.3])
    exact = [
        fit_rivals(Rivals.of(cells, splines, MODELS, age[None])).total_evidence
        for age in cells.edges[first]
    ]
    screened = np.logaddexp.reduce(_screened(fits, first))
    assert screened == pytest.approx(np.array(exact) - fits.total_evidence, abs=0.2)
