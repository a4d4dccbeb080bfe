"""The hazard that decisions rest on where modes compete: the sum of each mode's, with its own
tail."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from pyhazshape.base.checks import Floats
from pyhazshape.curves.extrapolated import ExtrapolatedHazard
from pyhazshape.curves.modes.incidence import Incidence
from pyhazshape.curves.piecewise import HazardCurve


@dataclass(frozen=True, eq=False, kw_only=True)
class Competing(ExtrapolatedHazard):
    """`shares` has a row for each mode, with its share of each of the `parts`. Those are smooth,
    and `arrivals` holds the chance that each fails at the very start.

    The `edge` is the earliest among the parts that weigh most in the end. No one `shape` goes on
    from it, so that is NaN unless all the tails are level.
    """

    parts: tuple[ExtrapolatedHazard, ...]
    shares: Floats
    arrivals: Floats
    rate: float = field(default=math.nan)

    @classmethod
    def of(
        cls, curve: HazardCurve, hazards: Sequence[ExtrapolatedHazard], shares: Floats
    ) -> Competing:
        parts = tuple(replace(hazard, curve=hazard.curve.with_atoms({})) for hazard in hazards)
        rates = np.concatenate([part.hazard(np.array([curve.end])) for part in parts])
        last = shares.sum(axis=0) * rates
        edge = min(
            part.edge
            for part, rate in zip(parts, last, strict=True)
            if len(parts) * rate >= last.max()
        )
        arrivals = np.array([hazard.curve.atom_sizes.sum() for hazard in hazards])
        whole = cls(curve, min(edge, curve.end), parts=parts, shares=shares, arrivals=arrivals)
        return whole._of_parts(parts)

    def with_shape(self, shape: float) -> Competing:
        return self.with_shapes([shape] * len(self.parts))

    def with_shapes(self, shapes: Sequence[float]) -> Competing:
        parts = tuple(part.with_shape(one) for part, one in zip(self.parts, shapes, strict=True))
        return self._of_parts(parts)

    def _of_parts(self, parts: tuple[ExtrapolatedHazard, ...]) -> Competing:
        level = all(part.shape == 1 for part in parts)
        return replace(self, parts=parts, shape=1.0 if level else math.nan)

    @property
    def weights(self) -> Floats:
        """How much of each part is left, among all the modes."""
        return np.asarray(self.shares.sum(axis=0))

    @property
    def marks(self) -> Floats:
        return np.unique(np.concatenate([part.marks for part in self.parts]))

    @cached_property
    def incidence(self) -> Incidence:
        atoms = {self.curve.start: self.shares @ self.arrivals}
        return Incidence(self.total, self._hazards, atoms, self.marks, endless=True)

    def total(self, t: Floats) -> Floats:
        at_once = -math.log1p(-min(float(self.weights @ self.arrivals), 1 - 1e-16))
        totals = (
            weight * part.total(t) for weight, part in zip(self.weights, self.parts, strict=True)
        )
        return np.asarray(sum(totals) + at_once * (t >= self.curve.start))

    def hazard(self, t: Floats) -> Floats:
        return np.asarray(self._hazards(t).sum(axis=0))

    def _hazards(self, t: Floats) -> Floats:
        return np.asarray(self.shares @ np.array([part.hazard(t) for part in self.parts]))
