"""What support reduction asks of a concave criterion."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from pyhazshape.base.checks import Floats, Indices
from pyhazshape.solvers.reduction.axis import Axis, HingeIntegrals
from pyhazshape.solvers.reduction.candidates import Sites
from pyhazshape.solvers.reduction.hinges import Hinges


@dataclass(slots=True)
class State:
    """A criterion at one function.

    `fitted` holds the values that must stay above 0. `cost` is the part of the criterion that
    is subtracted, `noise` the rounding error of `value`, and `unit` what a tolerance multiplies.
    """

    hinges: Hinges
    value: float
    fitted: Floats
    cost: float
    noise: float
    unit: float = 1.0


@dataclass(slots=True)
class Slopes:
    """The derivative of a criterion towards any hinge, as ``gain - cost``."""

    axis: Axis
    gain: HingeIntegrals
    cost: HingeIntegrals

    def derivatives(self, knots: Floats) -> list[tuple[float, float, float]]:
        """``gain - cost`` at each knot, and its first two derivatives in the knot."""
        gaps = self.axis.locate(knots)
        terms = np.zeros((5, knots.size))
        terms[: len(self.gain.terms)] = self.gain.terms.take(gaps, axis=1)
        terms[: len(self.cost.terms)] -= self.cost.terms.take(gaps, axis=1)
        offsets = (knots - self.axis.position[gaps]).tolist()
        return [
            (
                a + x * (b + x / 2 * (c + x / 3 * (d + x / 4 * e))),
                b + x * (c + x / 2 * (d + x / 3 * e)),
                c + x * (d + x / 2 * e),
            )
            for a, b, c, d, e, x in zip(*terms.tolist(), offsets, strict=True)
        ]


class Criterion(Protocol):
    """A concave function of the hazard, to be maximised."""

    axis: Axis
    degree: int
    #: Whether joining two knots within a gap is sure to be no loss.
    merges_freely: bool

    def start(self, sites: Sites) -> Hinges:
        """A first function with a finite value."""

    def evaluate(self, hinges: Hinges) -> State:
        """The value, which is -inf for a function that the data rule out."""

    def slopes(self, state: State) -> Slopes:
        """The first derivatives."""

    def curvature(self, state: State, knots: Floats, sliding: Indices) -> Floats:
        """Minus the Hessian in these directions: the constant, the hinges at `knots`, and the
        derivatives in the knot of the hinges at ``knots[sliding]``."""

    def gap(self, state: State, ratio: float) -> float:
        """A bound on the distance to the maximum, if no gain is above `ratio` times its cost."""
