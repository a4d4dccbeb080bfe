"""Turn the readings in a row, be they dates or numbers, into ages."""

import datetime
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from pyhazshape.base import naming
from pyhazshape.base.checks import Flags, Floats, as_number
from pyhazshape.base.notes import doubt, note
from pyhazshape.base.wording import counted
from pyhazshape.samples.rounding import elapsed
from pyhazshape.tables import dates, values
from pyhazshape.tables.dates import Moments
from pyhazshape.tables.frames import Column

# The first days of common calendars, which programs write for no date at all.
_EPOCHS = np.array(
    [
        "0001-01-01",
        "1753-01-01",
        "1899-12-30",
        "1899-12-31",
        "1900-01-01",
        "1960-01-01",
        "1970-01-01",
    ],
    "M8[us]",
)
_ORIGINS = ("1970-01-01", "1960-01-01", "1899-12-30", "1582-10-14")
# An origin that puts as_of further than this past the last start is not the right one.
_LONGEST_WAIT = 40 * values.UNITS["years"]
# Excel's count for the day from which SAS and Stata count.
_SAS_DAY = 21_916
_DAY = np.timedelta64(1, "D")


class Clock:
    """The clock of a table whose columns hold ages already."""

    #: Where each row's start is blank.
    unstarted: Flags | None = None

    def __init__(self, unit: str | None) -> None:
        self.unit = unit

    def ages(self, column: Column) -> Floats:
        """The ages at an end or at an inspection, with NaN where there is none."""
        if dates.holds_dates(column):
            raise ValueError(
                f"column {column.name!r} holds dates, and not ages: name the column of the first "
                f"dates with {naming.option('start')}, and give an end as {naming.option('end')}"
            )
        return values.as_durations(column, self.unit)

    def entries(self, column: Column) -> Floats:
        return self.ages(column)

    def limits(self, column: Column) -> Floats:
        """The ages at which observation stopped. A column of one cell holds for every row."""
        if dates.holds_dates(column):
            raise ValueError(
                f"{naming.name('as_of')} is a date, but the table has ages: give the age at which "
                f"observation stopped, or give dates with {naming.option('start')}"
            )
        return values.as_durations(column, self.unit)

    def placeholders(self, column: Column) -> Flags:
        """The cells so far out that they seem to stand for "not yet"."""
        return _all_nines(self.ages(column), 3)

    def why_negative(self, row: int) -> tuple[str, str]:
        """The problem with a negative age in this row, and its remedy."""
        return "is negative", "correct it, or leave it blank if it stands for no value"

    def at_the_last_date(self, column: Column) -> Flags | None:
        """The cells that share the latest date, as when a table was drawn up; None for numbers."""
        return None

    def before_the_first(self, column: Column, ended: Flags) -> tuple[Floats, str] | None:
        """The ages one step of the calendar before the first of these ends, and how to say that
        observation began then. None if the rows share no calendar."""
        return None

    def misses_its_century(self, row: int) -> bool:
        """Whether this row's start seems to be a two-digit year, put into the wrong century."""
        return False


