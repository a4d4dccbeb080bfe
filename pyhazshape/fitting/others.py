"""The fit functions for tables of rates, counts, least squares and the failure rate average."""

from __future__ import annotations

from typing import get_args

import numpy as np
from numpy.typing import ArrayLike

from pyhazshape.base import naming
from pyhazshape.base.checks import as_number, check_choice
from pyhazshape.base.flags import DEFAULT_SHAPE, Unnamed
from pyhazshape.curves.hazard_fit import HazardFit, sample_of
from pyhazshape.curves.shapes import MonotoneShape, RateShape, Shape, SquaresShape
from pyhazshape.estimators.discrete import DISCRETE_SHAPES, discrete_hazard
from pyhazshape.estimators.ifra import monotone_average
from pyhazshape.estimators.least_squares import SQUARES_TOL, least_squares
from pyhazshape.estimators.rate import DEFAULT_TOL
from pyhazshape.estimators.rates import fit_rate_table
from pyhazshape.fitting.check import with_default_checked
from pyhazshape.samples.arguments import takes_columns
from pyhazshape.samples.lifetimes import LifetimesLike, as_lifetimes, from_columns
from pyhazshape.samples.plans import USUAL_WIDTH
from pyhazshape.samples.rates import rate_table
from pyhazshape.samples.sample import of_units


def fit_rates(
    age: ArrayLike,
    deaths: ArrayLike,
    exposure: ArrayLike,
    *,
    shape: RateShape | str = DEFAULT_SHAPE,
    width: ArrayLike = USUAL_WIDTH,
    tol: float = DEFAULT_TOL,
) -> HazardFit:
    """Estimate a hazard of a given shape from the deaths and the time lived at each age.

    With m the mean of the hazard over ``[age, age + width)``, the fit maximises the log-likelihood
    ``sum(deaths * log(m) - exposure * m)``. The data determine only those means, and not the curve
    within an interval. At each `age`, a step hazard has the rate of the interval that starts there.

    Parameters
    ----------
    age : array_like
        The start of each interval. Rows with the same age are added up.
    deaths : array_like
        The number of deaths or failures in each interval.
    exposure : array_like
        The central exposure in each interval, such as person-years, in the unit of `age`.
    shape : str, optional
        A smooth, constant, monotone, bathtub or convex shape of `fit`, or "unconstrained" for the
        crude rates. "auto" is smooth. With no shape named, the fit is convex, and there is a
        warning if `check_shape` rejects that.
    width : float or array_like, optional
        The length of the intervals. By default it is 1, but the ages of an abridged table, such as
        0, 1, 5, 10, give their own widths. Pass an infinite width for an open last interval. That
        interval is taken to be twice as long as the mean life within it, which is its exposure
        divided by its deaths.
    tol : float, optional
        The fit stops when its log-likelihood is proven to be within this distance of the maximum.

    Returns
    -------
    HazardFit
        The fitted hazard. It keeps the table in `rates`.

    Examples
    --------
    >>> fit = fit_rates([60, 61, 62], [12, 18, 14], [1200, 1000, 1000], shape="increasing")
    >>> fit.hazard([60, 61, 62])
    array([0.01 , 0.016, 0.016])
    """
    found = fit_rate_table(rate_table(age, deaths, exposure, width), shape=str(shape), tol=tol)
    return with_default_checked(found, sample_of(found)) if isinstance(shape, Unnamed) else found


@takes_columns
def fit_discrete(
    time: LifetimesLike,
    event: ArrayLike | None = None,
    *,
    shape: MonotoneShape | str,
    support: ArrayLike | None = None,
    entry: ArrayLike | None = None,
    weights: ArrayLike | None = None,
) -> HazardFit:
    """Estimate a monotone hazard for lifetimes that are counts, such as cycles.

    The discrete hazard is the probability that a unit which reaches a value fails at that value. To
    maximise the likelihood, neighbouring ratios of failures to units at risk are pooled, by adding
    their numerators and their denominators, until they are monotone.

    Parameters
    ----------
    time : array_like, Lifetimes or scipy.stats.CensoredData
        The age of each unit when it failed or was last seen working. A `Lifetimes` or
        `CensoredData` holds all the data, so pass no other column with it.
    event : array_like, optional
        1 or True if the unit failed, and 0 or False if it was censored. By default all failed.
    shape : {"increasing", "decreasing", "constant"}
        The shape of the hazard.
    support : array_like, optional
        Every value at which a unit can fail. By default it is every integer from the smallest to
        the largest observation, including those with no failure.
    entry : array_like, optional
        The age at which each unit came under observation (left truncation). By default it is 0.
    weights : array_like, optional
        The number of units that each row stands for. By default it is 1.

    Returns
    -------
    HazardFit
        A fit whose `hazard` and `density` are probabilities, and not rates.

    Examples
    --------
    >>> fit_discrete([1, 1, 3, 3], shape="increasing").hazard([1, 2, 3]).round(3)
    array([0.333, 0.333, 1.   ])
    """
    check_choice("shape", shape, DISCRETE_SHAPES)
    data = as_lifetimes(time, event, entry=entry, weights=weights)
    return discrete_hazard(data, shape, support)


