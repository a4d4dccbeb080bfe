import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate

from pyhazshape.solvers.criteria.integrals import hinge_integrals
from pyhazshape.solvers.reduction.axis import Axis
from pyhazshape.solvers.reduction.candidates import Candidates
from pyhazshape.solvers.reduction.hinges import Hinges
from pyhazshape.solvers.reduction.merging import untangle
from pyhazshape.solvers.reduction.scan import scan_gaps


def measure(seed, degree, masses, density):
    rng = np.random.default_rng(seed)
    axis = Axis(np.array([0, 0.3, 1, 1.2, 3, 4.5]))
    points, levels = rng.random(6) * [0, 1, 0, 1, 1, 0], rng.random(5)
    parts = points if masses else None, [axis.lay_out_gaps(levels)] if density else []
    return axis, points * masses, levels * density, hinge_integrals(axis, degree, *parts)


@pytest.mark.parametrize("degree", range(4))
def test_running_sums_equal_quadrature(degree):
    axis, points, levels, integrals = measure(0, degree, True, True)
    for knot in (-4.0, -1.2, 0.0, 0.2, 1.2, 3.7):
        hinge = Hinges(0.0, np.array([knot]), np.ones(1), degree)
        areas = [
            integrate.quad(lambda t, f=hinge: f(np.array([t]))[0], a, b, points=[abs(knot)])[0]
            for a, b in zip(axis.time, axis.time[1:], strict=False)
        ]
        found = integrals.at(hinge.knots)
        assert_allclose(found, hinge(axis.time) @ points + levels @ areas)


@pytest.mark.parametrize("degree", [1, 2, 3])
@pytest.mark.parametrize("density", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_scan_finds_the_highest_ratio(degree, density, seed):
    axis, _, _, gain = measure(seed, degree, True, density)
    cost = measure(seed + 9, degree, False, True)[3]
    gain.terms[:] *= 30
    _, ratios = scan_gaps(Candidates().on(axis, degree), gain.terms, cost.terms)
    fractions = np.append(0, np.geomspace(1e-6, 1, 2001))[:, None]
    knots = np.clip((axis.position + axis.width * fractions).ravel(), -4.4, 4.5)

    def ratio(knots):
        return gain.at(knots) / np.maximum(cost.at(knots), 1e-100)

    for width in (3e-2, 3e-5):
        best = knots[ratio(knots).argmax()]
        knots = np.append(np.clip(best + width * np.linspace(-1, 1, 2001), -4.4, 4.5), best)
    assert_allclose(ratios.max(), ratio(knots).max(), rtol=1e-10)


@pytest.mark.parametrize("seed", range(10))
def test_untangling_keeps_the_function(seed):
    rng = np.random.default_rng(seed)
    hinges = Hinges.gathered(0.1, np.append(rng.uniform(-1, 1, 6), [0, 1]), rng.lognormal(0, 2, 8))
    tidy = Hinges.from_terms(*untangle(hinges.constant, hinges.terms(), 0, 1), 1)
    t = np.linspace(0, 1, 50)
    assert_allclose(tidy(t), hinges(t))
    assert tidy.falling[0].max(initial=0) <= tidy.rising[0].min(initial=1)
