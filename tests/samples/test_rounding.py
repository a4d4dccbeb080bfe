"""Times that are equal on paper are tied on every route, and no others are."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import pyhazshape as hs
from pyhazshape.convexhaz import srLSE
from pyhazshape.samples.rounding import elapsed

pytestmark = pytest.mark.filterwarnings("ignore::pyhazshape.TiesWarning")
RNG = np.random.default_rng(0)
TENTHS, STARTS = RNG.integers(1, 25, 60), RNG.integers(0, 10**5, 60)
EVENT = np.arange(60) % 4 > 0
EXACT, NOISY = TENTHS / 10, (STARTS + TENTHS) / 10 - STARTS / 10
SHAPE_TEST = {"null": "constant", "alternative": "increasing", "n_resamples": 9, "rng": 0}
ROUTES = {
    **{
        shape: lambda t, unit, shape=shape: hs.fit(t, EVENT, shape=shape).quantile(0.9) / unit
        for shape in ("increasing", "bathtub", "convex", "unconstrained")
    },
    "ifra": lambda t, unit: len(hs.fit_ifra(t).atoms),
    "entry": lambda t, unit: hs.fit(t, entry=t[::-1] * (t[::-1] < t - unit / 20)).knots / unit,
    "intervals": lambda t, unit: hs.Lifetimes.from_intervals(t, EXACT * unit).right is None,
    "intensity": lambda t, unit: (
        hs.fit_intensity(t, horizon=2.4 * unit, shape="increasing").knots / unit
    ),
    "discrete": lambda t, unit: hs.fit_discrete(t / unit * 10, shape="increasing").log_likelihood,
    "growth": lambda t, unit: np.unique(hs.reliability_growth([t[:30], t[30:]]).stages).size,
    "shape test": lambda t, unit: hs.shape_test(t, EVENT, **SHAPE_TEST).statistic,
    "ttt": lambda t, unit: hs.ttt_test(t, EVENT).statistic,
    "Proschan-Pyke": lambda t, unit: hs.proschan_pyke_test(t).statistic,
}


@pytest.mark.parametrize("unit", [1, 1e-9, 3600, np.pi * 1e12])
@pytest.mark.parametrize("route", ROUTES)
def test_ages_between_readings_give_the_exact_answer(route, unit):
    assert np.unique(NOISY).size > np.unique(EXACT).size + 10
    assert_allclose(ROUTES[route](NOISY * unit, unit), ROUTES[route](EXACT, 1), rtol=1e-5)


@pytest.mark.parametrize(
    "time",
    [
        [1, 1 + 1e-9, 2],
        [1e-300, 2e-300, 1],
        1e9 + np.random.default_rng(1).random(200),
        np.random.default_rng(2).weibull(3, 300_000),
        1 + np.arange(100) * 2.0**-52,
    ],
    ids=["close", "tiny", "far from 0", "dense", "a chain"],
)
def test_distinct_times_stay_as_they_are(time):
    assert_array_equal(hs.Lifetimes(time).time, time)


@pytest.mark.parametrize("last", [1024.1 - 24.1, 1000.0000000000001])
def test_a_typed_time_reaches_the_end_of_the_data(last):
    running = hs.fit([120.5, 455.1, last], [1, 1, 0], shape="constant")
    assert_allclose(running.survival([1000, last]), np.exp(-2000 / 1575.6))
    assert np.isnan(running.survival(1000.000001))
    assert hs.fit([120.5, 455.1, last], shape="increasing").survival(1000) == 0


def test_elapsed_is_the_difference_on_paper():
    assert_array_equal(elapsed(STARTS / 10, (STARTS + TENTHS) / 10), EXACT)


@pytest.mark.parametrize("wrap", [np.array, hs.Lifetimes])
def test_the_drop_in_follows_r_and_ties_nothing(wrap):
    # R's criterion counts the values up to TT, and one of these two lies a float past it.
    x = [0.1, 0.3, 0.1 + 0.2, 0.9]
    assert srLSE(wrap(x), 0, TT=0.3).ls == srLSE([0.1, 0.3, 0.5, 0.9], 0, TT=0.3).ls
