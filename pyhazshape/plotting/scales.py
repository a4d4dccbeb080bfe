"""Linear or log axes, and limits that neither a spike nor a few last units can set."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes

from pyhazshape.base.checks import Floats, check_choice
from pyhazshape.curves.piecewise import HazardCurve
from pyhazshape.plotting.canvas import remark, thinned

if TYPE_CHECKING:
    from pyhazshape.plotting.backdrop import Backdrop


def logs_asked(log: Any) -> str | None:
    """The letters of the axes that are to be logarithmic, or None to choose."""
    if log is None or isinstance(log, bool):
        return None if log is None else "y" if log else ""
    check_choice("log", log, ("auto", "none", "x", "y", "xy", "both"))
    return {"auto": None, "none": "", "both": "xy"}.get(log, log)


def hides(values: Floats, share: float) -> bool:
    """Whether a linear axis would show more than this `share` of the values as next to 0."""
    values = values[np.isfinite(values)]
    return bool(values.size and np.mean((values > 0) & (values < 0.03 * values.max())) > share)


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


def limit_height(
    ax: Axes, top: float, highest: float, band: float = 0.0, bottom: float = 0.0
) -> None:
    """Show up to `top`, and say if that cuts the curve or its band. `bottom` is for a log axis."""
    top = top or highest or 1.0
    if not ax.get_autoscaley_on():  # An earlier curve on these axes keeps its room.
        bottom, top = min(bottom, ax.get_ylim()[0]), max(top, ax.get_ylim()[1])
    ax.set_ylim(bottom or top / 1e3 if ax.get_yscale() == "log" else -0.045 * top, top)
    cut = [
        f"the {part} reaches {value:.3g}"
        for part, value in (("curve", highest), ("band", band))
        if value > top
    ]
    if cut:
        remark(ax, f"axis cut; {', '.join(cut)}")


def chosen_logs(backdrops: list[Backdrop], kind: str) -> str:
    """x, if most failures crowd at the left; y, if the rate looks like 0 over much of the plot."""
    failures = np.concatenate(
        [[], *(one.failure_times() for one in backdrops if one.fit.n_events > 9)]
    )
    end = max((one.fit.domain[1] for one in backdrops), default=0.0)
    logs = "x" if hides(np.append(failures, end), 0.6) else ""
    votes = []
    for one in backdrops if kind == "hazard" or (logs and kind == "density") else ():
        times = one.failure_times()
        low = times[times > 0][:1] if logs else np.empty(0)
        ages = np.geomspace(low[0], one.solid[1], 60) if low.size else np.linspace(*one.solid, 60)
        edges, rates = one.crude
        if rates.size and kind == "hazard":
            values = rates[(edges.searchsorted(ages) - 1).clip(0, rates.size - 1)]
        else:
            values = getattr(one.fit, kind)(ages[3:-1])
        votes.append(hides(values, 0.1 if logs else 0.3))
    return logs + ("y" if 2 * sum(votes) >= max(len(votes), 1) else "")


def set_scales(ax: Axes, backdrops: list[Backdrop], kind: str, logs: str | None) -> float:
    """Axes that are in use keep their scales. Returns where a new log axis of time starts."""
    fresh = not ax.has_data()
    if logs is None:
        plain = ax.get_xscale() == ax.get_yscale() == "linear"
        logs = chosen_logs(backdrops, kind) if fresh and plain else ""
    if "x" in logs:
        ax.set_xscale("log")
    if "y" in logs:
        ax.set_yscale("log")
    times = np.concatenate([[], *(one.failure_times() for one in backdrops)])
    known = fresh and ax.get_xscale() == "log" and (times > 0).any()
    return float(np.quantile(times[times > 0], 0.01) / 1.5) if known else 0.0
