"""Signs that a table means something other than what was asked: unused columns, totals, dates."""

import re
from collections.abc import Collection
from contextlib import suppress

import numpy as np

from pyhazshape.base import naming
from pyhazshape.base.checks import Flags, Floats, Indices
from pyhazshape.base.notes import doubt, note
from pyhazshape.base.wording import counted
from pyhazshape.tables import dates, values
from pyhazshape.tables.files.wide import FIRST_COLUMNS
from pyhazshape.tables.frames import Column, Table, listed
from pyhazshape.tables.outcomes import events, modes
from pyhazshape.tables.records import ActuarialTable, Records
from pyhazshape.tables.units import Lives, UnitRecords

_TOTAL = re.compile(r"(.* |sub-?)?totals?|totals? .*|all|overall|sum|summe|gesamt|totaal|totale")
_FOOTER = re.compile(rf"{_TOTAL.pattern}|average|mean|median|min(imum)?|max(imum)?|count|sd")
_FOOTER_ROWS = 8
_STATE = re.compile(
    r"\b(events?|status|state|fail(ed|ure|s)?|dead|died|death|deceased|delta|outcome|fustat|^(os|dfs|pfs|rfs|efs|dss|pfi)$|result|broken?)\b"
)
_WEAK_STATE = re.compile(r"\b(mode|cause|reason|condition|type)\b")
_COUNT = re.compile(
    r"n|counts?|freq(uency)?|qty|quantity|weights|units|number in \w+|(n|no|num|number)( of)? units"
)
_EXPOSURE = re.compile(r"\b(exposures?|exposed|population|pop|person years|pyears|pyrs|py|etr)\b")
_WITHDRAWN = re.compile(r"withdraw\w*|lost|censored|n ?lost")
_ENTRY = re.compile(r"(age )?entry( age| time)?|t ?start|ageentry")
# These names mean an entry only if the numbers agree.
_MAY_BE_ENTRY = re.compile(
    r"\b(start\w*|begin\w*|ent(ry|er\w*)|from|left|trunc\w*)\b|^(t|time|age) ?[01]$"
)
# The name must end there, since "patient score" and "engine size" only describe a subject.
_SUBJECT = re.compile(
    r"\b(id|ids|pid|subj\w*|usubjid|pat(ient)?|person|participant|serial|sn|machine|asset|system|"
    r"equipment|vehicle|engine|device|unit)( (no|nr|num|number|code|name|tag|key|ref))?$"
    r"|^id\b|^(pat(ient)?|person|pt)(id|no|num)$"
)
_KIND = re.compile(r"\b(type|class|model|kind|group|age|count|cost|status|make|name of)\b")


def total_rows(table: Table, cells: dict[str, Column]) -> Flags:
    """The rows that only sum up the others. One that may be a unit's own stays, with a warning."""
    first = next(iter(cells.values()))
    ends = (*table.glance(slice(-_FOOTER_ROWS, None)), *table.glance(slice(1)))
    for place in {
        place for place, some in ends if some.dtype.kind == "O" and any(map(_is_total, some))
    }:
        labels = table.column(place)
        named = np.array([*map(_is_total, labels)])
        # Subtotals stand anywhere, and a mean or a maximum only beside the total at the foot.
        footer = np.logical_and.accumulate(
            [_is_total(label, _FOOTER) for label in labels.iloc[::-1][:_FOOTER_ROWS]]
        )
        totals = named.copy()
        totals[totals.size - footer.sum() :] = True
        # A label that several rows share, such as a total hip replacement, is a unit's own.
        grand = named & ~labels.duplicated(keep=False).to_numpy()
        if grand.any() and not totals.all() and _sum_up(labels, grand, totals, cells):
            rows = counted(totals.sum(), "row")
            message = f"left out {rows} of totals, from row {first.index[totals][0]}"
            doubt(message, "totals-left-out")
            return totals
        if grand.any() and grand.size > 1:
            doubt(
                f"row {first.index[grand][0]} counts as data, but is labelled "
                f"{values.shown(labels, int(grand.argmax()))}: remove it if it sums up the others",
                "possible-total",
            )
    for column in (cells[role] for role in ("time", "deaths") if role in cells):
        if column.dtype.kind in "fiu" and column.size > 5 and _is_sum(values.as_numbers(column)):
            doubt(
                f"row {column.index[-1]} counts as data, but its {column.name!r} is the sum of "
                "all the others: remove it if it is their total",
                "possible-total",
            )
    return np.zeros(first.size, dtype=bool)


