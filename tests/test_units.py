"""The unit of time changes nothing but the unit, even where the square of a time is no float."""

import numpy as np
import pandas as pd
import pytest

import pyhazshape as hs
from pyhazshape.base.notes import with_notes

RNG = np.random.default_rng(4)
LIFE, X, GROUP = RNG.weibull(2.5, 150), RNG.normal(size=150), RNG.integers(0, 3, 150)
FAILED, ENTRY = RNG.random(150) < 0.8, LIFE * RNG.random(150) / 2
SYSTEM, REPAIRED = np.r_[np.arange(240) % 12, range(12)], np.arange(252) < 240
AGE = np.r_[RNG.random(240) ** 0.5, np.ones(12)] * (1 + SYSTEM / 4)
COSTS = {"planned_cost": 1, "failure_cost": 8}
SHAPES = "auto convex sigmoid concave-increasing increasing bathtub unimodal constant smooth"


def fitted(u, shape="convex", **options):
    return hs.fit(LIFE * u, FAILED, shape=shape, **options)


def modes(u):
    return hs.fit_modes(LIFE * u, np.where(FAILED, np.array(["a", "b", "b"])[GROUP], None))


def repairs(u):
    return hs.fit_repairs(SYSTEM, AGE * u, REPAIRED, cost=1.0 + SYSTEM)


def cox(u, **options):
    frame = pd.DataFrame({"t": LIFE * u, "e": FAILED, "x": X, "g": GROUP})
    return hs.fit_cox(frame, "Surv(t, e) ~ x", **options)


def rates(u):
    deaths = [9, 7, 8, 12, 20, 41]
    return hs.fit_rates(np.arange(6) * u, deaths, np.full(6, 500 * u), width=u)


def inspected(u):
    left = np.floor(LIFE * 5 + ENTRY) / 5
    return hs.fit(hs.Lifetimes.from_intervals(left * u, (left + 0.3 + ENTRY) * u), shape="convex")


def ends(result, unit=1.0):
    return np.array([result.low, result.high]) / unit


def interval(make, kind):
    def bounds(u):
        found = hs.confidence_interval(make(u), 0.3 if kind == "quantile" else 0.7 * u, kind=kind)
        return ends(found, {"quantile": u, "hazard": 1 / u}.get(kind, 1.0))

    return bounds


def forecast(make):
    def numbers(u):
        found = hs.forecast(make(u), ENTRY * u, 0.9 * u, rng=0)
        return [found.expected, *ends(found)]

    return numbers


def replacement(make):
    def numbers(u):
        found = hs.replacement_age(make(u), **COSTS, confidence=0.9, n_resamples=20, rng=0)
        return [found.age / u, found.saving, found.cost_rate * u]

    return numbers


def analysis(u):
    frame = pd.DataFrame({"t": LIFE * u, "e": FAILED, "g": GROUP})
    found = hs.analyze(frame, time="t", event="e", by="g", forecast=0.2 * u, weibull=True, **COSTS)
    assert "inf" not in found.to_text(full=True).split() and found.to_html()
    return [fit.survival(0.7 * u) for fit in found.fits.values()]


