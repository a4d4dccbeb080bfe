"""A shortcut for large tables with a smooth likelihood: let knots slide across many gaps.

A knot that is held to its gap moves on only by giving way to a new one, which halves its error.
Where the likelihood has no kink at a time of the table, Newton's method can take it all the way.
"""

from dataclasses import dataclass

import numpy as np

from pyhazshape.base.checks import Indices
from pyhazshape.solvers.reduction import Axis, Candidates, Sites

# A knot may cross this share of the gaps between it and the nearer end of the table.
_SHARE = 0.01


class Gliding(Candidates):
    def on(self, axis: Axis, degree: int) -> Sites:
        sites = super().on(axis, degree)
        borders = np.flatnonzero(np.diff(sites.reach > 0, prepend=False))
        return _LongSites(axis, sites.allowed, sites.reach, sites.continuous, borders)


@dataclass(frozen=True)
class _LongSites(Sites):
    #: Where each run of open gaps starts, and where it stops.
    borders: Indices

    def span(self, knot: float) -> tuple[float, float]:
        position, size = self.axis.position, self.axis.size
        gap = int(position.searchsorted(knot, side="right")) - 1
        if not self.reach.item(gap):
            return knot, knot
        more = int(_SHARE * min(gap % size, -gap % size))
        run = self.borders.searchsorted(gap, side="right")
        first, stop = max(gap - more, self.borders[run - 1]), min(gap + 1 + more, self.borders[run])
        return position.item(first), position.item(stop)
