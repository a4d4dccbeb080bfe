"""An analysis counts its data once, however many questions it answers, and keeps no table."""

import cProfile
import gc
import pstats

import numpy as np
import pytest

import pyhazshape as hs
from pyhazshape.samples import sample


@pytest.mark.parametrize("weights", [None, "n"])
def test_one_risk_table_and_one_search_for_trends(weights):
    rng = np.random.default_rng(0)
    table = {"t": rng.weibull(3, 500), "e": rng.random(500) < 0.7, "n": np.ones(500, int)}
    asked = {"forecast": 0.1, "planned_cost": 1, "failure_cost": 9, "mission": 0.1, "weibull": True}
    gc.collect()
    profile, held = cProfile.Profile(), len(sample._IN_USE)
    found = profile.runcall(
        hs.analyze, table, time="t", event="e", weights=weights, shape="auto", **asked
    )
    calls = {name: stats[0] for (_, _, name), stats in pstats.Stats(profile).stats.items()}
    assert (calls["risk_table"], calls["_scanned"]) == (1, 1)
    gc.collect()
    assert found.fits and len(sample._IN_USE) == held
