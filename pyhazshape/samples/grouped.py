"""Counts of failures with the span of ages that each stands for, as rounding or grouping leaves."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from pyhazshape.base.checks import Floats
from pyhazshape.samples.risk_table import RiskTable
from pyhazshape.samples.ties import Lattice


@dataclass(frozen=True)
class Grouped:
    """The failures of each row of `table` came between its `earliest` and `latest` age.

    Of its units at risk, the `unsure` ones may have been censored before those failures.
    """

    table: RiskTable
    earliest: Floats
    latest: Floats
    unsure: Floats | float = 0.0

    @classmethod
    def of_times(cls, table: RiskTable, readings: Sequence[Lattice]) -> Grouped:
        """Each time stands for its span under the one reading, or under several, a step each way.

        Ties with no reading, as in an abridged table, may be off by as much as the nearest other
        failure, on either side.
        """
        rows, tied = np.flatnonzero(table.failures), table.failures > 1
        back, forth = np.zeros((2, table.time.size))
        if readings:
            known = len(readings) == 1
            back += readings[0].unit * (1 - readings[0].reach * known)
            forth += readings[0].unit * (readings[0].reach if known else 1)
        elif rows.size > 1 and tied.any():
            gaps = np.diff(table.time[rows], prepend=-np.inf, append=np.inf)
            back[rows] = forth[rows] = np.minimum(gaps[:-1], gaps[1:]) * tied[rows]
        else:
            return cls.of_points(table)
        earliest = np.minimum.accumulate((table.time - back)[::-1])[::-1].clip(table.start)
        # The last row is where observation stopped, so its survivors count as having reached it.
        censored = np.append((table.at_risk - table.failures)[:-1] - table.at_risk[1:], 0.0)
        latest = np.maximum.accumulate(table.time + forth)
        return cls(table, earliest, latest, censored.clip(0) * (back + forth > 0))

    @classmethod
    def of_points(cls, table: RiskTable) -> Grouped:
        """Each row's failures came at its very time."""
        return cls(table, table.time, table.time)

    @classmethod
    def of_spans(cls, table: RiskTable) -> Grouped:
        """Each row's failures came since the row before."""
        return cls(table, np.append(table.start, table.time[:-1]), table.time)

    @classmethod
    def of_rates(cls, table: RiskTable) -> Grouped:
        """From the mean numbers at risk, to as many entrants as give the same rates."""
        entrants = table.at_risk / special.exprel(-table.hazard_jumps())
        return cls.of_spans(replace(table, at_risk=np.maximum(entrants, table.failures)))
