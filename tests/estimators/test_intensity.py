import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import pyhazshape as hs
from tests.support.brute_force import min_max


def test_one_system_by_the_min_max_formula():
    times = np.array([1, 4, 4.5, 7, 7.2, 9])
    fit = hs.fit_intensity(times, horizon=10, shape="increasing")
    assert_allclose(fit.intensity(times), min_max(np.ones(6), np.diff(times, append=10)))
    assert_allclose(fit.expected_events([0.5, 10, 11]), [0, 6, np.nan])


@pytest.mark.parametrize("shape", ["decreasing", "bathtub", "convex"])
def test_a_fleet_equals_lifetimes_that_re_enter_at_each_event(shape):
    rng = np.random.default_rng(0)
    horizons = [3.0, 5.0, 8.0, 8.0]
    fleet = [
        np.sort(rng.uniform(0, end, count))
        for end, count in zip(horizons, (0, 9, 5, 12), strict=True)
    ]
    entry = np.concatenate([[0, *times] for times in fleet])
    stop = np.concatenate([[*times, end] for times, end in zip(fleet, horizons, strict=True)])
    hazard = hs.fit(stop, ~np.isin(stop, horizons), entry=entry, shape=shape)
    fit = hs.fit_intensity(fleet, horizon=horizons, shape=shape)
    events = np.concatenate(fleet)
    assert_allclose(fit.intensity(events), hazard.hazard(events), rtol=1e-6)
    assert_allclose(fit.expected_events(horizons).sum(), 26)
    assert_allclose(fit.log_likelihood, np.log(fit.intensity(events)).sum() - 26)


def test_an_event_at_the_horizon_is_a_jump():
    fit = hs.fit_intensity([[2, 5], [3]], horizon=5, shape="increasing")
    assert fit.jumps == ((5, 0.5),)
    assert_allclose(fit.expected_events(5), 1.5)


def test_no_events_and_bad_events():
    assert hs.fit_intensity([], horizon=5, shape="convex").intensity(2) == 0
    with pytest.raises(ValueError, match="after the horizon"):
        hs.fit_intensity([6], horizon=5, shape="convex")


@pytest.mark.parametrize("fleet", [{1: [3, 4], 2: [5, 6]}, pd.DataFrame([[3, 4], [5, 6]])])
def test_labels_are_not_read_as_times(fleet):
    with pytest.raises(TypeError, match=r"event_times .* labels"):
        hs.fit_intensity(fleet, horizon=10, shape="constant")
    with pytest.raises(TypeError, match=r"failure_times .* labels"):
        hs.Lifetimes.from_renewals(fleet, horizon=10)
    with pytest.raises(TypeError, match=r"stages .* labels"):
        hs.reliability_growth(fleet)


def test_a_series_holds_one_system_or_a_fleet():
    for events, rate in ((pd.Series([3, 4, 5]), 0.3), (pd.Series([[3, 4], [5]]), 0.15)):
        assert hs.fit_intensity(events, horizon=10, shape="constant").intensity(1) == rate
