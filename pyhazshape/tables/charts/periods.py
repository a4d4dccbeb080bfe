"""The periods that head the rows and the columns of a chart, as whole numbers that count up."""

from __future__ import annotations

import datetime
import re
from collections import Counter
from collections.abc import Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pyhazshape.base import naming
from pyhazshape.tables.files import cells
from pyhazshape.tables.files.columns import Spelling, dates, full_year

_MONTHS = "january february march april may june july august september october november december"
_GAP, _YEAR = r"[-/.,'\u2019_ ]*", r"(?P<year>(?:19|20)\d\d)"
_SHORT, _NAME = r"(?P<year>(?:19|20)?\d\d)", r"(?P<name>[a-z]{3,9})"
_MONTH = r"(?P<part>0?[1-9]|1[0-2])"
_SPELLINGS = [
    (unit, re.compile(pattern))
    for unit, patterns in {
        "months": [
            *(rf"x?{_YEAR}[-/._ m]+{_MONTH}", rf"{_MONTH}[-/._ ]{_YEAR}"),
            *(rf"{_YEAR}(?P<part>0[1-9]|1[0-2])", r"(?P<part>0?[1-9]|1[0-2])/(?P<year>\d\d)"),
            *(rf"{_NAME}{_GAP}{_SHORT}", rf"{_SHORT}{_GAP}{_NAME}\.?", rf"{_NAME}\.?"),
        ],
        "quarters": [rf"{_SHORT}{_GAP}q(?P<part>[1-4])", rf"q(?P<part>[1-4]){_GAP}{_SHORT}"],
        "weeks": [rf"{_YEAR}{_GAP}w(?P<part>\d\d?)", rf"w(?P<part>\d\d?)[-/ ]+{_YEAR}"],
    }.items()
    for pattern in patterns
]
_WORD = r"(?:(?:months?|mo|m|mis|mob|weeks?|wk|w|quarters?|q|years?|y|periods?|p|lag|age|x)\.?)"
_NUMBERED = re.compile(rf"({_WORD})?[-_ +]*(\d{{1,5}})(?:\.0+)?[-_ ]*({_WORD}(?: in service)?)?")
_WORDS = re.compile(r"[^\W\d_]+")
_UNITS = {"m": "months", "w": "weeks", "q": "quarters", "y": "years"}
_IN_YEAR = {"months": 12, "quarters": 4, "years": 1}


class Period(NamedTuple):
    """`kind` is "calendar", "yearless" for a month's name alone, or "numbered"."""

    number: int
    unit: str
    kind: str

    def label(self, number: int) -> Any:
        """The name of another period of the same sort."""
        if self.kind == "numbered":
            return number
        if self.kind == "yearless":
            return _MONTHS.split()[number % 12].title()
        if self.unit == "weeks":
            return "{}-W{:02}".format(*datetime.date.fromordinal(7 * number + 1).isocalendar())
        year, part = divmod(number, _IN_YEAR[self.unit])
        return {"months": f"{year}-{part + 1:02}", "quarters": f"{year}Q{part + 1}"}.get(
            self.unit, year
        )


def is_period(cell: object) -> bool:
    return cells.is_date(cell) or spelled(cell) is not None


def without_shared_words(labels: Sequence[Any]) -> list[Any]:
    """Such as "Jan 2024" for "Returned Jan 2024", if several labels have the same words."""
    splits = [
        _around_period(x) if isinstance(x, str) and not is_period(x) else None for x in labels
    ]
    shared = Counter(split[0] for split in splits if split).most_common(1)
    if not shared or shared[0][1] <= max(sum(map(is_period, labels)), 1):
        return [*labels]
    pairs = zip(splits, labels, strict=True)
    return [split[1] if split and split[0] == shared[0][0] else cell for split, cell in pairs]


def _around_period(text: str) -> tuple[str, str] | None:
    """The words before and after the longest period that a label holds, and that period."""
    text = text[:80]
    starts = [0, *(word.end() for word in _WORDS.finditer(text) if word.end() < len(text))][:5]
    stops = [len(text), *(word.start() for word in [*_WORDS.finditer(text)][::-1])][:5]
    for start, stop in sorted(product(starts, stops), key=lambda ends: ends[0] - ends[1]):
        if start < stop and is_period(inner := text[start:stop].strip(" _.:,-()[]")):
            return (text[:start] + text[stop:]).casefold(), inner
    return None


def spelled(cell: object) -> Period | None:
    """The period that a cell names by itself. A date needs its neighbours."""
    text = cells.name_key(cell)
    for unit, pattern in _SPELLINGS:
        if not (found := pattern.fullmatch(text)):
            continue
        parts = found.groupdict()
        named = [
            i for i, x in enumerate(_MONTHS.split(), 1) if x.startswith(parts.get("name", "?"))
        ]
        if not (part := int(parts.get("part") or sum(named))):
            continue
        if "year" not in parts:
            return Period(part - 1, unit, "yearless")
        year = int(full_year(parts["year"]))
        if unit == "weeks":
            first = datetime.date.fromisocalendar(year, 1, 1).toordinal() // 7
            return Period(first + part - 1, unit, "calendar")
        return Period(year * _IN_YEAR[unit] + part - 1, unit, "calendar")
    if (found := _NUMBERED.fullmatch(text)) and not text.startswith("-"):
        word = found[1] or found[3] or "p"
        return Period(int(found[2]), _UNITS.get(word[0], "periods"), "numbered")
    return None


def periods_of(labels: Sequence[Any], rows: Sequence[Any], dayfirst: bool | None) -> list[Any]:
    """The period of each label, or None. The gaps between dates tell their unit."""
    found: list[Any] = [None if cells.is_date(cell) else spelled(cell) for cell in labels]
    texts = [cell for cell in labels if isinstance(cell, str) and cells.is_date(cell)]
    column = pd.Series([*labels], pd.Index(rows), dtype=object, name="of the periods")
    known = dates(column, texts, Spelling(dayfirst=dayfirst)) if texts else {}
    days = {
        place: pd.Timestamp(known.get(cell, cell))
        for place, cell in enumerate(labels)
        if cell in known or isinstance(cell, datetime.date)
    }
    gaps = np.diff(np.unique([day.toordinal() for day in days.values()]))
    gap = np.median(gaps) if gaps.size else 30
    if gap < 7:
        other = naming.either(
            f"dayfirst={not dayfirst}", "--monthfirst" if dayfirst else "--dayfirst"
        )
        swapped = "" if dayfirst is None else f". If the day and the month are swapped, use {other}"
        raise ValueError(
            f"the chart's dates are only days apart: add the counts up by week or month{swapped}"
        )
    unit = "weeks" if gap < 28 else "months" if gap < 89 else "quarters" if gap < 365 else "years"
    for place, day in days.items():
        number = (day.toordinal() - 1) // 7
        if unit != "weeks":
            number = (12 * day.year + day.month - 1) * _IN_YEAR[unit] // 12
        found[place] = Period(number, unit, "calendar")
    return found


def counted_on(periods: Sequence[Period], start: int) -> list[Period]:
    """Months with no year, each as the first such month from the one before, or from `start`."""
    found = []
    for one in periods:
        start += (one.number - start) % 12
        found.append(one._replace(number=start))
    return found
