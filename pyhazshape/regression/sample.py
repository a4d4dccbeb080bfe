"""The rows of a regression: read from a frame, centred and scaled, and split into strata."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from pyhazshape.base import naming
from pyhazshape.base.checks import Floats
from pyhazshape.base.errors import Unavailable
from pyhazshape.base.notes import doubt, note
from pyhazshape.regression.formula.design import Design
from pyhazshape.regression.formula.terms import Terms, covariates_of
from pyhazshape.regression.risk_sets import Derivatives, RiskSets
from pyhazshape.samples.sample import with_units_redrawn
from pyhazshape.tables import covariates
from pyhazshape.tables.frames import Column, Table, listed
from pyhazshape.tables.groups import grouped, note_look_alikes
from pyhazshape.tables.options import INSPECTIONS, LIFETIMES, SPANS, Columns
from pyhazshape.tables.records import Gap
from pyhazshape.tables.rows import Rows


@dataclass(frozen=True, eq=False)
class CoxSample:
    """Each stratum's risk sets, whose columns are the `names`, less `means` and over `scales`."""

    strata: dict[Hashable, RiskSets]
    names: Sequence[str]
    means: Floats
    scales: Floats

    @property
    def n_events(self) -> float:
        return sum(sets.data.n_events for sets in self.strata.values())

    @property
    def noise(self) -> float:
        """A gain in the log-likelihood that is too small to tell from rounding."""
        return 1e-12 * self.n_events

    def spans(self) -> Floats:
        """The range of each column."""
        ends = [end(sets.x, axis=0) for sets in self.strata.values() for end in (np.min, np.max)]
        return np.asarray(np.ptp(ends, axis=0))

    def partial(self, b: Floats) -> Derivatives:
        first, *others = (sets.partial(b) for sets in self.strata.values() if sets.failed.size)
        return sum(others, first)

    def only(self, places: Sequence[int]) -> CoxSample:
        """With these columns alone."""
        strata = {
            label: RiskSets(sets.data, sets.x[:, places], sets.ties)
            for label, sets in self.strata.items()
        }
        names = [self.names[place] for place in places]
        return CoxSample(strata, names, self.means[places], self.scales[places])

    def redrawn(self, rng: np.random.Generator) -> CoxSample:
        """A resample of each stratum's rows."""
        strata = {}
        for label, sets in self.strata.items():
            data = with_units_redrawn(sets.data, rng)
            strata[label] = RiskSets(data, sets.x[data.rows_kept()], sets.ties)
        return replace(self, strata=strata)


def read_sample(
    frame: Any, formula: str, columns: Columns, dayfirst: bool | None, ties: str
) -> tuple[CoxSample, Design, Rows]:
    """The strata are `columns.by`."""
    if (kind := columns.kind()) not in (LIFETIMES, SPANS):
        raise ValueError(_refusal(kind))
    table = Table(frame)
    columns = table.with_surv(columns)
    if columns.left is not None:
        raise ValueError(_refusal(INSPECTIONS))
    wanted, dot = _terms(formula, table, columns)
    labelled: set[str] = set()
    extra = {
        name: partial(_read, name, forced, labelled, columns.drop_missing)
        for name, forced in wanted.columns.items()
    }
    rows = Rows(table, columns, dayfirst, extra, "strata")
    for column in rows.extra.values():
        if column.name in rows.outcome:
            raise ValueError(f"column {column.name!r} is the outcome: leave it out of the formula")
    data = rows.lifetimes(rows.kept)
    used = rows.kept[data.rows_kept()]
    if not data.n_events:
        raise ValueError(
            f"no unit failed, so there is nothing to estimate: check {naming.name('event')}"
        )
    cells = {name: column.iloc[used] for name, column in rows.extra.items()}
    counts = np.ones(used.size) if ties == "efron-rows" else data.counts  # As R does, or not.
    design, x = Design.learn(formula, dot, cells, labelled, counts)
    means, scales = _standardise(x, data.weights, design.names)
    strata: dict[Hashable, RiskSets] = {}
    if not rows.keys:
        strata[None] = RiskSets(data, x, ties)
    keys = [key.iloc[used] for key in rows.keys]
    for label, members in grouped(keys, np.arange(used.size), True).items() if keys else ():
        strata[stratum_label(label)] = RiskSets(data.take(members), x[members], ties)
    if idle := [label for label, sets in strata.items() if not sets.failed.size]:
        doubt(
            f"no unit failed in stratum {listed(idle)}, which says nothing about the coefficients "
            "and gets a baseline of 0: merge it with another to predict for its units"
        )
    if ties == "efron" and data.weights is not None and design.names:
        _settle_weighted_ties(strata, data.weights[data.event])
    return CoxSample(strata, design.names, means, scales), design, rows


