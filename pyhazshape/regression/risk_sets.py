"""Sums over the units at risk, and Cox's partial likelihood, for one stratum."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from types import MappingProxyType
from typing import Any

import numpy as np

from pyhazshape.base.checks import Floats, Indices
from pyhazshape.samples.lifetimes import Lifetimes
from pyhazshape.samples.risk_table import RiskTable, covering_sums, range_sums, risk_table

TIES = ("efron", "breslow", "efron-rows")
# Up to this many tied failures, Efron's sum is taken term by term.
_EXACT = 1024
_BLOCK = 2048


@dataclass(frozen=True)
class Derivatives:
    """A log-likelihood, its gradient, and minus its Hessian or a stand-in for that."""

    value: float
    gradient: Floats
    information: Floats

    def __add__(self, other: Derivatives) -> Derivatives:
        return Derivatives(
            self.value + other.value,
            self.gradient + other.gradient,
            self.information + other.information,
        )


class RiskSets:
    """One stratum's `data` and covariates `x`, from the longest time to the shortest, and at
    one time the censored rows first.

    `table` counts the units. Row i is at risk at its times ``first[i]`` to ``last[i]``. `side`
    holds any other columns: each row's "offset", its "cluster", and its "place" in the table.
    """

    side: Mapping[str, Any] = MappingProxyType({})  # The pickles of release 0.1.0 have none.

    def __init__(
        self, data: Lifetimes, x: Floats, ties: str, side: Mapping[str, Any] = side
    ) -> None:
        # Resamples follow this order, and the default sort leaves ties as the processor has them.
        order = np.argsort(data.time.view(np.uint64) << 1 | ~data.event, kind="stable")[::-1]
        self.data = data = data.take(order)
        self.x, self.ties = np.take(x.T, order, axis=1).T, ties
        self.side = {name: column[order] for name, column in side.items()}
        self.weights = data.counts
        self.table: RiskTable = risk_table(data)
        time = self.table.time
        self.last = time.searchsorted(data.time)
        self.first = np.zeros(len(data), np.intp)
        if data.entry is not None:
            self.first = time.searchsorted(data.entry) + (data.entry > 0)
        #: The rows that failed, and the rows of `table` at which any did.
        self.failed, self.moments = np.flatnonzero(data.event), np.flatnonzero(self.table.failures)
        self._moment_of = self.moments.searchsorted(self.last[self.failed])
        self._reaching = len(data) - self.last[::-1].searchsorted(np.arange(time.size))
        self._late = bool((self.first > (time[0] > 0)).any())

    @property
    def members(self) -> Indices:
        """The number of each row's cluster. Without clusters, each row is one."""
        members: Indices = self.side.get("cluster", self.side["place"])
        return members

    def scores(self, b: Floats) -> Floats:
        """Each row's log risk."""
        return np.asarray(self.x @ b + self.side.get("offset", 0.0))

    def risks(self, b: Floats) -> Floats:
        """Each row's relative risk, times its weight."""
        return self.weights * np.exp(self.scores(b))

    def at_risk(self, values: Floats, rows: Indices | slice = slice(None)) -> Floats:
        """At these rows of `table`, the sum of `values` over the units at risk."""
        if self._late:
            return covering_sums(self.first, self.last + 1, values, self.table.time.size)[rows]
        sums: Floats = values.cumsum()[self._reaching[rows] - 1]
        return sums * (self.table.at_risk[rows] > 0)

    def accrued(self, amounts: Floats) -> Floats:
        """For each unit, the sum of the `amounts` at the rows of `table` where it is at risk."""
        if self._late:
            return range_sums(self.first, self.last + 1, amounts)
        return amounts.cumsum()[self.last]

    def partial(self, b: Floats, factor: Floats | None = None) -> Derivatives:
        """The partial log-likelihood at `b`. A `factor` multiplies each failure time's part."""
        factor = np.ones(self.moments.size) if factor is None else factor
        value, risks, residuals, expected, totals = self._shares(self.scores(b), factor)
        moment, share, count = self._terms
        scale = count * factor[moment] / totals / totals
        whole = np.array([self.at_risk(risks * part, self.moments) for part in self.x.T])
        whole = whole.reshape(b.size, self.moments.size)
        information = _gram(self.x.T, expected) - _gram(whole, self._by_moment(moment, scale))
        if share.any():
            tied = np.array([self._of_failures(risks * part) for part in self.x.T])
            tied = tied.reshape(whole.shape)
            mixed = (whole * self._by_moment(moment, scale * share)) @ tied.T
            information += mixed + mixed.T - _gram(tied, self._by_moment(moment, scale * share**2))
        return Derivatives(value, residuals @ self.x, information)

    def residuals(self, scores: Floats) -> tuple[float, Floats]:
        """The partial log-likelihood of these log risks, and its gradient in them."""
        value, _, residuals, _, _ = self._shares(scores, np.ones(self.moments.size))
        return value, residuals

    def influences(self, b: Floats) -> tuple[Floats, Floats]:
        """Each row's weighted score residuals, and the Schoenfeld residuals of the `failed`
        rows."""
        _, risks, residuals, _, totals = self._shares(self.scores(b), np.ones(self.moments.size))
        (moment, share, count), failed = self._terms, self.failed
        scores, apart = np.empty((b.size, risks.size)), np.empty((b.size, failed.size))
        jumps, failures = np.zeros(self.table.time.size), self.table.failures[self.moments]
        for place, column in enumerate(self.x.T):
            sums = self.at_risk(weighted := risks * column, self.moments)[moment]
            if tied := share.any():
                sums -= share * self._of_failures(weighted)[moment]
            means = count * sums / totals
            jumps[self.moments] = self._by_moment(moment, means / totals)
            accrued = self.accrued(jumps)
            if tied:
                accrued[failed] -= self._by_moment(moment, means / totals * share)[self._moment_of]
            centres = (self._by_moment(moment, means) / failures)[self._moment_of]
            scores[place] = column * residuals + risks * accrued
            scores[place, failed] -= self.weights[failed] * centres
            apart[place] = column[failed] - centres
        return scores.T, apart.T

    def hazard_steps(self, b: Floats) -> Floats:
        """At each row of `table`, for a unit at the centre: the step of the cumulative hazard, its
        variance, and then that step times the mean of each covariate among the units at risk."""
        risks, (moment, share, count) = self.risks(b), self._terms
        totals, *sums = (
            self.at_risk(part, self.moments)[moment] - share * self._of_failures(part)[moment]
            for part in (risks, *(risks * self.x.T))
        )
        steps = np.zeros((2 + b.size, self.table.time.size))
        for place, part in enumerate([totals, np.ones(totals.size), *sums]):
            steps[place, self.moments] = self._by_moment(moment, count / totals * part / totals)
        return steps

    def _shares(
        self, scores: Floats, factor: Floats
    ) -> tuple[float, Floats, Floats, Floats, Floats]:
        """The value; each row's risk, residual and expected failures; each term's total risk."""
        scores = scores - (scores.max() + scores.min()) / 2
        risks, (moment, share, count) = self.weights * np.exp(scores), self._terms
        whole, tied = self.at_risk(risks, self.moments), self._of_failures(risks)
        totals = whole[moment] - share * tied[moment]
        value = float(self.weights[self.failed] @ scores[self.failed] - count @ np.log(totals))
        rates, jumps = count * factor[moment] / totals, np.zeros(self.table.time.size)
        jumps[self.moments] = self._by_moment(moment, rates)
        accrued = self.accrued(jumps)
        accrued[self.failed] -= self._by_moment(moment, rates * share)[self._moment_of]
        expected = risks * accrued
        residuals = -expected
        residuals[self.failed] += self.weights[self.failed] * factor[self._moment_of]
        return value, risks, residuals, expected, totals

    def _of_failures(self, values: Floats) -> Floats:
        """At each failure time, the sum of `values` over the units that failed."""
        return self._by_moment(self._moment_of, values[self.failed])

    def _by_moment(self, moment: Indices, values: Floats) -> Floats:
        return np.asarray(np.bincount(moment, values, self.moments.size), np.float64)

    @cached_property
    def _terms(self) -> tuple[Indices, Floats, Floats]:
        """The denominators: each one's failure time, the share of the risk of that time's failures
        that has left it, and how often it counts."""
        failures, every = self.table.failures[self.moments], np.arange(self.moments.size)
        if self.ties == "breslow":
            return every, np.zeros(every.size), failures
        sizes = failures
        if self.ties == "efron-rows":
            sizes = self._by_moment(self._moment_of, np.ones(self.failed.size))
        exact = np.minimum(sizes, _EXACT).astype(np.intp)
        moment = np.repeat(every, exact)
        left = np.arange(moment.size) - np.repeat(exact.cumsum() - exact, exact) + 1.0
        parts = [(moment, left, np.ones(moment.size))]
        for large in np.flatnonzero(sizes > _EXACT):
            nodes, counts = _nodes(sizes[large])
            parts.append((np.full(nodes.size, large), nodes, counts))
        moment, left, count = map(np.concatenate, zip(*parts, strict=True))
        return moment, 1 - left / sizes[moment], count * (failures / sizes)[moment]


def _gram(rows: Floats, weights: Floats) -> Floats:
    """``rows * weights @ rows.T``, in blocks that stay in the cache."""
    total = np.zeros((len(rows), len(rows)))
    for start in range(0, weights.size, _BLOCK):
        part = rows[:, start : start + _BLOCK]
        total += (part * weights[start : start + _BLOCK]) @ part.T
    return total


def _nodes(size: float) -> tuple[Floats, Floats]:
    """Gauss's two-point rule for a sum over the whole numbers from `_EXACT` + 1 to `size`.

    Its blocks are 0.4% wide, which makes it good to 1e-10 for the terms of Efron's likelihood.
    """
    edges = np.unique(np.geomspace(_EXACT, size, int(256 * np.log(size / _EXACT)) + 2).round())
    widths = np.diff(edges)
    middles, reach = edges[1:] - (widths - 1) / 2, np.sqrt((widths**2 - 1) / 12)
    return np.concatenate([middles - reach, middles + reach]), np.tile(widths / 2, 2)
