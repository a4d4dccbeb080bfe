"""Pointwise intervals for the hazard of exact lifetimes."""

from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import special

from pyhazshape.base import naming
from pyhazshape.base.checks import Floats
from pyhazshape.base.interval import Interval
from pyhazshape.curves.hazard_fit import HazardFit, sample_of, shape_of
from pyhazshape.inference import critical_values
from pyhazshape.inference.intervals.likelihood_ratio import step_bounds
from pyhazshape.inference.intervals.spread import equivalent_count
from pyhazshape.samples.risk_table import RiskTable
from pyhazshape.samples.ties import tied_share, warn_of_ties

# A dip of up to this many short pieces is filled.
_REACH = 2


def hazard_bounds(fit: HazardFit, times: Floats, level: float) -> Interval:
    sample = sample_of(fit)
    table = sample.to_fit(pinpointed=True).starting_at(fit.curve.start)
    estimate = fit.hazard(times)
    reason = _reasons(fit, table, times, estimate)
    valid = reason == ""
    # The fit averages over a window that shrinks at its rate, and that must hold several times.
    window = fit.n_events ** -(1 / (3 + 2 * fit.degree)) if fit.n_events else 1.0
    if not shape_of(fit).is_level and valid.any() and tied_share(table.failures) > window / 5:
        counts = naming.either("hs.fit_rates", "--deaths and --exposure")
        lives = "; those for the survival and the lives allow for rounding"
        warn_of_ties("intervals for the hazard", f"use {counts}{lives}")
    if shape_of(fit).is_level and sample.is_coarse:
        ways = f"{naming.option('rounding', 'up')}, or down, nearest or exact"
        warn_of_ties("a constant hazard and its interval", f"give {ways}")
    bounds = np.full((2, times.size), np.nan)
    if shape_of(fit).is_level:
        rounded = sample.to_fit(pinpointed=False).intervals is not None
        method = "gamma" if rounded else "exact"
        found = constant_bounds(fit, level)
    elif fit.degree == 1:
        method, found = "local pivot", _pivot(fit, table, times[valid], level)
        method += ", which is too narrow near the inflection" if fit.inflection is not None else ""
    else:
        method, found = "likelihood ratio", step_bounds(fit, table, times[valid], level)
    bounds[:, valid] = found
    return Interval(bounds[0], bounds[1], level, method, reason)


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


def constant_bounds(fit: HazardFit, level: float) -> Floats:
    """The chi-squared interval. The upper end counts one more failure unless the test stopped at
    its last one."""
    sample, tail = sample_of(fit), (1 - level) / 2
    failures, exposure = equivalent_count(fit, sample)
    table, data = sample.to_fit(pinpointed=True), sample.units
    stopped_at_failure = (
        data is not None
        and table.failures[-1] > 0
        and (data.event | (data.time == table.end)).all()
    )
    low = special.gammaincinv(failures, tail) if failures else 0.0
    high = special.gammainccinv(failures + (not stopped_at_failure), tail)
    with np.errstate(divide="ignore"):
        return np.array([[low and low / exposure], [high / exposure]])


def _pivot(fit: HazardFit, table: RiskTable, t: Floats, level: float) -> Floats:
    """The rates v with ``(estimate - v)**2 <= c**2 * v / E``, for the linear pieces near t.

    The limit theory has E as the number at risk at t times the length of its piece. A small sample
    has long pieces, over which that number falls, so E is capped at the piece's true exposure. Both
    are smoothed, since a piece can be short by chance. The factor on c fades at the estimator's own
    rate; docs/evidence/intervals.md says how it was set.
    """
    critical = critical_values.convex_pivot(level) * (1 + 0.6 * max(fit.n_events, 1) ** -0.4)
    edges, at_risk = fit.curve.edges, table.at_risk[table.time.searchsorted(t)]
    wholes = np.diff(table.exposure_until(edges))
    lengths = np.diff(edges)
    capped = _smoothed(np.where(wholes > 0, wholes, lengths * table.at_risk.max()), edges, t)
    exposure = np.minimum(at_risk * _smoothed(lengths, edges, t), capped)
    half = critical**2 / (2 * exposure)
    estimate = fit.hazard(t)
    high = estimate + half + np.sqrt(half) * np.sqrt(2 * estimate + half)
    return np.array([estimate * (estimate / high), high])


def _smoothed(sizes: Floats, edges: Floats, t: Floats) -> Floats:
    """A continuous version of the pieces' sizes: dips are filled, and the middles joined."""
    near = sliding_window_view(np.pad(sizes, _REACH, mode="edge"), _REACH + 1).max(axis=1)
    filled = np.minimum(near[: sizes.size], near[_REACH:])
    return np.asarray(np.exp(np.interp(t, edges[:-1] + np.diff(edges) / 2, np.log(filled))))
