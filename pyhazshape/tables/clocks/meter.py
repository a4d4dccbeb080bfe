"""Ages from numbers at the start and at the end of each life."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from pyhazshape.base import naming
from pyhazshape.base.checks import Flags, Floats
from pyhazshape.base.notes import doubt, note
from pyhazshape.samples.rounding import elapsed
from pyhazshape.tables import dates, values
from pyhazshape.tables.clocks.clock import Clock, all_nines, from_the_start, mixed_error
from pyhazshape.tables.frames import Column

_ORIGINS = ("1970-01-01", "1960-01-01", "1899-12-30", "1582-10-14")
# An origin that puts as_of further than this past the last start is not the right one.
_LONGEST_WAIT = 40 * values.UNITS["years"]
# Excel's count for the day from which SAS and Stata count.
_SAS_DAY = 21_916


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
            raise mixed_error(column)
        entries = values.as_durations(column, self.unit)
        longest = (
            np.nanmax((self._last - self._start)[~self._far(self._last)], initial=0) * self._factor
        )
        are_readings = np.nanmin(entries, initial=np.inf) > max(longest, np.nanmin(self._start) / 2)
        return from_the_start(self.ages(column)) if are_readings else entries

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

    def starts(self) -> Floats | None:
        are_years = np.nanmin(self._start) > 1800 and np.nanmax(self._start) < 2200
        return self._start * self._factor if self._dated or are_years else None

    def moment_text(self, moment: float) -> str:
        return f"{moment / self._factor:.10g}"

    def before_the_first(self, column: Column, ended: Flags) -> tuple[Floats, str] | None:
        ends = np.unique(values.as_durations(column, self.unit)[ended])
        if self.starts() is None or ends.size < 2:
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
        return np.asarray(far | all_nines(readings, 2 if self._count else 3))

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
