"""`confidence_interval`, and its result."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from pyhazshape.base import naming
from pyhazshape.base.checks import (
    Floats,
    as_floats,
    as_number,
    as_probability,
    check_choice,
    refuse,
)
from pyhazshape.base.errors import Unavailable, attempt
from pyhazshape.base.interval import Interval, Limits, Side
from pyhazshape.curves.hazard_fit import ONE_UNIT, HazardFit, checked, sample_of
from pyhazshape.curves.models import is_constant
from pyhazshape.curves.modes.fit import ModesFit, causes_of, label_of
from pyhazshape.inference.intervals.mean import of_mean
from pyhazshape.inference.intervals.methods import assumes_shape, of_hazard, of_lives, refuse_exact
from pyhazshape.inference.intervals.smooth import hazard_limits, seeded
from pyhazshape.inference.resampling.draws import draws_of_repairs
from pyhazshape.inference.shape_free.incidence import incidence_bounds
from pyhazshape.inference.shape_free.mean_count import between_repairs, mean_bounds
from pyhazshape.samples.rounding import typed_onto

if TYPE_CHECKING:
    import pandas as pd

Kind = Literal["hazard", "survival", "quantile", "mean", "incidence", "count", "cost"]


@dataclass(frozen=True, eq=False)
class HazardInterval:
    """Confidence intervals, as `confidence_interval` returns them.

    Each interval has the stated level on its own, unless they are `simultaneous`.

    Attributes
    ----------
    time : float or ndarray
        The ages that were asked for. For the `kind` "quantile", it holds the fractions failed.
    estimate, low, high : float or ndarray
        The fitted value and the confidence limits. For "quantile", all three are ages. The limits
        are NaN where the theory behind the interval does not hold.
    reason : str or ndarray of str
        Why the limits are NaN, or why the data do not bound a mean. Elsewhere it is "".
    confidence : float
        The confidence level.
    method : str
        The name of the method that gave the limits.
    kind : {"hazard", "survival", "quantile", "mean", "incidence", "count", "cost"}
        The quantity that was estimated.
    assumes_shape : bool
        Whether the limits hold only if the fit's shape is right, as those of a hazard do.
    simultaneous : bool
        Whether the intervals are a band, which has that level at all the times together.
    side : {"both", "lower", "upper"}
        Which limits have that level.

    Examples
    --------
    >>> import pyhazshape as hs
    >>> fit = hs.fit(hs.datasets.load_aircon(), shape="constant")
    >>> interval = hs.confidence_interval(fit, 50)
    >>> round(interval.low, 4), round(interval.estimate, 4), round(interval.high, 4)
    (0.0093, 0.0107, 0.0122)
    """

    time: Any
    estimate: Any
    low: Any
    high: Any
    reason: Any
    confidence: float
    method: str
    kind: str = "hazard"
    assumes_shape: bool = True
    simultaneous: bool = False
    side: str = "both"

    def to_frame(self) -> pd.DataFrame:
        """One row for each time."""
        import pandas as pd

        names = ("time", "estimate", "low", "high", "reason")
        return pd.DataFrame({name: np.ravel(getattr(self, name)) for name in names})


def confidence_interval(
    fit: HazardFit | ModesFit | Any,
    t: ArrayLike | None = None,
    *,
    confidence: float = 0.95,
    kind: Kind | str = "hazard",
    given: float | None = None,
    mode: Hashable = None,
    simultaneous: bool = False,
    side: Side | str = "both",
    exact: bool = False,
) -> HazardInterval:
    """Compute intervals for the hazard, the survival, a life or a mode's incidence.

    Parameters
    ----------
    fit : HazardFit, ModesFit, IntensityFit or WeibullComparison
        The fitted hazard. Intervals for the survival and for quantiles also accept a fit to
        inspection data, and a Cox model's prediction, for which they include the estimation error
        of the coefficients. Of a `ModesFit`, the survival and the quantiles count every mode.
    t : float or array_like, optional
        The ages. For "quantile", pass the fractions failed, such as 0.1 for the B10 life. The
        "mean" takes none.
    confidence : float, optional
        The confidence level of each interval on its own.
    kind : {"hazard", "survival", "quantile", "mean", "incidence", "count", "cost"}, optional
        The quantity to estimate. The incidence is the share of all units that fails by one mode.
        The count and the cost are those of one system's repairs, for the result of `fit_repairs`.
        The mean life of a constant hazard is the mean time between failures (MTBF), or between
        repairs.
    given : float, optional
        For "survival" and "quantile", count only the units that outlived this age. The "mean" is
        then that of their remaining life.
    mode : label, optional
        For the "incidence" and the "hazard" of a `ModesFit`, the mode.
    simultaneous : bool, optional
        Whether to give a band, which holds the truth at all of `t` at once with that confidence.
        A hazard's band comes from the smooth model. For the other kinds, the times share the
        chance of a miss equally (Bonferroni), so the band is wider than it need be.
    side : {"both", "lower", "upper"}, optional
        With "lower" or "upper", that limit alone has the `confidence`. The other is as far as the
        quantity can go.
    exact : bool, optional
        Whether to give the conservative limits that a customer or a regulator expects. For a
        survival or a quantile with no censoring, they are the binomial ones. They rest on the data
        alone, so a poor fit can lie outside them.

    Returns
    -------
    HazardInterval
        The estimates and their limits. The upper limit of a quantile is infinite if the data end
        before they bound it.

    Notes
    -----
    Intervals for the survival, for quantiles and for incidences come from the data alone, and are
    widened only to hold the fit, so they are valid even if the shape is wrong. The result's
    `assumes_shape` marks the exceptions, such as inspections at each unit's own ages. If ties show
    that the times were rounded, the limits of a quantile reach one step further on each side.

    The mean life has the quantiles of the smooth model's draws, or for a constant hazard the
    chi-squared limits. If much of it would be lived after the data end, it has no estimate and no
    upper limit. A Weibull has likelihood-ratio intervals, which hold only if the Weibull does.

    The hazard of a smooth shape has the quantiles of its draws. So does a shape that "auto" chose,
    widened to hold the fit, and so does a rate of repairs.

    An exact shape that you named has a method of its own. Step shapes invert the likelihood ratio
    (Banerjee and Wellner), convex and concave shapes use the local pivot of Deng, Han and Sen, and
    a constant hazard has the chi-squared interval. The first two methods take levels from 0.80 to
    0.99. They assume that at `t` a monotone hazard is not flat, and that a curved hazard is not
    straight. docs/evidence/intervals.md gives their measured coverage.

    For an exact fit of `fit_rates`, the interval is for the mean hazard over the age interval that
    contains `t`. Under a convex fit, it is widened by the distance between the fitted value at `t`
    and the fitted mean over that age interval.

    Examples
    --------
    >>> import pyhazshape as hs
    >>> interval = confidence_interval(hs.fit(hs.datasets.load_aircon(), shape="decreasing"), 50)
    >>> interval.low < interval.estimate < interval.high
    True
    """
    check_choice("kind", kind, get_args(Kind))
    if (t is None) != (kind == "mean"):
        raise ValueError(f"kind={kind!r} {'needs t' if t is None else 'takes no t: leave it out'}")
    if kind == "hazard" and given is not None:
        raise ValueError("given does not change the hazard: leave it out, or pass kind='survival'")
    level = as_probability("confidence", confidence)
    asked = as_floats("t", np.nan if t is None else t)
    shared = simultaneous and (kind != "hazard" or hasattr(fit, "profile"))
    each = Limits(side).two_sided(1 - (1 - level) / max(asked.size, 1) if shared else level)
    estimate, found, assumes = _found(
        fit, kind, asked.ravel(), each, given, mode, simultaneous, exact
    )
    if side == "lower":
        most = 1.0 if kind in ("survival", "incidence") else np.inf
        found = found._replace(high=np.where(np.isnan(found.low), np.nan, most))
    elif side == "upper":
        least = (given or 0.0) if kind == "quantile" else 0.0
        found = found._replace(low=np.where(np.isnan(found.high), np.nan, least))
    parts = [part.reshape(asked.shape) for part in (asked, estimate, *found[:2], found.reason)]
    time, value, low, high, why = (part if asked.ndim else part.item() for part in parts)
    return HazardInterval(
        time, value, low, high, why, level, found.method, kind, assumes, bool(simultaneous), side
    )


def _found(
    fit: Any,
    kind: str,
    times: Floats,
    level: float,
    given: float | None,
    mode: Hashable,
    simultaneous: bool,
    exact: bool,
) -> tuple[Floats, Interval, bool]:
    """The estimates, their two-sided limits, and whether those rest on the shape."""
    of_repairs, of_weibull = hasattr(fit, "expected_events"), hasattr(fit, "profile")
    if exact and (of_repairs or of_weibull or kind == "incidence"):
        refuse_exact("a Weibull, an incidence or a log of repairs")
    if kind in ("count", "cost"):
        if not of_repairs or (given, mode) != (None, None):
            raise ValueError(
                f"kind={kind!r} is for the result of hs.fit_repairs, with no given or mode"
            )
        return *_of_repairs(fit, times, level, kind), False
    if kind == "hazard" and of_repairs and mode is None:
        return *_of_repair_rate(fit, times, level, simultaneous), True
    if kind == "mean" and of_repairs and (given, mode) == (None, None):
        if not is_constant(fit):
            raise Unavailable(
                "the time between repairs has one mean only if their rate is constant",
                f"fit {naming.option('shape', 'constant')} if it is",
            )
        mean, low, high = np.array([between_repairs(fit.require_log("this"), level)]).T
        return mean, Interval(low, high, level, "chi-squared", np.array([""], object)), True
    if of_weibull and mode is None and kind != "incidence":
        estimate, found = fit.profile(kind, times, level, given)
        return estimate, found, True
    one = _fit_for(fit, kind, mode)
    times = times if kind == "quantile" else typed_onto(one.curve.marks, times)
    if kind == "incidence":
        if given is not None:
            raise ValueError("an incidence counts from the start: leave out given")
        return *_of_incidence(fit, label_of(fit, mode, "mode"), times, level), assumes_shape(one)
    if kind == "hazard":
        if exact and (simultaneous or one.chosen or not is_constant(one)):
            refuse_exact("a hazard, unless its shape is constant")
        estimate, found = one.hazard(times), of_hazard(one, times, level, simultaneous)
        if isinstance(fit, ModesFit) and fit.causes is not None:
            found = _widened(found, estimate, fit.causes.widening(label_of(fit, mode, "mode")))
        return estimate, found, True
    given = _outlived(one, given)
    if kind == "mean":
        return *of_mean(one, level, given, exact), is_constant(one)
    return *_of_lives(one, kind, times, level, given, exact), assumes_shape(one, exact)


def _widened(found: Interval, estimate: Floats, factor: float) -> Interval:
    """On the log scale, or above an estimate of 0 as a count's limit would be."""
    if factor == 1:
        return found
    with np.errstate(all="ignore"):
        low, high = (estimate * (limit / estimate) ** factor for limit in found[:2])
    some = estimate > 0
    return found._replace(
        low=np.where(some, low, found.low), high=np.where(some, high, found.high * factor**2)
    )


