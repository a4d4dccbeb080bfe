"""Every result has the same members: `to_frame`, `notes`, `plot` and a printed sentence."""

import math
import pickle
import re
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import stats

import pyhazshape as hs
from tests.released import pickles

# Constant hazards, so that every number has a closed form: 3 failures in 300 hours.
LIVES, RATE = [50, 100, 150], 0.01
CHART = {"month": ["Jan", "Feb"], "shipped": [900, 800], "Feb": [9, 0], "Mar": [9, 8]}
WEARING = 1000 * np.random.default_rng(0).weibull(2.5, 200)
DRAWS = {"n_resamples": 19, "rng": 0}


def level():
    return hs.fit(LIVES, shape="constant")


# Those with x = 1 tend to fail first.
TABLE = {"t": [1, 2, 3, 4, 5, 6, 7, 8], "x": [1, 1, 0, 1, 0, 1, 0, 0]}
MAKERS = {
    "HazardFit": level,
    "ModesFit": lambda: hs.fit_modes(LIVES, ["seal", "gear", "seal"], shape="constant"),
    "CoxFit": lambda: hs.fit_cox(TABLE, "x", time="t", shape="constant"),
    "IntensityFit": lambda: hs.fit_intensity([[1, 4], [2]], horizon=[6, 4], shape="constant"),
    "Forecast": lambda: hs.forecast(level(), [0, 20, 90], 100, **DRAWS),
    "Plan": lambda: hs.plan(level(), [0, 20, 90], 100, 2, **DRAWS),
    "Warranty": lambda: hs.warranty(CHART, periods=2, shape="constant", **DRAWS),
    "Replacement": lambda: hs.replacement_age(level(), planned_cost=1, failure_cost=5),
    "BurnIn": lambda: hs.burn_in(level(), mission=200),
    "WeibullComparison": lambda: hs.compare_weibull(hs.fit(WEARING, shape="increasing")),
}
SENTENCES = {
    "HazardFit": f"Half of the units fail by an age of {math.log(2) / RATE:.6g}.",
    "ModesFit": "of the units fail by the leading mode, seal.",
    "CoxFit": "No term has a clear effect",
    "IntensityFit": "One system can expect 1.8 events from an age of 0 to 6.",
    "Forecast": "Of 3 running units, expect 1.9 to fail in the next 100",
    "Plan": "the fleet of 3 units can expect 6 failures",
    "Warranty": "Of the 1,700 units in the chart, expect 33.",
    "Replacement": "Run to failure, at a cost of 0.05",
    "BurnIn": "No burn-in helps: 13.5% of the units last through a mission of 200.",
    "WeibullComparison": "The likeliest Weibull has shape 2.",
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
def test_the_printed_form_gives_the_answer(name):
    assert SENTENCES[name] in str(made(name))


@each
def test_the_frame_is_the_callers_own(name):
    frame = made(name).to_frame()
    before = frame.copy()
    assert not frame.empty
    frame.iloc[0, 1] = -1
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


@pytest.mark.parametrize(
    ("options", "sentence"),
    [
        (
            {"event": [1, 0, 0]},
            "A tenth of the units fail by an age of 31.6082.",
        ),
        ({"event": [1, 0, 0], "weights": [1, 9, 9]}, "Under a tenth of the units fail by 150,"),
        ({"entry": [40, 40, 40]}, "Half of the units that reach 40 fail by an age of 81.5888."),
    ],
)
def test_the_sentence_of_a_fit_claims_only_what_the_data_reach(options, sentence):
    assert sentence in str(hs.fit(LIVES, shape="constant", **options))


def test_the_sentence_of_a_cox_model_names_the_terms_that_matter():
    rng = np.random.default_rng(0)
    x, noise = rng.normal(size=(2, 100))
    table = {"t": rng.exponential(np.exp(-x)), "x": x, "noise": noise}
    model = hs.fit_cox(table, "x + noise", time="t", shape="constant")
    for one in (model, hs.CoxFit.from_json(model.to_json())):
        assert "The hazard depends on x (Wald p < 0.05)." in str(one)
    assert "With no covariates" in str(hs.fit_cox(TABLE, "1", time="t", shape="increasing"))


def test_the_numbers_of_a_hazard():
    frame = made("HazardFit").to_frame()
    assert frame["survival"].to_numpy() == pytest.approx(np.exp(-RATE * frame["time"]))


def test_the_numbers_of_modes():
    frame = made("ModesFit").to_frame()
    share = frame["mode"].map({"seal": 2 / 3, "gear": 1 / 3}).to_numpy(float)
    assert frame["hazard"].to_numpy() == pytest.approx(RATE * share)
    assert frame["incidence"].to_numpy() == pytest.approx(-share * np.expm1(-RATE * frame["time"]))
    age, percent = re.search(r"By an age of (\d+), ([\d.]+)%", str(made("ModesFit"))).groups()
    assert float(percent) == pytest.approx(-200 / 3 * math.expm1(-RATE * int(age)), abs=0.05)


def test_the_coefficient_of_a_cox_model_solves_the_score_equation():
    x, ratio = np.array(TABLE["x"]), made("CoxFit").to_frame().loc["x", "hazard_ratio"]
    means = [np.average(x[row:], weights=ratio ** x[row:]) for row in range(x.size)]
    assert sum(means) == pytest.approx(x.sum())


def test_the_numbers_of_an_intensity():
    frame = made("IntensityFit").to_frame()
    assert frame["expected_events"].to_numpy() == pytest.approx(0.3 * frame["time"])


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
    assert "Units that are not in the chart will add to the returns." in str(made("Warranty"))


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


@pytest.mark.parametrize("release", ["0.1.0", "d74722b", "b42a6eb"])
def test_a_released_pickle_has_the_members(release):
    stored = pickles.load(Path(__file__).parent / "released" / release)
    results = [one for one in stored.values() if type(one).__name__ in MAKERS]
    assert results
    for result in results:
        assert result.to_frame().columns.size
        assert type(result.notes) is tuple
        assert all(text.split()[-1] in str(result) for text in result.notes)


def test_a_question_with_no_answer_can_be_caught_by_its_class():
    with pytest.raises(hs.Unavailable):
        hs.compare_weibull(hs.HazardFit.from_json(level().to_json()))
