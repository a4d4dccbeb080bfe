"""The best sigmoid hazard, by branch and bound on its inflection.

An inflection between two failures can be moved on to one of them with no loss: continue the convex
part along its tangent to the next failure and jump there, or if that would be too high, join the
two by a line. So only failure times are tried. For a range of them, the best sum of `Ramps` is a
concave problem whose maximum bounds that of each, so the search ends in a proof.

A large table is searched in a coarse form, and only the inflection found there is fitted in full.
So is one with next to no noise, if the proof takes more than an `Effort`.
"""

import heapq
import math
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np
from scipy.optimize import minimize_scalar

from pyhazshape.base.checks import Floats
from pyhazshape.samples.risk_table import RiskTable
from pyhazshape.solvers.criteria import Ramps, SigmoidLikelihood
from pyhazshape.solvers.reduction import Effort, Solution, maximise
from pyhazshape.solvers.shortcuts import coarsened, maximise_lines

# The inflection comes no later than this failure time from the end, or the hazard could spike.
# A rate of k failures over the k - 1 gaps between them has a finite variance from k = 4 on.
LAST_FAILURES = 4
# A fit that only bounds a range may miss by this many times the default tolerance.
_ROUGH = 1e5
# A proof takes about a second for this many times, and minutes for a million.
_MOST_PROVEN = 30_000
# A coarse table that is so many times as thin has fewer failure times than `MANY_KNOTS`.
_THINNER = 20


class _CrowdedError(Exception):
    """The fits of the search need so many knots that it cannot end in a proof."""


@dataclass(order=True)
class _Range:
    """The places from `first` to `last`, and their fit; the highest bound sorts first."""

    rank: float
    first: int = field(compare=False)
    last: int = field(compare=False)
    ramps: Ramps = field(compare=False)
    solution: Solution = field(compare=False)


def best_sigmoid(table: RiskTable, tol: float) -> tuple[Solution, Ramps, bool]:
    """The fit, the ramps that it is a sum of, and whether its gap covers every inflection."""
    if table.time.size <= _MOST_PROVEN:
        with suppress(_CrowdedError):
            return *_searched(table, tol, Effort()), True
    rough, near = _rough_inflection(table, _ROUGH * tol / 10)
    places = _places(table)
    turn = places.item(min(int(places.searchsorted(near)), places.size - 1))
    ramps = Ramps.between(turn, turn)
    found = maximise_lines(
        lambda *data: SigmoidLikelihood(*data).over(turn, turn), table, ramps, tol, Effort()
    )
    return replace(found, iterations=found.iterations + rough.iterations), ramps, False


def _rough_inflection(table: RiskTable, tol: float) -> tuple[Solution, float]:
    """A fit of the coarse table, and its inflection.

    If even that search needs too many knots, it is made on a table too small for them. The
    likelihood of data with so little noise is smooth in the inflection, so Brent's method then
    finds its peak between the neighbouring places.
    """
    coarse = coarsened(table)
    if table.time.size > _MOST_PROVEN:
        with suppress(_CrowdedError):
            found, ramps = _searched(coarse, tol, Effort())
            return found, ramps.falling[0]
    small = coarsened(table, thinner=_THINNER)
    found, ramps = _searched(small, tol)
    places, likelihood = _places(coarse), SigmoidLikelihood(coarse)
    marks = np.concatenate([[0], places.searchsorted(_places(small)), [places.size]])
    row = int(_places(small).searchsorted(ramps.falling[0])) + 1
    bracket = marks.take([row - 2, row + 2], mode="clip").clip(max=places.size - 1)

    @cache
    def loss(place: int) -> float:
        criterion = likelihood.over(places[place], places[place])
        return -maximise(criterion, criterion.ramps, tol / 100, effort=Effort(0)).value

    best = minimize_scalar(lambda x: loss(round(x)), bounds=bracket, options={"xatol": 0.5})
    return found, places.item(round(best.x))


def _places(table: RiskTable) -> Floats:
    places = table.time[table.failures > 0][: 1 - LAST_FAILURES]
    return places if places.size else table.time[:1]


def _searched(table: RiskTable, tol: float, effort: Effort | None = None) -> tuple[Solution, Ramps]:
    places = _places(table).tolist()
    likelihood, iterations = SigmoidLikelihood(table), 0

    def fitted(first: int, last: int, near: _Range | None, within: float) -> _Range:
        nonlocal iterations
        criterion = likelihood.over(places[first], places[last])
        start = None if near is None else criterion.near(near.ramps, near.solution.hinges)
        found = maximise(criterion, criterion.ramps, within, start, effort=effort)
        if effort and effort.spent:
            raise _CrowdedError
        iterations += found.iterations
        bound = min(found.value + found.gap, math.inf if near is None else -near.rank)
        return _Range(-bound, first, last, criterion.ramps, found)

    rough = max(min(_ROUGH * tol, 0.1), tol / 2)
    ranges, tried = [fitted(0, len(places) - 1, None, rough)], []
    highest = -np.inf
    while ranges and -ranges[0].rank > highest + tol:
        part = heapq.heappop(ranges)
        # If only its own gap keeps a range in the search, a closer fit rules all of it out.
        behind = highest - part.solution.value
        if behind > 0 and part.solution.gap > (finer := max(behind, tol) / 2):
            closer = fitted(part.first, part.last, part, finer)
            if closer.solution.converged:
                heapq.heappush(ranges, closer)
                continue
        if part.first == part.last:
            tried.append(fitted(part.first, part.last, part, tol / 2))
            highest = max(highest, tried[-1].solution.value)
            continue
        middle = (part.first + part.last) // 2
        heapq.heappush(ranges, fitted(part.first, middle, part, rough))
        heapq.heappush(ranges, fitted(middle + 1, part.last, part, rough))
    best = max(tried, key=lambda part: part.solution.value)
    gap = max(-min(ranges[:1] + tried).rank - highest, best.solution.gap)
    return replace(best.solution, gap=gap, converged=gap <= tol, iterations=iterations), best.ramps
