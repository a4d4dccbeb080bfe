"""The section of a forecast."""

from typing import Any

import pandas as pd

from pyhazshape.base.wording import counted, figure, span_text
from pyhazshape.curves.extrapolated import LEANING
from pyhazshape.decisions.forecast import Forecast
from pyhazshape.report.decisions.decision import Decision


class DecisionSection(Decision):
    def cells(self, found: Forecast, cautions: dict[str, bool]) -> dict[str, Any]:
        cautions["forecast leans on thin data"] = found.levelled_share >= LEANING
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

    def premises(self) -> list[str]:
        return ["A forecast counts first failures: no unit that fails in the period is replaced."]

    def tables(self) -> dict[str, pd.DataFrame]:
        riskiest = self.shown_units(self.results.units.head(20))
        return {"Running units that are likeliest to fail": riskiest}
