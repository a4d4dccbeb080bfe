"""Repeat a study under a fitted shape: new lifetimes, with its entries, censoring and rounding."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from pyhazshape.base.checks import Floats
from pyhazshape.base.errors import Unavailable
from pyhazshape.curves.lifetime import time_at_level
from pyhazshape.curves.piecewise import HazardCurve
from pyhazshape.curves.shapes import Shape
from pyhazshape.estimators.ends import fit_table
from pyhazshape.estimators.estimate import Estimate
from pyhazshape.samples.lifetimes import Lifetimes, from_columns
from pyhazshape.samples.risk_table import risk_table
from pyhazshape.samples.ties import Lattice


class Replicator:
    """The conditional bootstrap, for data with one row per unit.

    A censored unit keeps its censoring time. For a failed one, that time is only known to be no
    earlier than the failure, so it is drawn from the Kaplan-Meier estimate of the censoring.
    """

    def __init__(self, data: Lifetimes, shape: Shape) -> None:
        keys = [key for key in (data.entry, data.event, data.time) if key is not None]
        self._data = data = data.take(np.lexsort(keys))
        self.truth, self._lattice = _fit_before_rounding(data, shape)
        # A rising fit dives at its low end, and so do falling steps. A falling curve levels off.
        if shape.falls != shape.rises and (shape.rises or not shape.degree) and data.n_events:
            curve = _with_low_end_levelled(self.truth.curve, data.time[data.event], shape.rises)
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
        data, size = self._data, len(self._data)
        levels = self._survived + rng.standard_exponential(size)
        lives = time_at_level(self.truth.curve, levels, True)
        drawn = self._stop_levels.searchsorted(self._passed + rng.standard_exponential(size))
        stops = np.where(data.event, self._stop_times[drawn], data.time)
        if self._lattice:
            lives = self._lattice.recorded(lives)
            # A lattice point that equals a censoring time on paper must be tied with it.
            tied = np.isclose(lives, stops, rtol=0, atol=1e-6 * self._lattice.unit)
            lives = np.where(tied, stops, lives)
        # A hazard that ends at 0 leaves some units alive for ever: they outlast the study.
        stops = np.minimum(stops, lives.max(where=np.isfinite(lives), initial=data.time[-1]))
        time = np.minimum(lives, stops)
        if data.entry is not None:
            late = (data.entry > 0) | data.time.all()
            time = np.maximum(time, late * np.nextafter(data.entry, np.inf))
        return from_columns(time, lives <= stops, data.entry)


def _censoring_levels(data: Lifetimes) -> tuple[Floats, Floats]:
    """The censoring times, and minus the log of their Kaplan-Meier survival at each.

    Failures come first at a tied time, so a unit that fails there is not at risk of censoring.
    """
    table = risk_table(data)
    censored = risk_table(from_columns(data.time, ~data.event, data.entry)).failures
    stops = censored > 0
    jumps = censored[stops] / (table.at_risk - table.failures)[stops]
    # A jump of 1 is cut short, so that later entrants can still be censored.
    return table.time[stops], -np.log1p(-np.minimum(jumps, 1 - 1e-15)).cumsum()


def _with_low_end_levelled(curve: HazardCurve, failures: Floats, rises: bool) -> HazardCurve:
    """A monotone fit held level over the n**(2/3) sorted `failures` at its low end.

    The fit dives towards 0 there even if the truth is flat. Samples from that dive would show too
    little evidence of a turn, and the test would reject far too often.
    """
    rank = int(failures.size ** (2 / 3)) - 1
    time = np.clip(failures[[rank if rises else -1 - rank]], curve.start, curve.end)
    floor = curve.with_atoms({}).hazard(time)
    return replace(curve, coefficients=np.maximum(curve.coefficients, floor))


def _fit_before_rounding(data: Lifetimes, shape: Shape) -> tuple[Estimate, Lattice | None]:
    """Rounded times are fitted as intervals, under the way of rounding that suits `shape` best.

    Fitting them as they stand, and rounding the draws, would round twice.
    """
    fits, readings = [], Lattice.readings(data.time[data.event])
    if shape.traits.bounded:  # It takes no intervals, so there is no better way.
        return fit_table(risk_table(data), shape), next(
            (r for r in readings if r.reach == 0.5), None
        )
    for lattice in readings:
        with suppress(Unavailable):  # A reading under which no unit is seen to survive at all.
            fits.append((fit_table(risk_table(lattice.as_intervals(data)), shape), lattice))
    if not fits:
        return fit_table(risk_table(data), shape), None
    best = max(estimate.log_likelihood for estimate, _ in fits)
    return next(pair for pair in fits if pair[0].log_likelihood >= best - 1e-4)
