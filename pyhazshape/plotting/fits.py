"""Plots of fitted hazards."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cbook import normalize_kwargs
from matplotlib.lines import Line2D
from numpy.typing import ArrayLike

from pyhazshape.base.checks import Floats, as_probability, check_choice
from pyhazshape.base.plots import PlotKind
from pyhazshape.base.wording import per, unit_in_name, with_unit
from pyhazshape.curves.ending import reported
from pyhazshape.curves.hazard_fit import HazardFit, checked, shape_of
from pyhazshape.inference.intervals.confidence import confidence_interval, interval_at
from pyhazshape.plotting import canvas, scales
from pyhazshape.plotting.backdrop import (
    RATES,
    Backdrop,
    draw_atoms,
    draw_curve,
    draw_own_end,
    heights,
)
from pyhazshape.plotting.probability import draw_probabilities
from pyhazshape.samples import crude
from pyhazshape.samples.lifetimes import LifetimesLike, as_lifetimes
from pyhazshape.samples.risk_table import risk_table

KINDS = ("hazard", "cumulative_hazard", "survival", "density", "probability", "ttt")
_BANDS = {"hazard": "hazard", "survival": "survival", "cumulative_hazard": "survival"}
_BANDS["probability"] = "survival"
_MOST_BANDS = 4


def plot_fit(
    fit: HazardFit,
    kind: PlotKind | str = "hazard",
    ax: Axes | None = None,
    *,
    label: str | None = None,
    **options: Any,
) -> Axes:
    """Plot one fit over its data.

    Parameters
    ----------
    fit : HazardFit
        The fit to draw.
    kind : {"hazard", "cumulative_hazard", "survival", "density", "probability", "ttt"}, optional
        The curve to draw. `plot_fits` describes each kind.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.
    label : str, optional
        The curve's label in the legend. By default it is the name of the shape, or "Kaplan-Meier".
    **options
        The options of `plot_fits`. If `confidence` is given and this fit can have no intervals,
        that is an error.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import pyhazshape as hs
    >>> from matplotlib.figure import Figure
    >>> ax = Figure().add_subplot()
    >>> plot_fit(hs.fit(hs.datasets.load_aircon()), ax=ax, unit="hours").get_ylabel()
    'Hazard (per hour)'
    """
    if options.get("confidence") is not None:
        if kind not in _BANDS:
            raise ValueError(f"the {kind} plot has no intervals: leave out confidence")
        confidence_interval(fit, [], confidence=options["confidence"], kind=_BANDS[kind])
    if label is None:
        label = "Kaplan-Meier" if fit.method == "kaplan-meier" else fit.shape
    return plot_fits({label: fit}, kind, ax, **options)


def plot_fits(
    fits: Mapping[Any, HazardFit],
    kind: PlotKind | str = "hazard",
    ax: Axes | None = None,
    *,
    confidence: float | None = None,
    unit: str | None = None,
    show_data: bool = True,
    show_band: bool = True,
    as_reported: bool = False,
    log: str | bool | None = None,
    time_name: str | None = None,
    **style: Any,
) -> Axes:
    """Plot several fits on the same axes. Labels and titles that `ax` already has are kept.

    Parameters
    ----------
    fits : mapping of label to HazardFit
        The fits, by their labels in the legend.
    kind : {"hazard", "cumulative_hazard", "survival", "density", "probability", "ttt"}, optional
        "hazard" is drawn over the crude rates. Both it and "density" have a rug of the data, where
        ``|`` is a failure and ``+`` is a censored unit. "cumulative_hazard" is drawn over the
        Nelson-Aalen estimate, and "survival" over the Kaplan-Meier estimate. "ttt" is the
        total-time-on-test plot of the data alone. "probability" is the share that has failed, on
        the logarithmic axes on which a Weibull is straight, over Kaplan-Meier points.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.
    confidence : float, optional
        The level of pointwise confidence intervals to shade around each hazard, survival or
        cumulative hazard that has them. A smooth hazard has its simultaneous band instead.
    unit : str, optional
        The unit of time, for the axis labels. By default it is read from `time_name`.
    show_data : bool, optional
        Whether to draw the data, and to mark where few units were at risk.
    show_band : bool, optional
        Whether a smooth hazard has its band even with no `confidence`. The level is then 95%.
        Among more than four fits, no band is drawn unasked.
    as_reported : bool, optional
        Whether an exact fit gives way to the smooth estimate at its `edge`, as it does in decisions
        and reports. Its own hazard past that age is then a thin line.
    log : {"x", "y", "xy", "none"}, optional
        The axes to make logarithmic. By default they are those on which a linear scale would hide
        the curve.
    time_name : str, optional
        The label of the time axis. By default it is the name of the Series that was fitted, or
        "Age" for a table of rates.
    **style
        Line properties that are passed to matplotlib for the fitted curves.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import pyhazshape as hs
    >>> from matplotlib.figure import Figure
    >>> ax = Figure().add_subplot()
    >>> hours = hs.datasets.load_aircon()
    >>> fits = {shape: hs.fit(hours, shape=shape) for shape in ("constant", "decreasing")}
    >>> plot_fits(fits, "survival", ax).get_ylabel()
    'Survival'
    """
    check_choice("kind", kind, KINDS)
    level = None if confidence is None else as_probability("confidence", confidence)
    logs, ax = scales.logs_asked(log), canvas.axes(ax)
    samples: dict[object, Any] = {}  # For each sample, the label of its first fit.
    for label, fit in fits.items():
        samples.setdefault(checked(fit).data or fit.rates or fit, label)
    if kind == "ttt":
        _draw_times_on_test(ax, {label: fits[label] for label in samples.values()}, style)
        return ax
    names = {data.time_name for fit in fits.values() if (data := fit.data or fit.rates)}
    time_name = time_name or (names.pop() if len(names) == 1 else None)
    unit = unit or unit_in_name(time_name)
    shown = {label: reported(fit) if as_reported else fit for label, fit in fits.items()}
    if kind == "probability":
        draw_probabilities(ax, fits, shown, level, show_data, style)
        return canvas.finish(ax, canvas.time_label(unit, time_name), "Share failed")
    backdrops, alone = [Backdrop(fit) for fit in fits.values()], len(samples) == 1
    first = scales.set_scales(ax, backdrops, kind, logs)
    sizes = []
    for (label, fit), backdrop in zip(fits.items(), backdrops, strict=True):
        color, times, values = draw_curve(ax, shown[label], kind, label, len(fits), style)
        if kind == "hazard" and shown[label] is not fit:
            draw_own_end(ax, fit, color, named=len(fits) == 1)
        leads = label in samples.values()
        if show_data and leads:
            backdrop.draw(ax, kind, None if alone else color)
        if show_data and kind == "hazard" and (leads or not alone):
            backdrop.mark_thin(ax, times, values, alone)
        if kind == "hazard" and shape_of(fit).is_smooth:
            unasked = 0.95 if show_band and len(fits) <= _MOST_BANDS else None
            band = _draw_smooth_band(ax, backdrop, times, level or unasked, color)
        else:
            band = _draw_band(ax, backdrop, kind, level, color, len(fits) == 1)
        if kind in RATES:
            draw_atoms(ax, fit, color)
        sizes.append(heights(backdrop, kind, times, values, band, ax.get_yscale() == "log"))
    if kind in RATES and sizes:
        top, highest, bands, _ = np.max(sizes, axis=0).tolist()
        scales.limit_height(ax, top, highest, bands, min(size[-1] for size in sizes))
    if first:
        ax.set_xlim(first, 1.3 * max(fit.domain[1] for fit in fits.values()))
    ylabel = kind.replace("_", " ").capitalize()
    if kind in RATES and all(backdrop.per_step for backdrop in backdrops):
        ylabel += " (chance at each step)"
    elif kind in RATES:
        ylabel = with_unit(ylabel, per(unit))
    return canvas.finish(ax, canvas.time_label(unit, time_name), ylabel)


def plot_ttt(
    time: LifetimesLike,
    event: ArrayLike | None = None,
    *,
    ax: Axes | None = None,
    label: object = "data",
    **style: Any,
) -> Axes:
    """Plot the scaled total time on test.

    The curve is concave under a rising hazard, convex under a falling hazard, and near the diagonal
    under a constant hazard.

    Parameters
    ----------
    time : array_like, Lifetimes or scipy.stats.CensoredData
        The age of each unit when it failed or was last seen working. A `Lifetimes` or
        `CensoredData` holds all the data, so pass no other column with it.
    event : array_like, optional
        1 or True if the unit failed, and 0 or False if it was censored. By default all failed.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.
    label : str, optional
        The curve's label in the legend.
    **style
        Line properties that are passed to matplotlib.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import pyhazshape as hs
    >>> from matplotlib.figure import Figure
    >>> ax = Figure().add_subplot()
    >>> plot_ttt(hs.datasets.load_aircon(), ax=ax).get_ylabel()
    'Share of the total time on test'
    """
    data = as_lifetimes(time, event)
    data.refuse_intervals("the TTT plot")
    shares, on_test = crude.scaled_time_on_test(risk_table(data))
    ax = canvas.axes(ax)
    if not ax.lines:
        ax.plot([0, 1], [0, 1], color="0.5", linewidth=0.8, label="constant hazard")
    look = canvas.next_style(ax, 1) | normalize_kwargs(style, Line2D)
    ax.plot(canvas.thinned(shares), canvas.thinned(on_test), label=canvas.as_label(label), **look)
    return canvas.finish(ax, "Share of the failures", "Share of the total time on test")


def _draw_times_on_test(ax: Axes, fits: Mapping[Any, HazardFit], style: dict[str, Any]) -> None:
    """Draw each fit's sample that has a TTT plot. If none has, the first raises the reason."""
    labels = [label for label, fit in fits.items() if Backdrop(fit).has_time_on_test]
    for label in labels or list(fits)[:1]:
        data = fits[label].require_data("the TTT plot")
        plot_ttt(data, ax=ax, label=label if len(fits) > 1 else "data", **style)


