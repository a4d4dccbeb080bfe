"""How one fit is drawn: its curve, the data behind it, and where they are thin."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cbook import normalize_kwargs
from matplotlib.lines import Line2D

from pyhazshape.base.checks import Floats
from pyhazshape.base.wording import percent
from pyhazshape.curves.hazard_fit import HazardFit, sample_of
from pyhazshape.plotting import canvas, scales
from pyhazshape.samples import crude
from pyhazshape.samples.lifetimes import Lifetimes
from pyhazshape.samples.risk_table import RiskTable
from pyhazshape.samples.sample import Sample

_FEW = 10
RATES = ("hazard", "density")


@dataclass(frozen=True)
class Backdrop:
    fit: HazardFit

    @cached_property
    def table(self) -> RiskTable | None:
        sample = self._sample
        return sample.table and sample.to_fit(pinpointed=True)

    @cached_property
    def _sample(self) -> Sample:
        return sample_of(self.fit)

    @property
    def per_step(self) -> bool:
        """Whether the hazard is a chance at each step, and not a rate."""
        return self.fit.curve.discrete

    @property
    def exact(self) -> Lifetimes | None:
        """The data, if they have a rug, a Kaplan-Meier curve and the like."""
        return self.fit.data if self._sample.exact else None

    @property
    def has_time_on_test(self) -> bool:
        return self.exact is not None and bool(self.exact.time[self.exact.event].any())

    @cached_property
    def few(self) -> int:
        """The number at risk below which the data are thin: fewer, in a small sample."""
        most = _FEW * 3 if self.table is None else self.table.at_risk.max()
        return int(max(min(_FEW, most // 3), 1) if most >= 1 else 0)

    @cached_property
    def solid(self) -> tuple[float, float]:
        """The first and the last age at which that many were at risk."""
        (start, end), table = self.fit.domain, self.table
        if table is None:
            return start, self.fit.edge
        rows = np.flatnonzero(table.at_risk >= self.few)
        first, last = table.time[max(rows[0] - 1, 0)], table.time[rows[-1]]
        return (max(first, start), min(last, end)) if start < last else (start, end)

    @cached_property
    def crude(self) -> tuple[Floats, Floats]:
        return self._sample.crude_rates(self.fit.curve.atom_times if self.per_step else None)

    def solid_rates(self) -> Floats:
        """The crude rates of the spans that lie mostly where the data are not thin."""
        edges, rates = self.crude
        middles = (edges[:-1] + edges[1:]) / 2
        return rates[(middles >= self.solid[0]) & (middles <= self.solid[1]) & (rates > 0)]

    def failure_times(self) -> Floats:
        """Sorted times that are spread as the failures are, also for a fit without its data."""
        fit = self.fit
        count = int(min(max(fit.n_events, 1), 200))
        failed = 1 - fit.survival(np.nextafter(fit.domain[1], 0))
        times: Floats = fit.quantile(np.nan_to_num(failed) * (np.arange(count) + 0.5) / count)
        return times

    def draw(self, ax: Axes, kind: str, color: Any) -> None:
        """In grey if there is no `color`, which tells one sample among several."""
        data, (edges, rates) = self.exact, self.crude if kind == "hazard" else ((), ())
        if len(rates):
            look: dict[str, Any] = {"fill": True, "color": "0.87", "linewidth": 0}
            if color is not None:
                look = {"baseline": None, "color": color, "linewidth": 0.8, "alpha": 0.45}
            label = "crude rates" if color is None else ""
            ax.stairs(rates, edges, zorder=0.5, label=label, **look)
        if data is None or self.table is None:
            return
        if kind in RATES:
            canvas.rug(ax, np.unique(data.time[data.event]), color or "0.25")
            canvas.rug(ax, np.unique(data.time[~data.event]), color or "0.25", "+")
            return
        if kind == "survival" and self.fit.method == "kaplan-meier":
            return  # The fit is that curve.
        name, values = "Kaplan-Meier", np.append(1.0, crude.kaplan_meier(self.table))
        if kind == "cumulative_hazard" and self.per_step:
            # Nelson-Aalen adds up chances, and the fit minus the logs of their complements.
            name, values = "-log Kaplan-Meier", -np.log(np.where(values > 0, values, np.nan))
        elif kind == "cumulative_hazard":
            name, values = "Nelson-Aalen", np.append(0.0, crude.nelson_aalen(self.table))
        steps = canvas.thinned(np.append(self.table.start, self.table.time)), canvas.thinned(values)
        look = {"color": color or "0.35", "linewidth": 0.8, "alpha": 0.7, "zorder": 1}
        ax.step(*steps, where="post", label=None if color else name, **look)

    def mark_thin(self, ax: Axes, times: Floats, values: Floats, alone: bool) -> None:
        """Hatch the thin ages; or among several samples, fade the curve there."""
        (start, end), (first, last) = self.fit.domain, self.solid
        label = "thin data" if self.table is None else f"fewer than {self.few} at risk"
        for low, high in ((start, first), (last, end)):
            if high > low and alone:
                look: dict[str, Any] = {"facecolor": (1, 1, 1, 0.5), "edgecolor": "0.8"}
                ax.axvspan(low, high, hatch="//", linewidth=0, zorder=0.8, label=label, **look)
            elif high > low:
                faded = np.where((times >= low) & (times <= high), values, np.nan)
                ax.plot(times, faded, color=ax.get_facecolor(), alpha=0.65, linewidth=2.2)
                ax.plot([], [], color="0.8", linewidth=1.8, label="faded: few at risk")


def draw_curve(
    ax: Axes, fit: HazardFit, kind: str, label: object, count: int, style: dict[str, Any]
) -> tuple[Any, Floats, Floats]:
    """Draw one of `count` fitted curves, and return its colour, its times and its heights."""
    look: dict[str, Any]
    if fit.curve.discrete and kind in RATES:
        times, look = fit.curve.atom_times, {"linewidth": 1.0}
        look |= {"marker": "o", "markersize": 4, "markevery": None} if times.size < 80 else {}
    else:
        times, look = canvas.drawing_times(fit.curve, ax.get_xscale() == "log"), {}
    values = getattr(fit, kind)(times)
    values[np.isinf(values)] = np.nan
    if kind == "density" and not fit.curve.discrete:
        values[times >= fit.curve.certain_failure] = np.nan  # The drop to 0 is not the curve's.
    look |= normalize_kwargs(style, Line2D)
    return canvas.line(ax, times, values, label, count, **look), times, values


def draw_own_end(ax: Axes, fit: HazardFit, color: Any, named: bool) -> None:
    """An exact fit's hazard past its edge, where answers follow the smooth estimate instead."""
    times = canvas.drawing_times(fit.curve)
    times = times[(times >= fit.edge) & (times < fit.curve.certain_failure)]
    label = "the exact fit, where data are thin" if named else None
    ax.plot(times, fit.hazard(times), color=color, linewidth=0.7, alpha=0.7, label=label)


