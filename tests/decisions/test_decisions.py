import json
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, optimize, stats

import pyhazshape as hs
from pyhazshape.curves.shapes import SHAPES

pytestmark = pytest.mark.filterwarnings("ignore::pyhazshape.DataWarning")
COSTS = {"planned_cost": 1, "failure_cost": 5}
RNG = np.random.default_rng(0)
WEAR = 1000 * RNG.weibull(2.5, 400)
TUB = np.minimum(4 * RNG.weibull(0.5, 600), RNG.weibull(5, 600))
FLAT = RNG.exponential(50, 300)


def every_kind_of_fit():
    left, x = np.floor(WEAR / 200) * 200, np.random.default_rng(1).normal(size=400)
    frame = {"t": WEAR * np.exp(-0.2 * x), "x": x}
    ages = np.arange(0, 2000, 100)
    lived = np.clip(WEAR[:, None] - ages, 0, 100).sum(axis=0)
    return {
        **{shape: hs.fit(WEAR, shape=shape) for shape in SHAPES},
        "smooth": hs.fit(WEAR, shape="increasing", degree=2),
        "censored": hs.fit(np.minimum(WEAR, 900), WEAR <= 900),
        "late": hs.fit(WEAR[WEAR > 50], entry=np.full((WEAR > 50).sum(), 50)),
        "inspected": hs.fit(hs.Lifetimes.from_intervals(left, left + 200)),
        "discrete": hs.fit_discrete(
            left + 200, shape="increasing", support=np.arange(200, 2401, 200)
        ),
        "ifra": hs.fit_ifra(WEAR),
        "squares": hs.fit_least_squares(WEAR, upper=1500),
        "rates": hs.fit_rates(ages, np.histogram(WEAR, [*ages, 2000])[0], lived, width=100),
        "cox": hs.fit_cox(frame, "x", time="t").predict({"x": 0}),
    }


FITS = every_kind_of_fit()


def test_closed_forms_of_the_exponential():
    fit, rate = hs.fit(FLAT, shape="constant"), 1 / FLAT.mean()
    assert_allclose(fit.survival([10, 70], given=30), [1, np.exp(-40 * rate)])
    assert_allclose(fit.quantile(0.5, given=[0, 30]), np.array([0, 30]) + np.log(2) / rate)
    assert_allclose(fit.mean_residual_life([0, 30, 1e5], extrapolate=True), 1 / rate)
    assert np.isnan([fit.mean_residual_life(30), fit.survival(1e5, given=30)]).all()
    found = hs.forecast(fit, [0, 40, 1e4], 20, weights=[5, 3, 2], confidence=None)
    assert_allclose(found.chances, -np.expm1(-20 * rate))
    assert (found.expected, found.extrapolated_share) == pytest.approx((10 * found.chances[0], 0.2))
    best = hs.replacement_age(fit, **COSTS)
    assert (best.age, best.saving, best.cost_rate) == (np.inf, 0, pytest.approx(5 * rate))
    assert best.near_best == (pytest.approx(np.log(5) / rate, rel=1e-3), np.inf)
    assert "Run to failure" in repr(best)
    burn = hs.burn_in(fit, mission=20)
    assert (burn.time, burn.lost_share, burn.reliability) == (
        0,
        0,
        pytest.approx(np.exp(-20 * rate)),
    )
    interval = hs.confidence_interval(fit, 70, kind="survival", given=30)
    ends = stats.gamma(300.5).ppf([0.975, 0.025]) / FLAT.sum()
    assert_allclose([interval.low, interval.high], np.exp(-40 * ends))


@pytest.mark.parametrize("name", ["convex", "increasing", "smooth", "discrete", "inspected"])
def test_mean_residual_life_is_the_integral(name):
    fit = FITS[name]
    for age in (0, 450, 1500):
        t = np.linspace(age, fit.domain[1], 200_001)
        area = integrate.trapezoid(fit.survival(t, given=age), t)
        assert fit.mean_residual_life(age) == pytest.approx(area, rel=1e-4)
    assert np.isnan(fit.mean_residual_life(1e4))


@pytest.mark.parametrize("name", ["convex", "increasing", "bathtub", "smooth", "inspected", "cox"])
def test_the_replacement_age_by_brute_force(name):
    fit, t = FITS[name], np.linspace(0, 1400, 140_001)
    survival = fit.survival(t)
    costs = (5 - 4 * survival[1:]) / integrate.cumulative_trapezoid(survival, t)
    best = hs.replacement_age(fit, **COSTS)
    assert best.fitted_age == pytest.approx(t[1:][costs.argmin()], abs=0.1)
    assert best.cost_rate == pytest.approx(np.interp(best.age, t[1:], costs), rel=1e-5)
    assert_allclose(best.near_best, t[1:][costs <= 1.05 * best.cost_rate][[0, -1]], atol=0.1)
    mean = fit.restricted_mean(fit.domain[1])
    assert best.saving == pytest.approx(1 - best.cost_rate * mean / 5, abs=0.01)


