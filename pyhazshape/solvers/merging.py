"""Rewrite hinges with fewer knots."""

from __future__ import annotations

import numpy as np

from pyhazshape.data.checks import Floats
from pyhazshape.solvers.candidates import Sites
from pyhazshape.solvers.hinges import Hinges


def untangle(hinges: Hinges, start: float, end: float) -> Hinges:
    """The same convex function on [start, end], with no falling knot after a rising one.

    Overlapping linear hinges describe it in many ways, and only this one shows its minimum.
    """
    knots = hinges.knots.tolist()
    rising = int(hinges.knots.searchsorted(0.0, side="right"))
    if not 0 < rising < len(knots) or knots[-1] <= -knots[rising - 1]:
        return hinges
    bends = sorted(zip(map(abs, knots), knots, hinges.weights.tolist(), strict=True))
    # Each slope is the difference of two sums of positive weights, never a running sum.
    downs = [0.0]
    for _, knot, weight in reversed(bends):
        downs.append(downs[-1] + weight * (knot > 0))
    before, up, vertex = -downs.pop(), 0.0, 0
    while True:
        up += bends[vertex][2] * (bends[vertex][1] <= 0)
        after = up - downs.pop()
        if after >= 0:
            break
        before, vertex = after, vertex + 1
    lowest = bends[vertex][0]
    constant = hinges.constant
    for _, knot, weight in bends:
        constant += weight * max(knot - lowest if knot > 0 else knot + lowest, 0.0)
    right = [(lowest, after), *((time, weight) for time, _, weight in bends[vertex + 1 :])]
    left = [*((time, weight) for time, _, weight in bends[:vertex]), (lowest, -before)]
    pairs = [(-time, weight) for time, weight in reversed(right) if weight > 0 and time < end]
    pairs += [(time, weight) for time, weight in left if weight > 0 and time > start]
    signed, weights = np.array(pairs).reshape(-1, 2).T
    return Hinges(constant, signed.copy(), weights.copy())


def neighbours(hinges: Hinges, sites: Sites) -> list[int]:
    """Each i for which knots i and i + 1 are equal, or share a gap that knots may enter."""
    gaps = sites.axis.locate(hinges.knots[:-1])
    following = hinges.knots[1:]
    inside = (following <= sites.axis.position.take(gaps + 1, mode="clip")) & (
        sites.reach[gaps] > 0
    )
    found: list[int] = (inside | (following == hinges.knots[:-1])).nonzero()[0].tolist()
    return found


def merge(hinges: Hinges, pairs: list[int], position: Floats) -> Hinges:
    """Join those `neighbours` at their weighted mean, which changes a line at no table time."""
    knots, weights = hinges.knots.tolist(), hinges.weights.tolist()
    following = None
    for i in reversed(pairs):
        # A merge may have just moved the second knot past a time of the table.
        if following == i + 1 and position.searchsorted(knots[i], "right") < position.searchsorted(
            knots[i + 1]
        ):
            continue
        weight, knot = weights.pop(i + 1), knots.pop(i + 1)
        weights[i] += weight
        knots[i] = min(knots[i] + (knot - knots[i]) * (weight / weights[i]), knot)
        following = i
    return Hinges(hinges.constant, np.array(knots), np.array(weights), hinges.degree)


def sharpen(hinges: Hinges, sites: Sites) -> Hinges:
    """Extend the two innermost lines to their crossing, if the flat between holds no table time."""
    rising = int(hinges.knots.searchsorted(0.0, side="right"))
    if not 0 < rising < hinges.knots.size:
        return hinges
    left, right = float(hinges.knots[-1]), -float(hinges.knots[rising - 1])
    down, up = float(hinges.weights[-1]), float(hinges.weights[rising - 1])
    shift = (right - left) * (up / (down + up))
    if left >= right or down * shift > hinges.constant:
        return hinges
    gap = sites.axis.locate(hinges.knots[-1:])[0]
    if not sites.reach[gap] or right > sites.axis.position[gap + 1]:
        return hinges
    knots = hinges.knots.copy()
    knots[-1] = min(left + shift, right)
    knots[rising - 1] = -knots[-1]
    return Hinges(hinges.constant - down * shift, knots, hinges.weights)
