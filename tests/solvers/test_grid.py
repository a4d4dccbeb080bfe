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
