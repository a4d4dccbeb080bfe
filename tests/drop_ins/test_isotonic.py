"""The isotonic drop-ins against their definitions. The parity harness sets them beside R."""

import numpy as np
import pytest
from scipy import optimize, stats

from pyhazshape.isotonic import gcmlcm, grenander, isoreg, pava, ufit


def min_max(y, w):
    """The rising fit, by the formula of Barlow and others."""
    mean = lambda i, j: np.average(y[i : j + 1], weights=w[i : j + 1])  # noqa: E731
    places = range(len(y))
    return [max(min(mean(i, j) for j in places[k:]) for i in places[: k + 1]) for k in places]


def peaking_at(mode, y, w):
    """By non-negative least squares on the steps down from the mode."""
    places = np.arange(y.size)
    steps = [-1.0 * ((places <= k) if k < mode else (places >= k)) for k in places if k != mode]
    design = np.column_stack([np.ones(y.size), -np.ones(y.size), *steps])
    return design @ optimize.nnls(design * w[:, None] ** 0.5, y * w**0.5)[0]


@pytest.fixture(params=range(10))
def points(request):
    rng = np.random.default_rng(request.param)
    return rng.normal(size=12).round(request.param % 3 + 1), rng.uniform(0.1, 9, 12)


def test_pava_is_the_min_max_formula(points):
    y, w = points
    np.testing.assert_allclose(pava(y, w), min_max(y, w), atol=1e-12)
    np.testing.assert_allclose(pava(y, w, decreasing=True), -np.array(min_max(-y, w)), atol=1e-12)


def test_ufit_is_the_best_of_all_modes_in_any_order(points):
    y, w = points
    fits = [peaking_at(mode, y, w) for mode in range(y.size)]
    best = int(np.argmin([w @ (y - fit) ** 2 for fit in fits]))
    order = np.random.default_rng(0).permutation(y.size)
    found = ufit(y[order], x=order * 2.0, w=w[order])
    np.testing.assert_allclose(found.y, fits[best][order], atol=1e-9)
    assert fits[best][int(found.mode / 2)] == pytest.approx(fits[best].max())
    assert found.mse == pytest.approx(np.mean((y - fits[best]) ** 2))
    np.testing.assert_allclose(ufit(y, 4, np.arange(12), w).y, fits[4], atol=1e-9)


def test_a_hull_is_the_least_of_all_chords(points):
    y, x = points[0], points[1].cumsum()
    chords = [np.interp(x, x[[i, j]], y[[i, j]], 9, 9) for j in range(12) for i in range(j)]
    hull = gcmlcm(x, y)
    np.testing.assert_allclose(np.interp(x, hull.x_knots, hull.y_knots), np.min(chords, 0))
    np.testing.assert_allclose(gcmlcm(x, -y, "l").slope_knots, -hull.slope_knots)


def test_the_members_of_a_small_fit():
    fit = isoreg([3, 1, 2, 2, 4], [1, 0, 4, 4, 7])
    assert (fit.yf.tolist(), fit.iKnots.tolist()) == ([0, 3, 3, 3, 7], [1, 4, 5])
    assert (fit.ord.tolist(), fit.yc.tolist()) == ([2, 3, 4, 1, 5], [0, 0, 4, 8, 9, 16])
    assert fit.residuals().tolist() == [-2, 0, 1, 1, 0]
    assert fit.as_stepfun()([1, 1.5, 3, 3.5, 9]).tolist() == [0, 3, 3, 7, 7]
    long = pava([1, 1, 5, 3], [1, 2, 3, 1], **{"long.out": True}, stepfun=True)
    assert (long.w.tolist(), long.tr.tolist(), long.h(3)) == ([1, 2, 4, 4], [1, 2, 3, 3], 4.5)


def test_values_of_weight_0_move_no_other():
    assert pava([1, 9, 0, 2, 5], [1, 0, 0, 1, 1]).tolist() == pytest.approx([1, 2, 2, 2, 5])


def test_grenander_takes_an_ecdf_and_has_the_area_that_it_says():
    sample = np.random.default_rng(1).exponential(size=40)
    found = grenander(stats.ecdf(sample))
    np.testing.assert_allclose(found.f_knots, grenander(sample).f_knots)
    assert found.f_knots[:-1] @ np.diff(found.x_knots) == pytest.approx(39 / 40)
    assert (np.diff(found.f_knots[:-1]) < 0).all() and found.F(np.median(sample)) == 0.5


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: pava([1, np.inf]), "y is infinite at position 1"),
        (lambda: pava([1, 2], [1, -1]), "w is negative"),
        (lambda: pava([1, 2], [0, 0]), "w is 0 for every value"),
        (lambda: isoreg([]), "is empty"),
        (lambda: isoreg([1, 2], [1]), "has length 2"),
        (lambda: gcmlcm([1, 1], [1, 2]), "x does not increase at position 1"),
        (lambda: ufit([1, 2], lc=False), "not supported"),
        (lambda: ufit([1, 2], type="x"), "type must be one of"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
