"""Results as strict JSON, and as CSV that is safe to open."""

import json
import math
import re
from typing import Any

import numpy as np
import pandas as pd

from pyhazshape.curves.hazard_fit import HazardFit
from pyhazshape.inference.trends.finding import Trends
from pyhazshape.service.answers import Answers
from pyhazshape.service.results import Results
from pyhazshape.tables.groups import named_labels

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r\n]")


def strict_json(document: Any) -> str:
    """JSON with null in place of NaN and infinity, and text for other kinds of label."""
    return json.dumps(_plain(document), allow_nan=False, indent=2)


def as_json(results: Results) -> str:
    records = []
    for group, shape in results.pairs():
        record: dict[str, Any] = (
            {"group": named_labels(results.by, group.label)} if results.by else {}
        )
        records.append(record | results.describe(group, shape))
        if (fit := group.fits.get(shape)) is not None:
            records[-1] |= fit_record(fit)
            if results.at is not None or results.confidence is not None:
                records[-1]["curves"] = results.curves_of(fit).to_dict("records")
        for answers in (found for found in group.answers if found.shape == shape):
            records[-1] |= answer_record(answers, results.shown_unit)
    document = {
        **(records[0] if len(records) == 1 and not results.by else {}),
        "by": results.by,
        "unit": results.unit,
        "confidence": results.confidence,
        "n_dropped": results.n_dropped,
        "table_notes": results.notes,
        "fits": records,
        "trends": [
            ({"group": named_labels(results.by, group.label)} if results.by else {})
            | trend_record(group.trends, results.shown_unit)
            | {"contradictions": group.contradictions}
            for group in results.groups
            if group.trends is not None
        ],
        "tests": results.tests.to_dict("records"),
    }
    if (test := results.group_test) is not None:
        document["group_test"] = {"error": test} if isinstance(test, str) else test._asdict()
    return strict_json(document)


def fit_record(fit: HazardFit) -> dict[str, Any]:
    """The description of a fit, for `strict_json`."""
    names = ("shape", "method", "degree", "n", "n_events", "log_likelihood", "knots", "domain")
    atoms = [{"time": time, "size": size} for time, size in fit.atoms.items()]
    return {name: getattr(fit, name) for name in names} | {"notes": fit.notes, "atoms": atoms}


def answer_record(answers: Answers, unit: str | None) -> dict[str, Any]:
    """Only what was asked. An infinite age is null, so `run_to_failure` says so in full."""
    record: dict[str, Any] = answers.records()
    for name, found in answers.decisions().items():
        record[name] |= {} if isinstance(found, str) else {"text": found.describe(unit)}
    if "age" in record.get("replacement", {}):
        record["replacement"]["run_to_failure"] = math.isinf(record["replacement"]["age"])
    if answers.lives:
        record["lives"] = [life._asdict() for life in answers.lives]
    if answers.mean_residual_life is not None:
        record["mean_residual_life"] = answers.mean_residual_life
    return record


def trend_record(found: Trends | str, unit: str | None) -> dict[str, Any]:
    """The trends, or the reason why there are none."""
    if isinstance(found, str):
        return {"error": found}
    names = ("shape", "rises", "falls", "confidence")
    return {name: getattr(found, name) for name in names} | {"text": found.describe(unit)}


def safe_csv(table: pd.DataFrame) -> str:
    """CSV in which text that a spreadsheet would run starts with an apostrophe."""
    table = table.rename(columns=_inert)
    for name in table.columns:
        if table[name].dtype.kind == "O":
            table[name] = table[name].map(_inert)
    return table.to_csv(index=False, lineterminator="\r\n")


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.number | np.bool_):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, str | int) else str(value)


def _inert(cell: Any) -> Any:
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell
