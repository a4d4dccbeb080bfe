"""The section of a comparison with a Weibull."""

import math
from typing import Any

from pyhazshape.base.wording import pvalue_text
from pyhazshape.decisions.weibull import WeibullComparison
from pyhazshape.report.decisions.decision import Decision, Plot


class DecisionSection(Decision):
    plot = Plot(
        "weibull",
        "plot_weibulls",
        "Hazard: the rate of failure among the units still working. The Weibull is dashed.",
        over_fit=True,
    )

    def cells(self, found: WeibullComparison, cautions: dict[str, bool]) -> dict[str, Any]:
        text = "" if math.isnan(found.pvalue) else pvalue_text(found.pvalue)
        return {"Weibull shape": found.shape, "Weibull p": (found.pvalue, text)}
