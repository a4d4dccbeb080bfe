"""R's constants and lists of them: ``TRUE``, ``Inf``, ``c(1, 2)``, ``1:3`` and ``seq``."""

import math
from typing import Any

from pyhazshape.regression.formula import limits
from pyhazshape.regression.formula.options import NUMBER, checked

WORDS = {"TRUE": True, "FALSE": False, "Inf": math.inf, "NULL": None}
#: These are the names of columns too, so they count only where an option stands.
OPTION_WORDS = WORDS | {"T": True, "F": False}


def vector(function: str, plain: list[Any], named: dict[str, Any]) -> list[Any]:
    """The value of a call of ``c`` or ``seq``."""
    if function == "c":
        if named:
            raise ValueError("c takes no names")
        return [item for part in plain for item in (part if isinstance(part, list) else [part])]
    given = checked("seq", dict.fromkeys(("from", "to", "by"), NUMBER), plain, named)
    if not {"from", "to"} <= given.keys():
        raise ValueError("seq needs its first and its last number")
    start, span = given["from"], given["to"] - given["from"]
    step = given.get("by", 1 if span >= 0 else -1)
    if not (step and 0 <= span / step <= limits.COLUMNS_OF_A_FACTOR):
        raise ValueError(f"seq must reach its end in at most {limits.COLUMNS_OF_A_FACTOR:,} steps")
    return [start + place * step for place in range(int(span / step + 1e-10) + 1)]
