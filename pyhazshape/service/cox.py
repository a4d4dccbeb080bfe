"""The `cox` command."""

from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from pyhazshape.base.checks import as_probability
from pyhazshape.base.notes import doubt, tell_doubts, texts, with_notes
from pyhazshape.decisions.answers import USUAL_SHARES, Request, lives
from pyhazshape.inference.intervals.methods import assumes_shape
from pyhazshape.regression.fit import fit_frame
from pyhazshape.regression.hypotheses import ChiSquared, drift
from pyhazshape.regression.model import CoxFit
from pyhazshape.regression.options import Regression
from pyhazshape.regression.reading.frame import ReadModel, columns_read
from pyhazshape.report import cox
from pyhazshape.report.formats.export import safe_csv
from pyhazshape.report.inputs import RowCounts
from pyhazshape.service.fleet import read_marks, running_rows
from pyhazshape.service.options import Output, Questions
from pyhazshape.service.outputs import check_outputs, deliver, name_of
from pyhazshape.service.predictions import fleet_forecast
from pyhazshape.service.progress import stage
from pyhazshape.tables.options import Columns, Reading
from pyhazshape.tables.reading import read_coded, read_columns


def run_cox(
    file: str,
    columns: Columns,
    options: Regression,
    questions: Questions,
    output: Output,
    reading: Reading,
) -> str:
    if options.formula is None:
        raise ValueError(
            'name the model with --formula, as in --formula "Surv(time, status) ~ age + site"'
        )
    check_outputs(file, output.paths())
    output.check_companions("forest")
    level = as_probability("confidence", output.confidence)
    request = Request.of(vars(questions), None, False)
    if questions.running is not None and questions.forecast is None:
        raise ValueError("--running needs --forecast")
    marks = {} if questions.running is None else {questions.running: read_marks}
    stage("Reading the file")
    frame, notes = with_notes(
        _read, file, columns, options, reading, questions.forecast is not None
    )
    stage("Fitting the model")
    (model, read), doubts = with_notes(fit_frame, frame, columns, options, reading.dayfirst, marks)
    fleet = None
    if questions.forecast is not None:
        stage("Forecasting")
        fleet, more = with_notes(_forecast, model, read, questions, request.resampling)
        notes, doubts = notes + more, doubts + [one for one in more if one.severity == "doubt"]
    tell_doubts(doubts)
    stage("Testing the terms")
    drifts, limits = with_notes(model.test_proportionality)
    model = replace(model, notes=texts(notes) + model.notes + texts(limits))
    ahead = fleet.found.advice(model.unit) if fleet else None
    drifting = drift({term: ChiSquared(*row) for term, *row in drifts.itertuples()})
    for warning in drifting:
        doubt(warning, "not-proportional")
    whole = cox.Model(model, level, model.test_terms(), drifts, texts(doubts) + drifting, ahead)
    sections = cox.sections_of(
        whole, lambda fit: (lives(fit, USUAL_SHARES, None, level, False), assumes_shape(fit)), fleet
    )
    return deliver(
        [*sections, RowCounts(*read.rows.counts)],
        output,
        title=f"Cox model of {name_of(file)}",
        saved=model.to_json,
        draw=partial(cox.plot_model, model, output.kind.replace("-", "_"), level),
        csv=partial(safe_csv, fleet.units if fleet else whole.coefficients),
        text=cox.printed,
        notes=model.notes,
    )


def _forecast(
    model: CoxFit, read: ReadModel, questions: Questions, resampling: dict[str, Any]
) -> cox.Fleet:
    """For the table's own running units."""
    data, running = read.data, running_rows(read.rows, questions.running)
    assert running is not None and questions.forecast is not None
    if not (chosen := running[read.used] & ~data.event).any():
        raise ValueError(
            "there can be no forecast, since no censored row is a unit that still runs: mark those "
            "that do in a column, and name it with --running"
        )
    units, weights = read.rows.cells_of(read.rows.kept, data, chosen), data.counts[chosen]
    return fleet_forecast(
        model, units, data.time[chosen], questions.forecast, weights=weights, **resampling
    )


def _read(
    file: str, columns: Columns, options: Regression, reading: Reading, whole: bool
) -> pd.DataFrame:
    named, labels = columns_read(options)
    if named is None:
        return read_coded(file, reading, [*labels, *columns.coded()])
    return read_columns(file, columns, reading, named, codes=labels, whole=whole)
