"""What the data surely show of a hazard, and which shapes that rules out."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

from pyhazshape.base import naming
from pyhazshape.curves.shapes import Shape
from pyhazshape.inference.trends.bends import Bends, bends_in
from pyhazshape.inference.trends.finding import Trends, trends_in
from pyhazshape.samples.spacings import Spacings

DOES = {
    "increasing": "rises",
    "decreasing": "falls",
    "bathtub": "falls and then rises",
    "unimodal": "rises and then falls",
    None: "has both a hump and a trough",
}


@dataclass(frozen=True)
class ShapeEvidence:
    """The trends and the bends of these failures, each found when it is first needed.

    Before the age `origin` the model has no failure, so its jump from 0 there is no sign against
    it.
    """

    stretches: Spacings
    origin: float = 0.0

    @cached_property
    def trends(self) -> Trends:
        found = trends_in(self.stretches)
        return replace(found, rises=tuple(span for span in found.rises if span[0] >= self.origin))

    @cached_property
    def bends(self) -> Bends:
        return bends_in(self.stretches).since(self.origin)

    def against(self, shape: Shape, inflection: float | None = None) -> str | None:
        """What completes "the hazard clearly", and no hazard of this shape does; or None."""
        if self.trends.contradicts(shape.name):
            return DOES[self.trends.shape]
        return self.wrong_bend(shape, inflection)

    def wrong_bend(self, shape: Shape, inflection: float | None = None) -> str | None:
        """A sigmoid's bends are checked on either side of its fitted `inflection`, if given."""
        # Splines are sums of convex hinges.
        bend = shape.traits.bend or ("convex" if shape.degree else None)
        if bend == "convex" and self.bends.spans(downward=True):
            return "bends downward"
        if bend == "concave" and self.bends.spans(downward=False):
            return "bends upward"
        if bend == "sigmoid" and inflection is not None:
            down, up = self.bends.spans(downward=True), self.bends.spans(downward=False)
            if any(end <= inflection for _, end in down) or any(age >= inflection for age, _ in up):
                return "levels off and then steepens again"
        return None

    def misplaced(self, antimode: float | None) -> str | None:
        """A fixed antimode must have no sure rise before it, and no sure fall after it."""
        if antimode is None:
            return None
        early = any(end <= antimode for _, end in self.trends.rises)
        if not (early or any(start >= antimode for start, _ in self.trends.falls)):
            return None
        return (
            f"the data contradict {naming.option('antimode', antimode)}, since the hazard clearly "
            f"{'rises before' if early else 'falls after'} it: leave that option out"
        )
