"""Plots of fitted hazards."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cbook import normalize_kwargs
from matplotlib.lines import Line2D
from numpy.typing import ArrayLike

from pyhazshape.curves.hazard_fit import HazardFit
from pyhazshape.data import empirical
from pyhazshape.data.checks import Floats, as_probability, check_choice
from pyhazshape.data.lifetimes import Lifetimes, LifetimesLike, as_lifetimes
from pyhazshape.data.risk_table import risk_table
from pyhazshape.inference.confidence import confidence_interval
from pyhazshape.plotting import canvas

KINDS = ("hazard", "cumulative_hazard", "survival", "density", "ttt")
_RATES = ("hazard", "density")
_BANDS = {"hazard": "hazard", "survival": "survival", "cumulative_hazard": "survival"}
_EMPIRICAL = {
    "cumulative_hazard": ("Nelson-Aalen", empirical.nelson_aalen, 0.0),
    "survival": ("Kaplan-Meier", empirical.kaplan_meier, 1.0),
}


def plot_fit(
    fit: HazardFit,
    kind: str = "hazard",
    ax: Axes | None = None,
    *,
    label: str | None = None,
    **options: Any,
) -> Axes:
    """Draw one fit; the options are those of `plot_fits`."""
    if options.get("confidence") is not None:
        if kind not in _BANDS:
            raise ValueError(f"the {kind} plot has no intervals: leave out confidence")
        confidence_interval(fit, [], confidence=options["confidence"], kind=_BANDS[kind])
    return plot_fits({fit.shape if label is None else label: fit}, kind, ax, **options)


def plot_fits(
    fits: Mapping[Any, HazardFit],
    kind: str = "hazard",
    ax: Axes | None = None,
    *,
    confidence: float | None = None,
    unit: str | None = None,
    show_data: bool = True,
    **style: Any,
) -> Axes:
    """Overlay fits, given by their labels.

    Parameters
    ----------
    kind : str
        "hazard" or "density", with a rug of the data (| failed, + censored); "cumulative_hazard"
        over Nelson-Aalen; "survival" over Kaplan-Meier; or "ttt" for the data alone.
    confidence : float, optional
        Shade pointwise intervals around each hazard, or survival, that has them.
    unit : str, optional
        The unit of time, for the axis labels.
    show_data : bool
    **style
        Passed to matplotlib for the fitted lines.
    """
    check_choice("kind", kind, KINDS)
    level = None if confidence is None else as_probability("confidence", confidence)
    ax = canvas.axes(ax)
    samples: dict[int, Any] = {}  # For each sample, the label of its first fit.
    for label, fit in fits.items():
        samples.setdefault(id(fit.data), label)
    if kind == "ttt":
        _draw_times_on_test(ax, {label: fits[label] for label in samples.values()}, style)
        return ax
    highest, allowed = 0.0, 0.0
    for label, fit in fits.items():
        color, values = _draw_curve(ax, fit, kind, label, style)
        if show_data and fit.data is not None and samples[id(fit.data)] is label:
            _draw_data(ax, fit.data, kind, color if len(samples) > 1 else None)
        if show_data and kind == "hazard" and (rates := fit.rates) is not None:
            crude = (rates.start + rates.end) / 2, rates.deaths / rates.exposure
            ax.plot(*crude, ".", color=color, alpha=0.5, label="crude rates" * (len(fits) == 1))
            values = np.append(values, crude[1])
        band = _draw_band(ax, fit, kind, level, color, len(fits) == 1)
        if kind in _RATES:
            room = _room(fit, kind, values)
            highest = max(highest, float(np.nanmax(values, initial=0.0)), min(band, room))
            allowed = max(allowed, room)
    if kind in _RATES:
        canvas.limit_height(ax, highest, allowed)
    rate = f" (per {unit.removesuffix('s')})" if unit and kind in _RATES else ""
    return canvas.finish(
        ax, f"Time ({unit})" if unit else "Time", kind.replace("_", " ").capitalize() + rate
    )


def plot_ttt(
    time: LifetimesLike,
    event: ArrayLike | None = None,
    *,
    ax: Axes | None = None,
    label: object = "data",
    **style: Any,
) -> Axes:
    """The scaled total time on test: concave under a rising hazard, convex under a falling one."""
    data = as_lifetimes(time, event)
    data.refuse_intervals("the TTT plot")
    shares, on_test = empirical.scaled_time_on_test(risk_table(data))
    ax = canvas.axes(ax)
    if not ax.lines:
        ax.plot([0, 1], [0, 1], color="0.5", linestyle="--", linewidth=1, label="constant hazard")
    ax.plot(canvas.thinned(shares), canvas.thinned(on_test), label=canvas.as_label(label), **style)
    return canvas.finish(ax, "Share of the failures", "Share of the total time on test")


def has_time_on_test(fit: HazardFit) -> bool:
    """Whether the fit's data have a TTT plot."""
    data = fit.data
    return data is not None and data.right is None and bool(data.time[data.event].any())


