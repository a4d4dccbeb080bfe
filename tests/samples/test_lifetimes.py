import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import pyhazshape as hs


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"time": [1, np.nan]}, "time is missing .* position 1"),
        ({"time": [1, None]}, "time is missing .* position 1"),
        ({"time": pd.array([1, None], dtype="Int64")}, "position 1"),
        ({"time": np.ma.array([1, 2], mask=[0, 1])}, "position 1"),
        ({"time": [1, 2, np.inf]}, "time is infinite at position 2"),
        ({"time": [-1]}, "time is negative at position 0"),
        ({"time": []}, "empty"),
        ({"time": [[1, 2]]}, "one-dimensional"),
        ({"time": [1, "2"]}, "position 1"),
        ({"time": [1j]}, "real numbers"),
        ({"time": pd.to_timedelta([1], "D")}, "unit"),
        ({"time": pd.to_datetime(["2020-01-01"])}, "dates"),
        ({"time": [1, 2], "event": [1]}, "event has length 1"),
        ({"time": [1, 2], "event": [1, 2]}, "R's coding"),
        ({"time": [1, 2], "event": [0.5, 1]}, "event is not 0 or 1 at position 0"),
        ({"time": [1, 2], "event": ["yes", "no"]}, "use 1 or True"),
        ({"time": [1, 2], "event": pd.array([True, None])}, "event is missing"),
        ({"time": [1, 2], "entry": [0, 3]}, "entry is after time at position 1"),
        ({"time": [1, 2], "weights": [1, -1]}, "weights is negative"),
        ({"time": [1, 2], "weights": [0, 0]}, "weights are all 0"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        hs.Lifetimes(**arguments)


def test_is_immutable_and_owns_its_arrays():
    time = np.array([1.0, 2.0])
    data = hs.Lifetimes(time)
    time[0] = 9
    for held in (data, pickle.loads(pickle.dumps(data))):
        assert held.time[0] == 1
        with pytest.raises(ValueError, match="read-only"):
            held.time[0] = 5
        with pytest.raises(AttributeError):
            held.time = time
        with pytest.raises(AttributeError):
            del held.time


def test_a_row_of_weight_zero_is_no_row():
    fit = hs.fit([1, 2, 3, 99], weights=[1, 1, 1, 0])
    assert fit.domain == (0, 3)
    assert fit.log_likelihood == hs.fit([1, 2, 3]).log_likelihood


@pytest.mark.parametrize(
    "call",
    [
        lambda: hs.fit_discrete([1, 2, 2.5], weights=[0, 1, 1], shape="constant"),
        lambda: hs.fit_discrete([1, 2, 3], weights=[0, 1, 1], support=[2], shape="constant"),
        lambda: hs.fit_ifra(hs.Lifetimes([1, 2, 0], weights=[0, 1, 1])),
        lambda: hs.ttt_test([1, 2, 3], weights=[0, 1, 1.5]),
    ],
)
def test_positions_in_errors_count_rows_of_weight_zero(call):
    with pytest.raises(ValueError, match="at position 2"):
        call()


def test_negative_zero_is_zero():
    assert hs.fit([-0.0, 1, 2], shape="decreasing").atoms == {0: 1 / 3}


def test_censored_data_from_scipy():
    given = stats.CensoredData([1, 2], left=[3], right=[4], interval=[[1, 5]])
    data = hs.fit(given, shape="constant").data
    assert_array_equal(data.time, [1, 2, 0, 4, 1])
    assert_array_equal(data.right, [1, 2, 3, 4, 5])
    assert_array_equal(data.event, [1, 1, 1, 0, 1])
    with pytest.raises(ValueError, match="weights cannot be given"):
        hs.fit(given, weights=[1] * 5)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([2], [1]), "right is below left"),
        (([np.inf], [np.inf]), "left is infinite"),
        (([1], [np.nan]), "right is missing"),
    ],
)
def test_bad_intervals(arguments, message):
    with pytest.raises(ValueError, match=message):
        hs.Lifetimes.from_intervals(*arguments)


def test_renewals_become_ages():
    data = hs.Lifetimes.from_renewals([[8, 3], [], [6]], horizon=[10, 7, 6])
    assert_array_equal(data.time, [3, 5, 2, 7, 6])
    assert_array_equal(data.event, [1, 1, 0, 0, 1])


def test_renewal_ages_that_are_equal_on_paper_are_tied():
    data = hs.Lifetimes.from_renewals([[0.1, 0.3], [0.2]], horizon=0.4)
    assert list(hs.fit(data, shape="increasing").atoms.values()) == [2 / 3]


