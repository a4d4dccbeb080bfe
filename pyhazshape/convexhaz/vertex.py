"""Support reduction one hinge at a time, as in Jankowski and Wellner's section 2.1.

It is slower than `maximise`. It exists because, with a loose tolerance, convexHaz's least-squares
results depend on the path, and this is the path that they follow.
"""

import numpy as np

from pyhazshape.base.checks import Floats
from pyhazshape.solvers.criteria import LeastSquares
from pyhazshape.solvers.reduction import (
    Candidates,
    Hinges,
    Solution,
    State,
    highest_ratio,
    scan_gaps,
)


def ascend_by_vertices(
    criterion: LeastSquares, candidates: Candidates, tol: float, max_iterations: int
) -> Solution:
    """Add the grid hinge with the steepest derivative until none is above `tol`.

    The count of iterations includes the last scan, which adds nothing.
    """
    sites = candidates.on(criterion.axis, 1)
    state = criterion.evaluate(criterion.start(sites))
    totals = criterion.slopes(state).gain
    for iteration in range(1, max_iterations + 2):
        slopes = criterion.slopes(state)
        gain = np.append(totals.total, totals.terms[0] * sites.allowed)
        rise = gain - np.append(slopes.cost.total, slopes.cost.terms[0])
        # In large units the rounding of a derivative that is truly 0 exceeds any absolute `tol`.
        rise[rise <= 1e-11 * gain] = 0.0
        steepest = int(rise.argmax())
        converged = bool(rise[steepest] <= tol)
        if converged or iteration > max_iterations:
            break
        knots, weights = state.hinges.knots, state.hinges.weights
        if steepest:
            knot = sites.axis.position[steepest - 1]
            row = int(knots.searchsorted(knot))
            if knot in knots:
                converged = True
                break
            knots, weights = np.insert(knots, row, knot), np.insert(weights, row, 0.0)
        gains = np.append(totals.total, totals.terms[0, sites.axis.locate(knots)])
        state = criterion.evaluate(
            _reduce_support(criterion, state, knots, weights, gains, steepest == 0)
        )
    _, ratios = scan_gaps(sites, slopes.gain.terms, slopes.cost.terms)
    gap = max(criterion.gap(state, highest_ratio(slopes, ratios)), 0.0)
    return Solution(state.hinges, state.value, gap, converged, min(iteration, max_iterations))


def _reduce_support(
    criterion: LeastSquares,
    state: State,
    knots: Floats,
    weights: Floats,
    gains: Floats,
    constant_is_new: bool,
) -> Hinges:
    """Move towards the unconstrained optimum, dropping each weight that reaches 0 on the way."""
    hessian = criterion.curvature(state, knots, np.empty(0, dtype=np.intp))
    scale = np.sqrt(hessian.diagonal())
    hessian, gains = hessian / scale / scale[:, None], gains / scale
    current = np.append(state.hinges.constant, weights) * scale
    active = np.ones(current.size, dtype=bool)
    active[0] = constant_is_new or current[0] > 0
    while True:
        target = np.zeros(current.size)
        target[active] = np.linalg.solve(hessian[np.ix_(active, active)], gains[active])
        negative = np.flatnonzero(target < 0)
        if negative.size == 0:
            target /= scale
            return Hinges.gathered(float(target[0]), knots, target[1:])
        fractions = current[negative] / (current[negative] - target[negative])
        current += fractions.min() * (target - current)
        active[negative[fractions.argmin()]] = False
