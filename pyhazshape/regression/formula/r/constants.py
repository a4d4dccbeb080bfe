"""R's constants and lists of them: ``TRUE``, ``Inf``, ``c(1, 2)``, ``1:3`` and ``seq``."""

import math
from typing import Any

from pyhazshape.regression.formula import limits
from pyhazshape.regression.formula.options import NUMBER, checked

WORDS = {"TRUE": True, "FALSE": False, "Inf": math.inf, "NULL": None}
#: These are the names of columns too, so they count only where an option stands.
OPTION_WORDS = WORDS | {"T": True, "F": False}
# How far short of a whole step the end may fall: with `by`, and without, as in ``1:3``.
_SLACK, _UNIT_SLACK = 1e-10, 2.0**-23


def combined(plain: list[Any], named: dict[str, Any]) -> list[Any]:
    """The value of a call of ``c``."""
    if named:
        raise ValueError("c takes no names")
    return [item for part in plain for item in (part if isinstance(part, list) else [part])]


def sequence(plain: list[Any], named: dict[str, Any]) -> list[Any]:
    """The value of a call of ``seq``. With a step `by`, a number that overshoots is the end."""
    given = _arguments(plain, named)
    if "by" not in given:
        return progression(plain, named, _UNIT_SLACK)
    within = min if given["by"] > 0 else max
    return [within(number, given["to"]) for number in progression(plain, named)]


def progression(plain: list[Any], named: dict[str, Any], slack: float = _SLACK) -> list[Any]:
    """The numbers of ``seq``, of which the last may pass the end by a rounding error."""
    given = _arguments(plain, named)
    start, span = given["from"], given["to"] - given["from"]
    step = given.get("by", 1 if span >= 0 else -1)
    if not (step and 0 <= span / step <= limits.COLUMNS_OF_A_FACTOR):
        raise ValueError(f"seq must reach its end in at most {limits.COLUMNS_OF_A_FACTOR:,} steps")
    return [start + place * step for place in range(int(span / step + slack) + 1)]


def _arguments(plain: list[Any], named: dict[str, Any]) -> dict[str, Any]:
    given = checked("seq", dict.fromkeys(("from", "to", "by"), NUMBER), plain, named)
    if not {"from", "to"} <= given.keys():
        raise ValueError("seq needs its first and its last number")
    return given
