"""A table of bins must have the full table's derivatives, towards any hinge on an edge."""

from itertools import pairwise

import numpy as np
import pytest

import pyhazshape as hs
from pyhazshape.samples.risk_table import risk_table
from pyhazshape.solvers import inflection
from pyhazshape.solvers.criteria import LinearLikelihood
from pyhazshape.solvers.reduction import Hinges
from pyhazshape.solvers.shortcuts import bins as module
from pyhazshape.solvers.shortcuts import routes


@pytest.mark.parametrize("seed", range(5))
def test_bins_that_were_split_twice_against_sums_over_the_units(seed, monkeypatch):
    monkeypatch.setattr(module, "_RUN", 40)
    rng = np.random.default_rng(seed)
    time, event = rng.weibull(2, 400), rng.random(400) < 0.7
    entry, weights = time * rng.random(400), rng.integers(1, 4, 400)
    table = risk_table(hs.Lifetimes(time, event, entry=entry, weights=weights))
    failures, bins = module.Failures.of(table), None
    rows = np.array([0, failures.rows[0], failures.rows[-1], table.time.size - 1])
    for _ in range(3):
        rows = np.union1d(rows, rng.choice(failures.rows, 12))
        bins = module.Bins(table, failures, rows, bins)
    edges = table.time[rows]
    hinges = Hinges(0.3, np.array([-edges[20], edges[5]]), np.array([2.0, 1.0]))
    criterion = LinearLikelihood(*(shared := bins.shared_out(hinges))[:2])
    slopes = criterion.slopes(criterion.evaluate(hinges))

    hazard = 0.3 + 2 * (time - edges[20]).clip(0) + (edges[5] - time).clip(0)
    at_exit, at_entry = ((edges[:, None] - t).clip(0) for t in (time, entry))
    assert slopes.gain.at(edges) == pytest.approx(at_exit @ (weights * event / hazard), rel=1e-12)
    assert slopes.cost.at(edges) == pytest.approx((at_entry**2 - at_exit**2) @ weights / 2, 1e-11)
    assert bins.log_terms(hinges) == pytest.approx(weights * event @ np.log(hazard), rel=1e-12)
    pull, place = weights * event / hazard, edges.searchsorted(time, "right") - 1
    assert shared.pull == pytest.approx(np.bincount(place, pull, edges.size)[:-1], rel=1e-12)
    most = [table.at_risk[a + 1 : b + 1].max() for a, b in pairwise(rows)]
    assert bins.most_at_risk.tolist() == most


@pytest.mark.parametrize("shape", ["concave-increasing", "sigmoid"])
@pytest.mark.parametrize("seed", range(8))
def test_a_hazard_that_levels_off_is_the_same_on_bins_as_on_the_table(seed, shape, monkeypatch):
    rng = np.random.default_rng(seed)
    life, stop = rng.gamma(1.5 + seed / 2, size=3000), rng.uniform(0, 40 / (1 + seed % 3), 3000)
    time = np.minimum(life, stop)
    entry = time * rng.random(3000) if seed % 2 else None
    data = hs.Lifetimes(time, life < stop, entry=entry, weights=rng.integers(1, 4, 3000))
    monkeypatch.setattr(inflection, "_MOST_PROVEN", 100)
    plain, certified, on_bins = hs.fit(data, shape=shape), [], routes.on_bins

    def watched(*arguments):
        certified.append((found := on_bins(*arguments))[1])
        return found

    monkeypatch.setattr(routes, "on_bins", watched)
    monkeypatch.setattr(routes, "_BINNED", 100)
    binned = hs.fit(data, shape=shape)
    assert certified == [True]
    assert binned.log_likelihood == pytest.approx(plain.log_likelihood, abs=1e-6)
