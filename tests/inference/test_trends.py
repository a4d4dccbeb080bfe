import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import pyhazshape as hs
from pyhazshape.inference.trends import multiscale

LAWS = {
    "constant": lambda rng, n: rng.exponential(size=n),
    "increasing": lambda rng, n: rng.weibull(1.5, n),
    "decreasing": lambda rng, n: rng.weibull(0.7, n),
    "bathtub": lambda rng, n: rng.random(n) ** 2,
    "unimodal": lambda rng, n: rng.lognormal(size=n),
    None: lambda rng, n: np.where(
        rng.random(n) < 0.5, rng.normal(5, 0.5, n), rng.normal(10, 0.5, n)
    ),
}


@pytest.mark.parametrize("tied", [False, True])
def test_the_statistic_follows_its_definition(tied):
    rng = np.random.default_rng(0)
    counts, exposures = rng.integers(1, 4 if tied else 2, 40), rng.exponential(size=40)
    points = np.append(0, np.repeat(exposures / counts, counts).cumsum())
    checked = 0
    for some in multiscale.windows(counts * 1.0, exposures, -5):
        for first, size, z in zip(some.first, some.size, some.z, strict=True):
            low, *inner, high = points[first : first + size + 1]
            terms = 2 * (np.array(inner) - low) / (high - low) - 1
            assert_allclose(z, np.sqrt(3 / terms.size) * terms.sum(), atol=1e-9)
            checked += 1
    assert checked > 300


@pytest.mark.parametrize("shape", LAWS)
def test_the_direction_is_found(shape):
    rng = np.random.default_rng(1)
    assert sum(hs.trends(LAWS[shape](rng, 1000)).shape == shape for _ in range(20)) >= 18


@pytest.mark.parametrize(("mean", "size"), [(None, 60), (3, 5000), (300, 3000)])
def test_a_constant_hazard_seldom_shows_a_trend(mean, size):
    rng, false = np.random.default_rng(2), 0
    for _ in range(300):
        life, stop = rng.exponential(size=size), rng.uniform(0, 3, size)
        time = np.minimum(life, stop)
        found = hs.trends(np.ceil(mean * time) if mean else time, life < stop)
        false += found.shape != "constant"
    assert stats.binomtest(false, 300, 0.05, alternative="greater").pvalue > 0.02


def test_the_spans_hold_the_true_turn():
    found = hs.trends(np.random.default_rng(3).random(5000) ** 2)  # The hazard is least at 1/4.
    assert max(low for low, _ in found.falls) < 0.25 < min(high for _, high in found.rises)
    ruled_out = {"constant", "increasing", "decreasing", "concave-increasing", "unimodal"}
    for shape in (*ruled_out, "bathtub", "convex", "unconstrained"):
        assert found.contradicts(shape) == (shape in ruled_out)


def test_weights_are_repeats_and_the_unit_is_free():
    time, weights = np.random.default_rng(4).weibull(2, 200), np.arange(200) % 3 + 1
    found = hs.trends(time, weights=weights)
    assert found.rises
    assert_allclose(hs.trends(np.repeat(time, weights) * 1024).rises, np.array(found.rises) * 1024)


def test_late_entry_is_no_trend():
    rng = np.random.default_rng(5)
    entry = rng.uniform(0, 3, 2000)
    time = entry + rng.exponential(size=2000)
    assert (hs.trends(time, entry=entry).shape, hs.trends(time).rises != ()) == ("constant", True)


def test_life_tables_and_common_inspections():
    assert hs.trends(hs.datasets.load_nz_mortality()).shape == "bathtub"
    day = np.ceil(10 * np.random.default_rng(6).weibull(2, 500))
    assert hs.trends(hs.Lifetimes.from_intervals(day - 1, day)).shape == "increasing"


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (hs.Lifetimes([1, 2, 3], weights=[1, 0.5, 1]), "integer weights"),
        (hs.Lifetimes.from_intervals([0, 1, 2], [2, 3, 5]), "inspections at different ages"),
    ],
)
def test_refusals_say_why(data, message):
    with pytest.raises(ValueError, match=message):
        hs.trends(data)
    fit = hs.fit(data, shape="auto")
    assert fit.shape == "smooth" and "No other could be chosen, since" in fit.notes[0]


@pytest.mark.parametrize("data", [([1, 2], [0, 0]), ([3],), ([0, 0, 1],), ([2, 2, 2],)])
def test_too_few_failures_prove_nothing(data):
    found = hs.trends(*data)
    assert "no proof" in found.describe()
    assert found.plot().get_ylabel() == "Hazard"
    assert hs.fit(*data, shape="auto").shape == "convex"


@pytest.mark.parametrize("intervals", [False, True])
@pytest.mark.parametrize("lives", [1e3, 1e5, 1e7])
@pytest.mark.parametrize(
    "ages",
    [range(6), [0, 1, 5, 10, 15], [0, 1, 3, 7, 15, 31], [0, 16, 24, 28, 30], [20, 25, 26, 30]],
)
def test_the_expected_life_table_of_a_constant_hazard_has_no_trend(ages, lives, intervals):
    deaths = np.round(-lives * np.diff(np.exp(-0.05 * np.array(ages)), append=0))
    width = np.diff(ages, append=np.inf)
    table = hs.Lifetimes.from_life_table(ages, deaths, width=width, intervals=intervals)
    assert hs.trends(table).shape == "constant"


def test_an_abridged_table_shows_its_infant_deaths():
    ages, chances = [0, 1, 5, 10, 15, 20], np.array([0.02, 0.004, 0.002, 0.004, 0.01])
    deaths = np.round(-1e5 * np.diff(np.append(1, np.cumprod(1 - chances)), append=0))
    table = hs.Lifetimes.from_life_table(ages, deaths, width=np.diff(ages, append=np.inf))
    assert hs.trends(table).shape == "bathtub"


@pytest.mark.parametrize(
    "record",
    [
        lambda life, stop: hs.Lifetimes(np.floor(np.minimum(life, 5)), life < 5),
        lambda life, stop: hs.Lifetimes(np.where(stop < 0.1, life, np.ceil(life))),
        lambda life, stop: hs.Lifetimes(np.maximum(np.floor(life), 0.5)),
        lambda life, stop: hs.Lifetimes.from_intervals(
            np.floor(np.minimum(life, stop)), np.where(life < stop, np.ceil(life), np.inf)
        ),
    ],
    ids=["a fixed stop", "a few exact times", "half a day for 0", "withdrawn between inspections"],
)
def test_ways_of_recording_make_no_trend(record):
    rng = np.random.default_rng(8)
    samples = [record(rng.exponential(10, 5000), rng.uniform(0, 10, 5000)) for _ in range(40)]
    assert sum(hs.trends(data).shape != "constant" for data in samples) <= 4
