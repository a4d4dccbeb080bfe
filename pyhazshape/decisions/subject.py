"""What a decision is made from: one fit, or the fits of several modes of failure."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from pyhazshape.base import limits
from pyhazshape.curves.continued import Continued
from pyhazshape.curves.ending import continued
from pyhazshape.curves.hazard_fit import HazardFit, checked, shape_of
from pyhazshape.curves.modes.competing import Competing
from pyhazshape.curves.modes.fit import ModesFit, parts_of
from pyhazshape.decisions.draws import CELLS, Draws, Summed, draws_of
from pyhazshape.decisions.evidence import shows


@dataclass(frozen=True)
class Subject:
    """`fit` is that of failing by any mode, and `parts` are those that its `hazard` is made of."""

    fit: HazardFit
    hazard: Continued
    parts: list[HazardFit]
    modes: ModesFit | None = None

    @classmethod
    def of(cls, given: HazardFit | ModesFit) -> Subject:
        if not isinstance(given, ModesFit):
            return cls(given, continued(checked(given)), [given])
        parts, shares = parts_of(given.fits, given.rare, given.pooled)
        if len(given.fits) == 1 and not given.rare:
            return cls(given.overall, continued(given.overall), parts, given)
        hazard = Competing.of(given.overall.curve, [*map(continued, parts)], shares)
        return cls(given.overall, hazard, parts, given)

    @property
    def removed(self) -> tuple[Any, ...]:
        return self.modes.removed if self.modes else ()

    @property
    def may_rise(self) -> bool:
        return any(shape_of(part).may_rise for part in self.parts)

    @property
    def may_fall(self) -> bool:
        return any(shape_of(part).may_fall for part in self.parts)

    @property
    def n_tests(self) -> int:
        """How many hazards `shows` looks at."""
        return len(self.parts) + (len(self.parts) > 1)

    def steep(self) -> Continued:
        """The hazard with the steepest tail that is likely."""
        shapes = [part.tail.shape_high for part in self.parts]
        hazard = self.hazard
        return (
            hazard.with_shapes(shapes)
            if isinstance(hazard, Competing)
            else hazard.with_shape(shapes[0])
        )

    def shows(self, rise: bool) -> bool | None:
        """Whether the hazard of some mode, or of all together, surely rises, or falls."""
        fits = [*self.parts, self.fit][: self.n_tests]
        found = []
        for fit in fits:
            found.append(shows(fit, rise, among=len(fits)))
            if found[-1]:
                return True
        return False if False in found else None

    def draws(self, feature: str, count: int, rng: np.random.Generator, **work: Any) -> Draws:
        count = limits.DRAWS.count("n_resamples", count, 2)
        limits.VALUES.check_resamples(count, CELLS * len(self.parts), "ages of the modes")
        parts = [draws_of(part, feature, count, rng, **work) for part in self.parts]
        return Summed(self.hazard, parts) if isinstance(self.hazard, Competing) else parts[0]
