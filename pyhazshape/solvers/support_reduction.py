"""Support reduction: maximise a concave criterion over sums of hinges, to a proven tolerance."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pyhazshape.data.checks import Floats
from pyhazshape.solvers import merging
from pyhazshape.solvers.candidates import Candidates, Sites
from pyhazshape.solvers.criterion import Criterion, Slopes, State
from pyhazshape.solvers.hinges import Hinges
from pyhazshape.solvers.newton import Step, newton_step
from pyhazshape.solvers.scan import scan

MAX_ITERATIONS = 500
_PATIENCE = 24


class _Move(NamedTuple):
    slide: bool
    merge: bool
    exact: bool = False


# Rounding a knot to a float can hold the gap above its tolerance. So while no progress is made,
# the usual move takes turns with those that round nothing.
_WEIGHTS_ONLY = _Move(slide=False, merge=False)
_MOVES = (
    _Move(slide=True, merge=True),
    _WEIGHTS_ONLY,
    _Move(slide=True, merge=False, exact=True),
    _WEIGHTS_ONLY,
    _WEIGHTS_ONLY,
)


@dataclass(frozen=True)
class Solution:
    """The function found, its value, and a proven bound on the distance to the maximum."""

    hinges: Hinges
    value: float
    gap: float
    converged: bool
    iterations: int


def maximise(
    criterion: Criterion,
    candidates: Candidates,
    tol: float,
    start: Hinges | None = None,
    max_iterations: int = MAX_ITERATIONS,
) -> Solution:
    """Scan for better hinges, take a Newton step, and tidy the knots, until the gap is below `tol`.

    `start` is used if the data allow it, less any knots that `candidates` rules out.
    """
    sites = candidates.on(criterion.axis, criterion.degree)
    state = None if start is None else criterion.evaluate(candidates.restrict(start))
    cold = state is None or state.value == -math.inf
    if state is None or cold:
        state = criterion.evaluate(criterion.start(sites))
    convex = candidates.unrestricted and criterion.degree == 1
    best, previous, stalls = None, -math.inf, 0
    for iteration in range(max_iterations + 1):
        slopes = criterion.slopes(state)
        on_axis = (
            sites if slopes.axis is sites.axis else candidates.on(slopes.axis, criterion.degree)
        )
        knots, ratios = scan(on_axis, slopes.gain.terms, slopes.cost.terms)
        gap = max(criterion.gap(state, highest_ratio(slopes, ratios)), 0.0)
        wanted = tol * state.unit
        if best is None or gap < best.gap / 2 or state.value > previous + wanted / 10 + state.noise:
            stalls, previous = 0, state.value
        else:
            stalls += 1
        if best is None or gap < best.gap:
            best = Solution(state.hinges, state.value, gap, gap <= wanted, iteration)
        if best.converged or stalls > _PATIENCE or iteration == max_iterations:
            break
        move = _MOVES[stalls % len(_MOVES)] if sites.continuous else _WEIGHTS_ONLY
        if cold and iteration == 0:  # Most knots of a cold start are about to be dropped.
            move = move._replace(slide=False)
        threshold = 1 + 0.1 * wanted / max(state.cost, wanted)
        new = _best_between_knots(state.hinges.knots, knots, ratios, threshold)
        if move.slide:
            new = _beyond_sliding(state.hinges.knots, new, sites, convex)
        step = newton_step(criterion, state, slopes, sites, np.array(new), move.slide)
        state = _line_search(criterion, state, step, sites, convex, move, wanted / 10)
    assert best is not None
    if not best.converged and state.value > best.value + state.noise:
        return Solution(state.hinges, state.value, min(gap, best.gap), False, iteration)
    return Solution(best.hinges, best.value, best.gap, best.converged, iteration)


def highest_ratio(slopes: Slopes, ratios: Floats) -> float:
    """The highest ratio of gain to cost among the scanned hinges and the constant."""
    return max(float(ratios.max()), slopes.gain.total / slopes.cost.total)


def _best_between_knots(
    current: Floats, knots: Floats, ratios: Floats, threshold: float
) -> list[float]:
    """The best improving hinge between each pair of current knots, and beyond the outer ones."""
    cuts = sorted({0, knots.size // 2, knots.size, *knots.searchsorted(current).tolist()})
    rows = [low + ratios[low:high].argmax() for low, high in zip(cuts, cuts[1:], strict=False)]
    found = set(knots[rows][ratios[rows] > threshold].tolist())
    return list(found.difference(current.tolist()))


def _beyond_sliding(current: Floats, new: list[float], sites: Sites, convex: bool) -> list[float]:
    """`new` without the knots that a current one can slide to: both moves together overshoot.

    In a convex fit, a hinge of the other kind in such a gap is put on the current knot.
    """
    gaps, position = sites.axis.locate(current), sites.axis.position
    ends = zip(position[gaps].tolist(), position.take(gaps + 1, mode="clip").tolist(), strict=True)
    held = zip(current.tolist(), ends, sites.reach[gaps].tolist(), strict=True)
    spans = [(knot, low, high) for knot, (low, high), reach in held if reach]
    kept = set()
    for candidate in new:
        for knot, low, high in spans:
            if low <= candidate <= high:
                break
            if convex and low < -candidate < high and knot:
                candidate = -knot
        else:
            kept.add(candidate)
    return list(kept.difference(current.tolist()))


def _line_search(
    criterion: Criterion,
    state: State,
    step: Step,
    sites: Sites,
    convex: bool,
    move: _Move,
    slack: float,
) -> State:
    """The longest tried part of `step` that is no loss and takes no fitted value near 0.

    An exact move may lose `slack`, because a knot shared between two floats costs a little more.
    """
    floor = state.value - state.noise - slack * move.exact
    time = sites.axis.time
    fraction = 1.0
    for _ in range(40):
        hinges = step.at(fraction, move.exact)
        if convex:
            hinges = merging.untangle(hinges, time[0], time[-1])
        if move.merge and criterion.merges_freely:
            if pairs := merging.neighbours(hinges, sites):
                hinges = merging.merge(hinges, pairs, sites.axis.position)
            if convex:
                hinges = merging.sharpen(hinges, sites)
        trial = criterion.evaluate(hinges)
        shrink = float((trial.fitted / state.fitted).min())
        if shrink < 0.1:
            fraction *= 0.75 / (1 - shrink)
        elif not trial.value >= floor:
            fraction /= 2
        elif move.merge and not criterion.merges_freely:
            return _merge_where_no_loss(criterion, trial, sites, convex)
        else:
            return trial
    return state


def _merge_where_no_loss(criterion: Criterion, state: State, sites: Sites, convex: bool) -> State:
    def better(hinges: Hinges) -> State:
        trial = state if hinges is state.hinges else criterion.evaluate(hinges)
        return trial if trial.value >= state.value - state.noise else state

    for pair in reversed(merging.neighbours(state.hinges, sites)):
        state = better(merging.merge(state.hinges, [pair], sites.axis.position))
    return better(merging.sharpen(state.hinges, sites)) if convex else state
