import json
import pickle
from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from typer.testing import CliRunner

import pyhazshape as hs
from pyhazshape.base.notes import with_notes
from pyhazshape.cli import app
from pyhazshape.curves.shapes import SHAPES
from tests.support import brute_force

WAYS = {"up": (np.ceil, -1), "down": (np.floor, 0), "nearest": (np.round, -0.5)}
# Exponential lives, written as the year of service in which they ended.
YEARS = pd.DataFrame(
    {
        "years": np.tile(np.arange(1, 11), 2),
        "failed": np.repeat([0, 1], 10),
        "n": [19, 26, 19, 13, 6, 13, 10, 9, 12, 5, 45, 31, 27, 27, 15, 10, 6, 1, 4, 2],
    }
)
ROLES = {"time": "years", "event": "failed", "weights": "n"}


@pytest.mark.parametrize("step", [1, 0.1, 7])
@pytest.mark.parametrize("way", WAYS)
def test_it_fits_the_spans_that_the_times_stand_for(way, step):
    rng = np.random.default_rng(0)
    written, failed = WAYS[way][0](4 * rng.weibull(1.7, 300)), rng.random(300) < 0.8
    left = np.where(failed, written + WAYS[way][1], written)
    spans = hs.Lifetimes.from_intervals(left.clip(0), np.where(failed, left + 1, np.inf))
    fit, expected = (
        hs.fit(written * step, failed, shape="convex", rounding=way),
        hs.fit(spans, shape="convex"),
    )
    assert fit.options == {"rounding": way, "step": step}
    assert fit.log_likelihood == pytest.approx(expected.log_likelihood, abs=2e-6)
    assert fit.quantile(0.5) == pytest.approx(step * expected.quantile(0.5), rel=1e-3)


@pytest.mark.parametrize("shape", ["auto", "sigmoid", "unimodal", "unconstrained", "convex"])
@pytest.mark.parametrize("way", WAYS)
def test_the_lives_are_not_half_a_step_off(way, shape):
    lives = stats.weibull_min(2, scale=4).ppf(np.arange(0.5, 5000) / 5000)
    fit = hs.fit(WAYS[way][0](lives), shape=shape, rounding=way)
    assert_allclose(fit.quantile([0.1, 0.5]), np.quantile(lives, [0.1, 0.5]), atol=0.2)


def test_the_plot_s_kaplan_meier_is_that_of_the_spans():
    lines = hs.fit([1, 1, 2, 3], rounding="up").plot("survival").lines
    (ages, survival) = next(line for line in lines if line.get_label() == "Kaplan-Meier").get_data()
    assert survival[ages <= 1][-1] == pytest.approx(0.5)


def test_intervals_reach_as_far_as_the_rounding_leaves_open():
    written = np.ceil(np.random.default_rng(1).exponential(3.6, 50_000))
    ends = {}
    for way in (None, "exact", "up", "down", "nearest"):
        fit = hs.fit(written, shape="increasing", rounding=way)
        found = hs.confidence_interval(fit, 0.5, kind="quantile")
        assert not found.assumes_shape
        ends[way] = found.low, found.high
    assert ends.pop("exact") == pytest.approx((3, 3), abs=0.5)
    assert ends == {None: (2, 4), "up": (2, 3), "down": (3, 4), "nearest": (2.5, 3.5)}


@pytest.mark.parametrize("rounding", [None, "up"])
def test_ages_in_whole_years_do_not_look_like_wear(rounding):
    asked = {"planned_cost": 1, "failure_cost": 10, "weibull": True, "n_resamples": 5}
    result = hs.analyze(YEARS, **ROLES, **asked, rounding=rounding)
    weibull = result.answers().weibull
    assert_allclose([weibull.shape, weibull.shape_low, weibull.shape_high], [1, 0.87, 1.16], 0.01)
    assert result.answers().replacement.age == np.inf
    assert result.tests["p_increasing"].isna().all()
    assert ("The times look rounded to steps of 1." in repr(result)) == (rounding is None)


@pytest.mark.parametrize("way", WAYS)
def test_no_way_of_rounding_makes_wear(way):
    rng = np.random.default_rng(2)
    fits = [hs.fit(WAYS[way][0](rng.exponential(5, 300)), shape="convex") for _ in range(60)]
    decide = partial(hs.replacement_age, planned_cost=1, failure_cost=10, confidence=None)
    # Exact times give about 8%, and times that are taken as written up to 95%.
    assert np.mean([decide(fit).age < np.inf for fit in fits]) <= 0.2


def test_exact_times_give_the_weibull_of_the_times_as_written():
    written = np.ceil(np.random.default_rng(3).exponential(5, 300))
    found = hs.compare_weibull(hs.fit(written, shape="convex", rounding="exact"))
    assert found.shape == pytest.approx(stats.weibull_min.fit(written, floc=0)[0], rel=1e-4)


def test_a_summary_and_its_decision_agree_on_wear():
    hours = [230, 334, 423, 990, 1009, 1510, *np.linspace(50, 2050, 21)]
    table = {"t": hours, "e": np.arange(27) < 6, "n": [1] * 6 + [*np.geomspace(300, 2, 21).round()]}
    asked = {"planned_cost": 1, "failure_cost": 10, "n_resamples": 5, "shape": "auto"}
    result = hs.analyze(table, time="t", event="e", weights="n", **asked)
    assert result.trends[None].shape == "constant"
    assert result.answers().replacement.shows_wear
    for text in (" ".join(repr(result).split()), result.to_html(), result.to_json()):
        assert "The failure rate rises with age" in text
        assert "no clear rise" not in text


