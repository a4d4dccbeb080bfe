"""Rewrite renewal tests, life tables and R's Surv codes as rows of lifetimes."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from pyhazshape.base import naming
from pyhazshape.base.checks import Flags, Floats, as_counts, as_list, as_non_negative, refuse_data
from pyhazshape.base.containers import dimensions
from pyhazshape.base.errors import Unavailable
from pyhazshape.base.notes import doubt, note
from pyhazshape.samples.arguments import aligned
from pyhazshape.samples.rounding import elapsed, onto


class _UsualWidth(float):
    """A width of 1 that the caller did not ask for, and that the ages may overrule."""


USUAL_WIDTH: float = _UsualWidth(1.0)


def clock_times(
    name: str, sequences: Iterable[ArrayLike], horizon: ArrayLike
) -> tuple[list[Floats], Floats]:
    """Check one sequence of event times for each system; return them sorted, and the horizons."""
    systems = as_list(name, sequences, "one sequence of times for each position or system")
    if not systems:
        raise Unavailable(f"{name} is empty: pass [[]] for one position or system with no event")
    horizons = _one_or_each("horizon", horizon, len(systems))
    checked = []
    for index, (system, end) in enumerate(zip(systems, horizons, strict=True)):
        label = f"{name}[{index}]"
        if np.isscalar(system):
            raise Unavailable(
                f"{label} is a single value: pass one sequence for each position or system, "
                "such as [[3, 8], [5]]"
            )
        times = as_non_negative(label, system)
        times = np.minimum(times, onto(np.array([end]), times))
        refuse_data(
            label, times, times > end, f"is after the horizon {end:g}", "correct one of them"
        )
        checked.append(np.sort(times))
    return checked, horizons


def renewal_rows(failure_times: Iterable[ArrayLike], horizon: ArrayLike) -> tuple[Floats, Flags]:
    """The age and the event flag of every unit that went on test."""
    positions, horizons = clock_times("failure_times", failure_times, horizon)
    starts, ends, events = [], [], []
    for clock, end in zip(positions, horizons, strict=True):
        ends.append(clock if clock.size and clock[-1] == end else np.append(clock, end))
        starts.append(np.append(0.0, ends[-1][:-1]))
        events.append(np.arange(ends[-1].size) < clock.size)
    return elapsed(np.concatenate(starts), np.concatenate(ends)), np.concatenate(events)


def life_table_rows(
    age: ArrayLike,
    deaths: ArrayLike,
    withdrawn: ArrayLike | None,
    width: ArrayLike,
    intervals: bool,
) -> tuple[Floats, Floats, Floats | None, Floats]:
    """Left ends, right ends, entries and counts: the deaths, then the withdrawals."""
    age, deaths, withdrawn, width = aligned(
        age=age, deaths=deaths, withdrawn=withdrawn, width=width
    )
    starts = as_non_negative("age", age)
    size = starts.size
    if size == 0:
        raise Unavailable("age is empty: at least one row is needed")
    died = as_counts("deaths", deaths, size)
    lost = np.zeros(size) if withdrawn is None else as_counts("withdrawn", withdrawn, size)
    if not (died.any() or lost.any()):
        raise Unavailable("deaths and withdrawn are all 0: the table holds no lives")
    widths, ends = age_intervals(starts, width, exposures=False)
    first, closed = starts.min(), np.isfinite(ends)
    if not intervals:
        starts = np.where(closed, starts + widths / 2, starts)
        ends = np.where(closed, starts, ends)
    left = np.concatenate([starts, starts])
    right = np.concatenate([ends, np.full(size, np.inf)])
    counts = np.concatenate([died, lost])
    if first == 0:
        return left, right, None, counts
    # A life that is only known to have reached the first age says nothing about later ones.
    informative = (left > first) | np.isfinite(right)
    if not counts[informative].any():
        raise Unavailable("no life is followed past the table's first age: it needs more rows")
    if withdrawn_at_once := counts[~informative].sum():
        message = (
            f"{withdrawn_at_once:g} withdrawn in the table's first interval were never seen at "
            "risk after its first age, so they do not count among the units"
        )
        note(message, "never-at-risk")
    left, right, counts = left[informative], right[informative], counts[informative]
    return left, right, np.full(left.size, first), counts


def is_abridged(starts: Floats, exposures: bool) -> bool:
    """Whether these ages begin groups of several years, and are not single years with gaps.

    A cohort's table may skip the ages at which none died, so its groups must look planned. A
    table with `exposures` has no such reason to skip an age.
    """
    ages = np.unique(starts[np.isfinite(starts)])
    steps = np.diff(ages).round(9)
    wide = steps > 1
    if wide.sum() < 2 - np.array_equal(ages, [0, 1, 5]) or not wide[wide.argmax() :].all():
        return False
    round_ages = ages[1:][wide] % 5 == 0
    if ages[wide.argmax()] > 5 and not wide.all():  # After single years that outlast infancy.
        return bool(round_ages.all())
    commonest = np.unique(steps[wide], return_counts=True)[1].max()
    return bool(exposures or 4 * max(commonest, round_ages.sum()) >= 3 * wide.sum())


def abridged_widths(starts: Floats, ages: Floats, open_ended: bool = False) -> Floats:
    """From each of `starts` to the next of `ages`. The last group is as wide as the one before."""
    ages = np.unique(ages[np.isfinite(ages)])
    steps = np.diff(ages)
    last = (
        f", and the last to end at {ages[-1] + steps[-1]:g}. If the last is open, make its "
        f"{naming.name('width')} infinite"
    )
    message = "each age group is taken to last until the next age"
    note(message if open_ended else message + last, "assumed-widths")
    if (longer := steps[:-1] > steps[1:] * (1 + 1e-9)).any():
        start, end = ages[longer.argmax() :][:2]
        doubt(
            f"the ages {start:g} to {end:g} are taken as one group, although the next group is "
            f"shorter: if a row is missing, give {naming.name('width')} the length of each "
            "interval",
            "missing-age-row",
        )
    return np.append(steps, steps[-1]).take(ages.searchsorted(starts), mode="clip")


def age_intervals(starts: Floats, width: ArrayLike, exposures: bool) -> tuple[Floats, Floats]:
    """The widths, and the ends: equal to the next age where only rounding parts them."""
    if isinstance(width, _UsualWidth) and is_abridged(starts, exposures):
        width = abridged_widths(starts, starts)
    widths = _one_or_each("width", width, starts.size, infinite=True)
    ends = starts + widths
    ages = np.append(np.unique(starts), np.inf)
    following = ages[np.searchsorted(ages, starts, side="right")]
    meets = np.isclose(ends, following, rtol=0, atol=1e-9 * np.nan_to_num(widths, posinf=0))
    ends = np.where(meets, following, ends)
    steps = np.diff(ages[:-1])
    even = steps.size and np.allclose(steps, steps[0], rtol=1e-9, atol=0)
    remedy = (
        f"set {naming.option('width', float(f'{steps[0]:.12g}'))}"
        if even and np.isfinite(widths[np.isfinite(following)]).all()
        else f"give {naming.name('width')} a column with the length of each interval"
    )
    if not even and np.ptp(np.nan_to_num(widths)) == 0 and is_abridged(starts, exposures):
        remedy += ", or leave it out to take the lengths from the ages"
    refuse_data(
        "age", starts, ends > following, "starts an interval that overlaps the next", remedy
    )
    if ages.size > 3 and 2 * (ends < following).sum() > np.isfinite(ends).sum() + 1:
        message = f"most ages are further apart than their width: if no age is skipped, {remedy}"
        doubt(message, "skipped-ages")
    return widths, ends


def _one_or_each(name: str, values: ArrayLike, size: int, infinite: bool = False) -> Floats:
    each = values if dimensions(values) else [values] * size
    column = as_non_negative(name, each, size, infinite=infinite)
    refuse_data(name, column, column == 0, "is 0", "give a value above 0")
    return column


def surv_intervals(kind: str, columns: Floats) -> tuple[Floats, Floats]:
    """The left and right ends in the `columns` of R's Surv of type "left" or "interval".

    An interval's status is 0 if it is right-censored, 1 if exact, 2 if left-censored, or else 3.
    """
    first, status = columns[0], columns[-1]
    status = np.where(status == 0, 2, status) if kind == "left" else status
    first = np.where(np.isnan(status), np.nan, first)
    right = np.select([status == 0, status == 3], [np.inf, columns[1]], first)
    return np.where(status == 2, 0.0, first), right
