from itertools import pairwise

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize, stats

import pyhazshape as hs
from pyhazshape.inference import critical_values
from tests.support import brute_force


def constrained_maximum(data, sign, t, rate):
    """The best monotone log-likelihood with h(t) = rate, by a general optimiser."""
    times, counts = brute_force.failures(data, [data.time.max()] if sign > 0 else [])
    row = np.searchsorted(times, t)
    times, counts = np.insert(times, row, t), np.insert(counts, row, 0)
    edges = np.append(times, data.time.max()) if sign > 0 else np.append(0, times)
    spans = np.array([brute_force.exposure(data, a, b) for a, b in pairwise(edges)])
    constraints = [
        {"type": "ineq", "fun": lambda x: sign * np.diff(x)},
        {"type": "eq", "fun": lambda x: x[row] - np.log(rate)},
    ]
    start = np.full(times.size, np.log(rate))
    return -optimize.minimize(
        lambda x: spans @ np.exp(x) - counts @ x, start, constraints=constraints, tol=1e-12
    ).fun


@pytest.mark.parametrize(("shape", "sign"), [("increasing", 1), ("decreasing", -1)])
@pytest.mark.parametrize("seed", range(3))
def test_ends_are_where_the_likelihood_ratio_is_critical(shape, sign, seed):
    rng = np.random.default_rng(seed)
    time = np.append(rng.weibull(2.0**sign, 19), 30)
    data = hs.Lifetimes(
        time,
        np.arange(20) % 5 < 4,
        entry=time * rng.random(20) ** 4,
        weights=rng.integers(1, 3, 20),
    )
    fit = hs.fit(data, shape=shape)
    for t in np.quantile(time, [0.3, 0.62]):
        interval = hs.confidence_interval(fit, t, confidence=0.9)
        drops = [
            fit.log_likelihood - constrained_maximum(data, sign, t, v)
            for v in (interval.low, interval.high)
        ]
        assert_allclose(2 * np.array(drops), critical_values.monotone_ratio(0.9), atol=1e-5)
        assert interval.low < interval.estimate < interval.high


def test_critical_values_agree_with_published_ones():
    assert_allclose(critical_values.monotone_ratio(0.95), 2.28, atol=0.03)
    assert_allclose(critical_values.convex_pivot(0.95), 2.13, atol=0.05)


def test_the_arms_beside_a_fixed_antimode_are_monotone_problems(aircon):
    fit = hs.fit(aircon, shape="bathtub", antimode=125)
    interval = hs.confidence_interval(fit, [40, 125, 300])
    left = hs.fit(np.minimum(aircon.time, 125), aircon.time < 125, shape="decreasing")
    right = hs.fit(aircon.time[aircon.time > 125], shape="increasing")
    for row, arm in ((0, left), (2, right)):
        alone = hs.confidence_interval(arm, interval.time[row])
        assert_allclose([interval.low[row], interval.high[row]], [alone.low, alone.high])
    assert interval.low[1] == 0 < interval.high[1]


def best_bathtub_through(time, t, rate):
    """Over every split, and with the general optimiser on the arm that holds t."""
    data, values = hs.Lifetimes(np.append(time, 9), np.arange(time.size + 1) < time.size), []
    for edge in np.append(time[0] / 2, time + 1e-9):
        early = hs.Lifetimes(np.minimum(data.time, max(edge, t)), data.event & (data.time < edge))
        late = hs.Lifetimes(data.time[data.time > edge], data.event[data.time > edge])
        if t < time[time > edge].min(initial=9):
            rest = hs.fit(late, shape="increasing").log_likelihood
            values.append(constrained_maximum(early, -1, t, rate) + rest)
        if t > time[time < edge].max(initial=0):
            kept = data.time > min(edge, t)
            late = hs.Lifetimes(data.time[kept], data.event[kept])
            rest = hs.fit(early, shape="decreasing").log_likelihood
            values.append(constrained_maximum(late, 1, t, rate) + rest)
    return max(values)


@pytest.mark.parametrize("seed", range(3))
def test_a_bathtub_inverts_the_ratio_over_all_splits(seed):
    time = np.sort(8 * np.random.default_rng(seed).beta(0.5, 0.5, 10))
    fit = hs.fit(np.append(time, 9), np.arange(11) < 10, shape="bathtub")
    for t in (time[2:4].mean(), time[6:8].mean()):
        interval = hs.confidence_interval(fit, t)
        for end in filter(None, (interval.low, interval.high)):
            drop = fit.log_likelihood - best_bathtub_through(time, t, end)
            away = critical_values.monotone_ratio(0.95) * (1 + 2 / 10**0.5)
            assert np.abs(2 * drop - np.array([away, stats.chi2.ppf(0.95, 1)])).min() < 1e-4


def test_a_bathtub_covers_at_its_antimode():
    rng, t = np.random.default_rng(0), 0.25  # The hazard of a squared uniform is least there: 2.
    intervals = [
        hs.confidence_interval(hs.fit(rng.random(300) ** 2, shape="bathtub"), t) for _ in range(300)
    ]
    assert 0.93 < np.mean([one.low <= 2 <= one.high for one in intervals]) < 0.99


def test_unimodal_arms_have_intervals_and_the_top_says_why_not():
    law, rng, t, covered = stats.lognorm(1), np.random.default_rng(0), np.array([0.12, 3]), []
    for _ in range(150):
        fit = hs.fit(law.rvs(1000, random_state=rng), shape="unimodal")
        found, truth = hs.confidence_interval(fit, t, confidence=0.9), law.pdf(t) / law.sf(t)
        covered.append((found.low <= truth) & (truth <= found.high))
    assert (np.abs(np.mean(covered, axis=0) - 0.9) < 0.07).all()
    assert "top piece" in hs.confidence_interval(fit, fit.mode).reason


