"""The share that fails by each mode: the integral of its hazard times the overall survival."""

from __future__ import annotations

from collections.abc import Callable, Mapping

import numpy as np

from pyhazshape.base.checks import Floats

# Gauss's rule is exact to rounding on cells in which the cumulative hazard gains at most _STEP.
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_STEP, _ALL_FAILED = 0.5, 45.0


class Incidence:
    """`total` gives the overall cumulative hazard, and `hazards` a row of rates for each mode.

    Both are smooth between the `marks`. An `endless` one goes on past the last of them. In each
    cell the fall of the survival is shared out, so that the shares and the survival add up to 1.
    """

    def __init__(
        self,
        total: Callable[[Floats], Floats],
        hazards: Callable[[Floats], Floats],
        atoms: Mapping[float, Floats],
        marks: Floats,
        endless: bool,
    ) -> None:
        self._total, self._hazards = total, hazards
        times = np.array([time for time in atoms if time > marks[0]])
        marks = np.unique(np.concatenate([marks, times, np.nextafter(times, 0)]))
        if endless:
            with np.errstate(over="ignore"):
                later = (marks[-1] or 1.0) * 2.0 ** np.arange(-30, 200)
            marks = np.union1d(marks, later[(later > marks[0]) & (later < 1e300)])
        self.marks = _refined(total, marks)
        self.totals = total(self.marks)
        failed, lived = self._cells(np.append(self.marks[0], self.marks[:-1]), self.marks)
        falls = -np.diff(np.exp(-self.totals), prepend=1.0)
        for time, sizes in atoms.items():
            if time <= self.marks[-1] and sizes.any():
                cell = self.marks.searchsorted(time)
                failed[:, cell] = falls[cell] * sizes / sizes.sum()
        self._failed, self._lived = failed.cumsum(axis=1), lived.cumsum()

    @property
    def ends(self) -> bool:
        """Whether all units have failed by the last of the marks."""
        return bool(self.totals[-1] >= _ALL_FAILED)

    def at(self, t: Floats) -> tuple[Floats, Floats]:
        """The shares by each age, with a row for each mode; and the mean of ``min(life, t)``."""
        start, inner = self.marks[0], np.clip(np.nan_to_num(t), self.marks[0], self.marks[-1])
        cell = self.marks.searchsorted(inner, "right") - 1
        failed, lived = self._cells(self.marks[cell], inner)
        lived += self._lived[cell] + np.minimum(t, start)
        return (failed + self._failed[:, cell]) * (t >= start), lived

    def between(self, first: Floats, last: Floats) -> Floats:
        """Of the failures between each two ages, the share of each mode."""
        ends, index = np.unique(np.append(first, last), return_inverse=True)
        shares = self.at(ends)[0]
        found = (shares[:, index[first.size :]] - shares[:, index[: first.size]]).clip(0)
        lost = found.sum(axis=0) < 1e-9  # So few get there that the difference has no digits.
        found[:, lost] = self._hazards((first[lost] + last[lost]) / 2)
        return _in_proportion(found)

    def _cells(self, lefts: Floats, rights: Floats) -> tuple[Floats, Floats]:
        widths = rights - lefts
        ages = (lefts[:, None] + widths[:, None] * (_NODES + 1) / 2).ravel()
        left = np.exp(-self._total(ages)).reshape(-1, _NODES.size) * _WEIGHTS / 2
        rates = self._hazards(ages)
        shares = _in_proportion((rates.reshape(len(rates), *left.shape) * left).sum(axis=2))
        falls = np.exp(-self._total(lefts)) - np.exp(-self._total(rights))
        return shares * falls, left.sum(axis=1) * widths


def _in_proportion(parts: Floats) -> Floats:
    whole = parts.sum(axis=0)
    even = np.full(parts.shape, 1 / len(parts))
    return np.asarray(np.divide(parts, whole, out=even, where=whole > 0))


def _refined(total: Callable[[Floats], Floats], marks: Floats) -> Floats:
    """Up to the first mark by which all have failed, with each steep cell cut into even parts."""
    for _ in range(4):
        totals = total(marks)
        kept = slice(np.count_nonzero(totals < _ALL_FAILED) + 1)
        marks, gains = marks[kept], np.diff(np.minimum(totals[kept], 2 * _ALL_FAILED))
        cuts = [
            np.linspace(marks[cell], marks[cell + 1], int(gains[cell] / _STEP) + 2)
            for cell in np.flatnonzero(gains > _STEP)
        ]
        marks = np.unique(np.concatenate([marks, *cuts]))
    return marks
