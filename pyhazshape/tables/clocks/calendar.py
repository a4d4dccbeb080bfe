"""Ages from dates at the start and at the end of each life."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from pyhazshape.base import naming
from pyhazshape.base.checks import Flags, Floats
from pyhazshape.base.notes import doubt, note
from pyhazshape.tables import dates, values
from pyhazshape.tables.clocks.clock import Clock, from_the_start, mixed_error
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
_DAY = np.timedelta64(1, "D")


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
        if digits is not None and digits != 8:
            text = f"the numbers in column {start.name!r} were read as dates, {dates.CODES[digits]}"
            note(text, "numeric-dates")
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
        written = f"{day}{'T00:00Z' if self._start.zone is not None else ''}"
        remedy = f"give the day before the records begin, such as {naming.option('entry', written)}"
        return np.asarray((day - self._start.values) / self._tick), remedy

    def starts(self) -> Floats:
        return np.asarray((self._start.values - _EPOCHS[-1]) / self._tick)

    def moment_text(self, moment: float) -> str:
        seconds = np.timedelta64(round(moment * values.UNITS[self.unit]), "s")
        return str((_EPOCHS[-1] + seconds).astype("M8[D]"))

    def entries(self, column: Column) -> Floats:
        if not self._is_dated(column):
            return values.as_durations(column, self.unit)
        ages = self.ages(column)
        return from_the_start(np.where(np.isnan(ages) & ~values.missing(column), -1.0, ages))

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
            raise mixed_error(column)
        return dates.from_code(column, digits or 8)


def _in_zone(reading: np.datetime64, zone: Any) -> pd.Timestamp:
    """When the clocks of that zone first showed this, or would have, had they not jumped ahead."""
    local = pd.Timestamp(reading).tz_localize(zone, ambiguous=True, nonexistent="NaT")
    return _in_zone(reading - _DAY, zone) + _DAY if pd.isna(local) else local
