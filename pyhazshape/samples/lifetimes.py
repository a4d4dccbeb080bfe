"""The one container, and the one validator, of lifetime data."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NoReturn, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from pyhazshape.base import limits, naming
from pyhazshape.base.checks import (
    Flags,
    Floats,
    Indices,
    as_counts,
    as_events,
    as_non_negative,
    int_if_whole,
    read_only,
    refuse_data,
)
from pyhazshape.base.errors import Unavailable
from pyhazshape.samples.arguments import aligned, time_and_event
from pyhazshape.samples.order import Order, check_order, in_order
from pyhazshape.samples.plans import USUAL_WIDTH, life_table_rows, renewal_rows
from pyhazshape.samples.rounding import tied_columns

_ANY_SHAPE = "fit an increasing, decreasing, bathtub or convex shape without it"
_USE_FIT = "hs.fit takes such data"
_COLUMNS = ("entry", "event", "right", "time", "weights")


class Lifetimes:
    """Lifetime data, validated and immutable, which may be censored, truncated or weighted.

    pandas Series are paired by their index. Times that differ only by floating-point rounding are
    made equal. For other kinds of data, see `from_intervals`, `from_life_table` and
    `from_renewals`.

    Parameters
    ----------
    time : array_like, shape (n,)
        The age of each unit when it failed or was last seen working. It may also be
        scikit-survival's structured array, which holds the events too.
    event : array_like, shape (n,), optional
        1 or True if the unit failed, and 0 or False if it was censored. By default all failed.
    entry : array_like, shape (n,), optional
        The age at which observation began. A unit is at risk on ``(entry, time]``, and with an
        entry of 0 also at 0. A row whose entry equals its time is left out, with a warning.
    weights : array_like, shape (n,), optional
        Frequencies: a weight of 3 equals three rows. A row of weight 0 is checked and not kept.

    Attributes
    ----------
    time, event : ndarray
        The age in each row that was kept, and whether the row is a failure.
    entry, weights : ndarray or None
        The entry ages and the frequencies, if there are any.
    right : ndarray or None
        It is None unless some failure is known only to lie in an interval. That interval is then
        ``(time, right]``, and in the other rows `right` equals `time`.

    Examples
    --------
    >>> Lifetimes([2.0, 3.5, 7.0], [1, 1, 0])
    Lifetimes(n=3, failures=2, censored=1)
    """

    __slots__ = (*_COLUMNS, "_order", "_positions", "_sample", "_untied", "time_name")
    time: Floats
    event: Flags
    entry: Floats | None
    weights: Floats | None
    right: Floats | None
    _positions: Indices | None  # Where each row stood before those of weight 0 were dropped.
    time_name: str | None  # That of the Series of times, for the axis of a plot.
    _order: Order | None  # If the search for ties has found it.
    _untied: Floats | None  # The times as they were given, if rounding parted any.
    _sample: Callable[[], Any] | None  # A weak reference, since a fit holds its data but no table.

    def __init__(
        self,
        time: ArrayLike,
        event: ArrayLike | None = None,
        *,
        entry: ArrayLike | None = None,
        weights: ArrayLike | None = None,
    ) -> None:
        time, event = time_and_event(time, event)
        time, event, entry, weights = aligned(time=time, event=event, entry=entry, weights=weights)
        times = as_non_negative("time", time)
        size = times.size
        failed = np.ones(size, dtype=bool) if event is None else as_events("event", event, size)
        self._fill("time", times, failed, entry, weights, None)
        if isinstance(name := getattr(time, "name", None), str):
            object.__setattr__(self, "time_name", name)

    @classmethod
    def from_intervals(
        cls,
        left: ArrayLike,
        right: ArrayLike,
        *,
        entry: ArrayLike | None = None,
        weights: ArrayLike | None = None,
    ) -> Lifetimes:
        """Build interval-censored lifetimes, for units that failed in ``(left, right]``.

        Parameters
        ----------
        left : array_like
            The age at which each unit was last seen working. 0 marks a left-censored failure.
        right : array_like
            The age at which each unit was first seen failed. ``right == left`` marks an exact
            failure, and ``right == inf`` a unit that was still working at `left`.
        entry : array_like, optional
            The age at which observation began. A unit that failed after its entry did so in
            ``(entry, right]``, if that interval is the shorter one.
        weights : array_like, optional
            The number of units that each row stands for. By default it is 1.

        Returns
        -------
        Lifetimes
            The validated data.

        Examples
        --------
        >>> Lifetimes.from_intervals([0, 2, 3, 4], [1, 2, 5, np.inf])
        Lifetimes(n=4, failures=3, censored=1, in intervals=2)
        """
        left, right, entry, weights = aligned(left=left, right=right, entry=entry, weights=weights)
        lefts = as_non_negative("left", left)
        rights = as_non_negative("right", right, lefts.size, infinite=True)
        failed = np.isfinite(rights)
        data = cls.__new__(cls)
        data._fill("left", lefts, failed, entry, weights, np.where(failed, rights, lefts))
        return data

    @classmethod
    def from_renewals(cls, failure_times: Iterable[ArrayLike], *, horizon: ArrayLike) -> Lifetimes:
        """Build lifetimes from a test that replaces each failed unit at once.

        This is the test plan of Crow and Shimi (1972).

        Parameters
        ----------
        failure_times : sequence of array_like
            The clock times of the failures at each test position. Pass an empty sequence for a
            position with no failure.
        horizon : float or array_like
            The clock time at which the test stopped: one for all positions, or one for each.

        Returns
        -------
        Lifetimes
            The age of each unit. Those still running at `horizon` are censored there.

        Examples
        --------
        >>> Lifetimes.from_renewals([[3, 8], []], horizon=10).time
        array([ 3.,  5.,  2., 10.])
        """
        return cls(*renewal_rows(failure_times, horizon))

    @classmethod
    def from_life_table(
        cls,
        age: ArrayLike,
        deaths: ArrayLike,
        *,
        withdrawn: ArrayLike | None = None,
        width: ArrayLike = USUAL_WIDTH,
        intervals: bool = False,
    ) -> Lifetimes:
        """Build lifetimes from a cohort life table, whose rows cover ``(age, age + width]``.

        A table that starts above age 0 is conditional on reaching its first age.

        Parameters
        ----------
        age : array_like
            The start of each interval.
        deaths : array_like
            The number of deaths in each interval.
        withdrawn : array_like, optional
            The number of lives withdrawn (censored) in each interval.
        width : float or array_like, optional
            The length of the intervals. By default it is 1, but the ages of an abridged table, such
            as 0, 1, 5, 10, give their own widths. The lives of an open last interval, whose width
            is infinite, are censored at its start.
        intervals : bool, optional
            By default, deaths and withdrawals are placed at mid-interval. With True, a death is
            known only to lie in its interval, and a withdrawn life only to have reached the start
            of its own.

        Returns
        -------
        Lifetimes
            The data, with the counts as weights.

        Examples
        --------
        >>> Lifetimes.from_life_table([0, 1], [5, 3]).time
        array([0.5, 1.5])
        """
        left, right, entry, counts = life_table_rows(age, deaths, withdrawn, width, intervals)
        return cls.from_intervals(left, right, entry=entry, weights=counts)

    def _fill(
        self,
        name: str,
        time: Floats,
        event: Flags,
        entry: ArrayLike | None,
        weights: ArrayLike | None,
        right: Floats | None,
    ) -> None:
        if time.size == 0:
            raise Unavailable(f"{name} is empty: at least one row is needed")
        entries = None if entry is None else as_non_negative("entry", entry, time.size)
        counts = None if weights is None else as_counts("weights", weights, time.size)
        with np.errstate(over="ignore"):
            if counts is not None and np.isinf(counts.sum()):
                raise Unavailable("weights sum to more than a float can hold: divide them all")
        given, order, ordered = {"time": time, "entry": entries, "right": right}, None, None
        if counts is None and right is None:  # One sort serves the ties and the risk table.
            order = in_order(time, event, entries)
            ordered = order.times[1:]
        columns = tied_columns(given, counts, ordered) | {"event": event, "weights": counts}
        kept = check_order(name, columns)
        self._store(columns, kept)
        if kept is None and columns["time"] is time:
            object.__setattr__(self, "_order", order)
            return
        if self.right is None and not np.all(columns["time"] == time):
            rows = slice(None) if self._positions is None else self._positions
            object.__setattr__(self, "_untied", time[rows])

    def __getstate__(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in _COLUMNS}

    def __setstate__(self, columns: dict[str, Any]) -> None:
        self._store(columns, None)

    def _store(self, columns: dict[str, Any], kept: Flags | None) -> None:
        weights, positions = columns["weights"], None
        if weights is not None and not weights.all():
            if not weights.any():
                raise Unavailable("weights are all 0: at least one row needs a positive weight")
            kept = weights > 0 if kept is None else kept & (weights > 0)
        if kept is not None:
            if not kept.any():
                raise Unavailable(
                    f"{naming.name('entry')} equals the time in every row, so no unit was ever at "
                    "risk: it must be the age at which observation began, not ended"
                )
            positions = np.flatnonzero(kept)
            columns = _select(columns, positions)
        object.__setattr__(self, "_positions", positions)
        for name in ("_untied", "_order", "_sample", "time_name"):
            object.__setattr__(self, name, None)
        if columns["right"] is not None and (columns["right"] == columns["time"]).all():
            columns = columns | {"right": None}
        for name, column in columns.items():
            read_only(column)
            object.__setattr__(self, name, column)

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("Lifetimes is immutable: build a new one")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError("Lifetimes is immutable: build a new one")

    def __len__(self) -> int:
        return self.time.size

    def __repr__(self) -> str:
        text = f"n={self.n}, failures={self.n_events}, censored={self.count(~self.event)}"
        if self.right is not None:
            text += f", in intervals={self.count(self.right > self.time)}"
        return f"Lifetimes({text})"

    @property
    def n(self) -> float:
        """The number of units: the total weight."""
        return len(self) if self.weights is None else int_if_whole(self.weights.sum())

    @property
    def n_events(self) -> float:
        """The number of failures, exact or in an interval."""
        return self.count(self.event)

    @property
    def counts(self) -> Floats:
        """The units in each row: `weights`, or else 1."""
        return np.ones(len(self)) if self.weights is None else self.weights

    @property
    def ends(self) -> Floats:
        """The last age of each row: `right`, or else `time`."""
        return self.time if self.right is None else self.right

    def count(self, rows: Flags) -> float:
        """Count the units in some of the rows.

        Parameters
        ----------
        rows : ndarray of bool
            True for each row to count.

        Returns
        -------
        int or float
            The total weight of those rows.
        """
        if self.weights is None:
            return int(np.count_nonzero(rows))
        return int_if_whole(self.weights[rows].sum())

    def take(self, rows: Flags | Indices, *, weights: ArrayLike | None = None) -> Lifetimes:
        """Select some of the rows.

        Parameters
        ----------
        rows : ndarray of bool or int
            A mask, or the positions of the rows.
        weights : array_like, optional
            New weights, one for each selected row.

        Returns
        -------
        Lifetimes
            The selected rows.
        """
        columns = _select(self.__getstate__(), rows)
        if columns["time"].size == 0:
            raise ValueError("rows selects nothing: at least one row is needed")
        if weights is not None:
            columns["weights"] = as_counts("weights", weights, columns["time"].size)
        return from_columns(**columns)

    def in_order(self) -> Order:
        """The exits and the entries, sorted together. Weights and intervals play no part."""
        return self._order or in_order(self.time, self.event, self.entry)

    def rows_kept(self) -> Indices:
        """Where each row stood in the input, from which some may have been left out."""
        return np.arange(len(self)) if self._positions is None else self._positions

    def as_given(self) -> Lifetimes:
        """These data, with the times that rounding parts still apart, as R would have them."""
        if self._untied is None:
            return self
        return from_columns(self._untied, self.event, self.entry, self.weights)

    def refuse_rows(self, column: str, bad: Flags, problem: str, remedy: str) -> None:
        """Raise `Unavailable`, a ValueError, naming the first bad row by its input position.

        Parameters
        ----------
        column : str
            The attribute whose value the message shows, such as "time".
        bad : ndarray of bool
            True for each row that is not acceptable.
        problem, remedy : str
            What the message says is wrong with the value, and what to do about it.

        Returns
        -------
        None
            The method returns only if the data pass the check.
        """
        refuse_data(column, getattr(self, column), bad, problem, remedy, self._positions)

    def refuse_intervals(self, feature: str, remedy: str = _ANY_SHAPE) -> None:
        """Raise `Unavailable`, a ValueError, if any failure is interval-censored.

        Parameters
        ----------
        feature : str
            The name of the calculation that needs this, for the error message.
        remedy : str, optional
            The advice with which the error message ends.

        Returns
        -------
        None
            The method returns only if the data pass the check.
        """
        if self.right is not None:
            raise Unavailable(
                f"{naming.name(feature)} needs exact failure times, but these data are "
                "interval-censored",
                remedy,
            )

    def refuse_incomplete(self, feature: str, remedy: str = _USE_FIT) -> None:
        """Raise `Unavailable` unless every unit was followed from age 0 to its exact failure.

        Parameters
        ----------
        feature : str
            The name of the calculation that needs this, for the error message.
        remedy : str, optional
            The advice with which the error message ends.

        Returns
        -------
        None
            The method returns only if the data pass the check.
        """
        self.refuse_intervals(feature)
        late = self.entry is not None and self.entry.any()
        if late or not self.event.all():
            cause = "entered late" if self.event.all() else "are censored"
            if remedy == _USE_FIT:
                shapes = "a monotone, bathtub or convex shape"
                remedy = f"{naming.name('hs.fit')} takes such data with {shapes}"
            raise Unavailable(
                f"{naming.name(feature)} needs complete lifetimes, but some {cause}", remedy
            )

    def refuse_fractional_weights(self, feature: str, instead: str = "") -> None:
        """Raise `Unavailable` unless every row stands for a whole number of units.

        Parameters
        ----------
        feature : str
            The name of the calculation that needs this, for the error message.
        instead : str, optional
            Further advice, for the end of that message.

        Returns
        -------
        None
            The method returns only if the data pass the check.
        """
        if self.weights is not None:
            remedy = f"{naming.name(feature)} needs integer weights that count units{instead}"
            fractional = self.weights != np.round(self.weights)
            self.refuse_rows("weights", fractional, "is not a whole number", remedy)

    def one_row_per_unit(self, feature: str) -> Lifetimes:
        """Repeat each row as often as its weight says, which must be a whole number.

        Parameters
        ----------
        feature : str
            The name of the calculation that needs this, for the error message.

        Returns
        -------
        Lifetimes
            The same data without weights.
        """
        if self.weights is None:
            return self
        self.refuse_fractional_weights(feature)
        limits.UNITS.check(f"the number of units for {naming.name(feature)}", self.n, Unavailable)
        rows = np.repeat(np.arange(len(self)), self.weights.astype(np.intp))
        return from_columns(**_select(self.__getstate__() | {"weights": None}, rows))


LifetimesLike: TypeAlias = ArrayLike | Lifetimes


def as_lifetimes(
    time: LifetimesLike,
    event: ArrayLike | None = None,
    *,
    entry: ArrayLike | None = None,
    weights: ArrayLike | None = None,
) -> Lifetimes:
    """Read the leading arguments of an estimator: arrays, Lifetimes or SciPy's CensoredData."""
    # Whoever holds a CensoredData has imported scipy.stats, which is too slow to import here.
    stats = sys.modules.get("scipy.stats")
    if isinstance(time, getattr(stats, "CensoredData", ())):
        time = _from_censored_data(time)
    if not isinstance(time, Lifetimes):
        return Lifetimes(time, event, entry=entry, weights=weights)
    for name, value in (("event", event), ("entry", entry), ("weights", weights)):
        if value is not None:
            raise ValueError(
                f"{name} cannot be given beside a Lifetimes or CensoredData: "
                "put it in the Lifetimes"
            )
    return time


