"""One Newton step on the weights and the positions of the knots.

Sliding a knot of weight w by x adds ``m = w x`` times the hinge's derivative in the knot. The
quadratic model is in (w, m). Keeping w above 0 and the knot inside its gap is the same as keeping
two shares of w above 0, one at each end of the gap, so the step is a non-negative least squares.

Knots are few, so loops over them are plain Python: that is several times as fast as NumPy here.
Matrix products go to SciPy's BLAS, as nnls does, because its threads and NumPy's would compete.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg.blas import dgemv, dtrmm, dtrsv
from scipy.linalg.lapack import dpotrf
from scipy.optimize import nnls

from pyhazshape.base.checks import Floats
from pyhazshape.solvers.reduction.criterion import Criterion, Slopes, State


@dataclass(slots=True)
class Knot:
    """A signed knot in the step: its weight, the range it may slide in, and its target."""

    position: float
    weight: float
    low: float
    high: float
    target: float = 0.0
    moment: float = 0.0


@dataclass(slots=True)
class Step:
    """A straight path in (w, m), for the knots and the constant."""

    knots: list[Knot]
    constant: float
    constant_target: float

    def at(self, fraction: float, exact: bool) -> tuple[float, list[tuple[float, float]]]:
        """The constant, and the sorted knots with their weights, this far along the path.

        If `exact`, a knot that slides to between two floats is shared between them, not rounded.
        """
        rest, terms = 1 - fraction, []
        for knot in self.knots:
            weight = rest * knot.weight + fraction * knot.target
            if weight <= 0:
                continue
            shift = fraction * knot.moment / weight
            moved = min(max(knot.position + shift, knot.low), knot.high)
            if exact and (error := shift - (moved - knot.position)):
                other = math.nextafter(moved, math.copysign(math.inf, error))
                if knot.low <= other <= knot.high:
                    terms.append((other, weight * min(error / (other - moved), 0.5)))
                    weight -= terms[-1][1]
            terms.append((moved, weight))
        return rest * self.constant + fraction * self.constant_target, sorted(terms)


def newton_step(criterion: Criterion, state: State, slopes: Slopes, knots: list[Knot]) -> Step:
    """The step to the maximum of the quadratic model, over the sorted `knots` and the constant."""
    positions = np.array([knot.position for knot in knots])
    derivatives = slopes.derivatives(positions)
    sliding = [i for i, knot in enumerate(knots) if knot.low < knot.high]
    hessian = criterion.curvature(state, positions, np.array(sliding, dtype=np.intp))
    gradient = [slopes.gain.total - slopes.cost.total, *(rise for rise, _, _ in derivatives)]
    shares = [state.hinges.constant, *(knot.weight for knot in knots)]
    diagonal = hessian.diagonal().tolist()
    # A direction that only costs has next to no curvature, and its huge step would drown the
    # others in rounding. It is given as much as still sends its weight to 0.
    for row, slope in enumerate(gradient):
        if slope < 0:
            diagonal[row] = max(diagonal[row], slope * slope / (4 * state.cost))
    to_model = np.eye(len(diagonal) if sliding else 0)
    for row, i in enumerate(sliding, start=len(shares)):
        knot, (_, lean, bend) = knots[i], derivatives[i]
        back, forth, width = (
            knot.low - knot.position,
            knot.high - knot.position,
            knot.high - knot.low,
        )
        gradient.append(lean)
        diagonal[row] += (abs(bend) + 1e-3 * abs(lean) / width) / knot.weight
        shares[i + 1] = knot.weight * (forth / width)
        shares.append(knot.weight * (-back / width))
        to_model[i + 1, row], to_model[row, i + 1], to_model[row, row] = 1.0, back, forth

    current = np.array(shares)
    mapping = to_model if sliding else None
    change = bounded_step(
        hessian, np.array(diagonal), np.array(gradient), current, mapping
    ).tolist()
    constant, *targets = (share + step for share, step in zip(shares, change, strict=True))
    for knot, target in zip(knots, targets, strict=False):
        knot.target = target
    for row, i in enumerate(sliding, start=len(knots) + 1):
        knot = knots[i]
        knot.target += targets[row - 1]
        knot.moment = (knot.low - knot.position) * change[i + 1] + (
            knot.high - knot.position
        ) * change[row]
    return Step(knots, state.hinges.constant, constant)


def bounded_step(
    hessian: Floats,
    diagonal: Floats,
    gradient: Floats,
    current: Floats,
    to_model: Floats | None = None,
) -> Floats:
    """The x that maximises ``gradient @ y - y @ hessian @ y / 2``, where ``y = to_model @ x``,
    subject to ``current + x >= 0``. `diagonal` replaces that of `hessian`."""
    scale = np.sqrt(diagonal + 1e-300)
    column = scale[:, None]
    factor = _cholesky(hessian / scale / column)
    pull = dtrsv(factor, gradient / scale, trans=1)
    size = scale
    if to_model is not None:
        columns = to_model * column
        size = np.abs(columns).sum(axis=0)
        factor = dtrmm(1.0, factor, columns / size)
    # Far bounds are brought closer, or their rounding would drown a small step.
    room = np.minimum(current, 1e9 * math.sqrt(pull @ pull) / size)
    solution, _ = nnls(factor, dgemv(1.0, factor, room * size, 1.0, pull), maxiter=50 * size.size)
    return np.asarray(solution / size - room)


def _cholesky(matrix: Floats) -> Floats:
    """The upper factor of `matrix` with a diagonal of 1 and the least ridge that lets it exist."""
    for ridge in (1e-14, 1e-12, 1e-10, 1e-6, float(len(matrix))):
        matrix.flat[:: len(matrix) + 1] = 1 + ridge
        factor, failed = dpotrf(matrix)
        if not failed:
            break
    return np.asarray(factor)
