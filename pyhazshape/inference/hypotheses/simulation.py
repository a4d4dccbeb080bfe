"""Repeat a study under a fitted shape: new lifetimes, with its entries, censoring and rounding."""

import math
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from pyhazshape.base import limits
from pyhazshape.base.checks import Floats, Indices
from pyhazshape.base.errors import Unavailable
from pyhazshape.curves.lifetime import time_at_level
from pyhazshape.curves.piecewise import HazardCurve
from pyhazshape.curves.shapes import Shape
from pyhazshape.estimators.ends import fit_table
from pyhazshape.estimators.estimate import Estimate
from pyhazshape.samples.lifetimes import Lifetimes, from_columns
from pyhazshape.samples.risk_table import risk_table
from pyhazshape.samples.ties import Lattice, roundings_of

# Up to this many units, each is drawn singly.
_MOST_SINGLY = 100_000
# Counted lives are followed to this cumulative hazard, which not one of 2**53 units passes, or else
# to so many times the last age. Any that are left then count as censored.
_CERTAIN, _REACH = 45.0, 30


class Replicator:
    """The conditional bootstrap, for data whose weights count units.

    A censored unit keeps its censoring time. For a failed one, that time is only known to be no
    earlier than the failure, so it is drawn from the Kaplan-Meier estimate of the censoring.
    """

    def __init__(self, data: Lifetimes, shape: Shape) -> None:
        data.refuse_fractional_weights("shape_test")
        # Rounded lifetimes take few values, so many units are drawn as counts of those.
        if data.n <= _MOST_SINGLY or _outcomes(data) > min(data.n, limits.UNITS.most):
            data = data.one_row_per_unit("shape_test")
        limits.COUNTED_UNITS.check("the number of units", data.n, Unavailable)
        self.size = len(data)
        keys = [key for key in (data.entry, data.event, data.time) if key is not None]
        self._data = data = data.take(np.lexsort(keys))
        self.truth, self._lattice = _fit_before_rounding(data, shape)
        # A rising fit dives at its low end, and so do falling steps. A falling curve levels off.
        if shape.falls != shape.rises and (shape.rises or not shape.degree) and data.n_events:
            curve = _with_low_end_levelled(self.truth.curve, data.take(data.event), shape.rises)
            self.truth = replace(self.truth, curve=curve)
        self._survived = np.zeros(len(data))
        if data.entry is not None:
            entry = self._lattice.through(data.entry) if self._lattice else data.entry
            start, end = self.truth.curve.start, self.truth.curve.end
            self._survived = self.truth.curve.cumulative_hazard(np.clip(entry, start, end))
            if not data.time.all():  # Those that entered at 0 have not yet survived it.
                self._survived[data.entry == 0] = 0.0
        stop_times, self._stop_levels = _censoring_levels(data)
        self._stop_times = np.append(stop_times, np.inf)
        self._passed = np.append(0.0, self._stop_levels)[self._stop_times.searchsorted(data.time)]

    def draw(self, rng: np.random.Generator) -> Lifetimes:
        """One repeat of the study."""
        data = self._data
        rows, lives, stops, counts = (
            self._singly(rng) if data.weights is None else self._counted(rng)
        )
        if self._lattice:
            # A lattice point that equals a censoring time on paper must be tied with it.
            tied = np.isclose(lives, stops, rtol=0, atol=1e-6 * self._lattice.unit)
            lives = np.where(tied, stops, lives)
        # A hazard that ends at 0 leaves some units alive for ever: they outlast the study.
        stops = np.minimum(stops, lives.max(where=np.isfinite(lives), initial=data.time[-1]))
        time = np.minimum(lives, stops)
        entry = None if data.entry is None else data.entry[rows]
        if entry is not None:
            late = (entry > 0) | data.time.all()
            time = np.maximum(time, late * np.nextafter(entry, np.inf))
        return from_columns(time, lives <= stops, entry, counts)

    def _singly(self, rng: np.random.Generator) -> tuple[Indices, Floats, Floats, None]:
        """For each unit: its row, its recorded lifetime and its censoring time."""
        data, size = self._data, len(self._data)
        levels = self._survived + rng.standard_exponential(size)
        lives = time_at_level(self.truth.curve, levels, True)
        drawn = self._stop_levels.searchsorted(self._passed + rng.standard_exponential(size))
        stops = np.where(data.event, self._stop_times[drawn], data.time)
        return (
            np.arange(size),
            self._lattice.recorded(lives) if self._lattice else lives,
            stops,
            None,
        )

    def _counted(self, rng: np.random.Generator) -> tuple[Indices, Floats, Floats, Floats]:
        """The same for each outcome, with a row of the same entry, and its number of units."""
        data, (points, levels) = self._data, self._cells
        by_stop = _shared_out(data.counts * data.event, self._stop_levels, self._passed, rng)
        censored = np.flatnonzero(~data.event)
        by_stop[censored, self._stop_times.searchsorted(data.time[censored])] = data.counts[
            censored
        ]
        entries = np.zeros(len(data)) if data.entry is None else data.entry
        _, rows, cohort = np.unique(entries, return_index=True, return_inverse=True)
        units = np.zeros((rows.size, self._stop_times.size))
        np.add.at(units, cohort, by_stop)
        counts = _shared_out(units, levels, self._survived[rows, None], rng)
        cohort, stop, life = held = counts.nonzero()
        return rows[cohort], points[life], self._stop_times[stop], counts[held].astype(np.float64)

    @cached_property
    def _cells(self) -> tuple[Floats, Floats]:
        """The times that can be recorded and then infinity; the cumulative hazard through each."""
        lattice, curve = self._lattice, self.truth.curve
        assert lattice is not None
        last = time_at_level(curve, self._survived.max(keepdims=True) + _CERTAIN, True).item()
        end = min(last, _REACH * self._data.time[-1]) + lattice.unit
        points = np.unique(lattice.recorded(np.arange(0.0, end, lattice.unit / 2)))
        edges = lattice.through(points) - 1e-6 * lattice.unit
        levels = curve.cumulative_hazard(edges.clip(curve.start), True)
        return np.append(points, np.inf), np.where(edges < curve.start, 0.0, levels)


