"""The section of a replacement age."""

import math
from typing import Any

from pyhazshape.base.wording import counted, figure, with_unit
from pyhazshape.decisions.replacement import Replacement
from pyhazshape.report.decisions.decision import Decision, Plot


class DecisionSection(Decision):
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
