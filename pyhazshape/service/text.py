"""Results as text for a terminal."""

import math
import textwrap

import pandas as pd

from pyhazshape.curves.summary import printable
from pyhazshape.service.findings import answered, comparison
from pyhazshape.service.results import Results, TestRow


def table_text(table: pd.DataFrame) -> str:
    if "interval_note" in table and table["hazard_low"].isna().all():  # Say why once, below.
        reasons = table["interval_note"].unique()
        table = table.drop(columns=["hazard_low", "hazard_high", "interval_note"])
        return f"{table_text(table)}\n  The hazard has no interval: {'; '.join(reasons)}."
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


def as_text(results: Results) -> str:
    """For each group its trends, each fit with its curves if times were chosen, and its tests."""
    blocks = [f"Times are in {results.unit}."] if results.unit else []
    for group in results.groups:
        if results.by:
            blocks.append(f"== {results.name_of(group)} ==")
        blocks += [textwrap.fill(text, 100) for text in group.trend_text(results.unit)]
        for fit in group.fits.values():
            blocks.append(repr(fit))
            if results.at is not None:
                blocks.append(table_text(results.curves_of(fit)))
        for answers in group.answers:
            blocks += [textwrap.fill(text, 100) for text in answered(results, answers)]
        blocks += [f"Not fitted: {shape}: {why}" for shape, why in group.errors.items()]
        blocks += [f"Warning: {text}" for text in group.contradictions]
        if done := tuple(row for row in group.tests if not math.isnan(row.statistic)):
            blocks.append(tests_text(done))
    if compared := comparison(results):
        blocks.append(textwrap.fill(" ".join(compared), 100))
    blocks += [f"Note: {note}" for note in results.notes]
    return printable("\n\n".join(blocks))
