"""The ages that a statement about a trend names."""

import numpy as np

import pyhazshape as hs


def test_a_span_is_rounded_outward_so_that_the_sentence_stays_true():
    found = hs.Trends(((1239.0, 4561.0),), ((0.01239, 45.61),), confidence=0.95, n_events=50)
    assert found.describe() == (
        "The failure rate falls and then rises with age (95% confidence). "
        "The hazard falls somewhere between 0.0123 and 45.7, and rises somewhere between "
        "1,230 and 4,570."
    )


def test_the_end_of_a_test_is_no_failure_and_so_shows_no_rise():
    """A last burst of failures grows until it shows a rise. The end must not count as one more."""
    shown = []
    for burst in range(1, 16):
        failures = [*range(1, 11), *(11 + np.arange(burst) / 1000)]
        found = hs.trends([*failures, failures[-1] + 1e-6], [1] * len(failures) + [0])
        assert all(end <= failures[-1] for _, end in found.rises)
        shown.append(bool(found.rises))
    assert shown[-1] and not shown[0]


def test_a_long_wait_after_the_last_failure_shows_a_fall():
    found = hs.trends([*range(1, 31), 1000], [1] * 30 + [0], weights=[1] * 30 + [200])
    assert (found.shape, found.falls[-1][1]) == ("decreasing", 1000)
