"""Lifetimes that were rounded: how much that matters, and to what they were rounded."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from pyhazshape.base.checks import Floats, Indices
from pyhazshape.base.errors import TiesWarning as TiesWarning  # For pickles.
from pyhazshape.base.notes import note
from pyhazshape.samples.lifetimes import Lifetimes, from_columns
from pyhazshape.samples.risk_table import RiskTable
from pyhazshape.samples.rounding import tied_columns

_SLACK, _MOST_STEPS = 1e-6, 1e7
#: For each way of rounding, the steps by which a lifetime may exceed the time that is written.
REACH = {"up": 0.0, "nearest": 0.5, "down": 1.0}
ROUNDINGS = (*REACH, "exact")
# A span's failures are spread over this many points, for the shapes that take no spans.
_POINTS = 4
# Ages that mostly hold this many failures each are the marks of a grouping.
_CROWD = 10


def tied_share(failures: Floats) -> float:
    """The chance that two failures are tied, from the count at each time.

    It is about half the width of the rounding times the hazard.
    """
    total = float(failures.sum())
    return float(failures @ (failures - 1)) / (total * (total - 1)) if total > 1 else 0.0


def too_coarse(failures: Floats) -> bool:
    """Whether rounding could move a statistic by a quarter of its standard error."""
    return tied_share(failures) * math.sqrt(3 * failures.sum()) > 0.25


def step_of(times: Floats) -> float:
    """The largest step of which all these times are multiples, by Euclid's algorithm; or 0."""
    distinct = np.unique(np.append(times, 0.0))
    largest, step = distinct[-1], np.diff(distinct).min(initial=np.inf)
    while largest and largest / step <= _MOST_STEPS:
        step = largest / round(largest / step)
        left_over = np.abs(distinct / step - np.rint(distinct / step))
        if left_over.max() <= _SLACK:
            return float(f"{step:.15g}")
        step *= left_over[left_over > _SLACK].min()
    return 0.0


def warn_of_ties(victim: str, remedy: str) -> None:
    message = f"ties, as in rounded or grouped data, can distort {victim}: {remedy}"
    note(message, "ties")


@dataclass(frozen=True)
class Lattice:
    """Times recorded as ``offset + k * unit``, each for lifetimes up to `reach` units past it."""

    offset: float
    unit: float
    reach: float

    @classmethod
    def readings(cls, times: Floats) -> list[Lattice]:
        """Rounding up, to the nearest and down, if tied `times` lie on a lattice and allow it."""
        distinct = np.unique(times)
        if not 1 < distinct.size < times.size:
            return []
        first, span = float(distinct[0]), float(distinct[-1] - distinct[0])
        unit = span / round(span / np.diff(distinct).min())
        steps = (distinct - first) / unit
        if steps[-1] > 1 / _SLACK or np.abs(steps - np.rint(steps)).max() > _SLACK:
            return []
        return [cls(first, unit, reach) for reach in REACH.values() if first or reach]

    def recorded(self, lives: Floats) -> Floats:
        """The time that each lifetime is written down as."""
        steps = np.ceil((lives - self.offset) / self.unit - self.reach + _SLACK)
        lowest = np.ceil(-self.offset / self.unit - _SLACK)
        return np.maximum(self.offset + self.unit * np.maximum(steps, lowest), 0.0)

    def through(self, t: Floats) -> Floats:
        """The longest lifetime that is written down as `t` or less."""
        steps = np.floor((t - self.offset) / self.unit + _SLACK)
        return np.maximum(self.offset + self.unit * (steps + self.reach), 0.0)

    def as_intervals(self, data: Lifetimes) -> Lifetimes:
        """What `data` says about the true lifetimes."""
        left = self.through(data.time - self.unit * data.event)
        right = np.where(data.event, self.through(data.time), np.inf)
        if data.entry is None:
            return Lifetimes.from_intervals(left, right, weights=data.weights)
        entry = np.minimum(self.through(data.entry), left)
        kept = data.event | (entry < left * (1 - 1e-9))
        weights = None if data.weights is None else data.weights[kept]
        return Lifetimes.from_intervals(left[kept], right[kept], entry=entry[kept], weights=weights)

    def spans(self, data: Lifetimes, whole_cells: bool = False) -> Lifetimes:
        """The same rows, with each failure as the span that its time stands for.

        A censored time stays as it is written. With `whole_cells` it reaches to the end of its
        span, which gives all ways of rounding the same counts, so that their likelihoods compare.
        """
        late = self.unit * self.reach
        right = data.time + late * (data.event | whole_cells)
        left, entry = np.maximum(right - self.unit * data.event, 0.0), data.entry
        if entry is not None:
            left = np.maximum(left, entry)
            wait = late if whole_cells else self._rest_of_span(entry)
            entry = np.minimum(entry + wait * (entry > 0), left)
        columns = tied_columns({"time": left, "entry": entry, "right": right}, None, None)
        return from_columns(event=data.event, weights=data.weights, **columns)

    def _rest_of_span(self, entry: Floats) -> Floats:
        """For how long after each entry a failure would still be written at or before it.

        No such failure is in the data, so a unit is not counted as at risk for that long.
        """
        steps = (entry - self.offset) / self.unit
        past = steps - np.floor(steps + _SLACK)
        return self.unit * np.maximum(self.reach - past * (past > _SLACK), 0.0)


