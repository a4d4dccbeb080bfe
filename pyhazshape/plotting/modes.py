"""The hazards and the incidences of several modes of failure, stacked."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pyhazshape.base.checks import Floats, check_choice
from pyhazshape.base.plots import ModesKind
from pyhazshape.base.wording import counted, per, unit_in_name, with_unit
from pyhazshape.curves.ending import extrapolated
from pyhazshape.curves.modes.fit import ModesFit
from pyhazshape.decisions.model import life_model
from pyhazshape.plotting import canvas, scales
from pyhazshape.plotting.backdrop import Backdrop, draw_atoms, heights
from pyhazshape.samples import crude

_MOST = 7
# Tol's muted colours, which readers with colour blindness can tell apart.
_COLORS = ("#88ccee", "#cc6677", "#ddcc77", "#117733", "#332288", "#44aa99", "#aa4499", "#882255")


def plot_modes(
    modes: ModesFit,
    kind: ModesKind | str | None = None,
    ax: Axes | None = None,
    *,
    unit: str | None = None,
    time_name: str | None = None,
    log: str | bool | None = None,
    order: Sequence[Hashable] | None = None,
    as_reported: bool = False,
) -> Axes:
    """Stack the modes' hazards, or their incidences, so that the top is that of any failure.

    Parameters
    ----------
    modes : ModesFit
        The result of `fit_modes`.
    kind : {"hazard", "incidence"}, optional
        What to stack. By default a new figure shows both, and given axes the hazards.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.
    unit, time_name, log, as_reported : optional
        As in `plot_fits`. Only the axis of time is made logarithmic unasked.
    order : list of labels, optional
        The modes from the bottom up, which also gives their colours. By default the commonest comes
        first. Of more than eight, the first seven are drawn and the rest are joined.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on, or the first of the two.

    Examples
    --------
    >>> import pyhazshape as hs
    >>> from matplotlib.figure import Figure
    >>> modes = hs.fit_modes([2, 3, 5, 10], ["seal", "gear", "seal", None])
    >>> plot_modes(modes, "incidence", Figure().add_subplot()).get_ylabel()
    'Share of all units that has failed'
    """
    if kind is not None:
        check_choice("kind", kind, ("hazard", "incidence"))
    backdrop, ax, data = Backdrop(modes.overall), canvas.axes(ax), modes.overall.data
    time_name = time_name or (data.time_name if data else None)
    if kind is None and canvas.is_fresh(ax) and isinstance(figure := ax.figure, Figure):
        options: dict[str, Any] = {"unit": unit, "time_name": time_name, "log": log, "order": order}
        options["as_reported"] = as_reported
        first, second = canvas.side_by_side(figure)
        plot_modes(modes, "incidence", second, **options)
        return plot_modes(modes, "hazard", first, **options)
    logs = scales.logs_asked(log)
    logs = scales.chosen_logs([backdrop], "survival") if logs is None else logs
    start = scales.set_scales(ax, [backdrop], "survival", logs)
    times = canvas.drawing_times(modes.overall.curve, "x" in logs)
    unit = unit or unit_in_name(time_name)
    if kind == "incidence":
        shares = modes.incidence(times).to_numpy().T
        if as_reported:
            shares = life_model(modes).hazard.incidence.at(times)[0]
        _stack(ax, modes, order, times, shares)
        if (table := backdrop.table) is not None:
            steps = canvas.thinned(table.time), canvas.thinned(1 - crude.kaplan_meier(table))
            ax.step(
                *steps, where="post", color="0.2", linewidth=0.8, label="Kaplan-Meier, any mode"
            )
        label = "Share of all units that has failed"
    else:
        curves = [
            extrapolated(fit) if as_reported else fit.curve.with_atoms({})
            for fit in modes.fits.values()
        ]
        rates = np.array([curve.hazard(times) for curve in curves])
        _stack(ax, modes, order, times, rates)
        _finish_hazards(ax, backdrop, times, rates.sum(axis=0))
        label = with_unit("Hazard", per(unit))
    ax.set_xlim(start or modes.overall.domain[0], modes.overall.domain[1] or None)
    return canvas.finish(ax, canvas.time_label(unit, time_name), label)


def _stack(
    ax: Axes, modes: ModesFit, order: Sequence[Hashable] | None, times: Floats, values: Floats
) -> None:
    rows = dict(zip(modes.fits, values, strict=True))
    labels = [*(order or sorted(rows, key=lambda label: -modes.fits[label].n_events))]
    labels = labels[: _MOST + (len(labels) == _MOST + 1)]
    layers = [
        (canvas.as_label(label), rows.pop(label), color)
        for label, color in zip(labels, _COLORS, strict=False)
        if label in rows
    ]
    if rows:
        layers.append((counted(len(rows), "other mode"), sum(rows.values()), "0.7"))
    names, parts, colors = zip(*layers, strict=True)
    ax.stackplot(times, parts, labels=names, colors=colors, edgecolor="white", linewidth=0.3)


def _finish_hazards(ax: Axes, backdrop: Backdrop, times: Floats, whole: Floats) -> None:
    edges, rates = backdrop.crude
    if len(rates):
        look: dict[str, Any] = {"baseline": None, "color": "0.2", "linewidth": 0.8}
        ax.stairs(rates, edges, label="crude rates, any mode", **look)
    backdrop.mark_thin(ax, times, whole, alone=True)
    for patch in ax.patches:  # The hatching must lie over the stack.
        patch.set_zorder(2)
    draw_atoms(ax, backdrop.fit, "0.2")
    log = ax.get_yscale() == "log"
    top, highest, _, foot = heights(backdrop, "hazard", times, whole, np.empty(0), log)
    scales.limit_height(ax, top, highest, 0.0, foot)