@takes_columns
def fit_least_squares(
    time: LifetimesLike,
    event: ArrayLike | None = None,
    *,
    upper: float,
    shape: SquaresShape | str = DEFAULT_SHAPE,
    antimode: float | None = None,
    entry: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    tol: float = SQUARES_TOL,
) -> HazardFit:
    """Estimate a hazard of a given shape by least squares.

    The fit minimises ``integral(h**2) / 2 - integral(h dH)`` up to `upper`, where H is the
    Nelson-Aalen estimate. A jump of H exactly at 0 or at `upper` becomes an atom (a point mass of
    probability) if the shape would allow a spike there.

    Parameters
    ----------
    time : array_like, Lifetimes or scipy.stats.CensoredData
        The age of each unit when it failed or was last seen working. A `Lifetimes` or
        `CensoredData` holds all the data, so pass no other column with it.
    event : array_like, optional
        1 or True if the unit failed, and 0 or False if it was censored. By default all failed.
    upper : float
        The age at which the fit ends, at most the largest time. H is noisy near the largest time,
        so stay below it.
    shape : str, optional
        "convex", "convex-increasing", "convex-decreasing", "constant", "increasing" or
        "decreasing". With no shape named, the fit is convex, and there is a warning if the data up
        to `upper` reject that.
    antimode : float, optional
        For "convex", the age at which the hazard is lowest. By default it is estimated.
    entry : array_like, optional
        The age at which each unit came under observation (left truncation). By default it is 0.
    weights : array_like, optional
        The number of units that each row stands for. By default it is 1.
    tol : float, optional
        The largest `optimality_gap` to accept, relative to the size of the criterion.

    Returns
    -------
    HazardFit
        The fitted hazard. Its `log_likelihood` is that of the data censored at `upper`, and its
        `optimality_gap` refers to the least-squares criterion.

    Examples
    --------
    >>> round(fit_least_squares([1, 2, 3, 4], upper=2.5, shape="constant").hazard(1), 4)
    0.2333
    """
    check_choice("shape", shape, get_args(SquaresShape))
    form = Shape.parse(shape, antimode=antimode)
    upper, tol = as_number("upper", upper, positive=True), as_number("tol", tol, positive=True)
    data = as_lifetimes(time, event, entry=entry, weights=weights)
    found = least_squares(data, str(shape), upper, form.antimode, tol)
    if not isinstance(shape, Unnamed):
        return found
    seen = data if data.entry is None else data.take(np.flatnonzero(data.entry < upper))
    failed = seen.event & (seen.time <= upper)
    within = from_columns(np.minimum(seen.time, upper), failed, seen.entry, seen.weights)
    return with_default_checked(found, of_units(within))


@takes_columns
def fit_ifra(
    time: LifetimesLike, *, method: str = "isotonic", direction: str = "increasing"
) -> HazardFit:
    """Fit a distribution whose failure rate average, ``cumulative_hazard(t) / t``, is monotone.

    Parameters
    ----------
    time : array_like or Lifetimes
        Lifetimes above 0, none of them censored.
    method : {"isotonic", "mle"}, optional
        "isotonic" is the isotonic regression of ``H_n(x) / x`` with weights ``x**2``, where H_n is
        the Nelson-Aalen estimate. "mle" is the maximum likelihood estimator, which is inconsistent,
        and exists only for an increasing average.
    direction : {"increasing", "decreasing"}, optional
        The direction in which the failure rate average moves with age.

    Returns
    -------
    HazardFit
        A fit of shape "ifra" or "dfra". An increasing average is constant between lifetimes, so
        each rise of it is an atom. Under a decreasing average, the cumulative hazard is linear
        between lifetimes.

    Examples
    --------
    >>> round(fit_ifra([1, 2, 3]).cumulative_hazard(2) / 2, 4)
    0.4167
    """
    check_choice("method", method, ("isotonic", "mle"))
    check_choice("direction", direction, ("increasing", "decreasing"))
    if method == "mle" and direction == "decreasing":
        raise ValueError(
            "the maximum likelihood estimator for a decreasing failure rate average does not "
            f"exist, because the likelihood is unbounded: use {naming.option('method', 'isotonic')}"
        )
    return monotone_average(
        as_lifetimes(time), "ifra" if direction == "increasing" else "dfra", method
    )
