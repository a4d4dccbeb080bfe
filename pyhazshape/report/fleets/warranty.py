"""The section of a warranty chart."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd

from pyhazshape.base.advice import Advice, remarks_of
from pyhazshape.base.interval import Interval
from pyhazshape.base.wording import counted, figure, percent
from pyhazshape.decisions.fleets.warranty import Warranty
from pyhazshape.report.formats.columns import table_text
from pyhazshape.report.numbers import with_level
from pyhazshape.report.section import Figure, Section


@dataclass
class Chart(Section):
    """`returned` has the age, the share of the units that is back by then, and its two bounds."""

    found: Warranty
    trends: Advice | None
    returned: dict[str, float]
    confidence: float

    def warnings(self) -> Sequence[str]:
        return self.found.doubts

    def lead(self) -> list[str]:
        return [" ".join(one.answer for one in (self.found.advice(), self.trends) if one)]

    def cautions(self) -> list[str]:
        return [text for one in (self.found.advice(), self.trends) if one for text in one.cautions]

    def evidence(self) -> list[str]:
        found, row = self.found, self.returned
        bounds = Interval(row["low"], row["high"], self.confidence).text(partial(percent, digits=2))
        read = (
            f"The chart has {counted(found.history.sum(), 'return')}. By an age of "
            f"{figure(row['age'], found.unit)}, {percent(row['share'], 2)} of the units come "
            f"back{bounds}."
        )
        return [read, *found.advice().support, *(self.trends.support if self.trends else ())]

    def assumptions(self) -> list[str]:
        fit = self.found.fit
        return [
            *self.found.advice().assumed,
            "A unit goes into service when it is shipped, and stays in service. Only its first "
            "return counts.",
            f"All shipments have one hazard, of the {'chosen' if fit.chosen else 'assumed'} shape "
            f"{fit.shape}.",
        ]

    def notes(self) -> Sequence[str]:
        return remarks_of(self.found)

    def details(self) -> list[str]:
        return [f"{name}\n{table_text(table)}" for name, table in self.tables().items()]

    def figures(self) -> list[Figure]:
        return [
            (self.found.plot, "The returns in each period so far, and those to expect."),
            (
                partial(self.found.fit.plot, "hazard", unit=self.found.unit),
                "The rate of returns of one unit, by its age.",
            ),
        ]

    def tables(self) -> dict[str, pd.DataFrame]:
        table = with_level(self.found.table.reset_index(), self.found.confidence)
        return {"Returns to expect, from all the shipments": table}

    def inputs(self) -> dict[str, str]:
        return {"Shipments used": f"{self.found.shipments:,}"}

    def record(self) -> dict[str, Any]:
        names = "expected low high confidence shipped limit unit levelled_share"
        return {name: getattr(self.found, name) for name in names.split()} | {
            "notes": self.notes(),
            "doubts": self.warnings(),
            "shape": self.found.fit.shape,
            "returned": self.returned,
            "table": self.found.table.reset_index().to_dict("records"),
            "text": self.found.describe(),
        }