def holds_events(given: object) -> bool:
    """Whether this is `Lifetimes`, SciPy's `CensoredData` or scikit-survival's structured array."""
    structured = isinstance(given, np.ndarray) and given.dtype.names is not None
    return structured or isinstance(given, Lifetimes) or hasattr(given, "num_censored")


def _from_censored_data(data: Any) -> Lifetimes:
    # CensoredData has no public accessors.
    exact, below, above, spans = data._uncensored, data._left, data._right, data._interval
    left = np.concatenate([exact, np.zeros(below.size), above, spans[:, 0]])
    right = np.concatenate([exact, below, np.full(above.size, np.inf), spans[:, 1]])
    return Lifetimes.from_intervals(left, right)


def from_columns(
    time: Floats,
    event: Flags,
    entry: Floats | None = None,
    weights: Floats | None = None,
    right: Floats | None = None,
) -> Lifetimes:
    """Lifetimes from arrays that are known to be sound, which stay exactly as they are."""
    data = Lifetimes.__new__(Lifetimes)
    data.__setstate__(dict(zip(_COLUMNS, (entry, event, right, time, weights), strict=True)))
    return data


def tally(data: Lifetimes, feature: str) -> tuple[Floats, Floats]:
    """The distinct times in order, and the whole number of units at each."""
    data.refuse_fractional_weights(feature)
    what = f"the number of units for {naming.name(feature)}"
    limits.COUNTED_UNITS.check(what, data.n, Unavailable)
    if data.weights is None:
        times, counts = np.unique(data.time, return_counts=True)
        return times, counts.astype(np.float64)
    times, index = np.unique(data.time, return_inverse=True)
    return times, np.bincount(index, data.weights).astype(np.float64)


def joined(parts: Sequence[Lifetimes]) -> Lifetimes:
    """The rows of all these, in order."""
    rows = (
        (p.time, p.event, np.zeros(len(p)) if p.entry is None else p.entry, p.counts, p.ends)
        for p in parts
    )
    time, event, entry, weights, right = map(np.concatenate, zip(*rows, strict=True))
    late = any(part.entry is not None for part in parts)
    weighted = any(part.weights is not None for part in parts)
    return from_columns(time, event, entry if late else None, weights if weighted else None, right)


def _select(columns: dict[str, Any], rows: Flags | Indices) -> dict[str, Any]:
    return {name: None if column is None else column[rows] for name, column in columns.items()}
