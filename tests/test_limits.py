"""Every count has a limit, which its refusal names and the manual lists."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pyhazshape as hs
from pyhazshape import convexhaz
from pyhazshape.base import limits
from pyhazshape.base.notes import with_notes

LIFE = np.random.default_rng(0).weibull(2, 200)
FRAME = pd.DataFrame({"t": LIFE, "e": LIFE < 1.2, "x": np.arange(200) % 7, "id": np.arange(200)})
CHART = {"month": ["Jan", "Feb"], "shipped": [900, 800], "Feb": [9, 0], "Mar": [9, 8]}
COSTS = {"planned_cost": 1, "failure_cost": 8, "confidence": 0.9}
NESTED = {"null": "constant", "alternative": "increasing"}
HUGE = 2_000_000_000


def fit():
    return hs.fit(LIFE, shape="convex")


def repairs():
    return hs.fit_repairs(["a"] * 6, [70, 85, 90, 95, 99, 100], [1, 1, 1, 1, 1, 0])


def modes():
    return hs.fit_modes(np.tile(LIFE, 6), [f"m{i % 101}" for i in range(1200)], shape="constant")


def predicted_for(count):
    model = hs.survival.coxph("Surv(t, e) ~ x", FRAME)
    return hs.survival.survfit(model, {"x": np.zeros(count)})


REFUSED = [
    (limits.RESAMPLES, lambda: hs.bootstrap(fit(), lambda one: one.edge, n_resamples=HUGE)),
    (limits.RESAMPLES, lambda: hs.shape_test(LIFE, **NESTED, n_resamples=HUGE)),
    (limits.RESAMPLES, lambda: hs.cv_test(LIFE, n_resamples=1e300)),
    (limits.RESAMPLES, lambda: hs.proschan_pyke_power(2, 10, n_simulations=HUGE)),
    (limits.DRAWS, lambda: hs.forecast(fit(), [0.2], 0.1, n_resamples=1_000_001)),
    (limits.DRAWS, lambda: hs.forecast(repairs(), [20], 1, n_resamples=HUGE)),
    (limits.DRAWS, lambda: hs.plan(fit(), [0.2], 0.1, 3, n_resamples=HUGE)),
    (limits.DRAWS, lambda: hs.replacement_age(fit(), **COSTS, n_resamples=HUGE)),
    (
        limits.DRAWS,
        lambda: hs.burn_in(hs.fit(LIFE**4), mission=0.1, confidence=0.9, n_resamples=HUGE),
    ),
    (limits.DRAWS, lambda: hs.warranty(CHART, n_resamples=HUGE)),
    (limits.DRAWS, lambda: hs.analyze(FRAME, time="t", n_resamples=HUGE)),
    (limits.VALUES, lambda: hs.plan(fit(), LIFE / 2, 0.01, 500, n_resamples=20_000)),
    (limits.VALUES, lambda: hs.forecast(modes(), [0.2], 0.1, n_resamples=10**6)),
    (limits.VALUES, lambda: hs.bootstrap(fit(), lambda one: one.survival(LIFE), n_resamples=10**6)),
    (limits.SIMULATED, lambda: hs.proschan_pyke_power(2, 10**6, n_simulations=10**6)),
    (limits.SIMULATED, lambda: hs.shape_test(np.arange(1, 9000), **NESTED, n_resamples=4 * 10**7)),
    (limits.PERIODS, lambda: hs.plan(fit(), [0.2], 0.1, 5001)),
    (limits.PERIODS, lambda: hs.warranty(CHART, periods=HUGE)),
    (limits.JOBS, lambda: hs.analyze(FRAME, time="t", by="x", n_jobs=HUGE)),
    (limits.GRID_CELLS, lambda: convexhaz.convexMLE(LIFE, M=HUGE)),
    (limits.GRID_CELLS, lambda: convexhaz.srLSE(LIFE, 0.5, 1.0, M=HUGE)),
    (limits.SUPPORT, lambda: hs.fit_discrete([1, HUGE], shape="increasing")),
    (limits.MODES, lambda: hs.fit_modes(np.arange(1, 1002), [f"m{i}" for i in range(1001)])),
    (limits.COMPARED_GROUPS, lambda: hs.log_rank(np.arange(5001), None, np.arange(5001))),
    (limits.PREDICTED, lambda: predicted_for(300_000)),
    (limits.UNITS, lambda: hs.proschan_pyke_power(2, HUGE)),
    (limits.UNITS, lambda: convexhaz.convexMLE(hs.Lifetimes([1, 2], weights=[HUGE, 1]))),
    (limits.LIFETIMES, lambda: fit().sample((HUGE, HUGE, HUGE))),
    (limits.COUNTED_UNITS, lambda: hs.cv_test(hs.Lifetimes([1, 2], weights=[1e200, 1]))),
]


@pytest.mark.parametrize(("limit", "call"), REFUSED)
def test_a_count_past_its_limit_is_refused_with_that_limit(limit, call):
    with pytest.raises(ValueError, match=f" {limit.most:,}[: ]"):
        with_notes(call)


@pytest.mark.parametrize(
    "call",
    [
        lambda: hs.analyze(FRAME, time="t", by="id"),
        lambda: hs.fit_cox(FRAME, "Surv(t, e) ~ x + strata(id)"),
        lambda: hs.log_rank(LIFE, None, FRAME["x"], strata=FRAME["id"]),
    ],
)
def test_groups_and_strata_share_a_limit(call, monkeypatch):
    monkeypatch.setattr(limits, "GROUPS", limits.Limit(199))
    with pytest.raises(ValueError, match="groups or strata is 200, and the limit is 199"):
        with_notes(call)


def test_a_count_at_its_limit_is_taken():
    assert len(hs.plan(fit(), [0.2], 0.001, limits.PERIODS.most, confidence=None).table) == 5000


def test_a_sample_of_several_blocks_inverts_the_cumulative_hazard():
    level = hs.fit(LIFE, shape="constant")
    expected = np.random.default_rng(0).standard_exponential((3, 400_000)) * LIFE.mean()
    np.testing.assert_allclose(level.sample((3, 400_000), rng=0), expected, rtol=1e-9)


def test_the_manual_lists_each_limit():
    page = (Path(__file__).parents[1] / "docs" / "limits.md").read_text()
    listed = re.findall(r"\| ([\d,]+) \|$", page, re.MULTILINE)
    stated = [f"{one.most:,}" for one in vars(limits).values() if isinstance(one, limits.Limit)]
    assert sorted(listed) == sorted(stated)
