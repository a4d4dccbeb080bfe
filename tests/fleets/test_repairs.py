"""Logs of repairs: `fit_repairs` and `pyhazshape repairs`."""

import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import pyhazshape as hs

LOG = "repairs repair_log.csv --system machine --time days --event repair"


def log_of(size, power=1.0, seed=0, end=100):
    """Each system expects `5 (t / 100)^power` repairs by t, times 0.5 or 1.5."""
    rng = np.random.default_rng(seed)
    system = np.arange(size).repeat(rng.poisson(5 * rng.choice([0.5, 1.5], size)))
    time = 100 * rng.random(system.size) ** (1 / power)
    repairs = pd.DataFrame({"system": system, "time": time, "event": 1})
    repairs["cost"] = rng.integers(10, 50, system.size)
    closing = pd.DataFrame({"system": np.arange(size), "time": end, "event": 0})
    return pd.concat([repairs, closing], ignore_index=True)


def fitted(log, **options):
    return hs.fit_repairs(log["system"], log["time"], log["event"], **options)


def test_with_one_end_for_all_the_count_is_a_sample_mean():
    log = log_of(300)
    fit, early = fitted(log, cost=log["cost"], shape="constant"), log[log["time"] <= 60]
    for kind, column in (("count", "event"), ("cost", "cost")):
        own = early.groupby("system")[column].sum().reindex(range(300), fill_value=0)
        found, reach = hs.confidence_interval(fit, 60, kind=kind), 1.96 * own.sem()
        assert_allclose([found.low, found.high], [own.mean() - reach, own.mean() + reach], 0.015)
    assert fit.expected_cost(60) == pytest.approx(own.mean())
    counts = early.groupby("system").size().reindex(range(300), fill_value=0)
    assert_allclose(fit.observed(60).iloc[0], [60, counts.mean(), counts.sem(ddof=0)])
    assert fit.intensity(30) == pytest.approx(log["event"].sum() / 300 / 100)


def test_a_log_gives_the_fit_of_its_lists_in_any_order_of_rows():
    log = log_of(20, 2)
    lists = [log["time"][(log["system"] == one) & (log["event"] == 1)] for one in range(20)]
    theirs = hs.fit_intensity(lists, horizon=100, shape="increasing")
    ours = pickle.loads(
        pickle.dumps(fitted(log.sample(frac=1, random_state=0), shape="increasing"))
    )
    assert ours.log_likelihood == pytest.approx(theirs.log_likelihood)
    assert ours.trend.statistic == pytest.approx(theirs.trend.statistic)


def test_one_system_gets_laplace_s_test_and_says_what_it_assumes():
    times = np.array([31.37, 58.11, 70.93, 84.29, 92.71, 97.03])
    fit = hs.fit_repairs(["a"] * 7, [*times, 100], [1] * 6 + [0])
    z = (times.mean() - 50) / (100 / np.sqrt(12 * 6))
    assert fit.trend.statistic == pytest.approx(z, 1e-3)
    assert fit.trend.pvalue == pytest.approx(2 * stats.norm.sf(z), 1e-2)
    assert "fewer than five systems" in repr(fit)


def test_a_trend_is_found_and_a_shape_against_it_is_doubted():
    assert "more often" in repr(fitted(log_of(50, 2)))
    assert "less often" in repr(fitted(log_of(50, 0.5)))
    with pytest.warns(UserWarning, match="contradict the shape decreasing"):
        fitted(log_of(50, 2), shape="decreasing")


def test_a_forecast_allows_for_systems_that_differ():
    log = log_of(2000)
    fit = fitted(log, cost=log["cost"], shape="constant")
    found = hs.forecast(fit, [0], 100, weights=50, rng=0)
    assert found.expected == pytest.approx(log["event"].sum() / 40)
    assert found.expected_cost == pytest.approx(30 * found.expected, 0.03)
    # A system's count has the variance 5 + 2.5^2, and the Poisson's would be 5.
    assert found.high - found.low == pytest.approx(2 * 1.645 * np.sqrt(50 * 11.25), 0.12)


