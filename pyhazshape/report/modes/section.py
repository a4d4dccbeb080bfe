"""The tables, figures and records of the modes of failure."""

from functools import partial
from typing import Any

import pandas as pd

from pyhazshape.base.plots import draw
from pyhazshape.report.formats.columns import table_text
from pyhazshape.report.groups import fit_name
from pyhazshape.report.section import AnalysisSection, Figure

_SHOWN = 12
_TRENDS = {
    (True, True): "rises and falls",
    (True, False): "rises",
    (False, True): "falls",
    (False, False): "none seen",
}


class Modes(AnalysisSection):
    def assumptions(self) -> list[str]:
        return [
            "Each mode has a hazard of its own. A mode that does not wear can seem to by chance, "
            "in up to one fleet in ten.",
            "The share that fails by a mode, and its interval, do not assume that the modes are "
            "independent.",
        ]

    def details(self) -> list[str]:
        """Beside a decision, the table of modes is only an extra."""
        at = [] if self.results.at is None else [f"Incidence\n{table_text(self._incidence())}"]
        return at if self.words.engineering else [*self._listed(), *at]

    def extras(self) -> list[str]:
        return self._listed() if self.words.engineering else []

    def _listed(self) -> list[str]:
        table = self._table()
        text = f"Modes\n{table_text(table.head(_SHOWN), '')}"
        if (rest := len(table) - _SHOWN) > 0:
            text += f"\n  The other {rest:,} rows are in the table modes, for CSV or JSON."
        return [text]

    def figures(self) -> list[Figure]:
        results, figures = self.results, []
        caption = (
            "The modes, stacked{}: the rate of failure, and the share that has failed by each."
        )
        for group, shape in () if results.many else results.pairs():
            if found := group.modes_of(shape):
                place = fit_name(results, group, shape)
                plot = partial(draw, "plot_modes", found.fit, None, **results.mode_plot_options())
                figures.append((plot, caption.format(f" for {place}" if place else "")))
        return [*figures]

    def tables(self) -> dict[str, pd.DataFrame]:
        at = {} if self.results.at is None else {"Incidence": self._incidence()}
        return {"Modes": self._table()} | at

    def record(self) -> dict[str, Any]:
        results = self.results
        asked = results.at is not None or results.confidence is not None
        record = {"modes": results.modes.to_dict("records"), "without": results.without}
        return record | ({"incidence": results.incidence.to_dict("records")} if asked else {})

    def _incidence(self) -> pd.DataFrame:
        return self.shown(self.results.incidence.astype({"mode": str}))

    def _table(self) -> pd.DataFrame:
        table = self.results.modes.copy()
        pairs = zip(table["rises"], table.pop("falls"), strict=True)
        table["rises"] = [_TRENDS.get(pair, "") for pair in pairs]
        names = {"rises": "trend", "mode_shape": "fitted as", "incidence": "share failed by then"}
        names["forecast"] = "fleet's forecast"
        return self.shown(table.astype({"mode": str, "failures": float})).rename(columns=names)
