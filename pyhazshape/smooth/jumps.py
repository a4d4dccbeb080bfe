"""The search for one more jump in the hazard: a quick screen of every age, and then exact fits."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.ndimage import maximum_filter1d
from scipy.special import expit, logit, softmax

from pyhazshape.base.checks import Floats, Indices
from pyhazshape.samples.cells import Cells, Counts
from pyhazshape.smooth.laplace import Fits, fit_rivals, ridged
from pyhazshape.smooth.likelihood import Derivatives
from pyhazshape.smooth.rivals import Rivals
from pyhazshape.smooth.splines import JUMP_SIZE, MODELS

_PRIOR_CHANCE = 0.1
_PRIOR_ODDS = float(logit(_PRIOR_CHANCE))
# The screen is only approximate, so exact fits decide wherever it gives half the chance needed.
# With spans it errs low, so they decide wherever it finds any evidence for a jump.
_WORTH_FITTING = 0.25
_MOST_AGES, _MOST_FITTED = 240, 60
# Its exponential is 0, and unlike minus infinity it can be subtracted from itself.
_NO_EVIDENCE = -1e300
# The cells around a jump are split for as long as one edge has this much of its chance.
_TOO_COARSE, _PARTS, _MOST_SPLITS = 0.25, 4, 8


@dataclass(frozen=True)
class Jump:
    """The log odds that there is one more jump; and if there is, the chance that it lies at each
    of some `ages`, before and after the data, and the weight of each model."""

    log_odds: float
    ages: Floats
    log_priors: Floats
    chances: Floats
    weights: Floats

    @property
    def chance(self) -> float:
        return float(expit(self.log_odds))

    @property
    def age(self) -> float:
        return _median(self.ages, self.chances)


def _median(ages: Floats, chances: Floats) -> float:
    return ages.item(chances.cumsum().searchsorted(0.5))


def next_jump(
    fits: Fits, counts: Counts, grid: Floats, divisor: float, heaped: bool
) -> tuple[Jump, Fits | None] | None:
    """The jump, and if it is likelier than not, the fits with it. None if no age can have one.

    Each of the edges in `grid`, from the first failure to the last, has the same prior chance.
    The cells of the `fits` hold the `counts` over the `divisor`.
    """
    cells, known = fits.rivals.cells, fits.rivals.jumps[0]
    ages, log_priors = _candidates(cells, grid, known)
    if not ages.size:
        return None
    odds = _screened(fits, cells.edges.searchsorted(ages)) + log_priors + _PRIOR_ODDS
    by_age = _log_sum(odds, 0)
    if heaped:
        apart = by_age - log_priors - _PRIOR_ODDS > _evidence_of_heaps(fits, ages)
        ages, log_priors, by_age, odds = (
            ages[apart],
            log_priors[apart],
            by_age[apart],
            odds[:, apart],
        )
        if not ages.size:
            return None
    weights = softmax(_log_sum(odds, 1))
    jump = Jump(float(_log_sum(by_age, 0)), ages, log_priors, softmax(by_age), weights)
    if jump.chance < (_PRIOR_CHANCE if cells.span_counts.size else _WORTH_FITTING):
        return jump, None
    likely = np.sort(ages[by_age.argsort()[-_MOST_FITTED:]])
    with_it = _with_jump(
        fits, cells, ages[by_age.argmax()], np.pad(fits.coefficients, ((0, 0), (0, 1)))
    )
    located, log_priors = _located(with_it, likely, counts, grid, divisor)
    ages, by_age = located.rivals.jumps[:, -1], located.evidence + log_priors
    age = _median(ages, softmax(by_age))
    if located.rivals.cells is not cells or age != with_it.rivals.jumps[0, -1]:
        with_it = _with_jump(fits, located.rivals.cells, age, with_it.coefficients)
    if (finer := located.rivals.cells) is not cells:
        fits = fit_rivals(Rivals.of(finer, fits.rivals.splines, MODELS, known), fits.coefficients)
    elsewhere = float(_log_sum(by_age, 0) - located.evidence[ages == age].item())
    log_odds = _PRIOR_ODDS + with_it.total_evidence - fits.total_evidence + elsewhere
    jump = Jump(log_odds, ages, log_priors, softmax(by_age), with_it.weights)
    return jump, with_it if log_odds > 0 else None


def _candidates(cells: Cells, grid: Floats, known: Floats) -> tuple[Floats, Floats]:
    """The edges at which a jump may lie, and the logarithm of the prior chance of each."""
    failed = np.flatnonzero(cells.spread[0])
    ages = cells.edges[max(failed[0], 1) : min(failed[-1] + 2, cells.edges.size - 1)]
    ages = np.setdiff1d(ages, known)
    if ages.size > _MOST_AGES and cells.edges.size == grid.size:
        ages = ages[:: ages.size // _MOST_AGES + 1]
    if ages.size < 2:
        return ages[:0], ages[:0]
    room = np.gradient(np.interp(ages, grid, np.arange(grid.size)))
    return ages, np.log(room / room.sum())


def _screened(fits: Fits, first: Indices, width: int | None = None) -> Floats:
    """By model and `first` cell: the evidence with a factor for that cell and all later ones, or
    for `width` cells, over that of all the `fits`.

    It is one step of Newton's method from each fit, which takes a rank-one update. A model that is
    needlessly rough gets no evidence.
    """
    rivals, rows = fits.rivals, np.flatnonzero(~fits.rivals.needlessly_rough(fits.evidence))
    found = Derivatives.at(rivals.cells, fits.logs[rows]).cautious()
    in_factor = partial(_sums_from, first=first, width=width)
    own, score = in_factor(found.diagonal), in_factor(found.score)
    shared = in_factor(rivals.weighted(found.diagonal, rows))
    if (shares := rivals.cells.span_shares).size:
        for row, of_design in enumerate(rivals.span_rows(found, rows)):
            of_spans = in_factor(shares * found.integrals[row]) * found.span_weights[row, :, None]
            own[row] += np.einsum("sa,sa->a", of_spans, of_spans)
            shared[row] += of_design.T @ of_spans
    covariances = np.linalg.inv(ridged(rivals.information(found, rows) + rivals.precisions[rows]))
    absorbed = covariances @ shared
    explained = np.einsum("rca,rca->ra", shared, absorbed)
    # A model with little weight is not fitted to the end, and what it has yet to gain is no jump.
    score -= (rivals.slope(fits.coefficients[rows], found, rows)[:, None] @ absorbed)[:, 0]
    precision = (own - explained).clip(0) + JUMP_SIZE**-2
    # Where one side expects few failures, an excess gains what Poisson says, not the parabola.
    fewer = np.minimum(own, found.of_level().sum(axis=1, keepdims=True) - own)
    excess = np.maximum(np.abs(score) / np.maximum(fewer, precision), 1e-4)
    gains = score**2 / precision * ((1 + excess) * np.log1p(excess) - excess) / excess**2
    gains -= np.log(precision * JUMP_SIZE**2) / 2
    evidence = np.full((fits.evidence.size, first.size), _NO_EVIDENCE)
    evidence[rows] = gains + fits.evidence[rows, None] - fits.total_evidence
    return evidence


def _sums_from(values: Floats, first: Indices, width: int | None) -> Floats:
    """Along the last axis: the sum from each `first` place to the end, or over `width` places."""
    size = values.shape[-1]
    if width:
        sums = values.copy()
        for lag in range(1, width):
            sums[..., :-lag] += values[..., lag:]
        return sums.take(first, axis=-1)
    return np.asarray(values[..., ::-1].cumsum(axis=-1).take(size - 1 - first, axis=-1))


def _log_sum(logs: Floats, axis: int) -> Floats:
    """SciPy's `logsumexp` spends several times as long on checks."""
    top = logs.max(axis=axis, keepdims=True)
    return np.asarray(np.log(np.exp(logs - top).sum(axis=axis)) + top.squeeze(axis))


