"""The section of a plan."""

from typing import Any

import pandas as pd

from pyhazshape.base.wording import span_text
from pyhazshape.decisions.fleets.planned import Plan
from pyhazshape.report.decisions.decision import Decision, Plot
from pyhazshape.report.numbers import with_units
from pyhazshape.report.text import table_text


class Shown(Decision):
    plot = Plot("plan", "plot_plans", "The whole fleet's failures and planned replacements.")

    def cells(self, found: Plan, cautions: dict[str, bool]) -> dict[str, Any]:
        cautions["plan leans on thin data"] = found.levelled_share >= 0.25
        bounds = (found.low, span_text(found.low, found.high))
        planned = {"plan, replaced": found.planned} if found.run_to_failure else {}
        return {"plan, failures": found.failures, "plan, interval": bounds} | planned

    def keys(self, found: Plan) -> dict[str, Any]:
        other, names = found.run_to_failure, ("failures", "total_cost", "cost_rate")
        return super().keys(found) | {
            "table": found.table.reset_index().to_dict("records"),
            "run_to_failure": other and {name: getattr(other, name) for name in names},
        }

    def assumptions(self) -> list[str]:
        return ["A plan replaces each unit at once, by a new one with the same hazard."]

    def details(self) -> list[str]:
        shown = [] if self.results.many else [*self.tables().items()][:1]
        return [f"{name}\n{table_text(table)}" for name, table in shown]

    def tables(self) -> dict[str, pd.DataFrame]:
        units, unit = self.results.units, self.results.shown_unit
        found = {"The plan for the whole fleet": self.results.plan.dropna(axis=1, how="all")}
        if "overdue" in units:
            late = (
                units[units["overdue"]].sort_values("age", ascending=False).drop(columns="overdue")
            )
            more = f": the oldest 200 of {len(late):,}" * (len(late) > 200)
            found[f"Units that are overdue{more}"] = with_units(late.head(200), unit)
        return {name: table for name, table in found.items() if len(table)}
