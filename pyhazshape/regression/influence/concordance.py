"""Harrell's concordance, counted as R's survival package counts it, in O(n log n)."""

from collections.abc import Collection, Iterable

import numpy as np

from pyhazshape.base.checks import Floats, Indices
from pyhazshape.regression.risk_sets import RiskSets


def concordance(strata: Iterable[RiskSets], b: Floats) -> float:
    """Of the pairs of a failure and a unit of its stratum that outlived it: the share in which the
    failure had the higher risk. Equal risks count as half."""
    agreeing, pairs = np.sum(
        [_as_failure(sets, _ranks(sets, b)) @ sets.weights[sets.failed] for sets in strata], axis=0
    )
    return float(agreeing / pairs) if pairs else np.nan


def concordance_error(strata: Collection[RiskSets], b: Floats) -> float:
    """Its standard error, from the squared influences of the clusters, or else of the rows."""
    parts = []
    for sets in strata:
        counts = _as_survivor(sets, ranks := _ranks(sets, b))
        counts[:, sets.failed] += _as_failure(sets, ranks)
        parts.append(counts * sets.weights)
    members = np.concatenate([sets.members for sets in strata])
    agreeing, pairs = (np.bincount(members, row) for row in np.concatenate(parts, axis=1))
    if not pairs.any():
        return np.nan
    # Each pair was counted from both of its rows.
    return float(2 * np.linalg.norm(agreeing - pairs * agreeing.sum() / pairs.sum()) / pairs.sum())


def _ranks(sets: RiskSets, b: Floats) -> Indices:
    # Equal rows must tie, which a product of matrices does not promise.
    scores = sum(
        (column * part for column, part in zip(sets.x.T, b, strict=True)), sets.scores(0 * b)
    )
    return np.unique(scores, return_inverse=True)[1]


def _as_survivor(sets: RiskSets, ranks: Indices) -> Floats:
    """For each row, the weight of the failures that it outlived: those that agree, and all."""
    failed, keys = sets.failed, sets.data.event - 2 * sets.last
    ends = (
        keys[failed].searchsorted(keys, "right"),
        (-sets.last[failed]).searchsorted(1 - sets.first),
    )
    start, stop = (_weight_below(ranks[failed], sets.weights[failed], end, ranks) for end in ends)
    below, everything = stop - start
    return np.array([everything - below, everything])


def _as_failure(sets: RiskSets, ranks: Indices) -> Floats:
    """For each failure, the weight of the rows that outlived it: those that agree, and all."""
    failed, keys = sets.failed, sets.data.event - 2 * sets.last
    counts = _weight_below(ranks, sets.weights, keys.searchsorted(keys[failed]), ranks[failed])
    if sets.data.entry is not None:
        order = np.argsort(-sets.first)
        later = (-sets.first[order]).searchsorted(-sets.last[failed])
        counts -= _weight_below(ranks[order], sets.weights[order], later, ranks[failed])
    return counts


def _weight_below(ranks: Indices, weights: Floats, stops: Indices, limits: Indices) -> Floats:
    """For each stop and limit: of the rows before the stop, the weight of those that rank below the
    limit plus half that of those at it; and the weight of all.

    This is a wavelet matrix. Each pass sorts the rows by one more bit, and follows every range.
    """
    starts, below = np.zeros_like(stops), np.zeros(stops.size)
    everything = np.append(0.0, weights.cumsum())[stops]
    for bit in reversed(range(int(max(ranks.max(initial=0), limits.max(initial=0))).bit_length())):
        clear, high = ranks & (1 << bit) == 0, limits & (1 << bit) > 0
        before = np.append(0, clear.cumsum())
        order = np.concatenate([np.flatnonzero(clear), np.flatnonzero(~clear)])
        ranks, weights = ranks[order], weights[order]
        first, last = before[starts], before[stops]
        totals = np.append(0.0, weights[: before[-1]].cumsum())
        below += high * (totals[last] - totals[first])
        starts = np.where(high, before[-1] + starts - first, first)
        stops = np.where(high, before[-1] + stops - last, last)
    totals = np.append(0.0, weights.cumsum())
    return np.array([below + (totals[stops] - totals[starts]) / 2, everything])
