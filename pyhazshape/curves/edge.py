"""Where the data grow too thin to trust a fit's end, which has a spike, an atom or a dive to 0."""

import numpy as np

from pyhazshape.curves.lifetime import time_at_level
from pyhazshape.curves.piecewise import HazardCurve
from pyhazshape.data.checks import Floats
from pyhazshape.data.lifetimes import Lifetimes
from pyhazshape.data.rates import Rates
from pyhazshape.data.risk_table import risk_table, table_of_rates

# A small sample keeps three quarters of its units and of its failures before the edge.
_UNITS, _FAILURES, _SHARE = 10, 5, 0.25


def of(data: Lifetimes | Rates) -> float:
    """A failure in an interval counts as at risk up to its left end, and as failed at its right."""
    table = table_of_rates(data) if isinstance(data, Rates) else risk_table(data)
    times, failures = table.time, table.failures
    if (spans := table.intervals) is not None:
        times = np.append(times, spans.right)
        order = times.argsort()
        times, failures = times[order], np.append(failures, spans.count)[order]
    reached = _last(table.time, table.at_risk, min(_UNITS, _SHARE * table.at_risk.max()))
    later = failures[::-1].cumsum()[::-1]
    most = _SHARE * later[0]
    age = _last(times, later, min(_FAILURES, most))
    # Where a test stops with many units running, a chance cluster of failures makes a wider spike.
    running = table.at_risk.take(
        table.time.searchsorted(table.end - (table.end - age) / 10), mode="clip"
    )
    wanted = max(min(running / 2, 2 * later[0] ** 0.5), _FAILURES)
    return min(reached, _last(times, later, min(wanted, most)))


def guessed(curve: HazardCurve, units: float, failures: float) -> float:
    """From the curve alone, as if all censoring came at its end."""
    failed = 1 - curve.survival(np.array([max(np.nextafter(curve.end, 0), curve.start)]))[0]
    share = min(
        1 - min(_UNITS / units, _SHARE), failed * (1 - min(_FAILURES / max(failures, 1), _SHARE))
    )
    return float(np.fmin(time_at_level(curve, -np.log1p([-share]), False)[0], curve.end))


def _last(times: Floats, counts: Floats, least: float) -> float:
    return float(times[np.flatnonzero(counts >= least)[-1]])
