import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import pyhazshape as hs
from parity import r_session
from pyhazshape import convexhaz
from pyhazshape.rbridge import as_python_value, as_r_value, from_r, to_r


@pytest.mark.parametrize("shape", ["constant", "increasing", "decreasing", "bathtub"])
def test_steps_become_a_stepfun(r, shape, aircon):
    fit = hs.fit(aircon, shape=shape)
    t = np.concatenate([fit.curve.landmarks(), [-1, 700]])
    function = to_r(fit)
    assert r["is.stepfun"](function)[0]
    assert_array_equal(list(function(as_r_value(t))), fit.hazard(t))


def test_a_convex_fit_becomes_supp_and_mix(r, aircon):
    fit, t = hs.fit(aircon), np.linspace(0, 600, 25)
    evaluate = r(
        """function(x, t) sapply(t, function(s) sum(x$mix$alpha, x$mix$nu * pmax(x$supp$tau - s, 0),
                                                    x$mix$mu * pmax(s - x$supp$eta, 0)))"""
    )
    assert_allclose(list(evaluate(to_r(fit), as_r_value(t))), fit.hazard(t))


@pytest.mark.parametrize("shape", ["convex", "convex-increasing", "convex-decreasing"])
def test_convexhaz_evaluates_our_fit(r, shape):
    if r_session.version("convexHaz") is None:
        pytest.skip("needs the R package convexHaz")
    fit, t = hs.fit(np.random.default_rng(0).weibull(3, 40), shape=shape), np.linspace(0, 1, 9)
    lists = to_r(fit)
    curves = as_python_value(
        r["convexhaz_curves"](as_r_value(t), lists.rx2("supp"), lists.rx2("mix"))
    )
    assert_allclose([curves["h"], curves["H"]], [fit.hazard(t), fit.cumulative_hazard(t)])


def test_results_survive_a_round_trip(r, aircon):
    for result, upper in (
        (convexhaz.convexMLE(aircon), None),
        (convexhaz.convexLSE(aircon, 200), 200),
    ):
        back = from_r(to_r(result), aircon, upper=upper)
        assert (back.antimode, back.iter, back.conv) == (result.antimode, result.iter, True)
        assert_array_equal(back.to_fit().to_frame(), result.to_fit().to_frame())
    with pytest.raises(ValueError, match="lacks the sample"):
        from_r(to_r(result)).to_fit()


@pytest.mark.parametrize(
    ("call", "expected"),
    [
        ("c(3, 5), c(2, 1)", {"time": [3, 5], "event": [1, 0]}),
        ("c(1, 2), c(3, 5), c(0, 1)", {"entry": [1, 2], "time": [3, 5], "event": [0, 1]}),
        ("c(3, 5), c(1, 0), type = 'left'", {"time": [3, 0], "right": [3, 5]}),
        (
            "c(NA, 1, 2, 4), c(2, 3, 2, NA), type = 'interval2'",
            {"time": [0, 1, 2, 4], "right": [2, 3, 2, 4], "event": [1, 1, 1, 0]},
        ),
    ],
)
def test_surv_objects(r, call, expected):
    data = from_r(r(f"survival::Surv({call})"))
    for name, values in expected.items():
        assert_array_equal(getattr(data, name), values)


def test_other_objects_are_refused(r):
    with pytest.raises(TypeError, match="Surv"):
        from_r(r("1:3"))
    with pytest.raises(ValueError, match="missing"):
        from_r(r("survival::Surv(c(1, 2), c(1, NA))"))


def test_without_rpy2_it_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "rpy2", None)
    with pytest.raises(ImportError, match="pip install rpy2"):
        to_r(hs.fit([1, 2]))
