"""The axis of signed knots, and functions of a knot that are a polynomial in each of its gaps."""

from dataclasses import dataclass

import numpy as np

from pyhazshape.base.checks import Floats, Indices


class Axis:
    """The m times of a table laid out as signed knots: ``-time`` reversed, then ``time``.

    Gap i runs from ``position[i]`` for ``width[i]``; the last of each half has no width.
    """

    def __init__(self, time: Floats) -> None:
        self.time = time
        self.size = time.size
        self.position = np.concatenate([-time[::-1], time])
        # The signed knot 0 means a rising hinge, so the falling half must start just above it.
        self.position[self.size] = max(time[0], 1e-300)
        gaps = time[1:] - time[:-1]
        self.width = self.lay_out_gaps(gaps)
        self.has_near_ties = bool((gaps < 1e-12 * time[1:]).any())

    def lay_out_gaps(self, values: Floats, mirrored: Floats | None = None) -> Floats:
        """One value for each of the m - 1 gaps, along the axis; `mirrored` for the rising half."""
        laid_out = np.zeros(2 * self.size)
        laid_out[: self.size - 1] = (values if mirrored is None else mirrored)[::-1]
        laid_out[self.size : -1] = values
        return laid_out

    def locate(self, knots: Floats) -> Indices:
        """The gap that holds each knot."""
        return self.position[1:].searchsorted(knots, side="right")


@dataclass(slots=True)
class HingeIntegrals:
    """As a function of the knot, the integral of a hinge: a polynomial in each gap of the axis.

    ``terms[j, i]`` is its j-th derivative at the start of gap i, and `total` is the measure's
    mass, which is the integral of the constant.
    """

    axis: Axis
    terms: Floats
    total: float

    def at(self, knots: Floats) -> Floats:
        """The integrals of the hinges with these knots."""
        gaps = self.axis.locate(knots)
        return taylor(self.terms.take(gaps, axis=1), knots - self.axis.position[gaps])


def taylor(terms: Floats, offset: Floats, shift: int = 0) -> Floats:
    """``sum(terms[j] * offset**j * shift! / (j + shift)!)``, by Horner's rule."""
    value = terms[-1]
    for order in range(len(terms) - 1, 0, -1):
        value = value * offset
        if order + shift > 1:
            value /= order + shift
        value += terms[order - 1]
    return np.asarray(value)