class Meter(Clock):
    """Ages are the differences of numbers: readings of a meter, or counts of days or seconds."""

    def __init__(self, start: Column, ends: Sequence[Column], unit: str | None) -> None:
        self.unit, self._start = unit, values.as_durations(start, unit)
        self.unstarted, self._factor = np.isnan(self._start), 1.0
        readings = [values.as_durations(column, unit) for column in ends]
        self._last = readings[-1]
        self._count = (
            None if values.holds_spans(start) else dates.count_of(np.concatenate(readings))
        )
        self._dated = self._count is not None and dates.are_recent(self._start)
        subject = f"the numbers in {start.name!r} and {ends[-1].name!r}"
        if self._count is not None:
            self._settle_unit(subject, *self._count)
        if form := dates.other_code(np.concatenate([self._start, *readings])):
            doubt(
                f"{subject} were subtracted as they are, but look like dates of the form {form}: "
                "if they are, write them as 2024-01-31",
                "date-codes",
            )

    def ages(self, column: Column) -> Floats:
        readings = np.broadcast_to(values.as_durations(column, self.unit), self._start.shape)
        if self._dated:
            readings = np.where((readings == 0) & (self._start > 0), np.nan, readings)
        return elapsed(self._start, readings) * self._factor

    def entries(self, column: Column) -> Floats:
        """Ages, unless every one lies past the longest life, and so must be a reading."""
        if dates.holds_dates(column):
            raise _mixed(column)
        entries = values.as_durations(column, self.unit)
        longest = (
            np.nanmax((self._last - self._start)[~self._far(self._last)], initial=0) * self._factor
        )
        are_readings = np.nanmin(entries, initial=np.inf) > max(longest, np.nanmin(self._start) / 2)
        return _from_the_start(self.ages(column)) if are_readings else entries

    def limits(self, column: Column) -> Floats:
        if dates.holds_dates(column):
            moments = dates.as_moments(column, dates.spelling_of([column], None)).values
        elif self._count and self._count[0] > 1 and dates.code_of(values.as_numbers(column)) == 8:
            moments = dates.from_code(column, 8).values
        else:
            return self.ages(column)
        # Of the days from which programs count, the one that puts it soonest after the last start.
        last, tick = np.nanmax(self._start), self._count[0] if self._count else np.nan
        remedy = f"give {naming.name('as_of')} as a number on their scale"
        options = {
            day: (moments - np.datetime64(day)) / np.timedelta64(1, "s") / tick for day in _ORIGINS
        }
        later = (day for day in _ORIGINS if self._count and np.nanmax(options[day]) >= last)
        origin = next(later, None)
        if origin is None or (np.nanmax(options[origin]) - last) * tick > _LONGEST_WAIT:
            raise ValueError(
                f"the starts are numbers, counted from a day that is not known: {remedy}"
            )
        message = f"the starts were taken to count from {origin}: if they do not, {remedy}"
        note(message, "date-origin")
        return self.ages(pd.Series(options[origin]))

    def placeholders(self, column: Column) -> Flags:
        return self._far(values.as_durations(column, self.unit))

    def before_the_first(self, column: Column, ended: Flags) -> tuple[Floats, str] | None:
        are_years = np.nanmin(self._start) > 1800 and np.nanmax(self._start) < 2200
        ends = np.unique(values.as_durations(column, self.unit)[ended])
        if not (self._dated or are_years) or ends.size < 2:
            return None
        moment = ends[0] - np.diff(ends).min()
        remedy = f"fill a new column with {moment:.15g}, and name it with {naming.option('entry')}"
        return (moment - self._start) * self._factor, remedy

    def _far(self, readings: Floats) -> Flags:
        """All nines; or among dates, one that lies twice as far from their origin as any start."""
        far = (
            self._dated
            & (readings > 2 * np.nanmax(self._start, initial=0))
            & (np.nanmin(self._start) > 0)
        )
        return np.asarray(far | _all_nines(readings, 2 if self._count else 3))

    def why_negative(self, row: int) -> tuple[str, str]:
        return "is before the start", "correct one of the two"

    def _settle_unit(self, subject: str, tick: float, counting: str) -> None:
        """Convert dates that count ticks, where the readings could not be in `unit` themselves."""
        if self.unit is not None and values.UNITS[self.unit] == tick:
            return
        dated = f"dates that count {counting}"
        months = self.unit == "months" and 22_800 < np.nanmin(self._start) < 25_500  # 12 * year
        if self.unit is None:
            if tick <= 1 and self._dated:
                note(
                    f"{subject} look like {dated}, and so do the lifetimes: "
                    f"{naming.option('unit', 'days')} converts them",
                    "date-ticks",
                )
        elif values.UNITS[self.unit] > tick and not months:
            self._factor, self._dated = tick / values.UNITS[self.unit], True
            note(f"{subject} were read as {dated}", "numeric-dates")
        elif self._dated or months or (tick > 1 and dates.are_recent(self._start + _SAS_DAY)):
            # An hour meter may well read as SAS's days do, so that is only noted.
            (doubt if self._dated or months else note)(
                f"{subject} were taken to be in {self.unit}, but look like {dated}: if they are, "
                f"use {naming.option('unit', 'days')}",
                "days-as-unit",
            )