def draw_atoms(ax: Axes, fit: HazardFit, color: Any) -> None:
    """As stems, since a chance has no place on an axis of rates. The data's end needs none."""
    atoms = np.array([pair for pair in fit.atoms.items() if pair[0] < fit.domain[1]])
    if atoms.size and not fit.curve.discrete:
        times, sizes = canvas.thinned(atoms).T
        tops = 0.045 + 0.4 * sizes / sizes.max()
        stems = np.column_stack([np.full(tops.size, 0.045), tops, np.full(tops.size, np.nan)])
        share = f"{'up to ' if tops.size > 1 else ''}{percent(sizes.max(), 2)}"
        label = f"atoms: {share} fail at that very age"
        look: dict[str, Any] = {"marker": "^", "markevery": slice(1, None, 3), "markersize": 4}
        look |= {"color": color, "linewidth": 0.8, "transform": ax.get_xaxis_transform()}
        ax.plot(times.repeat(3), stems.ravel(), label=label, **look)


def heights(
    backdrop: Backdrop, kind: str, times: Floats, values: Floats, band: Floats, log: bool
) -> tuple[float, float, float, float]:
    """The top that this fit needs, the heights of its curve and its band, and a log axis' foot."""
    fit, (first, last) = backdrop.fit, backdrop.solid
    highest, tallest = float(np.nanmax(values, initial=0.0)), float(np.nanmax(band, initial=0.0))
    solid = values[(times >= first) & (times <= last)] if kind == "hazard" else values
    crude = backdrop.solid_rates() if kind == "hazard" else np.empty(0)
    failures = backdrop.failure_times()
    usual = np.append(crude, [] if fit.curve.discrete else getattr(fit, kind)(failures[1:-1]))
    usual = np.append(usual, solid if fit.curve.discrete else [])
    usual = usual[(usual > 0) & np.isfinite(usual)]
    if fit.method == "rates" or (log and usual.size):  # Neither is flattened by a spike.
        room = 2 * float(usual.max(initial=highest * (not log)))
    elif fit.curve.discrete:  # Its hazard often ends at 1, which would flatten the rest.
        room = 2 * float(solid[solid < 1].max(initial=0.0)) if times.size > 3 else 1.05
    else:
        room = scales.ceiling(getattr(fit, kind), fit.curve, failures)
    room = max(room, float(crude.max(initial=0.0))) or np.inf
    curve = min(float(np.nanmax(solid, initial=0.0)), room)
    wanted = max(curve, float(crude.max(initial=0.0)), min(tallest, 2.5 * curve, room))
    most = float(values[values < 1].max(initial=0.0)) if fit.curve.discrete else highest
    top = most if wanted < most < 1.4 * wanted else wanted
    top = top or highest or 1 / (fit.n * fit.domain[1] or 1.0)  # With no failure: the rate of one.
    foot = float(usual.min()) / 3 if usual.size else 0.0
    return top * (1.6 if log else 1.08), highest, tallest, foot
