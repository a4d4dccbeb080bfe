"""Plots of what a whole fleet needs in each coming period."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from pyhazshape.base.wording import figure, percent, with_unit
from pyhazshape.decisions.fleets.planned import Plan
from pyhazshape.decisions.fleets.warranty import Warranty
from pyhazshape.decisions.forecast import Forecast
from pyhazshape.plotting import canvas

_MOST_WAVES = 12


def plot_forecast(result: Forecast, ax: Axes | None = None, *, unit: str | None = None) -> Axes:
    """Plot each running unit's chance of failing in the period against its age."""
    ax = canvas.axes(ax)
    ax.plot(result.ages, result.chances, "o", markersize=4, alpha=0.6)
    if result.levelled_share > 0:
        label = "older units pass the edge of the data"
        ax.axvline(max(result.edge - result.period, 0), color="0.4", linestyle=":", label=label)
    ax.set_ylim(0, 1.05 * ax.get_ylim()[1])
    return canvas.finish(ax, with_unit("Age now", unit), "Chance of failing in the period")


def plot_plans(
    results: Mapping[str, Plan], ax: Axes | None = None, *, unit: str | None = None
) -> Axes:
    """Plot a fleet's failures in each period, with their interval and the planned replacements.

    Parameters
    ----------
    results : mapping of str to Plan
        The results of `plan`, by their labels in the legend.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.
    unit : str, optional
        The unit of time, such as "hours", for the axis labels.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import pyhazshape as hs
    >>> from matplotlib.figure import Figure
    >>> found = hs.plan(hs.fit([50, 100, 150], shape="constant"), [0, 20], 10, 4)
    >>> plot_plans({"pumps": found}, Figure().add_subplot(), unit="hours").get_ylabel()
    'Units in each period of 10 hours'
    """
    ax, alone, length = canvas.axes(ax), len(results) == 1, "period"
    for name, result in results.items():
        table, length = result.table, f"period of {figure(result.period, unit, 6)}"
        edges = result.period * np.arange(len(table) + 1)

        steps = partial(_steps, ax, edges)
        label = "failures" if alone else f"{canvas.as_label(name)}: failures"
        color = steps(table["failures"], label, linewidth=2, **canvas.next_style(ax, len(results)))
        if result.confidence is not None:
            label = f"{percent(result.confidence)} interval" if alone else ""
            bounds: Any = {"baseline": table["low"], "fill": True, "alpha": 0.15}
            ax.stairs(table["high"], edges, color=color, label=label, **bounds)
        if (other := result.run_to_failure) is not None:
            if alone:
                steps(table["planned"], "planned replacements", color="C1", linestyle="--")
                steps(other.table["failures"], "failures, if run to failure", color="0.4", ls=":")
            else:  # The groups' own lines have the dashes.
                steps(table["planned"], "", color=color, linewidth=0.7)
                ax.plot([], [], color="0.4", linewidth=0.7, label="thin: planned replacements")
    ax.set_ylim(0, 1.2 * ax.get_ylim()[1])
    _cut_off_waves(ax, [*results.values()])
    ax.margins(x=0)
    return canvas.finish(ax, with_unit("Time from now", unit), f"Units in each {length}")


def _cut_off_waves(ax: Axes, plans: list[Plan]) -> None:
    """The overdue units are replaced all at once, and so again later. That would flatten every
    other period, so such a wave leaves the axes, and its size is written there."""
    usual = [np.nanmax(plan.table[["failures", "high"]]) for plan in plans]
    usual += [plan.table["planned"].median() for plan in plans]
    usual += [one.table["failures"].max() for plan in plans if (one := plan.run_to_failure)]
    top = 1.5 * max(usual)
    if not max(plan.table["planned"].max() for plan in plans) > 2 * top > 0:
        return
    ax.set_ylim(0, top)
    style: Any = {"fontsize": "small", "ha": "center", "va": "bottom", "color": "0.4"}
    for place, plan in enumerate(plans):
        planned, height = plan.table["planned"].to_numpy(), top * (1 + 0.05 * place)
        for period in np.flatnonzero(planned > top)[:_MOST_WAVES].tolist():
            ax.text(plan.period * (period + 0.5), height, f"{planned[period]:,.0f}", **style)


def plot_warranty(result: Warranty, ax: Axes | None = None) -> Axes:
    """Plot the returns in each period of a warranty chart, and those to expect.

    Parameters
    ----------
    result : Warranty
        The result of `warranty`.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import pyhazshape as hs
    >>> from matplotlib.figure import Figure
    >>> chart = {"month": ["Jan", "Feb"], "shipped": [900, 800], "Feb": [9, 0], "Mar": [9, 8]}
    >>> plot_warranty(hs.warranty(chart), Figure().add_subplot()).get_ylabel()
    'Returns'
    """
    ax, past, table = canvas.axes(ax), result.history, result.table
    labels = [*map(str, past.index), *map(str, table.index)]
    later = past.size + np.arange(len(table))
    ax.bar(np.arange(past.size), past, color="0.6")[0].set_label("so far")
    ax.bar(later, table["expected"], color="C0")[0].set_label("expected, from these shipments")
    if result.confidence is not None:
        label = f"{percent(result.confidence)} interval"
        ax.vlines(later, table["low"], table["high"], color="0.1", label=label)
    step = len(labels) // 7 + 1
    canvas.name_ticks(ax.xaxis, range(0, len(labels), step), labels[::step])
    ax.set_ylim(0, 1.15 * ax.get_ylim()[1])
    return canvas.finish(ax, "Period of return", "Returns")


def _steps(ax: Axes, edges: Any, values: Any, label: str, **style: Any) -> Any:
    heights = np.append(values, np.asarray(values)[-1:])
    return ax.step(edges, heights, where="post", label=label, **style)[0].get_color()
