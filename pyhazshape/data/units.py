"""The unit of time that a column's name tells, for labels and sentences alone."""

import re

# "second" may be an ordinal.
_NAMED = re.compile(
    r"(?<![a-z])(second(?=s)|minute|hour|day|week|month|year|cycle|mile|km|hr|yr)s?(?![a-z])", re.I
)
_LONG = {"hr": "hours", "yr": "years", "km": "km"}


def unit_in_name(name: str | None) -> str | None:
    """Such as "hours" for ``Run_Hrs``."""
    words = _NAMED.findall(name or "")
    return _LONG.get(word := words[0].lower(), word + "s") if len(words) == 1 else None
