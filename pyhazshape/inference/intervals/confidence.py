"""`confidence_interval`, and its pointwise intervals for the hazard."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray
from scipy import special

from pyhazshape.base import naming
from pyhazshape.base.checks import (
    Floats,
    as_floats,
    as_number,
    as_probability,
    check_choice,
    refuse,
)
from pyhazshape.base.errors import Unavailable
from pyhazshape.curves.hazard_fit import HazardFit, checked, shape_of
from pyhazshape.inference import critical_values
from pyhazshape.inference.intervals.likelihood_ratio import step_bounds
from pyhazshape.inference.intervals.rates import cells_at, rate_bounds
from pyhazshape.inference.intervals.survival import band_of, quantile_bounds, survival_bounds
from pyhazshape.samples.lifetimes import Lifetimes
from pyhazshape.samples.rates import Rates
from pyhazshape.samples.risk_table import RiskTable, risk_table
from pyhazshape.samples.rounding import typed_onto
from pyhazshape.samples.ties import tied_share, warn_of_ties

if TYPE_CHECKING:
    import pandas as pd

# A dip of up to this many short pieces is filled.
_REACH = 2
_Found: TypeAlias = tuple[str, Floats, Floats, Floats, NDArray[Any]]


@dataclass(frozen=True, eq=False)
class HazardInterval:
    """`low` and `high` around the `estimate` at each `time`, one time at a time.

    For the `kind` "quantile", `time` holds the shares, and the other three are ages.

    Where the theory does not hold they are NaN, and `reason` says why; elsewhere it is "".
    """

    time: Any
    estimate: Any
    low: Any
    high: Any
    reason: Any
    confidence: float
    method: str
    kind: str = "hazard"

    def to_frame(self) -> pd.DataFrame:
        """One row for each time."""
        import pandas as pd

        names = ("time", "estimate", "low", "high", "reason")
        return pd.DataFrame({name: np.ravel(getattr(self, name)) for name in names})


def confidence_interval(
    fit: HazardFit,
    t: ArrayLike,
    *,
    confidence: float = 0.95,
    kind: str = "hazard",
    given: float | None = None,
) -> HazardInterval:
    """Intervals at the times `t`, each with the level `confidence` on its own.

    `kind` is "hazard", "survival", or "quantile" with shares for `t`. The last two may be for the
    units that outlived the age `given`. They take inspection data too, and a Cox model's
    prediction, where they include the error of the coefficients. A quantile's upper end is infinite
    if the data end before they bound it.

    For the hazard, step shapes invert the likelihood ratio (Banerjee and Wellner), convex and
    concave ones use the local pivot of Deng, Han and Sen, and a constant has the chi-squared
    interval. The first two take levels from 0.80 to 0.99. They assume that at `t` a monotone hazard
    is not flat, and a curved one not straight. docs/evidence/intervals.md has their coverage.

    For a fit of `fit_rates`, they hold for the mean over the interval of age that holds `t`. Under
    a convex fit they are widened by the distance from the fitted value at `t` to its own mean.

    >>> import pyhazshape as hs
    >>> interval = confidence_interval(hs.fit(hs.datasets.load_aircon(), shape="decreasing"), 50)
    >>> interval.low < interval.estimate < interval.high
    True
    """
    checked(fit)
    level = as_probability("confidence", confidence)
    asked = as_floats("t", t)
    times = typed_onto(fit.curve.marks, asked.ravel())
    check_choice("kind", kind, ("hazard", "survival", "quantile"))
    if kind != "hazard":
        points = times if kind == "survival" else asked.ravel()
        method, *found = _of_lives(fit, kind, points, level, given)
    elif given is not None:
        raise ValueError("given does not change the hazard: leave it out, or pass kind='survival'")
    elif fit.rates is not None:
        method, *found = _of_rates(fit, fit.rates, times, level)
    else:
        method, *found = _of_lifetimes(fit, _supported_data(fit), times, level)
    parts = [part.reshape(asked.shape) for part in (asked, *found)]
    time, estimate, low, high, why = (part if asked.ndim else part.item() for part in parts)
    return HazardInterval(time, estimate, low, high, why, level, method, kind)


def _of_lives(
    fit: HazardFit, kind: str, points: Floats, level: float, given: float | None
) -> _Found:
    given = None if given is None else as_number("given", given)
    if given is not None and given < fit.domain[0] and fit.curve.zero_before:
        given = None  # Every unit outlives an age before the origin.
    if kind == "quantile":
        refuse("t", points, (points < 0) | (points > 1), "is no share", "use 0.1 for the B10 life")
    if given is not None and not (fit.survival(given) > 0 and given >= fit.domain[0]):
        raise Unavailable(
            f"{naming.option('given', given)} is no age that the data show units to outlive: they "
            "run from {:g} to {:g}".format(*fit.domain)
        )
    estimate = getattr(fit, kind)(points, given=given)
    method, band = band_of(fit, level, given)
    bounds = survival_bounds if kind == "survival" else quantile_bounds
    low, high = bounds(fit, band, points, given) if points.size else (points, points)
    return (
        method,
        estimate,
        low,
        high,
        np.where(np.isnan(low), "outside the data", "").astype(object),
    )


def _of_rates(fit: HazardFit, rates: Rates, times: Floats, level: float) -> _Found:
    cells = cells_at(rates, times)
    found = np.full((3, times.size), np.nan)
    method, found[0, cells >= 0], found[1:, cells >= 0] = rate_bounds(
        fit, rates, cells[cells >= 0], level
    )
    reason = np.where(cells >= 0, "", "outside the table's ages").astype(object)
    # The bounds are for the interval's mean. They widen where the fitted curve leaves its own.
    estimate = fit.hazard(times)
    low = np.maximum(found[1] + np.minimum(estimate - found[0], 0.0), 0.0)
    return method, estimate, low, found[2] + np.maximum(estimate - found[0], 0.0), reason


def _of_lifetimes(fit: HazardFit, data: Lifetimes, times: Floats, level: float) -> _Found:
    table = risk_table(data).starting_at(fit.curve.start)
    estimate = fit.hazard(times)
    reason = _reasons(fit, table, times, estimate)
    valid = reason == ""
    # The fit averages over a window that shrinks at its rate, and that must hold several times.
    window = fit.n_events ** -(1 / (3 + 2 * fit.degree)) if fit.n_events else 1.0
    if not shape_of(fit).is_level and valid.any() and tied_share(table.failures) > window / 5:
        spans = naming.either("Lifetimes.from_intervals", "--left and --right")
        counts = naming.either("hs.fit_rates", "--deaths and --exposure")
        warn_of_ties(
            "intervals for the hazard",
            f"use {counts}; or for the survival and the lives, give the span that each time "
            f"stands for with {spans}",
        )
    bounds = np.full((2, times.size), np.nan)
    if shape_of(fit).is_level:
        method, found = "exact", _exact(data, table, level)
    elif fit.degree == 1:
        method, found = "local pivot", _pivot(fit, table, times[valid], level)
    else:
        method, found = "likelihood ratio", step_bounds(fit, table, times[valid], level)
    bounds[:, valid] = found
    return method, estimate, bounds[0], bounds[1], reason


def _supported_data(fit: HazardFit) -> Lifetimes:
    if fit.method == "cox":
        raise Unavailable(
            "a Cox model's prediction has no interval for its hazard at a point: ask for "
            "kind='survival' or 'quantile', which include the error of the coefficients"
        )
    unsupported = {
        f"method {fit.method!r}": fit.method not in ("mle", "rates"),
        "shape 'unconstrained'": shape_of(fit).is_free,
        f"degree {fit.degree}": fit.degree > 1,
        naming.name("max_hazard"): "max_hazard" in fit.options,
    }
    for feature, present in unsupported.items():
        if present:
            raise Unavailable(
                f"there is no theory for the hazard's interval in a fit with {feature}: fit "
                "a constant, step or convex shape"
                + naming.either(" with hs.fit, or use hs.bootstrap for a smooth summary", "")
            )
    data = fit.require_data("confidence_interval")
    if data.right is not None:
        raise Unavailable(
            "an interval for the hazard needs exact failure times, and these data are "
            "interval-censored" + naming.either(": kind='survival' and 'quantile' take them", "")
        )
    data.refuse_fractional_weights("confidence_interval")
    return data


def _reasons(fit: HazardFit, table: RiskTable, t: Floats, estimate: Floats) -> NDArray[Any]:
    """Why each time has no interval, or "". Later lines take precedence."""
    reason = np.full(t.size, "", dtype=object)
    if not shape_of(fit).is_level:
        failed = table.time[table.failures > 0]
        first, last = failed.min(initial=np.inf), failed.max(initial=-np.inf)
        reason[table.at_risk.take(table.time.searchsorted(t), mode="clip") == 0] = (
            "no unit was at risk"
        )
        reason[np.isinf(estimate)] = "under the fit, no unit survives to this age"
        if shape_of(fit).has_hump:
            low, high = fit.curve.top_step()
            reason[(t >= low) & (t <= high)] = "on the top piece, between the two arms"
        reason[(t <= first) | (t >= last)] = "at an end of the data: not between two failures"
    reason[~((t >= table.start) & (t <= table.end))] = "outside the data"
    return reason


def _exact(data: Lifetimes, table: RiskTable, level: float) -> Floats:
    """The chi-squared interval. The upper end counts one more failure unless the test stopped at
    its last one."""
    failures, exposure, tail = data.n_events, table.exposure().sum(), (1 - level) / 2
    stopped_at_failure = table.failures[-1] > 0 and (data.event | (data.time == table.end)).all()
    low = special.gammaincinv(failures, tail) if failures else 0.0
    high = special.gammainccinv(failures + (not stopped_at_failure), tail)
    with np.errstate(divide="ignore"):
        return np.array([[low and low / exposure], [high / exposure]])


def _pivot(fit: HazardFit, table: RiskTable, t: Floats, level: float) -> Floats:
    """The rates v with ``(estimate - v)**2 <= c**2 * v / E``, for the linear pieces near t.

    The limit theory has E as the number at risk at t times the length of its piece. A small sample
    has long pieces, over which that number falls, so E is capped at the piece's true exposure. Both
    are steadied, since a piece can be short by chance. The factor on c fades at the estimator's own
    rate; docs/evidence/intervals.md says how it was set.
    """
    critical = critical_values.convex_pivot(level) * (1 + 0.6 * max(fit.n_events, 1) ** -0.4)
    edges, at_risk = fit.curve.edges, table.at_risk[table.time.searchsorted(t)]
    wholes = np.diff(table.exposure_until(edges))
    lengths = np.diff(edges)
    capped = _steadied(np.where(wholes > 0, wholes, lengths * table.at_risk.max()), edges, t)
    exposure = np.minimum(at_risk * _steadied(lengths, edges, t), capped)
    half = critical**2 / (2 * exposure)
    estimate = fit.hazard(t)
    high = estimate + half + np.sqrt(half * (2 * estimate + half))
    return np.array([estimate * (estimate / high), high])


def _steadied(sizes: Floats, edges: Floats, t: Floats) -> Floats:
    """A continuous version of the pieces' sizes: dips are filled, and the middles joined."""
    near = sliding_window_view(np.pad(sizes, _REACH, mode="edge"), _REACH + 1).max(axis=1)
    filled = np.minimum(near[: sizes.size], near[_REACH:])
    return np.asarray(np.exp(np.interp(t, edges[:-1] + np.diff(edges) / 2, np.log(filled))))
