import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, optimize

import pyhazshape as hs
from tests.support import brute_force, checker, samples


def jumps(data, upper, without):
    entry, time, _, weight = checker.columns(data)
    times, counts = brute_force.failures(data, without)
    at_risk = np.array([weight[((entry < t) | (t == 0)) & (t <= time)].sum() for t in times])
    return times[times <= upper], (counts / at_risk)[times <= upper]


@pytest.mark.parametrize("seed", range(24))
def test_no_hinge_improves_the_fit(seed):
    data = brute_force.small_sample(seed)
    start = checker.columns(data)[0].min()
    upper = data.time.max() if seed % 4 == 0 else start + 0.8 * (data.time.max() - start)
    shape = ["convex", "convex", "convex-increasing", "convex-decreasing"][seed // 2 % 4]
    fit = hs.fit_least_squares(data, upper=upper, shape=shape)
    times, sizes = jumps(data, upper, fit.atoms)

    def slope(function, knot):
        points = [*fit.knots, knot]
        area = integrate.quad(lambda t: function(t) * fit.hazard(t), start, upper, points=points)
        return area[0] - sizes @ function(times)

    assert abs(slope(fit.hazard, start)) < 1e-8 * (1 + sizes @ fit.hazard(times))
    for knot in np.append(np.linspace(start, upper, 9), fit.knots):
        for side in {"convex-increasing": [1], "convex-decreasing": [-1]}.get(shape, [1, -1]):
            assert slope(lambda t, s=side, k=knot: np.maximum(s * (t - k), 0), knot) > -1e-8


def test_equals_a_projection_on_a_fine_grid(gastric):
    fit = hs.fit_least_squares(gastric, upper=1000, antimode=600)
    times, sizes = jumps(gastric, 1000, [])
    knots, nodes = np.linspace(0, 1000, 201), np.arange(0.25, 1000, 0.5)

    def basis(t):
        falling, rising = knots[1:121, None] - t, t - knots[120:-1, None]
        return np.vstack([np.ones_like(t), np.maximum(falling, 0), np.maximum(rising, 0)])

    factor = np.linalg.qr(basis(nodes).T * 0.5**0.5, mode="r")
    weights = optimize.nnls(factor, np.linalg.solve(factor.T, basis(times) @ sizes), maxiter=10**4)[
        0
    ]
    assert_allclose(fit.hazard(nodes), weights @ basis(nodes), atol=0.01 * fit.hazard(nodes).max())


def test_random_samples_converge():
    for seed in range(60):
        data = samples.exact_sample(seed, 300)
        upper = float(np.quantile(data.time, 0.9))
        if upper > checker.columns(data)[0].min():
            assert hs.fit_least_squares(data, upper=upper, shape="convex").converged


def test_a_step_shape_is_the_slope_of_the_hull():
    fit = hs.fit_least_squares([1, 2, 6, 9], upper=8, shape="decreasing")
    assert_allclose(fit.hazard([1, 5, 7]), [(1 / 4 + 1 / 3) / 2, 1 / 8, 0])


def test_jumps_at_the_ends_are_atoms():
    assert hs.fit_least_squares([0, 1, 2, 3, 4], upper=3).atoms == {0: 0.2, 3: 0.5}
    with pytest.raises(ValueError, match="outside the data"):
        hs.fit_least_squares([1, 2], upper=3)


def test_options_repeat_the_fit(gastric):
    fit = hs.fit_least_squares(gastric, upper=1000, tol=0.1)
    assert fit.options == {"upper": 1000, "tol": 0.1}
    assert hs.fit_least_squares(gastric, shape=fit.shape, **fit.options).to_json() == fit.to_json()