def _of_repairs(fit: Any, times: Floats, level: float, kind: str) -> tuple[Floats, Interval]:
    log = fit.require_log("confidence_interval")
    estimate = fit.expected_cost(times) if kind == "cost" else fit.expected_events(times)
    bounds = partial(mean_bounds, log, level=level, of_cost=kind == "cost")
    method = "Poisson, since the systems are few" if log.are_few else "robust, by system"
    return estimate, _holding(estimate, times, bounds, level, method)


def _of_repair_rate(
    fit: Any, times: Floats, level: float, simultaneous: bool
) -> tuple[Floats, Interval]:
    log, estimate = fit.require_log("confidence_interval"), fit.intensity(times)
    draws = draws_of_repairs(fit, log, *seeded())
    return estimate, hazard_limits(draws, times, estimate, level, simultaneous)


def _holding(
    estimate: Floats, times: Floats, bounds: Callable[[Floats], Floats], level: float, method: str
) -> Interval:
    """The `bounds` wherever there is an estimate, widened to hold it."""
    known, (low, high) = ~np.isnan(estimate), np.full((2, times.size), np.nan)
    low[known], high[known] = bounds(times[known])
    reason = np.where(known, "", "outside the data").astype(object)
    return Interval(np.minimum(low, estimate), np.maximum(high, estimate), level, method, reason)


