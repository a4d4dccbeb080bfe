"""What is drawn behind a fit: the data, with no assumed shape, and where they are thin."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from pyhazshape.base.checks import Floats
from pyhazshape.curves.hazard_fit import HazardFit, table_of
from pyhazshape.plotting import canvas
from pyhazshape.samples import empirical
from pyhazshape.samples.crude import crude_rates
from pyhazshape.samples.risk_table import RiskTable

_FEW = 10


@dataclass(frozen=True)
class Backdrop:
    fit: HazardFit

    @cached_property
    def table(self) -> RiskTable | None:
        return table_of(self.fit)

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
        if (rates := self.fit.rates) is not None:
            edges = np.union1d(rates.start, rates.end)
            heights = np.full(edges.size - 1, np.nan)
            heights[edges.searchsorted(rates.start)] = rates.deaths / rates.exposure
            return edges, heights
        if self.table is None:
            return np.empty(0), np.empty(0)
        return crude_rates(
            self.table, self.fit.curve.atom_times if self.fit.curve.discrete else None
        )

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
        data, (edges, rates) = self.fit.data, self.crude if kind == "hazard" else ((), ())
        if len(rates):
            look: dict[str, Any] = {"fill": True, "color": "0.87", "linewidth": 0}
            if color is not None:
                look = {"baseline": None, "color": color, "linewidth": 0.8, "alpha": 0.45}
            ax.stairs(rates, edges, zorder=0.5, label="crude rates" * (color is None), **look)
        if data is None or self.table is None or data.right is not None:
            return
        if kind in ("hazard", "density"):
            canvas.rug(ax, np.unique(data.time[data.event]), color or "0.25")
            canvas.rug(ax, np.unique(data.time[~data.event]), color or "0.25", "+")
            return
        name, values = "Kaplan-Meier", np.append(1.0, empirical.kaplan_meier(self.table))
        if kind == "cumulative_hazard" and self.fit.curve.discrete:
            # Nelson-Aalen adds up chances, and the fit minus the logs of their complements.
            name, values = "-log Kaplan-Meier", -np.log(np.where(values > 0, values, np.nan))
        elif kind == "cumulative_hazard":
            name, values = "Nelson-Aalen", np.append(0.0, empirical.nelson_aalen(self.table))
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