class Calendar(Clock):
    """Ages are the differences of dates. `digits` is the code of those that are numbers."""

    def __init__(
        self,
        start: Column,
        ends: Sequence[Column],
        unit: str | None,
        dayfirst: bool | None,
        digits: int | None,
    ) -> None:
        self.unit: str = unit or "days"
        self._digits, self._tick = digits, np.timedelta64(int(values.UNITS[self.unit]), "s")
        self._spelling = dates.spelling_of([start, *ends], dayfirst)
        self._start = self._moments(start)
        self._monthly = self._start.monthly and self.unit in ("months", "years")
        self.unstarted = np.isnat(self._start.values)
        if digits not in (None, 8):
            note(
                f"the numbers in column {start.name!r} were read as dates, "
                f"{dates.code_name(digits)}",
                "numeric-dates",
            )
        known = self._start.values[~self.unstarted]
        early = np.isin(known, _EPOCHS)
        if (
            early.any()
            and not early.all()
            and known[~early].min() - known[early].min() > 7305 * _DAY
        ):
            doubt(
                f"column {start.name!r} has the date {known[early].min().astype('M8[D]')}, long "
                f"before the others: if it stands for an unknown start, leave it blank and use "
                + naming.option("drop_missing", True),
                "placeholder-start",
            )

    def ages(self, column: Column) -> Floats:
        start, end = self._start, self._moments(column)
        if (start.zone is None) != (end.zone is None) and not np.isnat(end.values).all():
            raise ValueError(
                f"column {column.name!r} and the starts must both have, or both lack, a time zone"
            )
        moments = np.where(
            np.isin(end.values, _EPOCHS) & (end.values < start.values),
            np.datetime64("NaT", "us"),
            end.values,
        )
        if self._monthly and end.monthly:
            months = (moments.astype("M8[M]") - start.values.astype("M8[M]")) / np.timedelta64(
                1, "M"
            )
            return np.asarray(months / (12 if self.unit == "years" else 1))
        return np.asarray((moments - start.values) / self._tick)

    def at_the_last_date(self, column: Column) -> Flags:
        moments = self._moments(column).values
        last = moments == np.fmax.reduce(moments)
        return np.asarray(last & (last.sum() > 1))

    def before_the_first(self, column: Column, ended: Flags) -> tuple[Floats, str] | None:
        if (ends := np.unique(self._moments(column).values[ended])).size < 2:
            return None
        day = (ends[0] - np.diff(ends).min()).astype("M8[D]")
        written = f"{day}{'T00:00Z' * (self._start.zone is not None)}"
        remedy = f"give the day before the records begin, such as {naming.option('entry', written)}"
        return np.asarray((day - self._start.values) / self._tick), remedy

    def entries(self, column: Column) -> Floats:
        if not self._is_dated(column):
            return values.as_durations(column, self.unit)
        ages = self.ages(column)
        return _from_the_start(np.where(np.isnan(ages) & ~values.missing(column), -1.0, ages))

    def limits(self, column: Column) -> Floats:
        if (
            column.size == 1
            and dates.holds_dates(column)
            and self._moments(column).monthly > self._start.monthly
        ):
            doubt(
                f"{naming.name('as_of')} was taken as the first of its month: for another day, "
                "give it in full",
                "first-of-month",
            )
        if not self._is_dated(column):
            ages = values.as_durations(column, self.unit)
            if ages.size == 1 and ages[0] in range(1950, 2100):
                date = naming.option("as_of", f"{ages[0]:.0f}-12-31")
                doubt(
                    f"{naming.name('as_of')} was taken as an age in {self.unit}: for a year's "
                    f"end, use {date}",
                    "year-as-age",
                )
            elif dates.are_recent(ages):
                doubt(
                    f"{naming.name('as_of')} was taken as an age in {self.unit}, but looks like a "
                    "count from some day: if it is, give it as a date",
                    "date-as-age",
                )
            return ages
        if (
            column.size == 1
            and self._start.zone is not None
            and (moment := self._moments(column)).zone is None
        ):
            column = pd.Series([_in_zone(moment.values[0], self._start.zone)], name=column.name)
        return self.ages(column)

    def placeholders(self, column: Column) -> Flags:
        """The last dates of common calendars, and a last date that lies decades past all others."""
        ends = self._moments(column).values
        others = np.concatenate([ends, self._start.values])
        others = np.unique(others[~np.isnat(others)])
        far = ends >= np.datetime64("2079-01-01")
        if (
            others.size > 1
            and others[-1] > np.datetime64("today")
            and others[-1] - others[-2] > 3653 * _DAY
        ):
            far |= ends == others[-1]
        # Where the dates run on into that century, as simulated ones may, they are real.
        return np.asarray(far & (np.unique(ends[far]).size <= 3))

    def why_negative(self, row: int) -> tuple[str, str]:
        start = self._start.values[row].astype("M8[D]")
        remedy = "correct one of the two"
        if self.misses_its_century(row):
            remedy = (
                f"a two-digit year up to 68 is read as 20xx, so {str(start)[2:4]} became "
                f"{str(start)[:4]}. Write four-digit years"
            )
        return f"is before the start, {start}", remedy

    def misses_its_century(self, row: int) -> bool:
        return bool(
            np.datetime64("today") + 366 * _DAY < self._start.values[row] < np.datetime64("2069")
        )

    def _is_dated(self, column: Column) -> bool:
        return dates.holds_dates(column) or (
            not values.holds_spans(column)
            and dates.code_of(values.as_numbers(column)) in {8, self._digits or 8}
        )

    def _moments(self, column: Column) -> Moments:
        if dates.holds_dates(column):
            return dates.as_moments(column, self._spelling)
        if dates.is_blank(column):
            return Moments(np.full(column.size, np.datetime64("NaT", "us")))
        numbers = values.as_numbers(column)
        digits = dates.code_of(numbers) or self._digits
        if digits is None and np.nan_to_num(numbers, posinf=0, neginf=0).any():
            raise _mixed(column)
        return dates.from_code(column, digits or 8)


