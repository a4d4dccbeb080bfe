"""The work and the memory of a fit stay bounded when the data have no noise."""

import tracemalloc

import numpy as np
import pytest
from scipy import stats

import pyhazshape as hs
from pyhazshape.base.notes import with_notes
from pyhazshape.samples.risk_table import risk_table
from pyhazshape.solvers import inflection
from pyhazshape.solvers.criteria import SigmoidLikelihood
from pyhazshape.solvers.reduction import MANY_KNOTS, Effort, Hinges, State, loop


def quantiles(law, size):
    return law.ppf((np.arange(size) + 0.5) / size)


@pytest.mark.parametrize(
    ("law", "size", "shape"),
    [
        (stats.lognorm(0.5), 2000, "auto"),
        (stats.gamma(3), 40_000, "auto"),
        (stats.weibull_min(3), 5000, "sigmoid"),
        (stats.uniform(), 1000, "convex"),
    ],
)
def test_work_and_memory_are_bounded_and_a_missed_proof_is_told(law, size, shape, monkeypatch):
    steps, newton_step = [], loop.newton_step

    def counted(criterion, state, slopes, knots):
        steps.append(len(knots))
        return newton_step(criterion, state, slopes, knots)

    monkeypatch.setattr(loop, "newton_step", counted)
    life = quantiles(law, size)
    tracemalloc.start()
    fit, notes = with_notes(lambda: hs.fit(life, shape=shape))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 60e6 and len(steps) < 1000
    assert sum(knots**2 for knots in steps if knots > MANY_KNOTS) < 3 * Effort().left
    assert fit.converged != any("missed its tolerance" in str(one) for one in notes)
    if np.isnan(fit.optimality_gap):
        assert any("no optimality gap is claimed" in text for text in fit.notes)
    ages = law.ppf(np.linspace(0.05, 0.8, 30))
    assert fit.hazard(ages) == pytest.approx(law.pdf(ages) / law.sf(ages), rel=0.02)


def with_a_jump(size):
    totals = quantiles(stats.expon(), size)
    return np.sqrt(np.where(totals < 0.4, totals, 0.4 + (totals - 0.4) / 4))


@pytest.mark.parametrize(
    "life", [quantiles(stats.lognorm(0.5), 300), quantiles(stats.gamma(3), 300), with_a_jump(300)]
)
def test_an_inflection_found_without_a_proof_is_next_to_the_best(life, monkeypatch):
    best = hs.fit(life, shape="sigmoid")
    monkeypatch.setattr(inflection, "_searched", giving_up(inflection._searched))
    fit = hs.fit(life, shape="sigmoid")
    assert best.optimality_gap <= 1e-6 and np.isnan(fit.optimality_gap)
    assert fit.log_likelihood == pytest.approx(best.log_likelihood, abs=0.01)


def giving_up(searched):
    return lambda table, tol, effort=None: searched(table, tol, effort and Effort(-1))


def test_the_sigmoid_s_hessian_and_values_are_those_of_its_parts():
    rng = np.random.default_rng(0)
    table = risk_table(hs.Lifetimes(rng.random(900), weights=rng.integers(1, 4, 900)))
    time, counts = table.time[1:], table.failures[1:]
    low, high = time[400], time[500]
    starts, jumps, ends = np.array([0.3, time[90], 0.0]), time[[400, 450, 500]], time[[501, 800]]
    parts = [np.ones(900), *(np.maximum(np.minimum(time, low) - a, 0) for a in starts)]
    parts += [time >= s for s in jumps] + [np.clip(time, high, b) - high for b in ends]
    weights = rng.random(9)
    fitted, hinges = weights @ parts, Hinges(weights[0], np.r_[-starts, jumps, ends], weights[1:])
    criterion = SigmoidLikelihood(table).over(low, high)
    assert criterion.values(hinges, time) == pytest.approx(fitted, rel=1e-13)
    rows = np.array([*parts, time >= starts[0], time >= starts[1]]) * np.sqrt(counts) / fitted
    state = State(hinges, 0.0, fitted, 0.0, 0.0)
    found = criterion.curvature(state, hinges.knots, np.array([0, 1]))
    assert found == pytest.approx(rows @ rows.T, rel=1e-11)
