"""What one answer has to show. Each format takes the parts that it can show."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from pyhazshape.report.numbers import with_units

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from pyhazshape.report.results import Results

#: What draws a figure, and its caption.
Figure = tuple[Callable[["Axes"], "Axes"], str]


class Section:
    """A subclass gives the parts that it has. They are methods, so that none is made in vain."""

    #: What stands above its paragraphs: a `group` in all formats, and a `heading` on a page alone.
    group, heading = "", ""

    def warnings(self) -> Sequence[str]:
        """Clauses on what may make every answer wrong."""
        return ()

    def lead(self) -> Sequence[str]:
        """The opening: what to do and how sure that is, in a paragraph of a few sentences."""
        return ()

    def cautions(self) -> Sequence[str]:
        """Sentences on what may change that answer."""
        return ()

    def overview(self) -> pd.DataFrame | None:
        """A table that follows the opening, and that a page lets its reader sort."""
        return None

    def paragraphs(self) -> Sequence[str]:
        """The other answers that were asked for."""
        return ()

    def evidence(self) -> Sequence[str]:
        """Paragraphs that back the answers, and that a page gives after the first picture."""
        return ()

    def assumptions(self) -> Sequence[str]:
        """Those of these data and answers, which a summary always gives."""
        return ()

    def premises(self) -> Sequence[str]:
        """The assumptions that any such analysis makes."""
        return ()

    def notes(self) -> Sequence[str]:
        """Clauses on how the table was read."""
        return ()

    def details(self) -> Sequence[str]:
        """The tables that were asked for, as text for a terminal."""
        return ()

    def extras(self) -> Sequence[str]:
        """More such blocks, for a terminal that has room."""
        return ()

    def figures(self) -> Sequence[Figure]:
        return ()

    def legend(self) -> Sequence[str]:
        """What a page adds to the assumptions, on how to read the figures."""
        return ()

    def tables(self) -> Mapping[str, pd.DataFrame]:
        return {}

    def inputs(self) -> Mapping[str, str]:
        """What a page records of the data and the options."""
        return {}

    def record(self) -> dict[str, Any]:
        """Its keys in the JSON."""
        return {}


@dataclass
class AnalysisSection(Section):
    """A section of what `analyze` found."""

    results: Results

    def shown(self, table: pd.DataFrame) -> pd.DataFrame:
        """A tidy table with units in its headings, and the shapes only if there are several."""
        if len(self.results.shapes) == 1:
            table = table.drop(columns="shape", errors="ignore")
        return with_units(table, self.results.shown_unit)


def texts_of(sections: Sequence[Section], part: str) -> list[str]:
    """The texts of that part in all the sections, each once."""
    return [*dict.fromkeys(text for section in sections for text in getattr(section, part)())]
