import numpy as np
import pytest
from numpy.testing import assert_allclose

from pyhazshape.convexhaz import convexMLE, srMLE
from pyhazshape.solvers import grid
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


@pytest.mark.parametrize("unit", [1e-74, 1e73])
def test_the_unit_changes_nothing_until_it_is_refused(unit):
    time = np.random.default_rng(0).weibull(3, 30)
    scaled = convexMLE(time * unit).llh + 29 * np.log(unit)
    assert_allclose(scaled, convexMLE(time).llh, rtol=0, atol=1e-7)
    with pytest.raises(ValueError, match="change its unit"):
        convexMLE(time * unit**2)
