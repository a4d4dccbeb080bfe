"""A few systems that differ say little about their fleet, however many repairs each one has."""

import numpy as np
import pytest
from scipy import stats

import pyhazshape as hs

DAYS = 1000.0


def fitted(counts):
    """Each system is watched for the same time, and has its repairs at a steady rate."""
    rng = np.random.default_rng(0)
    times = [np.append(np.sort(rng.uniform(0, DAYS, count)), DAYS) for count in counts]
    system, time = np.arange(len(counts)).repeat(np.add(counts, 1)), np.concatenate(times)
    return hs.fit_repairs(system, time, time < DAYS, shape="constant")


@pytest.mark.parametrize("confidence", [0.8, 0.95])
@pytest.mark.parametrize("counts", [[340, 370, 400, 430, 460], [330, 350, 390, 400, 420, 440, 470]])
def test_the_interval_for_the_mean_count_is_as_wide_as_that_of_student(counts, confidence):
    found = hs.confidence_interval(fitted(counts), [DAYS], kind="count", confidence=confidence)
    low, high = stats.ttest_1samp(counts, 0).confidence_interval(confidence)
    assert found.estimate == pytest.approx([np.mean(counts)])
    assert found.high - found.low == pytest.approx([high - low], rel=0.01)


def test_the_forecast_of_a_large_fleet_is_as_uncertain_as_the_mean_of_the_systems_seen():
    """The chance of each repair, and the differences between the systems to come, average out."""
    counts, size = [120, 150, 170, 190, 210, 230, 250, 280], 10_000
    found = hs.forecast(fitted(counts), [0], DAYS, weights=[size], n_resamples=3999, rng=0)
    low, high = stats.norm(np.mean(counts), stats.sem(counts)).interval(0.9)
    assert (found.high - found.low) / size == pytest.approx(high - low, rel=0.1)
