"""Integrals and Hessians by pieces must be those that a row for each hinge gives."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import pyhazshape as hs
from pyhazshape.samples.risk_table import risk_table
from pyhazshape.solvers.criteria import Likelihood, LinearIntervals
from pyhazshape.solvers.reduction import Hinges


@pytest.mark.parametrize("seed", range(6))
def test_against_a_row_for_each_hinge(seed):
    rng = np.random.default_rng(seed)
    left = np.append(0, rng.weibull(0.5 + seed, 299))
    right = left + 10 ** rng.uniform(-9, 0.3, 300)
    table = risk_table(hs.Lifetimes.from_intervals(left, right, weights=rng.integers(1, 4, 300)))
    table = table.with_times(table.intervals.right)
    on_times, inside = rng.choice(table.time[1:], 6), rng.uniform(0, right.max(), 6)
    knots = np.unique([0, *on_times * rng.choice([-1, 1], 6), *inside, *-inside[:3]])
    hinges = Hinges(seed % 2, knots, 10 ** rng.uniform(-3, 1, knots.size))
    ours, plain = LinearIntervals(table), Likelihood(table, 1)
    state, sliding = plain.evaluate(hinges), np.arange(0, knots.size, 2)
    assert_allclose(ours.evaluate(hinges).fitted, state.fitted, rtol=1e-12)
    assert_allclose(*(one.curvature(state, knots, sliding) for one in (ours, plain)), rtol=1e-10)
