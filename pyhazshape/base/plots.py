"""The one way up the layers: a result's `plot` method draws through here."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw(function: str, *arguments: Any, **options: Any) -> Axes:
    """Call this function of `pyhazshape.plotting`, which loads matplotlib on first use."""
    from pyhazshape import plotting

    ax: Axes = getattr(plotting, function)(*arguments, **options)
    return ax
