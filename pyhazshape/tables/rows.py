"""From the named columns of a frame to the data of each group."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from pyhazshape.base import naming
from pyhazshape.base.checks import Flags, Floats, Indices
from pyhazshape.base.errors import attempt, or_reason
from pyhazshape.base.notes import doubt, note, with_notes
from pyhazshape.base.wording import counted
from pyhazshape.samples.lifetimes import Lifetimes
from pyhazshape.samples.rates import Rates
from pyhazshape.samples.sample import as_sample
from pyhazshape.tables import doubts, options, values
from pyhazshape.tables.charts.periods import is_period
from pyhazshape.tables.covariates import missing_labels
from pyhazshape.tables.files.binary import with_labels
from pyhazshape.tables.frames import Column, Table, for_role, listed
from pyhazshape.tables.groups import grouped, note_look_alikes
from pyhazshape.tables.options import Columns
from pyhazshape.tables.records import ActuarialTable, Gap, Records, RenewalTest
from pyhazshape.tables.units import Inspections, Lives, UnitRecords

_RECORDS: dict[str, type[Records]] = {
    options.INSPECTIONS: Inspections,
    options.LIFE_TABLE: ActuarialTable,
    options.RATES: ActuarialTable,
    options.RENEWALS: RenewalTest,
}
_UNLABELLED = "give such rows a label of their own"


class Rows:
    """The checked columns of a frame, and its groups.

    `extra` names other columns that every row needs, each with a function that reads it and
    tells what it lacks. `keys` and `extra` then hold all rows, as the indices of `groups` count.
    Only the `chosen` rows are read.
    """

    def __init__(
        self,
        frame: Any,
        columns: Columns,
        dayfirst: bool | None = None,
        extra: Mapping[str, Callable[[Column], Gap]] | None = None,
        key_role: str = "by",
        chosen: Flags | bool = True,
    ) -> None:
        table = frame if isinstance(frame, Table) else Table(frame)
        columns = table.with_surv(columns)
        cells = _named_columns(table, columns)
        keys = [table.find(name, key_role) for name in columns.by]
        totals = doubts.total_rows(table, cells)
        body = np.flatnonzero(~totals & chosen)
        self._table, self.body = table, body
        cells = {role: column.iloc[body] for role, column in cells.items()}
        self.index = next(iter(cells.values())).index
        self.keys = [key.iloc[body] for key in keys]
        self.by = tuple(str(key.name) for key in keys)

        others = {
            name: read(table.find(name, "formula").iloc[body])
            for name, read in (extra or {}).items()
        }
        self.extra = {name: gap.column for name, gap in others.items()}
        self.outcome = {cells[role].name for role in ("time", "end", "event") if role in cells}

        labels = table.facts.get("value_labels", {})
        if "mode" in cells:
            cells["mode"] = with_labels(cells["mode"], labels.get(cells["mode"].name, {}))
        kind = _RECORDS.get(columns.kind(), Lives)
        self.records = records = kind(cells, columns, dayfirst, self.keys, labels)
        self.unit = records.clock.unit
        self.time_name = str(cells["time"].name) if "time" in cells else None

        gaps = [*records.gaps, *_gaps_in_keys(self.keys, key_role, records), *others.values()]
        self.kept = complete_rows(
            gaps, ~records.unseen, columns.drop_missing, records.values.get("weights")
        )
        #: How many of the table's rows are used, and how many are not, for any reason.
        self.counts = self.kept.size, totals.size - self.kept.size
        self.n_dropped = int(np.count_nonzero(~records.unseen)) - self.kept.size
        named = (*cells.values(), *keys, *self.extra.values())
        self._used = {*(column.name for column in named), *table.sources}
        doubts.note_unused(table, records, self._used, body)
        doubts.note_misread_times(records)
        for key in self.keys:
            note_look_alikes(key)

    def repeated_subjects(self, fewest: int = 5) -> Column | None:
        """A column with no role that seems to name a subject, and has several rows for some."""
        return doubts.repeated_subjects(self._table, self._used, self.body, fewest)

    def groups(self, sort: bool = True) -> dict[Hashable, Indices]:
        """The rows of each group, by label. Without `by` there is one group, None."""
        if not self.keys:
            return {None: self.kept}
        return grouped([key.iloc[self.kept] for key in self.keys], self.kept, sort)

    def samples(self) -> list[tuple[Hashable, Lifetimes | Rates | str]]:
        """Each group's label, and its data or the reason why it has none."""
        samples: list[tuple[Hashable, Lifetimes | Rates | str]] = []
        for label, rows in self.groups().items():
            data, notes = with_notes(attempt, self.records.build, rows)
            samples.append((label, or_reason(data)))
            for one in notes:
                replace(one, text=(f"in group {label!r}, " if self.by else "") + one.text).tell()
        return samples

    def cells_of(self, rows: Indices, data: Lifetimes, chosen: Flags) -> pd.DataFrame:
        """The table's own cells for the `chosen` rows of `data`, which these `rows` gave."""
        if not isinstance(self.records, UnitRecords):  # Its rows are not the table's.
            labels = {str(key.name): key.iloc[rows[0]] for key in self.keys}
            return pd.DataFrame(labels | {"units": data.counts[chosen]})
        return self._whole.iloc[self.body[rows[data.rows_kept()[chosen]]]]

    @cached_property
    def _whole(self) -> pd.DataFrame:
        own = pd.concat(map(self._table.column, range(len(self._table.names))), axis=1)
        return own.loc[:, ~own.columns.duplicated()].copy()

    def lifetimes(self, rows: Indices) -> Lifetimes:
        """The lifetimes of these rows, or a ValueError."""
        return as_sample(self.records.build(rows)).lifetimes("this")


