"""Bootstrap intervals for smooth summaries of a fit."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from pyhazshape.base import limits
from pyhazshape.base.checks import Floats, Seed, as_floats, as_probability
from pyhazshape.base.errors import Unavailable, attempt
from pyhazshape.base.notes import note
from pyhazshape.curves.hazard_fit import HazardFit, checked, shape_of
from pyhazshape.inference.resampling.parallel import run_resamples
from pyhazshape.inference.resampling.refits import Resampler, resampler

Statistic = Callable[[HazardFit], ArrayLike]


class Bounds(NamedTuple):
    low: Any
    high: Any


@dataclass(frozen=True, eq=False)
class Bootstrap:
    """A statistic and its bootstrap percentile interval, as `bootstrap` returns them.

    Attributes
    ----------
    estimate : float or ndarray
        The statistic of the original fit.
    low, high : float or ndarray
        The confidence limits.
    standard_error : float or ndarray
        The standard deviation of the statistic's finite values in the resamples.
    confidence : float
        The confidence level.
    n_undefined : int or ndarray
        The number of resamples in which the statistic was NaN. They count as extreme values at both
        ends, so they widen the interval. A limit that they could move without bound is NaN.
    bootstrap_distribution : ndarray
        The statistic in each resample, with the resamples along the first axis.

    Examples
    --------
    >>> import pyhazshape as hs
    >>> fit = hs.fit(hs.datasets.load_aircon(), shape="constant")
    >>> result = hs.bootstrap(fit, lambda refit: refit.survival(50), n_resamples=99, rng=0)
    >>> round(result.estimate, 2), round(result.standard_error, 2)
    (0.58, 0.03)
    """

    estimate: Any
    low: Any
    high: Any
    standard_error: Any
    confidence: float
    n_undefined: Any
    bootstrap_distribution: Floats = field(repr=False)

    @property
    def confidence_interval(self) -> Bounds:
        """`low` and `high`, where ``scipy.stats.bootstrap`` has them."""
        return Bounds(self.low, self.high)


class _WithoutRates(HazardFit):
    """Shown to the statistic once, to catch a use for which the bootstrap is not consistent."""

    def hazard(self, t: ArrayLike, *, extrapolate: bool = False) -> NoReturn:
        raise ValueError(
            "statistic uses the hazard or the density at a point, where the bootstrap is not "
            "consistent for this shape: use hs.confidence_interval"
        )

    density = hazard


def bootstrap(
    fit: HazardFit,
    statistic: Statistic,
    *,
    n_resamples: int = 999,
    rng: Seed = None,
    n_jobs: int = 1,
    confidence: float = 0.95,
    progress: bool | None = None,
) -> Bootstrap:
    """Compute a bootstrap confidence interval for a smooth summary of a fit.

    The hazard is fitted again to units drawn with replacement. A table of rates keeps its exposures
    and gets Poisson numbers of deaths instead. For a Cox model's prediction, the whole model is
    fitted again.

    Parameters
    ----------
    fit : HazardFit
        The fitted hazard, which must hold its data.
    statistic : callable
        A function that takes a fit and returns a number or an array, such as a survival
        probability, a quantile or a restricted mean. For the hazard at a point, use
        `confidence_interval`.
    n_resamples : int, optional
        The number of resamples.
    rng : int or numpy.random.Generator, optional
        The seed or generator of the random numbers. Pass an integer for a repeatable result.
    n_jobs : int, optional
        The number of worker processes, or -1 for all cores. A given `rng` gives the same result for
        every `n_jobs`.
    confidence : float, optional
        The confidence level, between 0 and 1.
    progress : bool, optional
        Whether to show a progress bar. By default, a long run shows one on a terminal.

    Returns
    -------
    Bootstrap
        The estimate, its percentile interval and standard error, and its value in each resample.

    Examples
    --------
    >>> import pyhazshape as hs
    >>> result = hs.fit(hs.datasets.load_aircon(), shape="decreasing")
    >>> b10 = bootstrap(result, lambda refit: refit.quantile(0.1), n_resamples=99, rng=0)
    >>> b10.low < b10.estimate < b10.high
    True
    """
    checked(fit)
    if not callable(statistic):
        raise TypeError("statistic must be a function of a fit, such as lambda f: f.quantile(0.1)")
    count = limits.RESAMPLES.count("n_resamples", n_resamples, 2)
    tail = (1 - as_probability("confidence", confidence)) / 2
    refit = resampler(fit, "bootstrap")
    # Resampling is consistent for the hazard at a point only where that has few parameters.
    parametric = shape_of(fit).is_level or fit.curve.discrete
    estimate = as_floats("statistic", statistic(fit if parametric else _WithoutRates(**vars(fit))))
    limits.VALUES.check_resamples(count, estimate.size, "values of the statistic")
    job = partial(_resampled, refit, statistic)
    found = run_resamples(job, count, rng=rng, n_jobs=n_jobs, progress=progress)
    values = np.array([np.full(estimate.shape, np.nan) if one is None else one for one in found])

    undefined = np.isnan(values)
    low = np.quantile(np.where(undefined, -np.inf, values), tail, axis=0, method="lower")
    high = np.quantile(np.where(undefined, np.inf, values), 1 - tail, axis=0, method="higher")
    unbounded = undefined.any(axis=0)
    low, high = (np.where(unbounded & np.isinf(end), np.nan, end) for end in (low, high))
    if np.isnan([low, high]).any():
        note(
            "the statistic was NaN in too many resamples to bound it, as happens near the end of "
            "the data: choose an earlier time, or pass extrapolate=True inside the statistic",
            "nan-resamples",
        )
    # In a power of two near each largest value, no square leaves the floats and no digit changes.
    unit = np.ldexp(0.5, np.frexp(np.abs(values).max(0, initial=0, where=np.isfinite(values)))[1])
    error = np.ma.masked_invalid(values / unit).std(axis=0, ddof=1)
    parts = estimate, low, high, np.ma.filled(error, np.nan) * unit, undefined.sum(axis=0)
    first, low, high, error, missing = (
        part if np.ndim(part) else np.asarray(part).item() for part in parts
    )
    return Bootstrap(first, low, high, error, confidence, missing, values)


def _resampled(refit: Resampler, statistic: Statistic, rng: np.random.Generator) -> Floats | None:
    """None for a resample with no fit, such as one with no failure when the origin is estimated."""
    again = attempt(refit, rng)
    return None if isinstance(again, Unavailable) else as_floats("statistic", statistic(again))
