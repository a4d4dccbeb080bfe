"""Plots of reliability growth, of trends, of the antimode's profile, and of intensities."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from pyhazshape.base.checks import check_choice
from pyhazshape.base.wording import per, with_unit
from pyhazshape.estimators.growth import ReliabilityGrowth, ReliabilityGrowthCounts
from pyhazshape.fitting.intensity import IntensityFit
from pyhazshape.fitting.profile import AntimodeProfile
from pyhazshape.inference.intervals.confidence import confidence_interval
from pyhazshape.inference.trends.finding import Trends
from pyhazshape.plotting import canvas, scales
from pyhazshape.samples.crude import nelson_aalen, of_failures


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
    times = canvas.thinned(np.unique(np.concatenate([[0.0], *growth.stages])))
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
    ax.set_xticks(stages, _stage_names(labels, stages.size), parse_math=False)
    ax.set_ylim(-0.03, 1.03)
    return canvas.finish(ax, "Stage", "Reliability")


def plot_trends(trends: Trends, ax: Axes | None = None, *, unit: str | None = None) -> Axes:
    """Plot the crude rates, above bars for the spans with a significant rise or fall.

    Parameters
    ----------
    trends : Trends
        The result of `trends`. At most eight spans are drawn for each direction.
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
    >>> plot_trends(hs.trends(hs.datasets.load_aircon()), ax, unit="hours").get_xlabel()
    'Time (hours)'
    """
    ax, top = canvas.axes(ax), 1.0
    if trends.crude:
        starts, ends, rates = np.transpose(trends.crude)
        ax.stairs(rates, [*starts, ends[-1]], baseline=None, color="0.25", label="crude rate")
        top = float(np.nanmax(rates, initial=0.0)) or 1.0
    for verb, spans, color, marker in (
        ("rises", trends.rises, "C3", "^"),
        ("falls", trends.falls, "C0", "v"),
    ):
        shown = np.unique(np.linspace(0, len(spans) - 1, min(len(spans), 8)).round().astype(int))
        for place, row in enumerate(shown):
            label = None if place else f"{verb} somewhere within"
            height = [-top * (0.05 + 0.036 * place + 0.018 * (verb == "falls"))] * 2
            ax.plot(spans[row], height, color=color, marker=marker, markersize=4, label=label)
    ax.axhline(0, color="0.6", linewidth=0.8)
    ax.set_yticks([tick for tick in ax.get_yticks() if 0 <= tick <= 1.1 * top])
    return canvas.finish(ax, canvas.time_label(unit), with_unit("Hazard", per(unit)))


def plot_profile(profile: AntimodeProfile, ax: Axes | None = None) -> Axes:
    """Plot the profile log-likelihood of the antimode, and mark its maximum.

    Parameters
    ----------
    profile : AntimodeProfile
        The result of `profile_antimode`.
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
    >>> ax = Figure().add_subplot()
    >>> profile = hs.profile_antimode(hs.datasets.load_aircon(), antimodes=[100, 300, 500])
    >>> plot_profile(profile, ax).get_xlabel()
    'Antimode'
    """
    ax, order = canvas.axes(ax), profile.antimodes.argsort()
    ax.plot(profile.antimodes[order], profile.log_likelihood[order], label="profile")
    label = f"best antimode, {profile.best_antimode:.4g}"
    ax.plot(profile.best_antimode, profile.best_log_likelihood, "o", color="C3", label=label)
    ax.ticklabel_format(axis="y", useOffset=False)
    return canvas.finish(ax, "Antimode", "Log-likelihood")


def plot_intensity(
    fit: IntensityFit,
    kind: str = "intensity",
    ax: Axes | None = None,
    *,
    unit: str | None = None,
    confidence: float | None = None,
) -> Axes:
    """Plot the fitted rate of events of a repairable system, or its expected number of events.

    Parameters
    ----------
    fit : IntensityFit
        The result of `fit_intensity`.
    kind : {"intensity", "expected_events"}, optional
        "intensity" is drawn with a rug of the events, and "expected_events" over the observed mean
        number of events.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.
    unit : str, optional
        The unit of time, for the axis labels.
    confidence : float, optional
        The level of pointwise intervals to shade around the expected events.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import pyhazshape as hs
    >>> from matplotlib.figure import Figure
    >>> ax = Figure().add_subplot()
    >>> fit = hs.fit_intensity([[1, 4], [2]], horizon=[6, 4], shape="constant")
    >>> plot_intensity(fit, ax=ax).get_ylabel()
    'Intensity per system'
    """
    check_choice("kind", kind, ("intensity", "expected_events"))
    ax, times, label = canvas.axes(ax), canvas.drawing_times(fit.curve), with_unit("Time", unit)
    values = getattr(fit, kind)(times)
    (line,) = ax.plot(times, values, linewidth=1.8, label=fit.shape)
    if kind == "intensity":
        events, (edges, rates) = fit.table.time[fit.table.failures > 0], of_failures(fit.table)
        if len(rates):
            ax.stairs(rates, edges, fill=True, color="0.87", zorder=0.5, label="crude rates")
        canvas.rug(ax, events, "0.25")
        room = scales.ceiling(fit.intensity, fit.curve, events) or np.inf
        top = max(min(values.max(), room), np.nanmax(rates, initial=0.0))
        scales.limit_height(ax, 1.05 * top, values.max())
        return canvas.finish(ax, label, with_unit("Intensity per system", per(unit)))
    steps = canvas.thinned(fit.table.time), canvas.thinned(nelson_aalen(fit.table))
    ax.step(*steps, where="post", color="0.35", linewidth=0.8, label="observed mean")
    if confidence is not None:
        band = confidence_interval(
            fit, np.linspace(*fit.domain, 150), confidence=confidence, kind="count"
        )
        canvas.band(ax, band.time, band.low, band.high, line.get_color(), confidence)
    return canvas.finish(ax, label, "Events per system")


def _stage_names(labels: Sequence[object] | None, count: int) -> list[str]:
    if labels is not None and len(labels) != count:
        raise ValueError(f"labels has {len(labels)} entries, but there are {count} stages")
    return [canvas.as_label(name) for name in (range(1, count + 1) if labels is None else labels)]
