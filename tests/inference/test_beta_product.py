"""Intervals for the survival and the lives that assume no shape."""

import json
import re

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import pyhazshape as hs

RNG = np.random.default_rng(0)
LIFE, STOP = RNG.weibull(1.5, 60), RNG.uniform(0, 3, 60)
TIME, EVENT = np.minimum(LIFE, STOP), LIFE < STOP


def survival(fit, t, **options):
    found = hs.confidence_interval(fit, t, kind="survival", **options)
    return np.array([found.low, found.high])


def lives(fit, shares, **options):
    found = hs.confidence_interval(fit, shares, kind="quantile", **options)
    return np.array([found.low, found.high])


def mid_p(alive, units, chance):
    return stats.binom.sf(alive, units, chance) + stats.binom.pmf(alive, units, chance) / 2


@pytest.mark.parametrize("confidence", [0.8, 0.95])
@pytest.mark.parametrize("age", [0.2, 1.0, np.sort(LIFE)[30]])
def test_without_censoring_it_is_the_mid_p_binomial_interval(age, confidence):
    bounds = survival(hs.kaplan_meier(LIFE), age, confidence=confidence)
    tails = [(1 - confidence) / 2, (1 + confidence) / 2]
    assert_allclose(mid_p((age < LIFE).sum(), 60, bounds), tails, rtol=1e-8)


def test_a_test_with_no_failure_bounds_the_survival_up_to_its_end():
    fit = hs.fit(np.full(50, 100.0), np.zeros(50))
    assert_allclose(survival(fit, [1, 100]), [[0.05**0.02] * 2, [1, 1]])


def test_with_censoring_it_follows_the_product_of_betas():
    rng, age = np.random.default_rng(1), 1.2
    at_risk = [(failure <= TIME).sum() for failure in TIME[EVENT & (age >= TIME)]]
    upper = rng.beta(at_risk, 1, (200_000, len(at_risk))).prod(axis=1)
    mixture = np.append(upper, upper * rng.beta((age < TIME).sum(), 1, upper.size))
    expected = np.quantile(mixture, [0.025, 0.975])
    assert_allclose(survival(hs.kaplan_meier(TIME, EVENT), age), expected, atol=0.002)


@pytest.mark.parametrize("share", [0.1, 0.5])
@pytest.mark.parametrize("digits", [9, 1])
def test_a_life_s_bounds_are_where_those_of_the_survival_pass_it(share, digits):
    # Kaplan-Meier's own survival is that of the recorded times, but a life allows for rounding.
    fit = hs.fit(TIME.round(digits), EVENT, shape="unconstrained")
    for side, age in enumerate(lives(fit, share)):
        before, after = survival(fit, [age - 1e-7, age + 1e-7])[side]
        assert (before > 1 - share or age == 0) and after < 1 - share


@pytest.mark.parametrize("shape", ["convex", "increasing", "unimodal", "decreasing", "auto"])
def test_a_shape_only_widens_it_to_hold_the_fit(shape):
    fit, ages = hs.fit(TIME, EVENT, shape=shape), np.linspace(0.05, 1.5, 20)
    low, high = survival(hs.kaplan_meier(TIME, EVENT), ages)
    expected = np.minimum(low, fit.survival(ages)), np.maximum(high, fit.survival(ages))
    assert_allclose(survival(fit, ages), expected)


@pytest.mark.parametrize("shape", ["convex", "auto"])
def test_it_covers_where_the_shape_is_wrong(shape):
    rng, truth = np.random.default_rng(2), stats.gamma(2).ppf([0.01, 0.1, 0.5])
    fits = [hs.fit(rng.gamma(2, size=500), shape=shape) for _ in range(60)]
    bounds = np.array([lives(fit, [0.01, 0.1, 0.5]) for fit in fits])
    assert ((bounds[:, 0] <= truth) & (truth <= bounds[:, 1])).mean(axis=0).min() >= 0.85


def test_only_a_constant_that_was_asked_for_is_taken_as_known():
    life = np.random.default_rng(3).weibull(1.1, 40)
    fit, named = hs.fit(life, shape="auto"), hs.fit(life, shape="constant")
    assert not hs.confidence_interval(fit, 0.1, kind="quantile").assumes_shape
    assert np.ptp(lives(fit, 0.1)) > 2 * np.ptp(lives(named, 0.1))
    assert hs.confidence_interval(named, 0.1, kind="quantile").assumes_shape


def test_given_an_age_is_late_entry_at_that_age():
    older = TIME > 0.4
    late = hs.kaplan_meier(TIME[older], EVENT[older], entry=np.full(older.sum(), 0.4))
    fit = hs.kaplan_meier(TIME, EVENT)
    assert_allclose(survival(fit, [0.5, 1.0], given=0.4), survival(late, [0.5, 1.0]))
    assert_allclose(lives(fit, [0.1, 0.5], given=0.4), lives(late, [0.1, 0.5]))


def test_ages_that_one_unit_saw_do_not_count_as_safe():
    entry = np.append(0, np.full(999, 10))
    assert survival(hs.kaplan_meier(np.full(1000, 11), 0 * entry, entry=entry), 11)[0] < 0.1


