"""Where the data grow too thin to trust a fit's end, and a hazard that goes on from an age.

That end may have a spike or an atom, which would advise replacing just before the oldest failure;
or it may dive to 0, which would promise that the oldest units last for ever.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from scipy.special import exprel

from pyhazshape.base.checks import Floats
from pyhazshape.curves import lifetime
from pyhazshape.curves.piecewise import HazardCurve
from pyhazshape.samples.risk_table import RiskTable

# A small sample keeps three quarters of its units and of its failures before the edge.
_UNITS, _FAILURES, _SHARE = 10, 5, 0.25
# Past the data, a falling hazard is followed until it is this share of what it was.
_LOWEST = 0.1


class _Start(NamedTuple):
    edge: float
    rate: float


class Tail(_Start):
    """From the age `edge` on, the hazard is taken to be ``rate * (t / edge)**(shape - 1)``.

    It unpacks to the first two. `shape_high` is the upper end of a 90% interval for the shape.
    A tail that release 0.1.0 saved is level, and not `fitted`.

    If there is a `smooth` curve, decisions follow that, and the other members only describe it.
    """

    shape, shape_high, fitted = 1.0, 1.0, False
    smooth: HazardCurve | None = None

    @classmethod
    def of(cls, edge: float, rate: float, shape: float, shape_high: float) -> Tail:
        tail = cls(edge, rate)
        tail.shape, tail.shape_high, tail.fitted = shape, shape_high, True
        return tail

    def times(self, risk: float) -> Tail:
        tail = Tail(self.edge, self.rate * risk)
        vars(tail).update(vars(self), smooth=self.smooth and self.smooth.times(risk))
        return tail

    def as_record(self) -> dict[str, float]:
        shapes = {"shape": self.shape, "shape_high": self.shape_high}
        return self._asdict() | (shapes if self.fitted else {})


class Onward(NamedTuple):
    """How a hazard goes on from the age `edge`, where it is `rate`. It may be a column of hazards.

    `slope` is that of its logarithm against the log age. With a `bend` of 1 it goes on as a
    Weibull, with 0 as a Gompertz, and between them as a power of a shifted age. It is level from
    the age `until`.
    """

    edge: float
    rate: Any
    slope: Any
    bend: Any = 1.0
    until: Any = np.inf

    @classmethod
    def of_smooth(cls, edge: float, rate: Any, slope: Any, bend: Any) -> Onward:
        """A fall goes on as a Weibull's, and not for ever. Otherwise a few units would never fail,
        and the least share of those would make the mean life infinite."""
        falls = np.asarray(slope) < 0
        with np.errstate(over="ignore"):
            until = np.where(falls, edge * _LOWEST ** (1 / np.minimum(slope, -1e-9)), np.inf)
        return cls(edge, rate, slope, np.where(falls, 1.0, bend), until)

    def log_growth(self, t: Floats) -> Floats:
        """The logarithm of the hazard at each age, over the `rate`."""
        return np.asarray(self.slope * self._distance(t))

    def hazard(self, t: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return np.asarray(self.rate * np.exp(self.log_growth(t).clip(max=700)))

    def total(self, t: Floats) -> Floats:
        """The cumulative hazard from the edge to each age."""
        distance, power = self._distance(t), self.slope + self.bend if self.edge else 0.0
        with np.errstate(over="ignore", invalid="ignore"):
            growing = (self.edge or 1.0) * distance * exprel(power * distance)
            level = np.where(t > self.until, self.hazard(t) * (t - self.until), 0.0)
            total = np.where(t < np.inf, self.rate * growing + level, np.inf)
        return np.where(np.asarray(self.rate) > 0, total, 0.0)

    def _distance(self, t: Floats) -> Floats:
        """How far past the edge each age is, on the axis along which the log hazard is straight."""
        with np.errstate(over="ignore"):
            past = (np.minimum(t, self.until) - self.edge).clip(0) / (self.edge or 1.0)
        bend = np.maximum(self.bend, 1e-100) if self.edge else 1e-100
        return np.asarray(np.log1p(bend * past.clip(max=1e300)) / bend)


def edge_of(curve: HazardCurve, table: RiskTable, can_spike: bool) -> float:
    """The age that few units reached; or if the hazard may spike, one that few failures follow."""
    enough = min(_UNITS, _SHARE * table.at_risk.max())
    ages = np.array([_by_failures(table), _last(table.time, table.at_risk, enough)])
    ages = ages.clip(curve.start, curve.end)
    here, there, last = curve.with_atoms({}).hazard(np.append(ages, curve.end))
    falls = max(there, last) < here and not (curve.atom_times > ages[0]).any()
    return float(ages.min() if can_spike and not falls else ages[1])


def guessed(curve: HazardCurve, units: float, failures: float) -> Tail:
    """From the curve alone, as if all censoring came at its end. The tail is level."""
    failed = 1 - curve.survival(np.array([max(np.nextafter(curve.end, 0), curve.start)]))[0]
    share = min(
        1 - min(_UNITS / units, _SHARE), failed * (1 - min(_FAILURES / max(failures, 1), _SHARE))
    )
    edge = float(np.fmin(lifetime.time_at_level(curve, -np.log1p([-share]), False)[0], curve.end))
    for start in (edge, curve.start):
        ends = np.array([start, curve.marks[-1]])
        lived = float(np.diff(lifetime.restricted_mean(curve, ends, True))[0])
        failed = float(-np.diff(curve.survival(ends, True))[0])
        if lived > 1e-9 * curve.end and failed > 0:
            return Tail(edge, failed / lived)
    return Tail(edge, 0.0)


def _by_failures(table: RiskTable) -> float:
    """The last age with a few failures after it."""
    times, failures = table.failure_ends()
    if not times.size:
        return table.end
    order = times.argsort(kind="stable")
    times, failures = np.append(table.start, times[order]), failures[order]
    later = np.append(failures[::-1].cumsum()[::-1], 0.0)
    most = _SHARE * later[0]
    age = _last(times, later, min(_FAILURES, most))
    # Where a test stops with many units running, a chance cluster of failures makes a wider spike.
    running = table.at_risk[table.time.searchsorted(table.end - max(table.end - age, 0) / 10)]
    wanted = max(min(running / 2, 2 * later[0] ** 0.5), _FAILURES)
    return _last(times, later, min(wanted, most))


def _last(times: Floats, counts: Floats, least: float) -> float:
    return float(times[np.flatnonzero(counts >= least)[-1]])
