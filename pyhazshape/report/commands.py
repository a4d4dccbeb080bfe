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
class Printed(Section):
    """The `blocks` of text that a command prints, and the `keys` of its JSON."""

    blocks: list[str]
    keys: dict[str, Any]

    def details(self) -> list[str]:
        return self.blocks

    def record(self) -> dict[str, Any]:
        return self.keys


def saved_curves(fit: HazardFit, table: pd.DataFrame, assumes_shape: bool) -> Printed:
    blocks = [repr(fit), table_text(table)]
    if "survival_low" in table:
        also = " So do those for the survival." if assumes_shape else ""
        blocks.append(HAZARD_BOUNDS + also)
    return Printed(blocks, fit_record(fit) | {"curves": table.to_dict("records")})


def saved_modes(fit: ModesFit, table: pd.DataFrame) -> Printed:
    keys = fit_record(fit.overall) | {"notes": fit.notes, "incidence": table.to_dict("records")}
    return Printed([repr(fit), table_text(table.astype({"mode": str}))], keys)


def predictions(model: CoxFit, table: pd.DataFrame, confidence: float | None) -> Printed:
    unit = [f"Times are in {model.unit}."] if model.unit else []
    keys: dict[str, Any] = {"formula": model.formula, "unit": model.unit, "confidence": confidence}
    keys["predictions"] = table.to_dict("records")
    return Printed([title(model), *unit, table_text(table)], keys)


@dataclass
class Forecasts(Section):
    """Its text has only the riskiest units, so the record of them all is made on demand."""

    fleet: Fleet

    def details(self) -> list[str]:
        return [wrapped(self.fleet.found.describe(self.fleet.unit)), *self.fleet.extras()]

    def record(self) -> dict[str, Any]:
        return self.fleet.record()


def tested(
    data: Lifetimes,
    unit: str | None,
    rows: Sequence[TestRow],
    trends: Trends | str,
    shapes: ShapeTest | None,
) -> Printed:
    """The tests of one group."""
    blocks = [f"Units: {count_text(data.n, data.n_events)}"]
    if not isinstance(trends, str):
        blocks.append(wrapped(trends.describe(unit)))
    blocks.append(tests_text(rows))
    keys: dict[str, Any] = {"n": data.n, "n_events": data.n_events}
    keys |= {"tests": [row._asdict() for row in rows], "trends": trend_record(trends, unit)}
    if shapes is not None:
        blocks.append(
            f"Shape test of {shapes.null} against {shapes.alternative}\n  likelihood ratio "
            f"{shapes.statistic:.4g}, p = {shapes.pvalue:.3g} from {shapes.n_resamples} resamples"
        )
        names = ("null", "alternative", "statistic", "pvalue", "n_resamples")
        keys["shape_test"] = {name: getattr(shapes, name) for name in names}
    return Printed(blocks, keys)


def tested_groups(groups: list[tuple[dict[str, Any], Printed | str]], n_dropped: int) -> Printed:
    """From each group's labels, and its tests or the reason why it has none."""
    blocks, records = [], []
    for labels, found in groups:
        if isinstance(found, str):
            found = Printed([f"Not tested: {found}"], {"error": found})
        if not labels:  # The table is one group.
            return Printed(found.blocks, found.keys | {"n_dropped": n_dropped})
        blocks += [f"== {group_text(labels)} ==", *found.blocks]
        records.append({"group": labels} | found.keys)
    return Printed(blocks, {"groups": records, "n_dropped": n_dropped})


def growth_tables(stages: pd.DataFrame, bounds: pd.DataFrame, confidence: float) -> Printed:
    blocks = [
        f"Reliability, assumed never to fall from one stage to the next\n{table_text(stages)}",
        f"Conservative {100 * confidence:g}% lower bounds for the last stage\n{table_text(bounds)}",
    ]
    tables = {"stages": stages.to_dict("records"), "bounds": bounds.to_dict("records")}
    return Printed(blocks, {"confidence": confidence} | tables)
