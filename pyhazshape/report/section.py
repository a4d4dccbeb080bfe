"""What one answer has to show. Each format takes the parts that it can show."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import pandas as pd

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: What draws a figure, and its caption.
Figure = tuple[Callable[["Axes"], "Axes"], str]


class Section:
    """A subclass gives the parts that it has. They are methods, so that none is made in vain."""

    #: What stands above its paragraphs: a `group` in all formats, and a `heading` on a page alone.
    group, heading = "", ""

    def overview(self) -> pd.DataFrame | None:
        """A table that comes before all paragraphs, and that a page lets its reader sort."""
        return None

    def warnings(self) -> Sequence[str]:
        return ()

    def paragraphs(self) -> Sequence[str]:
        return ()

    def evidence(self) -> Sequence[str]:
        """Paragraphs that back the others, and that a page gives after the first picture."""
        return ()

    def assumptions(self) -> Sequence[str]:
        return ()

    def notes(self) -> Sequence[str]:
        """On how the table was read. A terminal does not wrap them, so advice can be copied."""
        return ()

    def details(self) -> Sequence[str]:
        """Blocks of text, which a terminal shows in place of the figures and the tables."""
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
