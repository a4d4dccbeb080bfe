"""Where the data grow too thin to trust a fit's end, and the level hazard that stands in for it.

That end may have a spike or an atom, which would advise replacing just before the oldest failure;
or it may dive to 0, which would promise that the oldest units last for ever.
"""

from typing import NamedTuple

import numpy as np

from pyhazshape.base.checks import Floats
from pyhazshape.curves import lifetime
from pyhazshape.curves.piecewise import HazardCurve
from pyhazshape.samples.risk_table import RiskTable

# A small sample keeps three quarters of its units and of its failures before the edge.
_UNITS, _FAILURES, _SHARE = 10, 5, 0.25


class Tail(NamedTuple):
    """From the age `edge` on, the hazard is taken to be `rate`."""

    edge: float
    rate: float


def of_table(
    curve: HazardCurve,
    table: RiskTable,
    constant: bool,
    exact: bool,
    weighted: RiskTable | None = None,
) -> Tail:
    """Failures are `exact` if each has its own age. For a Cox baseline, `weighted` counts the units
    by their risks."""
    clock, smooth = weighted or table, curve.with_atoms({})
    reached = _last(table.time, table.at_risk, min(_UNITS, _SHARE * table.at_risk.max()))
    edge, last = _by_failures(table)
    reached, last = (float(np.clip(age, curve.start, curve.end)) for age in (reached, last))
    edge = float(np.clip(edge, curve.start, reached))
    here, there = smooth.hazard(np.array([edge, reached])).tolist()
    if constant:
        return Tail(reached, there)
    later = (
        clock.starting_at(edge).ending_at(curve.end) if edge < min(clock.end, curve.end) else None
    )
    if later is None or not (exposure := float(later.exposure().sum())):
        return guessed_rate(curve, edge)
    # The failures that the fit expects there; or those seen, if it has more and they are exact.
    expected = float(np.diff(curve.finite_total(later.time)) @ later.at_risk[1:])
    expected += float(later.failures[-1]) * (curve.certain_failure < np.inf)
    rate = min(expected, float(later.failures[1:].sum()) if exact else np.inf) / exposure
    if max(rate, there) < here:  # A hazard that falls has no spike to keep out.
        idle = float(np.diff(clock.exposure_until(np.array([last, clock.end])))[0])
        floor = min(float(smooth.hazard(np.array([min(last, reached)]))[0]), 1 / (idle or 1e-300))
        if reached > edge:
            return Tail(reached, max(there, floor))
    if edge > curve.start:  # A few quiet units are no fall, where the fit has none.
        rate = max(
            rate, min(here, smooth.cumulative_hazard(np.array([edge]))[0] / (edge - curve.start))
        )
    return Tail(edge, float(rate)) if rate else guessed_rate(curve, edge)


def guessed(curve: HazardCurve, units: float, failures: float) -> Tail:
    """From the curve alone, as if all censoring came at its end."""
    failed = 1 - curve.survival(np.array([max(np.nextafter(curve.end, 0), curve.start)]))[0]
    share = min(
        1 - min(_UNITS / units, _SHARE), failed * (1 - min(_FAILURES / max(failures, 1), _SHARE))
    )
    age = lifetime.time_at_level(curve, -np.log1p([-share]), False)[0]
    return guessed_rate(curve, float(np.fmin(age, curve.end)))


def guessed_rate(curve: HazardCurve, edge: float) -> Tail:
    """Failures over the time lived, as the curve expects them: after the edge, or else in all."""
    for start in (edge, curve.start):
        ends = np.array([start, curve.marks[-1]])
        lived = float(np.diff(lifetime.restricted_mean(curve, ends, True))[0])
        failed = float(-np.diff(curve.survival(ends, True))[0])
        if lived > 1e-9 * curve.end and failed > 0:
            return Tail(edge, failed / lived)
    return Tail(edge, 0.0)


def _by_failures(table: RiskTable) -> tuple[float, float]:
    """The last age with a few failures after it, and that of the last failure."""
    times, failures = table.failure_ends()
    if not times.size:
        return table.end, table.end
    order = times.argsort(kind="stable")
    times, failures = np.append(table.start, times[order]), failures[order]
    later = np.append(failures[::-1].cumsum()[::-1], 0.0)
    most = _SHARE * later[0]
    age = _last(times, later, min(_FAILURES, most))
    # Where a test stops with many units running, a chance cluster of failures makes a wider spike.
    running = table.at_risk[table.time.searchsorted(table.end - max(table.end - age, 0) / 10)]
    wanted = max(min(running / 2, 2 * later[0] ** 0.5), _FAILURES)
    return _last(times, later, min(wanted, most)), float(times[-1])


def _last(times: Floats, counts: Floats, least: float) -> float:
    return float(times[np.flatnonzero(counts >= least)[-1]])
