import numpy as np
import pytest
from numpy.testing import assert_allclose

import pyhazshape as hs
from pyhazshape.estimators.estimate import split_end_atoms
from pyhazshape.samples.risk_table import risk_table
from pyhazshape.solvers.criteria import LinearLikelihood
from pyhazshape.solvers.reduction.candidates import Candidates
from pyhazshape.solvers.reduction.loop import maximise
from pyhazshape.solvers.shortcuts.lines import climb
from pyhazshape.solvers.shortcuts.lines.chain import Link, best_convex_chain
from pyhazshape.solvers.shortcuts.lines.envelope import Envelope, Line


@pytest.mark.parametrize("seed", range(20))
def test_the_envelope_is_the_highest_line_or_zero(seed):
    rng = np.random.default_rng(seed)
    rows = np.round(rng.normal([0, 2, -0.5], 1, (rng.integers(1, 9), 3)), 1)
    envelope = Envelope.of([Line(*row) for row in rows.tolist()], 0.5, 4.0)
    t = np.linspace(0.5, 4, 200)
    highest = np.max([value + slope * (t - anchor) for slope, anchor, value in rows], axis=0)
    assert_allclose(np.interp(t, envelope.nodes, envelope.values), highest.clip(0), atol=1e-13)
    assert_allclose(envelope.as_hinges()(t), highest.clip(0), atol=1e-13)


def test_the_chain_equals_a_dense_solution():
    rng = np.random.default_rng(0)
    links, hessian, pull = [], np.zeros((10, 10)), np.zeros(10)
    for j in range(5):
        mass, spread, give = rng.uniform(0.5, 2, 3)
        centre, own = j + 0.4, slice(2 * j, 2 * j + 2)
        pull[own] = mass * (centre - 2) ** 2 + rng.normal(0, 0.1), spread * 2 * (centre - 2)
        hessian[own, own] += np.diag([mass, spread])
        links.append(Link(j, 1.0, give, centre, mass, spread, *pull[own]))
        if j:
            jump = np.zeros(10)
            jump[2 * j - 2 : 2 * j + 2] = 1, 0.6, -1, 0.4
            hessian += np.outer(jump, jump) / give
    found = [
        (line.value + line.slope * (j + 0.4 - line.anchor), line.slope)
        for j, line in enumerate(best_convex_chain(links))
    ]
    assert_allclose(np.ravel(found), np.linalg.solve(hessian, pull), atol=1e-12)


def test_links_that_would_bend_downward_share_the_regression_line():
    t, y = np.arange(6.0), np.array([0.0, 3, 5, 6, 6.5, 6.6])
    links = [
        Link(t[i] - 0.5, 1.0, 0.0, t[i] + 0.5, 2.0, 0.5, y[i] + y[i + 1], (y[i + 1] - y[i]) / 2)
        for i in (0, 2, 4)
    ]
    (line,) = set(best_convex_chain(links))
    assert_allclose([line.slope, line.value - line.slope * line.anchor], np.polyfit(t, y, 1))


LAWS = {
    "wear": lambda rng: hs.Lifetimes(rng.weibull(3, 200)),
    "late onset": lambda rng: hs.Lifetimes(5 + rng.weibull(2, 200)),
    "spike": lambda rng: hs.Lifetimes(rng.random(200) ** 2),
    "bathtub": lambda rng: hs.Lifetimes(np.minimum(rng.weibull(5, 200), 4 * rng.weibull(0.5, 200))),
    "tied": lambda rng: hs.Lifetimes(np.round(rng.weibull(3, 200), 2), rng.random(200) < 0.5),
}


@pytest.mark.parametrize("law", LAWS)
def test_the_climb_mostly_leaves_support_reduction_nothing_to_gain(law):
    shortfalls = []
    for seed in range(20):
        data = LAWS[law](np.random.default_rng(seed))
        table, _ = split_end_atoms(risk_table(data), start=True, end=True)
        criterion = LinearLikelihood(table)
        best = maximise(criterion, Candidates(), 1e-9)
        shortfalls.append(best.value - criterion.evaluate(climb(table, 1e-6)[0]).value)
    assert np.count_nonzero(np.abs(shortfalls) <= 1e-6) >= 18


def test_weights_that_overflow_the_chain_still_give_the_fit():
    time = np.random.default_rng(1).weibull(0.7, 40)
    heavy = hs.fit(time, weights=np.full(40, 1e150), tol=1e143)
    assert_allclose(heavy.log_likelihood / 1e150, hs.fit(time).log_likelihood, rtol=0, atol=1e-6)
