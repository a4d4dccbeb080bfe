"""Sections as strict JSON, and tables as CSV that is safe to open."""

import json
import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from pyhazshape.base.wording import encodable
from pyhazshape.curves.hazard_fit import HazardFit
from pyhazshape.curves.smooth import SmoothCurve
from pyhazshape.report.section import Section

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r\n]")


def as_json(sections: Sequence[Section]) -> str:
    """With null in place of NaN and infinity, and text for other kinds of label."""
    document = {key: item for section in sections for key, item in section.record().items()}
    return json.dumps(_plain(document), allow_nan=False, indent=2)


def fit_record(fit: HazardFit) -> dict[str, Any]:
    """The description of a fit."""
    names = ("shape", "method", "degree", "n", "n_events", "log_likelihood", "knots", "domain")
    atoms = [{"time": time, "size": size} for time, size in fit.atoms.items()]
    record = {name: getattr(fit, name) for name in names} | {"notes": fit.notes, "atoms": atoms}
    if isinstance(fit.curve, SmoothCurve):
        record["jumps"] = [jump._asdict() for jump in fit.curve.jumps]
    return record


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
    return value if value is None or isinstance(value, int) else encodable(str(value))


def _inert(cell: Any) -> Any:
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell
