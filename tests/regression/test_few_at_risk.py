"""The sandwich falls short where few units are at risk, and a robust interval must not."""

import numpy as np
import pandas as pd
from numpy.testing import assert_allclose
from scipy import stats

import pyhazshape as hs


def test_a_robust_interval_of_independent_units_rests_on_the_variance_of_aalen():
    """That is the sum of 1 / n**2 over the failures. The sandwich has (n - 1) / n**3 instead."""
    time = -np.log(np.arange(60, 0, -1) / 61)
    model = hs.fit_cox({"t": time}, "Surv(t) ~ 1", robust=True, shape="unconstrained")
    jumps = 1 / np.arange(60, 0, -1)
    total, variance = jumps.cumsum()[-4:-1], (jumps**2).cumsum()[-4:-1]
    law = stats.gamma(total**2 / variance + 0.5, scale=variance / total)
    found = model.survival_interval(pd.DataFrame({"unit": [0]}), time[-4:-1])
    assert_allclose(found[["low", "high"]].T, np.exp(-law.ppf([[0.975], [0.025]])), rtol=1e-6)
