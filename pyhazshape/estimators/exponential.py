"""The exponential estimates of mean life, and their bias when the hazard is not constant."""

from dataclasses import dataclass

from numpy.typing import ArrayLike

from pyhazshape.data.checks import as_count, as_non_negative, as_number, check_choice, refuse

_PLANS = ("without-replacement", "with-replacement", "inverse-binomial")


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
    failure_times: ArrayLike,
    *,
    n_units: int | None = None,
    plan: str = "without-replacement",
    age_limit: float | None = None,
) -> ExponentialMean:
    """Estimate mean life from a test that stopped at its last failure (Proschan, 1965, section 2).

    The estimate is unbiased if the hazard is constant. Otherwise a test that leaves units
    unfailed overstates the mean under an increasing hazard, and understates it under a
    decreasing one.

    Parameters
    ----------
    failure_times : array_like
        Clock times, or for "inverse-binomial" the ages of the units that failed.
    n_units : int, optional
        The units that started, the test positions, or the units tested in all, by plan. Without
        replacement it defaults to the number of failures.
    plan : {"without-replacement", "with-replacement", "inverse-binomial"}
        Whether a failed unit's position stays empty or gets a new unit at once. In the last plan,
        units run one after another, each until it fails or reaches `age_limit`.
    age_limit : float, optional
        Needed for "inverse-binomial", and refused otherwise.

    Examples
    --------
    >>> result = exponential_mean([10, 30], n_units=4)
    >>> result.mean, result.bias_if_increasing
    (50.0, 'high')
    """
    check_choice("plan", plan, _PLANS)
    times = as_non_negative("failure_times", failure_times)
    failures = times.size
    if failures == 0:
        raise ValueError("failure_times is empty: these plans stop at a failure")
    if n_units is None and plan != "without-replacement":
        raise ValueError(f"n_units is needed for plan {plan!r}")
    least = 1 if plan == "with-replacement" else failures
    units = failures if n_units is None else as_count("n_units", n_units, minimum=least)
    if (age_limit is None) == (plan == "inverse-binomial"):
        raise ValueError("age_limit is needed for plan 'inverse-binomial', and applies to no other")
    if age_limit is not None:
        limit = as_number("age_limit", age_limit, positive=True)
        refuse("failure_times", times, times > limit, "is above age_limit", "pass ages at failure")
        total, biased = times.sum() + (units - failures) * limit, True
    elif plan == "with-replacement":
        total, biased = units * times.max(), units > 1
    else:
        total, biased = times.sum() + (units - failures) * times.max(), units > failures
    directions = ("high", "low") if biased else ("none", "none")
    return ExponentialMean(float(total / failures), plan, failures, float(total), *directions)
