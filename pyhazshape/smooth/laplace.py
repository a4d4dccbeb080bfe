"""Fit many rival models at once by Newton's method, and weigh them by Laplace's approximation."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import softmax

from pyhazshape.base.checks import Floats, Indices
from pyhazshape.samples.cells import Cells
from pyhazshape.smooth.likelihood import Derivatives, log_likelihood
from pyhazshape.smooth.splines import AXIS, JUMP_SIZE, Splines

# A model is fitted once a step promises less than this gain in its log posterior.
_ENOUGH, _MOST_STEPS, _MOST_HALVINGS = 1e-6, 100, 40
# After this many steps, a model that is this far behind the best in its log posterior is left.
_USUAL_STEPS, _HOPELESS = 12, 100.0


@dataclass(frozen=True, eq=False)
class Rivals:
    """Some `models` for these cells. Each has a row of the ages of its `jumps`."""

    cells: Cells
    splines: Splines
    models: Indices
    jumps: Floats

    @classmethod
    def of(cls, cells: Cells, splines: Splines, models: Indices, jumps: Floats) -> Rivals:
        """One model, or one row of jumps, stands for all."""
        count = max(models.size, len(np.atleast_2d(jumps)))
        ages = np.broadcast_to(jumps, (count, jumps.shape[-1]))
        return cls(cells, splines, np.broadcast_to(models, count), ages)

    def design_at(self, ages: Floats) -> Floats:
        """By rival, age and coefficient. The log hazard is in units of the median failure."""
        basis: Floats = self.splines.basis(ages)[AXIS[self.models]]
        if self.jumps.size:
            basis = np.concatenate([basis, ages[:, None] > self.jumps[:, None]], axis=2)
        return basis

    @cached_property
    def design(self) -> Floats:
        return self.design_at(self.cells.ages)

    @cached_property
    def offsets(self) -> Floats:
        return np.asarray(np.log(np.diff(self.cells.edges) / self.splines.median))

    @cached_property
    def precisions(self) -> Floats:
        count, size = self.jumps.shape[1], self.splines.size
        whole = np.zeros((self.models.size, size + count, size + count))
        whole[:, :size, :size] = self.splines.precisions[self.models]
        whole[:, size:, size:] = np.eye(count) / JUMP_SIZE**2
        return whole

    @property
    def log_priors(self) -> Floats:
        of_sizes = self.jumps.shape[1] * np.log(JUMP_SIZE)
        return np.asarray(self.splines.log_priors[self.models] - of_sizes)

    def logs(self, coefficients: Floats, rows: Indices | slice = slice(None)) -> Floats:
        """The logarithm of each hazard's integral over each cell."""
        return np.asarray((self.design[rows] @ coefficients[..., None])[..., 0] + self.offsets)

    def log_posterior(self, coefficients: Floats, rows: Indices | slice = slice(None)) -> Floats:
        penalty = (coefficients[:, None] @ self.precisions[rows] @ coefficients[..., None])[:, 0, 0]
        return np.asarray(log_likelihood(self.cells, self.logs(coefficients, rows)) - penalty / 2)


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


def fit_rivals(rivals: Rivals, start: Floats | None = None) -> Fits:
    """`start` holds coefficients near the answer, if the caller has them."""
    count, size = rivals.precisions.shape[:2]
    coefficients = _first_guess(rivals) if start is None else np.resize(start, (count, size))
    values, information = rivals.log_posterior(coefficients), np.empty((count, size, size))
    rows = np.arange(count)
    for step in range(_MOST_STEPS):
        score, information[rows] = _slope_and_information(rivals, coefficients[rows], rows)
        steps = np.linalg.solve(information[rows], score[..., None])[..., 0]
        # Rounding hides a gain that is smaller than this part of the value.
        going = (steps * score).sum(axis=1) / 2 > _ENOUGH + 1e-13 * np.abs(values[rows])
        coefficients[rows[~going]] += steps[~going]
        if step >= _USUAL_STEPS:
            going &= values[rows] > values.max() - _HOPELESS
        rows = _climb(rivals, coefficients, values, rows[going], steps[going])
        if not rows.size:
            break
    evidence = values + rivals.log_priors - np.linalg.slogdet(information)[1] / 2
    converged = bool(softmax(evidence)[rows].sum() < 1e-3)
    return Fits(rivals, coefficients, information, evidence, converged)


def _first_guess(rivals: Rivals) -> Floats:
    """Penalised least squares for the logarithms of the crude rates, where they are not 0.

    Each empty cell gives half its time at risk to the next failures on either side.
    """
    failures, at_risk = rivals.cells.spread
    exposure, some = at_risk * np.exp(rivals.offsets), np.flatnonzero(failures)
    starts = np.append(0, (some[:-1] + some[1:] + 1) // 2)
    pooled = np.maximum(np.add.reduceat(exposure, starts), 1e-300)
    design = rivals.design[:, some]
    weighted = (design * failures[some, None]).mT
    normal = weighted @ design + rivals.precisions
    crude = np.log(failures[some] / pooled)[:, None]
    guess = np.asarray(np.linalg.solve(normal, weighted @ crude)[..., 0], np.float64)
    level = np.zeros(guess.shape)
    level[:, : rivals.splines.size] = np.log(failures.sum() / exposure.sum())
    better = rivals.log_posterior(guess) > rivals.log_posterior(level[:1], slice(1))
    return np.where(better[:, None], guess, level)


def _slope_and_information(
    rivals: Rivals, coefficients: Floats, rows: Indices
) -> tuple[Floats, Floats]:
    """Of the log posterior. Where its information is not positive, a larger one stands in."""
    design, precisions = rivals.design[rows], rivals.precisions[rows]
    logs = (design @ coefficients[..., None])[..., 0] + rivals.offsets
    found = Derivatives.at(rivals.cells, logs)
    score = (found.score[:, None] @ design - coefficients[:, None] @ precisions)[:, 0]
    information = found.information(design) + precisions
    if rivals.cells.span_counts.size and not _is_positive(information):
        bad = np.array([not _is_positive(one) for one in information])
        found = Derivatives.at(rivals.cells, logs[bad]).without_saddles()
        information[bad] = found.information(design[bad]) + precisions[bad]
    # This ridge is at the level of the rounding errors, which could make the matrix singular.
    diagonal = np.einsum("...ii->...i", information)
    diagonal += 1e-13 * diagonal.max(axis=1, keepdims=True)
    return score, information


def _is_positive(matrices: Floats) -> bool:
    try:
        np.linalg.cholesky(matrices)
    except np.linalg.LinAlgError:
        return False
    return True


def _climb(
    rivals: Rivals, coefficients: Floats, values: Floats, rows: Indices, steps: Floats
) -> Indices:
    """Take each step in place, halving it until it gains. Returns the rows that moved."""
    waiting = rows
    for _ in range(_MOST_HALVINGS):
        if not waiting.size:
            break
        tried = coefficients[waiting] + steps
        reached = rivals.log_posterior(tried, waiting)
        gains = reached > values[waiting]
        coefficients[waiting[gains]], values[waiting[gains]] = tried[gains], reached[gains]
        waiting, steps = waiting[~gains], steps[~gains] / 2
    return np.setdiff1d(rows, waiting) if waiting.size else rows
