from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import pyhazshape as hs
from pyhazshape.base.notes import with_notes
from pyhazshape.solvers.inflection import best_sigmoid


def two_steps(rng, n):
    return np.interp(rng.exponential(size=n), [0, 0.2, 1, 50], [0, 2, 4, 30])


@pytest.mark.parametrize(
    ("draw", "shape"),
    [
        (lambda rng, n: rng.weibull(3, n), "convex"),
        (lambda rng, n: rng.weibull(0.7, n), "convex"),
        (lambda rng, n: np.minimum(4 * rng.weibull(0.5, n), rng.weibull(5, n)), "convex"),
        (lambda rng, n: rng.gamma(2, size=n), "sigmoid"),
        (lambda rng, n: rng.weibull(1.5, n), "sigmoid"),
        (lambda rng, n: rng.lognormal(size=n), "unimodal"),
        (two_steps, "bathtub"),
    ],
)
def test_it_is_the_fit_of_the_shape_that_it_names(draw, shape):
    rng = np.random.default_rng(7)
    fits = [hs.fit(draw(rng, 2000), shape="auto") for _ in range(10)]
    fit, *others = (fit for fit in fits if fit.shape == shape)
    assert len(others) >= 6
    assert fit.notes[0].startswith(f"The data chose the shape {shape}. The failure rate")
    assert fit.log_likelihood == hs.fit(fit.data, shape=shape).log_likelihood
    assert not any(hs.check_shape(fit).rejected for fit in fits)


def test_seeing_nothing_does_not_narrow_the_shape():
    rng = np.random.default_rng(0)
    fits = [hs.fit(rng.weibull(1.2, 60), shape="auto") for _ in range(30)]
    assert sum(hs.trends(fit.data).shape == "constant" for fit in fits) > 15
    assert {fit.shape for fit in fits} == {"convex", "sigmoid"}


def test_a_weak_few_before_the_wear_are_no_sigmoid():
    rng = np.random.default_rng(0)
    samples = [np.append(0.2 * rng.weibull(2, 300), rng.weibull(3, 1700)) for _ in range(5)]
    assert all(hs.check_shape(hs.fit(lives, shape="sigmoid")).rejected for lives in samples)
    for lives in samples:
        fit, _ = with_notes(partial(hs.fit, lives, shape="auto"))
        assert fit.quantile(0.02) == pytest.approx(np.quantile(lives, 0.02), rel=0.25)


def test_with_a_hump_and_a_trough_it_is_smooth():
    rng = np.random.default_rng(0)
    lives = np.append(rng.normal(1, 0.15, 300), rng.normal(4, 0.5, 700))
    fit = hs.fit(lives, shape="auto")
    assert (fit.shape, fit.chosen) == ("smooth", True) and "hump and a trough" in fit.notes[0]
    truth = stats.norm.ppf([0.02 / 0.3, 0.1 / 0.3, 0.2 / 0.7], [1, 1, 4], [0.15, 0.15, 0.5])
    assert_allclose(fit.quantile([0.02, 0.1, 0.5]), truth, 0.02)


@pytest.mark.parametrize("day", [0, 1])
@pytest.mark.parametrize("dead", [5, 16])
@pytest.mark.parametrize("law", ["weibull", "gamma"])
def test_it_sees_failures_on_arrival(law, dead, day):
    rng = np.random.default_rng(1)
    wear = 950 * rng.weibull(3, 400 - dead) if law == "weibull" else rng.gamma(6, 150, 400 - dead)
    days = np.append(np.full(dead, day), wear.round())
    fit = hs.fit(days, shape="auto")
    assert fit.survival(30) == pytest.approx(1 - dead / 400, abs=0.002)
    assert fit.quantile(dead / 800) <= day
    assert hs.trends(days).shape == "bathtub" or dead < 16


def test_the_unit_of_time_changes_no_choice():
    lives = np.random.default_rng(2).gamma(2, size=300)
    fits = [hs.fit(lives * unit, shape="auto") for unit in (1e-9, 1, 1e9)]
    assert {fit.shape for fit in fits} == {"sigmoid"}
    assert_allclose(fits[0].quantile(0.1) * 1e18, fits[2].quantile(0.1), 1e-3)


@pytest.mark.parametrize("options", [{"shape": "auto"}, {}])
def test_a_sigmoid_is_searched_for_once(options, monkeypatch):
    searches = []

    def counted(*arguments):
        searches.append(best_sigmoid(*arguments))
        return searches[-1]

    monkeypatch.setattr("pyhazshape.estimators.convex.best_sigmoid", counted)
    lives = np.random.default_rng(0).gamma(2, size=1000)
    fit, _ = with_notes(partial(hs.fit, lives, **options))
    assert "sigmoid" in " ".join(fit.notes)
    assert len(searches) == 1
