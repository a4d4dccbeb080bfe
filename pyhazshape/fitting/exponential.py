"""The exponential estimates of mean life, and their bias when the hazard is not constant."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pyhazshape.base.checks import (
    as_count,
    as_non_negative,
    as_number,
    check_choice,
    refuse,
)
from pyhazshape.samples.lifetimes import Lifetimes, LifetimesLike, as_lifetimes, holds_events

_PLANS = ("without-replacement", "with-replacement", "inverse-binomial")
_ANY_DATA = "for the mean of any data, take 1 over the hazard of hs.fit(data, shape='constant')"


@dataclass(frozen=True)
class ExponentialMean:
    """Time on test over failures, and the direction of its bias: "high", "low" or "none"."""

    mean: float
    plan: str
    n_failures: int
    time_on_test: float
    bias_if_increasing: str
    bias_if_decreasing: str


def exponential_mean(
    failure_times: LifetimesLike,
    *,
    n_units: int | None = None,
    plan: str = "without-replacement",
    age_limit: float | None = None,
) -> ExponentialMean:
    """Estimate mean life from a test that stopped at its last failure.

    The estimate is the time on test divided by the number of failures (Proschan, 1965, section 2).
    It is unbiased if the hazard is constant. Otherwise, a test that leaves units unfailed
    overstates the mean under an increasing hazard, and understates it under a decreasing one.

    Parameters
    ----------
    failure_times : array_like or Lifetimes
        The clock times of the failures, or for "inverse-binomial" the ages of the units that
        failed. In `Lifetimes`, censored rows are the units that did not fail, and they must end at
        the last failure or at `age_limit`. "with-replacement" takes no `Lifetimes`, which hold ages
        and not clock times.
    n_units : int, optional
        For the three plans in turn, the number of units that started, of test positions, or of
        units tested in all. Without replacement, it defaults to the number of failures. `Lifetimes`
        with censored rows supply it.
    plan : {"without-replacement", "with-replacement", "inverse-binomial"}, optional
        In the first plan, a failed unit's position stays empty. In the second, it gets a new unit
        at once. In the third, units run one after another, each until it fails or reaches
        `age_limit`.
    age_limit : float, optional
        The age at which a unit is taken off test. It is needed for "inverse-binomial", and refused
        otherwise.

    Returns
    -------
    ExponentialMean
        It holds the `mean`, the `plan`, `n_failures` and `time_on_test`. Its `bias_if_increasing`
        and `bias_if_decreasing` say whether such a hazard makes the estimate too "high" or too
        "low", or are "none".

    Examples
    --------
    >>> result = exponential_mean([10, 30], n_units=4)
    >>> result.mean, result.bias_if_increasing
    (50.0, 'high')
    """
    check_choice("plan", plan, _PLANS)
    if (age_limit is None) == (plan == "inverse-binomial"):
        raise ValueError("age_limit is needed for plan 'inverse-binomial', and applies to no other")
    limit = None if age_limit is None else as_number("age_limit", age_limit, positive=True)
    if holds_events(failure_times):
        data = as_lifetimes(failure_times)
        n_units = _units(data, plan, n_units, limit)
        times, counts = data.time[data.event], data.counts[data.event]
    else:
        times = as_non_negative("failure_times", failure_times)
        counts = np.ones(times.size)
    failures, lived = int(counts.sum()), (times * counts).sum()
    if failures == 0:
        raise ValueError("failure_times is empty: these plans stop at a failure")
    if n_units is None and plan != "without-replacement":
        raise ValueError(f"n_units is needed for plan {plan!r}")
    least = 1 if plan == "with-replacement" else failures
    units = failures if n_units is None else as_count("n_units", n_units, minimum=least)
    if limit is not None:
        refuse("failure_times", times, times > limit, "is above age_limit", "pass ages at failure")
        total, biased = lived + (units - failures) * limit, True
    elif plan == "with-replacement":
        total, biased = units * times.max(), units > 1
    else:
        total, biased = lived + (units - failures) * times.max(), units > failures
    directions = ("high", "low") if biased else ("none", "none")
    return ExponentialMean(float(total / failures), plan, failures, float(total), *directions)


def _units(data: Lifetimes, plan: str, n_units: int | None, limit: float | None) -> int | None:
    """The number of units, if the data can come from such a test."""
    if plan == "with-replacement":
        raise ValueError(
            "plan 'with-replacement' needs the clock times of the failures, and Lifetimes hold "
            f"ages: pass those times as an array; or {_ANY_DATA}"
        )
    data.refuse_intervals("exponential_mean", _ANY_DATA)
    data.refuse_fractional_weights("exponential_mean")
    if data.entry is not None:
        data.refuse_rows("entry", data.entry > 0, "is late, and these plans start new", _ANY_DATA)
    if not data.n_events:
        raise ValueError("failure_times holds no failure: these plans stop at a failure")
    if data.event.all():
        return n_units
    stop, name = (
        (data.time[data.event].max(), "the last failure") if limit is None else (limit, "age_limit")
    )
    elsewhere = ~data.event & ~np.isclose(data.time, stop, rtol=1e-12, atol=0)
    data.refuse_rows("time", elsewhere, f"is censored, but not at {name}", _ANY_DATA)
    if n_units is not None and n_units != data.n:
        raise ValueError(f"n_units is {n_units!r}, but the data hold {data.n}: leave it out")
    return int(data.n)