def note_unused(table: Table, records: Records, used: Collection[object], rows: Indices) -> None:
    """Point out columns that would change the answer. `rows` are the records' places in `table`."""
    columns = records.columns
    # The status of a Surv that was read as intervals has been used, and is no plain event.
    survs = [surv for surv in table.facts.get("surv", {}).values() if "left" in surv["roles"]]
    used = {*used, *(name for surv in survs for name in surv["columns"])}
    for place, top in table.glance(slice(200)):
        name, words = top.name, events.words(top.name)
        if name in used:
            continue
        if (
            isinstance(records, UnitRecords)
            and not (columns.event or columns.mode)
            and _may_be_states(top)
        ):
            with suppress(TypeError, ValueError):  # A column of lists holds no states.
                _note_state(table.column(place).iloc[rows], records)
        if isinstance(records, ActuarialTable) and columns.exposure is None:
            with suppress(TypeError, ValueError):  # Text counts no survivors.
                records.take_survivors(name, _counts_in(table.column(place).iloc[rows]))
        if _is_entry(table, place, records, rows):
            doubt(
                f"every row counts as watched from age 0, but column {name!r} looks like the age "
                f"at which its span starts: if so, use {naming.option('entry', name)}",
                "unused-entry",
            )
            continue
        for role, pattern, effect in (
            ("weights", _COUNT.fullmatch, "each row counts as one unit"),
            ("entry", _ENTRY.fullmatch, "every unit counts as watched from age 0"),
            ("exposure", _EXPOSURE.search, "the deaths count as one whole cohort"),
            ("withdrawn", _WITHDRAWN.fullmatch, "no life counts as withdrawn"),
        ):
            named = pattern(words) or (role, name) == ("exposure", "Ex")
            if named and _holds_counts(top) and columns.may_add(role):
                remedy = naming.option(role, name)
                note(f"{effect}: if column {name!r} says otherwise, use {remedy}", "unused-column")


def repeated_subjects(
    table: Table, used: Collection[object], rows: Indices, fewest: int
) -> Column | None:
    """An unused column that seems to name a subject or a machine, and repeats those names."""
    for place, name in enumerate(table.names[:FIRST_COLUMNS]):
        if (
            name not in used
            and _SUBJECT.search(words := events.words(name))
            and not _KIND.search(words)
        ):
            with suppress(ValueError):  # A column of lists names no subject.
                codes, labels = values.factorized(column := table.column(place).iloc[rows])
                if fewest <= len(labels) <= 0.95 * np.count_nonzero(codes >= 0):
                    return column
    return None


def _is_entry(table: Table, place: int, records: Records, rows: Indices) -> bool:
    """Whether the column has such a name, and ages of which some are above 0 and none past the
    time."""
    name = table.names[place]
    if not (
        isinstance(records, Lives) and records.columns.may_add("entry") and "time" in records.cells
    ):
        return False
    spelled = (events.words(name), str(name).lower().replace("_", " "))
    if not any(map(_MAY_BE_ENTRY.search, spelled)):
        return False
    column = table.column(place).iloc[rows]
    if column.dtype.kind not in "fiuO":
        return False
    with suppress(ValueError, TypeError):
        starts = _numbers_in(column)
        is_flag = np.isin(starts, (0, 1)).all()
        return bool((starts >= 0).all() and not (is_flag or (starts > records.ages).any()))
    return False


