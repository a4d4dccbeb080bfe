"""The repairs of several systems, each of which was watched for a span of its age."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pyhazshape.base.checks import Flags, Floats, Indices, read_only
from pyhazshape.base.errors import Unavailable
from pyhazshape.base.notes import doubt
from pyhazshape.base.wording import counted
from pyhazshape.samples import crude
from pyhazshape.samples.cells import Counts
from pyhazshape.samples.lifetimes import from_columns
from pyhazshape.samples.risk_table import RiskTable, risk_table
from pyhazshape.samples.rounding import tied
from pyhazshape.samples.sample import Sample
from pyhazshape.samples.spacings import Spacings

#: Fewer systems than this cannot show how much systems differ.
FEW_SYSTEMS = 5
#: It takes a column's role, the bad rows, the problem and the remedy, and raises if any is bad.
Refusal = Callable[[str, Flags, str, str], None]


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
    """Each system was watched on ``(entry, end]``. Each repair has its `system`'s place, its age
    `time`, and perhaps its `cost`. The watch of an `unclosed` system ended with its last repair."""

    entry: Floats
    end: Floats
    unclosed: Flags
    system: Indices
    time: Floats
    cost: Floats | None = None
    words = "a repair log"

    @classmethod
    def of_log(
        cls,
        system: Indices,
        time: Floats,
        repair: Flags,
        entry: Floats,
        cost: Floats | None,
        refuse: Refusal,
        stops: Floats | None = None,
    ) -> Histories:
        """A row that is no `repair` ends its system's watch. With none, any of the `stops` does."""
        size, (time, entry) = system.max() + 1, np.split(tied(np.append(time, entry)), 2)

        def greatest(values: Floats, rows: Flags | slice = slice(None)) -> Floats:
            found = np.full(size, -np.inf)
            np.fmax.at(found, system[rows], values[rows])
            return found

        first, last, closed = -greatest(-entry), greatest(time), greatest(time, ~repair)
        late = repair & (time > closed[system]) & (closed[system] >= 0)
        refuse(
            "time",
            late,
            "is a repair after its system's closing row",
            "move that row to the age at which observation ended",
        )
        early = (time < entry) | (repair & (time == first[system]) & (time > 0))
        refuse(
            "time",
            early,
            "is not after the entry",
            "the entry is the age at which observation began, so correct it",
        )
        if (moved := entry > first[system]).any():  # Rows may be spans, each from the row before.
            gaps = moved & ~np.isin(system + 1j * entry, system + 1j * time)
            refuse(
                "entry",
                gaps,
                "leaves a gap in its system's record",
                "give each unbroken span of observation a system of its own",
            )
        if stops is not None:
            closed = np.where(closed >= 0, closed, greatest(stops))
        if count := np.count_nonzero(unclosed := closed < 0):
            doubt(
                f"{counted(count, 'system')} with no closing row {'is' if count == 1 else 'are'} "
                "taken to have been watched only up to the last repair, which makes the rate too "
                "high at the oldest ages: give each a row with the event 0, at the age at which "
                "observation ended",
                "no-closing-row",
            )
        end = np.maximum(closed, last)
        if not (end > first).any():
            raise Unavailable(
                "no system was watched for any time", "give each one's age at the end"
            )
        return cls(
            first,
            end,
            unclosed,
            system[repair],
            time[repair],
            None if cost is None else cost[repair],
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
        return bool(np.count_nonzero(self.end > self.entry) < FEW_SYSTEMS)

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
            variances[place] = residuals @ residuals
        return np.array([total[stops], variances[index], poisson[stops]])

    def due(self) -> Floats:
        """The repairs that each system would have had, at the observed rate of all."""
        total, (first, last) = np.append(0.0, self.table.hazard_jumps().cumsum()), self._watched()
        return np.asarray(total[last] - total[first])

    def _watched(self) -> tuple[Indices, Indices]:
        """For each system: the first of the table's rows that it saw, and the row after its
        last."""
        times = self.table.time
        first = times.searchsorted(self.entry, "right") * (self.entry > 0)
        return first, times.searchsorted(self.end, "right")

    def spread(self) -> tuple[float, float]:
        """By moments: the variance of a system's own rate over the mean rate, and that of the
        fleet's mean. Both are 0 for a few systems."""
        due = self.due()
        if self.are_few or not due.any():
            return 0.0, 0.0
        apart = np.bincount(self.system, minlength=due.size) - due
        own = max(apart @ apart * due.size / (due.size - 1) - due.sum(), 0.0) / (due @ due)
        return float(own), float(own * (due @ due) / due.sum() ** 2)
