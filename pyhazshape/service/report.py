"""The analysis as one self-contained HTML page."""

import base64
import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from importlib.resources import files
from typing import Any

import jinja2
import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from pyhazshape import __version__
from pyhazshape.plotting import render_figure
from pyhazshape.plotting.fits import has_time_on_test
from pyhazshape.service.figures import plot_results
from pyhazshape.service.findings import assumptions, findings
from pyhazshape.service.results import Results

_FIGURES = {
    "hazard": "Hazard: the rate of failure among the units still working.",
    "cumulative_hazard": "Cumulative hazard. Thin steps are the Nelson-Aalen estimate.",
    "survival": "Share still working. Thin steps are the Kaplan-Meier estimate.",
    "density": "Density of the lifetime.",
    "ttt": "Total time on test: above the diagonal, the hazard tends to rise; below it, to fall.",
}
_TREND_FIGURES = 4


def render(results: Results, title: str) -> str:
    template = files("pyhazshape.service").joinpath("report.html").read_text(encoding="utf-8")
    fits = list(results.fits.values())
    exact = all(fit.data is not None and fit.data.right is None for fit in fits)
    figures = [
        (
            _embedded(partial(plot_results, results, kind)),
            caption if exact else caption.partition(" Thin")[0],
        )
        for kind, caption in _FIGURES.items()
        if kind != "ttt" or any(map(has_time_on_test, fits))
    ]
    for group in results.groups if len(results.groups) <= _TREND_FIGURES else ():
        if (found := results.trends.get(group.label)) is not None and found.crude:
            place = f" for {results.name_of(group)}" if results.by else ""
            caption = (
                f"Crude rates{place}. Within each bar below them, the hazard surely rises or falls."
            )
            figures.append((_embedded(partial(found.plot, unit=results.unit)), caption))
    curves = results if results.at is not None else replace(results, at=_round_times(results))
    tables = {
        "Fits": results.summary,
        "Curves": curves.curves,
        "Tests for a constant hazard": results.tests,
    }
    return (
        jinja2.Environment(autoescape=True, trim_blocks=True)
        .from_string(template)
        .render(
            title=title,
            version=__version__,
            confidence=results.confidence,
            assumptions=[
                *assumptions(results.shapes),
                *(f"Note: {note}." for note in results.notes),
            ],
            findings=[
                (results.name_of(group), findings(group, results.unit), group.contradictions)
                for group in results.groups
            ],
            figures=figures,
            tables={name: _cells(table) for name, table in tables.items() if len(table)},
        )
    )


def _embedded(draw: Callable[[Axes], Axes]) -> str:
    image = render_figure(draw, "png")
    return "data:image/png;base64," + base64.b64encode(image).decode()


def _round_times(results: Results) -> Any:
    from matplotlib.ticker import MaxNLocator

    starts, ends = zip(*(fit.domain for fit in results.fits.values()), strict=True)
    ticks = np.asarray(MaxNLocator(8, steps=[1, 2, 5, 10]).tick_values(min(starts), max(ends)))
    inside = ticks[(ticks > min(starts)) & (ticks < max(ends))]
    return inside if inside.size else np.array([max(ends)])


def _cells(table: pd.DataFrame) -> tuple[list[str], list[list[str]]]:
    """The header and the rows as text, without the columns that are empty."""
    rows = [[_text(cell) for cell in row] for row in table.itertuples(index=False)]
    used = [column for column in range(table.shape[1]) if any(row[column] for row in rows)]
    header = [str(table.columns[column]).replace("_", " ") for column in used]
    return header, [[row[column] for column in used] for row in rows]


def _text(cell: Any) -> str:
    if isinstance(cell, float):
        return "" if math.isnan(cell) else f"{cell:.7g}" if abs(cell) >= 100 else f"{cell:.4g}"
    return "" if cell is None else str(cell)
