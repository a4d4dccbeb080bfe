"""The plot of a repairable system's rate of events."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes

from pyhazshape.base.checks import check_choice
from pyhazshape.base.plots import IntensityKind
from pyhazshape.base.wording import per, with_unit
from pyhazshape.curves.shapes import Shape
from pyhazshape.fitting.intensity import IntensityFit
from pyhazshape.inference.intervals.confidence import confidence_interval, interval_at
from pyhazshape.plotting import canvas, scales
from pyhazshape.samples.crude import nelson_aalen, of_failures


def plot_intensity(
    fit: IntensityFit,
    kind: IntensityKind | str = "intensity",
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
        The level of pointwise intervals to shade around the expected events. A smooth intensity
        has a simultaneous band at that level, or else at 95%.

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
        if Shape.of(fit.shape).is_smooth:
            low, high, level, *_ = interval_at(fit, times, confidence or 0.95, simultaneous=True)
            if level is not None:
                canvas.band(ax, times, low, high, line.get_color(), level, simultaneous=True)
                top = max(top, min(float(np.median(high)), 2 * top))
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
