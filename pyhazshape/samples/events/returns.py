"""The returns of several shipments, counted by the periods since each was shipped."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pyhazshape.base.checks import Flags, Floats, Indices


@dataclass(frozen=True, eq=False)
class Returns:
    """A row of `counts` for each shipment, and a column for each lag, as far as it was `watched`.

    `periods` holds when each was shipped, and `now` is the chart's last period. A lag of k ends at
    the age ``k + shift``: the shift is a half if returns in the period of shipment are counted,
    since units are then shipped throughout it. `label` names a period.
    """

    periods: Indices
    shipped: Floats
    counts: Floats
    watched: Flags
    now: int
    shift: float
    unit: str
    label: Callable[[int], Any]

    @property
    def lags(self) -> Indices:
        return np.arange(self.counts.shape[1])

    @property
    def when(self) -> Indices:
        """The period of each cell."""
        return self.periods[:, None] + self.lags

    @property
    def at_risk(self) -> Floats:
        left = self.shipped[:, None] - self.counts.cumsum(axis=1) + self.counts
        return np.asarray(left * self.watched)

    def only(self, kept: Flags) -> Returns:
        return replace(self, counts=self.counts * kept, watched=self.watched & kept)

    def up_to(self, period: int) -> Returns:
        """The chart as it stood then."""
        return replace(self.only(self.when <= period), now=period)

    def due(self, others: Returns | None = None) -> Floats:
        """Each cell's returns, at the observed rate of its lag: here, or among the `others`."""
        others = others or self
        return np.asarray(self.at_risk * others.counts.sum(0) / others.at_risk.sum(0).clip(1))

    def lifetimes(self) -> dict[str, Any]:
        """The arguments of a fit."""
        seen, returned = self.watched.any(axis=1), self.counts > 0
        first, last = self.watched.argmax(axis=1), (self.watched * self.lags).max(axis=1)
        entry, rows = (first - 1 + self.shift).clip(0), np.nonzero(returned)[0]
        left = (self.shipped - self.counts.sum(axis=1)) * seen
        rows = np.append(rows, np.flatnonzero(left))
        return {
            "time": np.append(np.nonzero(returned)[1], last[left > 0] + self.shift),
            "event": np.arange(rows.size) < returned.sum(),
            "entry": entry[rows] if entry[rows].any() else None,
            "weights": np.append(self.counts[returned], left[left > 0]),
            "rounding": "nearest" if self.shift else "up",
            "step": 1,
        }
