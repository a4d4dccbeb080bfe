"""Counting: the distinct times, the failures at each, and the number at risk."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pyhazshape.base.checks import Flags, Floats, Indices
from pyhazshape.samples.lifetimes import Lifetimes
from pyhazshape.samples.order import ENTERED, FAILED, Order, in_order
from pyhazshape.samples.rates import Rates


@dataclass(frozen=True)
class Intervals:
    """Failures known to lie in ``(left, right]``, one row for each distinct interval."""

    left: Floats
    right: Floats
    count: Floats


@dataclass(frozen=True)
class RiskTable:
    """All that the likelihood needs to know of the data.

    Attributes
    ----------
    time : ndarray, shape (m,)
        Distinct and increasing. The first is the start of observation (0, or the first entry),
        and the last is the largest time at which a unit was known to be at risk.
    failures : ndarray, shape (m,)
        Exact failures at each time.
    at_risk : ndarray, shape (m,)
        Units at risk on ``(time[i - 1], time[i]]``. The first counts those at risk for a failure
        at the start itself, which is none of them if that is a late entry.
    intervals : Intervals or None
        Interval-censored failures. Such a unit is in `at_risk` up to its left end.
    """

    time: Floats
    failures: Floats
    at_risk: Floats
    intervals: Intervals | None = None

    @property
    def start(self) -> float:
        return float(self.time[0])

    @property
    def end(self) -> float:
        return float(self.time[-1])

    def exposure(self) -> Floats:
        """The time at risk in each of the ``m - 1`` gaps between neighbouring times."""
        return np.diff(self.time) * self.at_risk[1:]

    def exposure_until(self, t: Floats) -> Floats:
        """The total time at risk from the start to each time."""
        return np.asarray(np.interp(t, self.time, np.append(0.0, self.exposure().cumsum())))

    def between_failures(self) -> tuple[Floats, Floats, Floats]:
        """The k failure times, their failures, and the k + 1 exposures that they separate.

        The first exposure runs from the start to the first failure, and the last from the last
        failure to the end. Only those two can be 0.
        """
        rows = np.flatnonzero(self.failures)
        before = np.concatenate([[0.0], self.exposure(), [0.0]])
        exposures = np.add.reduceat(before, np.concatenate([[0], rows + 1]))
        return self.time[rows], self.failures[rows], exposures

    def failure_ends(self) -> tuple[Floats, Floats]:
        """The ages by which failures are known to have come, and their counts: exact ones first."""
        rows, spans = self.failures > 0, self.intervals
        if spans is None:
            return self.time[rows], self.failures[rows]
        return np.append(self.time[rows], spans.right), np.append(self.failures[rows], spans.count)

    def hazard_jumps(self) -> Floats:
        """The jump of the Nelson-Aalen estimate at each time: failures over units at risk."""
        failed = self.failures > 0
        return np.divide(self.failures, self.at_risk, out=np.zeros(failed.size), where=failed)

    def with_times(self, extra: Floats) -> RiskTable:
        """The same data, with rows also at the `extra` times, none of them before the start."""
        if extra.size == 0:
            return self
        extra = np.unique(extra)
        rows = np.searchsorted(self.time, extra)
        new = self.time.take(rows, mode="clip") != extra
        if not new.any():
            return self
        extra, rows = extra[new], rows[new]
        at_risk = np.where(extra < self.end, self.at_risk.take(rows, mode="clip"), 0.0)
        return RiskTable(
            np.insert(self.time, rows, extra),
            np.insert(self.failures, rows, 0.0),
            np.insert(self.at_risk, rows, at_risk),
            self.intervals,
        )

    def starting_at(self, start: float) -> RiskTable:
        """The part of the table from `start` on."""
        table = self.with_times(np.array([start]))
        first = int(np.searchsorted(table.time, start))
        return RiskTable(
            table.time[first:], table.failures[first:], table.at_risk[first:], self.intervals
        )

    def ending_at(self, end: float) -> RiskTable:
        """The part of the table up to `end`."""
        table = self.with_times(np.array([end]))
        stop = int(np.searchsorted(table.time, end)) + 1
        return RiskTable(
            table.time[:stop], table.failures[:stop], table.at_risk[:stop], self.intervals
        )


def risk_table(data: Lifetimes) -> RiskTable:
    """Count `data`. The cost is that of one sort."""
    exact = data.event if data.right is None else data.event & (data.right == data.time)
    if data.weights is None:
        order = data.in_order() if data.right is None else in_order(data.time, exact, data.entry)
        time, failures, at_risk = (_count_units if data.entry is None else _count_entrants)(order)
    elif data.entry is None:
        time, failures, at_risk = _count_weighted(data.time, exact, data.weights)
    else:
        time, failures, at_risk = _count_weighted_entrants(data, data.entry, exact, data.weights)
    return RiskTable(time, failures, at_risk, _distinct_intervals(data))


def table_of_rates(rates: Rates) -> RiskTable:
    """Each interval's mean number at risk, with its deaths at its end."""
    time = np.union1d(rates.start, rates.end)
    failures, at_risk, rows = np.zeros(time.size), np.zeros(time.size), time.searchsorted(rates.end)
    failures[rows], at_risk[rows] = rates.deaths, rates.exposure / (rates.end - rates.start)
    return RiskTable(time, failures, at_risk)


