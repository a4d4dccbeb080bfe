"""Plots of reliability growth from one stage of development to the next."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from pyhazshape.estimators.growth import ReliabilityGrowth, ReliabilityGrowthCounts, counted
from pyhazshape.plotting import canvas


def plot_growth(
    growth: ReliabilityGrowth,
    ax: Axes | None = None,
    *,
    confidence: float = 0.95,
    labels: Sequence[object] | None = None,
) -> Axes:
    """Plot the reliability of each stage, and a lower confidence band for the last stage.

    Parameters
    ----------
    growth : ReliabilityGrowth
        The result of `reliability_growth`.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.
    confidence : float, optional
        The confidence level, between 0 and 1.
    labels : sequence, optional
        A name for each stage. By default the stages are numbered from 1.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import pyhazshape as hs
    >>> from matplotlib.figure import Figure
    >>> ax = Figure().add_subplot()
    >>> plot_growth(hs.reliability_growth([[1, 5], [2, 3], [6, 7]]), ax).get_ylabel()
    'Reliability'
    """
    lives = [times for times, _ in counted(growth.stages)]
    times = canvas.thinned(np.unique(np.concatenate([[0.0], *lives])))
    band = growth.lower_band(times, confidence=confidence)
    ax = canvas.axes(ax)
    names = _stage_names(labels, len(growth.stages))
    for name, curve in zip(names, growth.reliability(times), strict=True):
        ax.step(
            times, curve, where="post", label=f"stage {name}", **canvas.next_style(ax, len(names))
        )
    label = f"{100 * confidence:g}% lower band, last stage"
    ax.step(times, band, where="post", color="0.2", linestyle="--", linewidth=1.2, label=label)
    return canvas.finish(ax, "Time", "Reliability")


def plot_growth_counts(
    growth: ReliabilityGrowthCounts,
    ax: Axes | None = None,
    *,
    confidence: float = 0.95,
    labels: Sequence[object] | None = None,
) -> Axes:
    """Plot each stage's observed and fitted success rate, and the last stage's lower bound.

    Parameters
    ----------
    growth : ReliabilityGrowthCounts
        The result of `reliability_growth_counts`.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.
    confidence : float, optional
        The confidence level, between 0 and 1.
    labels : sequence, optional
        A name for each stage. By default the stages are numbered from 1.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import pyhazshape as hs
    >>> from matplotlib.figure import Figure
    >>> ax = Figure().add_subplot()
    >>> growth = hs.reliability_growth_counts([6, 4, 9], [10, 10, 10])
    >>> plot_growth_counts(growth, ax, labels=["A", "B", "C"]).get_xlabel()
    'Stage'
    """
    bound, stages = growth.lower_bound(confidence=confidence), np.arange(growth.trials.size)
    ax = canvas.axes(ax)
    ax.plot(stages, growth.reliability(), "o-", label="ordered estimate")
    ax.plot(stages, growth.successes / growth.trials, "x", color="0.3", label="observed share")
    ax.plot(stages[-1], bound, "^", color="C3", label=f"{100 * confidence:g}% lower bound")
    canvas.name_ticks(ax.xaxis, stages, _stage_names(labels, stages.size))
    ax.set_ylim(-0.03, 1.03)
    return canvas.finish(ax, "Stage", "Reliability")


def _stage_names(labels: Sequence[object] | None, count: int) -> list[str]:
    if labels is not None and len(labels) != count:
        raise ValueError(f"labels has {len(labels)} entries, but there are {count} stages")
    return [canvas.as_label(name) for name in (range(1, count + 1) if labels is None else labels)]
