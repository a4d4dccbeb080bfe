"""The `cox` command, and `predict` for its saved model. Each returns the text to print."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from pyhazshape.base.checks import as_non_negative, as_probability
from pyhazshape.base.notes import doubt, note, tell_doubts, texts, with_notes
from pyhazshape.curves.ending import doubt_continued_spike, is_past_edge
from pyhazshape.curves.hazard_fit import HazardFit
from pyhazshape.decisions.answers import USUAL_SHARES, lives
from pyhazshape.inference.intervals.confidence import confidence_interval
from pyhazshape.inference.intervals.methods import assumes_shape
from pyhazshape.regression.fit import fit_frame
from pyhazshape.regression.model import CoxFit
from pyhazshape.regression.options import Regression
from pyhazshape.regression.reading.frame import columns_read
from pyhazshape.regression.reading.new_units import columns_needed
from pyhazshape.report import cox
from pyhazshape.report.commands import Predictions
from pyhazshape.report.export import safe_csv
from pyhazshape.service.options import Output
from pyhazshape.service.outputs import check_outputs, deliver, name_of, note_undetermined
from pyhazshape.tables.options import Columns, Reading
from pyhazshape.tables.reading import read_coded, read_columns


def run_cox(
    file: str, columns: Columns, options: Regression, output: Output, reading: Reading
) -> str:
    if options.formula is None:
        raise ValueError(
            'name the model with --formula, as in --formula "Surv(time, status) ~ age + site"'
        )
    check_outputs(file, output.paths())
    output.check_companions("forest")
    level = as_probability("confidence", output.confidence)
    frame, notes = with_notes(_read, file, columns, options, reading)
    model, doubts = with_notes(fit_frame, frame, columns, options, reading.dayfirst)
    tell_doubts(doubts)
    drifts, limits = with_notes(model.test_proportionality)
    model = replace(model, notes=texts(notes) + model.notes + texts(limits))
    whole = cox.Model(model, level, model.test_terms(), drifts, texts(doubts))
    if warning := cox.drift_warning(whole.proportionality):
        doubt(warning)
    return deliver(
        cox.sections_of(
            whole, lambda fit: (lives(fit, USUAL_SHARES, None, level, False), assumes_shape(fit))
        ),
        output,
        title=f"Cox model of {name_of(file)}",
        saved=model.to_json,
        draw=partial(cox.plot_model, model, output.kind.replace("-", "_"), level),
        csv=partial(safe_csv, whole.coefficients),
        notes=model.notes,
    )


def predict_units(saved: bytes, units: str | None, output: Output, reading: Reading) -> str:
    """A row for each unit, with its lives; or with --at, a row for each unit and time."""
    model = CoxFit.from_json(saved)
    needed = columns_needed(model.design, model.strata)
    if units is None:
        raise ValueError(
            "a Cox model predicts for units: add their file, as in pyhazshape predict MODEL.json "
            f"UNITS.csv, with the columns {', '.join(needed) or 'of your choice'}"
        )
    check_outputs(units, output.paths())
    labels = [name for name in needed if _has_text(model, name)]
    numbers = [name for name in needed if name not in labels] or [""]
    frame = read_coded(units, reading, (), numbers, labels)
    fits, ratios = model.predict_each(frame), model.predict_hazard_ratio(frame)
    table = pd.concat([_predicted(fit, output) for fit in fits], ignore_index=True)
    if output.confidence is not None and any(map(assumes_shape, fits)):
        note("these intervals hold only if the shape of the baseline is right", "shape")
    if output.at is not None:
        note_undetermined(table)
    elif table[["b10_life", "median_life"]].isna().any(axis=None):
        note("a blank life lies beyond the data: --extrapolate estimates it")
    if output.at is None and table["past_edge"].any():
        note("where past_edge is true, a life rests on few failures or is extrapolated")
    rows = np.repeat(np.arange(len(frame)), len(table) // len(frame))
    table.insert(0, "hazard_ratio", ratios.to_numpy()[rows])
    own = frame.iloc[rows].rename(columns=lambda n: f"unit_{n}" if n in (*table, "row") else n)
    table = pd.concat([own.reset_index(names="row"), table], axis=1)
    shown = Predictions(model, table, output.confidence)
    return deliver([shown], output, csv=partial(safe_csv, table))


def _read(file: str, columns: Columns, options: Regression, reading: Reading) -> pd.DataFrame:
    named, labels = columns_read(options)
    if named is None:
        return read_coded(file, reading, [*labels, *columns.coded()])
    return read_columns(file, columns, reading, named, codes=labels)


def _has_text(model: CoxFit, name: str) -> bool:
    labels: list[Any] = model.design.columns.get(name) or []
    if name in model.strata:
        place = model.strata.index(name)
        labels = [key[place] if isinstance(key, tuple) else key for key in model.baselines]
    return any(isinstance(label, str) for label in labels)


def _predicted(fit: HazardFit, output: Output) -> pd.DataFrame:
    level = output.confidence
    if output.at is not None:
        times = as_non_negative("--at", output.at)
        table = fit.to_frame(times, extrapolate=output.extrapolate)
        if output.extrapolate:
            doubt_continued_spike(fit, times)
        if level is None:
            return table
        found = confidence_interval(fit, times, confidence=level, kind="survival")
        return table.assign(survival_low=found.low, survival_high=found.high)
    found_lives = lives(fit, USUAL_SHARES, None, level, output.extrapolate)
    row: dict[str, Any] = {}
    for name, life in zip(("b10_life", "median_life"), found_lives, strict=True):
        row[name] = life.age
        row |= {} if level is None else {f"{name}_low": life.low, f"{name}_high": life.high}
    return pd.DataFrame([row | {"past_edge": any(is_past_edge(fit, x.age) for x in found_lives)}])
