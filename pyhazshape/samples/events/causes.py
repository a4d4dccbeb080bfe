"""Lifetimes with the mode of each failure, and Aalen and Johansen's estimate of the incidences."""

from __future__ import annotations

from collections.abc import Collection, Hashable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pyhazshape.base.checks import Flags, Floats, Indices, read_only
from pyhazshape.samples.crude import kaplan_meier
from pyhazshape.samples.events.jackknife import Jackknife
from pyhazshape.samples.lifetimes import Lifetimes, from_columns
from pyhazshape.samples.risk_table import RiskTable, risk_table


@dataclass(frozen=True, eq=False)
class Causes:
    """`codes` gives each row of `data` its place among the `labels`, or -1 if it has not failed.

    A failure time that was rounded is off by `shift` on average. That matters where the failure
    counts as censored, since censored times are taken as they are written.

    If failures of no known mode were shared out, `inflation` has for each row the number of
    failures at about its age over that of the known ones.
    """

    data: Lifetimes
    codes: Indices
    labels: tuple[Hashable, ...]
    shift: float = 0.0
    inflation: Floats | None = None

    def __post_init__(self) -> None:
        read_only(self.codes)

    @classmethod
    def of(cls, data: Lifetimes, codes: Indices, labels: tuple[Hashable, ...]) -> Causes:
        """With only those of the `labels` by which some row has failed."""
        codes = np.where(data.event, codes, -1)
        used = np.flatnonzero(np.bincount(codes + 1, minlength=len(labels) + 1)[1:])
        places = np.full(len(labels) + 1, -1)
        places[used] = np.arange(used.size)
        return cls(data, places[codes], tuple(labels[place] for place in used))

    @cached_property
    def table(self) -> RiskTable:
        """That of the failures by any mode."""
        return risk_table(self.data)

    def failures(self) -> dict[Hashable, float]:
        counts = np.bincount(self.codes + 1, self.data.weights, len(self.labels) + 1)[1:]
        return dict(zip(self.labels, counts.tolist(), strict=True))

    def counting(self, labels: Collection[Hashable]) -> Lifetimes:
        """The lifetimes in which only these modes are failures, and the others are censored."""
        data, failed = self.data, self._failed_by(labels)
        if len(labels) == len(self.labels):
            return data
        time = data.time
        if self.shift:
            earliest = time / 2 if data.entry is None else (time + data.entry) / 2
            time = np.where(data.event & ~failed, np.maximum(time + self.shift, earliest), time)
        return from_columns(time, failed, data.entry, data.weights)

    def only(self, labels: Collection[Hashable]) -> Causes:
        kept = Causes.of(self.counting(labels), self.codes, self.labels)
        return replace(kept, shift=self.shift, inflation=self.inflation)

    def aalen_johansen(self, label: Hashable) -> tuple[Floats, Floats]:
        """At each time of `table`: the share that has failed by this mode, and its variance."""
        counts = self.data.counts  # The squared influence of a row is that of each of its units.
        rows = Jackknife(self.table, *self._rows, self.data.event, np.sqrt(counts))
        share, variance = rows.incidence(self._failed_by([label]), counts)
        if self.inflation is None:
            return share, variance
        # The mode of a shared failure is no news, so only the known ones tell the split.
        table, left = self.table, np.append(1.0, kaplan_meier(self.table))
        jumps, failed = left[:-1] / table.at_risk.clip(1e-300), 1 - left[1:]
        excess = np.bincount(self._rows[1], counts * (self.inflation - 1), table.time.size)
        split = np.divide(share, failed, out=0 * share, where=failed > 0).clip(0, 1)
        return share, variance + split * (1 - split) * (
            (jumps * (excess > 0)) ** 2 * excess
        ).cumsum()

    def widening(self, label: Hashable) -> float:
        """By how much the shared failures widen the interval of this mode's log hazard."""
        if self.inflation is None:
            return 1.0
        own, counts = self._failed_by([label]), self.data.counts
        share = counts[own].sum() / self.data.n_events
        return float(
            np.sqrt(share + (1 - share) * np.average(self.inflation[own], weights=counts[own]))
        )

    @cached_property
    def _rows(self) -> tuple[Indices, Indices]:
        """The first and the last row of `table` at which each unit is at risk."""
        data, time = self.data, self.table.time
        entry = np.zeros(len(data)) if data.entry is None else data.entry
        first = np.where(
            (entry == 0) & (self.table.at_risk[0] > 0), 0, time.searchsorted(entry) + 1
        )
        return first, time.searchsorted(data.time)

    def _failed_by(self, labels: Collection[Hashable]) -> Flags:
        return np.array([*(label in labels for label in self.labels), False])[self.codes]
