"""Sections as one self-contained HTML page: findings, assumptions, figures and tables."""

import base64
from collections.abc import Callable, Iterable, Mapping, Sequence
from importlib.resources import files
from typing import Any

import jinja2
from matplotlib.axes import Axes

from pyhazshape import __version__
from pyhazshape.base.notes import texts, with_notes
from pyhazshape.base.wording import encodable
from pyhazshape.plotting import render_figure
from pyhazshape.report.numbers import formatted
from pyhazshape.report.section import Section, notes_of, texts_of

# One and a half dots for each pixel of a column of figures.
_DPI = 112


def as_page(sections: Sequence[Section], title: str) -> str:
    template = files("pyhazshape.report.formats").joinpath("page.html").read_text(encoding="utf-8")
    figures = [figure for section in sections for figure in section.figures()]
    pictures, notes = with_notes(lambda: [(*_embedded(draw), text) for draw, text in figures])
    for one in dict.fromkeys(notes):
        one.tell()
    return encodable(
        jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
        .from_string(template)
        .render(
            title=title,
            inputs={name: text for one in sections for name, text in one.inputs().items()}
            | {"Version": f"pyhazshape {__version__}"},
            answers=[answer for section in sections if any((answer := _answer(section)).values())],
            evidence=[
                (one.heading or one.group, lines) for one in sections if (lines := one.evidence())
            ],
            notes=[*notes_of(sections), *(f"{text}." for text in texts(notes))],
            legend=texts_of(sections, "legend"),
            assumptions=texts_of(sections, "assumptions"),
            figures=pictures,
            tables=_tables(section.tables() for section in sections),
            statistics=_tables(section.statistics() for section in sections),
        )
    )


def _tables(parts: Iterable[Mapping[str, Any]]) -> dict[str, Any]:
    return {name: formatted(table) for part in parts for name, table in part.items() if len(table)}


def _answer(section: Section) -> dict[str, Any]:
    table = section.overview()
    return {
        "group": section.group,
        "warnings": section.warnings(),
        "lead": section.lead(),
        "cautions": section.cautions(),
        "overview": None if table is None else formatted(table),
        "paragraphs": section.paragraphs(),
    }


def _embedded(draw: Callable[[Axes], Axes]) -> tuple[str, bool]:
    """The image, and whether it has panels, which need the page's whole width."""
    drawn: list[Axes] = []
    image = render_figure(lambda ax: drawn.append(draw(ax)), "png", _DPI)
    return "data:image/png;base64," + base64.b64encode(image).decode(), len(
        drawn[0].figure.axes
    ) > 1
