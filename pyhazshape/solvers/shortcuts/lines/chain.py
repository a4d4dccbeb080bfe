"""Weighted least squares for a chain of lines, each tied to the one before by a spring.

One sweep solves it, in a time linear in the lines. They are few, so plain Python beats NumPy.
"""

from dataclasses import dataclass
from itertools import pairwise

from pyhazshape.solvers.shortcuts.lines.envelope import Line

_NEVER = 2.0


@dataclass(slots=True)
class Link:
    """For a line with the value v at `centre` and the slope b, the quadratic to maximise:
    ``level * v + tilt * b - (mass * v**2 + spread * b**2) / 2``.

    At `knot`, where the slope now rises by `bend`, a jump from the line before costs
    ``jump**2 / (2 * give)``. `count` is the number of links that this one stands for.
    """

    knot: float
    bend: float
    give: float
    centre: float
    mass: float
    spread: float
    level: float
    tilt: float
    count: int = 1

    def add(self, centre: float, mass: float, spread: float, level: float, tilt: float) -> None:
        """Add another such quadratic of the same line."""
        total, apart = self.mass + mass, centre - self.centre
        mine, theirs = self.mass / total, mass / total
        self.spread += spread + self.mass * theirs * apart * apart
        self.tilt += tilt + apart * (level * mine - self.level * theirs)
        self.level += level
        self.centre += apart * theirs
        self.mass = total


def best_convex_chain(links: list[Link]) -> list[Line]:
    """The best line for each link. Links share a line where the chain would bend downward.

    Of neighbouring knots that would, only the first to straighten on the way there is removed.
    """
    while True:
        lines = _sweep(links)
        slopes = [slope for slope, _, _ in lines]
        straight_at = [
            _NEVER if after > before else link.bend / (link.bend + (before - after) + 1e-300)
            for link, (before, after) in zip(links[1:], pairwise(slopes), strict=True)
        ]
        first = min(straight_at, default=_NEVER)
        if not first <= 1:  # An overflow ends here too, and the line search refuses its NaN.
            break
        padded = [_NEVER, *straight_at, _NEVER]
        kept = links[:1]
        for link, before, here, after in zip(
            links[1:], padded, straight_at, padded[2:], strict=False
        ):
            if here == first or before > here < after:
                kept[-1].add(link.centre, link.mass, link.spread, link.level, link.tilt)
                kept[-1].count += link.count
            else:
                kept.append(link)
        links = kept
    shared = []
    for link, line in zip(links, lines, strict=True):
        shared += [Line(*line)] * link.count
    return shared


def _sweep(links: list[Link]) -> list[tuple[float, float, float]]:
    """Eliminate the lines from the left, and then read them off from the right.

    All that lies left of a knot acts on the next line as one `weight` and one `force` there.
    """
    head, eliminated = links[0], []
    centre, mass, spread, level, tilt = head.centre, head.mass, head.spread, head.level, head.tilt
    for link in links[1:]:
        arm = link.knot - centre
        moment = mass * arm
        inertia = spread + moment * arm
        weight, force = mass * spread / inertia, (level * spread + tilt * moment) / inertia
        held = 1 / (1 + weight * link.give)
        eliminated.append((link, held, force, moment / inertia, (tilt - level * arm) / inertia))
        weight, force = weight * held, force * held
        mass, apart = link.mass + weight, link.knot - link.centre
        share = weight / mass
        spread = link.spread + link.mass * share * apart * apart
        tilt = link.tilt + apart * (force * link.mass / mass - link.level * share)
        centre, level = link.centre + apart * share, link.level + force
    slope, anchor, value = tilt / spread, centre, level / mass
    lines = [(slope, anchor, value)]
    for link, held, force, per_value, base in reversed(eliminated):
        value = held * (value + slope * (link.knot - anchor) + link.give * force)
        slope, anchor = base + per_value * value, link.knot
        lines.append((slope, anchor, value))
    return lines[::-1]