def note_misread_times(records: Records) -> None:
    """Point out lifetimes that look like dates, and rows that look like (start, stop]."""
    cells = records.cells
    role = "time" if "time" in cells else "right"
    if (
        isinstance(records, UnitRecords)
        and "start" not in cells
        and cells[role].dtype.kind in "fiu"
    ):
        times = values.as_numbers(cells[role])
        if kind := _date_kind(times[np.isfinite(times)]):
            advice = f", and give this one as {naming.option('end')}" if role == "time" else ""
            doubt(
                f"column {cells[role].name!r} was taken to hold ages, but looks like {kind}: if it "
                f"does, name the first dates with {naming.option('start')}{advice}",
                "dates-as-times",
            )
    if not isinstance(records, Lives):
        return
    if (
        "start" in cells
        and "entry" not in cells
        and {cells[role].dtype.kind for role in ("start", "end")} <= {*"fiu"}
    ):
        start, end = (values.as_numbers(cells[role]) for role in ("start", "end"))
        later = start[start > 0]
        chained = (
            later.size
            and later.size < start.size
            and np.isin(later, end[~records.failed]).mean() > 0.5
        )
        if chained or (later.size and _ENTRY.fullmatch(events.words(cells["start"].name))):
            meant = naming.options(entry=cells["start"].name, time=cells["end"].name)
            note(
                "each row counts as a whole life of end minus start: if these are ages, and a row "
                f"is the span (start, stop] of a life, use {meant} instead",
                "spans-as-lives",
            )


def doubt_split(key: Column, records: Records) -> bool:
    """Warn if the labels of `key` tell how a life ended, so that no group is a fair sample."""
    if not isinstance(records, UnitRecords):
        return False
    codes, labels = values.factorized(key)
    failed, units = (np.bincount(codes + 1, x, len(labels) + 1) for x in (records.failed, None))
    is_outcome = any(
        records.cells[r].name == key.name for r in {"event", "mode"} & {*records.cells}
    )
    if records.failed.all():  # Then only a word shows that some group holds the survivors.
        splits = any(
            len(str(x)) > 1 and events.SURVIVING.fullmatch(events.words(x)) for x in labels
        )
    else:
        # Nearly all failures are in groups with no survivor, and the reverse.
        apart = failed[failed == units].sum() / max(failed.sum(), 1)
        splits = min(apart, units[failed == 0].sum() / (units - failed).sum()) >= 0.9
    if not (splits or is_outcome) or np.count_nonzero(units) < 2:
        return False
    remedy = f"leave out {naming.name('by')}"
    if records.columns.may_add("mode"):
        remedy += f", and to tell modes of failure apart, use {naming.option('mode', key.name)}"
    doubt(
        f"{naming.option('by', key.name)} splits the failures from the survivors, since that "
        "column tells how each life ended. Each group then lacks the units that outlived its "
        f"failures, so its trend, its lives and the comparison are all wrong: {remedy}",
        "grouped-by-outcome",
    )
    return True


def _numbers_in(column: Column) -> Floats:
    """Also of the text that a reader leaves unused. A cell that is no number is a ValueError."""
    if column.dtype.kind == "O":
        column = column.astype(str).str.replace(",", ".")
    return column.to_numpy(np.float64)


def _counts_in(column: Column) -> Floats:
    """Also of text that groups its thousands."""
    if column.dtype.kind == "O":
        column = column.astype(str).str.replace(r"[,.' \u00a0](?=\d{3}(?!\d))", "", regex=True)
    return _numbers_in(column)


def _holds_counts(top: Column) -> bool:
    """Whether the column holds numbers above 1, also as the text that a reader leaves unused."""
    return any((values.number(str(cell).replace(",", ".")) or 0) > 1 for cell in top)


def _is_total(cell: object, pattern: re.Pattern[str] = _TOTAL) -> bool:
    return isinstance(cell, str) and bool(pattern.fullmatch(cell.strip(" :*").lower()))


