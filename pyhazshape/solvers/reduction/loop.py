"""Support reduction: maximise a concave criterion over sums of hinges, to a proven tolerance."""

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pyhazshape.base.checks import Floats
from pyhazshape.solvers.reduction import merging
from pyhazshape.solvers.reduction.backtracking import shortening
from pyhazshape.solvers.reduction.candidates import Candidates, Sites
from pyhazshape.solvers.reduction.criterion import Criterion, Slopes, State
from pyhazshape.solvers.reduction.effort import Effort
from pyhazshape.solvers.reduction.hinges import Hinges
from pyhazshape.solvers.reduction.newton import Knot, Step, newton_step
from pyhazshape.solvers.reduction.scan import scan_gaps

MAX_ITERATIONS = 500
_PATIENCE = 24
# A step's time grows as the cube of its knots, and is some seconds for this many. Only data with
# next to no noise ask for more.
_MOST_KNOTS = 1000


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
    effort: Effort | None = None,
) -> Solution:
    """Scan for better hinges, take a Newton step, and tidy the knots, until the gap is below `tol`.

    `start` is used if the data allow it. The loop stops short at a step that `effort` cannot pay.
    """
    sites = candidates.on(criterion.axis, criterion.degree)
    state = None if start is None else criterion.evaluate(candidates.pull_in(start))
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
        knots, ratios = scan_gaps(on_axis, slopes.gain.terms, slopes.cost.terms)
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
        working = _working_set(state.hinges, new, sites, move.slide, convex)
        if len(working) > _MOST_KNOTS or (
            effort and not effort.affords(working, state.fitted.size)
        ):
            break
        step = newton_step(criterion, state, slopes, working)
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
    size = knots.size
    cuts = sorted({0, size // 2, size, *knots.searchsorted(current).tolist()})
    tops = np.maximum.reduceat(ratios, cuts[:-1]).tolist()
    return [
        knots.item(low + ratios[low:high].argmax())
        for (low, high), top in zip(pairwise(cuts), tops, strict=True)
        if top > threshold
    ]


def _working_set(
    hinges: Hinges, new: list[float], sites: Sites, slide: bool, convex: bool
) -> list[Knot]:
    """The current knots, and the `new` ones that none of them can slide to.

    Adding a knot and sliding to it in the same step would overshoot. In a convex fit that also
    holds for a hinge of the other kind, which is put on the current knot instead.
    """
    current = hinges.knots.tolist()
    knots = {
        position: Knot(position, weight, *(sites.span(position) if slide else (position, position)))
        for position, weight in hinges.terms()
    }
    added = {}
    for position in new:
        row = bisect_left(current, position)
        if any(
            knots[near].low <= position <= knots[near].high
            for near in current[max(row - 1, 0) : row + 1]
        ):
            continue
        if convex:
            row = bisect_left(current, -position)
            for near in current[max(row - 1, 0) : row + 1]:
                if near and knots[near].low < -position < knots[near].high:
                    position = -near
        added[position] = Knot(position, 0.0, position, position)
    return [knot for _, knot in sorted((added | knots).items())]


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
    start, end = sites.axis.time.item(0), sites.axis.time.item(-1)
    fraction = 1.0
    for _ in range(40):
        function = step.at(fraction, move.exact)
        if convex:
            function = merging.untangle(*function, start, end)
        if move.merge and criterion.merges_freely:
            function = merging.merge(*function, sites)
            if convex:
                function = merging.sharpen(*function, sites)
        trial = criterion.evaluate(Hinges.from_terms(*function, criterion.degree))
        factor = shortening(trial.fitted / state.fitted, trial.value >= floor)
        if factor < 1:
            fraction *= factor
        elif move.merge and not criterion.merges_freely:
            return _merge_where_no_loss(criterion, trial, sites, convex)
        else:
            return trial
    return state


def _merge_where_no_loss(criterion: Criterion, state: State, sites: Sites, convex: bool) -> State:
    held = state.hinges.terms()
    spans = [sites.span(knot)[1] for knot, _ in held]
    changes: list[Callable[..., tuple[float, merging.Terms]]] = [
        partial(merging.merge, only=i)
        for i in range(len(held) - 1, 0, -1)
        if held[i][0] <= spans[i - 1]
    ]
    for change in [*changes, merging.sharpen] if convex else changes:
        before = state.hinges.constant, state.hinges.terms()
        if (after := change(*before, sites)) != before:
            trial = criterion.evaluate(Hinges.from_terms(*after, criterion.degree))
            state = trial if trial.value >= state.value - state.noise else state
    return state
