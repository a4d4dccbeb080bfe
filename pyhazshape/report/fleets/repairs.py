"""The section of a repair log."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any

import pandas as pd

from pyhazshape.base.interval import Interval
from pyhazshape.base.wording import counted, figure, per, percent, with_unit
from pyhazshape.decisions.answers import QUESTIONS
from pyhazshape.decisions.forecast import Forecast
from pyhazshape.report.formats.columns import table_text
from pyhazshape.report.groups import group_text
from pyhazshape.report.section import Figure, Section

if TYPE_CHECKING:
    from matplotlib.axes import Axes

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
    #: The mean time between repairs and its limits, if their rate is constant.
    between: dict[str, float] | None
    remarks: Sequence[str] = ()
    #: Those of its group, by column.
    labels: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.group = group_text(self.labels)

    def labelled(self, table: pd.DataFrame) -> pd.DataFrame:
        """With its group in the first columns."""
        keys = {
            f"by_{x}" if x in table else x: [cell] * len(table) for x, cell in self.labels.items()
        }
        return pd.concat([pd.DataFrame(keys, table.index), table], axis=1)

    def lead(self) -> list[str]:
        """With no forecast, one system's count takes its place."""
        ahead = self.forecast.advice(self.unit).answer if self.forecast else ""
        said = [ahead, str(self.fit.trend)] if ahead else [str(self.fit.trend), self._count()[0]]
        if (mean := self.between) is not None:
            bounds = Interval(mean["low"], mean["high"], self.confidence).text()
            said.append(
                "At a constant rate, the mean time between one system's repairs is "
                f"{figure(mean['estimate'], self.unit)}{bounds}."
            )
        return [" ".join(said)]

    def cautions(self) -> Sequence[str]:
        return self.forecast.advice(self.unit).cautions if self.forecast else ()

    def evidence(self) -> list[str]:
        fit = self.fit
        read = (
            f"The log has {counted(fit.n_events, 'repair')} of {counted(fit.n_systems, 'system')}."
        )
        if self.forecast is None:
            return [read, " ".join(self._count()[1:])]
        return [read, " ".join(self._count()), *self.forecast.advice(self.unit).support]

    def _count(self) -> list[str]:
        fit, row, unit = self.fit, self.shown, self.unit
        start = f" from {figure(fit.domain[0], unit, 6)}" if fit.domain[0] else ""
        bounds = Interval(row["events_low"], row["events_high"], self.confidence).text()
        sentences = [
            f"One system can expect {figure(row['expected_events'])} repairs{bounds}{start} up to "
            f"an age of {figure(row['time'], unit)}.",
            f"Its rate at that age is {figure(row['intensity'])} {per(unit or 'unit of time')}.",
        ]
        if "expected_cost" in row:
            bounds = Interval(row["cost_low"], row["cost_high"], self.confidence).text()
            sentences.append(f"Its repairs cost {figure(row['expected_cost'])}{bounds} in all.")
        return sentences

    def assumptions(self) -> list[str]:
        return [
            *(self.forecast.advice(self.unit).assumed if self.forecast else ()),
            "A repair leaves a system as old as it was, and the end of observation says nothing "
            "about its rate.",
            "The intervals assume no shape."
            if self.fit.require_log("").are_few
            else "The intervals assume no shape, and allow for systems that differ.",
        ]

    def notes(self) -> Sequence[str]:
        return [*self.remarks, *self.fit.notes]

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
        level = percent(self.confidence)
        headings = {
            "time": with_unit("age", self.unit),
            "intensity": with_unit("rate", per(self.unit)),
            "expected_events": "repairs so far",
            "events_low": f"low ({level})",
            "events_high": f"high ({level})",
            "expected_cost": "cost so far",
            "cost_low": "cost, low",
            "cost_high": "cost, high",
        }
        table = self.curves[[name for name in headings if name in self.curves]]
        return {
            f"For one system{f' with {self.group}' if self.group else ''}": table.rename(
                columns=headings
            )
        }

    def record(self) -> dict[str, Any]:
        return {} if self.labels else self.figures_as_keys()

    def figures_as_keys(self) -> dict[str, Any]:
        names = ("shape", "n_systems", "n_events", "log_likelihood", "domain", "notes")
        record = {name: getattr(self.fit, name) for name in names} | {"table_notes": self.remarks}
        record |= {"unit": self.unit, "confidence": self.confidence, "trend": vars(self.fit.trend)}
        if self.between is not None:
            record["time_between_repairs"] = self.between
        if (found := self.forecast) is not None:
            figures = [*QUESTIONS["forecast"].figures.split(), "expected_cost"]
            record["forecast"] = {name: getattr(found, name) for name in figures} | {
                "text": found.describe(self.unit)
            }
        return record | {"curves": self.curves.to_dict("records")}


@dataclass
class RepairsByGroup(Section):
    """What the sections of the groups have together."""

    groups: Sequence[Repairs]

    def record(self) -> dict[str, Any]:
        return {"groups": [{"group": one.labels} | one.figures_as_keys() for one in self.groups]}

    def plot(self, kind: str, ax: Axes) -> Axes:
        """Several groups get a panel each."""
        from pyhazshape.plotting.panels import plot_panels

        plots = {
            one.group: partial(one.fit.plot, kind, unit=one.unit, confidence=one.confidence)
            for one in self.groups
        }
        return plot_panels(plots, ax) if len(plots) > 1 else plots.popitem()[1](ax)
