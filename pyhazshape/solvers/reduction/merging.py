"""Rewrite a sum of hinges with fewer knots.

Each function takes and returns a constant and a sorted list of (signed knot, weight).
"""

from bisect import bisect_right
from math import inf
from typing import TypeAlias

from pyhazshape.solvers.reduction.candidates import Sites

Terms: TypeAlias = list[tuple[float, float]]


def untangle(constant: float, terms: Terms, start: float, end: float) -> tuple[float, Terms]:
    """The same convex function on [start, end], with no falling knot after a rising one.

    Overlapping linear hinges describe it in many ways, and only this one shows its minimum.
    """
    rising = bisect_right(terms, (0.0, inf))
    if not 0 < rising < len(terms) or terms[-1][0] <= -terms[rising - 1][0]:
        return constant, terms
    bends = sorted([(abs(knot), knot > 0, weight) for knot, weight in terms])
    # Each slope is the difference of two sums of positive weights, never a running sum.
    downs = [0.0]
    for _, falls, weight in reversed(bends):
        downs.append(downs[-1] + weight if falls else downs[-1])
    before, up, vertex = -downs.pop(), 0.0, 0
    for _, falls, weight in bends:
        up += 0.0 if falls else weight
        after = up - downs.pop()
        if after >= 0:
            break
        before, vertex = after, vertex + 1
    lowest = bends[vertex][0]
    for time, falls, weight in bends:
        if (time > lowest) == falls:
            constant += weight * abs(time - lowest)
    right = [(lowest, False, after), *bends[vertex + 1 :]]
    left = [*bends[:vertex], (lowest, True, -before)]
    terms = [(-time, weight) for time, _, weight in reversed(right) if weight > 0 and time < end]
    terms += [(time, weight) for time, _, weight in left if weight > 0 and time > start]
    return constant, terms


def merge(
    constant: float, terms: Terms, sites: Sites, only: int | None = None
) -> tuple[float, Terms]:
    """Join knots that share a gap at their weighted mean, which changes a line at no table time.

    With `only`, no pair is joined but the one that ends at that index.
    """
    merged: Terms = []
    end = -inf
    for index, (knot, weight) in enumerate(terms):
        if knot <= end and only in (None, index):
            first, held = merged.pop()
            weight, knot = (
                held + weight,
                min(first + (knot - first) * (weight / (held + weight)), knot),
            )
        merged.append((knot, weight))
        end = sites.span(knot)[1]
    return constant, merged


def sharpen(constant: float, terms: Terms, sites: Sites) -> tuple[float, Terms]:
    """Extend the two innermost lines to their crossing, if the flat between holds no table time."""
    rising = bisect_right(terms, (0.0, inf))
    if not 0 < rising < len(terms):
        return constant, terms
    (left, down), (mirrored, up) = terms[-1], terms[rising - 1]
    shift = (-mirrored - left) * (up / (down + up))
    if not left < -mirrored <= sites.span(left)[1] or down * shift > constant:
        return constant, terms
    vertex = min(left + shift, -mirrored)
    return constant - down * shift, [
        *terms[: rising - 1],
        (-vertex, up),
        *terms[rising:-1],
        (vertex, down),
    ]
