"""Kaplan-Meier and the log-rank test. The parity harness compares both with R."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import pyhazshape as hs

RNG = np.random.default_rng(0)
TIME, EVENT = np.ceil(20 * RNG.weibull(1.5, 120)), RNG.random(120) < 0.7
GROUP, ENTRY = RNG.choice(["a", "b", "c"], 120), np.floor(TIME * RNG.random(120) ** 2)


def censored(rows):
    return stats.CensoredData.right_censored(TIME[rows], ~EVENT[rows])


def test_kaplan_meier_is_scipy_s():
    fit, ages = hs.kaplan_meier(TIME, EVENT), np.arange(0, TIME.max(), 0.5)
    assert_allclose(fit.survival(ages), stats.ecdf(censored(slice(None))).sf.evaluate(ages))
    assert_allclose(hs.HazardFit.from_json(fit.to_json()).survival(ages), fit.survival(ages))
    assert "Kaplan-Meier" in repr(fit)


def test_decisions_and_resamples_see_the_steps_of_kaplan_meier():
    fit = hs.kaplan_meier(TIME, EVENT)
    found = hs.forecast(fit, [5], 10, n_resamples=20, rng=0)
    assert found.expected == pytest.approx(1 - fit.survival(15) / fit.survival(5))
    again = hs.bootstrap(fit, lambda refit: refit.survival(15), n_resamples=50, rng=0)
    assert again.low < fit.survival(15) < again.high


def test_kaplan_meier_that_dies_before_others_enter_says_so():
    with pytest.warns(hs.DataWarning, match="0 from there on"):
        hs.kaplan_meier([1, 5, 6, 7], entry=[0, 2, 2, 2])
    assert hs.kaplan_meier([5, 6, 7], entry=[2, 2, 2]).survival(5) == pytest.approx(2 / 3)


def test_two_groups_give_scipy_s_log_rank_test():
    theirs = stats.logrank(censored(GROUP == "a"), censored(GROUP != "a"))
    ours = hs.log_rank(TIME, EVENT, GROUP == "a")
    assert (ours.statistic, ours.df, ours.pvalue) == pytest.approx(
        (theirs.statistic**2, 1, theirs.pvalue)
    )


@pytest.mark.parametrize("zeros", [0, 9])
def test_late_entry_follows_the_definition(zeros):
    time, entry = np.where(np.arange(120) < zeros, 0, [TIME, ENTRY])
    expected, variance = np.zeros(3), np.zeros((3, 3))
    for age in np.unique(time[EVENT]):
        present = ((entry < age) | (entry == 0)) & (time >= age)
        units, failed = present.sum(), (EVENT & (time == age)).sum()
        shares = np.array([(present & (label == GROUP)).sum() for label in "abc"]) / units
        expected += failed * shares
        spread = failed * (units - failed) / max(units - 1, 1)
        variance += spread * (np.diag(shares) - np.outer(shares, shares))
    excess = (np.array([EVENT[label == GROUP].sum() for label in "abc"]) - expected)[:2]
    found = hs.log_rank(time, EVENT, GROUP, entry=entry)
    assert found.statistic == pytest.approx(excess @ np.linalg.solve(variance[:2, :2], excess))
    assert found.pvalue == pytest.approx(stats.chi2(2).sf(found.statistic))
    assert_allclose(found.table["expected"], expected)


def test_weights_are_repeated_rows_and_series_pair_by_index():
    counts = np.arange(120) % 3
    repeated = hs.log_rank(*(column.repeat(counts) for column in (TIME, EVENT, GROUP)))
    with pytest.warns(hs.DataWarning, match="aligned"):
        found = hs.log_rank(pd.Series(TIME), EVENT, pd.Series(GROUP)[::-1], weights=counts)
    assert found.statistic == pytest.approx(repeated.statistic)
    assert_allclose(found.table, repeated.table)
    assert found.table["n"].sum() == counts.sum()


def test_a_group_that_is_never_at_risk_at_a_failure_adds_no_degree_of_freedom():
    more = hs.log_rank([*TIME, 0.5], [*EVENT, False], [*GROUP, "d"])
    assert (more.df, more.statistic) == (
        2,
        pytest.approx(hs.log_rank(TIME, EVENT, GROUP).statistic),
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"group": ["a"] * 120}, "only one label"),
        ({"group": GROUP[:9]}, "one label for each of the 120 rows"),
        ({"group": [None, *GROUP[1:]]}, "group is missing at position 0"),
        ({"event": 0 * EVENT}, "no unit failed while two were at risk"),
        ({"strata": GROUP}, "no unit failed while two were at risk"),
        ({"weights": TIME / 7}, "whole number"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(ValueError, match=message):
        hs.log_rank(**{"time": TIME, "event": EVENT, "group": GROUP} | change)


@pytest.mark.filterwarnings("ignore:a group has fewer than five expected failures")
def test_a_group_that_entered_at_0_is_at_risk_for_another_group_s_failure_at_0():
    time, group = np.array([0, 0, 1, 2, 3, 4, 5, 6]), np.array([*"aaababbb"])
    expected = stats.logrank(time[group == "a"], time[group == "b"])
    found = hs.log_rank(time, None, group, entry=np.zeros(8))
    assert (found.df, found.pvalue) == (1, pytest.approx(expected.pvalue))
