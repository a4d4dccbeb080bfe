"""Plots of the evidence for a shape: the trends, the antimode's profile, and the residuals."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes

from pyhazshape.base.wording import per, with_unit
from pyhazshape.curves.actuarial.adherence import Adherence
from pyhazshape.fitting.profile import AntimodeProfile
from pyhazshape.inference.trends.finding import Trends
from pyhazshape.plotting import canvas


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


def plot_residuals(result: Adherence, ax: Axes | None = None, *, unit: str | None = None) -> Axes:
    """Plot the standardised residuals of a fit to a table of rates, by age.

    Parameters
    ----------
    result : Adherence
        The result of `HazardFit.adherence`.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.
    unit : str, optional
        The unit of time, such as "years", for the axis labels.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import pyhazshape as hs
    >>> from matplotlib.figure import Figure
    >>> fit = hs.fit_rates([60, 61], [10, 30], [1000, 1000], shape="constant")
    >>> plot_residuals(fit.adherence(), Figure().add_subplot(), unit="years").get_xlabel()
    'Age (years)'
    """
    ax, table = canvas.axes(ax), result.table
    ax.axhspan(-1.96, 1.96, color="0.5", alpha=0.15, linewidth=0, label="95% of chance residuals")
    ax.axhline(0, color="0.3", linewidth=0.8)
    ax.plot((table["start"] + table["end"]) / 2, table["residual"], "o", markersize=4)
    return canvas.finish(ax, with_unit("Age", unit), "Actual less expected, in standard deviations")
