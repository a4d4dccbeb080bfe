"""Likelihood-ratio bounds on a cumulative hazard, for inspection data.

The likeliest hazard with a given H(t) is the plain fit to the data plus some made-up units: ones
that outlive t, to lower it, or ones that fail by t, to raise it. Their terms depend on H(t) alone,
so they act as a Lagrange multiplier, and no solver needs a constraint.
"""

import math
from collections.abc import Callable
from weakref import WeakKeyDictionary

import numpy as np
from scipy import special

from pyhazshape.base.checks import Floats
from pyhazshape.base.errors import Unavailable, attempt
from pyhazshape.curves.hazard_fit import HazardFit, shape_of
from pyhazshape.estimators.ends import fit_table
from pyhazshape.inference.intervals.spread import failure_ages
from pyhazshape.samples.lifetimes import from_columns, joined
from pyhazshape.samples.risk_table import risk_table

# The bounds are found at the ages by which these shares of the failures have come, as needed.
_SHARES = np.array([0, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.96])
_MOST_FITS, _HOPELESS = 12, 50.0
# Each takes several fits, and a report asks for the same ones many times.
_FOUND: WeakKeyDictionary[HazardFit, dict[tuple[object, ...], float]] = WeakKeyDictionary()


def profile_band(
    fit: HazardFit, level: float, given: float | None
) -> Callable[[int, Floats], Floats]:
    """Between those ages, a bound keeps its distance from the estimate on the square-root scale."""
    start, end = fit.domain[0] if given is None else given, fit.domain[1]
    ages = np.sort(failure_ages(fit, _SHARES, given))
    more = np.linspace(start, end, 7)
    lone = np.abs(more[:, None] - ages).min(axis=1) > (end - start) / 16
    ages = np.unique([start, *ages[ages < end], *more[lone], end])
    spent = 0.0 if given is None else fit.cumulative_hazard(given)
    found = _FOUND.setdefault(fit, {})

    def root(t: Floats) -> Floats:
        return np.sqrt(np.maximum(fit.curve.finite_total(t) - spent, 0.0))

    def bound_at(side: int, age: float) -> float:
        if (key := (level, given, side, age)) not in found:
            found[key] = _bound(fit, start, age, bool(side), level) if age > start else 0.0
        return found[key]

    def band(side: int, t: Floats) -> Floats:
        if not t.size:
            return t
        near = ages[np.union1d(ages.searchsorted(t, "right") - 1, ages.searchsorted(t))]
        apart = np.sqrt([bound_at(side, age) for age in near.tolist()]) - root(near)
        return np.asarray(np.maximum(root(t) + np.interp(t, near, apart), 0.0) ** 2)

    return band


def _bound(fit: HazardFit, start: float, age: float, upper: bool, level: float) -> float:
    """The H(age) - H(start) at which the root of the deviance reaches the normal quantile."""
    data, target = fit.require_data("confidence_interval"), -special.ndtri((1 - level) / 2)
    ends = np.array([start, age])
    age_left, entry = ends[[0 if upper else 1]], ends[:1] if start else None

    def tilted(weight: float) -> tuple[float, float]:
        unit = from_columns(age_left, np.array([upper]), entry, np.array([weight]), ends[1:])
        estimate = fit_table(risk_table(joined([data, unit])), shape_of(fit), 1e-4)
        low, high = estimate.curve.cumulative_hazard(ends, True).tolist()
        total = min(max(high - (low if start else 0.0), 1e-300), _HOPELESS)
        own = weight * (math.log(-math.expm1(-total)) if upper else -total)
        return math.sqrt(2 * max(fit.log_likelihood - estimate.log_likelihood + own, 0.0)), total

    total = float(np.diff(fit.curve.finite_total(ends))[0])
    failed, units = -math.expm1(-total), float(data.n)
    if not upper and total * units < 1e-6:
        return 0.0
    # In a complete sample, about this many would do.
    odds = (failed + 1 / units) / (1 - failed + 1 / units)
    weight = target * math.sqrt(units * (odds if upper else 1 / odds)) / 1.5
    inner, outer = (0.0, total, 0.0), None
    for _ in range(_MOST_FITS):
        if isinstance(result := attempt(tilted, weight), Unavailable):
            break
        if result[0] < target:
            inner = (*result, weight)
        else:
            outer = (*result, weight)
        if abs(result[0] - target) < 0.04 * target:
            outer, inner = (*result, weight), inner if inner[2] != weight else (0.0, total, 0.0)
            break
        if outer is None and not 1e-6 / units < result[1] < _HOPELESS:
            break
        if outer is None:
            weight *= min(1.05 * target / max(result[0], 1e-3), 6.0)
        else:
            share = np.clip((target - inner[0]) / (outer[0] - inner[0]), 0.15, 0.85)
            weight = inner[2] + share * (outer[2] - inner[2])
    if outer is None:
        return _HOPELESS if upper else 0.0
    share = (target - inner[0]) / (outer[0] - inner[0])
    return float(max(inner[1] ** 0.5 + share * (outer[1] ** 0.5 - inner[1] ** 0.5), 0.0) ** 2)
