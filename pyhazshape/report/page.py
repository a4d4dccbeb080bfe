"""Sections as one self-contained HTML page: findings, assumptions, figures and tables."""

import base64
from collections.abc import Callable, Sequence
from importlib.resources import files

import jinja2
from matplotlib.axes import Axes

from pyhazshape import __version__
from pyhazshape.plotting import render_figure
from pyhazshape.report.numbers import shown
from pyhazshape.report.section import Section


def as_page(sections: Sequence[Section], title: str) -> str:
    template = files("pyhazshape.report").joinpath("page.html").read_text(encoding="utf-8")
    overviews = [table for section in sections if (table := section.overview()) is not None]
    tables = [pair for section in sections for pair in section.tables().items()]
    figures = [figure for section in sections for figure in section.figures()]
    return (
        jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
        .from_string(template)
        .render(
            title=title,
            inputs={name: text for one in sections for name, text in one.inputs().items()}
            | {"Version": f"pyhazshape {__version__}"},
            overview=shown(overviews[0]) if overviews else None,
            findings=[
                (section.heading or section.group, paragraphs, section.warnings())
                for section in sections
                if (paragraphs := section.paragraphs()) or section.warnings()
            ],
            evidence=[(one.group, texts) for one in sections if (texts := one.evidence())],
            assumptions=[
                *(text for section in sections for text in section.assumptions()),
                *(f"Note: {text}." for section in sections for text in section.notes()),
                *(text for section in sections for text in section.legend()),
            ],
            figures=[(*_embedded(draw), caption) for draw, caption in figures],
            tables={name: shown(table) for name, table in tables if len(table)},
        )
    )


def _embedded(draw: Callable[[Axes], Axes]) -> tuple[str, bool]:
    """The image, and whether it has panels, which need the page's whole width."""
    drawn: list[Axes] = []
    image = render_figure(lambda ax: drawn.append(draw(ax)), "png")
    return "data:image/png;base64," + base64.b64encode(image).decode(), len(
        drawn[0].figure.axes
    ) > 1
