"""An analysis counts its data once, however many questions it answers, and keeps no table."""

import copy
import cProfile
import gc
import pickle
import pstats

import numpy as np
import pytest

import pyhazshape as hs
from pyhazshape.curves.hazard_fit import sample_of
from pyhazshape.samples.risk_table import RiskTable
from pyhazshape.samples.sample import as_sample


def tables_alive():
    gc.collect()
    return sum(type(one) is RiskTable for one in gc.get_objects())


@pytest.mark.parametrize("weights", [None, "n"])
def test_one_risk_table_and_one_search_for_trends(weights):
    rng = np.random.default_rng(0)
    table = {"t": rng.weibull(3, 500), "e": rng.random(500) < 0.7, "n": np.ones(500, int)}
    asked = {"forecast": 0.1, "planned_cost": 1, "failure_cost": 9, "mission": 0.1, "weibull": True}
    profile, held = cProfile.Profile(), tables_alive()
    found = profile.runcall(
        hs.analyze, table, time="t", event="e", weights=weights, shape="auto", **asked
    )
    calls = {name: stats[0] for (_, _, name), stats in pstats.Stats(profile).stats.items()}
    assert (calls["risk_table"], calls["_scanned"]) == (1, 1)
    assert found.fits and tables_alive() == held


def test_a_sample_is_shared_only_while_it_is_held():
    fit = hs.fit(np.random.default_rng(0).weibull(3, 500), shape="increasing")
    held, sample = tables_alive(), sample_of(fit)
    assert sample.table is as_sample(fit.data).table
    for twin in (copy.copy(fit.data), pickle.loads(pickle.dumps(fit.data))):
        assert as_sample(twin).data is twin
    del sample
    assert tables_alive() == held
