"""A section for each decision: its plot, its tables, and its part in a summary of many groups."""

import math
from typing import Any, ClassVar, NamedTuple

import pandas as pd

from pyhazshape.base.wording import counted, figure, pvalue_text, span_text, with_unit
from pyhazshape.curves.extrapolated import LEANING
from pyhazshape.decisions.burn_in import BurnIn
from pyhazshape.decisions.fleets.planned import Plan, with_spares
from pyhazshape.decisions.forecast import Forecast
from pyhazshape.decisions.replacement import Replacement
from pyhazshape.decisions.weibull import WeibullComparison
from pyhazshape.report.formats.columns import table_text
from pyhazshape.report.numbers import with_level
from pyhazshape.report.section import AnalysisSection

_LISTED = 20


class Plot(NamedTuple):
    """The `kind` that users ask for, and the `function` of `plotting` that draws it."""

    kind: str
    function: str
    caption: str
    #: Whether it is drawn over the fit, and so takes a fit's options.
    over_fit: bool = False


class Decision(AnalysisSection):
    """Its sentence is its result's own `describe`."""

    plot: ClassVar[Plot | None] = None

    def cells(self, found: Any, cautions: dict[str, bool]) -> dict[str, Any]:
        """Its columns in the table of many groups. It adds to `cautions` whether each holds."""
        raise NotImplementedError

    def in_all(self, found: dict[str, Any]) -> list[str]:
        """What the opening says of these results of many groups, by the groups' names."""
        return []

    def shown_units(self, units: pd.DataFrame) -> pd.DataFrame:
        """Some rows of `results.units`, for a page."""
        return self.shown(units).rename(columns={"chance": "chance of failing in the period"})

    def keys(self, found: Any) -> dict[str, Any]:
        """What its JSON has beside its figures."""
        return {"text": found.describe(self.results.shown_unit)}


class ForecastSection(Decision):
    def cells(self, found: Forecast, cautions: dict[str, bool]) -> dict[str, Any]:
        cautions["forecast leans on the tail"] = found.levelled_share >= LEANING
        bounds = (found.low, span_text(found.low, found.high))
        return {"forecast": found.expected, "forecast, interval": bounds}

    def in_all(self, found: dict[str, Forecast]) -> list[str]:
        most = max(found, key=lambda name: found[name].expected)
        total = sum(one.expected for one in found.values())
        return [
            f"In {counted(len(found), 'group')} together, expect {figure(total)} running units to "
            f"fail in the next {figure(found[most].period, self.results.shown_unit, 6)}, and most "
            f"in {most}."
        ]

    def keys(self, found: Forecast) -> dict[str, Any]:
        by_mode = {} if found.by_mode is None else {"by_mode": found.by_mode.to_dict()}
        return super().keys(found) | by_mode

    def assumptions(self) -> list[str]:
        return ["A forecast counts first failures: no unit that fails in the period is replaced."]

    def tables(self) -> dict[str, pd.DataFrame]:
        riskiest = self.shown_units(self.results.units.head(_LISTED))
        return {"Running units that are likeliest to fail": riskiest}


class PlanSection(Decision):
    plot = Plot("plan", "plot_plans", "The whole fleet's failures and planned replacements.")

    def cells(self, found: Plan, cautions: dict[str, bool]) -> dict[str, Any]:
        cautions["plan leans on the tail"] = found.levelled_share >= LEANING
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

    def assumptions(self) -> list[str]:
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
        name = f"The plan for the whole fleet, in periods of {length}"
        return {name: with_level(table, plan.confidence)}

    def tables(self) -> dict[str, pd.DataFrame]:
        units, unit = self.results.units, self.results.shown_unit
        found = self._periods()
        if "overdue" in units:
            late = (
                units[units["overdue"]]
                .sort_values("age", ascending=False, kind="stable")
                .drop(columns="overdue")
            )
            name = "Units that are overdue"
            if len(late) > _LISTED:
                ages = f"{figure(late['age'].min())} to {figure(late['age'].max(), unit)}"
                name += f": the oldest {_LISTED} of {len(late):,} rows, aged {ages}"
            found[name] = self.shown_units(late.head(_LISTED))
        return {name: table for name, table in found.items() if len(table)}


class ReplacementSection(Decision):
    plot = Plot(
        "cost",
        "plot_costs",
        "The long-run cost of replacing at each age. The level line is running to failure.",
    )

    def cells(self, found: Replacement, cautions: dict[str, bool]) -> dict[str, Any]:
        cautions["best age may be beyond the data"] = found.at_edge
        cautions["no wear shown"] = found.shows_wear is False
        text = figure(found.age) if found.age < math.inf else "at failure"
        return {
            with_unit("replace at", self.results.shown_unit): (found.age, text),
            "saving": (found.saving, f"{found.saving:.0%}"),
        }

    def in_all(self, found: dict[str, Replacement]) -> list[str]:
        paying = [one for one in found.values() if one.saving_low > 0 and not one.at_edge]
        if not paying:
            return ["In no group do the data show that replacing early pays."]
        first, last = min(one.age for one in paying), max(one.age for one in paying)
        ages = f"ages from {figure(first)} to" if first < last else "an age of"
        return [
            f"Replacing early clearly pays in {counted(len(paying), 'group')}, at {ages} "
            f"{figure(last, self.results.shown_unit)}."
        ]

    def assumptions(self) -> list[str]:
        return [
            "The interval for a saving can be too narrow where wear starts abruptly, and too low "
            "where the hazard levels off or falls."
        ]

    def keys(self, found: Replacement) -> dict[str, Any]:
        """An infinite age is null in JSON, so this says so in full."""
        return super().keys(found) | {"run_to_failure": math.isinf(found.age)}


class BurnInSection(Decision):
    plot = Plot(
        "burn_in",
        "plot_burn_ins",
        "The share of units that last through the mission, after each time of burn-in.",
    )

    def cells(self, found: BurnIn, cautions: dict[str, bool]) -> dict[str, Any]:
        cautions["no early failures shown"] = bool(found.time) and not found.shows_early_failures
        return {with_unit("burn-in", self.results.shown_unit): found.time}


class WeibullSection(Decision):
    plot = Plot(
        "weibull",
        "plot_weibulls",
        "Hazard: the rate of failure among the units still working. The Weibull is dashed.",
        over_fit=True,
    )

    def cells(self, found: WeibullComparison, cautions: dict[str, bool]) -> dict[str, Any]:
        text = "" if math.isnan(found.pvalue) else pvalue_text(found.pvalue)
        return {"Weibull shape": found.shape, "Weibull p": (found.pvalue, text)}


#: By the field of `Answers` that each one shows, and in the order of those.
SECTIONS: dict[str, type[Decision]] = {
    "forecast": ForecastSection,
    "replacement": ReplacementSection,
    "burn_in": BurnInSection,
    "weibull": WeibullSection,
    "plan": PlanSection,
}
