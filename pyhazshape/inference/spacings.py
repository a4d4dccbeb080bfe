"""Failures on the clock of the total time on test, over which a constant hazard spreads them."""

from dataclasses import dataclass

import numpy as np

from pyhazshape.data.checks import Floats
from pyhazshape.data.rates import Rates
from pyhazshape.data.risk_table import RiskTable

# A tied cell's rate is compared with that of this many failures on either side.
_NEIGHBOURS = 100
_CROWDED = 10


@dataclass(frozen=True)
class Spacings:
    """Stretches of the clock, each with `counts` failures spread evenly up to its end.

    The failures of a stretch lie between the ages `earliest` and `latest`. After the last come
    `remaining` more of the clock, up to the age `end`.
    """

    counts: Floats
    exposures: Floats
    earliest: Floats
    latest: Floats
    remaining: float
    start: float
    end: float


def of_lifetimes(table: RiskTable) -> Spacings:
    """Ties stand for a cell of rounding, over which they are spread."""
    times, counts, exposures = table.between_failures()
    earliest, latest, spans = times, times, exposures[:-1]
    if (tied := counts > 1).any():
        before = np.diff(times, prepend=table.start)
        after = np.append(before[1:], before[-1])
        spans = np.where(tied, _cell_exposures(table, counts, spans, before, after), spans)
        earliest = np.where(tied, times - before, times)
        latest = np.where(tied, np.minimum(times + np.minimum(before, after), table.end), times)
    return Spacings(counts, spans, earliest, latest, exposures[-1], table.start, table.end)


def of_rates(rates: Rates) -> Spacings:
    """An age with no death joins the next one that has some."""
    rows = np.flatnonzero(rates.deaths)
    lived = np.append(0.0, rates.exposure.cumsum())[[0, *(rows + 1), -1]]
    earliest = rates.start[np.append(0, rows[:-1] + 1)][: rows.size]
    spans, ages = np.diff(lived), (float(rates.start[0]), float(rates.end[-1]))
    return Spacings(rates.deaths[rows], spans[:-1], earliest, rates.end[rows], spans[-1], *ages)


def _cell_exposures(
    table: RiskTable, counts: Floats, spans: Floats, before: Floats, after: Floats
) -> Floats:
    """The exposure of the cell that each failure time stands for.

    The data do not say which way times were rounded, nor how long a unit that is censored in a
    cell was at risk in it. Of the exposures that this leaves possible, each cell gets the one
    that puts its rate nearest to that of its neighbours. So no rounding can make a trend.
    """
    rows = np.flatnonzero(table.failures)
    at_risk = table.at_risk[rows]
    staying = np.append(table.at_risk[1:], 0.0)[rows]
    censored = np.clip(at_risk - counts - staying, 0.0, None)
    cell = np.minimum(before, after)
    narrower, wider = np.minimum(before - cell, 0.75 * before), np.maximum(after - before, 0.0)
    # Beside a few failures, a longer step is an empty cell and not a wider one.
    narrower[counts < _CROWDED] = wider[counts < _CROWDED] = 0.0
    if before[0] <= 1.01 * after[0]:  # The first cell may reach back to the start.
        narrower[0] = min(before[0] - after[0] / 2, 0.0)
        wider[0] = max(wider[0], after[0] / 2)
        cell[0] = before[0] - narrower[0]
    fewest = at_risk - censored
    low = np.maximum(spans - narrower * at_risk - cell * censored, 0.0) * _lived(counts / fewest)
    high = (spans + wider * at_risk) * _lived(np.minimum(counts / at_risk, 0.9))
    middle = np.where(counts > 1, (low + high) / 2, spans)
    passed, lived = (np.append(0.0, column.cumsum()) for column in (counts, middle))
    first = (passed.searchsorted(passed[:-1] - _NEIGHBOURS, side="right") - 1).clip(0)
    stop = passed.searchsorted(passed[1:] + _NEIGHBOURS).clip(max=counts.size)
    others = passed[stop] - passed[first] - counts
    with np.errstate(divide="ignore", invalid="ignore"):
        level = counts * (lived[stop] - lived[first] - middle) / others
    return np.asarray(np.clip(np.where(others > 0, level, middle), low, high))


def _lived(share: Floats) -> Floats:
    """The part of a cell that its entrants live, on average, if this share of them fails in it."""
    with np.errstate(divide="ignore"):
        return np.asarray(share / -np.log1p(-np.minimum(share, 1.0)))
