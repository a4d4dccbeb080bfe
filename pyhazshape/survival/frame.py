"""R's model frame: the outcome of a formula and the other columns of a call, in the chosen rows."""

from __future__ import annotations

import ast
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pyhazshape.base.checks import Flags, Floats, Indices, whole_if_near
from pyhazshape.base.containers import dimensions
from pyhazshape.base.notes import doubt
from pyhazshape.base.wording import counted
from pyhazshape.regression.formula.arithmetic import column_of
from pyhazshape.regression.formula.grammar import Factor, read_expression, read_formula
from pyhazshape.regression.formula.r.specials import kind
from pyhazshape.regression.formula.terms import Terms
from pyhazshape.regression.reading.derived import name_of, with_derived
from pyhazshape.regression.reading.outcome import roles_of, with_outcome
from pyhazshape.samples.arguments import aligned
from pyhazshape.survival.labels import Key, factors_of, key_of
from pyhazshape.tables import covariates, values
from pyhazshape.tables.frames import Column, Table, as_series
from pyhazshape.tables.options import Columns
from pyhazshape.tables.records import Gap
from pyhazshape.tables.rows import complete_rows

# R's timefix ties two times that are this close, or this close in proportion to the mean time.
_TIMEFIX = float(np.finfo(np.float64).eps) ** 0.5


@dataclass(frozen=True, eq=False)
class ModelFrame:
    """Each column has all the table's rows, and NaN where it is missing.

    `status` is 0 if censored, and otherwise 1 or the place among the `causes` counted from 1.
    `table` also knows the outcome as it was read here, and the columns that `given` names.
    """

    formula: str
    table: Table
    entry: Floats | None
    time: Floats
    status: Floats
    causes: list[str] | None
    given: dict[str, str]
    #: The rows of the subset, and how many more R would count as missing.
    chosen: Flags
    n_invalid: int

    def weights(self) -> Floats | None:
        if "weights" not in self.given:
            return None
        column = covariates.as_covariate(self.table.find(self.given["weights"], "weights"))
        if (bad := self.chosen & (column < 0).to_numpy()).any():
            values.refuse_cell(column, bad, "is negative", "a weight must be 0 or more")
        return whole_if_near(column.to_numpy())

    def members(self, role: str) -> Indices | None:
        """Each row's "id" or "cluster" as a number, which is -1 if it is missing."""
        if role not in self.given:
            return None
        column = self.table.find(self.given[role], "cluster")
        return np.where(covariates.blank_labels(column), -1, values.factorized(column)[0])

    def lacks_member(self) -> Flags:
        """The rows whose id or cluster is missing, which R drops even if it has no use for them."""
        codes = [found for role in ("id", "cluster") if (found := self.members(role)) is not None]
        return np.asarray(np.min([np.zeros(self.time.size), *codes], axis=0) < 0)

    def clustering(
        self, robust: bool | None, rows: Indices | None = None
    ) -> tuple[str | None, bool]:
        """The role whose column holds the clusters, and whether the errors of these `rows` are
        robust. Unless `robust` says, they are if the rows seem dependent or sampled."""
        rows = np.flatnonzero(self.chosen) if rows is None else rows
        role = next((role for role in ("cluster", "id") if role in self.given), None)
        if robust is None:
            weights, subjects = self.weights(), self.members("id")
            sampled = weights is not None and (weights[rows] % 1 > 0).any()
            recur = (
                subjects is not None
                and np.bincount(subjects[rows] + 1, self.status[rows] > 0).max() > 1
            )
            robust = bool(role == "cluster" or sampled or recur)
        return role if robust else None, bool(robust)

    def refuse_causes(self, function: str) -> None:
        if self.causes is None:
            return
        event = roles_of(read_formula(self.formula).outcome)["event"]
        example, cause = "status == 1, with no factor()", (self.causes or ["death"])[0]
        if (name := _column_with_the_levels(event)) is not None:
            labelled = covariates.holds_labels(self.table.find(name, "event"))
            value = repr(cause) if labelled or values.number(cause) is None else cause
            example = f"{name if name.isidentifier() else f'`{name}`'} == {value}"
        raise ValueError(
            f"{function} takes one kind of event: compare the status with the value of one cause, "
            f"as in {example}"
        )

    def terms(self, function: str) -> list[Factor]:
        """Those of a formula that only forms groups."""
        written, terms = read_formula(self.formula), Terms.parse(self.formula)
        crossed = any(term[1:] for term in terms.terms.values())
        if crossed or written.takes_every_column or terms.specials.offset or terms.subtracted:
            raise ValueError(f"{function} takes a sum of terms, with no dot, offset or interaction")
        return [*factors_of(self.formula).values()]

    def keys(self, factors: Sequence[Factor]) -> list[Key]:
        return [key_of(self.table, one).named(one) for one in factors if kind(one) != "cluster"]

    def complete(self, keys: Sequence[Key]) -> tuple[Indices, int]:
        """The chosen rows that lack nothing, and the number of those that do."""
        numbers = self.entry, self.time, self.status, self.weights()
        blanks = [np.isnan(column) for column in numbers if column is not None]
        blanks += [self.lacks_member(), *(key.codes < 0 for key in keys)]
        gap = Gap(self.table.column(0), np.logical_or.reduce(blanks))
        rows = complete_rows([gap], self.chosen, drop=True)
        return rows, int(self.chosen.sum()) - rows.size + self.n_invalid


