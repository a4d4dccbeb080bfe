"""Decisions that count every mode, against closed forms, quadrature and the true law."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate

import pyhazshape as hs
from tests.support.modes import fleet

COSTS = {"planned_cost": 1, "failure_cost": {"wear": 10, "shock": 4}}


@pytest.fixture(scope="module")
def large():
    return hs.fit_modes(*fleet(20_000))


def survival(t):
    return np.exp(-t / 1500 - (t / 2000) ** 4)


def by_wear(low, high):
    return integrate.quad(lambda t: 4 * t**3 / 2000**4 * survival(t), low, high)[0]


def true_cost(age):
    wear = by_wear(0, age)
    spent = survival(age) + 10 * wear + 4 * (1 - survival(age) - wear)
    return spent / integrate.quad(survival, 0, age)[0]


def test_constant_hazards_have_their_closed_forms():
    modes = hs.fit_modes(*fleet(300), shape="constant")
    rates = np.array([fit.hazard(1) for fit in modes.fits.values()])
    found = hs.forecast(modes, [0, 700, 1e6], 400, weights=[2, 3, 5], rng=0)
    assert found.expected == pytest.approx(-10 * np.expm1(-400 * rates.sum()))
    assert_allclose(found.by_mode[["shock", "wear"]], found.expected * rates / rates.sum())
    assert f"{found.by_mode['shock']:.3g} by shock and {found.by_mode['wear']:.3g} by wear" in repr(
        found
    )
    advice = hs.replacement_age(modes, **COSTS)
    assert advice.age == np.inf and advice.cost_rate == pytest.approx(rates @ [4, 10])
    assert advice.cost(500) == pytest.approx(
        rates @ [4, 10] + rates.sum() / np.expm1(500 * rates.sum())
    )


def test_a_large_sample_gives_the_true_saving_and_split(large):
    advice = hs.replacement_age(large, **COSTS, confidence=0.9, rng=0)
    truth = 1 - true_cost(advice.age) / true_cost(9000)
    assert advice.saving == pytest.approx(truth, abs=0.015) and not advice.at_edge
    assert advice.cost_rate == pytest.approx(true_cost(advice.age), rel=0.02)
    assert advice.saving_low < truth < advice.saving_high < advice.saving_low + 0.04
    ages = np.linspace(0, 2000, 5000)
    found = hs.forecast(large, ages, 300, rng=0)
    wear = np.mean([by_wear(age, age + 300) / survival(age) for age in ages[25::50]]) * 5000
    assert found.by_mode["wear"] == pytest.approx(wear, rel=0.05)
    assert found.by_mode.sum() == pytest.approx(found.expected)
    spread = np.sqrt(found.chances @ (1 - found.chances))
    assert 1 < (found.high - found.low) / (2 * 1.645 * spread) < 1.4


def test_costs_by_mode_that_are_nearly_equal_give_the_advice_of_one_cost():
    modes, options = hs.fit_modes(*fleet(400, defects=True)), {"confidence": 0.9, "rng": 0}
    one = hs.replacement_age(modes, planned_cost=1, failure_cost=9, **options)
    each = hs.replacement_age(
        modes, planned_cost=1, failure_cost={"WEAR": 9 + 1e-9, None: 9}, **options
    )
    for name in ("age", "cost_rate", "run_to_failure_rate", "saving_low", "saving_high"):
        assert getattr(each, name) == pytest.approx(getattr(one, name), rel=1e-5)
    assert repr(pickle.loads(pickle.dumps(each))) == repr(each)


def test_with_one_mode_each_decision_is_the_ordinary_fits():
    time, mode = fleet(300)
    modes, fit = (
        hs.fit_modes(time, np.where(mode == "wear", "wear", None)),
        hs.fit(time, mode == "wear", shape="auto"),
    )
    for decide in (
        lambda given: hs.forecast(given, time[:50], 300, rng=0),
        lambda given: hs.burn_in(given, mission=100, confidence=0.9, rng=0),
        lambda given: hs.replacement_age(
            given, planned_cost=1, failure_cost=9, confidence=0.9, rng=0
        ),
    ):
        assert repr(decide(modes)) == repr(decide(fit))


def test_failures_on_arrival_by_two_modes_add_up_in_a_burn_in():
    time, mode = fleet(400)
    time[:60], mode[:60] = 0, ["shock", "wear", "wear"] * 20
    modes = hs.fit_modes(time, mode, shape="convex")
    found = hs.burn_in(modes, mission=200, confidence=0.9, rng=0)
    assert found.reliability_without == pytest.approx(modes.overall.survival(200))
    assert found.lost_share >= 0.15 - 1e-12 and found.gain_low > 0.05


def test_rare_modes_decide_as_their_pool_does():
    time, mode = fleet(400)
    joined = hs.fit_modes(time, mode)
    mode[mode == "wear"] = [f"part {i % 30}" for i in range(np.sum(mode == "wear"))]
    modes = hs.fit_modes(time, mode)
    ours, theirs = (hs.forecast(one, time[:99], 300, rng=0) for one in (modes, joined))
    assert ours.by_mode.drop("shock").sum() == pytest.approx(theirs.by_mode["wear"])
    assert abs(ours.high - theirs.high) <= 1 and "by the other modes" in repr(ours)


def test_a_decision_without_a_mode_says_what_it_assumes(large):
    less = large.without("shock")
    advice = hs.replacement_age(less, **COSTS)
    assert advice.saving > 0.6
    for found in (advice, hs.forecast(less, [5], 9), hs.burn_in(less, mission=9)):
        assert "without shock" in repr(found) and "independent" in repr(found)


def test_a_saved_fit_gives_the_same_advice_or_says_what_it_lacks():
    modes = hs.fit_modes(*fleet(300))
    whole, bare = (hs.ModesFit.from_json(modes.to_json(include_data=x)) for x in (True, False))
    advice = [hs.replacement_age(one, **COSTS) for one in (modes, whole, bare)]
    assert repr(advice[0]) == repr(advice[1]) and advice[2].fitted_age == advice[0].fitted_age
    assert "saved without its data" in repr(advice[2])


@pytest.mark.parametrize(
    ("cost", "message"),
    [
        ({"wear": 10}, "no cost for 'shock'.*key None"),
        ({"wear": 10, "shok": 4}, "'shok', which is no mode"),
        ({"wear": 10, "shock": 0.5}, "for 'shock' is below planned_cost"),
    ],
)
def test_bad_costs_name_the_mode(large, cost, message):
    with pytest.raises(ValueError, match=message):
        hs.replacement_age(large, planned_cost=1, failure_cost=cost)


def test_costs_by_mode_need_modes(large):
    with pytest.raises(ValueError, match=r"hs\.fit_modes"):
        hs.replacement_age(large.overall, **COSTS)


@pytest.mark.parametrize("failure_cost", [5, {"wear": 5, "shock": 4.9}])
def test_no_age_before_the_first_entry_has_a_cost_or_is_called_near_the_best(failure_cost):
    rng = np.random.default_rng(0)
    wear, shock = 1000 * rng.weibull(3, 3000), rng.exponential(3000, 3000)
    time, entry = np.minimum(wear, shock), rng.uniform(600, 900, 3000)
    seen = time > entry
    modes = hs.fit_modes(
        time[seen], np.where(wear < shock, "wear", "shock")[seen], entry=entry[seen]
    )
    best = hs.replacement_age(modes, planned_cost=1, failure_cost=failure_cost)
    first = entry[seen].min()
    assert np.isnan(best.cost([0, 300, first - 1])).all()
    assert best.cost(first) == pytest.approx(1 / first)
    assert best.near_best[0] == pytest.approx(first)
