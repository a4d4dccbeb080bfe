"""Numbers, units and labels, as sentences and headings give them."""

import math
import re
from collections.abc import Callable, Sequence
from typing import Any

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")
_SURROGATE = re.compile(r"[\ud800-\udfff]")
_ORDINALS = {"1": "st", "2": "nd", "3": "rd"}


def figure(value: float, unit: str | None = None, digits: int = 3) -> str:
    """Such as "1,230 hours" or "0.00346"."""
    rounded = float(f"{value:.{digits}g}")
    text = f"{rounded:,.10g}" if 1e-4 <= abs(rounded) < 1e10 else f"{rounded:g}"
    if not (unit and math.isfinite(value)):
        return text
    return f"{text} {_singular(unit) if text == '1' else unit}"


def _singular(unit: str) -> str:
    """A symbol such as "ms" has no plural."""
    return unit.removesuffix("s") if len(unit) > 2 else unit


def percent(share: float, digits: int = 3) -> str:
    """Never 100% for a share below 1."""
    while share < 1 and figure(100 * share, None, digits) == "100" and digits < 12:
        digits += 1
    return figure(100 * share, None, digits) + "%"


def printable(text: str) -> str:
    """`text` with control characters spelled out, so that a label cannot drive a terminal."""
    return _CONTROL.sub(lambda match: repr(match[0])[1:-1], encodable(text))


def encodable(text: str) -> str:
    r"""`text` with each byte of a file's name that is not UTF-8 spelled out, as in ``\xe8``."""
    return _SURROGATE.sub(lambda match: ascii(match[0])[1:-1].replace("udc", "x"), text)


def pvalue_text(pvalue: float, in_sentence: bool = False) -> str:
    """Such as "0.031" or "<1e-16", and never 0; in a sentence "= 0.031" or "< 1e-16"."""
    if pvalue < 1e-16:
        return "< 1e-16" if in_sentence else "<1e-16"
    return ("= " if in_sentence else "") + f"{pvalue:.2g}"


def count_text(units: float, failures: float) -> str:
    """Such as "45 (39 failures, 6 censored)"."""
    censored = units - failures if units - failures > 1e-12 * units else 0
    noun = "failure" if failures == 1 else "failures"
    return f"{units:,.10g} ({failures:,.10g} {noun}, {censored:,.10g} censored)"


def with_unit(name: str, unit: str | None) -> str:
    """Such as "Age (hours)"."""
    return f"{name} ({unit})" if unit else name


def per(unit: str | None) -> str | None:
    """Such as "per hour"."""
    return unit and f"per {_singular(unit)}"


def life_name(share: float, engineering: bool = False) -> str:
    """Such as "10th percentile", which is the "B10 life" only to an engineer."""
    number = f"{100 * share:g}"
    if share == 0.5 or engineering:
        return "median life" if share == 0.5 else f"B{number} life"
    teens = number[-2:-1] == "1"
    return f"{number}{'th' if teens else _ORDINALS.get(number[-1], 'th')} percentile"


def span_text(low: float, high: float, form: Callable[[float], str] = figure) -> str:
    """Such as "3 to 5", or "3 or more"; nothing if `low` is NaN."""
    if math.isnan(low):
        return ""
    return f"{form(low)} to {form(high)}" if high < math.inf else f"{form(low)} or more"


# "second" may be an ordinal.
_NAMED = re.compile(
    r"(?<![a-z])(second(?=s)|minute|hour|day|week|month|year|cycle|mile|km|hr|yr)s?(?![a-z])", re.I
)


_LONG = {"hr": "hours", "yr": "years", "km": "km"}


def unit_in_name(name: str | None) -> str | None:
    """Such as "hours" for ``Run_Hrs``."""
    words = _NAMED.findall(name or "")
    return _LONG.get(word := words[0].lower(), word + "s") if len(words) == 1 else None


def counted(number: Any, noun: str) -> str:
    """Such as "1 row" or "1,200 rows"."""
    return f"{number:,.10g} {noun}{'' if number == 1 else 's'}"


def series(items: Sequence[object], most: int = 4) -> str:
    """Such as "seal, gear and shaft", or "seal, gear and 12 others"."""
    names = [*map(str, items)]
    if len(names) > most + 1:
        names[most:] = [f"{len(names) - most:,} others"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def sentence(clause: str) -> str:
    return f"{clause[0].upper()}{clause[1:]}."


def rows_text(rows: Any) -> str:
    """Such as "row 3", or "rows 3, 7 and 12"."""
    return f"row{'s' if len(rows) > 1 else ''} {series(rows, 5)}"


def round_age(start: float, edge: float, end: float) -> float:
    """An age of two digits for a sentence: just before the `edge`, where the data grow thin."""
    step = 10.0 ** (math.floor(math.log10(edge or 1.0)) - 1)
    age = float(f"{math.floor(edge / step + 1e-9) * step:.2g}")
    return age if start < age <= edge else edge if start < edge else end
