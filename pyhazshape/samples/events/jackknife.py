"""The robust variances of the curves that assume no shape, by the infinitesimal jackknife.

Each is the sum of the squared influences of the clusters, or else of the rows. A row's influence
falls while it is at risk, by the same steps as that of any other row, and jumps if it fails. So the
sums can be kept up as rows enter and leave, and the cost is that of one sort.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from pyhazshape.base.checks import Flags, Floats, Indices
from pyhazshape.samples import crude
from pyhazshape.samples.risk_table import RiskTable


class _Part(NamedTuple):
    """A part of the influence: the `factor` at each time, times a row's `jump` once it has left,
    less the `steps` at the times at which it has been at risk."""

    factor: Floats
    jump: Floats
    steps: Floats


@dataclass(frozen=True, eq=False)
class Jackknife:
    """Each row is at risk at the times `first` to `last` of `table`, where it may have `failed`.

    Its influence is in proportion to its `scale`, and adds to that of the others of its cluster.
    """

    table: RiskTable
    first: Indices
    last: Indices
    failed: Flags
    scale: Floats
    clusters: Indices | None = None

    def of_cumulative_hazard(self) -> Floats:
        """The variance of Nelson and Aalen's estimate, at each time."""
        ones, per_unit = np.ones(self.table.time.size), self._inverse(self.table.at_risk)
        return self._variance(self._of_hazard(ones, per_unit))

    def of_survival(self) -> Floats:
        """The variance of Kaplan and Meier's estimate."""
        return self._variance(self._of_hazard(crude.kaplan_meier(self.table), self._per_survivor()))

    def incidence(self, own: Flags, counts: Floats) -> tuple[Floats, Floats]:
        """Aalen and Johansen's estimate for the cause of the `own` rows, and its variance.

        `counts` are the weights with which the table has counted the rows.
        """
        table, per_unit = self.table, self._inverse(self.table.at_risk)
        failures = np.bincount(self.last, counts * own, table.time.size)
        worth = np.append(1.0, crude.kaplan_meier(table)[:-1]) * per_unit
        share, ones = (worth * failures).cumsum(), np.ones(table.time.size)
        # A failure by any cause takes from the share all that its unit would have added later.
        so_far = self._of_hazard(ones, share * self._per_survivor())
        direct = own * worth[self.last] + so_far.jump, worth * failures * per_unit + so_far.steps
        later = self._of_hazard(-share, self._per_survivor())
        return share, self._variance(_Part(ones, *direct), later)

    def _inverse(self, units: Floats) -> Floats:
        some = units > 1e-13 * self.table.at_risk
        return np.divide(1.0, units, out=np.zeros(units.size), where=some)

    def _per_survivor(self) -> Floats:
        return self._inverse(self.table.at_risk - self.table.failures)

    def _of_hazard(self, factor: Floats, worth: Floats) -> _Part:
        """The part in which a failure at each time is `worth` this much."""
        return _Part(factor, self.failed * worth[self.last], worth * self.table.hazard_jumps())

    def _variance(self, *parts: _Part) -> Floats:
        """A cluster's influence is linear in its state: a sum for each part, and its scale at risk.
        So the variance is a quadratic form in the totals of the states' products."""
        size, rows = self.table.time.size, np.concatenate([self.first, self.last])
        changes, drift = [], np.zeros(size)
        for part in parts:
            spent = np.append(0.0, part.steps.cumsum())
            leaving = self.scale * (part.jump - spent[self.last + 1])
            changes.append(np.concatenate([self.scale * spent[self.first], leaving]))
            drift -= part.factor * spent[1:]
        changes.append(np.concatenate([self.scale, -self.scale]))
        factors = [*(part.factor for part in parts), drift]
        before = self._states_before(rows, np.array(changes))
        after = before + changes
        variance, magnitude = np.zeros((2, size))
        for i, j in combinations_with_replacement(range(len(changes)), 2):
            gains = np.bincount(rows, after[i] * after[j] - before[i] * before[j], size + 1)[:size]
            weight = factors[i] * factors[j] * (1 if i == j else 2)
            variance += weight * gains.cumsum()
            magnitude += np.abs(weight) * np.abs(gains).cumsum()
        # The root of a rounding error would pass for a standard error, or for a change in one.
        variance = np.where(variance > 1e-14 * magnitude, variance, 0.0)
        return variance[np.maximum.accumulate(np.arange(size) * (self.table.failures > 0))]

    def _states_before(self, rows: Indices, changes: Floats) -> Floats:
        """The state of a row's cluster just before each entry, and then before each exit."""
        found = np.zeros(changes.shape)
        if self.clusters is None:
            found[:, self.first.size :] = changes[:, : self.first.size]
            return found
        clusters = np.tile(self.clusters, 2)
        order = np.lexsort((rows, clusters))
        sums = np.pad(changes[:, order].cumsum(axis=1), ((0, 0), (1, 0)))
        found[:, order] = sums[:, :-1] - sums[:, clusters[order].searchsorted(clusters[order])]
        return found