def test_weights_are_repeated_rows_and_the_unit_changes_nothing():
    counts = 1 + np.arange(60) % 3
    weighted = hs.fit(1e6 * TIME, EVENT, weights=counts)
    repeated = hs.fit(TIME.repeat(counts), EVENT.repeat(counts))
    assert_allclose(lives(weighted, [0.1, 0.5]), 1e6 * lives(repeated, [0.1, 0.5]), rtol=1e-5)


@pytest.mark.filterwarnings("ignore:the data contradict the shape convex")
@pytest.mark.parametrize("way", [np.ceil, np.floor, np.round])
def test_rounded_times_may_be_off_by_a_step(way):
    life = np.random.default_rng(4).weibull(2, 20_000) * 10
    low, high = lives(hs.fit(way(life)), [0.1, 0.5])
    truth = stats.weibull_min(2, scale=10).ppf([0.1, 0.5])
    assert (low <= truth).all() and (truth <= high).all() and (high - low).tolist() == [2, 2]


def test_shared_inspections_are_counts_at_each_visit():
    left = np.floor(2 * LIFE) / 2
    fit = hs.fit(hs.Lifetimes.from_intervals(left, left + 0.5), shape="increasing")
    assert_allclose(mid_p((LIFE > 1).sum(), 60, survival(fit, 1)), [0.025, 0.975], rtol=1e-8)
    assert_allclose(survival(fit, 0.7), [survival(fit, 1)[0], survival(fit, 0.5)[1]])


def test_a_large_table_of_rates_has_the_poisson_error():
    deaths, exposure = np.array([4000, 9000, 5000]), np.array([1e5, 1.5e5, 1e5])
    fit = hs.fit_rates([0, 1, 2], deaths, exposure, shape="unconstrained")
    total = stats.norm((deaths / exposure).sum(), np.sqrt((deaths / exposure**2).sum()))
    assert_allclose(-np.log(survival(fit, 3))[::-1], total.interval(0.95), atol=0.02 * total.std())


@pytest.mark.filterwarnings("ignore:for the baseline, the data contradict the shape convex")
def test_a_cox_prediction_rests_on_breslow_s_estimate_whatever_the_shape():
    rng = np.random.default_rng(5)
    x = rng.normal(size=4000)
    table = {"t": (rng.exponential(size=4000) * np.exp(-0.7 * x)) ** (1 / 1.5), "x": x}
    model = hs.fit_cox(table, "x", time="t", shape="convex")
    age = (0.02 * np.exp(-0.7)) ** (1 / 1.5)
    found = hs.confidence_interval(model.predict({"x": 1}), age, kind="survival")
    assert found.estimate == found.low < np.exp(-0.02) < found.high
    assert not found.assumes_shape
    # A model of release 0.1.0 holds no such estimate, and says so.
    document = json.loads(model.to_json())
    del document["baselines"][0]["totals"]
    older = hs.CoxFit.from_json(json.dumps(document)).predict({"x": 1})
    assert hs.confidence_interval(older, age, kind="survival").assumes_shape


@pytest.mark.filterwarnings("ignore:(for g = 4, )?the data contradict the shape constant")
@pytest.mark.filterwarnings("ignore:every row counts as watched from age 0, but column 'left'")
def test_the_summary_says_whether_its_intervals_assume_the_shape():
    def said(**options):
        table = {"t": LIFE, "left": 0.9 * LIFE, "g": np.arange(60) % 5}
        return " ".join(repr(hs.analyze(table, **options)).split())

    assert "intervals hold even if it is wrong" in said(time="t")
    assert "intervals hold only if it is right" in said(time="t", shape="constant")
    assert "intervals hold only if it is right" in said(left="left", right="t")
    assert "intervals assume the shape" in said(time="t", shape="constant", by="g")
    assert "for the hazard hold only if the shape is right" in said(time="t", confidence=0.9)


@pytest.mark.filterwarnings("ignore:(for g = ., )?the data contradict the shape convex")
def test_the_summary_says_when_the_data_put_a_life_elsewhere_and_its_advice_works():
    table = {"t": np.random.default_rng(6).gamma(2, size=5000)}
    default, chosen = (hs.analyze(table, shape=shape) for shape in ("convex", "smooth"))
    said = "the data alone put the 10th percentile later than this fit does.*try shape='smooth'"
    assert re.search(said, " ".join(repr(default).split()))
    assert "data alone" not in repr(chosen)
    assert chosen.fit().quantile(0.1) == pytest.approx(stats.gamma(2).ppf(0.1), rel=0.05)
    groups = hs.analyze(
        {"t": np.tile(table["t"], 5), "g": np.arange(5).repeat(5000)}, time="t", by="g"
    )
    assert repr(groups).count("  [1]\n") == 5 and re.search(
        r"\n  \[1\] .*fit at odds", repr(groups)
    )


@pytest.mark.parametrize("way", [np.ceil, np.floor])
def test_rounding_a_censored_time_does_not_bias_the_bounds(way):
    rng, ages = np.random.default_rng(7), np.arange(1, 6.0)
    life, stop = 4 * rng.weibull(2, 200_000), rng.uniform(0, 8, 200_000)
    fit = hs.kaplan_meier(way(np.minimum(life, stop)), life < stop)
    # A time that was rounded down exceeds an age only if the life reached the next.
    (low, high), truth = survival(fit, ages), np.exp(-(((ages + (way is np.floor)) / 4) ** 2))
    assert (low - 0.002 < truth).all() and (truth < high + 0.002).all()
