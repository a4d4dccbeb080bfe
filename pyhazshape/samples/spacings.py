"""Failures on the clock of the total time on test, over which a constant hazard spreads them."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from pyhazshape.base.checks import Flags, Floats
from pyhazshape.samples.rates import Rates
from pyhazshape.samples.risk_table import RiskTable

# A tied cell's rate is compared with that of this many failures on either side.
_NEIGHBOURS = 100
_CROWDED, _SWEEPS = 10, 60


@dataclass(frozen=True, eq=False)
class Spacings:
    """Stretches of the clock, each with `counts` failures spread evenly up to its end.

    Its failures are written at `times`, and lie between the ages `earliest` and `latest`. After the
    last come `remaining` more of the clock, up to the age `end`.
    """

    counts: Floats
    exposures: Floats
    times: Floats
    earliest: Floats
    latest: Floats
    remaining: float
    start: float
    end: float


def of_lifetimes(
    table: RiskTable, inspected: bool = False, weighted: RiskTable | None = None
) -> Spacings:
    """Ties are spread over the cell of rounding that they stand for. An inspection ends one.

    The clock is that of `weighted`, if given: the same table, with units counted by their risks.
    """
    times, counts, exposures = (weighted or table).between_failures()
    if (counts > 1).any():
        return _of_cells(table, inspected, weighted)
    return Spacings(
        counts, exposures[:-1], times, times, times, exposures[-1], table.start, table.end
    )


def of_rates(rates: Rates) -> Spacings:
    """An age with no death joins the next one that has some."""
    rows = np.flatnonzero(rates.deaths)
    lived = np.append(0.0, rates.exposure.cumsum())[[0, *(rows + 1), -1]]
    earliest = rates.start[np.append(0, rows[:-1] + 1)][: rows.size]
    ends = rates.end[rows]
    spans, ages = np.diff(lived), (float(rates.start[0]), float(rates.end[-1]))
    return Spacings(rates.deaths[rows], spans[:-1], ends, earliest, ends, spans[-1], *ages)


def _of_cells(table: RiskTable, inspected: bool, weighted: RiskTable | None) -> Spacings:
    """The data do not say which way times were rounded, nor how long a unit that is censored in a
    cell was at risk in it. Of the exposures that this leaves possible, each cell gets the one that
    puts its rate nearest to that of its neighbours, so that rounding makes no trend.
    """
    times, counts, exposures = table.between_failures()
    kept = np.flatnonzero(~_strays(times, counts, table.start))
    rows, staying = np.flatnonzero(table.failures), np.append(table.at_risk[1:], 0.0)
    starts = np.append(0, kept[:-1] + 1)
    counts, spans = (np.add.reduceat(part, starts) for part in (counts, exposures[:-1]))
    times, rows, at_risk = times[kept], rows[kept], table.at_risk[rows[starts]]
    censored = np.clip(at_risk - counts - staying[rows], 0.0, None)
    # Those censored since the last failure time are in the span already, up to their own time.
    at_time = table.at_risk[rows] - table.failures[rows] - staying[rows]
    before = np.diff(times, prepend=table.start)
    least, most = (before, before) if inspected else _widths(before, counts)
    low = spans - (before - least) * at_risk - least * np.clip(at_time, 0.0, None)
    low = np.maximum(low, 0.0) * _lived(counts / np.maximum(at_risk - censored, counts))
    high = (spans + (most - before) * at_risk) * _lived(np.minimum(counts / at_risk, 0.9))
    if weighted is not None:
        risks = weighted.at_risk[rows] / table.at_risk[rows]
        lived = np.add.reduceat(weighted.between_failures()[2][:-1], starts)
        np.divide(lived, spans, out=risks, where=spans > 0)
        low, high, spans, table = low * risks, high * risks, lived, weighted
    tied = counts > 1
    spans = _smoothest(counts, np.where(tied, low, spans), np.where(tied, high, spans))
    reach = np.minimum(np.append(before[1:], most[-1]), most) * (not inspected)
    latest = np.where(tied, np.minimum(times + reach, table.end), times)
    remaining = float(np.diff(table.exposure_until(np.array([latest[-1], table.end])))[0])
    earliest = np.where(tied, np.maximum(times - before, table.start), times)
    return Spacings(counts, spans, times, earliest, latest, remaining, table.start, table.end)


def _strays(times: Floats, counts: Floats, start: float) -> Flags:
    """The few failures that were written more exactly, between two neighbouring crowded cells."""
    beside = np.minimum(np.append(0, counts[:-1]), np.append(counts[1:], 0))
    crowded = np.flatnonzero(counts >= np.maximum(_CROWDED, beside / 5))
    stray = np.zeros(times.size, dtype=bool)
    if crowded.size > 1:
        held, steps = counts[crowded], np.diff(times[crowded], prepend=start)
        between = np.diff(counts.cumsum()[crowded], prepend=0) - held
        share = np.where(steps <= 1.01 * steps[1:].min(), 1.0, 0.1)
        joined = between < share * np.minimum(held, np.append(np.inf, held[:-1]))
        stray[: crowded[-1] + 1] = np.repeat(joined, np.diff(crowded, prepend=-1))
        stray[crowded] = False
    return stray


def _widths(before: Floats, counts: Floats) -> tuple[Floats, Floats]:
    """The least and the greatest width of each cell, whose time is its end, start or middle."""
    after = np.append(before[1:], before[-1])
    signs = (-1.0) ** np.arange(before.size)
    centred = 2 * signs * (signs * before).cumsum()
    positive = centred > 1e-6 * before
    valid = np.logical_and.accumulate(positive & np.append(positive[1:], True))
    centred = np.where(valid, centred, before)
    # A long step before a narrow cell may hold empty ones, so a quarter of it is always counted.
    widths = np.array([before, np.maximum(after, before / 4), centred])
    # Beside a few failures, a longer step is an empty cell and not a wider one.
    first = widths[:, 0].copy()
    widths[:, counts < _CROWDED] = before[counts < _CROWDED]
    if before[0] <= 1.01 * after[0]:  # The first cell may reach back to the start.
        widths[:, 0] = first if before[0] else after[0] * np.array([0.5, 1, 1])
        widths[1, 0] = max(widths[1, 0], before[0] + after[:2].max() / 2)
    least, most = widths.min(axis=0), widths.max(axis=0)
    # Rounding does not grow finer with age. So a heap on arrival, with only a few failures next to
    # it, has a cell no wider than the closest of the later ones.
    if before.size > 2 and counts[1] < _CROWDED:
        most[0] = min(most[0], before[0] + before[1:].min())
        least[0] = min(least[0], most[0])
    return least, most


def _smoothest(counts: Floats, low: Floats, high: Floats) -> Floats:
    """Exposures within these bounds, each as near as it can be to the rate of its neighbours."""
    passed = np.append(0.0, counts.cumsum())
    first = (passed.searchsorted(passed[:-1] - _NEIGHBOURS, side="right") - 1).clip(0)
    stop = passed.searchsorted(passed[1:] + _NEIGHBOURS).clip(max=counts.size)

    # Start from the one rate that the bounds resist least. If all allow it, that is the end.
    # It is found as a part of the longest, since the root finder multiplies its values.
    def pull(part: float) -> float:
        spans = counts * (part * longest)
        return float((np.clip(spans, low, high) - spans).sum() / longest)

    longest = 2 * float((high / counts).max())
    mean = longest * brentq(pull, 0, 1, xtol=1e-15) if longest else 0.0
    share, spans = counts / (passed[stop] - passed[first]), np.clip(counts * mean, low, high)
    for _ in range(_SWEEPS):
        lived, last = np.append(0.0, spans.cumsum()), spans
        spans = np.clip(share * (lived[stop] - lived[first]), low, high)
        if np.allclose(spans, last, rtol=1e-4, atol=0):
            break
    return spans


def _lived(share: Floats) -> Floats:
    """The part of a cell that its entrants live, on average, if this share of them fails in it."""
    with np.errstate(divide="ignore"):
        return np.asarray(share / -np.log1p(-np.minimum(share, 1.0)))
