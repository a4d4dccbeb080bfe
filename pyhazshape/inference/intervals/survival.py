"""Intervals for the survival and for quantiles. Both come from bounds on the cumulative hazard."""

from collections.abc import Callable

import numpy as np

from pyhazshape.base.checks import Floats
from pyhazshape.curves.hazard_fit import HazardFit, shape_of
from pyhazshape.inference.intervals import spread
from pyhazshape.samples.risk_table import RiskTable

#: The lower (0) or the upper (1) bound on the cumulative hazard, at times within the data.
Band = Callable[[int, Floats], Floats]
_Spread = Callable[[Floats], tuple[Floats, Floats]]


def survival_bounds(fit: HazardFit, band: Band, t: Floats, given: float | None) -> Floats:
    """NaN where the survival is."""
    start, end = fit.domain
    survival = fit.survival(t, given=given)
    inside = ~np.isnan(survival) & ((t >= start) if given is None else (t > given))
    bounds = np.tile(survival, (2, 1))
    bounds[:, inside] = [np.exp(-band(side, np.minimum(t[inside], end))) for side in (1, 0)]
    return np.array([np.minimum(bounds[0], survival), np.maximum(bounds[1], survival)])


def quantile_bounds(fit: HazardFit, band: Band, shares: Floats, given: float | None) -> Floats:
    """The first ages at which each bound on the survival passes the share. If the data end before
    that, the lower bound is their end, and the upper one infinite."""
    bounds, estimate = np.empty((2, shares.size)), fit.quantile(shares, given=given)
    with np.errstate(divide="ignore"):
        levels = -np.log1p(-shares)
    ages = _ages(fit, given)
    for side in (0, 1):
        low, high = np.full(shares.size, -1), np.full(shares.size, ages.size)
        while (open_ := high - low > 1).any():
            middle = (low + high)[open_] // 2
            passed = band(1 - side, ages[middle]) >= levels[open_]
            low[open_], high[open_] = np.where(passed, [low[open_], middle], [middle, high[open_]])
        left, right = ages.take(low, mode="clip"), ages.take(high, mode="clip")
        for _ in range(4):  # Each round cuts the bracket into 64.
            points = np.linspace(left, right, 65)
            short = (band(1 - side, points.ravel()).reshape(points.shape) < levels).sum(axis=0)
            left, right = np.take_along_axis(points, np.clip([short - 1, short], 0, 64), axis=0)
        bounds[side] = np.where(high < ages.size, right, np.inf if side else ages[-1])
    bounds = np.array([np.fmin(bounds[0], estimate), np.fmax(bounds[1], estimate)])
    return np.where(np.isnan(shares), np.nan, bounds)


def _ages(fit: HazardFit, given: float | None) -> Floats:
    """From `given` to the end: even in age, and even in the share failed."""
    start, end = fit.domain[0] if given is None else given, fit.domain[1]
    ages = spread.failure_ages(fit, np.linspace(0, 1, 100), given)
    return np.unique(np.append(ages[ages <= end], np.linspace(start, end, 30)))


def table_band(fit: HazardFit, table: RiskTable, level: float, given: float | None) -> Band:
    """From the failures that `table` counts."""
    constant = shape_of(fit).is_level
    times, means = table.time, spread.running_means(fit.curve, table, [], constant)
    if given is not None:
        times, means = spread.means_since(fit.curve, times, means, given, constant)
    jump = np.ascontiguousarray(means[:, 0])
    return gamma_band(fit, lambda t: (np.interp(t, times, jump), 0 * t), level, given)


def gamma_band(fit: HazardFit, errors: _Spread, level: float, given: float | None) -> Band:
    curve = fit.curve
    spent = 0.0 if given is None else fit.cumulative_hazard(given)
    # A curved shape lowers the variance, by a share that fades, and was set by simulation.
    variance_factor = 1 - min(0.3 * max(fit.n_events, 1) ** -0.2, fit.n_events / 60) * (
        fit.degree > 0
    )
    variance_factor *= 1.35 if shape_of(fit).has_hump else 1.0  # Its rising arm is biased low.

    def bounds(t: Floats) -> Floats:
        total = np.maximum(curve.finite_total(t) - spent, 0.0)
        jump, log_variance = errors(t)
        return spread.gamma_bounds(total, variance_factor * jump, log_variance, level)

    # Where few are at risk a bound would run backwards, which no cumulative hazard does.
    ages = _ages(fit, given)
    lows, highs = bounds(ages)
    floor, ceiling = np.maximum.accumulate(lows), np.minimum.accumulate(highs[::-1])[::-1]

    def band(side: int, t: Floats) -> Floats:
        found: Floats = bounds(t)[side]
        if side:
            return np.minimum(found, ceiling.take(ages.searchsorted(t), mode="clip"))
        return np.maximum(found, floor[ages.searchsorted(t, "right") - 1])

    return band
