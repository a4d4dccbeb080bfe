"""What can be claimed from few failures: one-sided and exact bounds, means, and a Weibull."""

import json

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import optimize, special, stats

import pyhazshape as hs
from pyhazshape import confidence_interval as interval

RNG = np.random.default_rng(40)
LIVES = 100 * RNG.weibull(2, 25)
PASSED = {"hours": np.full(60, 1000.0), "failed": np.zeros(60)}


@pytest.mark.parametrize("shape", ["smooth", "constant", "increasing"])
@pytest.mark.parametrize("level", [0.6, 0.95])
def test_exact_limits_are_the_binomial_ones(shape, level):
    fit, ages = hs.fit(LIVES, shape=shape), np.array([5, 40, 90, 150])
    found = interval(fit, ages, kind="survival", exact=True, confidence=level)
    lower = interval(fit, ages, kind="survival", exact=True, confidence=level, side="lower")
    for place, age in enumerate(ages):
        alive = int((age < LIVES).sum())
        both = stats.binomtest(alive, 25).proportion_ci(level)
        assert (found.low[place], found.high[place]) == pytest.approx(both, abs=1e-9)
        one = stats.binomtest(alive, 25, alternative="greater").proportion_ci(level)
        assert (lower.low[place], lower.high[place]) == pytest.approx(one, abs=1e-9)
    assert not found.assumes_shape


def test_exact_limits_of_a_life_are_order_statistics():
    found = interval(hs.fit(LIVES, shape="smooth"), 0.5, kind="quantile", exact=True)
    assert (found.low, found.high) == tuple(np.sort(LIVES)[[7, 17]])  # The 8th and the 18th of 25.


@pytest.mark.parametrize(("kind", "t"), [("hazard", 50), ("survival", 50), ("quantile", 0.3)])
def test_a_one_sided_limit_is_that_of_a_wider_miss(kind, t):
    fit = hs.fit(LIVES, shape="smooth")
    both = interval(fit, t, kind=kind, confidence=0.9)
    lower, upper = (interval(fit, t, kind=kind, side=side) for side in ("lower", "upper"))
    assert (lower.low, upper.high, upper.low) == (both.low, both.high, 0)
    assert lower.high == (1 if kind == "survival" else np.inf) and lower.confidence == 0.95


@pytest.mark.parametrize(("end", "more"), [(np.inf, 0), (80, 2)])
def test_the_mtbf_has_the_chi_squared_limits(end, more):
    times, failed = np.minimum(LIVES, end), end > LIVES
    found = interval(hs.fit(times, failed, shape="constant"), kind="mean")
    df, total = 2 * failed.sum(), 2 * times.sum()
    expected = (
        total / stats.chi2.ppf(0.975, df + more),
        total / df,
        total / stats.chi2.ppf(0.025, df),
    )
    assert (found.low, found.estimate, found.high) == pytest.approx(expected)


def test_the_mean_of_a_large_sample_has_the_normal_interval():
    lives = np.random.default_rng(1).weibull(2, 3000)
    for given, left in ((None, lives), (1, lives[lives > 1] - 1)):
        found = interval(hs.fit(lives, shape="smooth"), kind="mean", given=given)
        assert found.estimate == pytest.approx(left.mean(), rel=0.03)
        assert found.high - found.low == pytest.approx(2 * 1.96 * stats.sem(left), rel=0.2)


def test_data_that_end_early_bound_the_mean_from_below():
    found = interval(hs.fit(np.minimum(LIVES, 80), LIVES < 80, shape="smooth"), kind="mean")
    assert np.isnan(found.estimate) and found.high == np.inf and "only from below" in found.reason
    assert 0.8 < found.low / np.minimum(LIVES, 80).mean() < 1


def test_a_test_with_no_failures_says_what_it_has_shown():
    analysis = hs.analyze(PASSED, time="hours", event="failed", shape="constant", side="lower")
    for text in (str(analysis), repr(analysis.fit())):
        assert "at least 95.13% survive" in " ".join(text.split())
    mtbf = json.loads(analysis.to_json())["mtbf"]
    assert mtbf["low"] == pytest.approx(60_000 / -np.log(0.05))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"t": 1, "exact": True}, "no exact bound for a hazard"),
        ({"kind": "mean", "exact": True}, "no exact bound for the mean"),
        ({"kind": "mean", "t": 1}, "takes no t"),
        ({"kind": "survival"}, "needs t"),
        ({"t": 1, "side": "left"}, "lower"),
        ({"t": 1, "side": "lower", "confidence": 0.4}, "0.5 or more"),
    ],
)
def test_senseless_requests_are_refused(options, words):
    with pytest.raises(ValueError, match=words):
        interval(hs.fit(LIVES, shape="smooth"), **options)


