"""The shortcuts for large tables, forced on to small awkward ones, change no certified result."""

import numpy as np
import pytest

import pyhazshape as hs
from pyhazshape.solvers.shortcuts import routes
from tests.support import convergence


@pytest.mark.parametrize("kind", ["exact", "interval", "smooth"])
@pytest.mark.parametrize("seed", range(25))
def test_against_the_checker(kind, seed, monkeypatch):
    for setting in convergence.AS_IF_LARGE:
        monkeypatch.setattr(*setting)
    assert convergence.check(kind, seed, 5000 if kind == "exact" else 300).converged


@pytest.mark.parametrize("degree", [2, 3])
def test_a_free_bathtub_is_as_good_as_the_full_search_s(degree, monkeypatch):
    time = hs.datasets.haupt_schabe(0.3).rvs(7000, random_state=degree)
    quick = hs.fit(time, shape="bathtub", degree=degree)
    monkeypatch.setattr(routes, "_LARGE", 10**9)
    assert quick.log_likelihood > hs.fit(time, shape="bathtub", degree=degree).log_likelihood - 1e-3


def test_a_random_sample_with_over_a_hundred_knots_is_proven_on_bins(monkeypatch):
    """On the full data it takes ten times as long, and three times the memory."""
    monkeypatch.setattr("pyhazshape.solvers.shortcuts.routes.climb", None)
    fit = hs.fit(np.random.default_rng([10**6, 0]).random(10**6) ** 2, shape="convex")
    assert fit.knots.size > 100 and fit.optimality_gap <= 1e-6
