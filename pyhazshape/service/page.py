"""One self-contained HTML page: findings, assumptions, figures and tables."""

import base64
from collections.abc import Callable, Mapping, Sequence
from importlib.resources import files

import jinja2
import pandas as pd
from matplotlib.axes import Axes

from pyhazshape import __version__
from pyhazshape.plotting import render_figure
from pyhazshape.service.numbers import shown

#: What draws a figure, and its caption.
Figure = tuple[Callable[[Axes], Axes], str]


def page(
    title: str,
    findings: Sequence[tuple[str, Sequence[str], Sequence[str]]],
    assumptions: Sequence[str],
    figures: Sequence[Figure],
    tables: Mapping[str, pd.DataFrame],
    overview: pd.DataFrame | None = None,
) -> str:
    """Each of the `findings` is a heading, its paragraphs and its warnings. The `overview` is a
    table that comes before them, and that the reader can sort."""
    template = files("pyhazshape.service").joinpath("report.html").read_text(encoding="utf-8")
    return (
        jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
        .from_string(template)
        .render(
            title=title,
            version=__version__,
            assumptions=assumptions,
            findings=findings,
            overview=None if overview is None else shown(overview),
            figures=[(*_embedded(draw), caption) for draw, caption in figures],
            tables={name: shown(table) for name, table in tables.items() if len(table)},
        )
    )


def _embedded(draw: Callable[[Axes], Axes]) -> tuple[str, bool]:
    """The image, and whether it has panels, which need the page's whole width."""
    drawn: list[Axes] = []
    image = render_figure(lambda ax: drawn.append(draw(ax)), "png")
    return "data:image/png;base64," + base64.b64encode(image).decode(), len(
        drawn[0].figure.axes
    ) > 1
