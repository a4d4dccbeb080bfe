"""Many rival models for the same cells, and the linear algebra that they share.

Rivals on one axis have the same B-splines, of which a cell meets only four. So each product with
the design is one product of matrices for each axis, and not one for each rival.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache, cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse

from pyhazshape.base.checks import Flags, Floats, Indices
from pyhazshape.samples.cells import Cells
from pyhazshape.smooth.likelihood import Derivatives, log_likelihood
from pyhazshape.smooth.splines import AXIS, GRID, JUMP_SIZE, MODELS, Splines

#: Some of the rivals, in order.
Rows = Indices | slice
ALL = slice(None)
_AXES = np.arange(AXIS.max() + 2)
_FAR_BEHIND = np.log(1000)


@dataclass(frozen=True, eq=False)
class Rivals:
    """Some `models`, in order, for these cells. Each has a row of the ages of its `jumps`."""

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
        return self._design(self.splines.basis(ages), ages)

    @cached_property
    def design(self) -> Floats:
        return self._design(self._basis, self.cells.ages)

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

    def needlessly_rough(self, evidence: Floats) -> Flags:
        """The rivals with next to no `evidence` beside a stiffer one of the same axis and rise.

        A jump does some of the work of roughness, so it would not bring them back.
        """
        if not np.array_equal(self.models, MODELS):
            return np.zeros(self.models.size, bool)
        by_roughness = evidence.reshape(GRID)
        return np.ravel(np.maximum.accumulate(by_roughness, axis=1) > by_roughness + _FAR_BEHIND)

    def log_hazards(self, coefficients: Floats, ages: Floats) -> Floats:
        """By rival and age, in units of the median failure."""
        return self._sums(coefficients, self.splines.basis(ages), self._steps(ages), ALL)

    def logs(self, coefficients: Floats, rows: Rows = ALL) -> Floats:
        """The logarithm of each hazard's integral over each cell."""
        return self._sums(coefficients, self._basis, self._cell_steps, rows) + self.offsets

    def log_posterior(self, coefficients: Floats, rows: Rows = ALL) -> Floats:
        penalty = (coefficients[:, None] @ self.precisions[rows] @ coefficients[..., None])[:, 0, 0]
        return np.asarray(log_likelihood(self.cells, self.logs(coefficients, rows)) - penalty / 2)

    def slope(self, coefficients: Floats, found: Derivatives, rows: Rows = ALL) -> Floats:
        """That of the log posterior, from the derivatives that were `found` at the coefficients."""
        of_prior = (coefficients[:, None] @ self.precisions[rows])[:, 0]
        return np.asarray(self.projected(found.score, rows) - of_prior)

    def projected(self, values: Floats, rows: Rows = ALL) -> Floats:
        """Each rival's `values` by cell, times its design."""
        of_splines = self._by_axis(values, self._basis, rows)
        if not self.jumps.size:
            return of_splines
        return np.column_stack([of_splines, (self._cell_steps[rows] @ values[..., None])[..., 0]])

    def squared(self, weights: Floats, rows: Rows = ALL) -> Floats:
        """The products of each rival's columns, summed with its `weights` by cell."""
        size, count = self.splines.size, self.jumps.shape[1]
        found = self._by_axis(weights, self._products, rows)[:, _band_places(size, count)]
        for jump in range(count):
            across = self.projected(weights * self._cell_steps[rows, jump], rows)
            found[:, size + jump] = found[:, :, size + jump] = across
        return found

    def weighted(self, weights: Floats, rows: Rows = ALL) -> Floats:
        """By rival, coefficient and cell: each design, times its `weights` by cell."""
        columns: Floats = np.ascontiguousarray(self._basis.mT)[AXIS[self.models[rows]]]
        if self.jumps.size:
            columns = np.concatenate([columns, self._cell_steps[rows]], axis=1)
        columns *= weights[:, None]
        return columns

    def information(self, found: Derivatives, rows: Rows = ALL) -> Floats:
        """That of the data on each rival's coefficients."""
        information = self.squared(found.diagonal, rows)
        if self.cells.span_counts.size:
            of_spans = self.span_rows(found, rows)
            information += of_spans.mT @ of_spans
        return information

    def span_rows(self, found: Derivatives, rows: Rows = ALL) -> Floats:
        """By rival, span and coefficient: the rows whose squares add to the information."""
        shares, integrals = self.cells.span_shares, found.integrals
        totals = self._by_axis(integrals, self._span_products, rows)
        totals = totals.reshape(len(integrals), len(shares), self.splines.size)
        if self.jumps.size:
            of_jumps = (integrals[:, None] * self._cell_steps[rows]) @ shares.T
            totals = np.concatenate([totals, of_jumps.mT], axis=2)
        totals *= found.span_weights[..., None]
        return totals

    @cached_property
    def _basis(self) -> Floats:
        return self.splines.basis(self.cells.ages)

    @cached_property
    def _cell_steps(self) -> Floats:
        return self._steps(self.cells.ages)

    @cached_property
    def _products(self) -> Floats:
        """By axis and cell: each spline times itself and the next three, and then a 0."""
        basis, size = self._basis, self.splines.size
        bands = (basis[..., lag:] * basis[..., : size - lag] for lag in range(4))
        return np.concatenate([*bands, np.zeros((*basis.shape[:2], 1))], axis=2)

    @cached_property
    def _span_products(self) -> dict[int, Any]:
        """For each axis: by cell, each span's share of it times each spline."""
        shares, size = self.cells.span_shares, self.splines.size
        cells, spans = np.nonzero(shares.T)
        starts, found = 4 * cells.searchsorted(np.arange(shares.shape[1] + 1)), {}
        for axis in {*AXIS[self.models].tolist()}:
            basis = self._basis[axis]
            met = np.minimum((basis != 0).argmax(axis=1), size - 4)[cells, None] + np.arange(4)
            values = shares[spans, cells][:, None] * basis[cells[:, None], met]
            parts = values.ravel(), (size * spans[:, None] + met).ravel(), starts
            found[axis] = sparse.csr_array(parts, shape=(len(basis), size * len(shares)))
        return found

    def _steps(self, ages: Floats) -> Floats:
        """By rival, jump and age: 1 past the jump."""
        return (ages > self.jumps[..., None]).astype(np.float64)

    def _design(self, basis: Floats, ages: Floats) -> Floats:
        own: Floats = basis[AXIS[self.models]]
        return np.concatenate([own, self._steps(ages).mT], axis=2) if self.jumps.size else own

    def _sums(self, coefficients: Floats, basis: Floats, steps: Floats, rows: Rows) -> Floats:
        size = self.splines.size
        sums = self._by_axis(coefficients[:, :size], basis.mT, rows)
        if self.jumps.size:
            sums += (coefficients[:, None, size:] @ steps[rows])[:, 0]
        return sums

    def _by_axis(self, values: Floats, matrices: Any, rows: Rows) -> Floats:
        """Each row of `values` times the matrix of its rival's axis."""
        ends = AXIS[self.models[rows]].searchsorted(_AXES).tolist()
        return np.concatenate(
            [values[a:b] @ matrices[axis] for axis, (a, b) in enumerate(pairwise(ends)) if a < b]
        )


@cache
def _band_places(size: int, n_jumps: int) -> Indices:
    """For each pair of coefficients, its place among the `_products`."""
    first, second = np.indices((size + n_jumps, size + n_jumps))
    lag, low = np.abs(first - second), np.minimum(first, second)
    places = lag * size - lag * (lag - 1) // 2 + low
    return np.where((lag < 4) & (low + lag < size), places, -1)
