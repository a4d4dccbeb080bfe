import numpy as np
import pytest
from numpy.testing import assert_allclose

from pyhazshape.convexhaz import convexMLE, grid, srMLE
from tests.support import samples


@pytest.mark.parametrize("seed", range(12))
def test_the_table_of_hinges_gives_the_general_solvers_fits(seed, monkeypatch):
    time = samples.exact_sample(seed, 200).time + (seed % 2) * 1e-3

    def values():
        fits = [srMLE(time, a, M=30) for a in np.quantile(time, [0, 0.3, 1])]
        return [fit.llh for fit in (*fits, convexMLE(time, M=30))]

    tabulated = values()
    monkeypatch.setattr(grid, "_LARGEST", 0)
    assert_allclose(tabulated, values(), rtol=0, atol=2e-8)


@pytest.mark.parametrize("route", [{}, {"GRIDLESS": 1}])
@pytest.mark.parametrize("unit", [1e-139, 1e-76, 1e76, 1e139])
def test_the_unit_changes_nothing(unit, route):
    time = np.random.default_rng(0).weibull(3, 30)
    plain, scaled = srMLE(time, 0.31, **route), srMLE(time * unit, 0.31 * unit, **route)
    assert scaled.conv
    assert_allclose(scaled.llh + 29 * np.log(unit), plain.llh, rtol=0, atol=1e-7)
    at = np.sort(time)[:-1]
    assert_allclose(scaled.to_fit().hazard(at * unit) * unit, plain.to_fit().hazard(at), rtol=1e-4)


@pytest.mark.parametrize("unit", [1e-139, 1e-74, 1e73, 1e139])
def test_the_unit_does_not_change_the_best_antimodes_likelihood(unit):
    time = np.random.default_rng(0).weibull(3, 30)
    scaled = convexMLE(time * unit).llh + 29 * np.log(unit)
    assert_allclose(scaled, convexMLE(time).llh, rtol=0, atol=1e-7)


@pytest.mark.parametrize("unit", [1e-160, 1e-148, 1e146, 1e160])
def test_a_unit_in_which_slopes_are_not_floats_is_refused(unit):
    with pytest.raises(ValueError, match="change its unit"):
        convexMLE([unit, 2 * unit, 4 * unit])


@pytest.mark.parametrize("seed", range(4))
def test_each_row_of_a_trace_is_the_fit_at_its_antimode(seed):
    time = np.random.default_rng(seed).beta(0.5, 0.5, 80)
    trace = convexMLE(time, M=40).trace
    fixed = [-srMLE(time, antimode, M=40).llh for antimode in trace["antimode"]]
    assert_allclose(trace["negllh"], fixed, rtol=0, atol=1e-7)
