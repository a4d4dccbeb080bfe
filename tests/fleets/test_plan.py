"""Plans: `plan`, `--periods` and `--replace-at`."""

import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import pyhazshape as hs
from pyhazshape.curves.ending import extrapolated
from tests.support.modes import fleet

COSTS = {"planned_cost": 1, "failure_cost": 6}


@pytest.fixture(scope="module")
def wearing():
    return hs.fit(100 * np.random.default_rng(0).weibull(3, 3000), shape="convex")


@pytest.fixture(scope="module")
def constant():
    return hs.fit([100], weights=[10**9], shape="constant")


def simulated(fit, ages, period, periods, limit, runs):
    """By run and period: the failures and the planned replacements, under the fit's own law."""
    law, rng = extrapolated(fit), np.random.default_rng(1)
    grid = np.append(0, np.geomspace(1e-9, 1e4, 20_000))
    totals, counts = law.total(grid), np.zeros((2, runs, periods + 1))
    age, run = np.tile(ages, runs).astype(float), np.arange(runs).repeat(len(ages))
    now = 0 * age
    while now.size:
        life = np.interp(law.total(age) + rng.exponential(size=age.size), totals, grid)
        now = now + (np.minimum(life, limit) - age).clip(0)
        place = np.minimum(np.ceil(now / period - 1e-9).clip(1) - 1, periods).astype(int)
        np.add.at(counts, (1 * (life > limit), run, place), 1)
        now, run = now[place < periods], run[place < periods]
        age = 0 * now
    return counts[..., :-1]


