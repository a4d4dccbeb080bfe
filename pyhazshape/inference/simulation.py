"""Repeat a study under a given hazard: new lifetimes, with its entries, censoring and rounding."""

from __future__ import annotations

import numpy as np

from pyhazshape.curves.lifetime import time_at_level
from pyhazshape.curves.piecewise import HazardCurve
from pyhazshape.data.checks import Floats
from pyhazshape.data.lifetimes import Lifetimes
from pyhazshape.data.risk_table import risk_table


class Replicator:
    """The conditional bootstrap, for data with one row per unit.

    A censored unit keeps its censoring time. For a failed one, that time is only known to be no
    earlier than the failure, so it is drawn from the Kaplan-Meier estimate of the censoring.
    """

    def __init__(self, data: Lifetimes, curve: HazardCurve) -> None:
        keys = (
            [data.event, data.time] if data.entry is None else [data.entry, data.event, data.time]
        )
        self._data = data = data.take(np.lexsort(keys))
        self._curve = curve
        self._survived = 0.0 if data.entry is None else curve.cumulative_hazard(data.entry)
        table = risk_table(Lifetimes(data.time, ~data.event, entry=data.entry))
        stops = table.failures > 0
        # A jump of 1 is cut short, so that later entrants still have a censoring law.
        steps = -np.log1p(-np.minimum(table.hazard_jumps()[stops], 1 - 1e-15))
        self._stop_times = np.append(table.time[stops], np.inf)
        self._stop_levels = steps.cumsum()
        self._passed = np.append(0.0, self._stop_levels)[self._stop_times.searchsorted(data.time)]
        self._resolution = _resolution(data.time[data.event])
        self._has_zeros = bool((data.time == 0).any())

    def draw(self, rng: np.random.Generator) -> Lifetimes:
        data, size = self._data, len(self._data)
        lives = time_at_level(self._curve, self._survived + rng.standard_exponential(size), True)
        if self._resolution:
            rounded = np.rint if self._has_zeros else np.ceil
            lives = rounded(lives / self._resolution) * self._resolution
        drawn = self._stop_levels.searchsorted(self._passed + rng.standard_exponential(size))
        stops = np.where(data.event, self._stop_times[drawn], data.time)
        # A hazard that ends at 0 leaves some units alive for ever: they outlast the study.
        horizon = lives.max(where=np.isfinite(lives), initial=self._curve.end)
        stops = np.minimum(stops, horizon)
        time = np.minimum(lives, stops)
        if data.entry is not None:
            time = np.maximum(time, np.nextafter(data.entry, np.inf))
        return Lifetimes(time, lives <= stops, entry=data.entry)


def _resolution(times: Floats) -> float:
    """The unit to which tied failure times were rounded, or 0 if they show none."""
    distinct = np.unique(times)
    if not 1 < distinct.size < times.size:
        return 0.0
    unit = distinct[-1] / np.rint(distinct[-1] / np.diff(distinct).min())
    multiples = distinct / unit
    return float(unit) if np.abs(multiples - np.rint(multiples)).max() < 1e-6 else 0.0
