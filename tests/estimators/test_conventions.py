import numpy as np
import pytest
from numpy.testing import assert_allclose

import pyhazshape as hs
from pyhazshape.curves.shapes import SHAPES


@pytest.fixture(scope="module")
def rows():
    rng = np.random.default_rng(5)
    time = np.round(np.minimum(8 * rng.weibull(0.6, 90), 4 * rng.weibull(4, 90)), 1) + 0.1
    entry = time * rng.random(90) * (rng.random(90) < 0.4)
    return time, rng.random(90) < 0.8, entry, rng.integers(0, 4, 90)


@pytest.mark.parametrize("shape", SHAPES)
def test_weights_equal_repeated_rows_in_any_order(shape, rows):
    time, event, entry, weights = rows
    index = np.random.default_rng(0).permutation(np.repeat(np.arange(90), weights))
    for late in (None, entry):
        weighted = hs.fit(time, event, entry=late, weights=weights, shape=shape)
        repeated = hs.fit(
            time[index], event[index], entry=None if late is None else late[index], shape=shape
        )
        assert weighted.to_json() == repeated.to_json()


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("unit", [1e-200, 1e-9, 3.7, 1e9, 1e200])
def test_the_unit_changes_nothing_else(shape, unit, rows):
    time, event, entry, _ = rows
    fit = hs.fit(time, event, entry=entry, shape=shape)
    scaled = hs.fit(time * unit, event, entry=entry * unit, shape=shape)
    assert_allclose(scaled.knots / unit, fit.knots, rtol=1e-8)
    assert_allclose(scaled.hazard(time * unit) * unit, fit.hazard(time), rtol=1e-8)
    logs = np.sum(event & ~np.isin(time, list(fit.atoms)))
    assert_allclose(scaled.log_likelihood + logs * np.log(unit), fit.log_likelihood, atol=1e-8)


@pytest.mark.filterwarnings("ignore:the data contradict the shape convex")
@pytest.mark.parametrize("factor", [1e-12, 1e4])
def test_the_scale_of_the_weights_leaves_the_curve(factor, aircon):
    scaled = hs.fit(aircon.time, weights=np.full(213, factor))
    assert_allclose(scaled.hazard(aircon.time), hs.fit(aircon).hazard(aircon.time), rtol=1e-5)


@pytest.mark.parametrize("shape", [shape for shape in SHAPES if "smooth" not in shape])
def test_atoms_stand_where_the_shape_could_spike(shape):
    fit = hs.fit([0, 0, 1, 2, 5, 5, 5], [1, 0, 1, 1, 1, 1, 0], shape=shape)
    expected = {}
    bounded = shape in ("constant", "unimodal", "concave-increasing", "sigmoid")
    if not bounded and not shape.endswith("increasing"):
        expected[0] = 1 / 7
    if not bounded and not shape.endswith("decreasing"):
        expected[5] = 2 / 3
    assert fit.atoms == expected
    assert np.isnan(fit.survival(5.1))


@pytest.mark.parametrize("shape", SHAPES)
def test_no_failures_give_a_zero_hazard(shape):
    fit = hs.fit([1, 2], [0, 0], shape=shape)
    assert (fit.hazard(1.5), fit.survival(2), fit.log_likelihood, fit.knots.size) == (0, 1, 0, 0)


def test_an_antimode_at_an_end_is_the_monotone_shape(aircon):
    for shape, prefix in (("convex", "convex-"), ("bathtub", "")):
        for antimode, direction in ((0, "increasing"), (603, "decreasing"), (999, "decreasing")):
            fixed = hs.fit(aircon, shape=shape, antimode=antimode)
            assert fixed.log_likelihood == hs.fit(aircon, shape=prefix + direction).log_likelihood
            assert fixed.antimode == antimode


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"shape": "wavy"}, "shape must be one of"),
        ({"shape": "increasing", "antimode": 1}, "antimode does not apply"),
        ({"antimode": np.nan}, "antimode must be finite"),
        ({"max_hazard": 1}, "max_hazard does not apply"),
        ({"shape": "increasing", "max_hazard": 1, "degree": 2}, "step hazard"),
        ({"origin": 1}, "origin does not apply"),
        ({"shape": "decreasing", "origin": "guess"}, "'estimate'"),
        ({"degree": 2}, "degree=2 does not apply"),
        ({"shape": "bathtub", "degree": 1.5}, "whole number"),
        ({"tol": 0}, "tol must be"),
    ],
)
def test_options_that_do_not_apply_are_errors(options, message):
    with pytest.raises(ValueError, match=message):
        hs.fit([1, 2, 3], **options)


def test_a_missed_tolerance_warns_and_says_so(aircon, capsys):
    with pytest.warns(hs.ConvergenceWarning) as caught:
        fit = hs.fit(aircon.time, weights=np.linspace(1e14, 2e14, 213))
    assert not fit.converged
    assert caught[0].filename == __file__
    assert capsys.readouterr() == ("", "")


def test_times_beyond_the_range_of_floats_are_refused():
    with pytest.raises(ValueError, match="orders of magnitude"):
        hs.fit([1e-200, 1, 2])
    with pytest.raises(ValueError, match="no finite rate"):
        hs.fit([0, 0], shape="constant")