@pytest.mark.parametrize("limit", [np.inf, 70])
@pytest.mark.parametrize("period", [17, 300])
def test_each_period_agrees_with_a_simulated_fleet(wearing, limit, period):
    ages = np.arange(3.3, 120, 3)
    found = hs.plan(wearing, ages, period, 8, replace_at=limit, confidence=None).table
    failures, planned = simulated(wearing, ages, period, 8, limit, 40_000 // period).mean(axis=1)
    assert_allclose(found["failures"], failures, 0.04)
    assert_allclose(found["planned"], planned, 0.02)


@pytest.mark.parametrize("limit", [np.inf, 70])
def test_with_a_sure_fit_the_interval_is_the_simulated_fleet_s(limit):
    fit = hs.fit(100 * np.random.default_rng(0).weibull(3, 10**5), shape="convex")
    ages = np.linspace(0, 60, 300)
    found = hs.plan(fit, ages, 130, 3, replace_at=limit, rng=0)
    counts = simulated(fit, ages, 130, 3, limit, 1000)[0]
    widths = 3.29 * np.append(counts.std(axis=0), counts.sum(axis=1).std())
    assert_allclose(
        [*(found.table["high"] - found.table["low"]), found.high - found.low], widths, 0.15
    )


@pytest.mark.parametrize("limit", [None, 30])
def test_a_constant_hazard_gives_poisson_failures(constant, limit):
    found = hs.plan(constant, [0, 7, 500], 40, 5, weights=[10, 20, 30], replace_at=limit, rng=0)
    assert_allclose(found.table["failures"], 24, 1e-3)
    assert_allclose(found.table[["low", "high"]], [stats.poisson(24).ppf([0.05, 0.95])] * 5, atol=1)
    assert_allclose([found.low, found.high], stats.poisson(120).ppf([0.05, 0.95]), atol=2)


def test_where_no_new_unit_fails_the_interval_is_the_forecast_s(wearing):
    """With so many units, its width is nearly all the error of the fit."""
    options = {"weights": 10**7, "n_resamples": 999, "rng": 0}
    ours, first = hs.plan(wearing, [80], 5, 1, **options), hs.forecast(wearing, [80], 5, **options)
    assert ours.high - ours.low == pytest.approx(first.high - first.low, 0.05)


def test_the_long_run_cost_is_that_of_the_replacement_age(wearing):
    best = hs.replacement_age(wearing, **COSTS)
    found = hs.plan(wearing, np.linspace(0, 50, 200), 10 * best.age, 30, replace_at="best", **COSTS)
    assert found.replace_at == best.age
    for one, rate in ((found, best.cost_rate), (found.run_to_failure, best.run_to_failure_rate)):
        assert one.cost_rate == pytest.approx(rate)
        assert one.table["cost"].iloc[-1] / (200 * one.period) == pytest.approx(rate, 1e-3)


def test_modes_have_their_own_costs():
    modes = hs.fit_modes(*fleet(3000)[:2])
    costs = {"planned_cost": 1, "failure_cost": dict(zip(modes.fits, [3, 20], strict=True))}
    best = hs.replacement_age(modes, **costs)
    found = hs.plan(modes, [0.0], best.age, 60, replace_at=best.age, rng=0, **costs)
    assert found.table["cost"].iloc[-1] / best.age == pytest.approx(best.cost_rate, 0.005)
    assert_allclose(found.by_mode.sum(axis=1), found.table["failures"])
    short = best.age / 50
    first = hs.plan(modes, [best.age], short, 1, confidence=None).by_mode.iloc[0]
    assert_allclose(first, hs.forecast(modes, [best.age], short).by_mode, 0.03)


def test_overdue_units_are_listed_and_replaced_first(wearing):
    ages = pd.Series([10, 90, 70, 200], [*"abcd"])
    found = hs.plan(wearing, ages, 1, 2, weights=[1, 2, 3, 0], replace_at=70, rng=0)
    assert found.overdue.to_dict() == {"b": 90, "c": 70}
    assert_allclose(found.table["planned"], [5, 0])
    assert "of which 5 are overdue" in repr(pickle.loads(pickle.dumps(found)))


def test_the_discount_is_from_each_period_s_middle(constant):
    found = hs.plan(constant, [0], 100, 2, failure_cost=10, discount=0.21)
    assert_allclose(found.table["cost"], 10, 1e-3)
    assert found.total_cost == pytest.approx(10 / 1.1 + 10 / 1.1**3, 1e-3)


def test_the_unit_of_time_changes_nothing(wearing):
    scaled = hs.fit(wearing.data.time * 1e6, shape="convex")
    one, other = (
        hs.plan(fit, [5 * x, 60 * x], 20 * x, 6, replace_at=80 * x, confidence=None, **COSTS).table
        for fit, x in ((wearing, 1), (scaled, 1e6))
    )
    assert_allclose(one, other, 1e-3, 1e-6)


def test_the_share_past_the_edge_is_the_forecast_s_where_no_new_unit_fails(wearing):
    ages = wearing.edge + np.array([-40, -20, 3])
    found, first = hs.plan(wearing, ages, 2, 1), hs.forecast(wearing, ages, 2)
    assert found.levelled_share == pytest.approx(first.levelled_share, 0.01)
    assert (
        f"{found.levelled_share:.0%} of the plan's failures rest on an assumed" in found.describe()
    )


def test_the_sentence_gives_the_plan_s_own_figures(constant):
    """All 10 units are overdue, and a new one is due again only after the plan ends."""
    found = hs.plan(constant, [500], 100, 2, weights=10, replace_at=300, rng=0, **COSTS)
    # A count of 27 or fewer has the chance 0.9475, so the simulated 95% point is 27 or 28.
    assert found.spares_high - 10 in stats.poisson(20).ppf([0.94, 0.95])
    for words in (
        "age of 300, the fleet of 10 units needs 30 spares",
        f"(up to {found.spares_high:.0f}) in the next 200: that is 20 failures",
        "and 10 planned replacements, of which 10 are overdue",
        "costs 130 for the fleet. Running to failure would bring 20 failures, and cost 120",
        "a unit costs 0.0605 per unit of time, against 0.06",
    ):
        assert words in found.describe()


def test_a_young_fleet_is_told_what_rests_on_the_tail():
    fit = hs.fit([20, 50, 80, 100], [1, 1, 1, 0], weights=[1, 1, 1, 300], shape="constant")
    found = hs.plan(fit, [0], 200, 1, confidence=None)
    assert found.extrapolated_share == pytest.approx(0.5, 0.02)
    assert "beyond the data" in found.describe()


@pytest.mark.parametrize("limit", [np.inf, 70])
def test_with_late_entry_no_new_unit_fails_before_the_data_start(limit):
    life = 20 + 100 * np.random.default_rng(0).weibull(2, 500)
    fit = hs.fit(life, entry=np.full(500, 20), shape="increasing")
    found = hs.plan(fit, [25, 60], 150, 3, replace_at=limit, rng=0)
    true = simulated(fit, [25, 60], 150, 3, limit, 20_000)[0].mean(axis=0)
    assert_allclose(found.table["failures"], true, 0.03)
    assert found.low < found.failures < found.high
    assert "No unit was watched before 20" in found.describe()


def test_an_empty_fleet_needs_nothing(wearing):
    found = hs.plan(wearing, [], 10, 2, replace_at=50, **COSTS)
    assert (found.failures, found.high, found.total_cost) == (0, 0, 0)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"periods": 0}, "periods must be a whole number"),
        ({"periods": 10**6}, "use longer periods"),
        ({"replace_at": 0}, "replace_at must be"),
        ({"replace_at": "soon"}, "an age or 'best'"),
        ({"replace_at": "best"}, "needs planned_cost"),
        ({"replace_at": 5, "failure_cost": 2}, "need both"),
        ({"planned_cost": 2}, "needs failure_cost"),
        ({"discount": -1}, "discount must be"),
        ({"weights": 0.5}, "whole number"),
    ],
)
def test_bad_questions(wearing, options, message):
    with pytest.raises(ValueError, match=message):
        hs.plan(wearing, [1], **{"period": 5, "periods": 2} | options)


