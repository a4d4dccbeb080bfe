"""The section of a burn-in."""

from typing import Any

from pyhazshape.base.wording import with_unit
from pyhazshape.decisions.burn_in import BurnIn
from pyhazshape.report.decisions.decision import Decision, Plot


class DecisionSection(Decision):
    plot = Plot(
        "burn_in",
        "plot_burn_ins",
        "The share of units that last through the mission, after each time of burn-in.",
    )

    def cells(self, found: BurnIn, cautions: dict[str, bool]) -> dict[str, Any]:
        cautions["no early failures shown"] = bool(found.time) and not found.shows_early_failures
        return {with_unit("burn-in", self.results.shown_unit): found.time}
