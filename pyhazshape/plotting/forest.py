"""The forest plot of a Cox model."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from pyhazshape.plotting import canvas

if TYPE_CHECKING:
    from pyhazshape.regression.model import CoxFit


def plot_forest(model: CoxFit, ax: Axes | None = None, *, confidence: float = 0.95) -> Axes:
    """Plot a Cox model's hazard ratios and their confidence intervals on a log scale.

    The same numbers are printed beside the plot.

    Parameters
    ----------
    model : CoxFit
        A model with at least one covariate.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.
    confidence : float, optional
        The confidence level, between 0 and 1.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import pyhazshape as hs
    >>> from matplotlib.figure import Figure
    >>> ax = Figure().add_subplot()
    >>> patients = hs.datasets.load_gbsg()
    >>> model = hs.fit_cox(patients, "Surv(days, event) ~ hormon + size", shape="smooth")
    >>> plot_forest(model, ax).get_xlabel()
    'Hazard ratio, with its 95% interval'
    """
    table = model.to_frame(confidence=confidence)
    if table.empty:
        raise ValueError("this model has no covariates: plot its baseline instead")
    ratio, low, high = table[["hazard_ratio", "low", "high"]].to_numpy().T.clip(1e-100, 1e100)
    ax, rows = canvas.axes(ax), np.arange(len(table))
    ax.axvline(1, color="0.5", linestyle="--", linewidth=1)
    ax.hlines(rows, low, high, color="C0", linewidth=1.6)
    ax.plot(ratio, rows, "s", color="C0", markersize=5)
    ax.set_xscale("log")
    decades = np.ptp(np.log10(ax.get_xlim()))
    wide = LogLocator(subs=(1, 2, 5) if decades < 3 else (1,))
    ax.xaxis.set_major_locator(MaxNLocator(7, steps=[1, 2, 5, 10]) if decades < 1 else wide)
    ax.xaxis.set_minor_locator(NullLocator())
    ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    size = min(10.0, 240 / len(table))
    canvas.name_ticks(ax.yaxis, rows, table.index, size=size)
    ax.set_ylim(len(table) - 0.5, -0.5)
    figures = ax.secondary_yaxis("right")
    texts = [f"{r:.3g} ({a:.3g} to {b:.3g})" for r, a, b in zip(ratio, low, high, strict=True)]
    figures.set_yticks(rows, texts, size=0.9 * size)
    figures.tick_params(length=0)
    figures.spines["right"].set_visible(False)
    return canvas.finish(ax, f"Hazard ratio, with its {100 * confidence:g}% interval", "")
