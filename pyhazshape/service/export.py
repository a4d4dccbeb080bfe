"""Results as strict JSON, as CSV that is safe to open, and as text for a terminal."""

from __future__ import annotations

import json
import math
import re
from typing import TYPE_CHECKING, Any

import numpy as np

from pyhazshape.curves.hazard_fit import HazardFit

if TYPE_CHECKING:
    import pandas as pd

    from pyhazshape.service.analysis import Analysis, TestRow

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r\n]")
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def strict_json(document: Any) -> str:
    """JSON with null in place of NaN and infinity, and text for other kinds of label."""
    return json.dumps(_plain(document), allow_nan=False, indent=2)


def fit_record(fit: HazardFit) -> dict[str, Any]:
    """The description of a fit, for `strict_json`."""
    names = (
        "shape",
        "method",
        "degree",
        "n",
        "n_events",
        "log_likelihood",
        "knots",
        "domain",
        "notes",
    )
    atoms = [{"time": time, "size": size} for time, size in fit.atoms.items()]
    return {name: getattr(fit, name) for name in names} | {"atoms": atoms}


def safe_csv(table: pd.DataFrame) -> str:
    """CSV in which text that a spreadsheet would run starts with an apostrophe."""
    table = table.rename(columns=_inert)
    for name in table.columns:
        if table[name].dtype.kind == "O":
            table[name] = table[name].map(_inert)
    return table.to_csv(index=False, lineterminator="\r\n")


def printable(text: str) -> str:
    """`text` with control characters spelled out, so that a label cannot drive a terminal."""
    return _CONTROL.sub(lambda match: repr(match[0])[1:-1], text)


def group_text(labels: dict[str, Any]) -> str:
    """A group's label in each column, such as "plant = north"."""
    return ", ".join(f"{name} = {label}" for name, label in labels.items())


def table_text(table: pd.DataFrame) -> str:
    text = table.to_string(index=False, float_format=lambda value: f"{value:.6g}")
    return "\n".join(f"  {line}".rstrip() for line in text.splitlines())


def tests_text(rows: tuple[TestRow, ...]) -> str:
    lines = ["Tests for a constant hazard (p-values against increasing, decreasing)"]
    for row in rows:
        tails = (
            ""
            if math.isnan(row.statistic)
            else f"{row.p_increasing:<10.2g}{row.p_decreasing:<10.2g}"
        )
        lines.append(f"  {row.test:<26}{tails}{row.note}".rstrip())
    return "\n".join(lines)


def as_text(analysis: Analysis) -> str:
    """Each fit's summary, with its curves if times were chosen, and each group's tests."""
    blocks = [f"Times are in {analysis.unit}."] if analysis.unit else []
    for group in analysis.groups:
        if analysis.by:
            blocks.append(f"== {analysis.name_of(group)} ==")
        for fit in group.fits.values():
            blocks.append(repr(fit))
            if analysis.at is not None:
                blocks.append(table_text(analysis.curves_of(fit)))
        blocks += [f"Not fitted: {shape}: {why}" for shape, why in group.errors.items()]
        if done := tuple(row for row in group.tests if not math.isnan(row.statistic)):
            blocks.append(tests_text(done))
    blocks += [f"Note: {note}" for note in analysis.notes]
    return printable("\n\n".join(blocks))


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