def test_the_groups_share_one_step_and_the_command_takes_the_flag():
    table = pd.DataFrame({"t": [2, 4, 8, 1, 2, 3], "g": [*"aaabbb"]}).to_csv(index=False)
    call = ["fit", "-", "--time", "t", "--by", "g", "--rounding", "up", "--json"]
    for more, step in (([], 1), (["--step", "0.5"], 0.5)):
        fits = json.loads(CliRunner().invoke(app, call + more, input=table).stdout)["fits"]
        assert [fit["notes"][0].split()[-1] for fit in fits] == [f"{step}."] * 2


def test_a_saved_fit_and_a_resample_read_the_times_in_the_same_way():
    fit = hs.fit(YEARS["years"], YEARS["failed"], weights=YEARS["n"], rounding="up")
    expected = hs.confidence_interval(fit, 0.5, kind="quantile")
    saved = fit.to_json(include_data=True)
    for again in (hs.HazardFit.from_json(saved), pickle.loads(pickle.dumps(fit))):
        found = hs.confidence_interval(again, 0.5, kind="quantile")
        assert (found.low, found.high) == (expected.low, expected.high)
    assert hs.fit(fit.data, shape=fit.shape, **fit.options).to_json() == fit.to_json()
    medians = hs.bootstrap(fit, lambda one: one.quantile(0.5), n_resamples=200, rng=0)
    assert (medians.low + medians.high) / 2 == pytest.approx(fit.quantile(0.5), abs=0.3)


@pytest.mark.parametrize(
    ("time", "options", "message"),
    [
        ([1, 2], {"rounding": "ceil"}, "rounding must be"),
        ([1, 2], {"step": 1}, "step needs the way of rounding"),
        ([1, 2], {"rounding": "up", "step": 0}, "step"),
        ([np.e, np.pi, 2**0.5, 1], {"rounding": "up"}, "give it with step"),
        (hs.Lifetimes.from_intervals([0, 1], [2, 3]), {"rounding": "up"}, "leave it out"),
    ],
)
def test_bad_options_are_named(time, options, message):
    with pytest.raises(ValueError, match=message):
        hs.fit(time, **options)


@pytest.mark.parametrize("seed", range(1, 120, 2))
def test_small_rounded_samples_fit_every_shape_or_say_why_not(seed):
    data, way = brute_force.small_sample(seed), [*WAYS][seed // 2 % 3]
    for shape in (*SHAPES, "auto"):
        try:
            fit, _ = with_notes(partial(hs.fit, data, shape=shape, rounding=way, step=0.5))
        except hs.base.errors.Unavailable:
            continue
        found = hs.confidence_interval(fit, np.mean(fit.domain), kind="survival")
        assert 0 <= found.low <= found.estimate <= found.high <= 1
        assert fit.domain[0] <= fit.edge <= fit.domain[1]


@pytest.mark.parametrize("way", WAYS)
def test_exact_entries_beside_rounded_failures_leave_the_rate_unbiased(way):
    rng = np.random.default_rng(4)
    entry = rng.uniform(0, 5, 40_000)
    written = WAYS[way][0](entry + rng.exponential(3, entry.size))
    kept = written > entry
    fit = hs.fit(written[kept], entry=entry[kept], shape="constant", rounding=way)
    assert fit.hazard(3) == pytest.approx(1 / 3, rel=0.015)


@pytest.mark.parametrize("origin", ["estimate", 2, 2.5, 3])
def test_an_origin_loses_no_failure_whose_span_begins_before_it(origin):
    written = np.ceil(2 + stats.expon.ppf(np.arange(0.5, 1000) / 1000))
    fit = hs.fit(written, shape="decreasing", rounding="up", origin=origin)
    assert fit.survival(3) == pytest.approx(np.mean(written > 3), abs=0.04)


@pytest.mark.parametrize("way", WAYS)
def test_a_constant_rate_s_intervals_are_those_of_the_spans(way):
    written = WAYS[way][0](stats.expon.ppf(np.arange(0.5, 5000) / 5000) / 2)
    fit = hs.fit(written, shape="constant", rounding=way)
    left, right = (written + WAYS[way][1]).clip(0), written + WAYS[way][1] + 1

    def lost(rate):
        chances = [stats.expon(0, 1 / one).cdf for one in (fit.hazard(1), rate)]
        return -np.diff([np.log(cdf(right) - cdf(left)).sum() for cdf in chances]).item()

    rate, survival = (hs.confidence_interval(fit, 1, kind=kind) for kind in ("hazard", "survival"))
    assert rate.low < 2 < rate.high
    ends = [rate.low, rate.high, *-np.log([survival.low, survival.high])]
    assert_allclose([2 * lost(end) for end in ends], stats.chi2(1).ppf(0.95), rtol=0.05)


def test_a_constant_rate_s_intervals_allow_for_coarse_times_or_warn():
    fit = hs.fit(np.ceil(stats.expon.ppf(np.arange(0.5, 5000) / 5000)), shape="constant")
    median = hs.confidence_interval(fit, 0.5, kind="quantile")
    assert median.low < np.log(2) < median.high
    assert not median.assumes_shape
    with pytest.warns(hs.TiesWarning, match="give rounding='up'"):
        hs.confidence_interval(fit, 1)
