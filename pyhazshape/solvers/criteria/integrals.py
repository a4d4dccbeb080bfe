"""The integral of every hinge against one measure, from running sums in O(n)."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pyhazshape.base.checks import Floats
from pyhazshape.solvers.reduction import Axis, HingeIntegrals, taylor

_BLOCK = 4096


def hinge_integrals(
    axis: Axis, degree: int, masses: Floats | None, density: Sequence[Floats] = ()
) -> HingeIntegrals:
    """For `masses` at the times plus a density, given by its derivatives along the axis.

    Every sum adds non-negative increments from the hinge's own end, so nothing cancels.
    """
    terms = np.zeros((degree + 1 + len(density), 2 * axis.size))
    for order, values in enumerate(density):
        terms[degree + 1 + order] = values
    for order in range(degree, -1, -1):
        increments = terms[order]
        if order + 1 < len(terms):
            np.multiply(
                taylor(terms[order + 1 :], axis.width, 1)[:-1], axis.width[:-1], increments[1:]
            )
        if order == degree and masses is not None:
            increments[: axis.size] += masses[::-1]
            increments[axis.size :] += masses
        _accumulate(increments.reshape(2, -1))
    return HingeIntegrals(axis, terms, float(terms[degree, -1]))


class Tails(NamedTuple):
    """A measure's `mass` from each time on, the `areas` under that in each gap, and its density."""

    axis: Axis
    mass: Floats
    areas: Floats
    density: Floats | None

    @classmethod
    def of(cls, axis: Axis, masses: Floats, density: Floats | None = None) -> Tails:
        """For `masses` at the times, plus a level `density` in each gap."""
        widths, mass = axis.width[axis.size : -1], masses.copy()
        within = 0.0 if density is None else widths * density
        mass[:-1] += within
        _accumulate(mass[None, ::-1])
        return cls(axis, mass, widths * (mass[1:] + within / 2), density)

    def of_concave(self) -> HingeIntegrals:
        """The integral of ``min(t, s)`` for s at each time, laid out as for a falling step at s."""
        size, total = self.axis.size, self.mass.item(0)
        terms = np.zeros((1, 2 * size))
        terms[0, size], terms[0, size + 1 :] = self.axis.time[0] * total, self.areas
        _accumulate(terms[:, size:])
        return HingeIntegrals(self.axis, terms, total)

    def of_ramps(self, low: int, high: int) -> HingeIntegrals:
        """The integrals of the `Ramps` of a sigmoid whose inflection is between these rows."""
        size = self.axis.size
        terms = np.zeros((2 + (self.density is not None), 2 * size))
        # Seen this way round, each half of the axis runs forward in time.
        rising, falling = terms[:, size - 1 :: -1], terms[0, size:]
        rising[0, :low], rising[1, :low] = self.areas[:low], self.mass[:low]
        if self.density is not None:
            rising[2, 1 : low + 1] = self.density[:low]
        falling[low : high + 1], falling[high + 1 :] = self.mass[low : high + 1], self.areas[high:]
        _accumulate(terms[:1, size - low : size])
        _accumulate(falling[None, high + 1 :])
        return HingeIntegrals(self.axis, terms, self.mass.item(0))


def _accumulate(rows: Floats) -> None:
    """Running sums in place. Restarting in blocks keeps the rounding of a long row near 1e-15."""
    if rows.shape[1] <= _BLOCK:
        np.add.accumulate(rows, axis=1, out=rows)
        return
    carried = np.zeros((len(rows), 1))
    for start in range(0, rows.shape[1], _BLOCK):
        block = rows[:, start : start + _BLOCK]
        np.add.accumulate(block, axis=1, out=block)
        block += carried
        carried = block[:, -1:]
