"""Which rows of a table are units that still run, and so belong in a forecast."""

from __future__ import annotations

import numpy as np
import pandas as pd

from pyhazshape.base import naming
from pyhazshape.base.checks import Flags, Floats
from pyhazshape.base.notes import doubt, note
from pyhazshape.base.wording import counted
from pyhazshape.tables import values
from pyhazshape.tables.frames import Column
from pyhazshape.tables.records import Gap
from pyhazshape.tables.rows import Rows
from pyhazshape.tables.units import Lives, UnitRecords

_MARKS = dict.fromkeys(("1", "1.0", "true", "yes", "y"), 1.0) | dict.fromkeys(
    ("0", "0.0", "false", "no", "n", ""), 0.0
)


def read_marks(column: Column) -> Gap:
    """The column that `running` names, as 1 and 0. A blank is a unit that does not run."""
    marks = np.asarray(values.by_cell(column, _mark, 0.0))
    if (unknown := np.isnan(marks)).any():
        remedy = "write 1, true or yes for a unit that still runs, and 0, false or no otherwise"
        values.refuse_cell(column, unknown, "does not say whether the unit runs", remedy)
    return Gap(pd.Series(marks, column.index, name=column.name), np.zeros(marks.size, bool))


def running_rows(rows: Rows, named: str | None, ended: Flags | None = None) -> Flags | None:
    """For each row, whether it may be in the fleet; None if the rows are not units.

    `ended` flags the rows whose label is that of another mode of failure.
    """
    if not isinstance(records := rows.records, UnitRecords):
        if named is not None:
            raise ValueError(
                f"{naming.name('running')} needs a table with a row for each unit: leave it out"
            )
        return None
    censored = np.zeros(records.failed.size, bool)
    censored[rows.kept] = ~records.failed[rows.kept]
    if named is not None:
        marked: Flags = rows.extra[named].to_numpy() == 1
        if (both := marked & records.failed).any():
            remedy = "mark only the units that have not failed"
            values.refuse_cell(rows.extra[named], both, "marks a failed unit as running", remedy)
        return marked
    remedy = f"if that is wrong, name a column of the running units with {naming.option('running')}"
    if (
        isinstance(records, Lives)
        and records.open_ended is not None
        and records.columns.as_of is not None
    ):
        ended = None  # The dates tell, also of a unit that failed after observation stopped.
    if ended is not None and (count := np.count_nonzero(censored & ended)):
        message = f"the forecast leaves out {counted(count, 'row')} with another mode: {remedy}"
        note(message, "other-modes-left-out")
        censored &= ~ended
    if not isinstance(records, Lives):
        return censored
    if (open_ended := records.open_ended) is not None:
        if not (open_ended & censored).any() and censored.any():
            text = f"every censored row has an end date, yet the forecast counts them all: {remedy}"
            doubt(text, "ended-units-counted")
        elif count := np.count_nonzero(censored & ~open_ended):
            removed = f"{counted(count, 'row')} with an end date but no failure"
            note(f"the forecast leaves out {removed}: {remedy}", "ended-units-left-out")
            censored &= open_ended
    if (entry := records.values.get("entry")) is not None:
        late = np.zeros(entry.size, bool)
        late[rows.kept] = entry[rows.kept] > 0
        earlier = _earlier_spans(entry, records.ages, censored, late)
        if count := np.count_nonzero(earlier):
            doubt(
                f"the forecast leaves out {counted(count, 'censored row')} that another row "
                f"continues, as an earlier span of the same life: {remedy}",
                "earlier-spans-left-out",
            )
            censored &= ~earlier
    return censored


def _mark(cell: object) -> float:
    return _MARKS.get(str(cell).strip().lower(), np.nan)


def _earlier_spans(entry: Floats, time: Floats, censored: Flags, late: Flags) -> Flags:
    """The censored rows at whose age a `late` one enters.

    Units that merely entered late can meet such an age by chance. So the table counts as one of
    spans only if most late rows continue the row above them, or if all continue some row.
    """
    follows = np.append(False, censored[:-1] & late[1:] & (time[:-1] == entry[1:]))
    earlier = np.append(follows[1:], False)
    wanted = pd.Series(entry[late & ~follows]).value_counts()
    spare = pd.Series(time)[censored & ~earlier]
    matched = spare.index[spare.groupby(spare).cumcount() < spare.map(wanted).fillna(0)]
    # In whole years every age of entry is also one of censoring, so the ages must differ.
    if matched.size == wanted.sum() and 2 * np.unique(entry[late]).size > late.sum():
        earlier[matched] = True
        return earlier
    return np.asarray(earlier & (2 * follows.sum() > late.sum()))
