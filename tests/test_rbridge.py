import sys
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module, metadata

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import pyhazshape as hs
from parity import r_session
from pyhazshape import convexhaz
from pyhazshape.rbridge import as_python_value, as_r_value, from_r, load_rpy2, to_r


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
        r_session.functions()["convexhaz_curves"](
            as_r_value(t), lists.rx2("supp"), lists.rx2("mix")
        )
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


@pytest.mark.parametrize(
    ("version", "advice"),
    [
        (None, "R was not found: install it"),
        ("4.2.2", "rpy2 is not installed.*pip install rpy2==3.5.17"),
        ("4.5.1", 'rpy2 is not installed.*pip install "rpy2>=3.6"'),
    ],
)
def test_without_rpy2_it_says_what_to_install(version, advice, tmp_path, monkeypatch):
    """The advice depends on the machine's R and rpy2, so the test sets up both."""

    def not_installed(name):
        raise metadata.PackageNotFoundError(name)

    if version:
        (tmp_path / "Rscript").write_text(f"#!/bin/sh\necho {version}\n")
        (tmp_path / "Rscript").chmod(0o755)
    fit = hs.fit([1, 2])
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("R_HOME", raising=False)
    monkeypatch.setitem(sys.modules, "rpy2", None)
    monkeypatch.setattr(metadata, "version", not_installed)
    with pytest.raises(ImportError, match=advice):
        to_r(fit)


@pytest.mark.parametrize("caller", ["numpy2ri", "pandas2ri", "thread", "shadowed"])
def test_the_bridge_does_not_depend_on_its_caller(r, caller):
    robjects, surv = load_rpy2(), r("survival::Surv(c(2, 5, 9), c(1, 0, 1))")
    result = convexhaz.srMLE([1, 2, 4, 7], 2)

    def work():
        return to_r(hs.fit(from_r(surv), shape="constant")), from_r(to_r(result))

    if caller == "thread":
        with ThreadPoolExecutor(4) as pool:
            steps, back = list(pool.map(lambda _: work(), range(8)))[-1]
    elif caller == "shadowed":
        r("list <- 1; stepfun <- 2; is.na <- 3")
        try:
            steps, back = work()
        finally:
            r("rm(list, stepfun, is.na)")
    else:
        converter = import_module(f"rpy2.robjects.{caller}").converter
        with (robjects.default_converter + converter).context():
            steps, back = work()
            assert from_r(robjects.baseenv["identity"](to_r(result))).llh == result.llh
    assert steps(3)[0] == 2 / 16
    assert repr(back) == repr(result)


def test_every_kind_of_na_is_missing(r):
    found = as_python_value(
        r("list(i = c(1L, NA), l = c(TRUE, NA), s = c('a', NA), f = factor(c('u', NA)))")
    )
    assert_array_equal([found["i"], found["l"]], [[1, np.nan]] * 2)
    assert (found["s"].tolist(), found["f"].tolist()) == (["a", None], ["u", None])


@pytest.mark.parametrize("entry", ["", "c(0, 1, 1), "])
def test_a_factor_of_two_levels_is_one_kind_of_event(r, entry):
    surv = f"survival::Surv({entry}c(2, 5, 9), factor(c('dead', 'alive', 'dead')))"
    assert_array_equal(from_r(r(surv)).event, [1, 0, 1])
    with pytest.raises(ValueError, match="several kinds"):
        from_r(r(surv.replace("'dead')", "'lost')")))
