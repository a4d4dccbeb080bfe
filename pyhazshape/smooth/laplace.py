"""Fit many rival models at once by Newton's method, and weigh them by Laplace's approximation."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import softmax

from pyhazshape.base.checks import Flags, Floats, Indices
from pyhazshape.smooth.likelihood import Derivatives
from pyhazshape.smooth.rivals import Rivals

# A model is fitted once a step promises less than this gain in its log posterior, times its weight.
_ENOUGH, _MOST_STEPS, _MOST_HALVINGS = 1e-6, 100, 40
# A model with no weight may gain one with a jump. So it gets this near, or takes so many steps.
_NEAR, _USUAL_STEPS = 0.5, 12
# In a Poisson model, all the later steps gain at most twice what one promises. This has room.
_MOST_GAINED = 4


@dataclass(frozen=True, eq=False)
class Fits:
    """For each rival: its likeliest coefficients, their information, and the logarithm of its
    evidence, which is its prior chance times its marginal likelihood."""

    rivals: Rivals
    coefficients: Floats
    information: Floats
    evidence: Floats
    converged: bool

    @cached_property
    def weights(self) -> Floats:
        return np.asarray(softmax(self.evidence))

    @property
    def total_evidence(self) -> float:
        return float(np.logaddexp.reduce(self.evidence))

    @cached_property
    def logs(self) -> Floats:
        return self.rivals.logs(self.coefficients)


def fit_rivals(rivals: Rivals, start: Floats | None = None, patience: int = _USUAL_STEPS) -> Fits:
    """`start` holds coefficients near the answer, if the caller has them.

    After `patience` steps, a model that can have no weight is left wherever it is.
    """
    count, size = rivals.precisions.shape[:2]
    coefficients = _first_guess(rivals) if start is None else np.resize(start, (count, size))
    values, information = rivals.log_posterior(coefficients), np.empty((count, size, size))
    rows, occam = np.arange(count), np.zeros(count)
    for step in range(_MOST_STEPS):
        score, information[rows] = _slope_and_information(rivals, coefficients[rows], rows)
        steps = np.linalg.solve(information[rows], score[..., None])[..., 0]
        gains = (steps * score).sum(axis=1) / 2
        # Rounding hides a gain that is smaller than this part of the value.
        going = gains > _ENOUGH + 1e-13 * np.abs(values[rows])
        coefficients[rows[~going]] += steps[~going]
        wanted = np.ones(count, bool)
        if step == 1:  # From here on it changes too little to matter for the weights' sizes.
            occam = _log_occam_factors(rivals, information)
        if step:
            reach = values + occam
            behind = reach[rows] + _MOST_GAINED * gains - reach.max()
            far = (gains > _NEAR) & (step < patience) & ~rivals.needlessly_rough(reach)[rows]
            wanted[rows] = far | (gains * np.exp(np.minimum(behind, 0)) > _ENOUGH)
        wanted &= _climb(rivals, coefficients, values, rows[going], steps[going])
        if not (rows := np.flatnonzero(wanted)).size:
            break
    evidence = values + _log_occam_factors(rivals, information)
    converged = bool(softmax(evidence)[rows].sum() < 1e-3)
    return Fits(rivals, coefficients, information, evidence, converged)


def _log_occam_factors(rivals: Rivals, information: Floats) -> Floats:
    """What Laplace's approximation adds to the log posterior, to give the evidence."""
    return np.asarray(rivals.log_priors - np.linalg.slogdet(information)[1] / 2)


def _first_guess(rivals: Rivals) -> Floats:
    """Penalised least squares for the logarithms of the crude rates, where they are not 0.

    Each empty cell gives half its time at risk to the next failures on either side.
    """
    failures, at_risk = rivals.cells.spread
    exposure, some = at_risk * np.exp(rivals.offsets), np.flatnonzero(failures)
    starts = np.append(0, (some[:-1] + some[1:] + 1) // 2)
    pooled = np.maximum(np.add.reduceat(exposure, starts), 1e-300)
    weighted, each = np.zeros(failures.size), (rivals.models.size, 1)
    weighted[some] = failures[some] * np.log(failures[some] / pooled)
    normal = rivals.squared(np.tile(failures, each)) + rivals.precisions
    sums = rivals.projected(np.tile(weighted, each))
    guess = np.asarray(np.linalg.solve(normal, sums[..., None])[..., 0], np.float64)
    level = np.zeros(guess.shape)
    level[:, : rivals.splines.size] = np.log(failures.sum() / exposure.sum())
    better = rivals.log_posterior(guess) > rivals.log_posterior(level[:1], slice(1))
    return np.where(better[:, None], guess, level)


def _slope_and_information(
    rivals: Rivals, coefficients: Floats, rows: Indices
) -> tuple[Floats, Floats]:
    """Of the log posterior. Where its information is not positive, a larger one stands in."""
    found = Derivatives.at(rivals.cells, rivals.logs(coefficients, rows))
    information = rivals.information(found, rows) + rivals.precisions[rows]
    if rivals.cells.span_counts.size and (bad := ~_are_positive(information)).any():
        information[bad] -= rivals.squared(found.diagonal[bad].clip(max=0), rows[bad])
    return rivals.slope(coefficients, found, rows), ridged(information)


def ridged(information: Floats) -> Floats:
    """In place, with a ridge at the level of the rounding errors, which could make it singular."""
    diagonal = np.einsum("...ii->...i", information)
    diagonal += 1e-13 * diagonal.max(axis=1, keepdims=True)
    return information


def _are_positive(matrices: Floats) -> Flags:
    """By NumPy's LAPACK, since the threads of SciPy's would compete with those of the products."""
    try:
        np.linalg.cholesky(matrices)
    except np.linalg.LinAlgError:
        if len(matrices) == 1:
            return np.array([False])
        return np.concatenate([_are_positive(half) for half in np.array_split(matrices, 2)])
    return np.ones(len(matrices), bool)


def _climb(
    rivals: Rivals, coefficients: Floats, values: Floats, rows: Indices, steps: Floats
) -> Flags:
    """Take each step in place, halving it until it gains. Flags the rivals that moved."""
    waiting, moved = rows, np.zeros(values.size, bool)
    for _ in range(_MOST_HALVINGS):
        if not waiting.size:
            break
        tried = coefficients[waiting] + steps
        reached = rivals.log_posterior(tried, waiting)
        gains = reached > values[waiting]
        coefficients[waiting[gains]], values[waiting[gains]] = tried[gains], reached[gains]
        moved[waiting[gains]] = True
        waiting, steps = waiting[~gains], steps[~gains] / 2
    return moved
