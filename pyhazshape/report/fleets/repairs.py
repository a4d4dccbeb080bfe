"""The section of a repair log."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import pandas as pd

from pyhazshape.base.interval import Interval
from pyhazshape.base.wording import counted, figure, per
from pyhazshape.decisions.answers import QUESTIONS
from pyhazshape.decisions.forecast import Forecast
from pyhazshape.report.numbers import with_units
from pyhazshape.report.section import Figure, Section
from pyhazshape.report.text import table_text

if TYPE_CHECKING:
    from pyhazshape.fitting.intensity import IntensityFit


@dataclass
class Repairs(Section):
    """`curves` has the ages that were asked for, and `shown` the row that the sentence gives."""

    fit: IntensityFit
    curves: pd.DataFrame
    shown: dict[str, float]
    confidence: float
    unit: str | None
    forecast: Forecast | None
    remarks: Sequence[str]

    def paragraphs(self) -> list[str]:
        fit, row, unit = self.fit, self.shown, self.unit
        start = f" from {figure(fit.domain[0], unit, 6)}" * bool(fit.domain[0])
        bounds = Interval(row["events_low"], row["events_high"], self.confidence).text()
        count = (
            f"One system can expect {figure(row['expected_events'])} repairs{bounds}{start} up to "
            f"an age of {figure(row['time'], unit)}. Its rate at that age is "
            f"{figure(row['intensity'])} {per(unit or 'unit of time')}."
        )
        if "expected_cost" in row:
            bounds = Interval(row["cost_low"], row["cost_high"], self.confidence).text()
            count += f" Those repairs cost {figure(row['expected_cost'])}{bounds}."
        read = (
            f"The log has {counted(fit.n_events, 'repair')} of {counted(fit.n_systems, 'system')}."
        )
        ahead = [self.forecast.describe(unit)] if self.forecast else []
        return [*ahead, f"{fit.trend} {read}", count]

    def assumptions(self) -> list[str]:
        return [
            "A repair leaves a system as old as it was, and the end of observation says nothing "
            "about its rate.",
            "The intervals assume no shape"
            + ", and allow for systems that differ" * (not self.fit.require_log("").are_few)
            + ".",
            *self.fit.notes,
        ]

    def notes(self) -> Sequence[str]:
        return self.remarks

    def details(self) -> list[str]:
        return [f"{name}\n{table_text(table)}" for name, table in self.tables().items()]

    def figures(self) -> list[Figure]:
        plot = partial(self.fit.plot, unit=self.unit)
        return [
            (
                partial(plot, "intensity"),
                "The rate of repairs of one system, over the crude rates.",
            ),
            (
                partial(plot, "expected_events", confidence=self.confidence),
                "The repairs that one system has had by each age. Thin steps are the observed "
                "mean.",
            ),
        ]

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"For one system": with_units(self.curves, self.unit)}

    def record(self) -> dict[str, Any]:
        names = ("shape", "n_systems", "n_events", "log_likelihood", "domain", "notes")
        record = {name: getattr(self.fit, name) for name in names} | {"table_notes": self.remarks}
        record |= {"unit": self.unit, "confidence": self.confidence, "trend": vars(self.fit.trend)}
        if (found := self.forecast) is not None:
            figures = [*QUESTIONS["forecast"].figures.split(), "expected_cost"]
            record["forecast"] = {name: getattr(found, name) for name in figures} | {
                "text": found.describe(self.unit)
            }
        return record | {"curves": self.curves.to_dict("records")}