def _sum_up(labels: Column, grand: Flags, totals: Flags, cells: dict[str, Column]) -> bool:
    """Whether the `grand` rows cannot be data, or one holds the sum of all but the `totals`."""
    for role, column in cells.items():
        blank = values.missing(column)
        if (
            role in ("time", "start", "left")
            and blank[grand].all()
            and not blank[~totals].any()
            and "as_of" not in cells
        ):
            return True
        if column.name == labels.name and role not in ("position", "stage", "event", "mode"):
            return True
        numbers = values.by_cell(column, values.number, np.nan, np.float64)
        rest = numbers[~totals & np.isfinite(numbers)]
        if (
            role not in ("event", "mode")
            and np.count_nonzero(rest) > 1
            and np.isclose(numbers[grand], rest.sum(), 1e-4, 0).any()
        ):
            return True
    return False


def _is_sum(numbers: Floats) -> bool:
    return bool(
        np.count_nonzero(numbers) > 5 and np.isclose(numbers[-1], numbers[:-1].sum(), 1e-9, 0)
    )


def _may_be_states(top: Column) -> bool:
    name = events.words(top.name)
    if _STATE.search(name) or _WEAK_STATE.search(name) or events.names_survivors(top.name):
        return True
    labels = {events.words(cell) for cell in {*map(str, top)}} if top.dtype.kind == "O" else set()
    return labels == {"f", "s"} or any(map(events.SURVIVING.fullmatch, labels))


def _note_state(column: Column, records: UnitRecords) -> None:
    """Note an unused column that seems to say that some of the failures are none."""
    if column.nunique() > 12 or column.dtype.kind in "mM":
        return
    of_failures = column[records.failed]
    labels = events.labels_of(of_failures)
    named = _STATE.search(events.words(column.name)) or events.names_survivors(column.name)
    coded = labels.keys() <= {0, 1, 2, "y", "n", "t", "f"}
    surviving = any(events.looks_surviving(label, whole=not named) for label in labels.values())
    flag = values.missing(of_failures).any() and len(labels) > 0
    unlike = (
        len(labels) > 1
        or values.missing(of_failures).any()
        or bool(labels.keys() & ({1, "y"} if events.names_survivors(column.name) else {0, "n"}))
    )
    plain_name = events.words(column.name) in ("event", "status", "state", "outcome")
    if not (surviving or (named and labels and unlike and (coded or plain_name or flag))):
        _doubt_removals(column, labels, records)
        return
    if naming.offered("event"):
        options = events.guess(column)
        remedy = f"use {naming.options(event=column.name, **options or {})}"
        if options is None:
            remedy += f", and name the label of a failure with {naming.option('event_value')}"
    else:
        remedy = "these estimates do not apply: they need complete lifetimes"
    every = "every row" if records.failed.all() else "every row with an end"
    message = f"{every} counts as a failure: if column {column.name!r} marks censoring, {remedy}"
    doubt(message, "unused-status")


def _doubt_removals(column: Column, labels: dict[object, object], records: UnitRecords) -> None:
    """Warn of an unused column of reasons, some of which are no failure."""
    left = [label for key, label in labels.items() if modes.leaves(key)]
    if left and records.columns.may_add("mode"):
        remedy = naming.options(mode=column.name, censored_value=events.one_or_all(left))
        doubt(
            f"rows whose {column.name!r} is {listed(left)} count as failures: if such a unit had "
            f"not failed, use {remedy}",
            "removals-as-failures",
        )


def _date_kind(times: Floats) -> str | None:
    if not times.size or not ((times > times.min()) & (times < times.max())).any():
        return None
    if form := (
        dates.CODES[digits] if (digits := dates.code_of(times)) else dates.other_code(times)
    ):
        return f"dates of the form {form}"
    count = dates.count_of(times)
    if count and dates.are_recent(times) and np.ptp(times) > 1e-4 * times.max():
        return f"dates that count {count[1]}"
    return None
