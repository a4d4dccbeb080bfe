"""The one way up the layers: a result's `plot` method draws through here."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes

CurveKind = Literal["hazard", "cumulative_hazard", "survival"]
WeibullKind = Literal[CurveKind, "probability"]
PlotKind = Literal[CurveKind, "density", "probability", "ttt"]
ModesKind = Literal["hazard", "incidence"]
AnalysisKind = Literal[
    PlotKind, "cost", "burn_in", "weibull", "plan", "incidence", "hazard_ratio", "residuals"
]
IntensityKind = Literal["intensity", "expected_events"]


def draw(function: str, *arguments: Any, **options: Any) -> Axes:
    """Call this function of `pyhazshape.plotting`, which loads matplotlib on first use."""
    from pyhazshape import plotting

    ax: Axes = getattr(plotting, function)(*arguments, **options)
    return ax
