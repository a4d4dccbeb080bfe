"""What every clock does, and the clock of a table that holds ages already."""

import datetime
from typing import Any

import numpy as np
import pandas as pd

from pyhazshape.base import naming
from pyhazshape.base.checks import Flags, Floats, as_number
from pyhazshape.base.notes import note
from pyhazshape.base.wording import counted
from pyhazshape.tables import dates, values
from pyhazshape.tables.frames import Column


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
        return all_nines(self.ages(column), 3)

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

    def starts(self) -> Floats | None:
        """When each row started, on a calendar that all share; or None if they share none."""
        return None

    def moment_text(self, moment: float) -> str:
        """A moment on the scale of `starts`, as a user would write it."""
        return f"{moment:.15g}"

    def misses_its_century(self, row: int) -> bool:
        """Whether this row's start seems to be a two-digit year, put into the wrong century."""
        return False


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


def all_nines(numbers: Floats, factor: float) -> Flags:
    """Where the largest number is, if it is such as 9999, and `factor` times the next."""
    numbers = np.nan_to_num(numbers, posinf=0.0)
    top = numbers.max()
    nines = top >= 999 and set(f"{top:.15g}") == {"9"}
    return np.asarray(
        (numbers == top) & (nines and top > factor * numbers[numbers < top].max(initial=0) > 0)
    )


def from_the_start(ages: Floats) -> Floats:
    """A unit that started after the records began was watched from the age 0."""
    if later := np.count_nonzero(ages < 0):
        note(f"an entry before the start counts as age 0 ({counted(later, 'row')})", "early-entry")
    return np.maximum(ages, 0.0)


def mixed_error(column: Column) -> ValueError:
    return ValueError(
        f"column {column.name!r} holds "
        f"{'dates' if dates.holds_dates(column) else 'numbers'}, unlike "
        "the others that it is measured against: write all as dates, or give ages with "
        f"{naming.option('time')}"
    )
