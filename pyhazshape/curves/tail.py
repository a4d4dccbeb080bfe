"""Where the data grow too thin to trust a fit's end, and the Weibull that stands in for it.

That end may have a spike or an atom, which would advise replacing just before the oldest failure;
or it may dive to 0, which would promise that the oldest units last for ever.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import exprel, logsumexp

from pyhazshape.base.checks import Floats
from pyhazshape.curves import lifetime
from pyhazshape.curves.piecewise import HazardCurve
from pyhazshape.curves.shapes import Shape
from pyhazshape.samples.risk_table import RiskTable

# A small sample keeps three quarters of its units and of its failures before the edge.
_UNITS, _FAILURES, _SHARE = 10, 5, 0.25
# The tail is fitted to the last D**(6/7) of D failures, the best rate for a local slope.
_FEWEST, _POWER = 20, 6 / 7
# The prior of its shape is lognormal, with 99% between these: wider than shapes are in practice.
_LIKELY = (0.2, 25.0)
_SHAPES, _CELLS, _POINTS = (0.02, 50.0), 48, 4


class _Start(NamedTuple):
    edge: float
    rate: float


class Tail(_Start):
    """From the age `edge` on, the hazard is taken to be ``rate * (t / edge)**(shape - 1)``.

    It unpacks to the first two. `shape_high` is the upper end of a 90% interval for the shape.
    A tail that release 0.1.0 saved is level, and not `fitted`. With a `bend` below 1, the hazard
    starts in the same way, but is a power of a shifted age; at 0 it is a Gompertz's.
    """

    shape, shape_high, bend, fitted = 1.0, 1.0, 1.0, False

    @classmethod
    def of(
        cls, edge: float, rate: float, shape: float, shape_high: float, bend: float = 1.0
    ) -> Tail:
        tail = cls(edge, rate)
        tail.shape, tail.shape_high, tail.bend, tail.fitted = shape, shape_high, bend, True
        return tail

    def hazard(self, t: Floats) -> Floats:
        """At ages past the edge."""
        with np.errstate(over="ignore"):
            growth = (self.shape - 1) * _distance(self.edge, self.bend, t)
            return np.asarray(self.rate * np.exp(growth.clip(max=700)))

    def total(self, t: Floats) -> Floats:
        """The cumulative hazard from the edge to each age."""
        return tail_integral(self.edge, self.rate, self.shape - 1, self.bend, t)

    def times(self, risk: float) -> Tail:
        tail = Tail(self.edge, self.rate * risk)
        vars(tail).update(vars(self))
        return tail

    def as_record(self) -> dict[str, float]:
        shapes = {"shape": self.shape, "shape_high": self.shape_high}
        return self._asdict() | (shapes if self.fitted else {})


def tail_integral(
    edge: float, rate: Floats | float, slope: Floats | float, bend: Floats | float, t: Floats
) -> Floats:
    """`Tail.total`, for one tail or a column of them. The `slope` is the shape less 1."""
    distance = _distance(edge, bend, t)
    with np.errstate(over="ignore", invalid="ignore"):
        total = rate * (edge or 1.0) * (distance * exprel((slope + bend) * distance))
        # A hazard that falls fast enough has a finite integral.
        endless = np.where(
            slope + bend < 0, rate * edge / np.abs(slope + bend).clip(1e-300), np.inf
        )
        return np.where(np.asarray(rate) > 0, np.where(t < np.inf, total, endless), 0.0)


def _distance(edge: float, bend: Floats | float, t: Floats) -> Floats:
    """How far past the edge each age is, on the axis along which the log hazard is straight."""
    with np.errstate(over="ignore"):
        past = (np.maximum(t - edge, 0.0) / (edge or 1.0)).clip(max=1e300)
    bend = np.maximum(bend, 1e-100) if edge else 1e-100
    return np.asarray(np.log1p(bend * past) / bend)


class Seen(NamedTuple):
    """The age and count of each failure, and the time at risk up to each of some `times`."""

    ages: Floats
    counts: Floats
    times: Floats
    lived: Floats

    @classmethod
    def of(cls, table: RiskTable, curve: HazardCurve, banded: bool, ties: bool) -> Seen:
        """Failures that are known only to a span or a band of age are spread over it. So are
        discrete ones and, if asked, `ties`: over the usual gap before them."""
        times, failures, exposures = table.time, table.failures, table.exposure()
        gaps = np.diff(times, prepend=table.start)
        wide = (failures > (0 if banded or curve.discrete else 1 if ties else np.inf)) & (gaps > 0)
        if wide.any() and not banded:
            gaps, whole = np.minimum(gaps, np.median(gaps[1:])), gaps[1:]
            exposures *= 1 - (wide * gaps * table.hazard_jumps().clip(max=1))[1:] / whole / 2
        ages, counts, _ = _spread(times[wide] - gaps[wide], times[wide], failures[wide], None)
        lived, single = np.append(0.0, exposures.cumsum()), (failures > 0) & ~wide
        ages, counts = np.append(ages, times[single]), np.append(counts, failures[single])
        if (spans := table.intervals) is not None:
            more, parts, left = _spread(spans.left, spans.right, spans.count, curve)
            times = np.union1d(times, more)
            lived = np.interp(times, table.time, lived) + _lived_between(left, more, parts, times)
            ages, counts = np.append(ages, more), np.append(counts, parts)
        order = ages.argsort(kind="stable")
        return cls(ages[order], counts[order], times, lived)

    def start_of_tail(self) -> float:
        """The age after which the last failures come. They must cover three spans or more."""
        ages, index = np.unique(self.ages, return_inverse=True)
        later = np.bincount(index, self.counts)[::-1].cumsum()[::-1]
        enough = np.flatnonzero(later[: 1 - 3 * _POINTS] >= max(_FEWEST, later[:1].sum() ** _POWER))
        if enough.size < 2:
            return float(self.times[0])
        return float(ages[enough[-2]] + ages[enough[-1]]) / 2

    def exposures(self, edges: Floats) -> Floats:
        return np.asarray(np.diff(np.interp(edges, self.times, self.lived)).clip(0))


@dataclass(frozen=True)
class Posterior:
    """What the last `failures` say of the tail: on a grid of its log shapes, the chance of a lower
    one, and the logarithm of the time at risk, counted by the hazard over that at the `edge`."""

    edge: float
    failures: float
    logs: Floats
    below: Floats
    log_exposures: Floats
    #: The chance of a shape below the likeliest.
    mode: float = 0.5

    @classmethod
    def of(cls, seen: Seen, edge: float, allowed: Shape | None) -> Posterior:
        """A shape that the user named is `allowed` to go only in its own directions."""
        level = not edge or (allowed is not None and allowed.is_level)
        start = float(seen.times[0]) if level else seen.start_of_tail()
        kept, end = (seen.ages > start) | level, float(seen.times[-1])
        ages, counts = seen.ages[kept], seen.counts[kept]
        failures, total = float(counts.sum()), float(seen.exposures(np.array([start, end]))[0])
        if level or not failures or not total:
            exposure = np.full(2, np.log(total) if total else np.inf)
            return cls(edge, failures, np.zeros(2), np.array([0.0, 1.0]), exposure)
        edges = np.linspace(start, end, _CELLS), np.geomspace(start or ages[0], end, _CELLS)
        cuts = np.unique(np.concatenate(edges).clip(start, end))
        with np.errstate(divide="ignore"):
            ends = np.log(cuts / edge)
            at_risk = np.log(seen.exposures(cuts) / (np.diff(cuts) / edge))
        low, high = np.log(_SHAPES)
        if allowed is not None:
            low, high = low * allowed.may_fall, high * allowed.may_rise
        prior, moment = np.log(_LIKELY), float(counts @ np.log(ages / edge))
        for _ in range(2):  # The second grid covers only what the first finds likely.
            logs = np.linspace(low, high, 100)
            shapes = np.exp(logs)[:, None]
            with np.errstate(divide="ignore"):
                cells = at_risk + shapes * ends[1:] + np.log(-np.expm1(-shapes * np.diff(ends)))
            exposures = logsumexp(cells, axis=1) - logs
            values = shapes[:, 0] * moment - failures * exposures
            values -= ((logs - prior.mean()) / (np.ptp(prior) / 5.152)) ** 2 / 2
            likely = np.flatnonzero(values >= values.max() - 10)
            low, high = logs[max(likely[0] - 1, 0)], logs[min(likely[-1] + 1, logs.size - 1)]
        density = np.exp(values - values.max())
        below = np.append(0.0, (density[1:] + density[:-1]).cumsum())
        near = slice(max(int(values.argmax()) - 1, 0), int(values.argmax()) + 2)
        mode = np.interp(0.0, -np.gradient(values)[near], below[near])
        return cls(edge, failures, logs, below / below[-1], exposures, float(mode / below[-1]))

    def tail(self) -> Tail:
        shapes, scales = self.at(np.array([self.mode, max(self.mode, 0.95)]))
        return Tail.of(self.edge, self.failures * scales.item(0), *shapes.tolist())

    def at(self, chances: Floats) -> tuple[Floats, Floats]:
        """These quantiles of the shape, and under each the rate that one failure stands for."""
        logs = np.interp(chances, self.below, self.logs)
        return np.exp(logs), np.interp(chances, self.below, np.exp(-self.log_exposures))


def edge_of(curve: HazardCurve, table: RiskTable, constant: bool) -> float:
    """The age that few units reached; or if the hazard may spike, one that few failures follow."""
    enough = min(_UNITS, _SHARE * table.at_risk.max())
    ages = np.array([_by_failures(table), _last(table.time, table.at_risk, enough)])
    ages = ages.clip(curve.start, curve.end)
    here, there, last = curve.with_atoms({}).hazard(np.append(ages, curve.end))
    falls = max(there, last) < here and not (curve.atom_times > ages[0]).any()
    return float(ages[1] if constant or falls else ages.min())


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


def _spread(
    left: Floats, right: Floats, counts: Floats, curve: HazardCurve | None
) -> tuple[Floats, Floats, Floats]:
    """Equal parts of each count at a few ages of its span, and their left ends. They are evenly
    spread, or where `curve` covers the span, as it expects the failures."""
    shares = np.tile((np.arange(_POINTS) + 0.5) / _POINTS, left.size)
    left, right = left.repeat(_POINTS), right.repeat(_POINTS)
    ages = left + shares * (right - left)
    if curve is not None:
        first, last = curve.cumulative_hazard(left), curve.cumulative_hazard(right)
        known = np.flatnonzero(np.isfinite(last) & (last > first))
        levels = first[known] - np.log1p(shares[known] * np.expm1(first[known] - last[known]))
        ages[known] = np.fmin(lifetime.time_at_level(curve, levels, False), right[known])
    return ages, counts.repeat(_POINTS) / _POINTS, left


def _lived_between(first: Floats, last: Floats, counts: Floats, t: Floats) -> Floats:
    """The time at risk up to each of `t`, of units that are at risk from `first` to `last`."""
    ends = np.append(first, last)
    order = ends.argsort(kind="stable")
    at_risk = np.append(counts, -counts)[order].cumsum()[:-1].clip(0)
    lived = np.append(0.0, (np.diff(ends[order]) * at_risk).cumsum())
    return np.interp(t, ends[order], lived) if ends.size else np.zeros(t.size)
