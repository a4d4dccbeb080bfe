"""Intervals and bands for a hazard, from the draws of its smooth model."""

from __future__ import annotations

import numpy as np

from pyhazshape.base.checks import Floats
from pyhazshape.base.interval import Interval
from pyhazshape.curves.draws import HazardDraws
from pyhazshape.inference.intervals.survival import Band

# The seed makes the same call give the same interval.
_DRAWS, _SEED = 4000, 0
# Ages are taken this many at a time, so that a long list needs no more memory than a short one.
_BATCH = 500


def seeded() -> tuple[int, np.random.Generator]:
    """The number of draws behind every interval, and their generator."""
    return _DRAWS, np.random.default_rng(_SEED)


def hazard_limits(
    draws: HazardDraws, times: Floats, estimate: Floats, level: float, simultaneous: bool
) -> Interval:
    """Quantiles of the draws, widened to hold the `estimate`. It is NaN outside the data."""
    known, limits = np.isfinite(estimate), np.full((2, times.size), np.nan)
    if known.any():
        limits[:, known] = hazard_band(draws, times[known], level, simultaneous)
    reason = np.where(known, "", "outside the data").astype(object)
    reason[np.isinf(estimate)] = "under the fit, no unit survives to this age"
    method = f"{'band' if simultaneous else 'quantiles'} of the smooth model's draws"
    low, high = np.minimum(limits[0], estimate), np.maximum(limits[1], estimate)
    return Interval(low, high, level, method, reason)


def monotone(band: Interval, keys: Floats) -> Interval:
    """A band that holds a whole curve which rises with `keys` still holds it once it rises too."""
    order, low, high = np.argsort(keys), np.array(band.low), np.array(band.high)
    order = order[~np.isnan(low[order])]
    low[order] = np.maximum.accumulate(low[order])
    high[order[::-1]] = np.minimum.accumulate(high[order[::-1]])
    return Interval(low, high, band.confidence, band.method, band.reason)


def hazard_band(draws: HazardDraws, times: Floats, level: float, simultaneous: bool) -> Floats:
    """The lower and the upper limits, at some times within the data."""
    reach, shown = 0.0, times
    if simultaneous:
        if times.size > _BATCH:  # Between two ages of their grid, the draws are straight.
            inside = draws.ages[(draws.ages > times.min()) & (draws.ages < times.max())]
            shown = np.append(inside, [times.min(), times.max()])
        reach = _reach(draws.log_hazards(shown), level)
    parts = np.array_split(times, -(-times.size // _BATCH))
    return np.concatenate([band_of(draws.log_hazards(x), level, reach) for x in parts], axis=1)


def band_of(logs: Floats, level: float, reach: float | None = None) -> Floats:
    """The limits of these drawn logarithms, by age: their quantiles, or `reach` spreads from their
    mean if that is wider. By default it is as far as a simultaneous band needs."""
    rank, reach = _rank(len(logs), level), _reach(logs, level) if reach is None else reach
    low, high = np.sort(logs, axis=0)[[rank, -1 - rank]]
    if reach:
        mean, below, above = _mean_and_spreads(logs)
        low, high = np.minimum(low, mean - reach * below), np.maximum(high, mean + reach * above)
    with np.errstate(over="ignore"):
        return np.asarray(np.exp([low, high]))


def cumulative_band(draws: HazardDraws, level: float, given: float | None) -> Band:
    """Pointwise bounds on the cumulative hazard since the age `given`."""
    rank = _rank(draws.count, level)
    spent = 0.0 if given is None else draws.totals(np.array([given]))

    def band(side: int, t: Floats) -> Floats:
        place = draws.count - 1 - rank if side else rank
        batches = np.array_split(t, -(-t.size // _BATCH) or 1)
        return np.concatenate(
            [np.partition(draws.totals(part) - spent, place, axis=0)[place] for part in batches]
        )

    return band


def _rank(count: int, level: float) -> int:
    """How many of this many draws may lie on either side of an interval."""
    return int(count * (1 - level) / 2 + 1e-9)


def _reach(logs: Floats, level: float) -> float:
    """Within how many spreads of the mean this share of the draws stays, at all the ages."""
    mean, below, above = _mean_and_spreads(logs)
    distances = np.maximum((mean - logs) / below, (logs - mean) / above)
    return float(np.quantile(distances.max(axis=1), level))


def _mean_and_spreads(logs: Floats) -> tuple[Floats, Floats, Floats]:
    """At each age. The draws are skewed, so each side has its own root mean square."""
    mean = logs.mean(axis=0)
    squares, lower = (logs - mean) ** 2, logs < mean
    below, above = (
        np.sqrt((squares * side).sum(axis=0) / side.sum(axis=0).clip(1)).clip(1e-12)
        for side in (lower, ~lower)
    )
    return mean, below, above