@pytest.mark.parametrize("shape", ["convex", "bathtub"])
def test_the_burn_in_by_brute_force(shape):
    fit, t = hs.fit(TUB, shape=shape), np.linspace(0, 0.9, 90_001)
    chances, found = fit.survival(t + 0.2, given=t), hs.burn_in(fit, mission=0.2)
    assert found.reliability == pytest.approx(chances.max(), abs=1e-5)
    assert found.time == pytest.approx(t[chances.argmax()], abs=1e-4)
    assert found.lost_share == pytest.approx(1 - fit.survival(found.time))
    assert found.shows_early_failures
    assert found.plot().lines[1].get_xdata() == found.time


@pytest.mark.parametrize("name", FITS)
def test_every_decision_serves_every_fit(name):
    fit, wide = FITS[name], name == "constant" or name.endswith("decreasing")
    best = hs.replacement_age(fit, **COSTS, confidence=0.9, n_resamples=9, rng=0)
    assert best.age == np.inf if wide else 350 < best.age < 750
    assert best.saving_low <= best.saving <= best.saving_high
    found = hs.forecast(fit, np.full(200, 600), 200, n_resamples=19, rng=0)
    assert found.low < found.expected < found.high
    assert wide or found.expected == pytest.approx(200 * 0.255, rel=0.25)
    assert hs.burn_in(fit, mission=100).lost_share < (1 if wide else 0.02)
    weibull = hs.compare_weibull(fit)
    assert (weibull.shape, weibull.scale) == pytest.approx((2.5, 1000), rel=0.12)
    assert weibull.pvalue > 0.01
    life = hs.confidence_interval(fit, 0.1, kind="quantile", given=200)
    assert life.low <= life.estimate <= life.high < 700
    loaded = hs.HazardFit.from_json(fit.to_json())
    assert hs.replacement_age(loaded, **COSTS).fitted_age == best.fitted_age
    assert repr(pickle.loads(pickle.dumps(best))) == repr(best)
    assert best.plot().lines and weibull.plot("survival").lines


@pytest.mark.parametrize("shape", ["convex", "increasing", "bathtub"])
@pytest.mark.parametrize("stop", [None, 60, 150])
def test_the_end_of_a_fit_drives_nothing(shape, stop):
    """A last failure, or two close ones, make an atom or a spike."""
    time = np.sort(FLAT)
    end = time[-1] if stop is None else time[stop]
    time = np.append(time, end * (1 - 1e-9))
    fit = hs.fit(np.minimum(time, end), time <= end, shape=shape)
    assert fit.atoms
    best = hs.replacement_age(fit, planned_cost=1, failure_cost=10)
    assert best.age == np.inf
    assert best.costs.with_shape(1.0).saving(best.fitted_age) < 0.05
    assert hs.forecast(fit, end - 1, 5, confidence=None).chances[0] < 0.3


def test_it_says_when_the_data_end_too_early_or_show_no_wear():
    young = 1000 * np.random.default_rng(2).weibull(2.5, 5000)
    best = hs.replacement_age(hs.fit(np.minimum(young, 300), young <= 300), **COSTS)
    assert (best.age, best.at_edge) == (pytest.approx(500, rel=0.35), True)
    assert "cannot settle" in best.describe()
    best = hs.replacement_age(hs.fit(FLAT, shape="increasing"), planned_cost=1, failure_cost=200)
    assert (best.age, best.shows_wear) == (np.inf, False)
    assert best.fitted_age < np.inf
    assert "do not show wear" in best.describe()


def test_the_unit_of_time_and_weights_change_nothing():
    first = hs.fit(np.repeat(TUB[:200], 2))
    second = hs.fit(TUB[:200] * 1e6, weights=np.full(200, 2))
    results = []
    for fit, unit in ((first, 1), (second, 1e6)):
        found = hs.forecast(fit, [0.5 * unit] * 50, 0.3 * unit, n_resamples=29, rng=1)
        weibull, best = hs.compare_weibull(fit), hs.replacement_age(fit, **COSTS)
        times = np.array([best.age, hs.burn_in(fit, mission=0.1 * unit).time, weibull.scale]) / unit
        results.append([*times, found.expected, found.high, weibull.statistic, best.saving])
    assert_allclose(*results, rtol=2e-3)


def test_few_failures_or_none_promise_nothing():
    fit = hs.fit(np.full(50, 100.0), np.zeros(50))
    assert hs.forecast(fit, np.full(50, 100), 100, n_resamples=99, rng=0).high >= 2
    assert 0.93 < hs.confidence_interval(fit, 50, kind="survival").low < 0.96
    life = hs.confidence_interval(fit, 0.1, kind="quantile")
    assert (life.low, life.high) == (100, np.inf)
    assert hs.replacement_age(fit, **COSTS).age == np.inf