def model_frame(
    formula: str, data: Any, subset: Any, na_action: Any, timefix: bool, **given: Any
) -> ModelFrame:
    """Each of the `given` columns is None, a name or an expression as text, or the values."""
    if na_action not in (None, "na.omit"):
        raise ValueError(f"na_action={na_action!r:.40} is not supported, only 'na.omit'")
    if not (outcome := read_formula(formula).outcome):
        raise ValueError("the formula must begin with its outcome, as in Surv(time, status) ~ 1")
    if data is None:
        raise TypeError("data is needed: pass the frame whose columns the formula names")
    table, names = Table(data), {}
    for role, value in (given | {"subset": subset}).items():
        if value is not None:
            table, names[role] = _with_column(table, role, value)
    for factor in Terms.parse(formula).specials.cluster:
        if "cluster" in names:
            raise ValueError("the formula has a cluster, and cluster= too: keep one")
        table, names["cluster"] = with_derived(table, [factor]), name_of(factor)
    table, columns, status, causes = _read_outcome(table, outcome)
    ends = [
        covariates.as_covariate(table.find(name, "time"))
        for name in (columns.entry, columns.time)
        if name is not None
    ]
    chosen, invalid = _chosen(table, names.pop("subset", None), ends)
    times = [end.to_numpy() for end in ends]
    if timefix and (tied := _timefix(np.array(times), chosen)) is not None:
        times = [*tied]
        if len(times) > 1 and (bad := chosen & (times[0] >= times[1])).any():
            remedy = "lengthen that span, or remove it"
            values.refuse_cell(ends[1], bad, "is within rounding of its start", remedy)
        ends = [pd.Series(t, end.index, name=end.name) for t, end in zip(times, ends, strict=True)]
        roles = filter(None, (columns.entry, columns.time))
        table = table.plus(dict(zip(roles, ends, strict=True)), [])
    if columns.event is not None:
        read = pd.Series(status, ends[0].index, name=table.find(columns.event, "event").name)
        table = table.plus({columns.event: read}, [])
    entry = times[0] if len(times) > 1 else None
    return ModelFrame(formula, table, entry, times[-1], status, causes, names, chosen, invalid)


def _column_with_the_levels(event: Factor) -> str | None:
    """The column that is the event, or of which it is a factor with no labels of its own."""
    match event.tree:
        case ast.Call(ast.Name("factor"), [inner], options) if all(
            option.arg == "levels" for option in options
        ):
            return column_of(inner)
    return event.column


def _with_column(table: Table, role: str, value: Any) -> tuple[Table, str]:
    """The table that knows this column, and its name there."""
    if isinstance(value, str):
        factor = Factor.of_column(value) if value in table.names else read_expression(value)
        return with_derived(table, [factor], learning=True), name_of(factor)
    first = table.column(0)
    if dimensions(value) != first.shape:
        raise ValueError(
            f"{role} must be a column's name, or hold a value for each of the {first.size:,} rows"
        )
    column = as_series(aligned(**{"data": first, role: value})[1]).set_axis(first.index)
    return table.plus({f"({role})": column.rename(f"({role})")}, []), f"({role})"


