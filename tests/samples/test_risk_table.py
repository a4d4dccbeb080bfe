import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

import pyhazshape as hs
from pyhazshape.samples.risk_table import covering_sums, risk_table
from tests.support import brute_force
from tests.support.checker import columns


@pytest.mark.parametrize("seed", range(30))
def test_counts_follow_their_definition(seed):
    data = brute_force.small_sample(seed)
    entry, time, _, weight = columns(data)
    table = risk_table(data).with_times(np.array([data.time.max() * 0.999, 99.0]))
    entered = np.full(len(data), -1) if data.entry is None else entry
    assert_allclose(table.at_risk, [weight[(entered < t) & (t <= time)].sum() for t in table.time])
    assert_allclose(table.failures, [weight[data.event & (time == t)].sum() for t in table.time])


def test_a_huge_value_leaves_no_rounding_in_later_sums():
    rng = np.random.default_rng(0)
    first = rng.integers(0, 40, 30)
    stop, values = first + rng.integers(1, 4, 30), 10 ** rng.uniform(-30, 30, 30)
    expected = [math.fsum(values[(first <= i) & (i < stop)]) for i in range(45)]
    assert_allclose(covering_sums(first, stop, values, 45), expected, rtol=1e-14)


def test_late_entry_counts_alike_with_and_without_weights():
    for seed in range(200):
        rng = np.random.default_rng(seed)
        time = rng.integers(0, 6, 12)
        entry, event = (time * rng.random(12)).astype(int), rng.random(12) < 0.7
        plain, weighted = (
            risk_table(hs.Lifetimes(time, event, entry=entry, weights=w))
            for w in (None, np.ones(12))
        )
        for name in ("time", "failures", "at_risk"):
            assert getattr(plain, name).tolist() == getattr(weighted, name).tolist()