def clock_for(
    start: Column | None, ends: Sequence[Column], unit: str | None, dayfirst: bool | None
) -> Clock:
    """The clock that suits a column of starts, if there is one, and the `ends` that go with it."""
    if start is None:
        return Clock(unit)
    plain = [column for column in (start, *ends) if not dates.holds_dates(column)]
    if any(map(values.holds_spans, plain)):
        return Meter(start, ends, unit)
    numbers = [
        values.as_numbers(column)
        for column in plain
        if column is start or not dates.is_blank(column)
    ]
    digits = dates.code_of(*numbers) if numbers else None
    if digits or len(plain) <= len(ends):
        return Calendar(start, ends, unit, dayfirst, digits)
    return Meter(start, ends, unit)


def as_cell(as_of: Any) -> Column:
    """A date or an age as a column of one cell."""
    if isinstance(as_of, np.datetime64 | np.timedelta64 | datetime.date | datetime.timedelta):
        cell: Any = as_of
    elif isinstance(as_of, str):
        cell = as_of if (number := values.number(as_of)) is None else number
    else:
        cell = as_number("as_of", as_of)
    column: Column = pd.Series([cell], name=naming.name("as_of"))
    if column.isna().all():
        raise ValueError(f"{naming.name('as_of')} is missing: give a date, an age or a column")
    return column


def _in_zone(reading: np.datetime64, zone: Any) -> pd.Timestamp:
    """When the clocks of that zone first showed this, or would have, had they not jumped ahead."""
    local = pd.Timestamp(reading).tz_localize(zone, ambiguous=True, nonexistent="NaT")
    return _in_zone(reading - _DAY, zone) + _DAY if pd.isna(local) else local


def _all_nines(numbers: Floats, factor: float) -> Flags:
    """Where the largest number is, if it is such as 9999, and `factor` times the next."""
    numbers = np.nan_to_num(numbers, posinf=0.0)
    top = numbers.max()
    nines = top >= 999 and set(f"{top:.15g}") == {"9"}
    return np.asarray(
        (numbers == top) & (nines and top > factor * numbers[numbers < top].max(initial=0) > 0)
    )


def _from_the_start(ages: Floats) -> Floats:
    """A unit that started after the records began was watched from the age 0."""
    if later := np.count_nonzero(ages < 0):
        note(f"an entry before the start counts as age 0 ({counted(later, 'row')})", "early-entry")
    return np.maximum(ages, 0.0)


def _mixed(column: Column) -> ValueError:
    return ValueError(
        f"column {column.name!r} holds "
        f"{'dates' if dates.holds_dates(column) else 'numbers'}, unlike "
        "the others that it is measured against: write all as dates, or give ages with "
        f"{naming.option('time')}"
    )
