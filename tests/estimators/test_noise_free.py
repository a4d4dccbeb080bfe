"""Data with no noise need a knot every few rows. The fit must end, and say what it has proven."""

import re

import numpy as np
import pytest

import pyhazshape as hs
from pyhazshape.solvers import inflection
from pyhazshape.solvers.reduction import Effort, loop


def quantiles(power, size):
    return (-np.log1p(-(np.arange(size) + 0.5) / size)) ** (1 / power)


def test_exact_quantiles_give_their_law_s_hazard_with_a_proof():
    life = quantiles(3, 3000)
    fit, ages = hs.fit(life, shape="convex"), np.quantile(life, np.linspace(0.05, 0.9, 50))
    assert fit.converged and fit.knots.size > 500
    assert fit.hazard(ages) == pytest.approx(3 * ages**2, rel=2e-3)
    by_hand = (
        np.log(fit.hazard(life[:-1])).sum() - fit.curve.with_atoms({}).cumulative_hazard(life).sum()
    )
    assert fit.log_likelihood == pytest.approx(by_hand, abs=1e-7)


def test_too_many_knots_for_a_proof_give_the_law_s_hazard_and_a_warning():
    life = quantiles(3, 25_000)
    with pytest.warns(hs.ConvergenceWarning, match="next to no noise"):
        fit = hs.fit(life, shape="convex")
    ages = np.quantile(life, np.linspace(0.05, 0.9, 50))
    assert not fit.converged and 1e-6 < fit.optimality_gap < 1e-3
    assert fit.hazard(ages) == pytest.approx(3 * ages**2, rel=1e-3)


@pytest.mark.parametrize(
    ("shape", "power"), [("convex-increasing", 3), ("concave-increasing", 1.5)]
)
def test_the_bound_of_a_fit_that_stopped_holds_and_its_advice_works(shape, power, monkeypatch):
    life = quantiles(power, 300)
    best = hs.fit(life, shape=shape)
    monkeypatch.setattr(loop, "_MOST_KNOTS", 30)
    with pytest.warns(hs.ConvergenceWarning) as caught:
        fit = hs.fit(life, shape=shape)
    assert 0 < best.log_likelihood - fit.log_likelihood <= fit.optimality_gap
    bound, tol = map(
        float, re.search(r"within (\S+) .* tol=(\S+)$", str(caught[0].message)).groups()
    )
    assert bound == pytest.approx(fit.optimality_gap, rel=0.05)
    assert hs.fit(life, shape=shape, tol=tol).converged


def test_a_sigmoid_with_too_many_knots_gives_up_only_the_proof_of_its_inflection(monkeypatch):
    life = quantiles(1.5, 300)
    best = hs.fit(life, shape="sigmoid")
    monkeypatch.setattr(inflection, "Effort", lambda *_: Effort(0))
    with pytest.warns(hs.ConvergenceWarning, match=r"iterations\. Rounding.*raise tol$"):
        fit = hs.fit(life, shape="sigmoid")
    assert best.optimality_gap <= 1e-6 and np.isnan(fit.optimality_gap) and not fit.converged
    assert fit.log_likelihood == pytest.approx(best.log_likelihood, abs=0.01)
    assert hs.fit(life, shape="sigmoid", tol=0.1).converged
