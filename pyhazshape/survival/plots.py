"""The plots of `survfit` and of `cox_zph`."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from scipy.interpolate import CubicSpline

from pyhazshape.base.checks import Floats, as_column, as_number
from pyhazshape.drop_in import RList, matched
from pyhazshape.plotting import canvas
from pyhazshape.plotting.fonts import make_legible
from pyhazshape.survival.estimates import START
from pyhazshape.survival.result import SurvFit

_FUNS: dict[str, tuple[str, Callable[[Floats], Floats]]] = {
    "surv": ("Survival", lambda s: s),
    "event": ("Share failed", lambda s: 1 - s),
    "cumhaz": ("Cumulative hazard", lambda s: -np.log(s)),
    "cloglog": ("log(-log(survival))", lambda s: np.log(-np.log(s))),
}
_MOST_AT_RISK, _MOST_MARKS = 8, 300
# The colours and the line types that R's numbers stand for.
_COLOURS = ("k", "tab:red", "tab:green", "tab:blue", "tab:cyan", "m", "y", "0.6")
_LINES = ("-", "--", ":", "-.", (0, (8, 2)), (0, (2, 2, 6, 2)))


class Look(NamedTuple):
    """R's graphical arguments."""

    xlab: str
    ylab: str | None
    main: str | None
    xmax: float | None
    xlim: Any
    ylim: Any
    col: Any
    lty: Any
    lwd: float | None

    def of_curve(self, place: int) -> dict[str, Any]:
        style: dict[str, Any] = {}
        if self.lwd is not None:
            style["linewidth"] = as_number("lwd", self.lwd, positive=True)
        for name, given, table in (("color", self.col, _COLOURS), ("linestyle", self.lty, _LINES)):
            if given is not None:
                each: Any = [given] if np.isscalar(given) else list(given)
                one = each[place % len(each)]
                style[name] = one if isinstance(one, str) else table[(int(one) - 1) % len(table)]
        return style


def plot_curves(
    fit: SurvFit,
    ax: Axes | None,
    fun: str | None,
    conf_int: bool | None,
    mark_time: bool,
    at_risk: bool,
    xscale: float,
    look: Look,
) -> Axes:
    """Competing causes show the share that each has taken, and not the starting state."""
    fun = matched("fun", fun or ("surv" if fit.states is None else "event"), [*_FUNS])
    if fit.states is not None and fun != "event":
        raise ValueError(f"fun={fun!r} is not supported for competing causes: leave it out")
    (title, transform), xscale = _FUNS[fun], as_number("xscale", xscale, positive=True)
    ax = canvas.axes(ax)
    curves = {name: curve for name, curve in fit.curves().items() if curve.unit != START}
    banded = fit.lower is not None and (len(curves) <= 2 if conf_int is None else conf_int)
    # A curve with no marks beside one that has them would seem to be uncensored.
    marks = max(np.count_nonzero(curve.columns["n_censor"]) for curve in curves.values())
    for place, (name, (_, _, columns)) in enumerate(curves.items()):
        rows: Any = canvas.thinned(np.arange(columns["time"].size))  # type: ignore[arg-type]
        times = np.append(fit.start_time, columns["time"][rows]) / xscale

        def shown(values: Floats, rows: Any = rows) -> Floats:
            with np.errstate(divide="ignore"):
                return transform(
                    np.append(1.0, values[rows] if fit.states is None else 1 - values[rows])
                )

        heights = shown(columns["surv" if fit.states is None else "pstate"])
        if fun == "cumhaz":
            heights = np.append(0.0, columns["cumhaz"][rows])
        label = canvas.as_label(name) if len(curves) > 1 else None
        style = canvas.next_style(ax, len(curves)) | look.of_curve(place)
        (line,) = ax.step(times, heights, where="post", label=label, **style)
        if banded:
            bounds = shown(columns["lower"]), shown(columns["upper"])
            ax.fill_between(
                times, *bounds, step="post", color=line.get_color(), alpha=0.15, linewidth=0
            )
        if mark_time and marks <= _MOST_MARKS:
            marked = np.append(False, columns["n_censor"][rows] > 0)
            ax.plot(times[marked], heights[marked], "|", color=line.get_color(), markersize=5)
    if fun == "cloglog":
        ax.set_xscale("log")
    else:
        ax.set_xlim(left=fit.start_time / xscale)
        ax.set_ylim(0, 1.02 if fun == "surv" else None)
    if look.xmax is not None:
        ax.set_xlim(right=as_number("xmax", look.xmax, positive=True) / xscale)
    if look.xlim is not None:
        ax.set_xlim(*as_column("xlim", look.xlim, 2) / xscale)
    if look.ylim is not None:
        ax.set_ylim(*as_column("ylim", look.ylim, 2))
    if look.main is not None:
        make_legible([ax.set_title(canvas.as_label(look.main), loc="left")])
    canvas.finish(ax, canvas.as_label(look.xlab), canvas.as_label(look.ylab or title))
    if banded:
        canvas.remark(ax, f"Shaded: {100 * fit.conf_int:g}% pointwise limits")
    if at_risk:
        _numbers_at_risk(fit, ax, xscale)
    return ax


