"""What all plots share: axes, styles, labels that stay text, and remarks."""

from __future__ import annotations

import io
from collections.abc import Callable, Iterable
from colorsys import hsv_to_rgb
from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.cbook import normalize_kwargs
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from pyhazshape.base.checks import Floats
from pyhazshape.curves.piecewise import HazardCurve
from pyhazshape.plotting.fonts import make_legible

_SIZE = (7.0, 4.4)
# Left, bottom, right and top, with room for a tick such as 0.0000175, and for a remark.
_MARGINS = (0.16, 0.125, 0.965, 0.94)
_MOST_POINTS = 4000
_MOST_LABELS = 12
# Marks the axes and the texts that we made, and so may change; and the curves that have a style.
_OURS, _CURVE = "pyhazshape", "pyhazshape-curve"
_DASHES = ("-", (0, (5, 1.5)), (0, (1.2, 1.2)), (0, (6, 1.5, 1.2, 1.5)), (0, (2.5, 2.5)))


def axes(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot

    ax = pyplot.figure(figsize=_SIZE, layout="constrained").add_subplot()
    ax.set_gid(_OURS)
    return ax


def is_fresh(ax: Axes) -> bool:
    """Whether these are the empty axes of a figure that we made, and so may lay out anew."""
    return ax.get_gid() == _OURS and not ax.has_data() and len(ax.figure.axes) == 1


def side_by_side(figure: Figure) -> tuple[Axes, Axes]:
    figure.clear()
    figure.set_size_inches(10, 4.2)
    return figure.add_subplot(121, gid=_OURS), figure.add_subplot(122, gid=_OURS)


def render_figure(draw: Callable[[Axes], object], file_format: str, dpi: float = 140) -> bytes:
    """Draw a plot straight to an image, with no window and no global state.

    Parameters
    ----------
    draw : callable
        A function that takes matplotlib axes and draws on them.
    file_format : str
        A format that matplotlib can save, such as "png", "svg" or "pdf".
    dpi : float, optional
        The dots per inch of a PNG or JPEG image.

    Returns
    -------
    bytes
        The contents of the image file.

    Examples
    --------
    >>> import pyhazshape as hs
    >>> fit = hs.fit([1, 3, 4, 4.5], shape="increasing")
    >>> render_figure(lambda ax: fit.plot(ax=ax), "png")[1:4]
    b'PNG'
    """
    figure = Figure(figsize=_SIZE, dpi=dpi, layout="constrained")
    draw(figure.add_subplot(gid=_OURS))
    if len(figure.axes) == 1 and not figure.axes[0].child_axes:
        # Plain axes need no measuring, which takes as long as drawing them.
        figure.set_layout_engine(None)
        figure.subplots_adjust(*_MARGINS)
    image = io.BytesIO()
    options: dict[str, Any] = {"pil_kwargs": {"compress_level": 3}} if file_format == "png" else {}
    if rcParams["savefig.bbox"] == "tight":
        options["bbox_inches"] = figure.bbox_inches
    figure.savefig(image, format=file_format, dpi=dpi, **options)
    return image.getvalue()


def finish(ax: Axes, xlabel: str, ylabel: str) -> Axes:
    """Label the axes, unless their owner has, and list the curves that have a label."""
    for label, text in ((ax.xaxis.label, xlabel), (ax.yaxis.label, ylabel)):
        if not label.get_text() or label.get_gid() == _OURS + label.get_text():
            label.set_text(text)
            make_legible([label])
            label.set_gid(_OURS + label.get_text())
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(alpha=0.2)
    entries = {label: handle for handle, label in zip(*ax.get_legend_handles_labels(), strict=True)}
    if entries:
        curves = [label for label, handle in entries.items() if handle.get_gid() == _CURVE]
        others = [label for label in entries if label not in curves]
        shown = {label: entries[label] for label in (*curves[:_MOST_LABELS], *others)}
        legend = ax.legend(
            shown.values(),
            shown.keys(),
            fontsize="small",
            title=f"first {_MOST_LABELS} of {len(curves)}" if len(curves) > _MOST_LABELS else None,
            framealpha=0.7,
            edgecolor="none",
            handlelength=2.6,
        )
        make_legible(legend.get_texts())
    return ax


def name_ticks(axis: Axis, places: Any, names: Iterable[object], **look: Any) -> None:
    axis.set_ticks(places, [*map(as_label, names)], parse_math=False, **look)
    make_legible(labels := axis.get_ticklabels())
    axis.set_ticklabels([label.get_text() for label in labels])  # Each drawing sets them anew.


def time_label(unit: str | None, name: str | None = None) -> str:
    """The column's own name, if there is one, with the unit unless it holds that already."""
    name = as_label(name).strip() if name else "Time"
    return f"{name} ({unit})" if unit and unit not in name.lower() else name


def next_style(ax: Axes, count: int) -> dict[str, Any]:
    """For the next of `count` curves: a colour, and dashes or markers that tell it in grey too."""
    place = sum(one.get_gid() == _CURVE for one in ax.lines)
    style: dict[str, Any] = {"gid": _CURVE, "linestyle": _DASHES[place % len(_DASHES)]}
    if count > 10 or place >= 10:  # Steps of the golden ratio never come back to a hue.
        style["color"] = hsv_to_rgb((0.58 + 0.618034 * place) % 1, 0.85, 0.85 - 0.15 * (place % 3))
    if place >= len(_DASHES):
        marker = "os^vDP*X"[(place // len(_DASHES) - 1) % 8]
        style |= {"marker": marker, "markevery": 0.12, "markersize": 4}
    return style


def line(ax: Axes, x: Floats, y: Any, label: object, count: int, /, **look: Any) -> Any:
    """Draw the next of `count` curves, and return its colour. `look` overrides its style."""
    look = next_style(ax, count) | {"linewidth": 1.8} | normalize_kwargs(look, Line2D)
    return ax.plot(x, y, label=as_label(label), **look)[0].get_color()


def remark(ax: Axes, text: str) -> None:
    """A grey line on what the plot leaves out: above our own axes, and below a user's."""
    for old in [old for old in ax.texts if old.get_gid() == _OURS]:
        old.remove()
    look: dict[str, Any] = {"size": "small", "color": "0.4"}
    if ax.get_gid() == _OURS and not (ax.get_title() or ax.get_title("left")):
        ax.set_title(text, loc="right", **look)
    else:
        look |= {"ha": "right", "va": "top", "gid": _OURS, "size": "x-small"}
        ax.annotate(text, (1, 0), (0, -34), "axes fraction", "offset points", **look)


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


def drawing_times(curve: HazardCurve, log: bool = False) -> Floats:
    """Times that trace the curve, with both sides of each edge so that jumps are upright."""
    marks = thinned(curve.marks)
    within = np.linspace(marks[:-1], marks[1:], 12).ravel() if marks.size < 100 else marks
    sides = [np.nextafter(marks, -np.inf), np.nextafter(marks, np.inf)]
    sides += [curve.end * np.geomspace(1e-12, 1, 600)] if log else []
    times = np.unique(np.concatenate([np.linspace(curve.start, curve.end, 400), within, *sides]))
    first = max(curve.start, 1e-12 * curve.end * log)
    return times[(times >= first) & (times <= max(curve.end, marks[-1]))]


def band(
    ax: Axes,
    times: Floats,
    low: Floats,
    high: Floats,
    color: Any,
    level: float,
    named: bool = True,
    simultaneous: bool = False,
) -> None:
    """Shade intervals. If `named`, the legend gives their confidence `level`."""
    kind = "simultaneous band" if simultaneous else "pointwise interval"
    label = f"{100 * level:g}% {kind}" if named else None
    ax.fill_between(times, low, high, color=color, alpha=0.2, linewidth=0, label=label)


def rug(ax: Axes, times: Floats, color: Any, marker: str = "|") -> None:
    shown = thinned(times)
    style: dict[str, Any] = {
        "color": color,
        "alpha": 0.45,
        "markersize": 7 if marker == "|" else 4,
        "markeredgewidth": 0.7,
    }
    ax.plot(shown, np.full(shown.size, 0.018), marker, transform=ax.get_xaxis_transform(), **style)
