"""Plots of the cost of replacement, of burn-in, of a Weibull over a fit, and of groups compared."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, get_args

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullFormatter

from pyhazshape.base.checks import check_choice
from pyhazshape.base.plots import WeibullKind
from pyhazshape.base.wording import figure, per, with_unit
from pyhazshape.decisions.burn_in import BurnIn
from pyhazshape.decisions.comparison.result import Comparison
from pyhazshape.decisions.replacement import Replacement
from pyhazshape.decisions.weibull import WeibullComparison
from pyhazshape.plotting import canvas
from pyhazshape.plotting.fits import plot_fits


def plot_costs(
    results: Mapping[str, Replacement], ax: Axes | None = None, *, unit: str | None = None
) -> Axes:
    """Plot the long-run cost against the age of replacement. It is dotted where data are thin.

    Parameters
    ----------
    results : mapping of str to Replacement
        The results of `replacement_age`, by their labels in the legend.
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
    >>> ax = Figure().add_subplot()
    >>> fit = hs.fit(1000 * np.random.default_rng(0).weibull(2.5, 200))
    >>> advice = hs.replacement_age(fit, planned_cost=1, failure_cost=5)
    >>> plot_costs({"pumps": advice}, ax, unit="hours").get_ylabel()
    'Cost per hour, for one unit'
    """
    ax, alone, top = canvas.axes(ax), len(results) == 1, 0.0
    for name, result in results.items():
        law, never = result.costs.law, result.run_to_failure_rate
        ages = law.ages(300)
        costs = result.cost(ages := ages[ages > 0])
        label = "replace at this age" if alone else name
        color = canvas.line(ax, ages, costs, label, len(results))
        last = max(law.curve.end, 1.3 * result.age if result.age < np.inf else 0.0)
        later = np.linspace(law.edge, last, 100)
        ax.axhline(never, color=color, linewidth=0.8, label="run to failure" if alone else "")
        if result.age < np.inf:
            label = f"best age, {figure(result.age)}" if alone else ""
            ax.plot(result.age, result.cost_rate, "o", color=color, label=label)
            low, high = np.minimum(result.near_best, last)
            if alone:
                ax.axvspan(low, high, color=color, alpha=0.1, linewidth=0, label="within 5%")
        label = "past the edge of the data" if alone else ""
        ax.plot(later, result.cost(later), ":", color=color, linewidth=1.8, label=label)
        top = max(top, 1.6 * never, 1.5 * float(np.min(costs)) if ages.size else 0)
    ax.set_ylim(0, top or None)
    ax.set_xlim(left=0)
    return canvas.finish(
        ax,
        with_unit("Age of replacement", unit),
        f"Cost {per(unit or 'unit of time')}, for one unit",
    )


def plot_burn_ins(
    results: Mapping[str, BurnIn], ax: Axes | None = None, *, unit: str | None = None
) -> Axes:
    """Plot the probability of lasting through the mission against the burn-in time.

    Parameters
    ----------
    results : mapping of str to BurnIn
        The results of `burn_in`, by their labels in the legend.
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
    >>> ax = Figure().add_subplot()
    >>> advice = hs.burn_in(hs.fit(hs.datasets.load_aircon(), shape="decreasing"), mission=24)
    >>> plot_burn_ins({"aircon": advice}, ax, unit="hours").get_xlabel()
    'Time of burn-in (hours)'
    """
    ax, alone = canvas.axes(ax), len(results) == 1
    for name, result in results.items():
        law = result.law
        last = min(law.edge, max(4 * result.time, law.curve.start + result.mission))
        times = np.union1d(law.ages(300), np.linspace(law.curve.start, last, 300))
        times, label = times[times <= last], "" if alone else name
        chances, turn = result.reliability_after(times), law.edge - result.mission
        solid = times <= times[times >= turn].min(initial=last)
        color = canvas.line(ax, times, np.where(solid, chances, np.nan), label, len(results))
        best = f"best time, {figure(result.time)}" if alone else ""
        ax.plot(result.time, result.reliability, "o", color=color, label=best)
        if (late := times >= turn).any():
            label = "the mission passes the edge of the data" if alone else ""
            ax.plot(times[late], chances[late], ":", color=color, label=label)
    return canvas.finish(ax, with_unit("Time of burn-in", unit), "Share that last the mission")


def plot_weibulls(
    results: Mapping[str, WeibullComparison],
    kind: WeibullKind | str = "hazard",
    ax: Axes | None = None,
    **options: Any,
) -> Axes:
    """Plot each fitted Weibull as a dashed line over the fit that it was compared with.

    Parameters
    ----------
    results : mapping of str to WeibullComparison
        The results of `compare_weibull`, by their labels in the legend.
    kind : {"hazard", "survival", "cumulative_hazard", "probability"}, optional
        The curve to draw.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.
    **options
        The options of `plot_fits`.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import pyhazshape as hs
    >>> from matplotlib.figure import Figure
    >>> ax = Figure().add_subplot()
    >>> weibull = hs.compare_weibull(hs.fit(hs.datasets.load_aircon()))
    >>> plot_weibulls({"aircon": weibull}, "survival", ax).get_ylabel()
    'Survival'
    """
    check_choice("kind", kind, get_args(WeibullKind))
    ax = plot_fits({name: result.fit for name, result in results.items()}, kind, ax, **options)
    colors, limits = {line.get_label(): line.get_color() for line in ax.lines}, ax.get_ylim()
    span = ax.get_xlim()
    for place, (name, result) in enumerate(results.items()):
        fit, alone = result.fit, len(results) == 1
        times = canvas.drawing_times(fit.curve, ax.get_xscale() == "log")[2:]
        total = result.cumulative_hazard(times)
        total -= 0.0 if fit.curve.zero_before else result.cumulative_hazard(fit.domain[0])
        curves = {"hazard": result.hazard(times), "survival": np.exp(-total)}
        heights = (curves | {"probability": -np.expm1(-total)}).get(kind, total)
        if kind == "probability":
            heights[heights < limits[0]] = np.nan
        label = f"Weibull, shape {figure(result.shape)}" if alone else "" if place else "Weibull"
        color = "0.15" if alone else colors[canvas.as_label(name)]
        ax.plot(times, heights, color=color, linestyle="--", linewidth=1.0, label=label)
    ax.set(xlim=span, ylim=limits)
    return canvas.finish(ax, ax.get_xlabel(), ax.get_ylabel())


def plot_comparison(result: Comparison, ax: Axes | None = None, *, unit: str | None = None) -> Axes:
    """Plot each group's hazard over that of the reference, by age, with its band.

    Parameters
    ----------
    result : Comparison
        The result of `compare`. At most 12 groups are drawn, and among more than four, no band.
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
    >>> old, new = (hs.fit([x, 2 * x, 3 * x], shape="constant") for x in (1, 2))
    >>> plot_comparison(hs.compare({"old": old, "new": new}), Figure().add_subplot()).get_ylabel()
    'Hazard over that of old'
    """
    ax, others = canvas.axes(ax), [label for label in result.fits if label != result.base]
    ax.axhline(1, color="0.3", linewidth=0.8)
    for label in others[:12]:
        times, ratios, low, high = result.ratios(label, result.base).values()
        color = canvas.line(ax, times, ratios, label, len(others))
        if result.confidence is not None and len(others) <= 4:
            canvas.band(ax, times, low, high, color, result.confidence, len(others) == 1, True)
    if len(others) > 12:
        canvas.remark(ax, f"the first 12 of {len(others):,} groups")
    drawn = np.concatenate([line.get_ydata() for line in ax.lines])
    ax.set_yscale("log")
    ax.set_ylim(np.nanmin(drawn) / 4, np.nanmax(drawn) * 4)
    ax.yaxis.set(major_locator=LogLocator(subs=(1, 2, 5)), minor_formatter=NullFormatter())
    ax.yaxis.set_major_formatter("{x:g}")
    ylabel = f"Hazard over that of {canvas.as_label(result.base)}"
    return canvas.finish(ax, with_unit("Age", unit), ylabel)