def _named_columns(table: Table, columns: Columns) -> dict[str, Column]:
    """The column of each role. The only column of a table is its time."""
    timed = columns.takes("time")
    cells = {role: table.find(name, role) for role, name in columns.named().items()}
    if timed and columns.time is None:
        if len(table.names) > 1:
            raise ValueError(
                f"choose the time column with {naming.option('time')}, or two of dates with "
                f"{naming.option('start')} and {naming.option('end')}: the table has "
                f"{listed(table.names)}{_if_chart(table.names)}"
            )
        cells["time"] = for_role(table.column(0), "time")
    return cells


def _gaps_in_keys(keys: list[Column], role: str, records: Records) -> list[Gap]:
    """A group called "NA" is plain to see, but such a stratum would change the others."""
    drop = records.columns.drop_missing
    if role != "by":
        return [Gap(key, missing_labels(key, drop), _UNLABELLED) for key in keys]
    gaps = [Gap(key, key.isna().to_numpy(), _UNLABELLED) for key in keys]
    for gap in gaps:
        if doubts.doubt_split(gap.column, records) and gap.absent.any() and not drop:
            remedy = (
                "that column tells how each life ended, so it cannot form groups. For modes "
                f"of failure, use {naming.option('mode', gap.column.name)} in place of "
                f"{naming.name('by')}"
            )
            values.refuse_cell(gap.column, gap.absent, "is missing", remedy)
    return gaps


def complete_rows(
    gaps: Sequence[Gap], rows: Flags, drop: bool, weights: Floats | None = None
) -> Indices:
    """Those of the flagged `rows` that have no gap. A gap is an error, unless they may `drop`."""

    def count(flagged: Flags) -> str:
        units = (
            ""
            if weights is None
            else f" ({np.nansum(weights[flagged]):,.10g} of {np.nansum(weights[rows]):,.10g} units)"
        )
        return f"{flagged.sum():,} of {rows.sum():,} rows{units}"

    complete = rows.copy()
    for gap in gaps:
        if not (absent := gap.absent & rows).any():
            continue
        if not drop:
            values.refuse_cell(gap.column, absent, _blank(gap, absent), _remedy(gap))
        if gap.failures:
            doubt(
                f"dropping the blanks of column {gap.column.name!r} removes {count(absent)} that "
                "all failed, so the life comes out too long: fill them in, even roughly",
                "dropped-failures",
            )
        if gap.survivors:
            units = absent.sum() if weights is None else np.nansum(weights[absent])
            as_of = (
                ""
                if naming.name("as_of") in gap.remedy or not naming.offered("as_of")
                else f". Units with no end need {naming.option('as_of')}"
            )
            doubt(
                f"dropping the blanks of column {gap.column.name!r} removes what look like "
                f"survivors ({counted(units, 'unit')} in {counted(absent.sum(), 'row')}), "
                f"so the life comes out too short: {gap.remedy}{as_of}",
                "dropped-survivors",
            )
        complete &= ~absent
    if not complete.any():
        raise ValueError(
            "every row has a missing value, so nothing is left: check the columns named"
        )
    if (complete != rows).any():
        note(f"dropped {count(rows & ~complete)} for missing values", "dropped-rows")
    return np.flatnonzero(complete)


def _blank(gap: Gap, absent: Flags) -> str:
    return "is missing" if values.missing(gap.column)[absent.argmax()] else "stands for no value"


def _remedy(gap: Gap) -> str:
    """Dropping is never advised for what can only be survivors."""
    drop = naming.option("drop_missing", True)
    if gap.failures:
        return f"{gap.remedy}. Dropping such rows with {drop} makes the life come out too long"
    if not gap.survivors:
        return f"{gap.remedy}; or drop such rows with {drop}"
    return (
        f"{gap.remedy}. Only if the values are lost, drop such rows with {drop}"
        if gap.may_be_lost
        else gap.remedy
    )


def _if_chart(names: list[Any]) -> str:
    advice = f"; for a warranty chart, use {naming.either('hs.warranty', 'pyhazshape warranty')}"
    return advice if sum(map(is_period, names[:100])) >= 3 else ""
