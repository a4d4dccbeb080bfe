"""Tied failure times in a Cox model, as the baseline reads them. The coefficients never do."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from pyhazshape.base import naming
from pyhazshape.base.checks import Indices
from pyhazshape.base.notes import doubt, note
from pyhazshape.base.wording import figure
from pyhazshape.curves.shapes import Shape
from pyhazshape.regression.options import Regression
from pyhazshape.regression.risk_sets import RiskSets
from pyhazshape.regression.sample import CoxSample
from pyhazshape.samples.cells import Counts
from pyhazshape.samples.declared import common_step
from pyhazshape.samples.lifetimes import Lifetimes, from_columns, joined
from pyhazshape.samples.risk_table import RiskTable, risk_table
from pyhazshape.samples.sample import Units
from pyhazshape.samples.ties import (
    REACH,
    Lattice,
    roundings_of,
    spread_out,
    spread_rows,
    too_coarse,
)


@dataclass(frozen=True, eq=False, kw_only=True)
class RoundedUp(Units):
    """A stratum whose failures each lie within the `step` before their time."""

    step: float

    def to_smooth(self) -> list[Counts]:
        counts = Counts.of_ties(self.to_fit(False), self.table, Lattice(0.0, self.step, 0.0))
        return [replace(counts, rounding=None)]


def reading_of(sample: CoxSample, shapes: Collection[Shape], options: Regression) -> Lattice | None:
    """How the times were rounded, or None if they are fitted as written.

    Unless the user says, ties count as rounded up: the survival at a recorded time then includes
    the failures at that time, as R's does. A smooth shape finds the way by itself.
    """
    data, said = joined([sets.data for sets in sample.strata.values()]), options.rounding
    if said in REACH:
        return Lattice(0.0, options.step or common_step([data]), REACH[said])
    table = ties_in(data)
    if table.failures[1:].max(initial=0) <= 1:
        return None
    gaps = np.diff(table.time[1:][table.failures[1:] > 0], prepend=0.0)
    way, smooth = Lattice(0.0, float(gaps.min()), 0.0), any(shape.is_smooth for shape in shapes)
    coarse = not (said or smooth) and too_coarse(table.failures) and bool(roundings_of(table))
    coarse = coarse and not all(shape.is_level for shape in shapes)
    # The joint likelihood, and a model with no covariate, are those of `fit`: of times as written.
    if options.method == "joint" or not sample.names:
        if coarse:
            doubt(
                "many failures are tied, and the baseline takes the times as written, so a "
                "prediction can lag by a step: if they were rounded, say how with "
                + naming.name("rounding"),
                "assumed-rounding",
            )
        return None
    if coarse:
        note(
            "many failures are tied, so the baseline takes the times as rounded up, by at most "
            f"{figure(way.unit, None, 6)}. If they were rounded down or to the nearest step, say "
            f"so with {naming.name('rounding')}",
            "assumed-rounding",
        )
    # Ties that are true ones still gather the hazard of the time before them.
    return way if coarse or (smooth and said) or any(shape.is_free for shape in shapes) else None


def ties_in(data: Lifetimes) -> RiskTable:
    """The table whose failures show the ties. Fractional weights count no units, so rows do."""
    sampled = (data.counts % 1).any()
    return risk_table(from_columns(data.time, data.event, data.entry) if sampled else data)


def at_step_ends(sets: RiskSets, way: Lattice | None) -> RiskSets:
    """With each failure at the end of the step in which it lies."""
    if way is None or not way.reach:
        return sets
    spans = way.spans(sets.data)
    return _with_data(sets, from_columns(spans.ends, spans.event, spans.entry, spans.weights))


def spread_over_steps(sets: RiskSets, way: Lattice) -> RiskSets:
    """With each failure in equal parts over its step. One that was rounded up to 0 stays there."""
    spans = way.spans(sets.data)
    return _with_data(sets, spread_out(spans), spread_rows(spans))


def _with_data(sets: RiskSets, data: Lifetimes, rows: Indices | slice = slice(None)) -> RiskSets:
    side = {name: column[rows] for name, column in sets.side.items()}
    return RiskSets(data, sets.x[rows], sets.ties, side)