def test_the_command_counts_the_failures_of_replacements(run):
    line = f"fit {Path(__file__).parents[1] / 'modes/data/two_modes.csv'} --time hours --mode mode"
    assert "--periods" in run(f"{line} --forecast 10000")
    found = json.loads(run(f"{line} --forecast 2500 --periods 4 --json"))["plan"]
    assert found["low"] <= 325 <= found["high"] < 1.5 * found["low"]  # The truth is 325.
    assert sum(row["failures"] for row in found["table"]) == pytest.approx(found["failures"])
    costs = "--planned-cost 1 --failure-cost 10 --replace-at best"
    files = "--csv p.csv --report p.html --plot p.png --kind plan"
    text = run(f"{line} --forecast 500 --periods 6 {costs} {files}")
    assert "overdue now" in text
    assert "First failures only: Of 33 running units" in Path("p.html").read_text()
    assert pd.read_csv("p.csv")["period"].tolist() == [1, 2, 3, 4, 5, 6]
    assert "Units that are overdue" in Path("p.html").read_text()
    assert "give --forecast" in run(f"{line} --periods 4", 2)


def test_each_group_gets_its_plan():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(
        {"t": rng.weibull(3, 600), "e": rng.random(600) < 0.7, "g": [*range(6)] * 100}
    )
    options = {"forecast": 0.2, "periods": 3, "replace_at": 0.8, "shape": "increasing"}
    found = hs.analyze(frame, time="t", event="e", by="g", **options)
    ages = frame["t"][(frame["g"] == 2) & ~frame["e"]]
    own = hs.plan(found.fit(2), ages, 0.2, 3, replace_at=0.8).table["failures"]
    assert_allclose(found.plan["failures"][found.plan["g"] == 2], own)
    assert found.units["overdue"].sum() == ((frame["t"] >= 0.8) & ~frame["e"]).sum()
    assert "plan, failures" in found.to_html()


@pytest.mark.parametrize("period", [20, 150])
def test_the_highest_number_of_spares_is_enough_for_19_fleets_in_20(period):
    fit = hs.fit(100 * np.random.default_rng(0).weibull(3, 10**5), shape="convex")
    ages = np.linspace(0, 90, 300)
    found = hs.plan(fit, ages, period, 1, replace_at=70, rng=0)
    failures, planned = simulated(fit, ages, period, 1, 70, 2000)[..., 0]
    assert found.spares == pytest.approx((failures + planned).mean(), rel=0.01)
    enough = np.quantile(failures + planned, 0.95)
    assert enough <= found.spares_high <= planned.mean() + np.quantile(failures, 0.99)
    assert f"spares (up to {found.spares_high:.0f}) in" in found.describe()
    assert repr(found).splitlines()[1].split()[-2] == "spares"


@pytest.mark.parametrize("groups", [2, 6])
def test_the_spares_of_the_groups_are_added_up(groups):
    """Each group has 10 running units and a rate of 1 / 100, so needs 20 spares in 200."""
    one = {"age": [100] * 10 + [0.0] * 10, "failed": [1] * 10 + [0] * 10}
    frame = pd.concat([pd.DataFrame(one).assign(site=site) for site in range(groups)])
    options = {"time": "age", "event": "failed", "by": "site", "shape": "constant"}
    text = hs.analyze(frame, **options, forecast=100, periods=2).to_text()
    opening = " ".join(text.split("== site")[0].split("caution")[0].split())
    assert f"In {groups} groups together, expect to need {20 * groups} spares in the next 200" in (
        opening
    )
    assert "running units" not in opening


def test_many_overdue_units_flatten_neither_the_plot_nor_the_report():
    rng = np.random.default_rng(0)
    life, age = 100 * rng.weibull(4, 2000), rng.uniform(0, 100, 2000)
    table = {"t": np.minimum(life, age), "e": life < age}
    found = hs.analyze(table, time="t", event="e", forecast=2, periods=8, replace_at=50)
    plan = found.answers().plan
    ax, first = plan.plot(), plan.table["planned"].iloc[0]
    assert plan.table["planned"].iloc[1:].max() < ax.get_ylim()[1] < first / 4
    assert [text.get_text() for text in ax.texts] == [f"{first:,.0f}"]
    assert f"the oldest 20 of {len(plan.overdue)} rows, aged 50" in found.to_html()
