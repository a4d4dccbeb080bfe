"""The interface. Its numbers are compared with R's in tests/harness."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

import pyhazshape as hs
from parity import cases, records
from pyhazshape.convexhaz import H, convexLSE, convexMLE, h, srLSE, srMLE

X = np.random.default_rng(0).random(60) ** 2


def test_results_allow_keys_and_attributes():
    result = pickle.loads(pickle.dumps(convexMLE(X)))
    assert result["mle"]["supp"] is result.mle.supp
    assert list(result) == ["mle", "llh", "antimode", "conv", "iter", "trace"]
    assert list(result.trace) == ["negllh", "antimode", "conv"]
    assert len(result.trace) == 3 + 2 * result.iter
    assert not hasattr(result, "lse")


def test_results_print_as_a_summary(aircon):
    lines = repr(convexMLE(aircon)).splitlines()
    assert lines[1:3] == ["  llh       -1169.989235", "  antimode  376.875"]
    assert len(lines) == 11
    assert repr(srLSE([2.0, 3.0], 0.5, 1)).endswith("mu        none")


def test_dotted_names():
    assert srMLE(X, 0.3, **{"ini.LSE": 1}).llh == srMLE(X, 0.3, ini_LSE=True).llh
    with pytest.raises(TypeError, match="twice"):
        convexMLE(X, **{"tol.SR": 1e-8, "tol_SR": 1e-8})


def test_the_file_is_written_on_request_and_is_that_of_r(aircon, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    convexLSE(aircon.time, 224.2)
    assert not list(tmp_path.iterdir())
    convexLSE(aircon.time, 224.2, out="convexLSE.out")
    case = next(case for case in cases.table() if case.name == "aircon: convexLSE(TT=224.2)")
    assert (tmp_path / "convexLSE.out").read_text().splitlines() == records.BUNDLED.lookup(case)[
        "output"
    ]["out_file"]


def test_results_convert_to_fits():
    t = np.linspace(0, 0.7, 9)
    for result, key in ((convexMLE(X), "mle"), (srLSE(X, 0.3, 0.7), "lse")):
        fit, lists = result.to_fit(), result[key].values()
        assert_allclose([fit.hazard(t), fit.cumulative_hazard(t)], [h(t, *lists), H(t, *lists)])
    assert convexMLE(X).to_fit().survival(X.max()) == 0


def test_gridless_is_the_native_fit():
    assert_allclose(
        srMLE(X, 0.3, GRIDLESS=1).llh, hs.fit(X, antimode=0.3).log_likelihood, atol=1e-6
    )
    native = hs.fit_least_squares(X, upper=0.7, antimode=0.3)
    assert_allclose(srLSE(X, 0.3, 0.7, GRIDLESS=1).to_fit().hazard(X), native.hazard(X), rtol=1e-5)


def test_gridless_keeps_out_of_a_cell_where_no_optimum_exists():
    x = np.append(X, [0, 1, 1])
    with pytest.warns(UserWarning, match="no knot was allowed") as caught:
        result = srMLE(x, 0.3, M=20, GRIDLESS=1)
    assert caught[0].filename == __file__
    assert result.mle.supp.tau.min() >= 0.05
    assert result.mle.supp.eta.max() <= 0.95 + 1e-15
    assert result.llh >= srMLE(x, 0.3, M=20).llh


def test_a_loop_limit_that_is_too_low_warns():
    for call in (lambda: srLSE(X, 0.3, 0.7, max_loop=1), lambda: convexMLE(X, max_loop=1)):
        with pytest.warns(hs.ConvergenceWarning):
            assert not call().conv


@pytest.mark.parametrize(("loss", "stops_at_once"), [(10, True), (0, False), (12, False)])
def test_the_second_stopping_rule_starts_from_five_tens(loss, stops_at_once):
    # A change of unit adds (n - 1) log(unit) to every value of the profile.
    x = np.array([0.3, 1.1, 1.7, 2.9, 4.2])
    middle = convexMLE(x).trace["negllh"][:5].mean()
    result = convexMLE(x * np.exp((loss - middle) / 4), type=2, tol=3)
    assert (result.iter == 1) == stops_at_once


def test_ini_lse_adds_the_knots_of_a_fit_up_to_the_95th_percentile():
    def knots(curve):
        return {*curve.supp.tau, *curve.supp.eta}

    grid = np.linspace(0, X.max(), 11)
    found = knots(srMLE(X, 0.3, M=10, ini_LSE=1).mle)
    off_grid = {knot for knot in found if not np.isclose(knot, grid).any()}
    assert off_grid
    assert off_grid <= knots(srLSE(X, 0.3, TT=np.sort(X)[56], M=10).lse)


def test_one_value_and_no_value_in_range():
    assert srMLE([2.0], 1).llh == 0
    assert srLSE([2.0, 3.0], 0.5, 1).ls == 0


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: srMLE([1, -1], 0), "x is negative"),
        (lambda: srMLE(X, -1), "a must be"),
        (lambda: srMLE(X, 0, M=0), "M must be"),
        (lambda: srMLE(X, 0, GRIDLESS=2), "0 or 1"),
        (lambda: convexMLE(X, type=4), "type"),
        (lambda: convexMLE(X, range=(2, 1)), "range"),
        (lambda: convexLSE(X, 0), "TT"),
        (lambda: convexMLE(hs.datasets.load_gastric()), "censored"),
        (lambda: h(1, {"tau": [1, 2]}, {"nu": [1]}), "nu has length 1"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()
