"""What the sections of all decisions share."""

from typing import Any, ClassVar, NamedTuple

import pandas as pd

from pyhazshape.report.section import AnalysisSection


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
