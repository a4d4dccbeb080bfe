"""What the text of one cell can mean."""

import datetime
import re
import unicodedata
from collections.abc import Collection

MISSING = frozenset(
    ["", "na", "n/a", "#n/a", "<na>", "nan", "nat", "null", "none", ".", "-", "\\n"]
)
#: Those that are as often a label.
MAY_BE_LABELS = ("none", "-")
TRUTH = {"true": True, "yes": True, "false": False, "no": False}
_SPACES = " '\u2019\u00a0\u202f\u2009"


def _number_pattern(decimal: str, other: str) -> re.Pattern[str]:
    grouped = (
        rf"[1-9]\d{{0,2}}(?:[{other}{_SPACES}]\d{{3}})+|[1-9]\d?(?:[{other}]\d\d)+[{other}]\d{{3}}"
    )
    body = rf"(?:(?:{grouped}|\d+)(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:e[+-]?\d+)?"
    return re.compile(rf"[+\-\u2212]?(?:{body}|inf|infinity)", re.IGNORECASE | re.ASCII)


#: For each decimal mark: the numbers written with it, and the translation to Python's spelling.
NUMBER = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}
_PLAIN = {
    ".": str.maketrans("\u2212", "-", "," + _SPACES),
    ",": str.maketrans("\u2212,", "-.", "." + _SPACES),
}

_INVISIBLE = str.maketrans("\u00a0\u202f", "  ", "\u200b\ufeff")
_MARKED_NUMBER = re.compile(r"[<>~=(]* ?\d[\d.,]* ?\S{0,2}")
_CLOCK = (
    r"(?:[ T,:]+\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]m)? ?(?:z|utc|[+-]\d\d(?::?\d\d)?)?)?"
)
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_YEAR = r"(?P<year>\d{4}|\d\d)"
#: A date whose first two numbers may be day and month in either order.
SHORT_DATE = re.compile(rf"(\d\d?)([-/.])(\d\d?)\2{_YEAR}(?P<clock>{_CLOCK})", re.IGNORECASE)
#: A date that starts with a four-digit year, or that names its month.
CLEAR_DATE = re.compile(
    rf"(?:\d{{4}}[-/.]\d\d?[-/.]\d\d?"
    rf"|(?:[a-z]+, )?(?:\d\d?\.?[- ]?{_MONTH}|{_MONTH} \d\d?)[-, ]*{_YEAR}){_CLOCK}",
    re.IGNORECASE,
)
#: A month of a year, as 2024-03, 03/2024, 2024M03 or Mar 2024.
YEAR_MONTH = re.compile(
    r"(?P<year>\d{4})[-/m](?P<month>0?[1-9]|1[0-2])"
    rf"|(?:(?P<early_month>0?[1-9]|1[0-2])[-/]|(?P<name>{_MONTH})[- ])(?P<late_year>\d{{4}})",
    re.IGNORECASE,
)


def is_missing(cell: object) -> bool:
    return cell is None or (isinstance(cell, str) and cell.strip().lower() in MISSING)


def is_number(text: str) -> bool:
    return any(pattern.fullmatch(text) for pattern in NUMBER.values())


def is_censored_number(cell: object) -> bool:
    """Whether a cell is a time with a plus sign after it, as 6+."""
    return isinstance(cell, str) and cell.endswith("+") and is_number(cell[:-1].rstrip())


def is_date(cell: object) -> bool:
    if isinstance(cell, str):
        return bool(CLEAR_DATE.fullmatch(cell) or SHORT_DATE.fullmatch(cell))
    return isinstance(cell, datetime.date)


def is_value(cell: object) -> bool:
    """Whether a cell holds a number, a date or a truth value, which no header would."""
    if not isinstance(cell, str):
        return cell is not None
    text = cell.strip()
    dated = is_date(text) or bool(YEAR_MONTH.fullmatch(text))
    return is_number(text.removesuffix("+")) or dated or text.lower() in TRUTH


def is_marked_number(cell: object) -> bool:
    """Whether a cell is a number with a mark or a slip, as 120+ or >500, rather than a name."""
    return isinstance(cell, str) and bool(_MARKED_NUMBER.fullmatch(cell))


def to_number(text: str, decimal: str) -> float | None:
    return float(text.translate(_PLAIN[decimal])) if NUMBER[decimal].fullmatch(text) else None


def plain_text(text: str) -> str:
    """`text` without outer spaces, and without the differences that no reader can see."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).translate(_INVISIBLE)
    return text.strip()


def name_key(name: object) -> str:
    """A column name without its letter case and stray spaces."""
    return " ".join(plain_text(str(name)).split()).casefold()


def without_stop(label: str) -> str:
    """A label without the full stop or the comma that follows its last word."""
    return re.sub(r"(?<=[^\W\d])[.,;:]+\s*$", "", label)


def as_r_spells(name: object) -> str:
    """R's ``read.csv`` makes "load..kN." of "load (kN)"."""
    return re.sub(r"\W", ".", str(name))


def own_names(wanted: Collection[str], names: Collection[object]) -> list[str]:
    """The `wanted` names, with each that is only R's spelling of one of `names` replaced by it."""
    if not any("." in str(name) for name in wanted):  # A table may have very many names.
        return [*wanted]
    keys = {*map(name_key, names)}
    spelled = {as_r_spells(name): str(name) for name in names}
    return [name if name_key(name) in keys else spelled.get(name, name) for name in wanted]
