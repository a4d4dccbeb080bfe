"""A test of whether groups have the same hazard, which also sees hazards that cross.

It is the multiple-direction log-rank test (Ditzhaus and Friedrich, 2018, arXiv:1807.05504). Each
unit has two scores: its failure less that expected, and the same weighted by the pooled survival.
The statistic is the quadratic form of each group's sums against the others', over all the groups.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from pyhazshape.base.checks import Floats, Indices
from pyhazshape.base.errors import Unavailable
from pyhazshape.curves.smooth import SmoothCurve
from pyhazshape.samples.crude import kaplan_meier, nelson_aalen
from pyhazshape.samples.lifetimes import Lifetimes, from_columns, joined
from pyhazshape.samples.risk_table import risk_table
from pyhazshape.samples.sample import Sample, as_sample
from pyhazshape.smooth.hazards import SmoothHazard
from pyhazshape.smooth.model import smooth_model

# A group's share of those at risk is taken as level within each of this many spans of age.
_SPANS = 20
_PERMUTATIONS, _BATCH = 400, 20
# With more units, or more failures in every group, the chi-squared is taken as it is.
_MOST_PERMUTED, _ENOUGH_FAILURES = 100_000, 200


class Scores(NamedTuple):
    """For each row: the pooled cumulative hazard at its entry and its exit, and its scores."""

    entry: Floats
    exit: Floats
    log_rank: Floats
    early: Floats


def crossing_pvalue(samples: Sequence[Sample]) -> float:
    """In small groups the statistic is larger than a chi-squared. So its mean and its variance are
    taken from random permutations of the groups' labels."""
    groups = [sample.as_units("compare") for sample in samples]
    data, codes = joined(groups), np.repeat(np.arange(len(groups)), [*map(len, groups)])
    if not data.n_events:
        raise Unavailable("no unit failed")
    rows = np.array(_of_inspections(data) if as_sample(data).rows_to_refit else _of_times(data))
    statistic, df = _Statistic(Scores(*rows), data.counts).of(codes[None])[:, 0]
    if not df:
        raise Unavailable("no unit failed while two groups were at risk")
    few = min(group.n_events for group in groups) < _ENOUGH_FAILURES
    if not few or data.n > _MOST_PERMUTED or (data.counts % 1).any():
        return float(special.chdtrc(df, statistic))
    rows = rows.repeat(data.counts.astype(np.intp), axis=1)
    # Sorting keeps the order of the rows and of the groups out of the result.
    units = _Statistic(Scores(*rows[:, np.lexsort(rows)]), np.ones(rows.shape[1]))
    labels = np.repeat(np.arange(len(groups)), sorted(int(group.n) for group in groups))
    rng = np.random.default_rng(0)
    batch = np.tile(labels, (_BATCH, 1))
    batches = (units.of(rng.permuted(batch, axis=1)) for _ in range(_PERMUTATIONS // _BATCH))
    drawn = np.concatenate([statistics for statistics, _ in batches])
    scale = max(drawn.var() / (2 * drawn.mean()), 1e-12) if drawn.any() else 1.0
    return float(special.chdtrc(drawn.mean() / scale or df, statistic / scale))


def expected_by_span(data: Lifetimes, codes: Indices) -> Floats:
    """The failures expected of each group in each span of age, if all have the same hazard."""
    return np.asarray(_Statistic(_of_times(data), data.counts).by_span(codes[None])[0])


def _of_times(data: Lifetimes) -> Scores:
    """Failures between common inspections count as ties at the later one."""
    table = risk_table(from_columns(data.ends, data.event, data.entry, data.weights))
    weights = np.append(1.0, kaplan_meier(table)[:-1])
    totals = np.append(0.0, nelson_aalen(table))
    weighted = np.append(0.0, (weights * table.hazard_jumps()).cumsum())
    entry = np.zeros(len(data)) if data.entry is None else data.entry
    first = np.where(entry > 0, table.time.searchsorted(entry, "right"), 0)
    last = table.time.searchsorted(data.ends) + 1
    early = data.event * weights[last - 1] - weighted[last] + weighted[first]
    return Scores(totals[first], totals[last], data.event - totals[last] + totals[first], early)


def _of_inspections(data: Lifetimes) -> Scores:
    """The mean of each score over the span of the failure, under the pooled smooth hazard."""
    curve = SmoothCurve.of(SmoothHazard(smooth_model(as_sample(data))))
    entry = np.zeros(len(data)) if data.entry is None else data.entry
    first, left, right = (
        curve.cumulative_hazard(t.clip(curve.start), True) for t in (entry, data.time, data.ends)
    )
    last = left + data.event * (1 - 1 / special.exprel((right - left).clip(max=700)))
    early = np.exp(-left) + data.event * np.exp(-right) - np.exp(-first)
    return Scores(first, last, data.event - last + first, early)


class _Statistic:
    """That of any division into groups, of rows that stand for `counts` units each."""

    def __init__(self, scores: Scores, counts: Floats) -> None:
        self._counts, self._scores = counts, _orthonormal([scores.log_rank, scores.early], counts)
        inner = np.quantile(
            scores.exit, np.linspace(0, 1, _SPANS + 1), weights=counts, method="inverted_cdf"
        )
        self._edges = np.union1d(inner, np.linspace(0, scores.exit.max(), 3))
        self._ends = [self._located(end) for end in (scores.exit, scores.entry)]
        self._expected = self.by_span(np.zeros((1, counts.size), np.intp))[0, 0]
        middles = (self._edges[1:] + self._edges[:-1]) / 2
        weights = _orthonormal([np.ones(middles.size), np.expm1(-middles)], self._expected)
        rank = min(len(weights), len(self._scores))
        self._scores, weights = self._scores[:rank], weights[:rank]
        self._products = weights[:, None] * weights * self._expected

    def of(self, codes: Indices) -> Floats:
        """The statistic and its degrees of freedom, for each row of the groups' `codes`."""
        if not len(self._scores):
            return np.zeros((2, len(codes)))
        expected = self.by_span(codes)
        shares = expected / np.where(self._expected > 0, self._expected, 1.0)
        sums = [_sums(codes, self._counts * score, codes.max() + 1) for score in self._scores]
        sizes, axes = np.linalg.eigh(np.tensordot(shares * (1 - shares), self._products, (2, 2)))
        free, others = sizes > 1e-12, 1 - expected.sum(axis=2) / self._expected.sum()
        squares = np.einsum("arg,rgab->rgb", sums, axes) ** 2 / np.where(free, sizes, np.inf)
        return np.array([(others * part.sum(axis=2)).sum(axis=1) for part in (squares, free)])

    def _located(self, totals: Floats) -> tuple[Indices, Floats]:
        """The span of each, and the failures expected of its row within that span."""
        spans = self._edges[1:-1].searchsorted(totals, "right")
        return spans, self._counts * (totals - self._edges[spans])

    def by_span(self, codes: Indices) -> Floats:
        """The failures expected, by row of `codes`, group and span."""
        widths, found = np.diff(self._edges), []
        shape = (len(codes), codes.max() + 1, widths.size)
        for spans, within in self._ends:
            ended, partly = (
                _sums(codes * widths.size + spans, x, shape[1] * shape[2]).reshape(shape)
                for x in (self._counts, within)
            )
            found.append(
                partly + widths * (ended.sum(axis=2, keepdims=True) - ended.cumsum(axis=2))
            )
        return np.asarray(found[0] - found[1]).clip(0)


def _sums(codes: Indices, values: Floats, size: int) -> Floats:
    return np.array([np.bincount(row, values, size) for row in codes])


def _orthonormal(rows: Sequence[Floats], weights: Floats) -> Floats:
    """Gram and Schmidt's rows, without any that the earlier ones determine."""
    found: list[Floats] = []
    for row in rows:
        rest = row - sum(one * (one * row @ weights) for one in found)
        if (size := rest**2 @ weights) > 1e-20 * (row**2 @ weights):
            found.append(rest / np.sqrt(size))
    return np.array(found)
