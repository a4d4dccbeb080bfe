"""The quantiles and the restricted mean of a step curve, by R's conventions."""

import numpy as np

from pyhazshape.base.checks import Floats
from pyhazshape.drop_in import RList
from pyhazshape.survival.estimates import START, Curve

# A curve that comes this close to a level lies on it.
_ON_LEVEL = float(np.finfo(np.float64).eps) ** 0.5


def quantiles(time: Floats, survival: Floats, shares: Floats, start: float) -> Floats:
    """Where the curve reaches each share: the middle of a step that lies on it, or else NaN."""
    known = ~np.isnan(survival)
    failed, first = np.unique(np.append(0.0, 1 - survival[known]), return_index=True)
    times = np.append(np.append(start, time[known])[first], np.nan)
    reached = times[failed.searchsorted(shares - _ON_LEVEL)]
    end = time[-1] if known[-1] else np.nan
    passed = np.append(times[:-1], end)[failed.searchsorted(shares + _ON_LEVEL)]
    return np.where(shares == 0, start, (reached + passed) / 2)


def table_row(
    fit: RList, curve: Curve, records: float, unit: str | None, limit: float, scale: float
) -> dict[str, float]:
    """The counts of one curve of `fit`, its mean up to `limit`, and its median."""
    at_risk, events, time = curve["n_risk"], curve["n_event"], curve["time"]
    widths = np.diff(np.concatenate([[0.0], time, [np.inf]]).clip(max=limit))
    if fit.states is not None:
        mean = widths @ np.append(unit == START, curve["pstate"])
        return {"n": records, "nevent": events.sum(), "rmean": mean / scale}
    areas = (widths * np.append(1.0, curve["surv"]))[::-1].cumsum()[::-1]
    left = at_risk * (at_risk - events)
    shares = np.divide(events, left, out=np.zeros(time.size), where=left > 1e-13 * at_risk**2)
    row = {
        "records": float(records),
        "n.max": at_risk.max(),
        "n.start": at_risk[0],
        "events": events.sum(),
    }
    lives = {"rmean": areas[0], "se(rmean)": np.sqrt(areas[1:] ** 2 @ shares)}
    titles = {"surv": "median", "lower": f"{fit.conf_int:g}LCL", "upper": f"{fit.conf_int:g}UCL"}
    lives |= {title: _median(time, curve[name]) for name, title in titles.items() if name in curve}
    return row | {name: life / scale for name, life in lives.items()}


def _median(time: Floats, survival: Floats) -> float:
    """As R prints it. Unlike in `quantiles`, a last step on the level gives its start."""
    below = survival < 0.5 + _ON_LEVEL
    if not below.any():
        return np.nan
    first = below.argmax()
    lower = survival < survival[first]
    on_level = abs(survival[first] - 0.5) < _ON_LEVEL and lower.any()
    return float((time[first] + time[lower.argmax()]) / 2 if on_level else time[first])