def _is_mass(fit: HazardFit, kind: str) -> bool:
    return fit.curve.discrete and kind in _RATES


def _draw_times_on_test(ax: Axes, fits: Mapping[Any, HazardFit], style: dict[str, Any]) -> None:
    """Draw each fit's sample that has a TTT plot. If none has, the first raises the reason."""
    labels = [label for label, fit in fits.items() if has_time_on_test(fit)] or list(fits)[:1]
    for label in labels:
        data = fits[label].require_data("the TTT plot")
        plot_ttt(data, ax=ax, label=label if len(fits) > 1 else "data", **style)


def _draw_curve(
    ax: Axes, fit: HazardFit, kind: str, label: object, style: dict[str, Any]
) -> tuple[Any, Floats]:
    """Draw the fitted curve, and return its colour and its heights."""
    look: dict[str, Any]
    if _is_mass(fit, kind):
        times, look = fit.curve.atom_times, {"marker": "o", "markersize": 4, "linewidth": 0.6}
    else:
        times, look = canvas.drawing_times(fit.curve), {"linewidth": 1.8}
    values = getattr(fit, kind)(times)
    values[np.isinf(values)] = np.nan
    if kind == "density" and not _is_mass(fit, kind):
        values[times >= fit.curve.certain_failure] = np.nan  # The drop to 0 is not the curve's.
    look |= normalize_kwargs(style, Line2D)
    (line,) = ax.plot(times, values, label=canvas.as_label(label), **look)
    return line.get_color(), values


def _room(fit: HazardFit, kind: str, values: Floats) -> float:
    """The height above which this hazard or density counts as a spike."""
    if fit.method == "rates":  # Means over intervals have no spikes.
        return 2 * float(np.nanmax(values))
    if not _is_mass(fit, kind):
        return canvas.ceiling(getattr(fit, kind), fit.curve, _failure_times(fit))
    # A discrete hazard often ends at 1, which would flatten all the small chances before it.
    return 4 * float(values[values < 1].max(initial=0.0)) or 1.05


def _failure_times(fit: HazardFit) -> Floats:
    """Sorted times that are spread as the failures are, also for a fit without its data."""
    count = int(min(max(fit.n_events, 1), 200))
    failed = 1 - fit.survival(np.nextafter(fit.domain[1], 0))
    times: Floats = fit.quantile(np.nan_to_num(failed) * (np.arange(count) + 0.5) / count)
    return times


def _draw_data(ax: Axes, data: Lifetimes, kind: str, color: Any) -> None:
    if data.right is not None:
        return
    if kind not in _EMPIRICAL:
        canvas.rug(ax, np.unique(data.time[data.event]), color or "0.25")
        canvas.rug(ax, np.unique(data.time[~data.event]), color or "0.25", "+")
        return
    name, estimate, first = _EMPIRICAL[kind]
    table = risk_table(data)
    times, values = np.append(table.start, table.time), np.append(first, estimate(table))
    ax.step(
        canvas.thinned(times),
        canvas.thinned(values),
        where="post",
        color=color or "0.35",
        linewidth=0.8,
        alpha=0.7,
        zorder=1,
        label=None if color else name,
    )


def _draw_band(
    ax: Axes, fit: HazardFit, kind: str, level: float | None, color: Any, named: bool
) -> float:
    """Shade the intervals, if this fit has any, and return their greatest height."""
    if level is None or kind not in _BANDS:
        return 0.0
    knots = fit.knots if fit.knots.size < 100 else fit.knots[:0]
    times = np.unique(
        [*np.linspace(*fit.domain, 300), *np.nextafter(knots, 0), *np.nextafter(knots, np.inf)]
    )
    try:
        interval = confidence_interval(fit, times, confidence=level, kind=_BANDS[kind])
    except ValueError:
        return 0.0
    low, high = interval.low, interval.high
    if kind == "cumulative_hazard":  # Its upper bound soars at the end, and must not set the scale.
        top = 1.5 * np.nanmax(-np.log(np.where(interval.estimate > 0, interval.estimate, np.nan)))
        low, high = (np.minimum(-np.log(np.maximum(end, 1e-300)), top) for end in (high, low))
    label = f"{100 * level:g}% pointwise interval" if named else None
    ax.fill_between(times, low, high, color=color, alpha=0.18, linewidth=0, label=label)
    return float(np.nanmax(high, initial=0.0))