def interval_at(
    fit: HazardFit | ModesFit | Any, t: ArrayLike | None, confidence: float | None, **options: Any
) -> Interval:
    """`confidence_interval`; or an empty one, with no `confidence` or if the fit can have none."""
    if confidence is None:
        return Interval()
    found = attempt(confidence_interval, fit, t, confidence=confidence, **options)
    if isinstance(found, Unavailable):
        return Interval(reason=str(found))
    return Interval(found.low, found.high, confidence, found.method, found.reason)


def _fit_for(fit: HazardFit | ModesFit, kind: str, mode: Hashable) -> HazardFit:
    """The hazard that the question is about."""
    of_one = kind in ("hazard", "incidence")
    if not isinstance(fit, ModesFit):
        if mode is not None or kind == "incidence":
            raise ValueError("a mode and its incidence need the result of hs.fit_modes: pass that")
        if kind == "hazard" and hasattr(fit, "predict"):  # Not every baseline has such intervals.
            raise TypeError(
                f"a Cox model has a curve for each unit: use {ONE_UNIT}, with kind='survival'. "
                "The intervals of the hazard ratios are in model.to_frame()"
            )
        return checked(fit)
    if mode is None and of_one:
        raise ValueError(
            f"kind={kind!r} needs the mode, such as mode={next(iter(fit.fits))!r}: only the "
            "survival and the quantiles count all modes"
        )
    if mode is not None and not of_one:
        raise ValueError(
            f"kind={kind!r} counts every mode: leave out mode, or ask for the share that fails by "
            "it with kind='incidence'"
        )
    return fit.fits[label_of(fit, mode, "mode")] if kind == "hazard" else fit.overall


