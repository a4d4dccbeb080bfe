"""`to_scipy` and `score`, against closed forms and the fit's own likelihood."""

import pickle

import numpy as np
import pytest
from scipy import integrate, stats

import pyhazshape as hs

TRUTH = stats.weibull_min(2, scale=100)
LIVES = TRUTH.rvs(400, random_state=0)


def test_a_constant_hazard_is_scipys_exponential():
    law, exact = hs.fit(LIVES, shape="constant").to_scipy(), stats.expon(scale=LIVES.mean())
    t, shares = np.array([-1, 0, 50, 900]), np.array([0.1, 0.999])
    for name, at in {"sf": t, "cdf": t, "pdf": t, "ppf": shares, "isf": shares}.items():
        assert getattr(law, name)(at) == pytest.approx(getattr(exact, name)(at))
    assert law.mean() == pytest.approx(exact.mean())
    assert law.rvs(5, random_state=1) == pytest.approx(
        exact.ppf(stats.uniform.rvs(size=5, random_state=1))
    )


@pytest.mark.parametrize("shape", ["smooth", "convex", "increasing"])
def test_the_law_is_the_one_that_decisions_use(shape):
    fit = hs.fit(LIVES.clip(max=120), LIVES < 120, shape=shape)
    law, t = pickle.loads(pickle.dumps(fit.to_scipy())), np.linspace(0, 900, 9001)
    assert law.sf(60) == pytest.approx(fit.survival(60))
    assert law.cdf(170) == pytest.approx(hs.forecast(fit, [0], 170, confidence=None).expected)
    assert law.cdf(law.ppf(0.99)) == pytest.approx(0.99)
    assert law.mean() == pytest.approx(integrate.trapezoid(law.sf(t), t), rel=1e-4)
    assert integrate.trapezoid(law.pdf(t), t) == pytest.approx(1, abs=2e-3)
    assert stats.kstest(law.rvs(2000, random_state=0), law.cdf).pvalue > 0.01


def test_failures_at_0_have_their_chance():
    fit = hs.fit(np.append(LIVES, np.zeros(100)), shape="smooth")
    assert fit.to_scipy().cdf(0) == pytest.approx(0.2) and fit.to_scipy().ppf(0.1) == 0
    assert fit.score([0]) == pytest.approx(np.log(0.2))
    assert fit.score([0], [0]) == pytest.approx(np.log(0.8))


def test_the_score_of_a_constant_hazard():
    fit = hs.fit([1, 3], shape="constant")
    assert fit.score([2, 10], [1, 0], entry=[1, 4]) == pytest.approx((np.log(0.5) - 3.5) / 2)
    spans = hs.Lifetimes.from_intervals([1, 2], [3, np.inf], weights=[3, 1])
    assert fit.score(spans) == pytest.approx((3 * np.log(np.exp(-0.5) - np.exp(-1.5)) - 1) / 4)


@pytest.mark.parametrize("rounding", [None, "up"])
def test_the_score_of_the_fitted_data_is_their_log_likelihood(rounding):
    time = np.ceil(LIVES / 10) if rounding else LIVES
    fit = hs.fit(time, LIVES % 1 < 0.8, entry=time // 3, shape="smooth", rounding=rounding)
    assert 400 * fit.score(time, LIVES % 1 < 0.8, entry=time // 3) == pytest.approx(
        fit.log_likelihood
    )


def test_new_data_prefer_the_right_shape_and_may_outlive_the_old():
    new = TRUTH.rvs(20_000, random_state=1)
    smooth, constant = (hs.fit(LIVES, shape=shape).score(new) for shape in ("smooth", "constant"))
    assert constant + 0.2 < smooth == pytest.approx(TRUTH.logpdf(new).mean(), abs=0.01)


def test_a_time_before_the_first_entry_is_refused():
    fit = hs.fit(LIVES + 5, entry=np.full(400, 5), shape="smooth")
    with pytest.raises(ValueError, match="before the first entry at position 1"):
        fit.score([9, 2])
