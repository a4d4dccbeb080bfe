"""The repairs of several systems, each of which was watched for some spans of its age."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from pyhazshape.base.checks import Flags, Floats, Indices, read_only
from pyhazshape.samples import crude
from pyhazshape.samples.cells import Counts
from pyhazshape.samples.lifetimes import from_columns
from pyhazshape.samples.risk_table import RiskTable, risk_table
from pyhazshape.samples.sample import Sample
from pyhazshape.samples.spacings import Spacings

#: Fewer systems than this cannot show how much systems differ.
FEW_SYSTEMS = 5


@dataclass(frozen=True, eq=False)
class Events(Sample):
    """The repairs of all systems together, which is all that release 0.1.0 kept."""

    counted_repairs: RiskTable

    def to_fit(self, pinpointed: bool) -> RiskTable:
        return self.counted_repairs

    def to_smooth(self) -> list[Counts]:
        return Counts.readings(self.counted_repairs, None)


@dataclass(frozen=True, eq=False)
class Histories(Sample):
    """Each span of watching is ``(entry, end]``. Each repair has its span's place in `system`, its
    age `time`, and perhaps its `cost`. An `unclosed` span ended with its last repair.

    `owner` has the place of each span's system, in order. It is None if each span is a system.
    """

    entry: Floats
    end: Floats
    unclosed: Flags
    system: Indices
    time: Floats
    cost: Floats | None = None
    owner: Indices | None = None
    words = "a repair log"

    @property
    def owners(self) -> Indices:
        return np.arange(self.end.size) if self.owner is None else self.owner

    @property
    def n_systems(self) -> int:
        return int(self.owners[-1]) + 1

    def by_system(self, values: ArrayLike) -> Floats:
        """The sums of these values of the spans."""
        return np.asarray(np.bincount(self.owners, values), np.float64)

    @property
    def repairs(self) -> Floats:
        """The repairs in each span."""
        return np.bincount(self.system, minlength=self.end.size).astype(np.float64)

    @property
    def last_spans(self) -> Flags:
        return np.asarray(np.diff(self.owners, append=-1) != 0)

    def since(self, ages: Floats) -> Histories:
        """With each span watched only after its age here. One that ends before that is empty."""
        entry = np.clip(ages, self.entry, self.end)
        kept = (self.time > entry[self.system]) | (ages <= 0)[self.system]
        cost = None if self.cost is None else self.cost[kept]
        unclosed = self.unclosed & (entry < self.end)
        return Histories(
            entry, self.end, unclosed, self.system[kept], self.time[kept], cost, self.owner
        )

    @cached_property
    def table(self) -> RiskTable:
        """The repairs, and the systems under observation."""
        seen = (self.end > self.entry) | (self.entry == 0)
        entry = self.entry[seen] if self.entry.any() else None
        times, counts = np.unique(self.time, return_counts=True)
        table = risk_table(
            from_columns(self.end[seen], np.zeros(seen.sum(), bool), entry)
        ).with_times(times)
        table.failures[table.time.searchsorted(times)] = counts
        if table.start == 0:
            table.at_risk[0] = np.count_nonzero(self.entry == 0)
        read_only(table.time, table.failures, table.at_risk)
        return table

    @property
    def are_few(self) -> bool:
        return bool(np.count_nonzero(self.by_system(self.end - self.entry)) < FEW_SYSTEMS)

    def to_smooth(self) -> list[Counts]:
        return Counts.readings(self.table, None)

    def spacings(self) -> Spacings:
        times, counts, exposures = self.table.between_failures()
        earliest = np.where(
            counts > 1, np.append(self.table.start, times[:-1])[: times.size], times
        )
        ages = self.table.start, self.table.end
        return Spacings(counts, exposures[:-1], times, earliest, times, exposures[-1], *ages)

    def crude_rates(self, steps: Floats | None) -> tuple[Floats, Floats]:
        return crude.of_failures(self.table)

    def mean(self, t: Floats, of_cost: bool = False) -> Floats:
        """Three rows, with a column for each age: the mean count or cost so far, its robust
        variance (Lawless and Nadeau's), and its variance if all systems shared one Poisson
        process."""
        table, sizes = self.table, np.ones(self.time.size)
        sizes = self.cost if of_cost and self.cost is not None else sizes
        rows = table.time.searchsorted(self.time)
        parts = sizes / table.at_risk[rows]
        sums = (parts, parts / table.at_risk[rows], parts**2)
        total, due, poisson = (
            np.append(0.0, np.bincount(rows, x, table.time.size).cumsum()) for x in sums
        )
        (first, last), stops = self._watched(), table.time.searchsorted(t, "right")
        distinct, index = np.unique(stops, return_inverse=True)
        variances = np.zeros(distinct.size)
        for place, stop in enumerate(distinct):
            residuals = np.bincount(self.system, parts * (rows < stop), self.end.size)
            residuals = residuals - due[np.minimum(last, stop)] + due[np.minimum(first, stop)]
            variances[place] = np.square(self.by_system(residuals)).sum()
        return np.array([total[stops], variances[index], poisson[stops]])

    def due(self) -> Floats:
        """The repairs that each system would have had, at the observed rate of all."""
        total, (first, last) = np.append(0.0, self.table.hazard_jumps().cumsum()), self._watched()
        return self.by_system(total[last] - total[first])

    @property
    def first_unseen(self) -> float:
        """The age from which, for a while, no system was watched; or infinity."""
        table = self.table
        return float(table.time[:-1][table.at_risk[1:] == 0].min(initial=np.inf))

    def _watched(self) -> tuple[Indices, Indices]:
        """For each span: the first of the table's rows that it saw, and the row after its last."""
        times = self.table.time
        first = times.searchsorted(self.entry, "right") * (self.entry > 0)
        return first, times.searchsorted(self.end, "right")

    def spread(self) -> tuple[float, float]:
        """By moments: the variance of a system's own rate over the mean rate, and that of the
        fleet's mean. Both are 0 for a few systems."""
        due = self.due()
        if self.are_few or not due.any():
            return 0.0, 0.0
        apart = self.by_system(self.repairs) - due
        own = max(apart @ apart * due.size / (due.size - 1) - due.sum(), 0.0) / (due @ due)
        return float(own), float(own * (due @ due) / due.sum() ** 2)
