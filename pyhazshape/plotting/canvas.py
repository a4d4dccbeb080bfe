"""What all plots share: axes, labels that stay text, rugs, and limits that ignore spikes."""

import io
from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pyhazshape.curves.piecewise import HazardCurve
from pyhazshape.data.checks import Floats

_SIZE = (7.0, 4.4)
_MOST_POINTS = 4000
_MOST_LABELS = 12


def axes(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.figure(figsize=_SIZE, layout="constrained").add_subplot()


def render_figure(draw: Callable[[Axes], object], file_format: str) -> bytes:
    """The image that `draw` makes. No window or global state is involved."""
    figure = Figure(figsize=_SIZE, dpi=140, layout="constrained")
    draw(figure.add_subplot())
    image = io.BytesIO()
    figure.savefig(image, format=file_format)
    return image.getvalue()


def finish(ax: Axes, xlabel: str, ylabel: str) -> Axes:
    """Label the axes, and list the curves that have a label."""
    ax.set_xlabel(xlabel, parse_math=False)
    ax.set_ylabel(ylabel, parse_math=False)
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(alpha=0.2)
    handles, labels = ax.get_legend_handles_labels()
    if handles:
        title = f"first {_MOST_LABELS} of {len(handles)}" if len(handles) > _MOST_LABELS else None
        legend = ax.legend(
            handles[:_MOST_LABELS],
            labels[:_MOST_LABELS],
            fontsize="small",
            title=title,
            framealpha=0.7,
            edgecolor="none",
        )
        for text in legend.get_texts():
            text.set_parse_math(False)
    return ax


def as_label(name: object) -> str:
    """A legend entry. matplotlib would hide one that starts with an underscore."""
    text = "".join(letter if letter.isprintable() else " " for letter in str(name))
    text = text if len(text) <= 60 else text[:57] + "..."
    return f" {text}" if text.startswith("_") else text


def thinned(values: Floats) -> Floats:
    """At most a few thousand of `values`, evenly spread and with both ends."""
    if len(values) <= _MOST_POINTS:
        return values
    return values[np.linspace(0, len(values) - 1, _MOST_POINTS).astype(np.intp)]


def drawing_times(curve: HazardCurve) -> Floats:
    """Times that trace the curve, with both sides of each edge so that jumps are upright."""
    marks = thinned(curve.marks)
    within = np.linspace(marks[:-1], marks[1:], 12).ravel() if marks.size < 100 else marks
    sides = [np.nextafter(marks, -np.inf), np.nextafter(marks, np.inf)]
    times = np.unique(np.concatenate([np.linspace(curve.start, curve.end, 400), within, *sides]))
    return times[(times >= curve.start) & (times <= max(curve.end, marks[-1]))]


def rug(ax: Axes, times: Floats, color: Any, marker: str = "|") -> None:
    shown = thinned(times)
    style: dict[str, Any] = {
        "color": color,
        "alpha": 0.45,
        "markersize": 7 if marker == "|" else 4,
        "markeredgewidth": 0.7,
    }
    ax.plot(shown, np.full(shown.size, 0.018), marker, transform=ax.get_xaxis_transform(), **style)


def ceiling(rate: Callable[[Floats], Floats], curve: HazardCurve, events: Floats) -> float:
    """A height that holds the rate everywhere but in the spikes at the two ends.

    `events` are sorted times that show where the data lie.
    """
    outer = max(events.size // 20, min(2, events.size // 3))
    central = thinned(events[outer : events.size - outer])
    span = np.linspace(curve.start, curve.end, 101)[5:-10]
    tops = [
        np.quantile(values[np.isfinite(values)], share)
        for values, share in ((rate(central), 0.85), (rate(span), 1.0))
        if np.isfinite(values).any()
    ]
    return 2 * float(max(tops, default=0.0))


def limit_height(ax: Axes, highest: float, allowed: float) -> None:
    """Fit the axis to `highest`, or cut it at `allowed` and say so."""
    cut = 0 < allowed < highest
    top = allowed if cut else 1.05 * highest or 1.0
    if not ax.get_autoscaley_on():  # An earlier curve on these axes keeps its room.
        top = max(top, ax.get_ylim()[1])
    ax.set_ylim(-0.045 * top, top)
    if highest > top:
        ax.set_title(
            f"axis cut; the curve reaches {highest:.3g}", loc="right", size="small", color="0.4"
        )
