import re
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose

import pyhazshape as hs
from pyhazshape.base.notes import with_notes
from pyhazshape.base.wording import figure
from pyhazshape.inference.trends import bends
from pyhazshape.samples.sample import of_units
from tests.support import samples

GAMMA = np.random.default_rng(0).gamma(2, size=1000)


def share_rejected(draw, shape, count=40):
    rng = np.random.default_rng(1)
    return np.mean([hs.check_shape(hs.fit(draw(rng), shape=shape)).rejected for _ in range(count)])


@pytest.mark.parametrize(
    ("draw", "shape"),
    [
        (lambda rng: rng.weibull(1.5, 1000), "convex"),
        (lambda rng: rng.lognormal(0, 0.5, 1000), "convex-increasing"),
        (lambda rng: np.ceil(10 * rng.gamma(2, size=1000)), "convex"),
        (lambda rng: rng.weibull(3, 1000), "concave-increasing"),
        (lambda rng: rng.weibull(0.7, 1000), "sigmoid"),
    ],
)
def test_a_wrong_shape_is_rejected(draw, shape):
    assert share_rejected(draw, shape, 10) >= 0.9


@pytest.mark.parametrize(
    ("draw", "shape"),
    [
        (lambda rng: rng.weibull(2, 500), "convex"),
        (lambda rng: rng.weibull(2, 200), "concave-increasing"),
        (lambda rng: np.ceil(4 * rng.weibull(2, 5000)), "convex"),
        (lambda rng: np.floor(4 * rng.exponential(size=5000)), "convex"),
    ],
)
def test_a_straight_line_seldom_is(draw, shape):
    assert share_rejected(draw, shape, 100) <= 0.1


def test_the_score_is_that_of_a_weighted_regression_on_the_age_and_its_logarithm():
    stretches = of_units(hs.Lifetimes(GAMMA)).spacings()
    counts, exposures, ages, edges = bends._cells(stretches)
    assert_allclose(exposures, np.diff([np.minimum(GAMMA, edge).sum() for edge in edges]))
    design = np.column_stack([np.ones(ages.size), ages, np.log(ages)])
    weights = exposures**2 / counts
    variance = np.linalg.inv(design.T @ (weights[:, None] * design))
    score = (variance @ design.T @ (weights * counts / exposures))[2] / np.sqrt(variance[2, 2])
    assert bends.bends_in(stretches).scores[0] == pytest.approx(score)


def test_the_default_warns_with_the_lives_of_both_shapes_and_a_named_shape_does_not():
    with pytest.warns(hs.DataWarning, match="convex, since the hazard clearly bends") as caught:
        fit = hs.fit(GAMMA)
    assert caught[0].filename == __file__
    named, found = hs.fit(GAMMA, shape="convex"), hs.check_shape(fit)
    assert (type(fit.shape), fit.log_likelihood, named.notes) == (str, named.log_likelihood, ())
    assert (found.rejected, found.better) == (True, "sigmoid")
    assert fit.notes == (found.describe(),) == (repr(found),)
    better, smooth = (hs.fit(GAMMA, shape=shape) for shape in (found.better, "smooth"))
    expected = [figure(one.quantile(share)) for share in (0.5, 0.1) for one in (smooth, fit)]
    assert re.findall(r"\d+\.\d+", str(caught[0].message)) == expected
    assert (hs.check_shape(better).rejected, hs.check_shape(better).better) == (False, None)


def test_analyze_and_a_cox_model_see_a_bend():
    with pytest.warns(hs.DataWarning, match="bends downward.*'sigmoid'"):
        hs.analyze({"t": GAMMA})
    x = np.arange(1000) % 2
    table = {"t": np.random.default_rng(3).weibull(1.4, 1000) * np.exp(-x / 1.4), "x": x}
    with pytest.warns(hs.DataWarning, match="baseline.*bends downward.*'sigmoid'"):
        model = hs.fit_cox(table, "x", time="t")
    better = hs.fit_cox(table, "x", time="t", shape="smooth").predict({"x": 1})
    said = hs.check_shape(model.predict({"x": 1})).describe()
    assert f"the median life at {figure(better.quantile(0.5))} " in said


def test_a_spline_is_convex_too():
    assert hs.check_shape(hs.fit(GAMMA, shape="increasing", degree=2)).rejected
    assert not hs.check_shape(hs.fit(GAMMA, shape="increasing")).rejected


def test_data_that_cannot_be_checked_are_still_fitted():
    fit = hs.fit(GAMMA, weights=np.full(1000, 0.5))
    with pytest.raises(ValueError, match="weights"):
        hs.check_shape(fit)
    with pytest.raises(ValueError, match="include_data"):
        hs.check_shape(hs.HazardFit.from_json(fit.to_json()))


@pytest.mark.parametrize("seed", range(60))
def test_awkward_samples_get_a_verdict_and_a_shape_that_stands(seed):
    data = samples.exact_sample(seed, 300)
    fit, _ = with_notes(hs.fit, data)
    if not (data.counts % 1).any():
        assert hs.check_shape(fit).rejected or not fit.notes
        chosen, _ = with_notes(partial(hs.fit, data, shape="auto"))
        assert not hs.check_shape(chosen).rejected or "may miss a turn" in chosen.notes[0]


def test_the_default_shape_of_a_table_of_rates_is_checked_too():
    age = np.arange(30)
    table = age, np.round(100 + 500 * np.exp(-((age - 10) ** 2) / 20)), np.full(30, 1e4)
    with pytest.warns(hs.DataWarning, match="contradict the shape convex"):
        fit = hs.fit_rates(*table)
    assert "rises and then falls" in fit.notes[-1]
    assert type(fit.shape) is str
    assert fit.log_likelihood == hs.fit_rates(*table, shape="convex").log_likelihood
