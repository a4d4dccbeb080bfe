"""The commands that give fits: `fit`, `demo` and `predict`. Each returns the text to print."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from pyhazshape.base.checks import Floats, as_non_negative
from pyhazshape.base.notes import note, texts, with_notes
from pyhazshape.base.plots import draw
from pyhazshape.base.wording import sentence
from pyhazshape.curves.hazard_fit import HazardFit, sample_of
from pyhazshape.curves.modes.fit import ModesFit
from pyhazshape.curves.saved import MODEL_FORMAT, MODES_FORMAT, format_of
from pyhazshape.datasets import load_aircon
from pyhazshape.inference.intervals.confidence import confidence_interval, interval_at
from pyhazshape.inference.intervals.methods import assumes_shape
from pyhazshape.report.commands import saved_curves, saved_modes
from pyhazshape.report.formats.export import safe_csv
from pyhazshape.report.formats.text import as_text
from pyhazshape.report.outline import sections_of
from pyhazshape.service.analysis import Analysis, tidy_curves
from pyhazshape.service.analyze import analyze, analyze_table
from pyhazshape.service.modes import tidy_incidence
from pyhazshape.service.options import InService, Model, Output, Questions
from pyhazshape.service.outputs import check_outputs, deliver, name_of, note_undetermined
from pyhazshape.service.progress import stage
from pyhazshape.tables.files.source import read_bytes
from pyhazshape.tables.options import Columns, Reading
from pyhazshape.tables.reading import read_columns


def run_fit(
    file: str,
    columns: Columns,
    model: Model,
    questions: Questions,
    output: Output,
    reading: Reading,
) -> str:
    check_outputs(file, output.paths())
    if output.save and (columns.by or len(set(model.shape)) > 1):
        raise ValueError(
            "--save holds one fit: give one --shape, and one group's rows in place of --by. "
            "--csv writes the curves of several"
        )
    output.check_companions("hazard")
    stage("Reading the file")
    read = partial(read_columns, whole=questions.forecast is not None)  # That lists its units.
    frame, notes = with_notes(read, file, columns, reading)
    analysis = analyze_table(frame, columns, model, questions, output, reading.dayfirst)
    analysis = replace(analysis, notes=texts(notes) + analysis.notes)
    return _deliver(analysis, output, f"Hazard analysis of {name_of(file)}")


def run_demo(output: Output) -> str:
    check_outputs(None, output.paths())
    table = {"hours": load_aircon().time}
    analysis = analyze(table, shape="convex", unit="hours")
    fits = {"convex": analysis.fit(), "smooth": analyze(table, shape="smooth").fit()}
    if not output.json:
        said = (
            "the convex fit is that of Jankowski and Wellner (2009), with a log-likelihood of "
            f"{fits['convex'].log_likelihood:.6f}. The plot has the smooth hazard beside it"
        )
        analysis = replace(analysis, notes=(said,))
    both = partial(draw, "plot_fits", fits, "hazard", unit="hours")
    return _deliver(analysis, output, "Air-conditioning failures (Proschan, 1963)", both)


def run_predict(
    file: str, units: str | None, asked: InService, output: Output, reading: Reading
) -> str:
    check_outputs(file, output.paths())
    content = read_bytes(file)
    if (kind := format_of(content)) == MODEL_FORMAT:
        from pyhazshape.service.predictions import predict_units

        return predict_units(content, units, asked, output, reading)
    modes = ModesFit.from_json(content) if kind == MODES_FORMAT else None
    saved = modes.overall if modes else HazardFit.from_json(content)
    if units is not None:
        raise ValueError(
            "this fit has no covariates, so it is the same for all units: leave out their file, "
            "or save a model with pyhazshape cox"
        )
    if (
        asked.forecast is not None
        or isinstance(asked.given, str)
        or (modes and asked.given is not None)
    ):
        raise ValueError(
            "--given takes one age here, and only for a fit with no modes. A column of ages and "
            "--forecast are for a Cox model: for this fit, use pyhazshape fit with those options"
        )
    times = None if output.at is None else as_non_negative("--at", output.at)
    if output.confidence is not None:
        if sample_of(saved).table is None:
            raise ValueError("--confidence needs the lifetimes: save the fit with --save-data")
        confidence_interval(saved, [], confidence=output.confidence, kind="survival")
    table = tidy_curves(saved, times, output.confidence, output.extrapolate, asked.given)
    note_undetermined(table)
    if modes is not None:
        table = tidy_incidence(modes, times, output.confidence, output.extrapolate)
    shown = saved_modes(modes, table) if modes else saved_curves(saved, table, assumes_shape(saved))
    return deliver([shown], output, csv=partial(safe_csv, table))


def _deliver(
    analysis: Analysis, output: Output, title: str, plot: Callable[[Any], object] | None = None
) -> str:
    for (label, shape), why in analysis.errors.items():
        message = f"{shape} was not fitted{f' for {label!r}' if analysis.by else ''}: {why}"
        note(message, "not-fitted")
    if analysis.confidence is not None:
        _check_intervals(analysis)
        has_table = output.json or output.csv or output.report
        if analysis.at is None and not has_table:
            analysis = replace(analysis, at=_quartiles(analysis))
    if analysis.at is not None:
        note_undetermined(analysis.curves)
    table = (output.table or "").replace("-", "_") or next(
        (name for name in ("plan", "units") if len(getattr(analysis, name))),
        "incidence" if analysis.has_modes else "curves",
    )
    return deliver(
        sections_of(analysis),
        output,
        title=title,
        saved=partial(_saved, analysis),
        draw=plot or partial(_plot, analysis, output.kind.replace("-", "_")),
        csv=partial(analysis.to_csv, table=table),
        text=as_text,
        notes=analysis.notes,
    )


def _saved(analysis: Analysis, include_data: bool) -> str:
    if analysis.has_modes:
        return analysis.modes_fit().to_json(include_data=include_data)
    found = analysis.fit()
    if (alone := analysis.one_mode) is not None:
        found = replace(found, notes=(*found.notes, sentence(alone.warning())))
    return found.to_json(include_data=include_data)


def _plot(analysis: Analysis, kind: str, ax: Any) -> Any:
    from pyhazshape.report.formats.figures import plot_results

    return plot_results(analysis, kind, ax)


def _quartiles(analysis: Analysis) -> Floats | None:
    """Times at which to print intervals: the quartiles that the first fit reaches, if any."""
    quartiles = next(iter(analysis.fits.values())).quantile([0.25, 0.5, 0.75])
    reached: Floats = quartiles[~np.isnan(quartiles)]
    return reached if reached.size else None


def _check_intervals(analysis: Analysis) -> None:
    """Warn of each fit whose hazard can have no interval, and raise if no curve of any can."""
    reasons = []
    for fit in analysis.fits.values():
        if not (found := interval_at(fit, [], analysis.confidence, kind="survival")).confidence:
            reasons.append(found.reason)
            note(found.reason, "no-interval")
        elif (
            fit.method != "modes"
            and not (found := interval_at(fit, [], analysis.confidence)).confidence
        ):
            message = f"only the survival and the lives have intervals: {found.reason}"
            note(message, "no-hazard-interval")
    if len(reasons) == len(analysis.fits):
        raise ValueError(f"an interval does not apply: {reasons[0]}")
