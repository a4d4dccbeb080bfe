"""Failures and time at risk in narrow cells of age. The smooth hazard needs nothing else."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pyhazshape.base.checks import Flags, Floats, Indices
from pyhazshape.samples.risk_table import Intervals, RiskTable, covering_sums
from pyhazshape.samples.ties import Lattice, likely_roundings, uneven_steps

# Over this ratio of ages, a Weibull's mean hazard is within 1% of its hazard in the middle.
_WIDEST_RATIO = 1.35
#: The cells reach down to this fraction of the age of the first failure.
YOUNGEST = 0.01
# Past this many distinct spans, the wide ones are pooled on fewer edges, down to so many.
_MOST_SPANS, _FEWEST_EDGES = 200, 30


@dataclass(frozen=True)
class Cells:
    """The data between each two neighbouring `edges`.

    Attributes
    ----------
    edges : ndarray, shape (k + 1,)
    failures, at_risk : ndarray, shape (k,)
        The failures whose ages are known, and the mean number at risk.
    span_counts : ndarray, shape (m,)
        The failures that are known only to lie in each of some spans of age.
    span_shares : ndarray, shape (m, k)
        The share of each cell that each span covers, times the relative risk of its units.
    poisson : bool
        Whether `at_risk` holds the time lived in the spans too, as in a table of rates.
    """

    edges: Floats
    failures: Floats
    at_risk: Floats
    span_counts: Floats
    span_shares: Floats
    poisson: bool

    @property
    def ages(self) -> Floats:
        return self.edges[:-1] + np.diff(self.edges) / 2

    def divided_by(self, dispersion: float) -> Cells:
        """The same rates, from this many times fewer units."""
        return replace(
            self,
            failures=self.failures / dispersion,
            at_risk=self.at_risk / dispersion,
            span_counts=self.span_counts / dispersion,
        )

    @cached_property
    def spread(self) -> tuple[Floats, Floats]:
        """The failures and the numbers at risk, if those of each span were evenly spread in it."""
        lengths = self.span_shares * np.diff(self.edges)
        failures = self.failures + self.span_counts @ (lengths / lengths.sum(axis=1, keepdims=True))
        if self.poisson:
            return failures, self.at_risk
        return failures, self.at_risk + self.span_counts @ self.span_shares / 2

    def evened(self) -> Cells:
        """With one number at risk throughout each step of grouped times.

        A failure in a step was seen only if it came before its unit's censoring, which is unknown.
        If censoring within the step counted, the hazard would crowd into its last part.
        """
        alone = ((self.span_shares > 0).sum(axis=0) == 1) & (self.failures == 0)
        if not (joined := self.divides_spans() & alone[:-1] & alone[1:]).any():
            return self
        step, widths = np.append(0, (~joined).cumsum()), np.diff(self.edges)
        means = np.bincount(step, self.at_risk * widths) / np.bincount(step, widths)
        return replace(self, at_risk=np.asarray(means[step], np.float64))

    def divides_spans(self) -> Flags:
        """Whether some span reaches across each inner edge."""
        covered = self.span_shares > 0
        return np.asarray((covered[:, :-1] & covered[:, 1:]).any(axis=0))


@dataclass(frozen=True, eq=False)
class Counts:
    """A risk table, before it is cut into `Cells`.

    `risks` are the relative risks of the units in the table's intervals. `rounding` is how tied
    times were read, where the user did not say. Its unit is 0 if the steps are uneven.
    """

    table: RiskTable
    poisson: bool = False
    risks: Floats | None = None
    rounding: Lattice | None = None

    @classmethod
    def readings(cls, table: RiskTable, units: RiskTable | None) -> list[Counts]:
        """One for each likely way in which the ties in `table` came about.

        `units` is the same table with each unit counted once, whatever its risk. It is None for
        repairs, after which a system stays at risk.
        """
        if table.intervals is None and (ends := uneven_steps(table)) is not None:
            spans = Intervals(ends[:-1], ends[1:], table.failures[1:][table.failures[1:] > 0])
            return [cls._of_spans(table, units, spans, Lattice(table.start, 0.0, 0.0))]
        return [cls.of_ties(table, units, way) for way in likely_roundings(table)] or [cls(table)]

    @classmethod
    def of_ties(cls, table: RiskTable, units: RiskTable | None, rounding: Lattice) -> Counts:
        """Each failure lies somewhere in its step of `rounding`."""
        if late := rounding.reach * rounding.unit:
            table, units = _delayed(table, late), units and _delayed(units, late)
        rows = np.flatnonzero(table.failures[1:]) + 1
        right = table.time[rows]
        left = (right - rounding.unit).clip(min=table.start and table.start + late)
        # The steps of neighbouring failures must meet, and not miss by a rounding error.
        meeting = np.flatnonzero(np.abs(left[1:] - right[:-1]) < 1e-4 * rounding.unit)
        left[meeting + 1] = right[meeting]
        left[left < 1e-4 * rounding.unit] = 0.0
        return cls._of_spans(table, units, Intervals(left, right, table.failures[rows]), rounding)

    @classmethod
    def _of_spans(
        cls, table: RiskTable, units: RiskTable | None, spans: Intervals, rounding: Lattice
    ) -> Counts:
        """With a span in place of each age of failure, other than the start."""
        rows = np.flatnonzero(table.failures[1:]) + 1
        at_start = np.pad(table.failures[:1], (0, table.time.size - 1))
        moved = replace(table, failures=at_start, intervals=spans)
        if units is None:
            return cls(moved, True, None, rounding)
        risks, moved = table.at_risk[rows] / units.at_risk[rows], moved.with_times(spans.left)
        first, stop = moved.time.searchsorted([spans.left, table.time[rows]], "right")
        gone = covering_sums(first, stop, spans.count * risks, moved.time.size)
        staying = np.where(moved.at_risk > gone * (1 + 1e-12), moved.at_risk - gone, 0.0)
        return cls(replace(moved, at_risk=staying), False, risks, rounding)

    @property
    def start(self) -> float:
        return self.table.start

    @property
    def at_start(self) -> tuple[float, float]:
        """The failures at the very start, and their share of the units. Repairs have none."""
        failed = 0.0 if self.poisson else self.table.failures.item(0)
        return failed, failed and failed / self.table.at_risk.item(0)

    @cached_property
    def end(self) -> float:
        return float(self._spans.right.max(initial=self.table.end))

    @cached_property
    def failure_ages(self) -> tuple[Floats, Floats]:
        """The ages of the failures after the start, in order, and how many have come by each.

        The failures of a span count at its middle.
        """
        table, spans = self.table, self._spans
        failed = table.failures > 0
        failed[0] = False
        if not spans.count.size:
            return table.time[failed], self._running_totals[0][failed]
        ages = np.append(table.time[failed], spans.left + (spans.right - spans.left) / 2)
        order = ages.argsort()
        return ages[order], np.append(table.failures[failed], spans.count)[order].cumsum()

    @property
    def n_failures(self) -> float:
        return float(self.failure_ages[1][-1:].sum())

    def failure_quantiles(self, shares: Floats) -> Floats:
        ages, passed = self.failure_ages
        return np.asarray(ages[passed.searchsorted(shares * passed[-1] * (1 - 1e-12))])

    @cached_property
    def onset(self) -> float:
        """The age of the first failure; or an earlier one, if few ages have any."""
        ages = self.failure_ages[0]
        first = ages[0] - (ages[0] - self.start) * 0.5 ** np.unique(ages[:1000]).size
        return float(np.clip(first, 1e-290 * self.end, (1 - 1e-9) * self.end))

    def edges(self, count: int) -> Floats:
        """About `count` edges: a third each even in age, in its logarithm and in the failures."""
        onset, end, shares = self.onset, self.end, np.linspace(0, 1, 11)
        deciles = np.log(self.failure_quantiles(shares).clip(onset) / onset)
        logs = np.linspace(0, np.log(end / onset), 60)
        # A heap of failures just after the onset would draw edges into the sliver before it.
        if deciles[1] == deciles[0] < logs[1] / 10:
            deciles[deciles == deciles[0]] = 0.0
        logs = np.union1d(deciles, logs)
        even = np.expm1(logs) / np.expm1(logs[-1])
        levels = np.interp(logs, deciles, shares) + even + logs / logs[-1]
        # Half a step keeps the edges off the deciles, where the failures may lie in a heap.
        inner = np.interp((np.arange(count) + 0.5) / count * 3, levels - levels[0], logs)
        inner = np.unique(inner[(inner > 0) & (inner < logs[-1])])
        earlier = -(inner[0] * 2.0 ** np.arange(60))[::-1]
        floor = np.log(max(self.start / onset, YOUNGEST))
        logs = np.concatenate([[floor], earlier[earlier > floor], inner, logs[-1:]])
        parts = np.append(0, np.ceil(np.diff(logs) / np.log(_WIDEST_RATIO)).cumsum())
        ages = onset * np.exp(np.interp(np.arange(parts[-1]), parts, logs))
        ages = ages[(ages > self.start * (1 + 1e-13)) & (ages < end)]
        return self.aligned(np.concatenate([[self.start], ages, [end]]))

    def aligned(self, edges: Floats) -> Floats:
        """`edges`, each inner one moved to a nearby age at which the data were grouped, if any."""
        if self._boundaries.size:
            place = np.interp(self._boundaries, edges, np.arange(edges.size))
            nearest = np.rint(place).astype(np.intp)
            order = np.abs(place - nearest).argsort(kind="stable")
            rows, first = np.unique(nearest[order], return_index=True)
            inner, edges = (rows > 0) & (rows < edges.size - 1), edges.copy()
            edges[rows[inner]] = self._boundaries[order[first[inner]]]
        return np.unique(edges)

    def cut(self, edges: Floats) -> Cells:
        """The `edges` run from the start to the end."""
        table, (failures, exposure) = self.table, self._running_totals
        passed = failures[table.time.searchsorted(edges, "right") - 1]
        at_risk = np.diff(np.interp(edges, table.time, exposure)) / np.diff(edges)
        counts, shares = self._spans_on(edges)
        cells = Cells(edges, np.diff(passed), at_risk.clip(0), counts, shares, self.poisson)
        return cells.evened()

    @property
    def _spans(self) -> Intervals:
        return self.table.intervals or Intervals(*np.empty((3, 0)))

    @cached_property
    def _running_totals(self) -> tuple[Floats, Floats]:
        failures, exposure = np.zeros((2, self.table.time.size))
        self.table.failures[1:].cumsum(out=failures[1:])
        self.table.exposure().cumsum(out=exposure[1:])
        return failures, exposure

    @cached_property
    def _boundaries(self) -> Floats:
        """The ends of spans that lie inside no other span."""
        left, right = np.sort(self._spans.left), np.sort(self._spans.right)
        # In this order, no span is open from one right end to the next left end, if that is later.
        apart = right[:-1] <= left[1:]
        return np.unique(np.concatenate([left[:1], right[:-1][apart], left[1:][apart], right[-1:]]))

    def _spans_on(self, edges: Floats) -> tuple[Floats, Floats]:
        """Spans that start and end in the same cells become one, with their mean shares."""
        spans, size = self._spans, edges.size
        if not spans.count.size:
            return spans.count, np.empty((0, size - 1))
        first, last = edges.searchsorted(spans.left, "right"), edges.searchsorted(spans.right)
        group = _pooled(first, last, size)
        counts: Floats = np.bincount(group, spans.count).astype(np.float64)
        parts = spans.count / counts[group] * (1.0 if self.risks is None else self.risks)

        def mean(cells: Indices, values: Floats) -> Floats:
            sums = np.bincount(group * size + cells, parts * values, counts.size * size)
            return np.asarray(sums, np.float64).reshape(-1, size)[:, :-1]

        # The time in a span's first cell and in its last; and the cells between, which it covers.
        first = first.clip(1, size - 1) - 1
        last = np.maximum(last.clip(max=size - 1) - 1, first)
        several = (last > first).astype(np.float64)
        lengths = mean(first, np.minimum(spans.right, edges[first + 1]) - spans.left)
        lengths = lengths + mean(last, several * (spans.right - edges[last]))
        covered = (mean(first + 1, several) - mean(last, several)).cumsum(axis=1)
        shares = lengths / np.diff(edges) + covered
        # Rounding errors must not stretch a span past the edge on which it ends.
        shares[shares < 1e-9 * shares.max(axis=1, keepdims=True, initial=0.0)] = 0.0
        return counts, shares


def _pooled(first: Indices, last: Indices, size: int) -> Indices:
    """A group for each span. If there are too many, the wide ones are told apart on fewer edges."""
    keys, group = np.unique(first * size + last, return_inverse=True)
    first, last = np.divmod(keys, size)
    coarse, reach = np.arange(keys.size), 2 ** np.log2((last - first + 1).clip(1)).astype(int)
    for parts in (32, 16, 8, 4, 2):
        if coarse.max(initial=0) < _MOST_SPANS:
            break
        stride = (reach // parts).clip(1, size // _FEWEST_EDGES + 1)
        keys = (stride * size + first // stride) * size + last // stride
        coarse = np.unique(keys, return_inverse=True)[1]
    return np.asarray(coarse[group])


def _delayed(table: RiskTable, delay: float) -> RiskTable:
    """With the same start, and everything else this much later."""
    time, failures = np.append(table.start, table.time + delay), np.append(0.0, table.failures)
    return RiskTable(time, failures, np.append(table.at_risk[0], table.at_risk))
