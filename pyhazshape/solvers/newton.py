"""One Newton step on the weights and the positions of the knots.

Sliding a knot of weight w by x adds ``m = w x`` times the hinge's derivative in the knot. The
quadratic model is in (w, m). Keeping w above 0 and the knot inside its gap is the same as keeping
two shares of w above 0, one at each end of the gap, so the step is a non-negative least squares.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtrs
from scipy.optimize import nnls

from pyhazshape.data.checks import Floats, Indices
from pyhazshape.solvers.candidates import Sites
from pyhazshape.solvers.criterion import Criterion, Slopes, State
from pyhazshape.solvers.hinges import Hinges
from pyhazshape.solvers.integrals import taylor


@dataclass(slots=True)
class Step:
    """A straight path in (w, m). The first weight is the constant's."""

    knots: Floats
    weights: Floats
    target: Floats
    sliding: Indices
    moments: Floats
    bounds: tuple[Floats, Floats]
    degree: int

    def at(self, fraction: float, exact: bool = False) -> Hinges:
        """The function this far along the path.

        If `exact`, a knot that slides to between two floats is shared between them, not rounded.
        """
        weights = self.target
        if fraction < 1:
            weights = self.weights + fraction * (self.target - self.weights)
        constant, weights, knots = float(weights[0]), weights[1:], self.knots
        kept = weights > 0
        if not self.sliding.size:
            return Hinges(constant, knots[kept], weights[kept], self.degree)
        knots, origin = knots.copy(), knots[self.sliding]
        shift = fraction * self.moments / np.where(kept, weights, np.inf)[self.sliding]
        knots[self.sliding] = moved = self._clip(origin + shift)
        if exact:
            rest = shift - (moved - origin)
            other = self._clip(np.nextafter(moved, np.copysign(np.inf, rest)))
            share = np.divide(rest, other - moved, out=np.zeros(rest.size), where=other != moved)
            taken = weights[self.sliding] * np.minimum(share, 0.5)
            knots, weights = np.append(knots, other), np.append(weights, taken)
            weights[self.sliding] -= taken
            return Hinges.gathered(constant, knots, weights, self.degree)
        knots, weights = knots[kept], weights[kept]
        order = knots.argsort()
        return Hinges(constant, knots[order], weights[order], self.degree)

    def _clip(self, knots: Floats) -> Floats:
        return np.minimum(np.maximum(knots, self.bounds[0]), self.bounds[1])


def newton_step(
    criterion: Criterion, state: State, slopes: Slopes, sites: Sites, new: Floats, slide: bool
) -> Step:
    """The step to the maximum of the quadratic model, over the current and the `new` knots."""
    knots, weights, rise = _working_set(state.hinges, slopes, new)
    gaps = sites.axis.locate(knots)
    sliding = (weights[1:] * sites.reach[gaps]).nonzero()[0] if slide else gaps[:0]
    hessian = criterion.curvature(state, knots, sliding)
    gradient = np.concatenate([[slopes.gain.total - slopes.cost.total], taylor(*rise)])
    # A direction that only costs has next to no curvature, and its huge step would drown the
    # others in rounding. It is given as much as still sends its weight to 0.
    diagonal = hessian.reshape(-1)[:: len(hessian) + 1][: weights.size]
    np.maximum(diagonal, np.minimum(gradient, 0.0) ** 2 / (4 * state.cost), out=diagonal)
    if not sliding.size:
        target = weights + _bounded_step(hessian, gradient, weights, None)
        return Step(knots, weights, target, sliding, knots[:0], (knots, knots), criterion.degree)

    terms, offsets, held = rise[0][:, sliding], rise[1][sliding], sliding + 1
    gradient = np.concatenate([gradient, taylor(terms[1:], offsets)])
    slides = np.arange(weights.size, gradient.size)
    low, high = sites.axis.position[gaps[sliding]], sites.axis.position[gaps[sliding] + 1]
    back, forth = low - knots[sliding], high - knots[sliding]
    bend = np.abs(taylor(terms[2:], offsets)) + 1e-3 * np.abs(gradient[slides]) / (high - low)
    hessian[slides, slides] += bend / weights[held]
    shares = np.concatenate([weights, weights[held] * (back / (low - high))])
    shares[held] *= forth / (high - low)
    to_model = np.eye(gradient.size)
    to_model[held, slides], to_model[slides, held], to_model[slides, slides] = 1.0, back, forth
    change = _bounded_step(hessian, gradient, shares, to_model)
    target = (to_model @ (shares + change))[: weights.size]
    moments = (to_model @ change)[weights.size :]
    return Step(knots, weights, target, sliding, moments, (low, high), criterion.degree)


def _working_set(
    hinges: Hinges, slopes: Slopes, new: Floats
) -> tuple[Floats, Floats, tuple[Floats, Floats]]:
    """The sorted knots, the weights with the constant first, and ``gain - cost`` around each knot
    as the arguments of `taylor`."""
    knots = np.concatenate([hinges.knots, new])
    weights = np.concatenate([[hinges.constant], hinges.weights, np.zeros(new.size)])
    if new.size:
        order = knots.argsort()
        knots, weights[1:] = knots[order], weights[1:][order]
    gaps = slopes.axis.locate(knots)
    terms = -slopes.cost.terms.take(gaps, axis=1)
    terms[: len(slopes.gain.terms)] += slopes.gain.terms.take(gaps, axis=1)
    return knots, weights, (terms, knots - slopes.axis.position[gaps])


def _bounded_step(
    hessian: Floats, gradient: Floats, current: Floats, to_model: Floats | None
) -> Floats:
    """The x that maximises ``gradient @ y - y @ hessian @ y / 2``, where ``y = to_model @ x``,
    subject to ``current + x >= 0``."""
    scale = np.sqrt(hessian.diagonal() + 1e-300)
    factor = _cholesky(hessian / scale / scale[:, None])
    pull, _ = dtrtrs(factor, gradient / scale, trans=1)
    size = scale
    if to_model is not None:
        columns = to_model * scale[:, None]
        size = np.abs(columns).sum(axis=0)
        factor = factor @ (columns / size)
    # Far bounds are brought closer, or their rounding would drown a small step.
    room = np.minimum(current, max(1e9 * float(np.abs(pull).max()), 1e-300) / size)
    solution, _ = nnls(factor, factor @ (room * size) + pull, maxiter=50 * size.size)
    return np.asarray(solution / size - room)


def _cholesky(matrix: Floats) -> Floats:
    """The upper factor of `matrix` with a diagonal of 1 and the least ridge that lets it exist."""
    for ridge in (1e-14, 1e-12, 1e-10, 1e-6, float(len(matrix))):
        matrix.flat[:: len(matrix) + 1] = 1 + ridge
        factor, failed = dpotrf(matrix)
        if not failed:
            break
    return np.asarray(factor)
