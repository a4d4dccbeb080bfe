"""Intervals for the survival and for quantiles. Both come from bounds on the cumulative hazard."""

from collections.abc import Callable
from functools import partial

import numpy as np

from pyhazshape.curves.hazard_fit import HazardFit
from pyhazshape.data.checks import Floats
from pyhazshape.data.risk_table import risk_table
from pyhazshape.inference.spread import before_certain_failure, gamma_bounds, running_means

#: The lower and the upper bound on the cumulative hazard at times within the data.
Band = Callable[[Floats], Floats]


def band_of(fit: HazardFit, level: float) -> tuple[str, Band]:
    """The method's name, and its bounds."""
    if fit.uncertainty is not None:
        return "gamma, with the coefficients' error", partial(
            _gamma, fit, fit.uncertainty.spread, level
        )
    data = fit.require_data("confidence_interval")
    data.refuse_intervals("confidence_interval")
    data.refuse_fractional_weights("confidence_interval")
    table = risk_table(data).starting_at(fit.curve.start)
    worth = running_means(fit.curve, table, [], fit.shape == "constant")[:, 0]

    def spread(t: Floats) -> tuple[Floats, Floats]:
        return np.interp(t, table.time, worth), np.zeros(t.size)

    return "gamma", partial(_gamma, fit, spread, level)


def survival_bounds(fit: HazardFit, band: Band, t: Floats) -> Floats:
    """NaN where the survival is."""
    bounds = np.exp(-band(np.clip(np.nan_to_num(t), *fit.domain))[::-1])
    survival = fit.survival(t)
    bounds[:, (t < fit.domain[0])] = 1.0
    bounds[0, survival == 0] = 0.0
    return np.where(np.isnan(survival), np.nan, bounds)


def quantile_bounds(fit: HazardFit, band: Band, shares: Floats) -> Floats:
    """The first ages at which each bound on the survival passes the share. If the data end before
    that, the lower bound is their end, and the upper one infinite."""
    start, end = fit.domain
    with np.errstate(divide="ignore"):
        levels = -np.log1p(-shares)
    reached = np.nan_to_num(1 - fit.survival(np.nextafter(end, 0)))
    ages = np.append(fit.quantile(reached * np.linspace(0, 1, 200)), np.linspace(start, end, 50))
    ages = np.unique(ages[ages <= end])
    bounds = np.empty((2, shares.size))
    for side, heights in enumerate(np.maximum.accumulate(band(ages), axis=1)[::-1]):
        row = heights.searchsorted(levels)
        low, high = ages.take(row - 1, mode="clip"), ages.take(row, mode="clip")
        for _ in range(36):
            middle = (low + high) / 2
            passed = band(middle)[1 - side] >= levels
            low, high = np.where(passed, low, middle), np.where(passed, middle, high)
        bounds[side] = np.where(row < ages.size, high, np.inf if side else end)
    return np.where(np.isnan(shares), np.nan, bounds)


def _gamma(
    fit: HazardFit, spread: Callable[[Floats], tuple[Floats, Floats]], level: float, t: Floats
) -> Floats:
    return gamma_bounds(before_certain_failure(fit.curve, t), *spread(t), level)
