"""The `cox` command, and `predict` for its saved model. Each returns the text to print."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pyhazshape.base.checks import as_non_negative, as_probability
from pyhazshape.base.notes import doubt, note, tell_doubts, texts, with_notes
from pyhazshape.base.wording import pvalue_text
from pyhazshape.curves.hazard_fit import HazardFit
from pyhazshape.inference.intervals.confidence import confidence_interval
from pyhazshape.regression import summary
from pyhazshape.regression.fit import fit_frame
from pyhazshape.regression.formula.terms import Terms, covariates_of
from pyhazshape.regression.model import CoxFit
from pyhazshape.regression.options import Regression
from pyhazshape.service import cox_report, export
from pyhazshape.service.options import Output
from pyhazshape.service.outputs import check_outputs, image, note_undetermined, write_outputs
from pyhazshape.service.text import table_text
from pyhazshape.tables.options import Columns, Reading
from pyhazshape.tables.reading import read_coded, read_columns

_LIVES = {"b10_life": 0.1, "median_life": 0.5}


def run_cox(
    file: str, columns: Columns, options: Regression, output: Output, reading: Reading
) -> str:
    if options.formula is None:
        raise ValueError('name the covariates with --formula, as in --formula "age + site"')
    check_outputs(file, output.paths())
    output.check_companions("forest")
    level = as_probability("confidence", output.confidence)
    frame, notes = with_notes(_read, file, columns, options, reading)
    model, doubts = with_notes(fit_frame, frame, columns, options, reading.dayfirst)
    tell_doubts(doubts)
    model = replace(model, notes=texts(notes) + model.notes)
    if warning := cox_report.drift_warning(model):
        doubt(warning)
    outputs: dict[Path, str | bytes] = {}
    if path := output.save:
        outputs[path] = model.to_json(include_data=output.save_data) + "\n"
    if path := output.plot:
        kind = output.kind.replace("-", "_")
        outputs[path] = image(path, lambda ax: cox_report.plot_model(model, kind, level, ax))
    if path := output.report:
        name = "standard input" if file == "-" else Path(file).name
        outputs[path] = cox_report.render(model, level, texts(doubts), f"Cox model of {name}")
    if path := output.csv:
        outputs[path] = export.safe_csv(_coefficients(model, level))
    written = write_outputs(outputs)
    if not output.json:
        return "\n\n".join([summary.as_text(model, level), *_tests_text(model), *written])
    for message in model.notes:
        note(message)
    return export.strict_json(_record(model, level))


def predict_units(saved: bytes, units: str | None, output: Output, reading: Reading) -> str:
    """A row for each unit, with its lives; or with --at, a row for each unit and time."""
    model = CoxFit.from_json(saved)
    needed = [*model.design.columns, *model.strata]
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
    if output.at is not None:
        note_undetermined(table)
    rows = np.repeat(np.arange(len(frame)), len(table) // len(frame))
    table.insert(0, "hazard_ratio", ratios.to_numpy()[rows])
    own = frame.iloc[rows].rename(columns=lambda n: f"unit_{n}" if n in (*table, "row") else n)
    table = pd.concat([own.reset_index(names="row"), table], axis=1)
    written = write_outputs({output.csv: export.safe_csv(table)} if output.csv else {})
    if output.json:
        head = {"formula": model.formula, "unit": model.unit, "confidence": output.confidence}
        return export.strict_json(head | {"predictions": table.to_dict("records")})
    unit = [f"Times are in {model.unit}."] if model.unit else []
    return "\n\n".join([summary.title(model), *unit, table_text(table), *written])


def _read(file: str, columns: Columns, options: Regression, reading: Reading) -> pd.DataFrame:
    named = Terms.parse(options.formula).columns
    codes = [*(name for name, labelled in named.items() if labelled), *options.strata]
    if covariates_of(options.formula).takes_every_column:
        return read_coded(file, reading, [*codes, *columns.coded()])
    return read_columns(file, columns, reading, [*named, *options.strata], codes=codes)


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
        if level is None:
            return table
        found = confidence_interval(fit, times, confidence=level, kind="survival")
        return table.assign(survival_low=found.low, survival_high=found.high)
    shares = list(_LIVES.values())
    columns = {"": fit.quantile(shares, extrapolate=output.extrapolate)}
    if level is not None:
        found = confidence_interval(fit, shares, confidence=level, kind="quantile")
        columns |= {"_low": found.low, "_high": found.high}
    row = {life + end: part[i] for i, life in enumerate(_LIVES) for end, part in columns.items()}
    return pd.DataFrame([row])


def _coefficients(model: CoxFit, level: float) -> pd.DataFrame:
    return model.to_frame(confidence=level).reset_index(names="name")


def _tests(model: CoxFit) -> dict[str, pd.DataFrame]:
    return {"terms": model.test_terms(), "proportionality": model.test_proportionality()}


def _tests_text(model: CoxFit) -> list[str]:
    headings = (
        "Does each term matter? (likelihood ratio)",
        "Does its effect change with age? (the test of proportional hazards)",
    )
    blocks = []
    for heading, tests in zip(headings, _tests(model).values(), strict=True):
        rows = [
            [term, f"{x:.3f}", str(df), pvalue_text(p)] for term, x, df, p in tests.itertuples()
        ]
        blocks.append("\n".join([heading, *summary.aligned([["", "chisq", "df", "p"], *rows])]))
    return blocks if model.b.size else []


def _record(model: CoxFit, level: float) -> dict[str, Any]:
    names = "formula shape method ties strata unit n n_events n_dropped concordance converged notes"
    tests = {"tests": model.tests} | _tests(model)
    return {
        **{name: getattr(model, name) for name in names.split()},
        "log_likelihood": model.log_likelihood,
        "partial_log_likelihood": model.partial_log_likelihood,
        "confidence": level,
        "coefficients": _coefficients(model, level).to_dict("records"),
        "covariance": model.variance,
        "means": model.centre,
        **{name: table.reset_index().to_dict("records") for name, table in tests.items()},
        "baselines": [
            {"stratum": label} | export.fit_record(stratum.fit)
            for label, stratum in model.baselines.items()
        ],
    }