@pytest.mark.parametrize(
    ("times", "message"), [([3, 8], "single value"), ([[11]], "after the horizon"), ([], "empty")]
)
def test_bad_renewals(times, message):
    with pytest.raises(ValueError, match=message):
        hs.Lifetimes.from_renewals(times, horizon=10)


def test_life_table_readings():
    table = {"age": [0, 5, 10], "deaths": [3, 0, 2], "withdrawn": [0, 4, 0], "width": 5}
    middle = hs.Lifetimes.from_life_table(**table)
    assert_allclose(hs.fit(middle, shape="constant").hazard(1), 5 / (7.5 + 30 + 25))
    spans = hs.Lifetimes.from_life_table(**table, intervals=True)
    assert_array_equal(
        [spans.time, spans.right, spans.weights], [[0, 10, 5], [5, 15, 5], [3, 2, 4]]
    )


def test_life_table_is_conditional_on_its_first_age():
    fit = hs.fit(hs.Lifetimes.from_life_table([60, 61], [1, 1]), shape="constant")
    assert fit.domain == (60, 61.5)
    assert fit.hazard(61) == 1


def test_lives_that_a_late_table_never_sees_at_risk_are_reported():
    with pytest.warns(hs.DataWarning, match="2 withdrawn in the table's first interval"):
        data = hs.Lifetimes.from_life_table([60, 61], [1, 3], withdrawn=[2, 1], intervals=True)
    assert data.n == 5


def test_numbers_beyond_the_floats_are_refused():
    with pytest.raises(ValueError, match="time is infinite at position 1"):
        hs.Lifetimes([1, 10**400])
    with pytest.raises(ValueError, match="tol must be finite"):
        hs.fit([1, 2], tol=10**400)
    with pytest.raises(ValueError, match="weights sum to more"):
        hs.Lifetimes([1, 2], weights=[1e308, 1e308])


def test_ages_far_apart_for_their_width_warn():
    with pytest.warns(hs.DataWarning, match="set width=5"):
        hs.Lifetimes.from_life_table([0, 5, 10], [9, 2, 14], width=1)


def test_life_table_intervals_must_not_overlap():
    with pytest.raises(ValueError, match="overlaps"):
        hs.Lifetimes.from_life_table([0, 0.5], [1, 1])


def test_a_row_that_leaves_as_it_enters_is_left_out():
    with pytest.warns(hs.DataWarning, match=r"left out 3 of the units \(1 failed\)"):
        data = hs.Lifetimes([5, 7, 9, 4], [1, 0, 1, 1], entry=[1, 7, 9, 2], weights=[1, 2, 1, 1])
    assert_array_equal([data.entry, data.time], [[1, 2], [5, 4]])
    with pytest.raises(ValueError, match="in every row"), pytest.warns(hs.DataWarning):
        hs.Lifetimes([5, 7], entry=[5, 7])


@pytest.mark.parametrize("shape", ["constant", "increasing", "decreasing", "bathtub", "convex"])
def test_an_entry_of_0_is_no_late_entry(shape):
    time, event = [0, 0, 20, 30, 40], [1, 0, 1, 0, 1]
    plain, entered = (hs.fit(time, event, entry=entry, shape=shape) for entry in (None, [0] * 5))
    assert entered.to_json() == plain.to_json()


def test_a_late_unit_is_not_at_risk_for_a_failure_at_0():
    data = hs.Lifetimes([0, 20, 30, 40], [1, 1, 0, 1], entry=[0, 0, 5, 0])
    assert hs.fit(data, shape="decreasing").atoms == {0: 1 / 3}
    test = hs.shape_test(data, null="decreasing", alternative="bathtub", n_resamples=9, rng=0)
    assert np.isfinite(test.null_distribution).all()


def test_an_interval_starts_no_earlier_than_the_entry():
    data = hs.Lifetimes.from_intervals([0, 3], [4, 3], entry=[1, 1])
    assert_array_equal([data.time, data.right], [[1, 3], [4, 3]])


@pytest.mark.parametrize("intervals", [False, True])
def test_an_open_last_age_is_censored_at_its_start(intervals):
    data = hs.Lifetimes.from_life_table([0, 1], [3, 9], width=[1, np.inf], intervals=intervals)
    assert (data.n, data.n_events, data.time[~data.event].tolist()) == (12, 3, [1])