def _read_outcome(table: Table, outcome: str) -> tuple[Table, Columns, Floats, list[str] | None]:
    """With each row's status, and the causes if the event is a factor."""
    event = roles_of(outcome).get("event")
    if event is not None:
        table = with_derived(table, [event])
        column = table.find(name_of(event), "event")
        if isinstance(column.dtype, pd.CategoricalDtype):
            levels = column.cat.categories
            # Arrow lists its codes as it meets them, which must not decide what is censored.
            if levels.dtype.kind in "biuf" and not table.is_derived(name_of(event)):
                column = column.cat.reorder_categories(levels.sort_values())
                table = table.plus({name_of(event): column}, [])
            states = key_of(table, event)
            table, columns = with_outcome(table, Columns(censored_value=0), outcome)
            return (
                table,
                columns,
                np.where(states.codes < 0, np.nan, states.codes),
                states.names[1:],
            )
        if covariates.holds_labels(column):
            raise ValueError(
                f"the event {event.text} holds text: for one cause, compare it, as in "
                f'{event.text} == "death". For competing causes, make it a factor whose first '
                f'level is censoring, as in factor({event.text}, levels = c("none", "death", ...))'
            )
        table = table.plus({name_of(event): covariates.as_covariate(column)}, [])
    table, columns = with_outcome(table, Columns(), outcome)
    if columns.left is not None:
        raise ValueError("interval-censored times are not supported here: hs.fit takes them")
    if columns.event is None:
        return table, columns, np.ones(table.column(0).size), None
    status = covariates.as_covariate(table.find(columns.event, "event")).to_numpy()
    return table, columns, status - (columns.event_value == 2), None


def _chosen(table: Table, subset: str | None, ends: list[Column]) -> tuple[Flags, int]:
    """The rows of the subset whose spans are sound, and how many R would count as missing."""
    wanted = np.ones(ends[0].size)
    if subset is not None:
        column = table.find(subset, "subset")
        wanted = covariates.as_covariate(column).to_numpy()
        computed = table.is_derived(subset) and subset != "(subset)"
        if not (
            covariates.holds_flags(column) or (computed and column.dropna().isin([0, 1]).all())
        ):
            raise ValueError("subset must be true or false for each row, such as 'sex == 1'")
    chosen, unsure = wanted == 1, int(np.isnan(wanted).sum())
    if len(ends) > 1 and (empty := chosen & (ends[0] >= ends[1]).to_numpy()).any():
        doubt(
            f"left out {counted(empty.sum(), 'row')} whose stop is not after the start, as R does",
            "never-at-risk",
        )
        chosen, unsure = chosen & ~empty, unsure + int(empty.sum())
    if not chosen.any():
        raise ValueError("no row is left: check the subset, and that each stop is after its start")
    for end in ends:
        if (bad := chosen & (end < 0).to_numpy()).any():
            values.refuse_cell(end, bad, "is negative", "measure the times from an earlier origin")
    return chosen, unsure


def _timefix(times: Floats, chosen: Flags) -> Floats | None:
    """The `times`, with each run of close ones moved onto its first; or None if none are close."""
    known = chosen & ~np.isnan(times)
    distinct = np.unique(times[known])
    close = np.diff(distinct) <= _TIMEFIX * max(1.0, distinct.mean() if distinct.size else 0.0)
    if not close.any():
        return None
    if distinct.mean() < 1e4 * _TIMEFIX:
        doubt(
            f"as in R, times less than {_TIMEFIX:.1e} apart are tied, which is coarse for times as "
            "small as these: use a smaller unit of time",
            "timefix",
        )
    moved, firsts = distinct[1:][close], distinct[np.append(True, ~close)]
    rows = known & pd.DataFrame(times.T).isin(moved).to_numpy().T
    times[rows] = firsts[firsts.searchsorted(times[rows], "right") - 1]
    return times + 0.0