CALLS = {
    **{shape: lambda u, s=shape: fitted(u, s).survival(LIFE * u) for shape in SHAPES.split()},
    "degree 3": lambda u: fitted(u, "bathtub", degree=3).survival(LIFE * u),
    "late entry": lambda u: fitted(u, entry=ENTRY * u).survival(LIFE * u),
    "rounded": lambda u: hs.fit(np.ceil(LIFE * 8) * u, rounding="up").survival(5 * u),
    "mean": lambda u: fitted(u).restricted_mean(u) / u,
    "residual life": lambda u: fitted(u).mean_residual_life(u / 2, extrapolate=True) / u,
    "tail": lambda u: (
        hs.fit(LIFE * u, LIFE < 1.5, shape="increasing").hazard(3 * u, extrapolate=True) * u
    ),
    "least squares": lambda u: hs.fit_least_squares(LIFE * u, upper=u).hazard(u / 2) * u,
    "ifra": lambda u: hs.fit_ifra(LIFE * u).survival(u),
    "profile": lambda u: np.ptp(hs.profile_antimode(LIFE * u).log_likelihood),
    "trends": lambda u: hs.trends(LIFE * u, FAILED).shape == "increasing",
    "check": lambda u: hs.check_shape(fitted(u, "decreasing")).rejected,
    "ttt": lambda u: hs.ttt_test(LIFE * u, FAILED).statistic,
    "proschan-pyke": lambda u: hs.proschan_pyke_test(LIFE * u).statistic,
    "cv": lambda u: hs.cv_test(LIFE * u, n_resamples=9).statistic,
    "shape test": lambda u: (
        hs.shape_test(
            LIFE * u, FAILED, null="constant", alternative="convex", n_resamples=5, rng=0
        ).null_distribution
    ),
    "log-rank": lambda u: hs.log_rank(LIFE * u, FAILED, GROUP, entry=ENTRY * u).pvalue,
    "bootstrap": lambda u: (
        hs.bootstrap(fitted(u), lambda fit: fit.quantile(0.5), n_resamples=9, rng=0).standard_error
        / u
    ),
    "weibull": lambda u: hs.compare_weibull(fitted(u)).pvalue,
    "exponential": lambda u: hs.exponential_mean(LIFE * u).mean / u,
    "growth": lambda u: hs.reliability_growth([LIFE * u, 2 * LIFE * u]).lower_band(u),
    "trend of repairs": lambda u: repairs(u).trend.pvalue,
    "notes of repairs": lambda u: len(with_notes(repairs, u)[1]),
    "count of repairs": interval(repairs, "count"),
    "intensity": lambda u: (
        hs.fit_intensity([LIFE * u], horizon=3 * u, shape="convex").intensity(u) * u
    ),
    "incidence": lambda u: ends(hs.confidence_interval(modes(u), u, kind="incidence", mode="a")),
    "burn-in": lambda u: hs.burn_in(hs.fit(LIFE**5 * u), mission=u / 10, rng=0).time / u,
    "plan": lambda u: hs.plan(fitted(u), ENTRY * u, u / 2, 4, replace_at=u, rng=0).table.iloc[
        :, :4
    ],
    "cox": lambda u: cox(u).summary.select_dtypes("number"),
    "cox, joint": lambda u: cox(u, method="joint").summary.select_dtypes("number"),
    "cox, hazards in proportion": lambda u: cox(u).test_proportionality("identity"),
    "cox, prediction": interval(lambda u: cox(u).predict({"x": 1.0}), "survival"),
    "cox, residuals": lambda u: cox(u).residuals("score"),
    "cox, hazard": interval(lambda u: cox(u).predict({"x": 1.0}), "quantile"),
    "steps, hazard": interval(lambda u: fitted(u, "increasing"), "hazard"),
    "sigmoid, life": interval(lambda u: fitted(u, "sigmoid"), "quantile"),
    "level, hazard": interval(lambda u: fitted(u, "constant"), "hazard"),
    "rounded, life": interval(
        lambda u: hs.fit(np.ceil(LIFE * 8) / 8 * u, rounding="up"), "quantile"
    ),
    "tied, trends": lambda u: hs.trends(np.ceil(LIFE * 8) * u, FAILED).shape == "increasing",
    "origin": lambda u: hs.fit((LIFE**4 + 1) * u, shape="decreasing", origin="estimate").survival(
        2 * u
    ),
    "analysis": analysis,
    **{
        f"{kind} of {make.__name__}": interval(make, kind)
        for make in (fitted, rates, inspected)
        for kind in ("survival", "quantile", "hazard")
        if (make, kind) != (inspected, "hazard")
    },
    **{f"forecast of {make.__name__}": forecast(make) for make in (fitted, modes, repairs, rates)},
    **{f"replacement of {make.__name__}": replacement(make) for make in (fitted, modes)},
}


@pytest.mark.parametrize("name", CALLS)
def test_the_unit_changes_nothing(name):
    """The units are powers of two near 1e-170 and 1e170, so that they round nothing."""
    with np.errstate(over="raise"):
        usual, tiny, huge = (
            np.asarray(with_notes(CALLS[name], 2.0**power)[0], float) for power in (0, -565, 565)
        )
    assert np.isfinite(usual).any()
    assert tiny == pytest.approx(usual, rel=1e-4, nan_ok=True)
    assert huge == pytest.approx(usual, rel=1e-4, nan_ok=True)