def _shared_out(units: Floats, levels: Floats, passed: Floats, rng: np.random.Generator) -> Any:
    """How many of the `units` end by each cumulative hazard of `levels`, and how many outlast all,
    given that they outlived the level `passed`."""
    ended = -np.expm1(-np.maximum(levels - passed[..., None], 0.0))
    chances = np.diff(np.maximum.accumulate(ended, axis=-1), prepend=0.0, append=1.0)
    return rng.multinomial(units.astype(np.int64), chances)


def _outcomes(data: Lifetimes) -> float:
    """A bound on the cells of entry, censoring and lifetime; infinite for unrounded lifetimes."""
    if data.weights is None or not (readings := roundings_of(risk_table(data))):
        return math.inf
    entries = 1 if data.entry is None else np.unique(data.entry).size
    lives = _REACH * float(data.time.max()) / readings[0].unit
    return (np.unique(data.time[~data.event]).size + 1) * (len(data) + entries * lives)


def _censoring_levels(data: Lifetimes) -> tuple[Floats, Floats]:
    """The censoring times, and minus the log of their Kaplan-Meier survival at each.

    Failures come first at a tied time, so a unit that fails there is not at risk of censoring.
    """
    table = risk_table(data)
    censored = risk_table(from_columns(data.time, ~data.event, data.entry, data.weights)).failures
    stops = censored > 0
    jumps = censored[stops] / (table.at_risk - table.failures)[stops]
    # A jump of 1 is cut short, so that later entrants can still be censored.
    return table.time[stops], -np.log1p(-np.minimum(jumps, 1 - 1e-15)).cumsum()


def _with_low_end_levelled(curve: HazardCurve, failures: Lifetimes, rises: bool) -> HazardCurve:
    """A monotone fit held level over the n**(2/3) sorted `failures` at its low end.

    The fit dives towards 0 there even if the truth is flat. Samples from that dive would show too
    little evidence of a turn, and the test would reject far too often.
    """
    rank = int(failures.n ** (2 / 3))
    row = failures.counts.cumsum().searchsorted([rank if rises else failures.n + 1 - rank])
    time = np.clip(failures.time[row], curve.start, curve.end)
    floor = curve.with_atoms({}).hazard(time)
    return replace(curve, coefficients=np.maximum(curve.coefficients, floor))


def _fit_before_rounding(data: Lifetimes, shape: Shape) -> tuple[Estimate, Lattice | None]:
    """Rounded times are fitted as intervals, under the way of rounding that suits `shape` best.

    Fitting them as they stand, and rounding the draws, would round twice.
    """
    table = risk_table(data)
    fits, readings = [], roundings_of(table)
    if shape.traits.bounded:  # It takes no intervals, so there is no better way.
        return fit_table(table, shape), next((r for r in readings if r.reach == 0.5), None)
    for lattice in readings:
        with suppress(Unavailable):  # A reading under which no unit is seen to survive at all.
            fits.append((fit_table(risk_table(lattice.as_intervals(data)), shape), lattice))
    if not fits:
        return fit_table(table, shape), None
    best = max(estimate.log_likelihood for estimate, _ in fits)
    return next(pair for pair in fits if pair[0].log_likelihood >= best - 1e-4)
