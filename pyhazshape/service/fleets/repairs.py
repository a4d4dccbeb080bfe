"""The `repairs` command, and the warning for a log that is read as lifetimes."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from pyhazshape.base import naming
from pyhazshape.base.checks import Flags, Floats, as_non_negative, as_probability, check_choice
from pyhazshape.base.notes import doubt, note, tell_doubts, texts, with_notes
from pyhazshape.base.wording import counted, round_age, unit_in_name
from pyhazshape.curves.ending import edge_in
from pyhazshape.decisions.answers import Request
from pyhazshape.decisions.forecast import forecast
from pyhazshape.fitting.intensity import IntensityFit
from pyhazshape.fitting.repairs import fit_log
from pyhazshape.inference.intervals.confidence import confidence_interval
from pyhazshape.report.assumptions import Doubts
from pyhazshape.report.fleets.repairs import Repairs
from pyhazshape.report.formats.export import safe_csv
from pyhazshape.report.formats.text import as_text
from pyhazshape.report.inputs import RowCounts
from pyhazshape.samples.events.histories import Histories
from pyhazshape.service.options import Log, Output, Questions
from pyhazshape.service.outputs import check_outputs, deliver, name_of
from pyhazshape.service.progress import stage
from pyhazshape.tables import covariates, dates, values
from pyhazshape.tables.files import cells
from pyhazshape.tables.frames import Column, Table
from pyhazshape.tables.options import Columns, Reading
from pyhazshape.tables.outcomes.systems import is_log, places_of
from pyhazshape.tables.reading import read_coded
from pyhazshape.tables.records import Gap
from pyhazshape.tables.rows import Rows
from pyhazshape.tables.units import Lives


def run_repairs(
    file: str, log: Log, columns: Columns, questions: Questions, output: Output, reading: Reading
) -> str:
    if log.system is None:
        raise ValueError("name the column that tells the systems apart with --system")
    check_outputs(file, output.paths())
    output.check_companions("intensity")
    check_choice("kind", kind := output.kind.replace("-", "_"), ("intensity", "expected_events"))
    level, request = (
        as_probability("confidence", output.confidence or 0.95),
        Request.of(vars(questions), None, False),
    )
    (fit, ages, unit, counts), notes = with_notes(
        _fitted, file, log, columns, reading, questions.forecast is not None
    )
    tell_doubts(notes)
    ahead = None
    if questions.forecast is not None:
        ahead = forecast(
            fit, ages, questions.forecast, confidence=output.confidence or 0.9, **request.resampling
        )
    age = round_age(fit.domain[0], edge_in(fit, fit.require_log("repairs")), fit.domain[1])
    start = fit.domain[0]
    times = (
        start + (age - start) * np.arange(1, 5) / 4
        if output.at is None
        else as_non_negative("--at", output.at)
    )
    doubts = texts(one for one in notes if one.severity == "doubt")
    shown: Any = _curves(fit, np.array([age]), level).iloc[0].to_dict()
    remarks = [text for text in texts(notes) if text not in doubts]
    return deliver(
        [
            Doubts(doubts),
            RowCounts(*counts),
            Repairs(fit, _curves(fit, times, level), shown, level, unit, ahead, remarks),
        ],
        output,
        title=f"Repairs in {name_of(file)}",
        draw=partial(fit.plot, kind, unit=unit, confidence=level),
        csv=lambda: safe_csv(_curves(fit, None if output.at is None else times, level)),
        text=as_text,
        notes=remarks,
    )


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


def _curves(fit: IntensityFit, times: Floats | None, level: float) -> pd.DataFrame:
    table = fit.to_frame(times)
    kinds = {"count": "events"} | ({"cost": "cost"} if "expected_cost" in table else {})
    for kind, name in kinds.items():
        found = confidence_interval(fit, table["time"], confidence=level, kind=kind)
        table[f"{name}_low"], table[f"{name}_high"] = found.low, found.high
    return table


def _fitted(
    file: str, log: Log, columns: Columns, reading: Reading, has_forecast: bool
) -> tuple[IntensityFit, Floats, str | None, tuple[int, int]]:
    """The fit, the ages of the systems in service, the unit of time, and the counts of rows."""
    assert log.system is not None
    stage("Reading the file")
    named = [*columns.named().values(), *filter(None, [log.cost])]
    table = Table(
        read_coded(
            file, reading, columns.coded(), [x for x in named if not cells.is_date(x)], [log.system]
        )
    )
    columns = _dated(table, columns)
    readers = {log.system: lambda column: Gap(column, covariates.blank_labels(column))}
    table.find(log.system, "system")
    if log.cost is not None:
        table.find(log.cost, "cost")
        readers[log.cost] = lambda column: Gap(column, np.zeros(len(column), bool))
    rows = Rows(table, columns, reading.dayfirst, readers)
    records, kept = rows.records, rows.kept
    assert isinstance(records, Lives)
    role = "end" if "end" in records.cells else "time"

    def refuse(name: str, bad: Flags, problem: str, remedy: str) -> None:
        records.require(role if name == "time" else name, kept, bad, problem, remedy)

    ages, repair, stops = records.ages[kept], records.failed[kept], records.limits[kept]
    entry = records.values["entry"][kept] if "entry" in records.values else np.zeros(kept.size)
    refuse("time", ~((ages >= 0) & (ages < np.inf)), "gives no age of 0 or more", "correct it")
    costs = None if log.cost is None else _costs(rows.extra[log.cost].iloc[kept], repair)
    places = places_of(rows.extra[log.system].iloc[kept])
    histories = Histories.of_log(places, ages, repair, entry.clip(0), costs, refuse, stops)
    stage("Fitting")
    retired = np.bincount(places, stops > histories.end[places]) > 0
    if has_forecast and retired.any():
        closed = f"{counted(retired.sum(), 'system')} whose log closed before --as-of"
        note(f"the forecast leaves out {closed}", "ended-units-left-out")
    return (
        fit_log(histories, log.shape),
        histories.end[~retired],
        rows.unit or unit_in_name(rows.time_name),
        rows.counts,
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


def _costs(column: Column, repair: Flags) -> Floats:
    costs = np.where(repair, values.as_numbers(column), 0.0)
    if (bad := ~((costs >= 0) & (costs < np.inf))).any():
        values.refuse_cell(
            column, bad, "is no cost", "give each repair a number, and 0 if it was free"
        )
    return costs
