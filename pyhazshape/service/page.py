"""One self-contained HTML page: findings, assumptions, figures and tables."""

import base64
import math
from collections.abc import Callable, Mapping, Sequence
from importlib.resources import files
from typing import Any

import jinja2
import pandas as pd
from matplotlib.axes import Axes

from pyhazshape import __version__
from pyhazshape.curves.summary import pvalue_text
from pyhazshape.plotting import render_figure

#: What draws a figure, and its caption.
Figure = tuple[Callable[[Axes], Axes], str]


def page(
    title: str,
    findings: Sequence[tuple[str, Sequence[str], Sequence[str]]],
    assumptions: Sequence[str],
    figures: Sequence[Figure],
    tables: Mapping[str, pd.DataFrame],
) -> str:
    """Each of the `findings` is a heading, its paragraphs and its warnings."""
    template = files("pyhazshape.service").joinpath("report.html").read_text(encoding="utf-8")
    return (
        jinja2.Environment(autoescape=True, trim_blocks=True)
        .from_string(template)
        .render(
            title=title,
            version=__version__,
            assumptions=assumptions,
            findings=findings,
            figures=[(_embedded(draw), caption) for draw, caption in figures],
            tables={name: _cells(table) for name, table in tables.items() if len(table)},
        )
    )


def _embedded(draw: Callable[[Axes], Axes]) -> str:
    image = render_figure(draw, "png")
    return "data:image/png;base64," + base64.b64encode(image).decode()


def _cells(table: pd.DataFrame) -> tuple[list[str], list[list[str]]]:
    """The header and the rows as text, without the columns that are empty."""
    if "pvalue" in table:
        table = table.assign(pvalue=table["pvalue"].map(pvalue_text, na_action="ignore"))
    rows = [[_text(cell) for cell in row] for row in table.itertuples(index=False)]
    used = [column for column in range(table.shape[1]) if any(row[column] for row in rows)]
    header = [str(table.columns[column]).replace("_", " ") for column in used]
    return header, [[row[column] for column in used] for row in rows]


def _text(cell: Any) -> str:
    if isinstance(cell, float):
        return "" if math.isnan(cell) else f"{cell:.7g}" if abs(cell) >= 100 else f"{cell:.4g}"
    return "" if cell is None else str(cell)
