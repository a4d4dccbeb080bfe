"""The mid-p beta product interval, by moments (Fay, Brittain and Proschan, 2013; Fay and Brittain,
2016). Without censoring it is the mid-p binomial interval.

Each time at which d of the Y units at risk fail multiplies the survival by a Beta(Y - d + 1, d).
That product bounds it from above. One more failure, just after the age in question, bounds it from
below. The interval takes its quantiles from an even mixture of the two. The exact interval takes
each limit from its own product, and without censoring is that of Clopper and Pearson.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import special
from scipy.optimize.elementwise import find_root

from pyhazshape.base.checks import Floats, Indices
from pyhazshape.samples.grouped import Grouped

# A search for a life first looks at this many states, since with late entry a bound can turn back.
_PROBES = 129


class BetaProduct:
    """Bounds at the confidence `level`, for units that outlived the age `given`.

    State 2i is that at row i of the table, and state 2i + 1 that until the next row. The upper
    bound takes each failure at its latest age, and the lower bound at its earliest.

    If the survival is that of the `recorded` times, no failure comes after its own time.
    """

    def __init__(
        self,
        data: Grouped,
        level: float,
        given: float | None,
        recorded: bool = False,
        exact: bool = False,
    ) -> None:
        self._recorded, self._exact = None, exact
        if recorded and (data.latest > data.table.time).any():
            by_then = replace(data, latest=data.table.time)
            self._recorded = BetaProduct(by_then, level, given, exact=exact)
        table, self._data, self._tail = data.table, data, (1 - level) / 2
        self._start = table.start if given is None else max(given, table.start)
        # For the lower and for the upper bound: the first row whose failures may, or must, count.
        self._first = [0, 0]
        if given is not None:
            known = data.earliest == data.latest
            self._first[0] = int(data.latest.searchsorted(given, "right"))
            self._first[1] = int(
                np.count_nonzero((data.earliest < given) | known & (data.latest == given))
            )
        self._moments = [
            _moments(table.failures, table.at_risk - less) for less in (data.unsure, 0.0)
        ]
        self._sparse = np.append(0.0, (np.diff(table.time) / table.at_risk[1:].clip(1)).cumsum())

    def survival(self, t: Floats) -> Floats:
        if self._recorded is not None:
            return self._recorded.survival(t)
        data = self._data
        rows = data.earliest.searchsorted(t, "left")
        rows += (data.latest.take(rows, mode="clip") == t) & (
            data.earliest.take(rows, mode="clip") == t
        )
        low = self._states(rows - 1, t)
        high = self._states(data.latest.searchsorted(t, "right") - 1, t)
        return np.array([self._quantile(0, low), self._quantile(1, high)])

    def lives(self, shares: Floats) -> Floats:
        """If the data end too soon, the lower bound is their end and the upper one infinite."""
        data, last = self._data, 2 * self._data.table.time.size - 2
        found = np.array([[self._passing(side, 1 - p, last) for p in shares] for side in (0, 1)])
        ages = np.array(
            [
                data.earliest.take(found[0] // 2, mode="clip"),
                data.latest.take(found[1] // 2, mode="clip"),
            ]
        )
        return np.where(found > last, [[data.table.end], [np.inf]], ages).clip(self._start)

    def _states(self, rows: Indices, t: Floats) -> Indices:
        """No state lies past the last row, where no unit is at risk."""
        time, rows = self._data.table.time, rows.clip(0)
        return np.minimum(2 * rows + (t > time[rows]), 2 * time.size - 2)

    def _passing(self, side: int, survival: float, last: int) -> int:
        """The state from which this bound stays below `survival`; or one past the `last`."""
        low, high = -1, last + 1
        while high - low > 1:
            states = np.unique(np.linspace(low + 1, high - 1, _PROBES).round().astype(np.intp))
            passed = _mixture(survival, *self._betas(side, states)) > (
                1 - self._tail if side else self._tail
            )
            kept = np.flatnonzero(~passed).max(initial=-1)
            low, high = np.append(low, states)[kept + 1], np.append(states, high)[kept + 1]
        return int(high)

    def _quantile(self, side: int, states: Indices) -> Floats:
        distinct, index = np.unique(states, return_inverse=True)
        betas, chance = self._betas(side, distinct), 1 - self._tail if side else self._tail
        return mixture_quantile(betas, chance)[index]

    def _betas(self, side: int, states: Indices) -> tuple[Floats, ...]:
        """The two parameters of the upper product, and those of the lower one."""
        rows, first = states // 2, self._first[side]
        stop = np.maximum(rows + 1, first)
        mean, spread = (sums[stop] - sums[first] for sums in self._moments[side])
        with np.errstate(divide="ignore"):
            units = self._next_at_risk(states)
            more = np.log1p(1 / units), np.log1p(1 / units / (units + 2))
        upper, lower = _matched(mean, spread), _matched(mean - more[0], spread + more[1])
        if self._exact:
            upper = lower = upper if side else lower
        return *upper, *lower

    def _next_at_risk(self, states: Indices) -> Floats:
        """The units among which one more fails.

        With late entry, an earlier age may have had fewer. So it is at most their harmonic mean
        over the ages so far, or a stretch that few units saw would count as safe.
        """
        table, rows, after = self._data.table, states // 2, (states + 1) // 2
        units = table.at_risk[after] - table.failures[rows] * (after == rows)
        since = self._sparse[after] - np.interp(self._start, table.time, self._sparse)
        ages = table.time[after] - self._start
        fewest = np.divide(
            ages, since, out=np.full(ages.size, np.inf), where=(ages > 0) & (since > 0)
        )
        # Nothing can have been missed before the start, unless it is age 0.
        unseen = (ages <= 0) & ((self._start > 0) | (table.at_risk[0] == 0))
        return np.where(unseen, np.inf, np.minimum(units, fewest))


def _moments(failures: Floats, at_risk: Floats) -> tuple[Floats, Floats]:
    """Before each row: the logarithms of the product's mean, and of its mean square over the square
    of that."""
    odds = failures / (at_risk - failures + 1)
    return np.append(0.0, -np.log1p(odds).cumsum()), np.append(
        0.0, np.log1p(odds / (at_risk + 2)).cumsum()
    )


def _matched(mean: Floats, spread: Floats) -> tuple[Floats, Floats]:
    """The Beta with these logarithms of moments. A parameter of 0 stands for a certain 0 or 1."""
    with np.errstate(divide="ignore", invalid="ignore"):
        rest = -np.expm1(mean)
        first = np.maximum(rest / np.expm1(spread) - np.exp(mean), 0.0)
        second = first * rest / np.exp(mean)
    return np.where(rest > 0, first, 1.0), np.where(
        (first > 0) | (rest == 0), np.nan_to_num(second), 1.0
    )


def mixture_quantile(betas: tuple[Floats, ...], chance: float) -> Floats:
    """Of the even mixture of two beta distributions, whose four parameters these are."""
    root = find_root(
        lambda s, *parts: _mixture(s, *parts) - chance,
        (0.0, 1.0),
        args=betas,
        tolerances={"xrtol": 1e-12},
    )
    # Half of the mixture may lie at 0 or at 1, and then the bound does too.
    return np.where(root.status == -1, float(chance > 0.5), root.x)


def _mixture(survival: ArrayLike, *betas: Floats) -> Floats:
    """The chance of a survival below this one."""
    parts = (
        np.where(a > 0, special.betainc(a + (a == 0), b + (b == 0), survival) * (b > 0), 1.0)
        for a, b in (betas[:2], betas[2:])
    )
    return np.asarray(sum(parts) / 2)