def deviance(weibull, log_likelihood, scale_for):
    def cost(log_shape):
        shape = np.exp(log_shape)
        return -log_likelihood(stats.weibull_min(shape, scale=scale_for(shape)))

    best = optimize.minimize_scalar(cost, bounds=(-2, 3), options={"xatol": 1e-8})
    return 2 * (weibull.log_likelihood + best.fun)


@pytest.mark.parametrize("data", ["few", "late", "inspected"])
def test_a_weibulls_limits_are_those_of_a_brute_force_profile(data):
    times, failed, entry = np.minimum(LIVES, 50), LIVES < 50, LIVES * 0
    if data == "late":
        times, failed, entry = LIVES, LIVES > 0, LIVES * np.linspace(0, 0.6, 25)
    left = LIVES // 40 * 40

    def log_likelihood(law):
        if data == "inspected":
            return np.log(law.sf(left) - law.sf(left + 40)).sum()
        return (np.where(failed, law.logpdf(times), law.logsf(times)) - law.logsf(entry)).sum()

    units = hs.Lifetimes(times, failed, entry=entry)
    units = hs.Lifetimes.from_intervals(left, left + 40) if data == "inspected" else units
    weibull = hs.compare_weibull(hs.fit(units, shape="constant"))
    scales = {
        ("quantile", 0.1): lambda x, k: x / (-np.log(0.9)) ** (1 / k),
        ("survival", 45): lambda x, k: 45 / (-np.log(x)) ** (1 / k),
        ("mean", None): lambda x, k: x / special.gamma(1 + 1 / k),
    }
    for (kind, t), scale in scales.items():
        found = interval(weibull, t, kind=kind)
        assert found.assumes_shape
        for x, expected in ((found.low, 3.841459), (found.estimate, 0), (found.high, 3.841459)):
            with np.errstate(all="ignore"):
                own = deviance(weibull, log_likelihood, lambda k, x=x, scale=scale: scale(x, k))
            assert own == pytest.approx(expected, abs=2e-4)


def test_a_weibulls_lives_are_of_the_units_that_reached_an_age():
    weibull = hs.compare_weibull(hs.fit(LIVES, shape="smooth"))
    law = stats.weibull_min(weibull.shape, scale=weibull.scale)
    assert weibull.quantile(0.1) == pytest.approx(law.ppf(0.1))
    assert weibull.survival(weibull.quantile(0.1, given=60), given=60) == pytest.approx(0.9)
    left = law.expect(lb=60, conditional=True) - 60
    assert interval(weibull, kind="mean", given=60).estimate == pytest.approx(left)


def test_the_summary_leans_on_a_weibull_only_if_it_fits_and_helps():
    def said(lives, **options):
        return " ".join(str(hs.analyze({"t": lives}, time="t", shape="smooth", **options)).split())

    weibull = hs.compare_weibull(hs.fit(LIVES[:12], shape="smooth"))
    found = interval(weibull, 0.1, kind="quantile")
    words = f"is {found.estimate:.3g} (95% interval {found.low:.3g} to {found.high:.3g})"
    assert words in said(LIVES[:12]).partition("Leaning on a Weibull")[2]
    many = 100 * np.random.default_rng(2).weibull(2, 200)
    assert "Leaning" not in said(many) and "Leaning" in said(many, weibull=True)
    assert "Leaning" not in said(np.append(many, many + 400), weibull=True)


def test_the_probability_plot_has_the_weibulls_line():
    analysis = hs.analyze({"t": LIVES}, time="t", shape="smooth", weibull=True)
    ages, shares = analysis.plot("probability", Figure().add_subplot()).lines[-1].get_data()
    drawn = ~np.isnan(shares)
    assert drawn.sum() > 50
    np.testing.assert_allclose(1 - shares[drawn], analysis.answers().weibull.survival(ages[drawn]))
