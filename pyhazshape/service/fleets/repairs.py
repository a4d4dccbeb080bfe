"""The `repairs` command."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from pyhazshape.base import naming
from pyhazshape.base.checks import Floats, as_non_negative, as_probability, check_choice
from pyhazshape.base.notes import doubt, note, tell_doubts, texts, with_notes
from pyhazshape.base.wording import counted, pvalue_text, round_age, unit_in_name
from pyhazshape.curves.ending import edge_in
from pyhazshape.curves.models import is_constant
from pyhazshape.decisions.answers import Request
from pyhazshape.decisions.forecast import forecast
from pyhazshape.fitting.intensity import IntensityFit
from pyhazshape.fitting.repairs import fit_log
from pyhazshape.inference.hypotheses.calendar import calendar_change
from pyhazshape.inference.intervals.confidence import confidence_interval
from pyhazshape.report.assumptions import Doubts
from pyhazshape.report.fleets.repairs import Repairs, RepairsByGroup
from pyhazshape.report.formats.export import safe_csv
from pyhazshape.report.formats.text import as_text
from pyhazshape.report.groups import group_text
from pyhazshape.report.inputs import RowCounts
from pyhazshape.service.fleets.logs import GroupLog, group_log, read_log
from pyhazshape.service.options import Log, Output, Questions
from pyhazshape.service.outputs import check_outputs, deliver, name_of
from pyhazshape.service.progress import stage
from pyhazshape.tables.groups import named_labels
from pyhazshape.tables.options import Columns, Reading
from pyhazshape.tables.rows import Rows


def run_repairs(
    file: str, log: Log, columns: Columns, questions: Questions, output: Output, reading: Reading
) -> str:
    if log.system is None:
        raise ValueError("name the column that tells the systems apart with --system")
    if log.fleet is not None and columns.by:
        raise ValueError(
            "--fleet is one number, and --by forms several groups: give each group a closing row "
            "for its systems with no repair, and count them with --weights"
        )
    check_outputs(file, output.paths())
    output.check_companions("intensity")
    check_choice("kind", kind := output.kind.replace("-", "_"), ("intensity", "expected_events"))
    level = as_probability("confidence", output.confidence or 0.95)
    request = Request.of(vars(questions), None, False)
    stage("Reading the file")
    rows, notes = with_notes(read_log, file, log, columns, reading)
    stage("Fitting")
    shown = []
    for label, kept in rows.groups().items():
        labels = named_labels(rows.by, label)
        found, said = with_notes(group_log, rows, kept, log, reading.decimal)
        section, more = with_notes(_section, rows, found, log.shape, request, output)
        shown.append(replace(section, labels=labels))
        place = f"for {group_text(labels)}, " if labels else ""
        notes += [replace(one, text=place + one.text) for one in said + more]
    tell_doubts(notes)
    doubts = texts(one for one in notes if one.severity == "doubt")
    remarks = [text for text in texts(notes) if text not in doubts]
    shown = [replace(one, remarks=remarks) for one in shown]

    def csv() -> str:
        parts = (
            _curves(one.fit, None, level) if output.at is None else one.curves for one in shown
        )
        pairs = zip(shown, parts, strict=True)
        return safe_csv(pd.concat([one.labelled(table) for one, table in pairs]))

    return deliver(
        [
            Doubts(doubts),
            RowCounts(*rows.counts),
            *shown,
            *([RepairsByGroup(shown)] if rows.by else []),
        ],
        output,
        title=f"Repairs in {name_of(file)}",
        draw=partial(RepairsByGroup(shown).plot, kind),
        csv=csv,
        text=as_text,
        notes=remarks,
    )


def _section(rows: Rows, found: GroupLog, shape: str, request: Request, output: Output) -> Repairs:
    level, log = output.confidence or 0.95, found.histories
    fit, notes = with_notes(fit_log, log, shape)
    change = None if found.starts is None else calendar_change(log, found.starts)
    for one in notes:
        if not (change and one.code == "uneven-watch"):  # That is the same sign, misread.
            one.tell()
    if change is not None:
        since = rows.records.clock.moment_text(change.since)
        doubt(
            f"from about {since} on, repairs come {'more' if change.ratio > 1 else 'less'} often "
            f"at every age (p {pvalue_text(change.pvalue, True)}). The fit takes that for an "
            "effect of age, so its trend and any forecast can be far off: use only the time since, "
            f"with {naming.option('entry', since)}",
            "calendar-change",
        )
    ahead = None
    if asked := request.decisions.get("forecast"):
        if retired := np.count_nonzero(log.last_spans & ~found.running):
            closed = f"{counted(retired, 'system')} whose log closed before --as-of"
            note(f"the forecast leaves out {closed}", "ended-units-left-out")
        ages, confidence = log.end[found.running], output.confidence or 0.9
        ahead = forecast(fit, ages, asked["forecast"], confidence=confidence, **request.resampling)
    start, age = fit.domain[0], round_age(fit.domain[0], edge_in(fit, log), fit.domain[1])
    times = start + (age - start) * np.arange(1, 5) / 4
    times = times if output.at is None else as_non_negative("--at", output.at)
    row: Any = _curves(fit, np.array([age]), level).iloc[0].to_dict()
    between = None
    if is_constant(fit) and fit.n_events:
        mean = confidence_interval(fit, kind="mean", confidence=level)
        between = {"estimate": mean.estimate, "low": mean.low, "high": mean.high}
    unit = rows.unit or unit_in_name(rows.time_name)
    return Repairs(fit, _curves(fit, times, level), row, level, unit, ahead, between)


def _curves(fit: IntensityFit, times: Floats | None, level: float) -> pd.DataFrame:
    table = fit.to_frame(times)
    kinds = {"count": "events"} | ({"cost": "cost"} if "expected_cost" in table else {})
    for kind, name in kinds.items():
        found = confidence_interval(fit, table["time"], confidence=level, kind=kind)
        table[f"{name}_low"], table[f"{name}_high"] = found.low, found.high
    return table
