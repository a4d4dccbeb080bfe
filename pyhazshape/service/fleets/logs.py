"""Read a log of repairs from a table, and warn of what it may mean instead."""

import re
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pyhazshape.base import naming
from pyhazshape.base.checks import Flags, Floats, Indices
from pyhazshape.base.errors import Unavailable
from pyhazshape.base.notes import doubt, note
from pyhazshape.base.wording import counted
from pyhazshape.samples.events.histories import Histories
from pyhazshape.samples.events.logs import LogRows, with_fleet
from pyhazshape.service.options import Log
from pyhazshape.tables import covariates, dates, values
from pyhazshape.tables.files import cells
from pyhazshape.tables.frames import Column, Table
from pyhazshape.tables.options import Columns, Reading
from pyhazshape.tables.outcomes.events import words
from pyhazshape.tables.outcomes.systems import is_log, places_of
from pyhazshape.tables.reading import read_coded
from pyhazshape.tables.records import Gap
from pyhazshape.tables.rows import Rows
from pyhazshape.tables.units import Lives

# Work after which a system goes on running.
_WORK = re.compile(r"\b(pm|preventa?t?ive|planned|scheduled|routine|inspect\w*|overhaul\w*)\b")


class GroupLog(NamedTuple):
    """`starts` has when each span's system was new, if the log has dates. `running` flags the
    spans of the systems that are still in service."""

    histories: Histories
    starts: Floats | None
    running: Flags


def read_log(file: str, log: Log, columns: Columns, reading: Reading) -> Rows:
    assert log.system is not None
    named = [x for x in (*columns.named().values(), log.cost) if x and not cells.is_date(x)]
    table = Table(read_coded(file, reading, columns.coded(), named, [log.system, *columns.by]))
    readers = {log.system: lambda column: Gap(column, covariates.blank_labels(column))}
    table.find(log.system, "system")
    if log.cost is not None:
        table.find(log.cost, "cost")
        readers[log.cost] = lambda column: Gap(column, np.zeros(len(column), bool))
    rows = Rows(table, _dated(table, columns), reading.dayfirst, readers)
    if columns.start is None:
        _doubt_meter(table, rows, log.system, reading.dayfirst)
    return rows


def group_log(rows: Rows, kept: Indices, log: Log, decimal: str | None) -> GroupLog:
    """That of these rows."""
    records = rows.records
    assert isinstance(records, Lives) and log.system is not None
    role = "end" if "end" in records.cells else "time"

    def refuse(name: str, bad: Flags, problem: str, remedy: str) -> None:
        records.require(role if name == "time" else name, kept, bad, problem, remedy)

    ages, repair, stops = records.ages[kept], records.failed[kept], records.limits[kept]
    entry = records.values.get("entry", 0 * records.ages)[kept].clip(0)
    refuse("time", ~((ages >= 0) & (ages < np.inf)), "gives no age of 0 or more", "correct it")
    costs = None if log.cost is None else _costs(rows.extra[log.cost].iloc[kept], repair, decimal)
    weights = records.values["weights"][kept] if "weights" in records.values else None
    if weights is not None:
        refuse("weights", ~((weights >= 0) & (weights < np.inf)), "is no count", "correct it")
    one_date = cells.is_date(records.columns.entry)
    places = places_of(rows.extra[log.system].iloc[kept])
    found = LogRows(places, ages, repair, 0 * entry if one_date else entry, costs, weights, stops)
    if (events := records.cells.get("event")) is not None:
        events = events.iloc[kept]
        # A row after the end of observation was moved there, and closes the watch.
        work = values.by_cell(events, lambda cell: bool(_WORK.search(words(cell))), False)
        found = replace(found, labels=values.factorized(events)[0], planned=work & ~(ages >= stops))
    histories, firsts = found.histories(refuse)
    if one_date:
        later = histories.since(entry[firsts])
        if not (later.end > later.entry).any():
            raise Unavailable(f"no system was watched after {naming.name('entry')}")
        if count := histories.time.size - later.time.size:
            note(
                f"left out {counted(count, 'repair')} up to {naming.name('entry')}", "early-repairs"
            )
        histories = later
    histories, spans = with_fleet(histories, log.fleet)
    firsts, starts = firsts[spans], records.clock.starts()
    running = histories.last_spans & ~(stops[firsts] > histories.end)
    return GroupLog(histories, None if starts is None else starts[kept][firsts], running)


def doubt_log(rows: Rows) -> None:
    """For `analyze`: warn if the rows seem to be the repairs of a few systems."""
    records = rows.records
    if not isinstance(records, Lives) or records.columns.entry is not None:
        return
    if (column := rows.repeated_subjects(fewest=2)) is None:
        return
    if is_log(column.iloc[rows.kept], records.ages[rows.kept], records.failed[rows.kept]):
        remedy = naming.either(
            "hs.fit_repairs", f"pyhazshape repairs {naming.flag('system', column.name)}"
        )
        doubt(
            f"column {column.name!r} repeats, and its rows look like a log of repairs. Each row "
            "counts here as a unit's whole life, which shows wear where there is none: for a log, "
            f"use {remedy}",
            "repair-log",
        )


def _dated(table: Table, columns: Columns) -> Columns:
    """In a log, --time may hold dates."""
    if columns.time is not None and columns.start is not None and columns.end is None:
        return replace(columns, time=None, end=columns.time)
    if columns.time is not None and dates.holds_dates(table.find(columns.time, "time")):
        raise ValueError(
            f"column {columns.time!r} holds dates, and a system's age needs its start: give that "
            "with --start, as a column or as one date for all"
        )
    return columns


def _costs(column: Column, repair: Flags, decimal: str | None) -> Floats:
    costs = np.where(repair, values.as_money(column, decimal), 0.0)
    if (bad := ~((costs >= 0) & (costs < np.inf))).any():
        values.refuse_cell(
            column, bad, "is no cost", "give each repair a number, and 0 if it was free"
        )
    return costs


def _doubt_meter(table: Table, rows: Rows, system: str, dayfirst: bool | None) -> None:
    """Warn if a system's age falls by a tenth or more, while a column of dates goes on."""
    records = rows.records
    assert isinstance(records, Lives)
    places, ages = values.factorized(rows.extra[system])[0], records.ages
    for place, top in table.glance(slice(200)):
        with suppress(ValueError, TypeError):  # Dates that cannot be read say nothing.
            if not dates.holds_dates(top):
                continue
            column = table.column(place).iloc[rows.body]
            moments = dates.as_moments(column, dates.spelling_of([column], dayfirst)).values
            order = np.lexsort((ages, moments, places))
            same, later = np.diff(places[order]) == 0, moments[order][1:] > moments[order][:-1]
            if (back := same & later & (ages[order][1:] < 0.9 * ages[order][:-1])).any():
                doubt(
                    f"in row {column.index[order[1:][back][0]]}, the age runs back while "
                    f"{column.name!r} goes on ({counted(back.sum(), 'row')}). If a meter was "
                    "replaced, or these are times between repairs, the counts are wrong: give each "
                    "row its system's whole age, by adding the old meter's last reading",
                    "meter-runs-back",
                )
                return
