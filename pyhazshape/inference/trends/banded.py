"""Trends from the band of the smooth hazard, for failures that are not a Poisson process of known
ages: those that come in heaps, and those between each unit's own inspections."""

import numpy as np

from pyhazshape.base.checks import Floats
from pyhazshape.curves.draws import HazardDraws
from pyhazshape.inference.intervals.smooth import hazard_band, seeded
from pyhazshape.smooth.hazards import SmoothHazard
from pyhazshape.smooth.model import SmoothModel

Spans = tuple[tuple[float, float], ...]


def rises_and_falls(model: SmoothModel, level: float) -> tuple[Spans, Spans]:
    """The shortest spans at whose two ends the band does not overlap itself."""
    draws = HazardDraws.of(SmoothHazard(model), *seeded())
    low, high = hazard_band(draws, draws.ages, level, simultaneous=True)
    return _rises(draws.ages, low, high), _rises(draws.ages, -high, -low)


def _rises(ages: Floats, low: Floats, high: Floats) -> Spans:
    above = np.triu(low > high[:, None])
    starts = np.flatnonzero(above.any(axis=1))
    return shortest(ages[np.array([starts, above[starts].argmax(axis=1)])])


def shortest(spans: Floats) -> Spans:
    """Those of the spans, given as a row of starts and one of ends, that hold no other."""
    low, high = spans[:, np.lexsort((spans[1], -spans[0]))]
    kept = high < np.minimum.accumulate(np.append(np.inf, high))[:-1]
    return tuple(zip(low[kept][::-1].tolist(), high[kept][::-1].tolist(), strict=True))
