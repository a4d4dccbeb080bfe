"""The sections of the commands whose tables are their answer: `predict`, `test` and `growth`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from pyhazshape.base.layout import wrapped
from pyhazshape.base.wording import count_text
from pyhazshape.curves.hazard_fit import HazardFit
from pyhazshape.curves.modes.fit import ModesFit
from pyhazshape.regression.summary import title
from pyhazshape.report.details import HAZARD_BOUNDS, tests_text, trend_record
from pyhazshape.report.formats.columns import table_text
from pyhazshape.report.formats.export import fit_record
from pyhazshape.report.groups import TestRow, group_text
from pyhazshape.report.section import Section
from pyhazshape.samples.lifetimes import Lifetimes

if TYPE_CHECKING:
    from pyhazshape.inference.hypotheses.shape_test import ShapeTest
    from pyhazshape.inference.trends import Trends
    from pyhazshape.regression.model import CoxFit
    from pyhazshape.report.cox import Fleet


@dataclass
class SavedCurves(Section):
    fit: HazardFit
    table: pd.DataFrame
    assumes_shape: bool

    def details(self) -> list[str]:
        blocks = [repr(self.fit), table_text(self.table)]
        if "survival_low" in self.table:
            also = " So do those for the survival." if self.assumes_shape else ""
            blocks.append(HAZARD_BOUNDS + also)
        return blocks

    def record(self) -> dict[str, Any]:
        return fit_record(self.fit) | {"curves": self.table.to_dict("records")}


@dataclass
class SavedModes(Section):
    fit: ModesFit
    table: pd.DataFrame

    def details(self) -> list[str]:
        return [repr(self.fit), table_text(self.table.astype({"mode": str}))]

    def record(self) -> dict[str, Any]:
        own = {"notes": self.fit.notes, "incidence": self.table.to_dict("records")}
        return fit_record(self.fit.overall) | own


@dataclass
class Predictions(Section):
    model: CoxFit
    table: pd.DataFrame
    confidence: float | None

    def details(self) -> list[str]:
        unit = [f"Times are in {self.model.unit}."] if self.model.unit else []
        return [title(self.model), *unit, table_text(self.table)]

    def record(self) -> dict[str, Any]:
        head = {"formula": self.model.formula, "unit": self.model.unit}
        return head | {"confidence": self.confidence, "predictions": self.table.to_dict("records")}


@dataclass
class Forecasts(Section):
    fleet: Fleet

    def details(self) -> list[str]:
        return [wrapped(self.fleet.found.describe(self.fleet.unit)), *self.fleet.extras()]

    def record(self) -> dict[str, Any]:
        return self.fleet.record()


@dataclass
class Tested(Section):
    """The tests of one group."""

    data: Lifetimes
    unit: str | None
    rows: Sequence[TestRow]
    trends: Trends | str
    shapes: ShapeTest | None

    def details(self) -> list[str]:
        blocks = [f"Units: {count_text(self.data.n, self.data.n_events)}"]
        if not isinstance(self.trends, str):
            blocks.append(wrapped(self.trends.describe(self.unit)))
        blocks.append(tests_text(self.rows))
        if (test := self.shapes) is not None:
            blocks.append(
                f"Shape test of {test.null} against {test.alternative}\n  likelihood ratio "
                f"{test.statistic:.4g}, p = {test.pvalue:.3g} from {test.n_resamples} resamples"
            )
        return blocks

    def record(self) -> dict[str, Any]:
        record: dict[str, Any] = {"n": self.data.n, "n_events": self.data.n_events}
        record["tests"] = [row._asdict() for row in self.rows]
        record["trends"] = trend_record(self.trends, self.unit)
        if self.shapes is not None:
            names = ("null", "alternative", "statistic", "pvalue", "n_resamples")
            record["shape_test"] = {name: getattr(self.shapes, name) for name in names}
        return record


@dataclass
class TestedGroups(Section):
    """Each group's labels, and its tests or the reason why it has none."""

    groups: list[tuple[dict[str, Any], Tested | str]]
    n_dropped: int

    def details(self) -> list[str]:
        blocks = []
        for labels, found in self.groups:
            blocks += [f"== {group_text(labels)} =="] if labels else []
            blocks += [f"Not tested: {found}"] if isinstance(found, str) else found.details()
        return blocks

    def record(self) -> dict[str, Any]:
        records = [
            ({"group": labels} if labels else {})
            | ({"error": found} if isinstance(found, str) else found.record())
            for labels, found in self.groups
        ]
        return ({"groups": records} if self.groups[0][0] else records[0]) | {
            "n_dropped": self.n_dropped
        }


@dataclass
class Growth(Section):
    stages: pd.DataFrame
    bounds: pd.DataFrame
    confidence: float

    def details(self) -> list[str]:
        level = f"{100 * self.confidence:g}%"
        return [
            "Reliability, assumed never to fall from one stage to the next\n"
            + table_text(self.stages),
            f"Conservative {level} lower bounds for the last stage\n{table_text(self.bounds)}",
        ]

    def record(self) -> dict[str, Any]:
        tables = {
            "stages": self.stages.to_dict("records"),
            "bounds": self.bounds.to_dict("records"),
        }
        return {"confidence": self.confidence} | tables