def roundings_of(table: RiskTable) -> list[Lattice]:
    """How the failure times may have been rounded. Ties show the step, but not the way."""
    tied = table.time[table.failures > 1]
    return Lattice.readings(np.append(table.time[table.failures > 0], tied)) if tied.size else []


def likely_roundings(table: RiskTable) -> list[Lattice]:
    """The first two of up, to the nearest and down that the times allow, if the way matters.

    If it does not, the times are read as rounded up, so that failures at 0 stay there.
    """
    ways = roundings_of(table) if table.intervals is None else []
    if ways and math.isclose(ways[0].offset / ways[0].unit % 1, 0.5):  # The middles of the steps.
        return ways[1:2]
    if ways and not too_coarse(table.failures):
        return [replace(ways[0], reach=0.0)]
    return ways[:2]


def uneven_steps(table: RiskTable) -> Floats | None:
    """The ends of the spans that the failure ages stand for, if they crowd at uneven ages.

    Each age is the middle of its span if the spans then meet, as in an abridged life table.
    Otherwise it is the end, as at an inspection.
    """
    if table.failures.max() < _CROWD:
        return None
    rows = np.flatnonzero(table.failures[1:]) + 1
    if rows.size < 3 or np.median(table.failures[rows]) < _CROWD:
        return None
    ages = table.time[rows]
    if any(np.median(np.diff(ages)) < 1.5 * way.unit for way in roundings_of(table)):
        return None
    signs = (-1.0) ** np.arange(ages.size)
    ends = signs * (2 * (signs * ages).cumsum() - table.start)
    centred = (ends > ages).all() and (ends[:-1] < ages[1:]).all()
    return np.append(table.start, ends if centred else ages)


def spread_rows(spans: Lifetimes) -> Indices:
    """The row of `spans` that each row of `spread_out` comes from."""
    return np.repeat(np.arange(len(spans)), np.where(spans.event, _POINTS, 1))


def spread_out(spans: Lifetimes) -> Lifetimes:
    """Each failure in equal parts, at points that are evenly spread over its span."""
    rows = spread_rows(spans)
    shares = (np.arange(rows.size) - rows.searchsorted(rows) + 0.5) / _POINTS
    time = spans.time[rows] + (spans.ends - spans.time)[rows] * shares
    weights = (spans.counts / np.where(spans.event, _POINTS, 1))[rows]
    entry = None if spans.entry is None else spans.entry[rows]
    return from_columns(time, spans.event[rows], entry, weights)