@pytest.mark.parametrize("shape", ["increasing", "convex"])
def test_coverage(shape):
    rng, t = np.random.default_rng(0), np.array([0.66, 0.88, 1.11])
    covered = []
    for _ in range(150):
        interval = hs.confidence_interval(
            hs.fit(rng.weibull(3, 400), shape=shape), t, confidence=0.9
        )
        covered.append((interval.low <= 3 * t**2) & (3 * t**2 <= interval.high))
    assert 0.86 < np.mean(covered) < 0.95


@pytest.mark.parametrize("antimode", [None, 50, 125])
def test_a_bathtub_has_an_interval_between_any_two_failures(aircon, antimode):
    fit = hs.fit(aircon, shape="bathtub", antimode=antimode)
    interval = hs.confidence_interval(fit, [*np.arange(1.5, 600, 7), fit.antimode])
    assert ((interval.low <= interval.estimate) & (interval.estimate < interval.high)).all()
    assert np.isfinite(interval.high).all()


def test_grouped_data_warn():
    with pytest.warns(hs.TiesWarning):
        hs.confidence_interval(hs.fit(hs.datasets.load_nz_mortality(), shape="increasing"), 70)


def test_a_constant_has_the_chi_squared_interval():
    for event, upper in (([1, 1, 1], 6), ([1, 1, 0], 6), ([0, 0, 0], 2)):
        interval = hs.confidence_interval(
            hs.fit([1, 2, 7], event, shape="constant"), 3, confidence=0.5
        )
        low = stats.chi2.ppf(0.25, 2 * sum(event)) if any(event) else 0
        assert_allclose(
            [interval.low, interval.high], np.array([low, stats.chi2.ppf(0.75, upper)]) / 20
        )


@pytest.mark.parametrize("shape", ["increasing", "decreasing", "bathtub", "convex"])
@pytest.mark.filterwarnings("ignore::pyhazshape.TiesWarning")
def test_weights_units_and_places_without_theory(shape):
    time, weights = np.array([1, 2, 2.5, 4, 7, 8, 8.2, 11]), np.array([1, 3, 2, 1, 1, 2, 4, 1])
    t = np.array([-1, 0.5, 2, 2.2, 8.1, 11, 12, np.nan])
    interval = hs.confidence_interval(hs.fit(time, weights=weights, shape=shape), t)
    scaled = hs.confidence_interval(hs.fit(np.repeat(time, weights) * 1e6, shape=shape), t * 1e6)
    assert_allclose([scaled.low * 1e6, scaled.high * 1e6], [interval.low, interval.high], rtol=1e-6)
    assert_array_equal(np.isnan(interval.low), [1, 1, 0, 0, 0, 1, 1, 1])
    assert_array_equal(np.isnan(interval.low), interval.to_frame()["reason"] != "")


@pytest.mark.parametrize(
    ("make", "confidence", "message"),
    [
        (lambda x: hs.fit(x, weights=[1, 1.5, 1]), 0.95, "integer weights"),
        (lambda x: hs.fit(x, shape="increasing", degree=2), 0.95, "degree 2"),
        (lambda x: hs.fit_least_squares(x, upper=3), 0.95, "least-squares"),
        (hs.fit, 0.5, "0.80 to 0.99"),
        (hs.fit, 95, "between 0 and 1"),
        (hs.fit, -1, "between 0 and 1"),
    ],
)
def test_refusals(make, confidence, message):
    with pytest.raises(ValueError, match=message):
        hs.confidence_interval(make([1, 2, 4]), 1.5, confidence=confidence)


@pytest.mark.parametrize("size", [12, 200])
def test_convex_ends_solve_the_documented_equation(size):
    time = np.append(1e-3, np.random.default_rng(size).weibull(3, size - 1))
    fit = hs.fit(time)
    knot = fit.knots[0]
    t = knot / 2  # The first piece is no dip, so at its middle it has its own size.
    interval = hs.confidence_interval(fit, t)
    exposure = min((time >= t).sum() * knot, np.minimum(time, knot).sum())
    critical = critical_values.convex_pivot(0.95) * (1 + 0.6 * size**-0.4)
    ends = np.array([interval.low, interval.high])
    assert_allclose((fit.hazard(t) - ends) ** 2, critical**2 * ends / exposure)


def test_the_convex_interval_is_steady_across_a_short_piece(aircon):
    high = hs.confidence_interval(hs.fit(aircon), np.arange(100, 480)).high
    assert np.abs(np.diff(np.log(high))).max() < 0.1
    assert high[277:296].max() < 1.3 * min(high[270], high[300])


@pytest.mark.parametrize("shape", ["bathtub", "convex"])
def test_there_is_no_interval_after_a_certain_failure(shape):
    fit = hs.fit([11, 0, 1], entry=[10.5, 0, 0.6], shape=shape)
    assert "no unit survives" in hs.confidence_interval(fit, 0.8).reason


def test_the_advice_on_rounded_times_gives_the_true_survival():
    time = np.ceil(np.random.default_rng(0).weibull(2, 1000) * 4) / 4
    with pytest.warns(hs.TiesWarning, match="survival and the lives allow for rounding"):
        hs.confidence_interval(hs.fit(time), 1)
    found = hs.confidence_interval(hs.fit(time), 1, kind="survival")
    assert found.low < np.exp(-1) < found.high
    found = hs.confidence_interval(hs.fit(time, rounding="up"), 1, kind="survival")
    assert found.low < np.exp(-1) < found.high < found.low + 0.08
