"""Intervals for a fit to deaths and exposures: for the hazard's mean over each interval of age."""

import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from scipy import special

from pyhazshape.base.checks import Floats, Indices
from pyhazshape.base.interval import Interval
from pyhazshape.curves.hazard_fit import HazardFit, shape_of
from pyhazshape.curves.shapes import Shape
from pyhazshape.estimators.rates import pooled_rates
from pyhazshape.inference.intervals.likelihood_ratio import first_rejected
from pyhazshape.samples.rates import Rates
from pyhazshape.solvers.steps import isotonic_rates, step_log_likelihood, turn_losses


def cells_at(rates: Rates, t: Floats) -> Indices:
    """The interval that holds each time, or -1. The last one holds its end too."""
    cell = rates.start.searchsorted(t, side="right") - 1
    return np.where((t < rates.end[cell]) | (t == rates.end[-1]), cell, -1)


def rate_bounds(
    fit: HazardFit, rates: Rates, cells: Indices, level: float
) -> tuple[str, Floats, Floats]:
    """The method, the fitted mean over each of these `cells`, and its two bounds."""
    start, end = rates.start[cells], rates.end[cells]
    means = (fit.curve.cumulative_hazard(end) - fit.curve.cumulative_hazard(start)) / (end - start)
    if (shape := shape_of(fit)).is_level:
        return (
            "exact",
            means,
            _poisson(rates.deaths.sum(keepdims=True), rates.exposure.sum(), level),
        )
    if shape.is_free:
        return "exact", means, _poisson(rates.deaths[cells], rates.exposure[cells], level)
    # A convex hazard's means have the step shape of its direction, so those bounds hold for it.
    distinct, index = np.unique(cells, return_inverse=True)
    low, high = np.reshape([*_inverted(rates, shape, distinct, level)], (-1, 2))[index].T
    # At either end the fit is biased outward, so there the cell's own interval is included.
    own = _poisson(rates.deaths[cells], rates.exposure[cells], level)
    first, last = cells == 0, cells == rates.deaths.size - 1
    low = np.where(first & shape.falls | last & shape.rises, np.minimum(low, own[0]), low)
    high = np.where(first & shape.rises | last & shape.falls, np.maximum(high, own[1]), high)
    return "likelihood ratio", means, np.array([np.minimum(low, means), np.maximum(high, means)])


def _poisson(deaths: Floats, exposure: Floats, level: float) -> Floats:
    """Garwood's interval."""
    tail = (1 - level) / 2
    low = np.where(deaths > 0, special.gammaincinv(deaths, tail), 0.0)
    return np.asarray(np.array([low, special.gammainccinv(deaths + 1, tail)]) / exposure)


def _inverted(rates: Rates, shape: Shape, cells: Indices, level: float) -> Iterator[list[float]]:
    """The rates of each cell that the likelihood ratio does not reject, over all fits of the shape.

    The critical value is that of a cell which stands alone, which is above that of a pooled one.
    """
    deaths, exposure, size = rates.deaths, rates.exposure, rates.deaths.size
    best, allowed = pooled_rates(deaths, exposure, shape), special.chdtri(1, 1 - level) / 2
    floor = float(step_log_likelihood(deaths, exposure, best) - allowed)
    turns = np.array([0 if shape.rises else size])
    if shape.falls and shape.rises:  # A turn that is rejected itself allows no rate.
        turns = np.flatnonzero(turn_losses(deaths, exposure) <= 1.001 * allowed)

    def excess(arms: list[Callable[[float], float]], log_rate: float) -> float:
        return floor - max(arm(math.exp(log_rate)) for arm in arms)

    for cell in cells.tolist():
        arms = [
            _given_rate(deaths[::sign], exposure[::sign], place, before[before <= place])
            for sign, place, before in ((1, cell, turns), (-1, size - 1 - cell, size - turns))
            if before.min() <= place
        ]
        centre = math.log(best[cell] or 1e-9 / exposure.sum())
        yield [first_rejected(partial(excess, arms), centre, step) for step in (-1.0, 1.0)]


def _given_rate(
    deaths: Floats, exposure: Floats, cell: int, turns: Indices
) -> Callable[[float], float]:
    """The highest log-likelihood as a function of the rate of `cell`, if that is on a rising arm.

    Later cells are their rising fit, held up to that rate, and earlier ones their own fit, held
    down to it. In a bathtub those first fall, and only the arm after each of `turns` is held.
    """
    later = isotonic_rates(deaths[cell + 1 :], exposure[cell + 1 :], increasing=True)
    earlier = np.empty((turns.size, cell))
    for row, turn in zip(earlier, turns, strict=True):
        for part, rises in ((slice(turn), False), (slice(turn, cell), True)):
            row[part] = isotonic_rates(deaths[part], exposure[part], increasing=rises)
    held = np.arange(cell) >= turns[:, None]

    def profile(rate: float) -> float:
        before = np.where(held, np.minimum(earlier, rate), earlier)
        after = np.append(rate, np.maximum(later, rate))
        return float(
            step_log_likelihood(deaths[:cell], exposure[:cell], before).max()
            + step_log_likelihood(deaths[cell:], exposure[cell:], after)
        )

    return profile


def rate_table_bounds(fit: HazardFit, rates: Rates, times: Floats, level: float) -> Interval:
    cells = cells_at(rates, times)
    found = np.full((3, times.size), np.nan)
    method, found[0, cells >= 0], found[1:, cells >= 0] = rate_bounds(
        fit, rates, cells[cells >= 0], level
    )
    reason = np.where(cells >= 0, "", "outside the table's ages").astype(object)
    # The bounds are for the interval's mean. They widen where the fitted curve leaves its own.
    estimate = fit.hazard(times)
    low = np.maximum(found[1] + np.minimum(estimate - found[0], 0.0), 0.0)
    return Interval(low, found[2] + np.maximum(estimate - found[0], 0.0), level, method, reason)
