"""Sections as text for a terminal: the answer, then the assumptions, then the details."""

import textwrap
from collections.abc import Sequence

import pandas as pd

from pyhazshape.base.layout import aligned
from pyhazshape.base.wording import printable
from pyhazshape.report.numbers import shown
from pyhazshape.report.section import Section


def as_text(sections: Sequence[Section]) -> str:
    blocks = []
    for section in sections:
        if (table := section.overview()) is not None:
            blocks.append(table_text(table, ""))
        blocks += [f"== {section.group} =="] * bool(section.group)
        blocks += [f"Warning: {text}." for text in section.warnings()]
        blocks += map(wrapped, [*section.paragraphs(), *section.evidence()])
    assumed = [wrapped(text, "  - ") for section in sections for text in section.assumptions()]
    assumed += [f"  - Note: {text}." for section in sections for text in section.notes()]
    blocks += ["\n".join(["Assumed", *assumed]), details_text(sections)]
    return printable("\n\n".join(filter(None, blocks)))


def details_text(sections: Sequence[Section]) -> str:
    """For a command whose tables are its answer."""
    return "\n\n".join(block for section in sections for block in section.details())


def table_text(table: pd.DataFrame, blank: str = "-") -> str:
    """Numbers to the right, and text to the left."""
    if "interval_note" in table and table["hazard_low"].isna().all():  # Say why once, below.
        why = f"The hazard has no interval: {'; '.join(table['interval_note'].unique())}."
        rest = table.drop(columns=["hazard_low", "hazard_high", "interval_note"])
        return f"{table_text(rest)}\n{wrapped(why, '  ')}"
    columns = shown(table, blank)
    cells = [[one.heading.strip(), *map(printable, one.cells)] for one in columns]
    return aligned([*zip(*cells, strict=True)], [one.numeric for one in columns])


def wrapped(text: str, start: str = "") -> str:
    indent = " " * len(start)
    return textwrap.fill(
        text, 100, initial_indent=start, subsequent_indent=indent, break_on_hyphens=False
    )
