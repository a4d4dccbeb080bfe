"""Only a question that has no answer becomes a finding. Any other error is a bug, and is raised."""

import pkgutil
from importlib import import_module

import numpy as np
import pytest

import pyhazshape as hs

RNG = np.random.default_rng(0)
TABLE = {"t": RNG.weibull(3, 80), "e": RNG.random(80) < 0.8, "g": ["a", "b"] * 40}
ASKED = {"forecast": 0.1, "planned_cost": 1, "failure_cost": 9, "mission": 0.1, "weibull": True}


@pytest.mark.filterwarnings("ignore:for g = ., the data contradict the shape constant")
@pytest.mark.parametrize(
    "place",
    [
        "estimators.monotone:pool",
        "inference.trends.multiscale:windows",
        "inference.hypotheses.constant_hazard:too_coarse",
        "inference.intervals.spread:gamma_bounds",
        "smooth.draws:_resampled",
        "decisions.fleet:coming",
        "decisions.replacement:near_best",
        "decisions.burn_in:_risk",
        "decisions.straight_lines:_shares",
        "inference.shape_free.crossing:_orthonormal",
    ],
)
def test_a_bug_in_an_answer_is_raised(place, monkeypatch):
    def bug(*_, **__):
        raise ValueError("operands could not be broadcast together")

    # A module that was first loaded under the patch would keep the bug.
    for one in pkgutil.walk_packages(hs.__path__, "pyhazshape."):
        if one.name != "pyhazshape.__main__":
            import_module(one.name)
    module, _, name = place.partition(":")
    monkeypatch.setattr(import_module(f"pyhazshape.{module}"), name, bug)
    with pytest.raises(ValueError, match=r"^operands could not be broadcast together$"):
        options = {"shape": ["increasing", "constant"], "n_resamples": 5, **ASKED}
        repr(hs.analyze(TABLE, time="t", event="e", by="g", **options))


def test_a_group_with_no_answer_costs_the_others_nothing():
    table = TABLE | {"e": TABLE["e"] & (np.arange(80) % 2 == 0)}
    found = hs.analyze(table, time="t", event="e", by="g", weibull=True)
    assert found.answers("b").weibull == "no unit failed, so no Weibull fits"
    assert found.answers("a").weibull.shape > 1


def test_a_resample_in_which_all_fail_at_once_predicts_certain_failure():
    table = {"t": [0, 0, 0, 0, 0, 1, 2, 3], "e": [1, 1, 1, 1, 1, 1, 1, 0]}
    found = hs.analyze(table, time="t", event="e", shape="decreasing", discrete=True, forecast=1)
    assert (found.answers().forecast.low, found.answers().forecast.high) == (0, 1)


def test_a_forecast_from_three_inspections_has_an_interval():
    table = {"l": [0, 1, 0], "r": [2, np.inf, 3]}
    options = {"left": "l", "right": "r", "shape": "decreasing", "forecast": 1, "rng": 3}
    found = hs.analyze(table, n_resamples=50, **options)
    assert (found.answers().forecast.low, found.answers().forecast.high) == (0, 1)
