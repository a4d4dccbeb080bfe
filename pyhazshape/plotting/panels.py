"""Small panels with common axes, one for each of many groups."""

import math
import re
from collections.abc import Callable, Mapping
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pyhazshape.plotting import canvas
from pyhazshape.plotting.fonts import make_legible

MOST_PANELS = 36
# What a label says of one panel alone: "Weibull, shape 2.1", "fewer than 8 at risk".
_OWN_FIGURES = re.compile(r", (shape )?\d.*|er than \d+|: a chance.*")


def plot_panels(draws: Mapping[str, Callable[[Axes], object]], ax: Axes | None = None) -> Axes:
    """Take over the figure of `ax`, draw each panel under its name, and return the first."""
    figure, shown = canvas.axes(ax).figure, list(draws.items())[:MOST_PANELS]
    assert isinstance(figure, Figure)
    columns = 3 if len(shown) <= 9 else 4
    rows = math.ceil(len(shown) / columns)
    figure.clear()
    figure.set_size_inches(9, 1.75 * rows + 1)
    panels = [figure.add_subplot(rows, columns, place + 1) for place in range(len(shown))]
    entries: dict[str, Any] = {}
    cut = False
    for panel, (name, draw) in zip(panels, shown, strict=True):
        draw(panel)
        for handle, label in zip(*panel.get_legend_handles_labels(), strict=True):
            entries[_OWN_FIGURES.sub("", label)] = handle
        cut = cut or bool(panel.texts)
        for part in (*panel.texts, *filter(None, [panel.get_legend()])):
            part.remove()
        make_legible([panel.set_title(canvas.as_label(name)[:32], size="small", parse_math=False)])
        panel.tick_params(labelsize="x-small")
    figure.supxlabel(panels[0].get_xlabel(), size="medium", parse_math=False)
    figure.supylabel(panels[0].get_ylabel(), size="medium", parse_math=False)
    limits = [(*panel.get_xlim(), *panel.get_ylim()) for panel in panels]
    left, right, bottom, top = zip(*limits, strict=True)
    for place, panel in enumerate(panels):
        panel.set(xlim=(min(left), max(right)), ylim=(min(bottom), max(top)), xlabel="", ylabel="")
        panel.tick_params(
            labelleft=place % columns == 0, labelbottom=place + columns >= len(panels)
        )
    notes = [f"the first {len(shown)} of {len(draws)} groups"] if len(draws) > len(shown) else []
    notes += ["axes cut: some curves or bands go higher"] if cut else []
    labels = list(entries)[:6]
    place_above: Any = "outside upper center"
    legend = figure.legend(
        [entries[label] for label in labels],
        labels,
        loc=place_above,
        ncols=6,
        fontsize="small",
        frameon=False,
        title="; ".join(notes),
        title_fontsize="small",
    )
    make_legible([*figure.texts, *legend.get_texts()])
    return panels[0]
