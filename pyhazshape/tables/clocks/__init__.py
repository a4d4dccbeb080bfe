"""Turn the readings in a row, be they dates or numbers, into ages."""

from collections.abc import Sequence

from pyhazshape.tables import dates, values
from pyhazshape.tables.clocks.calendar import Calendar
from pyhazshape.tables.clocks.clock import Clock
from pyhazshape.tables.clocks.meter import Meter
from pyhazshape.tables.frames import Column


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
