"""The section of a plan."""

from typing import Any

import pandas as pd

from pyhazshape.base.wording import counted, figure, span_text
from pyhazshape.curves.extrapolated import LEANING
from pyhazshape.decisions.fleets.planned import Plan, with_spares
from pyhazshape.report.decisions.decision import Decision, Plot
from pyhazshape.report.formats.columns import table_text
from pyhazshape.report.numbers import with_level


class DecisionSection(Decision):
    plot = Plot("plan", "plot_plans", "The whole fleet's failures and planned replacements.")

    def cells(self, found: Plan, cautions: dict[str, bool]) -> dict[str, Any]:
        cautions["plan leans on thin data"] = found.levelled_share >= LEANING
        bounds = (found.low, span_text(found.low, found.high))
        planned = {"plan, replaced": found.planned} if found.run_to_failure else {}
        return {"plan, failures": found.failures, "plan, interval": bounds} | planned

    def in_all(self, found: dict[str, Plan]) -> list[str]:
        first, total = next(iter(found.values())), sum(one.spares for one in found.values())
        span = figure(first.period * first.periods, self.results.shown_unit, 6)
        return [
            f"In {counted(len(found), 'group')} together, expect to need {total:,.0f} spares in "
            f"the next {span}."
        ]

    def keys(self, found: Plan) -> dict[str, Any]:
        other, names = found.run_to_failure, ("failures", "total_cost", "cost_rate")
        return super().keys(found) | {
            "table": found.table.reset_index().to_dict("records"),
            "run_to_failure": other and {name: getattr(other, name) for name in names},
        }

    def premises(self) -> list[str]:
        return ["A plan replaces each unit at once, by a new one with the same hazard."]

    def details(self) -> list[str]:
        shown = [] if self.results.many else [*self._periods().items()]
        return [f"{name}\n{table_text(table)}" for name, table in shown]

    def _periods(self) -> dict[str, pd.DataFrame]:
        results = self.results
        plans = (one.plan for group in results.groups for one in group.answers)
        if (plan := next((one for one in plans if isinstance(one, Plan)), None)) is None:
            return {}
        table = results.plan.dropna(axis=1, how="all")
        table = with_spares(table.drop(columns=["shape"] if len(results.shapes) == 1 else []))
        length = figure(plan.period, results.shown_unit, 6)
        return {
            f"The plan for the whole fleet, in periods of {length}": with_level(
                table, plan.confidence
            )
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        units = self.results.units
        found = self._periods()
        if "overdue" in units:
            late = (
                units[units["overdue"]]
                .sort_values("age", ascending=False, kind="stable")
                .drop(columns="overdue")
            )
            more = f": the oldest 200 of {len(late):,}" if len(late) > 200 else ""
            found[f"Units that are overdue{more}"] = self.shown_units(late.head(200))
        return {name: table for name, table in found.items() if len(table)}
