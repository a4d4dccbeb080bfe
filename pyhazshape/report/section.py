"""What one answer has to show. Each format takes the parts that it can show."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import pandas as pd

from pyhazshape.base.interval import BOTH_SIDES
from pyhazshape.report.lives import LifeWords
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
        """What backs the answers, from the most telling down. A summary has room for little."""
        return ()

    def assumptions(self) -> Sequence[str]:
        """What any such answer rests on. Only a full summary has them."""
        return ()

    def notes(self) -> Sequence[str]:
        """Clauses or sentences on how these data were read, which a summary always gives."""
        return ()

    def details(self) -> Sequence[str]:
        """The tables that were asked for, as text for a terminal."""
        return ()

    def extras(self) -> Sequence[str]:
        """More such blocks, for a full summary."""
        return ()

    def figures(self) -> Sequence[Figure]:
        return ()

    def legend(self) -> Sequence[str]:
        """What a page adds to the assumptions, on how to read the figures."""
        return ()

    def tables(self) -> Mapping[str, pd.DataFrame]:
        return {}

    def statistics(self) -> Mapping[str, pd.DataFrame]:
        """The tables of likelihoods and classical tests, which a page folds away."""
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

    @cached_property
    def words(self) -> LifeWords:
        """A decision, or the limits of a claim, make the question an engineer's."""
        results = self.results
        decided = any(one.decisions() for group in results.groups for one in group.answers)
        engineering = decided or bool(results.without) or results.limits != BOTH_SIDES
        return LifeWords(results.shown_level, results.shown_unit, results.limits, engineering)

    def shown(self, table: pd.DataFrame) -> pd.DataFrame:
        """A tidy table with units in its headings, and the shapes only if there are several."""
        if len(self.results.shapes) == 1:
            table = table.drop(columns="shape", errors="ignore")
        return with_units(table, self.results.shown_unit)


def texts_of(sections: Sequence[Section], part: str) -> list[str]:
    """The texts of that part in all the sections, each once."""
    return [*dict.fromkeys(text for section in sections for text in getattr(section, part)())]


def notes_of(sections: Sequence[Section]) -> list[str]:
    return [f"{text.removesuffix('.')}." for text in texts_of(sections, "notes")]
