"""Hazards drawn from the posterior of a smooth model."""

from __future__ import annotations

import numpy as np
from scipy.special import softmax

from pyhazshape.base.checks import Floats, Indices
from pyhazshape.smooth.laplace import Fits, fit_rivals
from pyhazshape.smooth.likelihood import log_likelihood
from pyhazshape.smooth.model import SmoothModel
from pyhazshape.smooth.rivals import Rivals
from pyhazshape.smooth.splines import AXIS

_MOST_RIVALS, _DRAWS_FOR_A_RIVAL, _PROPOSALS_FOR_A_DRAW = 48, 10, 2


def draw_log_hazards(
    model: SmoothModel, ages: Floats, count: int, rng: np.random.Generator
) -> tuple[Floats, Indices]:
    """The log hazards by draw and age, and the axis of each draw. The draws are in random order.

    Normal draws about the fits would explode where there is time at risk and no failure. So they
    are only proposals, which are resampled by the exact posterior.
    """
    odds = np.cumsum([0.0, *(jump.log_odds for jump in model.jumps)])
    counts = np.bincount(_resampled(softmax(odds), count, rng))
    parts = [
        _draws_from(*_some_rivals(model, n_jumps, size, rng), ages, size, rng)
        for n_jumps, size in enumerate(counts.tolist())
        if size
    ]
    logs, axes = (np.concatenate(part) for part in zip(*parts, strict=True))
    order = rng.permutation(count)
    return logs[order], axes[order]


def _some_rivals(
    model: SmoothModel, n_jumps: int, n_draws: int, rng: np.random.Generator
) -> tuple[Fits, Floats]:
    """Fits with this many jumps, chosen by their approximate chances, and the log of the weight
    that makes up for that approximation."""
    jumps, count = model.jumps[:n_jumps], min(n_draws // _DRAWS_FOR_A_RIVAL + 1, _MOST_RIVALS)
    weights = jumps[-1].weights if jumps else model.weights_without_jumps
    models = _resampled(weights, count, rng)
    corrections, ages = -np.log(weights[models]), np.empty((count, n_jumps))
    for place, jump in enumerate(jumps):
        rows = rng.permutation(_resampled(jump.chances, count, rng))
        ages[:, place] = jump.ages[rows]
        corrections += jump.log_priors[rows] - np.log(jump.chances[rows])
    start = None
    if (lacking := n_jumps - len(model.likely_jumps)) >= 0:
        start = np.pad(model.coefficients[models], ((0, 0), (0, lacking)))
    fits = fit_rivals(Rivals(model.cells, model.splines, models, ages), start)
    return fits, fits.evidence + corrections


def _draws_from(
    fits: Fits, log_weights: Floats, ages: Floats, count: int, rng: np.random.Generator
) -> tuple[Floats, Indices]:
    rivals, (n_rivals, size) = fits.rivals, fits.coefficients.shape
    each = -(-_PROPOSALS_FOR_A_DRAW * count // n_rivals)
    normal = rng.standard_normal((n_rivals, each + 1, size))
    normal[:, 0] = 0.0  # The fit itself, with which the others are compared.
    drawn = fits.coefficients[:, None] + normal @ np.linalg.inv(
        np.linalg.cholesky(fits.information)
    )
    ratios = log_likelihood(rivals.cells, drawn @ rivals.design.mT + rivals.offsets)
    ratios += (normal**2 - drawn @ rivals.precisions * drawn).sum(axis=2) / 2
    chances = softmax(ratios[:, 1:] - ratios[:, :1] + log_weights[:, None])
    rows, places = np.divmod(_resampled(chances.ravel(), count, rng), each)
    design, kept = rivals.design_at(ages), drawn[rows, places + 1]
    groups = np.split(kept, rows.searchsorted(np.arange(1, n_rivals)))
    logs = np.concatenate([group @ one.T for group, one in zip(groups, design, strict=True)])
    return logs - np.log(rivals.splines.median), AXIS[rivals.models[rows]]


def _resampled(chances: Floats, count: int, rng: np.random.Generator) -> Indices:
    """Systematic resampling, which gives each index within one of its expected count, in order."""
    passed = chances.cumsum()
    return np.asarray(passed.searchsorted((np.arange(count) + rng.random()) / count * passed[-1]))
