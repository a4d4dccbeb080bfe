"""The Weibull probability plot: the share that has failed, on axes that straighten a Weibull."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FixedLocator, FuncFormatter, NullLocator

from pyhazshape.base.checks import Floats
from pyhazshape.curves.hazard_fit import HazardFit
from pyhazshape.inference.intervals.confidence import interval_at
from pyhazshape.plotting import canvas
from pyhazshape.plotting.backdrop import Backdrop
from pyhazshape.samples import crude

_TICKS = (*10.0 ** np.arange(-9, -2), 0.003, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 0.9, 0.99)
_LEAST, _MOST = 1e-12, 0.999
_POINTS = 150


def draw_probabilities(
    ax: Axes,
    fits: Mapping[Any, HazardFit],
    curves: Mapping[Any, HazardFit],
    level: float | None,
    show_data: bool,
    style: Any,
) -> None:
    """The `curves` and the fits' intervals, from about the first failure on, over the data."""
    shown, alone = [], len(fits) == 1
    for label, fit in fits.items():
        backdrop, end = Backdrop(fit), np.nextafter(fit.domain[1], 0)
        ages, shares = _points(backdrop)
        marks = np.append(ages[:1], backdrop.failure_times())
        first = max(0.8 * np.min(marks[marks > 0], initial=end), fit.domain[0])
        times = np.geomspace(first, end, 300) if 0 < first < end else np.empty(0)
        failed = 1 - curves[label].survival(times)
        drawn = np.where(failed > 0, failed, np.nan)
        color = canvas.line(ax, times, drawn, label, len(fits), **style)
        if show_data and ages.size:
            dots: Any = {"markersize": 3, "color": "0.25" if alone else color, "alpha": 0.7}
            name = "Kaplan-Meier points" if alone else ""
            ax.plot(ages, shares, "o", label=name, zorder=1.5, **dots)
        low, high, confidence, *_ = interval_at(fit, times, level, kind="survival")
        if confidence is not None:
            canvas.band(ax, times, 1 - high, 1 - low, color, confidence, alone)
        shown += [shares, failed[failed >= 0.2 / max(fit.n, 1)]]
    _set_axes(ax, np.concatenate([[], *shown]))


def _points(backdrop: Backdrop) -> tuple[Floats, Floats]:
    """The middle of each step of the Kaplan-Meier curve; of many, some that are evenly spaced."""
    if backdrop.exact is None or (table := backdrop.table) is None:
        return np.empty(0), np.empty(0)
    left = np.append(1.0, crude.kaplan_meier(table))
    rows = np.flatnonzero((table.failures > 0) & (table.time > 0))
    if rows.size > _POINTS:
        places = np.geomspace(1, rows.size, _POINTS), np.linspace(1, rows.size, _POINTS)
        rows = rows[np.unique(np.round(places)).astype(np.intp) - 1]
    return table.time[rows], 1 - (left[rows] + left[rows + 1]) / 2


def _set_axes(ax: Axes, shares: Floats) -> None:
    def forward(share: Any) -> Any:
        return np.log(-np.log1p(-np.clip(share, _LEAST, 1 - _LEAST)))

    def back(height: Any) -> Any:
        return -np.expm1(-np.exp(np.minimum(height, 10)))

    low, high = forward([shares.min(), shares.max()] if shares.size else [0.01, 0.5])
    ax.set_yscale("function", functions=(forward, back))
    ax.set_ylim(min(back(low - 0.4), 0.5), min(back(high + 0.4), _MOST))
    if shares.size:
        ax.set_xscale("log")
    ax.yaxis.set(major_locator=FixedLocator(_TICKS), minor_locator=NullLocator())
    ax.yaxis.set_major_formatter(FuncFormatter(lambda share, _: f"{100 * share:g}%"))