def covering_sums(first: Indices, stop: Indices, values: Floats, size: int) -> Floats:
    """For each i below `size`, the sum of the `values` whose range ``[first, stop)`` holds i.

    A running sum of additions and removals would leave the rounding of a large value in the
    small ones after it. So the values are cut into slices of bits that each sum exactly.
    """
    total = np.zeros(size)
    for rows, part in _slices(values):
        changes = np.bincount(first[rows], part, size + 1) - np.bincount(stop[rows], part, size + 1)
        total += changes[:size].cumsum()
    return total


def range_sums(first: Indices, stop: Indices, values: Floats) -> Floats:
    """The sum of ``values[first:stop]`` for each range, as exactly as `covering_sums`."""
    total = np.zeros(first.size)
    for rows, part in _slices(values):
        running = np.zeros(values.size + 1)
        running[1:][rows] = part
        running = running.cumsum()
        total += running[stop] - running[first]
    return total


def _slices(values: Floats) -> Iterator[tuple[Indices | slice, Floats]]:
    """Parts that add up to the values at these rows, and whose own sums have no rounding."""
    rows: Indices | slice = slice(None)
    while (magnitude := np.abs(values).sum()) != 0:
        if not np.isfinite(magnitude):
            yield rows, values
            return
        quantum = max(np.ldexp(1.0, int(np.frexp(magnitude)[1]) - 52), 5e-324)
        part = np.rint(values / quantum) * quantum
        yield rows, part
        remaining = np.flatnonzero(values != part)
        rows = remaining if isinstance(rows, slice) else rows[remaining]
        values = (values - part)[remaining]


def _count_units(order: Order) -> tuple[Floats, Floats, Floats]:
    at_risk = np.arange(order.times.size, 0, -1, dtype=np.float64)
    at_risk[0] -= 1
    return _pool_ties(order.times, order.kinds.astype(np.float64), at_risk)


def _count_entrants(order: Order) -> tuple[Floats, Floats, Floats]:
    time, kinds = order.times[1:], order.kinds[1:]
    changes, at_risk = np.where(kinds == ENTERED, 1.0, -1.0), np.zeros(time.size)
    np.cumsum(changes[:-1], out=at_risk[1:])
    if time[0] == 0 and kinds[0] != ENTERED:  # An entry of 0 is at risk for a failure at 0.
        at_risk[0] = np.count_nonzero(kinds[: time.searchsorted(0.0, "right")] == ENTERED)
    return _pool_ties(time, (kinds == FAILED).astype(np.float64), at_risk)


def _count_weighted(time: Floats, failed: Flags, weights: Floats) -> tuple[Floats, Floats, Floats]:
    order = time.argsort()
    units = np.concatenate([[0.0], weights[order]])
    failures = units * np.concatenate([[False], failed[order]])
    return _pool_ties(np.concatenate([[0.0], time[order]]), failures, units[::-1].cumsum()[::-1])


def _pool_ties(time: Floats, failures: Floats, at_risk: Floats) -> tuple[Floats, Floats, Floats]:
    new = np.concatenate([[True], time[1:] != time[:-1]])
    if new.all():
        return time, failures, at_risk
    first = np.flatnonzero(new)
    pooled_at_risk = at_risk[first]
    # Summed in another order, the failures could pass the number at risk by a rounding error.
    return time[first], np.minimum(np.add.reduceat(failures, first), pooled_at_risk), pooled_at_risk


def _count_weighted_entrants(
    data: Lifetimes, entry: Floats, failed: Flags, weights: Floats
) -> tuple[Floats, Floats, Floats]:
    size = len(data)
    time, rows = np.unique(np.concatenate([entry, data.time]), return_inverse=True)
    at_risk = covering_sums(rows[:size] + 1, rows[size:] + 1, weights, time.size)
    if not data.time.all():  # An entry of 0 is no late entry, so it is at risk for a failure at 0.
        at_risk[0] = weights[entry == 0].sum()
    failures = np.bincount(rows[size:], weights * failed, time.size)
    return time, np.minimum(failures, at_risk), at_risk


def _distinct_intervals(data: Lifetimes) -> Intervals | None:
    if data.right is None:
        return None
    rows = data.right > data.time
    left, right = data.time[rows], data.right[rows]
    # Pairs of ranks sort several times as fast as pairs of floats.
    ranks = [np.unique(end, return_inverse=True)[1] for end in (left, right)]
    pairs, index = np.unique(ranks[0] * left.size + ranks[1], return_inverse=True)
    some = np.empty(pairs.size, np.intp)
    some[index] = np.arange(index.size)
    count = np.bincount(index, None if data.weights is None else data.weights[rows])
    return Intervals(left[some], right[some], count.astype(np.float64))
