"""Pooling the ages of a large sample must not change its Weibull, or the test of it."""

import numpy as np
import pytest
from scipy import optimize

import pyhazshape as hs
from pyhazshape.solvers import log_lines


@pytest.mark.parametrize("law", ["weibull", "pareto", "gamma"])
def test_against_the_score_equation_and_the_rows_one_by_one(law, monkeypatch):
    rng, size = np.random.default_rng(0), 40_000
    time, failed = getattr(rng, law)(1.5, size=size), rng.random(size) < 0.7
    entry, weights = time * rng.random(size), rng.integers(1, 4, size)
    fit = hs.fit(time, failed, entry=entry, weights=weights, shape="constant")
    pooled, counts = hs.compare_weibull(fit), weights * failed

    def score(shape):
        exposure = weights @ (time**shape - entry**shape)
        slope = weights @ (time**shape * np.log(time) - entry**shape * np.log(entry))
        return 1 / shape + counts @ np.log(time) / counts.sum() - slope / exposure

    assert pooled.shape == pytest.approx(optimize.brentq(score, 0.01, 9, xtol=1e-14), rel=1e-8)
    monkeypatch.setattr(log_lines, "_CELLS", size)
    plain = hs.compare_weibull(fit)
    assert pooled.log_likelihood == pytest.approx(plain.log_likelihood, abs=1e-5)
    assert pooled.statistic == pytest.approx(plain.statistic, abs=1e-3)