def test_watching_the_worst_systems_longest_is_doubted_and_is_no_trend():
    log = log_of(100)
    early = log[log["time"] < 50].groupby("system").size().reindex(range(100), fill_value=0)
    end = np.where(early > 2, 100, 50)[log["system"]]
    log = log.assign(time=np.minimum(log["time"], end))[(log["time"] < end) | (log["event"] == 0)]
    with pytest.warns(UserWarning, match="watched to a greater age have more repairs"):
        assert "more often" not in repr(fitted(log))


def test_late_entry_takes_away_exposure():
    fit = hs.fit_repairs(
        [*"aabb"], [3, 10, 8, 10], [1, 0, 1, 0], entry=[0, 0, 6, 6], shape="constant"
    )
    assert fit.intensity(5) == pytest.approx(2 / 14)


@pytest.mark.parametrize(
    ("system", "time", "event", "message"),
    [
        ("aa", [5, 3], [1, 0], "after its system's closing row"),
        (["a", None], [1, 3], [1, 0], "is missing"),
        ("a", [1, 3], [1, 0], "one label for each row"),
        ("aa", [-1, 3], [1, 0], "negative"),
    ],
)
def test_bad_logs_are_refused(system, time, event, message):
    with pytest.raises(ValueError, match=message):
        hs.fit_repairs([*system], time, event)


def test_a_system_with_no_closing_row_is_doubted():
    with pytest.warns(UserWarning, match="1 system with no closing row"):
        hs.fit_repairs([*"aab"], [1, 3, 2], [1, 0, 1])


def test_machines_that_do_not_age(run):
    text = run(f"{LOG} --forecast 100 --report r.html --plot r.png --csv r.csv")
    assert "no overall rise or fall" in text
    assert "expect 9.7 repairs" in text  # The truth is 10.
    assert "9.7 repairs" in Path("r.html").read_text()
    assert {"events_low", "events_high"} <= {*pd.read_csv("r.csv")}


def test_a_log_given_to_fit_points_to_repairs(run):
    with pytest.warns(UserWarning, match="column 'machine' repeats.*hs.fit_repairs"):
        hs.analyze(hs.read_table("repair_log.csv"), time="days", event="repair")
    text = run("fit repair_log.csv --time days --event repair")
    assert "pyhazshape repairs --system machine" in text


def test_separate_lives_at_a_few_sites_are_no_log():
    rng = np.random.default_rng(0)
    frame = {"site": np.arange(200) % 20, "t": rng.weibull(2, 200), "e": rng.random(200) < 0.8}
    assert not hs.analyze(frame, time="t", event="e", shape="auto").doubts


def test_dates_give_the_answer_of_ages(run):
    log = log_of(12, 2)
    log["time"] = np.ceil(log["time"])
    log.to_csv("ages.csv", index=False)
    log["on"] = pd.Timestamp("2024-01-01") + pd.to_timedelta(log["time"], "D")
    log.drop(columns="time").assign(since="2024-01-01").to_csv("dates.csv", index=False)
    flags = "--system system --event event --cost cost --forecast 10 --json"
    ages = json.loads(run(f"repairs ages.csv --time time {flags}"))
    for start in ("since", "2024-01-01"):
        dated = json.loads(run(f"repairs dates.csv --time on --start {start} {flags}"))
        assert dated["curves"] == ages["curves"]
        assert dated["forecast"]["expected_cost"] == ages["forecast"]["expected_cost"]
    assert "with --start" in run(f"repairs dates.csv --time on {flags}", 2)


def test_as_of_closes_every_system(run):
    Path("open.csv").write_text("unit,on\na,2024-01-11\na,2024-02-01\nb,2024-03-01\n")
    flags = "--start 2024-01-01 --as-of 2024-04-10 --shape constant --json"
    found = json.loads(run(f"repairs open.csv --system unit --time on {flags}"))
    assert found["curves"][0]["intensity"] == pytest.approx(3 / 200)


def test_a_rate_with_a_hump_and_a_trough_is_smooth():
    log = log_of(400)
    waves = log["time"] - 7 * np.sin(log["time"] * np.pi / 25)
    found = fitted(log.assign(time=waves.where(log["event"] == 1, 100)))
    assert found.shape == "smooth"
    count = ((waves <= 60) & (log["event"] == 1)).sum() / 400
    assert found.expected_events(60) == pytest.approx(count, rel=0.01)