def _of_incidence(
    modes: ModesFit, label: Hashable, times: Floats, level: float
) -> tuple[Floats, Interval]:
    causes, overall = causes_of(modes, "confidence_interval"), modes.overall
    causes.data.refuse_fractional_weights("confidence_interval")
    estimate = modes.incidence(times).to_numpy()[:, [*modes.fits].index(label)]
    if len(modes.fits) == 1:
        found = _of_lives(overall, "survival", times, level, None)[1]
        return estimate, found._replace(low=1 - found.high, high=1 - found.low)
    grouped = sample_of(overall).grouped()
    assert grouped is not None
    bounds = partial(incidence_bounds, causes, label, grouped, level=level)
    return estimate, _holding(estimate, times, bounds, level, "Aalen-Johansen, mid-p beta")


def _outlived(fit: HazardFit, given: float | None) -> float | None:
    given = None if given is None else as_number("given", given)
    if given is None or (given < fit.domain[0] and fit.curve.zero_before):
        return None  # Every unit outlives an age before the origin.
    if not (fit.survival(given) > 0 and given >= fit.domain[0]):
        raise Unavailable(
            f"{naming.option('given', given)} is no age that the data show units to outlive: they "
            "run from {:g} to {:g}".format(*fit.domain)
        )
    return given


def _of_lives(
    fit: HazardFit,
    kind: str,
    points: Floats,
    level: float,
    given: float | None,
    exact: bool = False,
) -> tuple[Floats, Interval]:
    if kind == "quantile":
        refuse("t", points, (points < 0) | (points > 1), "is no share", "use 0.1 for the B10 life")
    estimate: Floats = getattr(fit, kind)(points, given=given)
    method, bounds = of_lives(fit, level, given, exact)
    start, end = fit.domain
    if kind == "survival":
        found, known = np.tile(estimate, (2, 1)), ~np.isnan(estimate)
        known &= (points >= start) if given is None else (points > given)
    else:
        found, known = np.full((2, points.size), np.nan), ~np.isnan(points)
    if known.any():
        asked = points[known]
        found[:, known] = (
            bounds.survival(asked.clip(max=end)) if kind == "survival" else bounds.lives(asked)
        )
    low, high = found
    if not exact:  # A wrong shape can put the fit outside what the data allow: this holds both.
        low, high = np.fmin(low, estimate), np.fmax(high, estimate)
        high[np.isnan(estimate) & known] = np.inf  # The fit puts that life beyond the data.
    reason = np.where(np.isnan(low), "outside the data", "").astype(object)
    return estimate, Interval(low, high, level, method, reason)