def _draw_smooth_band(
    ax: Axes, backdrop: Backdrop, times: Floats, level: float | None, color: Any
) -> Floats:
    """Shade the simultaneous band. Returns its upper ends where the failures are."""
    low, high, confidence, *_ = interval_at(backdrop.fit, times, level, simultaneous=True)
    if confidence is None:
        if level is not None:
            ax.fill([], [], alpha=0, label="no band: confidence_interval says why")
        return np.empty(0)
    canvas.band(ax, times, low, high, color, confidence, simultaneous=True)
    first, last = backdrop.failure_times()[0], backdrop.solid[1]
    return np.asarray(high[(times >= first) & (times <= last)])


def _draw_band(
    ax: Axes, backdrop: Backdrop, kind: str, level: float | None, color: Any, named: bool
) -> Floats:
    """Shade the intervals, if this fit has any, and return their upper ends.

    The hazard's stop where the data grow thin, as their theory does.
    """
    if level is None or kind not in _BANDS:
        return np.empty(0)
    fit = backdrop.fit
    first, last = backdrop.solid if kind == "hazard" else fit.domain
    knots = fit.knots if fit.knots.size < 100 else fit.knots[:0]
    sides = [np.nextafter(knots, 0), np.nextafter(knots, np.inf), backdrop.failure_times()[::2]]
    times = np.unique(np.concatenate([np.linspace(first, last, 250), *sides]))
    times = times[(times >= first) & (times <= last)]
    low, high, confidence, *_ = interval_at(fit, times, level, kind=_BANDS[kind])
    if confidence is None:
        return np.empty(0)
    if kind == "cumulative_hazard":  # Its upper bound soars at the end, and must not set the scale.
        survival = fit.survival(times)
        top = 1.5 * np.nanmax(-np.log(np.where(survival > 0, survival, np.nan)))
        low, high = (-np.log(np.maximum(end, 1e-300)) for end in (high, low))
        if top and np.nanmax(high) > top:
            low, high = np.minimum(low, top), np.minimum(high, top)
            canvas.remark(ax, f"the band is cut at {top:.3g}")
    canvas.band(ax, times, low, high, color, level, named)
    return np.asarray(high)
