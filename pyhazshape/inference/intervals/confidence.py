"""`confidence_interval`, and its result."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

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
from pyhazshape.base.interval import Interval
from pyhazshape.curves.hazard_fit import HazardFit, checked
from pyhazshape.inference.intervals.methods import band_of, of_hazard
from pyhazshape.inference.intervals.survival import quantile_bounds, survival_bounds
from pyhazshape.samples.rounding import typed_onto

if TYPE_CHECKING:
    import pandas as pd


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
        estimate, found = _of_lives(
            fit, kind, times if kind == "survival" else asked.ravel(), level, given
        )
    elif given is not None:
        raise ValueError("given does not change the hazard: leave it out, or pass kind='survival'")
    else:
        estimate, found = fit.hazard(times), of_hazard(fit, times, level)
    parts = [part.reshape(asked.shape) for part in (asked, estimate, *found[:2], found.reason)]
    time, value, low, high, why = (part if asked.ndim else part.item() for part in parts)
    return HazardInterval(time, value, low, high, why, level, found.method, kind)


def interval_at(fit: HazardFit, t: ArrayLike, confidence: float | None, **options: Any) -> Interval:
    """`confidence_interval`; or an empty one, with no `confidence` or if the fit can have none."""
    if confidence is None:
        return Interval()
    found = attempt(confidence_interval, fit, t, confidence=confidence, **options)
    if isinstance(found, Unavailable):
        return Interval(reason=str(found))
    return Interval(found.low, found.high, confidence, found.method, found.reason)


def _of_lives(
    fit: HazardFit, kind: str, points: Floats, level: float, given: float | None
) -> tuple[Floats, Interval]:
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
    estimate: Floats = getattr(fit, kind)(points, given=given)
    method, band = band_of(fit, level, given)
    bounds = survival_bounds if kind == "survival" else quantile_bounds
    low, high = bounds(fit, band, points, given) if points.size else (points, points)
    reason = np.where(np.isnan(low), "outside the data", "").astype(object)
    return estimate, Interval(low, high, level, method, reason)
