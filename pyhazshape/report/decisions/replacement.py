"""The section of a replacement age."""

import math
from typing import Any

from pyhazshape.base.wording import figure, with_unit
from pyhazshape.decisions.replacement import Replacement
from pyhazshape.report.decisions.decision import Decision, Plot


class Shown(Decision):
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

    def assumptions(self) -> list[str]:
        return ["The interval for a saving can be too narrow where the hazard levels off or falls."]

    def keys(self, found: Replacement) -> dict[str, Any]:
        """An infinite age is null in JSON, so this says so in full."""
        return super().keys(found) | {"run_to_failure": math.isinf(found.age)}