def require_sample(sample: CoxSample | None, feature: str) -> CoxSample:
    if sample is None:
        saving = naming.either("to_json(include_data=True)", "--save-data")
        raise Unavailable(
            f"{naming.name(feature)} needs the rows that the Cox model was fitted to, which it "
            f"does not hold: fit them again, and save it with {saving}"
        )
    return sample


def stratum_label(label: Any) -> Hashable:
    if isinstance(label, tuple | list):
        return tuple(map(covariates.plain_label, label))
    return None if label is None else covariates.plain_label(label)


def _refusal(kind: str) -> str:
    return (
        "a Cox model needs each unit's exact time of failure or censoring, and cannot take "
        f"{kind}: compare groups with {naming.either('hs.analyze(by=...)', 'pyhazshape fit --by')}"
    )


def _terms(formula: str, table: Table, columns: Columns) -> tuple[Terms, list[str]]:
    """The terms, and the columns of a dot: those with no role, as the formula spells them."""
    written = covariates_of(formula)
    if not written.takes_every_column:
        return Terms.parse(formula), []
    taken = {table.find(name, role).name for role, name in columns.named().items()}
    taken |= {table.find(name, "strata").name for name in columns.by}
    spelled = {table.find(name, "formula").name: name for name in written.plain_columns}
    free = dict.fromkeys(spelled.get(name, str(name)) for name in table.names if name not in taken)
    terms = Terms.parse(formula, list(free))
    for name in terms.columns:
        column = table.find(name, "formula")
        if column.dtype.kind in "iu" and column.is_monotonic_increasing and column.is_unique:
            doubt(
                f"column {name!r} counts as a covariate, but seems only to number the rows: if so, "
                f"end the formula with - `{name}`"
            )
    return terms, [name for name in terms.columns | written.plain_columns if name in free]


def _read(name: str, forced: bool, labelled: set[str], drop: bool, column: Column) -> Gap:
    if not (forced or covariates.holds_labels(column)):
        column = covariates.as_covariate(column)
        return Gap(column, column.isna().to_numpy())
    labelled.add(name)
    note_look_alikes(column)
    return Gap(column, covariates.missing_labels(column, drop))


def _standardise(x: Floats, weights: Floats | None, names: Sequence[str]) -> tuple[Floats, Floats]:
    """In place. Returns the means and the scales."""
    means, scales = np.empty((2, len(names)))
    for place, column in enumerate(x.T):
        if (span := np.ptp(column)) <= 1e-15 * np.abs(column).max():
            raise ValueError(
                f"{names[place]} is constant, so it has no effect to estimate: leave it out of the "
                "formula, or merge levels that never occur together"
            )
        means[place] = np.average(column, weights=weights)
        shifted = (column - means[place]) / span
        deviation = np.sqrt(np.average(shifted**2, weights=weights))
        column[:], scales[place] = shifted / deviation, span * deviation
    return means, scales


def _settle_weighted_ties(strata: dict[Hashable, RiskSets], weights: Floats) -> None:
    """A whole weight stands for that many tied units. A fractional one cannot, so rows count."""
    if (weights % 1).any():
        for sets in strata.values():
            sets.ties = "efron-rows"
    elif (weights > 1).any():
        note(
            "a failure of weight 3 counts as three tied failures, as three rows would. R's coxph "
            f"counts it as one: {naming.option('ties', 'efron-rows')} does the same",
        )


Sample = CoxSample  # Its name in the pickles of release 0.1.0.
