"""Every result has the same members: `to_frame`, `notes`, `plot` and a printed sentence."""

import math
import pickle
from functools import cache

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import stats

import pyhazshape as hs

# Constant hazards, so that every number has a closed form: 3 failures in 300 hours.
LIVES, RATE = [50, 100, 150], 0.01
CHART = {"month": ["Jan", "Feb"], "shipped": [900, 800], "Feb": [9, 0], "Mar": [9, 8]}
WEARING = 1000 * np.random.default_rng(0).weibull(2.5, 200)
DRAWS = {"n_resamples": 19, "rng": 0}


def level():
    return hs.fit(LIVES, shape="constant")


MAKERS = {
    "Forecast": lambda: hs.forecast(level(), [0, 20, 90], 100, **DRAWS),
    "Plan": lambda: hs.plan(level(), [0, 20, 90], 100, 2, **DRAWS),
    "Warranty": lambda: hs.warranty(CHART, periods=2, shape="constant", **DRAWS),
    "Replacement": lambda: hs.replacement_age(level(), planned_cost=1, failure_cost=5),
    "BurnIn": lambda: hs.burn_in(level(), mission=200),
    "WeibullComparison": lambda: hs.compare_weibull(hs.fit(WEARING, shape="increasing")),
}
each = pytest.mark.parametrize("name", MAKERS)


@cache
def made(name):
    return MAKERS[name]()


@each
def test_the_class_is_exported(name):
    assert type(made(name)) is getattr(hs, name)
    assert name in hs.__all__


@each
def test_the_frame_is_the_callers_own(name):
    frame = made(name).to_frame()
    before = frame.copy()
    assert not frame.empty
    frame.iloc[0, 0] = -1
    pd.testing.assert_frame_equal(made(name).to_frame(), before)


@each
def test_the_notes_are_distinct_sentences_that_survive_a_pickle(name):
    notes = made(name).notes
    assert type(notes) is tuple
    assert all(type(text) is str for text in notes)
    assert len(set(notes)) == len(notes)
    assert pickle.loads(pickle.dumps(made(name))).notes == notes


@pytest.mark.parametrize("name", ["Forecast", "Plan", "Warranty", "Replacement", "BurnIn"])
def test_the_notes_hold_each_caution_and_it_is_printed_once(name):
    result = made(name)
    assert set(result.advice().cautions) <= set(result.notes)
    assert all(str(result).count(text) == 1 for text in result.notes)


@each
def test_the_plot_returns_its_axes(name):
    ax = Figure().add_subplot()
    assert made(name).plot(ax=ax) is ax
    assert ax.has_data()
    assert ax.get_xlabel()
    own = made(name).plot()
    assert isinstance(own, Axes)
    pyplot.close(own.figure)


def test_the_numbers_of_a_forecast():
    assert made("Forecast").to_frame()["chance"].tolist() == pytest.approx([1 - math.exp(-1)] * 3)
    assert made("Forecast").notes[0].startswith("These are first failures")
    dots = made("Forecast").plot(ax=Figure().add_subplot()).lines[0]
    assert dots.get_xdata().tolist() == [0, 20, 90]
    assert dots.get_ydata() == pytest.approx(1 - math.exp(-1))


def test_the_numbers_of_a_plan():
    assert made("Plan").to_frame()["failures"].to_dict() == pytest.approx({1: 3, 2: 3}, rel=1e-3)
    assert any("ages beyond the data" in text for text in made("Plan").notes)


def test_the_numbers_of_a_warranty():
    left, chance = 1700 - 26, 26 / (900 + 891 + 800)
    expected = made("Warranty").to_frame()["expected"].tolist()
    assert expected == pytest.approx([left * chance, left * (1 - chance) * chance], rel=0.01)
    assert "Units that are not in the chart will add to that." in made("Warranty").notes


def test_the_notes_of_a_warranty_hold_its_doubts():
    chart = {"month": ["Jan", "Feb"], "shipped": [9000, 9000], "Feb": [90, 0], "Mar": [90, 400]}
    with pytest.warns(hs.DoubtWarning) as caught:
        result = hs.warranty(chart, shape="constant", confidence=None)
    assert {str(one.message) for one in caught} <= set(result.notes)


def test_the_numbers_of_a_replacement():
    (row,) = made("Replacement").to_frame().itertuples()
    assert (row.age, row.saving, row.near_best_high) == (math.inf, 0, math.inf)
    assert row.cost_rate == row.run_to_failure_rate == pytest.approx(5 * RATE)


def test_the_numbers_of_a_burn_in():
    (row,) = made("BurnIn").to_frame().itertuples()
    assert (row.mission, row.time, row.lost_share) == (200, 0, 0)
    assert row.reliability == pytest.approx(math.exp(-200 * RATE))


def test_the_numbers_of_a_weibull():
    (row,) = made("WeibullComparison").to_frame().itertuples()
    shape, _, scale = stats.weibull_min.fit(WEARING, floc=0)
    assert (row.shape, row.scale) == pytest.approx((shape, scale), rel=1e-4)
    assert row.pvalue == pytest.approx(stats.chi2.sf(row.statistic, row.df))


def test_a_question_with_no_answer_can_be_caught_by_its_class():
    with pytest.raises(hs.Unavailable):
        hs.compare_weibull(hs.HazardFit.from_json(level().to_json()))
