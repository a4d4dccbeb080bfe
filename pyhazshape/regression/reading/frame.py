"""Read a table for a formula: the outcome, the strata, the clusters and the covariates."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from pyhazshape.base import naming
from pyhazshape.base.checks import Flags, Floats, Indices
from pyhazshape.base.notes import doubt, note, with_notes
from pyhazshape.base.wording import counted, unit_in_name
from pyhazshape.regression.estimation import refuse_extreme
from pyhazshape.regression.formula.design import Design
from pyhazshape.regression.formula.grammar import Factor, read_formula
from pyhazshape.regression.formula.terms import Terms
from pyhazshape.regression.newton import collinear_columns
from pyhazshape.regression.options import Regression
from pyhazshape.regression.reading import differences, strays
from pyhazshape.regression.reading.derived import name_of, sources_of, with_derived
from pyhazshape.regression.reading.outcome import roles_of, with_outcome
from pyhazshape.regression.risk_sets import RiskSets
from pyhazshape.regression.sample import CoxSample, stratum_label
from pyhazshape.samples.lifetimes import Lifetimes
from pyhazshape.tables import covariates, values
from pyhazshape.tables.frames import Column, Table, listed
from pyhazshape.tables.groups import grouped, note_look_alikes
from pyhazshape.tables.options import INSPECTIONS, LIFETIMES, SPANS, Columns
from pyhazshape.tables.outcomes.modes import other_modes
from pyhazshape.tables.records import Gap
from pyhazshape.tables.rows import Rows

Readers = dict[str, Callable[[Column], Gap]]


@dataclass(frozen=True)
class ReadModel:
    """`data` has the `used` ones of the `rows`, in their order."""

    sample: CoxSample
    design: Design
    rows: Rows
    data: Lifetimes
    used: Indices
    unit: str | None
    cluster: str | None

    def places(self) -> Indices:
        """Where each row of `data` stands in the table."""
        return self.rows.body[self.used]


def columns_read(options: Regression) -> tuple[list[str] | None, list[str]]:
    """Those that the options name, or None for all; and those of them that hold labels."""
    written, terms = read_formula(options.formula), Terms.parse(options.formula)
    keys = [
        *filter(None, (one.column for one in (*terms.specials.strata, *terms.specials.cluster)))
    ]
    labels = [name for name, labelled in terms.columns.items() if labelled]
    labels += [*keys, *options.strata, *filter(None, [options.cluster])]
    others = sources_of([*roles_of(written.outcome).values(), *terms.specials.factors])
    named = [*terms.columns, *written.plain_columns, *terms.subtracted, *others, *labels]
    return None if written.takes_every_column else named, labels


def read_model(
    table: Table,
    options: Regression,
    columns: Columns,
    dayfirst: bool | None,
    more: Readers,
    subset: Flags | None = None,
) -> ReadModel:
    """`more` holds the readers of other columns that the caller needs.

    As in R, a transform learns from the rows outside the `subset` too.
    """
    table, columns = with_outcome(
        table, columns, read_formula(options.formula).outcome, totals=True
    )
    if (kind := columns.kind()) not in (LIFETIMES, SPANS) or columns.left is not None:
        raise ValueError(_refusal(kind if columns.left is None else INSPECTIONS))
    wanted, dot = _terms(options, table, columns)
    table, specials = with_derived(table, wanted.specials.factors), wanted.specials
    strata = {
        table.find(x, "strata").name: x for x in (*options.strata, *map(name_of, specials.strata))
    }
    cluster, offsets = _cluster(options, wanted, table), [*map(name_of, specials.offset)]
    labelled: set[str] = set()
    forgiving, needed = _on_blanks(table, wanted)
    table = with_derived(table, forgiving)
    extra: Readers = dict.fromkeys(offsets, _read_numbers) | {
        name: partial(_read_covariate, name, forced, labelled, columns.drop_missing, name in needed)
        for name, forced in wanted.columns.items()
    }
    also = [*filter(None, [cluster]), *map(name_of, forgiving)]
    also += wanted.subtracted if columns.drop_missing else []
    readers = dict.fromkeys(also, _read_labels) | extra | more
    chosen = True if subset is None else subset
    rows = Rows(table, replace(columns, by=[*strata.values()]), dayfirst, readers, "strata", chosen)
    for name in extra:
        if (own := rows.extra[name].name) in rows.outcome:
            raise ValueError(f"column {own!r} is the outcome: leave it out of the formula")
    data = rows.lifetimes(rows.kept)
    used = rows.kept[data.rows_kept()]
    if not data.n_events:
        raise ValueError(
            f"no unit failed, so there is nothing to estimate: check {naming.name('event')}"
        )
    whole = {name: rows.extra[name] for name in wanted.columns}
    cells = {name: _taken(column, used) for name, column in whole.items()}
    if subset is not None:
        whole = {x: with_notes(extra[x], table.find(x, "formula"))[0].column for x in whole}
    counts = np.ones(used.size) if options.ties == "efron-rows" else data.counts  # As R, or not.
    design, x = Design.learn(options.formula, dot, cells, labelled, counts, whole)
    design = replace(design, ranges=strays.ranges_of(design, cells))
    differences.note_differences(design, cells)
    for factor in wanted.factors.values():
        differences.doubt_blanks(factor, whole)
    side: dict[str, Any] = {"place": np.arange(used.size)}
    if cluster:
        members = rows.extra[cluster].iloc[used]
        members = covariates.merged(members) if specials.clusters_by_level else members
        side["cluster"] = values.factorized(members)[0]
    if offsets:
        side["offset"] = sum(
            covariates.as_covariate(rows.extra[x]).to_numpy()[used] for x in offsets
        )
    lenient = wanted.as_r or _crosses_a_stratum(wanted, cells, {*strata})
    keys = [covariates.merged(key.iloc[used]) for key in rows.keys]
    sample = _cox_sample(data, x, design.names, side, keys, options.ties, lenient)
    sample = replace(sample, index=rows.index[used])
    if offsets:
        refuse_extreme(sample, np.zeros(len(design.names)))
    if options.ties == "efron" and data.weights is not None and design.names:
        _settle_weighted_ties(sample.strata, data.weights[data.event], wanted.as_r)
    if (
        lenient
        and design.names
        and (aliased := collinear_columns(sample.null.information, data.n_events))
    ):
        differences.doubt_aliased(names := [design.names[place] for place in aliased])
        kept = [place for place in range(len(design.names)) if place not in aliased]
        sample, design = sample.only(kept), design.without(names)
    if wanted.as_r and data.entry is not None and (count := np.count_nonzero(data.time == 0)):
        text = "a span from 0 to 0 counts here, where R would leave it out"
        doubt(f"{text} ({counted(count, 'row')})", "zero-span")
    unit = rows.unit or unit_in_name(None if table.is_derived(columns.time) else rows.time_name)
    _doubt_other_modes(rows, columns)
    if cluster is None:
        _note_subjects(rows, used, data)
    return ReadModel(sample, design, rows, data, used, unit, cluster)


def _doubt_other_modes(rows: Rows, columns: Columns) -> None:
    if columns.event_value is not None:
        records, labels = rows.records, (columns.event_value, columns.censored_value)
        others, _ = other_modes(records.cells["event"], *labels, records.unended)
        if others:
            doubt(
                f"{listed(others)} counts as censored. If that ends a life too, the hazard ratios "
                "hold for the chosen cause, but a predicted survival or life describes a world "
                "without the others",
                "competing-cause",
            )


def _note_subjects(rows: Rows, used: Indices, data: Lifetimes) -> None:
    if (subjects := rows.repeated_subjects()) is None:
        return
    codes, labels = values.factorized(subjects.iloc[used])
    text = f"column {subjects.name!r} looks like {len(labels):,} subjects with several rows each"
    remedy = naming.option("cluster", subjects.name)
    if data.entry is not None and np.bincount(codes + 1, data.event)[1:].max(initial=0) <= 1:
        text += f". None fails twice, so the standard errors hold; {remedy} gives robust ones"
        note(text, "repeated-subjects")
    else:
        text += f". If so, the standard errors can be far too small: use {remedy}"
        doubt(text, "repeated-subjects")


def _taken(column: Column, rows: Indices) -> Column:
    return column if rows.size == len(column) else column.iloc[rows]


def _cox_sample(
    data: Lifetimes,
    x: Floats,
    names: list[str],
    side: dict[str, Any],
    keys: list[Column],
    ties: str,
    lenient: bool,
) -> CoxSample:
    means, scales = _standardise(x, data.weights, names, lenient)
    offset = float(np.average(side["offset"], weights=data.weights)) if "offset" in side else 0.0
    side = side | ({"offset": side["offset"] - offset} if "offset" in side else {})
    strata: dict[Hashable, RiskSets] = {} if keys else {None: RiskSets(data, x, ties, side)}
    for label, members in grouped(keys, np.arange(len(data)), True).items() if keys else ():
        own = {name: column[members] for name, column in side.items()}
        strata[stratum_label(label)] = RiskSets(data.take(members), x[members], ties, own)
    if idle := [label for label, sets in strata.items() if not sets.failed.size]:
        doubt(
            f"no unit failed in stratum {listed(idle)}, which says nothing about the coefficients "
            "and gets a baseline of 0: merge it with another to predict for its units",
            "no-stratum-failure",
        )
    return CoxSample(strata, names, means, scales, offset)


def _refusal(kind: str) -> str:
    return (
        "a Cox model needs each unit's exact time of failure or censoring, and cannot take "
        f"{kind}: compare groups with {naming.either('hs.analyze(by=...)', 'pyhazshape fit --by')}"
    )


def _cluster(options: Regression, terms: Terms, table: Table) -> str | None:
    if options.cluster is None:
        return next(map(name_of, terms.specials.cluster), None)
    if terms.specials.cluster:
        raise ValueError(f"the formula has a cluster, and {naming.name('cluster')} too: keep one")
    table.find(options.cluster, "cluster")
    return options.cluster


def _crosses_a_stratum(terms: Terms, cells: Mapping[str, Column], strata: set[Hashable]) -> bool:
    crossed = (factor for term in terms.terms.values() if term[1:] for factor in term)
    return any(cells[name].name in strata for factor in crossed for name in factor.columns)


def _terms(options: Regression, table: Table, columns: Columns) -> tuple[Terms, list[str]]:
    """The terms, and the columns of a dot: those with no role, as the formula spells them."""
    written = read_formula(options.formula)
    if not written.takes_every_column:
        return Terms.parse(options.formula), []
    roles = [*columns.named().items(), *(("strata", name) for name in options.strata)]
    roles += [("cluster", options.cluster)] if options.cluster is not None else []
    taken = {table.find(name, role).name for role, name in roles} | {*table.sources}
    if written.outcome and columns.weights is not None:
        differences.note_roles_left_out([columns.weights])
    spelled = {table.find(name, "formula").name: name for name in written.plain_columns}
    free = dict.fromkeys(spelled.get(name, str(name)) for name in table.names if name not in taken)
    terms = Terms.parse(options.formula, list(free))
    for name in terms.columns:
        column = table.find(name, "formula")
        if column.dtype.kind in "iu" and column.is_monotonic_increasing and column.is_unique:
            doubt(
                f"column {name!r} counts as a covariate, but seems only to number the rows: if so, "
                f"end the formula with - `{name}`",
                "row-number-covariate",
            )
    return terms, [name for name in terms.columns | written.plain_columns if name in free]


def _on_blanks(table: Table, terms: Terms) -> tuple[list[Factor], set[str]]:
    """The factors that settle for themselves which rows lack a value, and the columns that the
    other factors need in every row."""
    forgiving, needed = [], set[str]()
    for factor in terms.factors.values():
        cells = (table.find(name, "formula") for name in factor.columns)
        if factor.takes_blanks and any(covariates.blank_labels(one).any() for one in cells):
            forgiving.append(Factor.of(factor.tree))
        else:
            needed |= {*factor.columns}
    return forgiving, needed


def _read_covariate(
    name: str, forced: bool, labelled: set[str], drop: bool, needed: bool, column: Column
) -> Gap:
    if forced or covariates.holds_labels(column):
        labelled.add(name)
        note_look_alikes(column)
        gap = Gap(column, covariates.missing_labels(column, drop))
    else:
        gap = _read_numbers(column)
    return gap if needed else Gap(gap.column.mask(gap.absent), np.zeros_like(gap.absent))


def _read_numbers(column: Column) -> Gap:
    numbers = covariates.as_covariate(column)
    numbers.attrs = {"flags": covariates.holds_flags(column)}
    return Gap(numbers, numbers.isna().to_numpy())


def _read_labels(column: Column) -> Gap:
    return Gap(column, covariates.blank_labels(column))


def _standardise(
    x: Floats, weights: Floats | None, names: Sequence[str], lenient: bool
) -> tuple[Floats, Floats]:
    """In place. Returns the means and the scales. If `lenient`, a constant column becomes 0."""
    means, scales = np.ones((2, len(names)))
    for place, column in enumerate(x.T):
        low, high = column.min(), column.max()
        if (span := high - low) <= 1e-15 * max(-low, high):
            if not lenient:
                raise ValueError(
                    f"{names[place]} is constant, so it has no effect to estimate: leave it out of "
                    "the formula, or merge levels that never occur together"
                )
            column[:] = 0.0
            continue
        means[place] = np.average(column, weights=weights)
        shifted = (column - means[place]) / span
        deviation = np.sqrt(np.average(shifted**2, weights=weights))
        column[:], scales[place] = shifted / deviation, span * deviation
    return means, scales


def _settle_weighted_ties(strata: dict[Hashable, RiskSets], weights: Floats, as_r: bool) -> None:
    """A whole weight stands for that many tied units. A fractional one cannot, so rows count."""
    if (weights % 1).any():
        for sets in strata.values():
            sets.ties = "efron-rows"
    elif (weights > 1).any():
        (doubt if as_r else note)(
            "a failure of weight 3 counts as three tied failures, as three rows would. R's coxph "
            f"counts it as one: {naming.option('ties', 'efron-rows')} does the same",
            "weighted-ties",
        )
