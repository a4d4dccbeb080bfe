"""Rewrite renewal tests and life tables as rows of lifetimes."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from pyhazshape.data.checks import Flags, Floats, as_list, as_non_negative, refuse
from pyhazshape.data.notes import note

_EPSILON = float(np.finfo(np.float64).eps)


def clock_times(
    name: str, sequences: Iterable[ArrayLike], horizon: ArrayLike
) -> tuple[list[Floats], Floats]:
    """Check one sequence of event times for each system; return them sorted, and the horizons."""
    systems = as_list(name, sequences, "one sequence of times for each position or system")
    if not systems:
        raise ValueError(f"{name} is empty: pass [[]] for one position or system with no event")
    horizons = _one_or_each("horizon", horizon, len(systems))
    checked = []
    for index, (system, end) in enumerate(zip(systems, horizons, strict=True)):
        label = f"{name}[{index}]"
        if np.isscalar(system):
            raise ValueError(
                f"{label} is a single value: pass one sequence for each position or system, "
                "such as [[3, 8], [5]]"
            )
        times = as_non_negative(label, system)
        refuse(label, times, times > end, f"is after the horizon {end:g}", "correct one of them")
        checked.append(np.sort(times))
    return checked, horizons


def renewal_rows(failure_times: Iterable[ArrayLike], horizon: ArrayLike) -> tuple[Floats, Flags]:
    """The age and the event flag of every unit that went on test."""
    positions, horizons = clock_times("failure_times", failure_times, horizon)
    ages, events = [], []
    for clock, end in zip(positions, horizons, strict=True):
        stops = clock if clock.size and clock[-1] == end else np.append(clock, end)
        ages.append(np.diff(stops, prepend=0.0))
        events.append(np.arange(stops.size) < clock.size)
    return restore_ties(np.concatenate(ages), horizons.max()), np.concatenate(events)


def restore_ties(ages: Floats, clock: float) -> Floats:
    """Make ages equal that differ only by the rounding of a subtraction, as 0.3 - 0.1 and 0.2.

    At the largest age such a difference would turn an atom into a rate of 1e16.
    """
    distinct, index = np.unique(ages, return_inverse=True)
    first = np.diff(distinct, prepend=-np.inf) > 2 * _EPSILON * clock
    return np.asarray(distinct[first][np.cumsum(first) - 1][index])


def life_table_rows(
    age: ArrayLike,
    deaths: ArrayLike,
    withdrawn: ArrayLike | None,
    width: ArrayLike,
    intervals: bool,
) -> tuple[Floats, Floats, Floats | None, Floats]:
    """Left ends, right ends, entries and counts: the deaths, then the withdrawals."""
    starts = as_non_negative("age", age)
    size = starts.size
    if size == 0:
        raise ValueError("age is empty: at least one row is needed")
    died = as_non_negative("deaths", deaths, size)
    lost = np.zeros(size) if withdrawn is None else as_non_negative("withdrawn", withdrawn, size)
    if not (died.any() or lost.any()):
        raise ValueError("deaths and withdrawn are all 0: the table holds no lives")
    widths = _one_or_each("width", width, size)
    ends = _interval_ends(starts, widths)
    first = starts.min()
    if not intervals:
        starts = ends = starts + widths / 2
    left = np.concatenate([starts, starts])
    right = np.concatenate([ends, np.full(size, np.inf)])
    counts = np.concatenate([died, lost])
    if first == 0:
        return left, right, None, counts
    # A life that is only known to have reached the first age says nothing about later ones.
    informative = (left > first) | np.isfinite(right)
    if withdrawn_at_once := counts[~informative].sum():
        message = (
            f"{withdrawn_at_once:g} withdrawn in the table's first interval were never seen at "
            "risk after its first age, so they do not count among the units"
        )
        note(message)
    left, right, counts = left[informative], right[informative], counts[informative]
    return left, right, np.full(left.size, first), counts


def _interval_ends(starts: Floats, widths: Floats) -> Floats:
    """`starts + widths`, made equal to the next age where only rounding parts them."""
    ends = starts + widths
    ages = np.append(np.unique(starts), np.inf)
    following = ages[np.searchsorted(ages, starts, side="right")]
    ends = np.where(np.abs(ends - following) <= 1e-9 * widths, following, ends)
    remedy = "set width to the length of each age interval"
    refuse("age", starts, ends > following, "starts an interval that overlaps the next", remedy)
    if ages.size > 3 and 2 * (ends < following).sum() > ends.size + 1:
        message = "most ages of this life table are further apart than their width: check width"
        note(message)
    return ends


def _one_or_each(name: str, values: ArrayLike, size: int) -> Floats:
    column = as_non_negative(name, [values] * size if np.ndim(values) == 0 else values, size)
    refuse(name, column, column == 0, "is 0", "give a value above 0")
    return column
