"""Counts of failures with the span of ages that each stands for, as rounding or grouping leaves."""

from __future__ import annotations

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
    def of_times(cls, table: RiskTable) -> Grouped:
        """Ties show that times were rounded, but not which way, so a time may be off by a step.

        The step is that of the lattice on which the failures lie. If there is none, as in an
        abridged table, it is the distance from a tie to the nearest other failure.
        """
        rows, tied = np.flatnonzero(table.failures), table.failures > 1
        if rows.size < 2 or not tied.any():
            return cls(table, table.time, table.time)
        times, steps = table.time[rows], np.zeros(table.time.size)
        if lattices := Lattice.readings(np.append(times, table.time[tied])):
            steps += lattices[0].unit
        else:
            gaps = np.diff(times, prepend=-np.inf, append=np.inf)
            steps[rows] = np.minimum(gaps[:-1], gaps[1:]) * tied[rows]
        earliest = np.minimum.accumulate((table.time - steps)[::-1])[::-1].clip(table.start)
        # The last row is where observation stopped, so its survivors count as having reached it.
        censored = np.append((table.at_risk - table.failures)[:-1] - table.at_risk[1:], 0.0)
        latest = np.maximum.accumulate(table.time + steps)
        return cls(table, earliest, latest, censored.clip(0) * (steps > 0))

    @classmethod
    def of_spans(cls, table: RiskTable) -> Grouped:
        """Each row's failures came since the row before."""
        return cls(table, np.append(table.start, table.time[:-1]), table.time)

    @classmethod
    def of_rates(cls, table: RiskTable) -> Grouped:
        """From the mean numbers at risk, to as many entrants as give the same rates."""
        entrants = table.at_risk / special.exprel(-table.hazard_jumps())
        return cls.of_spans(replace(table, at_risk=np.maximum(entrants, table.failures)))
