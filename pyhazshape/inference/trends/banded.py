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
    ends = above[starts].argmax(axis=1)
    # A span is one of the shortest if every span that starts later also ends later.
    later = np.append(np.minimum.accumulate(ends[::-1])[::-1][1:], ages.size)[: ends.size]
    kept = ends < later
    return tuple(zip(ages[starts[kept]].tolist(), ages[ends[kept]].tolist(), strict=True))
