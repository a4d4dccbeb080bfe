"""Give columns of cells their types, and refuse to guess where a spelling is ambiguous."""

from __future__ import annotations

import datetime
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pyhazshape.base import naming
from pyhazshape.tables.files import cells

_SAMPLE_ROWS = 1000
_MAYBE_YEAR_FIRST = re.compile(r"\d\d-(0\d|1[0-2])-([0-2]\d|3[01])\b")
_PLAIN_NUMBER = re.compile(r"-?\d+([.,]\d+)?([eE][+-]?\d+)?", re.ASCII)
_ISO = r"[0-9]{4}-[0-9]{2}-[0-9]{2}(?:[ T][0-9]{2}:[0-9]{2}(?::[0-9]{2}(?:\.[0-9]{1,6})?)?)?"
_SAS_CLOCK = re.compile(r"(\d{4}):")
_THOUSANDS_OR_DECIMALS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


@dataclass(frozen=True)
class Spelling:
    """What the user, or else the rest of the table, says about numbers and dates."""

    decimal: str | None = None
    dayfirst: bool | None = None
    usual_decimal: str | None = None
    usual_dayfirst: bool | None = None
    delimiter: str | None = None
    dotted_dayfirst: bool = True

    @classmethod
    def of(
        cls, table: pd.DataFrame, decimal: str | None, dayfirst: bool | None, delimiter: str | None
    ) -> Spelling:
        texts = {
            cell.strip()
            for cell in table.head(_SAMPLE_ROWS).to_numpy().ravel()
            if isinstance(cell, str)
        }
        marks, orders = _decimal_marks(texts), _day_orders(texts)
        dotted = [text for text in texts if text.count(".") > 1]
        return cls(
            decimal,
            dayfirst,
            usual_decimal=marks.pop() if len(marks) == 1 else None,
            usual_dayfirst=orders.pop() if len(orders) == 1 else None,
            delimiter=delimiter,
            dotted_dayfirst=_day_orders(dotted) != {False},
        )


