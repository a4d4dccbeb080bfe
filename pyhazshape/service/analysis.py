"""The result of `analyze`: its `Results`, joined to the ways of showing them."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING

from pyhazshape.base import naming
from pyhazshape.base.checks import check_choice
from pyhazshape.base.files import write_atomically
from pyhazshape.service import export
from pyhazshape.service.results import GroupResult, Results, TestRow
from pyhazshape.service.text import as_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["Analysis", "GroupResult", "TestRow"]  # Pickles of release 0.1.0 seek all three here.
_ASKED = {"lives": "quantile", "decisions": "forecast", "units": "forecast"}


class Analysis(Results):
    """Fits and tidy tables. `notes` says what was assumed about, or dropped from, the table."""

    def to_json(self, path: str | os.PathLike[str] | None = None) -> str:
        """Everything as strict JSON, with null for what is not finite; also written to `path`.

        `fits` lists the results. The keys of an only, ungrouped fit also stand at the top level.
        """
        return _written(export.as_json(self), path, "\n")

    def to_csv(self, path: str | os.PathLike[str] | None = None, *, table: str = "curves") -> str:
        """The frame of that name, as CSV in which no label can run as a formula."""
        check_choice("table", table, ("curves", "summary", "tests", *_ASKED))
        if table in _ASKED and getattr(self, table).empty:
            raise ValueError(
                f"there are no {table}: ask for them with {naming.option(_ASKED[table])}"
            )
        return _written(export.safe_csv(getattr(self, table)), path)

    def to_html(
        self, path: str | os.PathLike[str] | None = None, *, title: str = "Hazard analysis"
    ) -> str:
        """One self-contained page with figures, tables and findings; also written to `path`."""
        from pyhazshape.service.report import render

        return _written(render(self, title), path)

    def plot(self, kind: str = "hazard", ax: Axes | None = None, *, log: str | None = None) -> Axes:
        """Overlay the fits: the kinds of `HazardFit.plot`, "cost", "burn_in" or "weibull".

        With no `ax`, more than four groups get a panel each, and the first panel is returned.
        """
        from pyhazshape.service.figures import plot_results

        return plot_results(self, kind, ax, ax is None, log)

    def __repr__(self) -> str:
        return as_text(self)

    def _repr_html_(self) -> str:
        return self.summary.to_html(index=False, na_rep="")


def _written(text: str, path: str | os.PathLike[str] | None, ending: str = "") -> str:
    if path is not None:
        write_atomically(path, text + ending)
    return text
