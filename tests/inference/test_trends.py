import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import pyhazshape as hs
from pyhazshape.inference import multiscale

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
        for first, z in zip(some.first, some.z, strict=True):
            low, *inner, high = points[first : first + some.size + 1]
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
    assert hs.trends(hs.Lifetimes.from_intervals(day - 1, day)) == hs.trends(day)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (hs.Lifetimes([1, 2, 3], weights=[1, 0.5, 1]), "integer weights"),
        (hs.Lifetimes.from_intervals([0, 1, 2], [2, 3, 5]), "inspections at different ages"),
    ],
)
def test_refusals_say_why(data, message):
    for call in (hs.trends, lambda data: hs.fit(data, shape="auto")):
        with pytest.raises(ValueError, match=message):
            call(data)


@pytest.mark.parametrize("data", [([1, 2], [0, 0]), ([3],), ([0, 0, 1],), ([2, 2, 2],)])
def test_too_few_failures_prove_nothing(data):
    found = hs.trends(*data)
    assert "no proof" in found.describe()
    assert found.plot().get_ylabel() == "Hazard"
    assert hs.fit(*data, shape="auto").shape == "constant"


@pytest.mark.parametrize(
    ("draw", "shape"),
    [
        (LAWS["constant"], "constant"),
        (lambda rng, n: rng.weibull(3, n), "convex-increasing"),
        (lambda rng, n: rng.gamma(2, size=n), "concave-increasing"),
        (LAWS["decreasing"], "convex-decreasing"),
        (LAWS["bathtub"], "convex"),
        (LAWS["unimodal"], "unimodal"),
        (lambda rng, n: np.interp(rng.exponential(size=n), [0, 0.5, 50], [0, 2, 27]), "increasing"),
    ],
)
def test_auto_is_the_fit_of_the_shape_that_it_names(draw, shape):
    rng = np.random.default_rng(7)
    fits = [hs.fit(draw(rng, 2000), shape="auto") for _ in range(10)]
    fit, *others = (fit for fit in fits if fit.shape == shape)
    assert len(others) >= 7
    assert fit.notes[0].startswith(f"The data chose the shape {shape}. The ")
    assert fit.log_likelihood == hs.fit(fit.data, shape=shape).log_likelihood


def test_auto_warns_when_no_shape_fits():
    with pytest.warns(hs.DataWarning, match="hump and a trough"):
        hs.fit(LAWS[None](np.random.default_rng(0), 1000), shape="auto")