def test_inspection_bounds_are_the_profile_likelihood_s():
    """For a constant hazard the profile is that of one number."""
    left = np.floor(FLAT[:40] / 30) * 30
    fit = hs.fit(hs.Lifetimes.from_intervals(left, left + 30), shape="constant")

    def excess(rate):
        value = -rate * left.sum() + 40 * np.log(-np.expm1(-30 * rate))
        return 2 * (fit.log_likelihood - value) - stats.chi2(1).ppf(0.95)

    rates = [optimize.brentq(excess, *ends) for ends in ((fit.hazard(1), 1), (1e-4, fit.hazard(1)))]
    found = hs.confidence_interval(fit, 45, kind="survival")
    assert_allclose([found.low, found.high], np.exp(-45 * np.array(rates)), rtol=0.01)
    life = hs.confidence_interval(fit, 0.1, kind="quantile")
    assert_allclose([life.low, life.high], -np.log(0.9) / np.array(rates), rtol=0.03)


def test_the_weibull_with_late_entry_against_scipy_and_its_test():
    entry = WEAR * np.random.default_rng(3).random(400)

    def cost(logs):
        law = stats.weibull_min(np.exp(logs[0]), scale=np.exp(logs[1]))
        return (law.logsf(entry) - law.logpdf(WEAR)).sum()

    best = optimize.minimize(cost, [0, 6], method="Nelder-Mead", options={"xatol": 1e-9})
    found = hs.compare_weibull(hs.fit(WEAR, entry=entry))
    assert_allclose(
        [found.shape, found.scale, found.log_likelihood], [*np.exp(best.x), -best.fun], 1e-6
    )
    assert hs.compare_weibull(hs.fit(TUB)).pvalue < 1e-10
    rounded = np.floor(np.random.default_rng(4).exponential(5, 5000))
    assert hs.compare_weibull(hs.fit(rounded)).pvalue > 0.01
    assert np.isnan(hs.compare_weibull(hs.fit([1, 2, 4])).pvalue)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda fit: hs.replacement_age(fit, planned_cost=5, failure_cost=1), "Swap them"),
        (lambda fit: hs.replacement_age(fit, planned_cost=0, failure_cost=1), "planned_cost must"),
        (lambda fit: hs.forecast(fit, [1, -1], 5), "ages is negative at position 1"),
        (lambda fit: hs.forecast(fit, [1, np.nan], 5), "missing"),
        (lambda fit: hs.forecast(fit, [1], 0), "period must"),
        (lambda fit: hs.forecast(fit, [1], 5, weights=[0.5]), "whole number"),
        (lambda _: hs.forecast(FITS["late"], [1], 5), "before the first entry"),
        (lambda fit: hs.forecast(hs.HazardFit.from_json(fit.to_json()), [1], 5), "include_data"),
        (lambda fit: hs.burn_in(fit, mission=-1), "mission must"),
        (lambda fit: fit.survival(5, given=-1), "is no age"),
        (lambda fit: fit.mean_residual_life(np.inf), "is no age"),
        (lambda fit: hs.confidence_interval(fit, 5, kind="survival", given=1e5), "no age that"),
        (lambda _: hs.compare_weibull(hs.fit([3, 3, 3])), "do not determine"),
    ],
)
def test_what_makes_no_sense_is_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call(FITS["convex"])


def test_a_fit_saved_with_no_edge_still_decides():
    document = json.loads(FITS["convex"].to_json())
    del document["tail"]
    old = hs.HazardFit.from_json(json.dumps(document))
    assert old.edge == pytest.approx(FITS["convex"].edge, rel=0.03)


@pytest.mark.parametrize("shape", ["convex", "decreasing", "bathtub"])
def test_a_long_quiet_stretch_after_early_failures_counts(shape):
    early = np.geomspace(0.1, 300, 28)
    fit = hs.fit([*early, 1400], [1] * 28 + [0], weights=[1] * 28 + [4000], shape=shape)
    assert hs.forecast(fit, [400, 1400], 1000, weights=[2000, 2000], confidence=None).expected < 5


@pytest.mark.parametrize("shape", ["convex", "increasing"])
def test_failures_tied_at_the_last_age_count(shape):
    fit = hs.fit([1, 2, 3, 4, 5, 5], [1] * 5 + [0], weights=[5, 10, 20, 40, 80, 845], shape=shape)
    found = hs.forecast(fit, [4], 1, weights=[925], confidence=None)
    assert found.expected == pytest.approx(80, rel=0.1)
    assert 2.5 < fit.tail.shape < 4.5  # The counts double, as under a shape of about 3.5.
    assert "assumed that the hazard goes on much like a Weibull's" in found.describe()


def test_advice_names_what_it_cannot_see():
    late = hs.fit(WEAR[WEAR > 750], entry=np.full((WEAR > 750).sum(), 750))
    assert "may be earlier" in hs.replacement_age(late, planned_cost=1, failure_cost=8).describe()
    assert "this shape rules out" in hs.replacement_age(FITS["constant"], **COSTS).describe()
    assert not hs.replacement_age(FITS["convex"], planned_cost=1, failure_cost=1).notes
    dead = hs.fit(np.append(WEAR, np.zeros(40)))
    assert "Screen out the 9.1%" in hs.burn_in(dead, mission=10).describe()
    with pytest.raises(ValueError, match="do not determine"):
        hs.compare_weibull(hs.fit([5.0] * 30))