def _evidence_of_heaps(fits: Fits, ages: Floats) -> Floats:
    """The most evidence for a heap in one cell or two, within three cells of each age.

    A jump can mimic one side of a heap, so it counts only where it explains more.
    """
    edges = fits.rivals.cells.edges
    cells = np.arange(edges.size - 1)
    windows = _screened(fits, cells, 1), _screened(fits, (cells - 1).clip(0), 2)
    each = np.max([_log_sum(one, 0) for one in windows], axis=0)
    return np.asarray(maximum_filter1d(each, 7)[edges.searchsorted(ages)])


def _with_jump(fits: Fits, cells: Cells, age: float, start: Floats) -> Fits:
    rivals = fits.rivals
    return fit_rivals(
        Rivals.of(cells, rivals.splines, MODELS, np.append(rivals.jumps[0], age)), start
    )


def _located(
    fits: Fits, ages: Floats, counts: Counts, grid: Floats, divisor: float
) -> tuple[Fits, Floats]:
    """The best of the `fits` with its last jump at each age, and the ages' log priors.

    The cells are split until they are finer than the doubt about that age.
    """
    best, rivals = np.atleast_1d(fits.evidence.argmax()), fits.rivals
    cells, known = rivals.cells, rivals.jumps[0, :-1]
    fitted_at, starts = ages[:1], fits.coefficients[best]
    for _ in range(_MOST_SPLITS):
        every, log_priors = _candidates(cells, grid, known)
        tried = np.isin(every, ages) | ~np.isin(every, rivals.cells.edges)
        jumps = np.column_stack([np.tile(known, (tried.sum(), 1)), every[tried]])
        at_each = Rivals.of(cells, rivals.splines, best, jumps)
        located = fit_rivals(at_each, starts[fitted_at[:-1].searchsorted(every[tried])], patience=0)
        fitted_at, starts = every[tried], located.coefficients
        chances = softmax(located.evidence + log_priors[tried])
        ages = every[tried][chances > 1e-6]
        edge = int(cells.edges.searchsorted(every[tried][chances.argmax()]))
        if chances.max() < _TOO_COARSE or cells.spread[0][edge - 1 : edge + 1].sum() < 2:
            break
        if (edges := _split_beside(cells.edges, edge, counts)).size == cells.edges.size:
            break
        cells = counts.cut(edges).divided_by(divisor)
    return located, log_priors[tried]


def _split_beside(edges: Floats, edge: int, counts: Counts) -> Floats:
    """With more edges in the two cells beside this one."""
    places = edge + np.arange(-_PARTS, _PARTS + 1) / _PARTS
    more = counts.aligned(np.interp(places, np.arange(edges.size), edges))
    # Too near an old edge, a new one adds nothing but rounding errors.
    apart = np.abs(more[:, None] - edges[edge - 1 : edge + 2]).min(axis=1) > 1e-9 * edges[edge]
    return np.union1d(edges, more[apart])
