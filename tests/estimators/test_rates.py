import pickle
from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize, special, stats

import pyhazshape as hs

SHAPES = ["constant", "increasing", "decreasing", "bathtub", "unconstrained", "convex"]
pytestmark = pytest.mark.filterwarnings("ignore:most ages are further apart")


def table(seed, size=6):
    """Uneven widths, a skipped age and cells with no death."""
    rng = np.random.default_rng(seed)
    width = rng.choice([0.5, 1, 4], size)
    age = 3 * (seed % 2) + np.cumsum(width + (rng.random(size) < 0.2)) - width
    exposure = rng.uniform(5, 60, size)
    return age, rng.poisson(exposure * rng.uniform(0, 0.3, size)), exposure, width


def poisson(deaths, exposure, means):
    return np.sum(special.xlogy(deaths, means) - exposure * means, axis=-1)


def means_of(fit, age, width):
    return (fit.cumulative_hazard(age + width) - fit.cumulative_hazard(age)) / width


def has_shape(levels, shape):
    signs = np.sign(np.round(np.diff(levels), 13))
    signs = signs[signs != 0]
    return (
        (np.diff(signs) >= 0).all()
        if shape == "bathtub"
        else (signs == (shape == "increasing") * 2 - 1).all()
    )


def best_by_search(deaths, exposure, shape, cell=None, rate=None):
    """Every way of cutting the cells into blocks, with one block perhaps held at `rate`."""
    best = -np.inf
    for cuts in product([0, 1], repeat=deaths.size - 1):
        block = np.cumsum([0, *cuts])
        levels = (np.bincount(block, deaths) / np.bincount(block, exposure))[block]
        if cell is not None:
            levels[block == block[cell]] = rate
        if has_shape(levels, shape):
            best = max(best, poisson(deaths, exposure, levels))
    return best


@pytest.mark.parametrize("shape", ["increasing", "decreasing", "bathtub"])
@pytest.mark.parametrize("seed", range(8))
def test_steps_and_their_intervals_equal_a_search(shape, seed):
    age, deaths, exposure, width = table(seed)
    fit = hs.fit_rates(age, deaths, exposure, shape=shape, width=width)
    best = best_by_search(deaths, exposure, shape)
    assert_allclose([fit.log_likelihood, poisson(deaths, exposure, fit.hazard(age))], best)
    assert_allclose(means_of(fit, age, width), fit.hazard(age), atol=1e-15)
    assert has_shape(fit.hazard(np.linspace(*fit.domain, 200)), shape)
    interval = hs.confidence_interval(fit, age[2])
    for end in filter(None, (interval.low, interval.high)):
        drop = best - best_by_search(deaths, exposure, shape, 2, end)
        assert_allclose(2 * drop, stats.chi2(1).ppf(0.95))


@pytest.mark.parametrize("shape", ["convex", "convex-increasing", "convex-decreasing"])
@pytest.mark.parametrize("seed", range(8))
def test_no_hinge_improves_a_convex_fit(shape, seed):
    age, deaths, exposure, width = table(seed, 12)
    fit = hs.fit_rates(age, deaths, exposure, shape=shape, width=width)
    means = means_of(fit, age, width)
    assert_allclose(fit.log_likelihood, poisson(deaths, exposure, means))
    knots = np.linspace(*fit.domain, 4001)[1:-1, None]
    rising = (np.maximum(age + width - knots, 0) ** 2 - np.maximum(age - knots, 0) ** 2) / width
    falling = (np.maximum(knots - age, 0) ** 2 - np.maximum(knots - age - width, 0) ** 2) / width
    kinds = {"convex-increasing": [rising], "convex-decreasing": [falling]}
    hinges = np.vstack([np.ones(12), *kinds.get(shape, [rising, falling])])
    ratio = (hinges @ (deaths / np.where(deaths, means, 1)) / (hinges @ exposure)).max()
    assert deaths.sum() * np.log(ratio) + abs(means @ exposure - deaths.sum()) < 1.1e-6
    assert (np.diff(fit.hazard(knots.ravel()), 2) > -1e-12).all()


def test_exact_counts_give_back_a_convex_hazard():
    age = np.arange(30.0, 90)
    means = 3e-4 * (np.exp(0.1 * (age + 1)) - np.exp(0.1 * age))
    fit = hs.fit_rates(age, means * 5000.5, np.full(60, 5000.5))
    assert_allclose(means_of(fit, age, 1), means, rtol=1e-3)


@pytest.mark.parametrize("shape", SHAPES)
def test_units_order_and_saving_change_nothing(shape):
    age, deaths, exposure, width = table(3)
    fit = hs.fit_rates(age, deaths, exposure, shape=shape, width=width, tol=1e-11)
    halves = (np.tile(column, 2)[::-1] for column in (age * 7, deaths / 2, exposure * 3.5))
    other = hs.fit_rates(*halves, shape=shape, width=np.tile(width, 2)[::-1] * 7, tol=1e-11)
    assert_allclose(means_of(other, age * 7, width * 7) * 7, means_of(fit, age, width), rtol=1e-4)
    expected = hs.confidence_interval(fit, [*age, 99]).to_frame()
    assert (expected["low"] <= expected["estimate"])[:-1].all()
    assert expected["reason"].tolist() == [""] * 6 + ["outside the table's ages"]
    for back in (
        hs.HazardFit.from_json(fit.to_json(include_data=True)),
        pickle.loads(pickle.dumps(fit)),
    ):
        assert hs.confidence_interval(back, [*age, 99]).to_frame().equals(expected)
    assert "in an exposure of" in repr(fit)
    assert fit.plot(confidence=0.9).lines


def test_a_constant_has_the_poisson_interval_and_bootstrap():
    fit = hs.fit_rates([0, 1], [150, 250], [1500.5, 1200.25], shape="constant")
    interval = hs.confidence_interval(fit, 1)
    low = optimize.brentq(lambda mean: stats.poisson.sf(399, mean) - 0.025, 1, 999)
    assert_allclose(interval.low, low / 2700.75)
    error = hs.bootstrap(fit, lambda f: f.hazard(1), n_resamples=400, rng=0).standard_error
    assert_allclose(error, 20 / 2700.75, rtol=0.1)


def test_an_open_last_interval_keeps_its_rate():
    with pytest.warns(hs.DataWarning, match="from 90 to 98"):
        fit = hs.fit_rates([80, 90], [10, 5], [100, 20], shape="increasing", width=[10, np.inf])
    assert_array_equal(fit.hazard([85, 95]), [0.1, 0.25])


@pytest.mark.parametrize("shape", SHAPES)
def test_no_deaths_and_one_row(shape):
    assert hs.fit_rates([0, 1], [0, 0], [5, 5], shape=shape).hazard(1) == 0
    assert_allclose(hs.fit_rates([60], [2], [8], shape=shape).cumulative_hazard(61), 0.25, 1e-3)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        (([0, 1], [1, 1], [5, 0]), "exposure is 0 at position 1"),
        (([0, 1], [1, -1], [5, 5]), "deaths is negative"),
        (([0, 0.5], [1, 1], [5, 5]), "overlaps.*width=0.5"),
        (([0, 1], [1], [5, 5]), "deaths has length 1"),
    ],
)
def test_bad_tables(columns, message):
    with pytest.raises(ValueError, match=message):
        hs.fit_rates(*columns)
