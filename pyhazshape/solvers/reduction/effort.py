"""A bound on the work of a fit, which only data with next to no noise can reach.

A random sample needs a few dozen knots, and exact quantiles need one every few rows. Work is
counted and never timed, so the same call stops at the same fit however fast the machine is.
"""

from dataclasses import dataclass

from pyhazshape.solvers.reduction.newton import Knot

#: A step with no more knots than this is free.
MANY_KNOTS = 100
# From this many unknowns on, solving for a step takes longer than forming its Hessian.
_CUBIC = 300


@dataclass
class Effort:
    """The work that is `left` for steps with many knots, which several fits may share.

    A row of the data and an entry of the Hessian take about equally long, and each counts as one.
    The whole is about half a second's work.
    """

    left: int = 5_000_000
    #: A step with no more knots than this is not charged.
    free: int = MANY_KNOTS

    @property
    def spent(self) -> bool:
        return self.left < 0

    def affords(self, knots: list[Knot], rows: int) -> bool:
        """Charge a Newton step on these `knots`, and say whether it may be taken."""
        if len(knots) <= self.free:
            return True
        unknowns = len(knots) + sum(knot.low < knot.high for knot in knots)
        self.left -= rows + unknowns**2 + unknowns**3 // _CUBIC
        return not self.spent
