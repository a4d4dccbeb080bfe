"""Bounds for the survival and the lives that come from a band on the cumulative hazard."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pyhazshape.base.checks import Floats
from pyhazshape.curves.hazard_fit import HazardFit
from pyhazshape.inference.intervals import spread

#: The lower (0) or the upper (1) bound on the cumulative hazard, at times within the data.
Band = Callable[[int, Floats], Floats]
#: At some times: the cumulative hazard, its jump, and the variance that coefficients give its log.
Errors = Callable[[Floats], tuple[Floats, Floats, Floats]]


@dataclass(frozen=True)
class BandBounds:
    """`ages` run through the data, and bracket the search for a life."""

    band: Band
    ages: Floats

    def survival(self, t: Floats) -> Floats:
        return np.exp([-self.band(side, t) for side in (1, 0)])

    def lives(self, shares: Floats) -> Floats:
        """The first ages at which each bound on the survival passes the share. If the data end
        before that, the lower bound is their end, and the upper one infinite."""
        bounds, band, ages = np.empty((2, shares.size)), self.band, self.ages
        with np.errstate(divide="ignore"):
            levels = -np.log1p(-shares)
        for side in (0, 1):
            low, high = np.full(shares.size, -1), np.full(shares.size, ages.size)
            while (open_ := high - low > 1).any():
                middle = (low + high)[open_] // 2
                passed = band(1 - side, ages[middle]) >= levels[open_]
                low[open_], high[open_] = np.where(
                    passed, [low[open_], middle], [middle, high[open_]]
                )
            left, right = ages.take(low, mode="clip"), ages.take(high, mode="clip")
            for _ in range(4):  # Each round cuts the bracket into 64.
                points = np.linspace(left, right, 65)
                short = (band(1 - side, points.ravel()).reshape(points.shape) < levels).sum(axis=0)
                left, right = np.take_along_axis(points, np.clip([short - 1, short], 0, 64), axis=0)
            bounds[side] = np.where(high < ages.size, right, np.inf if side else ages[-1])
        return bounds


def search_ages(fit: HazardFit, given: float | None) -> Floats:
    """From `given` to the end: even in age, and even in the share failed."""
    start, end = fit.domain[0] if given is None else given, fit.domain[1]
    ages = spread.failure_ages(fit, np.linspace(0, 1, 100), given)
    return np.unique(np.append(ages[ages <= end], np.linspace(start, end, 30)))


def gamma_band(errors: Errors, ages: Floats, level: float) -> Band:
    # Where few are at risk a bound would run backwards, which no cumulative hazard does.
    lows, highs = spread.gamma_bounds(*errors(ages), level)
    floor, ceiling = np.maximum.accumulate(lows), np.minimum.accumulate(highs[::-1])[::-1]

    def band(side: int, t: Floats) -> Floats:
        found: Floats = spread.gamma_bounds(*errors(t), level)[side]
        if side:
            return np.minimum(found, ceiling.take(ages.searchsorted(t), mode="clip"))
        return np.maximum(found, floor[ages.searchsorted(t, "right") - 1])

    return band