def typed(column: pd.Series[Any], spelling: Spelling) -> pd.Series[Any]:
    """Numbers, truth values, dates or labels. A cell that fits badly stays as it was written."""
    if column.dtype == np.int64 and column.between(-(2**53), 2**53, "neither").all():
        return column
    if column.dtype.kind in "fi":
        return _whole_if_possible(column.astype(np.float64))
    numbers = _plain_numbers(column, spelling)
    if numbers is not None:
        return _whole_if_possible(numbers)
    if len(column) > _SAMPLE_ROWS and _are_names(column.iloc[:: len(column) // 997].tolist()):
        return labels(column)
    codes, distinct = pd.factorize(column)
    if len(column) > _SAMPLE_ROWS and (moments := _standard_dates(distinct)) is not None:
        return pd.Series(moments.array.take(codes, allow_fill=True), column.index, name=column.name)
    items = [cell.strip() if isinstance(cell, str) else cell for cell in distinct.tolist()]
    present = [item for item in items if not cells.is_missing(item)]
    texts = [item for item in present if isinstance(item, str)]
    counts = np.bincount(codes + 1, minlength=len(items) + 1)[1:]

    def most_are(test: Any) -> bool:
        blank = [cells.is_missing(item) or item == "*" for item in items]
        votes = [
            0 if no else 1 if test(item) else -1 for item, no in zip(items, blank, strict=True)
        ]
        return bool(counts @ np.array(votes, dtype=int) >= 0)

    meanings: dict[str, Any]
    if not present and any(str(item).lower() in cells.MAY_BE_LABELS for item in items if item):
        return labels(column)  # New units may all have the level "None".
    if present and all(
        isinstance(item, bool) or str(item).lower() in cells.TRUTH for item in present
    ):
        meanings = {text: cells.TRUTH[text.lower()] for text in texts}
    elif texts and all(map(cells.YEAR_MONTH.fullmatch, texts)):
        return labels(column)  # As dates they would no longer show that they have no day.
    elif any(map(cells.is_date, present)) and most_are(cells.is_date):
        meanings = dates(column, texts, spelling)
    elif most_are(_is_numeric) and not _are_codes(texts):
        meanings = _numbers(column, texts, spelling)
    else:
        return labels(column)
    values = [None if cells.is_missing(item) else meanings.get(item, item) for item in items]
    kinds = pd.Series(values + ([None] if codes.min() < 0 else []), dtype=object).infer_objects()
    result = pd.Series(kinds.array.take(codes % len(kinds)), column.index, kinds.dtype, column.name)
    return _whole_if_possible(result) if result.dtype.kind == "f" else result


def _standard_dates(texts: pd.Index[Any]) -> pd.DatetimeIndex | None:
    """The fast path: every text is blank, or a sound date in ISO's form with no time zone."""
    first = [text for text in texts[:3] if text not in ("", "NA")]
    if not (first and isinstance(first[0], str) and re.fullmatch(_ISO, first[0])):
        return None
    if texts.inferred_type != "string" or not np.all(texts.str.fullmatch(f"(?:{_ISO}|NA|)")):
        return None
    try:
        return pd.to_datetime(texts.where(texts != "NA", ""), format="ISO8601")
    except ValueError:
        return None


def _are_names(items: list[Any]) -> bool:
    """Whether all are plain words. Of an even sample, that settles the vote on a long column."""
    return all(
        isinstance(item, str) and not (cells.is_missing(item) or cells.is_value(item))
        for item in items
    )


def _is_numeric(item: object) -> bool:
    return not isinstance(item, str) or cells.is_number(item) or cells.is_censored_number(item)


def _numbers(column: pd.Series[Any], texts: list[str], spelling: Spelling) -> dict[str, Any]:
    """The number that each text spells. One with a plus after it stays text, but plain."""
    bare = {text: text[:-1].rstrip() if cells.is_censored_number(text) else text for text in texts}
    mark = _decimal_mark(column, list(bare.values()), spelling)
    return {
        text: number if text == digits else f"{number!r}".removesuffix(".0") + "+"
        for text, digits in bare.items()
        if (number := cells.to_number(digits, mark)) is not None
    }


def labels(column: pd.Series[Any]) -> pd.Series[Any]:
    """The cells as they were written, less outer spaces and invisible differences."""
    if _is_tidy(column):
        return column
    written = column.tolist()
    texts = {cell for cell in set(written) if isinstance(cell, str)}
    mended = {text: plain or None for text in texts if (plain := cells.plain_text(text)) != text}
    mended[""] = None
    tidy = [*map(mended.get, written, written)]
    # With a blank, pandas would make floats of integers, in which large labels merge.
    whole = None in tidy and any(isinstance(cell, int) for cell in tidy)
    return pd.Series(tidy, index=column.index, name=column.name, dtype=object if whole else None)


def _is_tidy(column: pd.Series[Any]) -> bool:
    """Whether pandas 3 can vouch that no cell of a long column is empty, padded or not ASCII."""
    if len(column) <= _SAMPLE_ROWS or column.dtype != "str" or not hasattr(column.str, "isascii"):
        return False
    texts: Any = column.dropna()
    return bool(texts.str.isascii().all() and ((texts.str.strip() == texts) & (texts != "")).all())


def dates(column: pd.Series[Any], texts: list[str], spelling: Spelling) -> dict[str, Any]:
    """The moment that each of `texts` names, for those that name one."""
    short = [match for text in texts if (match := cells.SHORT_DATE.fullmatch(text))]
    dayfirst = _is_day_first(column, short, spelling)
    clear = filter(None, map(cells.CLEAR_DATE.fullmatch, texts))
    spelled = {match[0]: _SAS_CLOCK.sub(r"\1 ", _with_full_year(match)) for match in clear}
    for match in short:
        day, month = (match[1], match[3]) if dayfirst else (match[3], match[1])
        year, clock = full_year(match["year"]), match["clock"].lstrip(" ,Tt:")
        spelled[match[0]] = f"{year}-{int(month):02}-{int(day):02} {clock}".strip()
    zoned = [
        bool(re.search(r":\d\d.*(z|utc|[+-]\d\d(:?\d\d)?)$", text, re.IGNORECASE))
        for text in spelled
    ]
    if any(zoned) and not all(zoned):
        raise ValueError(
            f"column {column.name!r} mixes times with and without a time zone: write them alike"
        )
    written = pd.Series(list(spelled.values()), dtype=object)
    moments = pd.to_datetime(written, format="ISO8601", errors="coerce", utc=any(zoned))
    # The general parser would mend an impossible month by swapping it with the day.
    rest = moments.isna() & ~written.str.match(r"\d{4}[-/.](1[3-9]|[2-9]\d)").astype(bool)
    others = pd.to_datetime(written[rest], format="mixed", errors="coerce", utc=any(zoned))
    found = dict(zip(spelled, moments, strict=True))
    found.update(zip(np.array(list(spelled), dtype=object)[rest.to_numpy()], others, strict=True))
    for text in [text for text, moment in found.items() if pd.isna(moment)]:
        with suppress(ValueError):  # pandas 2 parses no year past 2262, and 9999 is a placeholder.
            found[text] = pd.Timestamp(datetime.datetime.fromisoformat(spelled[text]))
    return {text: moment for text, moment in found.items() if not pd.isna(moment)}


def _is_day_first(column: pd.Series[Any], short: list[re.Match[str]], spelling: Spelling) -> bool:
    """The order in these short dates: as the user says, or the column shows, or the table."""
    if spelling.dayfirst is not None:
        return spelling.dayfirst
    if short and all(_MAYBE_YEAR_FIRST.match(match[0]) for match in short):
        raise ValueError(
            f"{_place(column, short[0][0])}: {short[0][0]!r} is ambiguous, with the year first or "
            f"last: write four-digit years, or if it is last use {_orders()}"
        )
    orders = _day_orders(match[0] for match in short)
    if len(orders) == 1:
        return orders.pop()
    if all(match[2] == "." for match in short):
        return spelling.dotted_dayfirst
    if not orders and spelling.usual_dayfirst is not None:
        return spelling.usual_dayfirst
    if unclear := [match[0] for match in short if int(match[1]) != int(match[3])]:
        raise ValueError(
            f"{_place(column, unclear[0])}: the order of day and month in {unclear[0]!r} is "
            f"ambiguous: settle it with {_orders()}"
        )
    return True  # Day and month are equal in every date.


def _orders() -> str:
    return naming.either("dayfirst=True or dayfirst=False", "--dayfirst or --monthfirst")


def full_year(year: str) -> str:
    return year if len(year) == 4 else ("20" if int(year) < 69 else "19") + year


def _with_full_year(match: re.Match[str]) -> str:
    """The date with its century, which the general parser would choose by today's date."""
    text, (start, end) = match[0], match.span("year")
    if match["year"] is None or text[start - 1].isdigit():  # "Feb 2024" has no day.
        return text
    return text[:start] + full_year(match["year"]) + text[end:]


def plain_mark(column: pd.Series[Any], spelling: Spelling) -> str | None:
    """The decimal mark of these cells; "" for whole numbers; None if not all are plain."""
    texts = [cell.strip() for cell in column.head(_SAMPLE_ROWS).tolist()]
    present = [text for text in texts if text not in ("", "NA")]
    marks = {spelling.decimal} if spelling.decimal else _decimal_marks(present)
    if not present or not all(map(_PLAIN_NUMBER.fullmatch, present)) or _are_codes(present):
        return None
    if all(text.lstrip("-").isdigit() for text in present):
        return "" if len(present) == len(texts) else None
    return marks.pop() if len(marks) == 1 else None


def _plain_numbers(column: pd.Series[Any], spelling: Spelling) -> pd.Series[Any] | None:
    """The fast path: every cell is text that Python reads as it stands."""
    sample = column.head(_SAMPLE_ROWS).tolist()
    if not all(isinstance(cell, str) for cell in sample):
        return None
    sample = [cell.strip() for cell in sample]
    try:
        np.array(sample, dtype=object).astype(np.float64)  # Most text fails here, at no cost.
        numbers = column.to_numpy().astype(np.float64)
        text = "".join(column.tolist())
    except (TypeError, ValueError):
        return None
    if "_" in text or _are_codes(sample):
        return None
    if "." in text:
        mark = spelling.decimal or (
            "."
            if _decimal_marks(sample)
            else _decimal_mark(column, [cell.strip() for cell in column], spelling)
        )
        if mark != ".":
            return None
    return pd.Series(numbers, index=column.index, name=column.name)


def _are_codes(texts: list[str]) -> bool:
    """Whether these are serial numbers, which a float would rob of leading zeros or last digits."""
    return all(text.isdigit() for text in texts) and any(
        (text[0] == "0" and len(text) > 1) or len(text) > 15 for text in texts
    )


def _whole_if_possible(numbers: pd.Series[Any]) -> pd.Series[Any]:
    if (numbers.head(_SAMPLE_ROWS) % 1 > 0).any():
        return numbers
    whole = ((numbers == numbers.round()) & (numbers.abs() < 2**53)).all()
    return numbers.astype(np.int64) if whole else numbers


def _decimal_marks(texts: Iterable[str]) -> set[str]:
    """The decimal marks that some cell can only be read with."""
    marks: set[str] = set()
    for text in texts:
        if "." in text or "," in text:
            fits = [mark for mark, pattern in cells.NUMBER.items() if pattern.fullmatch(text)]
            marks.update(fits if len(fits) == 1 else ())
    return marks


def _decimal_mark(column: pd.Series[Any], texts: list[str], spelling: Spelling) -> str:
    if spelling.decimal:
        return spelling.decimal
    marks = _decimal_marks(texts)
    if len(marks) == 1:
        return marks.pop()
    if marks:
        odd = next(text for text in texts if _decimal_marks([text]) == {","})
        raise ValueError(
            f"{_place(column, odd)}: {odd!r} has a decimal comma, and other cells a decimal "
            "point: write them alike"
        )
    unclear = [text for text in texts if _THOUSANDS_OR_DECIMALS.fullmatch(text)]
    if not unclear or spelling.usual_decimal:
        return spelling.usual_decimal or "."
    # A point is a decimal point, unless the file or its padding suggests another country's style.
    padded = any(text.endswith("0") for text in unclear) and any(
        text.isdigit() and text != "0" for text in texts
    )
    if not (any("," in text for text in unclear) or spelling.delimiter == ";" or padded):
        return "."
    raise ValueError(
        f"{_place(column, unclear[0])}: {unclear[0]!r} is ambiguous, with either a decimal mark or "
        f"a thousands separator: name the decimal mark, with {naming.option('decimal', '.')} or "
        + naming.option("decimal", ",")
    )


def _day_orders(texts: Iterable[str]) -> set[bool]:
    """True if some date must have its day first, and False if some must have it second."""
    matches = [match for text in texts if (match := cells.SHORT_DATE.fullmatch(text))]
    return {int(match[1]) > 12 for match in matches if (int(match[1]) > 12) != (int(match[3]) > 12)}


def _place(column: pd.Series[Any], text: str) -> str:
    row = next(
        row
        for row, cell in column.items()
        if isinstance(cell, str) and cell.strip(" \t+") == text.strip("+")
    )
    return f"row {row}, column {column.name!r}"
