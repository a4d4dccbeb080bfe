from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import pyhazshape as hs

PUMPS = pd.read_csv(Path(__file__).parents[2] / "examples/pumps.csv")
X = [1.0, 2.5, 4.0]


def test_series_are_paired_by_their_labels():
    with pytest.warns(hs.DataWarning, match="event was aligned with time") as caught:
        fit = hs.fit(PUMPS.hours.sort_values(), PUMPS.failed)
    assert_allclose(fit.quantile(0.1), 255.94, atol=0.005)
    assert caught[0].filename == __file__
    north = PUMPS[PUMPS.plant == "north"]
    with pytest.warns(hs.DataWarning, match="aligned"):
        assert_array_equal(hs.Lifetimes(north.hours, PUMPS.failed).event, north.failed)


@pytest.mark.parametrize(
    "build",
    [
        lambda a, b: hs.Lifetimes(a, weights=b).weights,
        lambda a, b: hs.Lifetimes.from_intervals(a, b).right,
        lambda a, b: hs.Lifetimes.from_life_table(a, b).weights,
        lambda a, b: hs.reliability_growth_counts(a, b).trials,
    ],
)
def test_every_constructor_aligns(build):
    with pytest.warns(hs.DataWarning, match="aligned"):
        assert_array_equal(build(pd.Series([1, 2, 3]), pd.Series([4, 5, 6])[::-1]), [4, 5, 6])


@pytest.mark.parametrize("index", [[7, 8, 9], [2, 1, 5], [0, 0, 1]])
def test_other_labels_are_paired_by_position(index):
    with pytest.warns(hs.DataWarning, match="by position"):
        data = hs.Lifetimes(pd.Series(X), pd.Series([1, 1, 0], index=index))
    assert_array_equal(data.event, [1, 1, 0])


def test_columns_of_one_frame_need_no_warning():
    twice = pd.concat([PUMPS, PUMPS])
    assert hs.Lifetimes(twice.hours, twice.failed).n == 2 * len(PUMPS)


@pytest.mark.parametrize("order", [slice(None), slice(None, None, -1)])
def test_the_structured_array_of_scikit_survival(order):
    y = np.empty(3, [("Status", bool), ("days", float)][order])
    y["Status"], y["days"] = [True, False, True], X
    assert hs.fit(y).to_json() == hs.fit(X, [1, 0, 1]).to_json()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: hs.fit(PUMPS), "whole table.*hs.analyze"),
        (lambda: hs.fit(pl.DataFrame({"t": X})), "whole table.*hs.analyze"),
        (lambda: hs.fit(PUMPS, time="hours"), "whole table.*hs.analyze"),
        (lambda: hs.ttt_test(time="hours", data=PUMPS), "whole table.*hs.analyze"),
        (lambda: hs.fit("pumps.csv"), "hs.read_table"),
        (lambda: hs.fit(X, "increasing"), "shape='increasing'"),
        (lambda: hs.ttt_test(hs.fit(X)), r"fit\.data"),
        (lambda: hs.fit(X, shape="Increasing"), "did you mean 'increasing'"),
        (lambda: hs.fit(X, shape="IFR"), "did you mean 'increasing'"),
        (lambda: hs.fit(X, shape="DFR"), "did you mean 'decreasing'"),
        (lambda: hs.fit(X, shape="convex_increasing"), "did you mean 'convex-increasing'"),
        (lambda: hs.fit(X, shape="ifra"), "hs.fit_ifra"),
        (lambda: hs.Lifetimes([1, np.nan]), "still runs.*event 0"),
        (lambda: hs.Lifetimes.from_intervals([1], [np.nan]), "np.inf"),
    ],
)
def test_a_slip_is_named_with_the_call_that_was_meant(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()
