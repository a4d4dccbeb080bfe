"""The five-point bisection over the antimode of Jankowski and Wellner's section 2.2."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass

_FIRST_PREVIOUS = [10.0] * 5


def _spread(values: list[float], previous: list[float]) -> float:
    return sum((value - min(values)) ** 2 for value in values)


def _change(values: list[float], previous: list[float]) -> float:
    return math.dist(values, previous)


def _flatness(values: list[float], previous: list[float]) -> float:
    first, second, third = sorted(values)[:3]
    return second + third - 2 * first


STOPPING_RULES = {1: _spread, 2: _change, 3: _flatness}


@dataclass(frozen=True)
class Bisection:
    """The best antimode, the rounds done, and every antimode tried, in order."""

    antimode: float
    rounds: int
    converged: bool
    tried: list[float]


def bisect_profile(
    loss: Callable[[float], float],
    bracket: tuple[float, float],
    *,
    rule: int,
    tol: float,
    max_rounds: int,
    grid: Sequence[float],
    first_of_equals: bool,
) -> Bisection:
    """Minimise a bathtub-shaped `loss`, which is constant between the points of any `grid`."""
    low, high = bracket
    points = [low + quarter * ((high - low) / 4) for quarter in range(4)] + [high]
    values, previous = [loss(point) for point in points], _FIRST_PREVIOUS
    tried, rounds, converged = list(points), 0, True
    while STOPPING_RULES[rule](values, previous) >= tol:
        best = _lowest(values, first_of_equals)
        centre = min(max(best, 1), 3)
        left, middle, right = points[centre - 1 : centre + 2]
        narrower = [left, (left + middle) / 2, middle, (middle + right) / 2, right]
        if narrower == points or (values == previous and _pinned(points, best, grid)):
            break
        if rounds == max_rounds:
            converged = False
            break
        previous, kept = values, values[centre - 1 : centre + 2]
        points, values = narrower, [kept[0], loss(narrower[1]), kept[1], loss(narrower[3]), kept[2]]
        tried += points[1::2]
        rounds += 1
    return Bisection(points[_lowest(values, False)], rounds, converged, tried)


def _lowest(values: list[float], first_of_equals: bool) -> int:
    """The first or the middle one of the values that are lowest, to rounding."""
    least = min(values)
    equal = [i for i, value in enumerate(values) if value <= least + 2e-14 * abs(least)]
    return equal[0 if first_of_equals else (len(equal) - 1) // 2]


def _pinned(points: list[float], best: int, grid: Sequence[float]) -> bool:
    """Whether the best point is the bracket's only grid point, so that nothing is left to find."""
    return list(grid[bisect_left(grid, points[0]) : bisect_right(grid, points[-1])]) == [
        points[best]
    ]