def _numbers_at_risk(fit: SurvFit, ax: Axes, xscale: float) -> None:
    """A row for each stratum, under the ticks of the time axis."""
    left, right = ax.get_xlim()
    ticks = np.array([tick for tick in ax.get_xticks() if left <= tick <= right])
    strata = {curve.stratum: curve.columns for curve in fit.curves().values()}
    if len(strata) > _MOST_AT_RISK:
        canvas.remark(ax, f"No numbers at risk for over {_MOST_AT_RISK} strata")
        return

    def write(text: str, x: float, line: int, axis: str = "data", **look: Any) -> None:
        place = {"xycoords": (axis, "axes fraction"), "textcoords": "offset points"}
        look = {"ha": "center", "va": "top", "size": "small", "annotation_clip": False} | look
        shift = (0 if axis == "data" else -22, -36 - 13 * line)
        make_legible([ax.annotate(text, (x, 0), shift, **place, **look)])  # type: ignore[arg-type]

    write("At risk", 0, 0 if len(strata) > 1 else 1, "axes fraction", ha="right", weight="bold")
    for line, (name, columns) in enumerate(strata.items(), 1):
        if len(strata) > 1:
            write(canvas.as_label(name), 0, line, "axes fraction", ha="right")
        counts = np.append(columns["n_risk"], 0)[columns["time"].searchsorted(ticks * xscale)]
        for tick, count in zip(ticks, counts, strict=True):
            write(f"{count:,.0f}", tick, line)


def plot_effect(test: RList, ax: Axes | None, term: str) -> Axes:
    """A natural spline with four coefficients, as in R, and two standard errors on each side."""
    ax, x, y = canvas.axes(ax), test.x, test.y[term].to_numpy()
    ax.plot(canvas.thinned(x), canvas.thinned(y), ".", color="0.55", markersize=4)
    if (knots := np.unique(np.quantile(x, np.linspace(0, 1, 4)))).size > 1:
        basis = CubicSpline(knots, np.eye(knots.size), bc_type="natural")
        grid, inverse = np.linspace(x.min(), x.max(), 100), np.linalg.pinv(basis(x).T @ basis(x))
        place = test.y.columns.get_loc(term)
        errors = np.sqrt(test.var[place, place] * (basis(grid) @ inverse * basis(grid)).sum(axis=1))
        effect = basis(grid) @ inverse @ basis(x).T @ y
        (line,) = ax.plot(grid, effect)
        canvas.band(ax, grid, effect - 2 * errors, effect + 2 * errors, line.get_color(), 0.95)
    ax.axhline(y.mean(), color="0.3", linestyle=":", linewidth=1, label="A constant effect")
    if test.transform != "identity":
        order, places = x.argsort(), np.linspace(x.min(), x.max(), 7)
        times = [float(f"{time:.2g}") for time in np.interp(places, x[order], test.time[order])]
        ax.set_xticks(np.interp(times, test.time[order], x[order]), [f"{t:g}" for t in times])
    if test.y.shape[1] > 1:
        canvas.remark(ax, f"one of {test.y.shape[1]} terms, which var= chooses")
    return canvas.finish(ax, "Time", f"Beta(t) for {canvas.as_label(term)}")
