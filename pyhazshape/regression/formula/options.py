"""The options of a function in a formula, such as a spline's ``df``: constants of a known kind."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, TypeGuard

from pyhazshape.base.wording import counted


class Kind(NamedTuple):
    """What an option may be, in words and as a test."""

    words: str
    holds: Callable[[Any], bool]


def is_number(value: object) -> TypeGuard[float]:
    return isinstance(value, int | float) and math.isfinite(value)


def are_numbers(value: object) -> TypeGuard[list[float]]:
    return isinstance(value, list) and all(map(is_number, value))


def is_label(value: object) -> bool:
    return isinstance(value, str) or is_number(value)


def are_labels(value: object) -> TypeGuard[list[Any]]:
    return isinstance(value, list) and all(map(is_label, value)) and len(set(value)) == len(value)


def optional(kind: Kind) -> Kind:
    return Kind(kind.words, lambda value: value is None or kind.holds(value))


NUMBER = Kind("a finite number", is_number)
NUMBERS = Kind("a list of finite numbers, such as [1, 2]", are_numbers)
COUNT = Kind("a whole number, 0 or more", lambda value: isinstance(value, int) and value >= 0)
FLAG = optional(Kind("True or False", is_number))
LABEL = Kind("a label, such as 'west' or 2", is_label)
LABELS = Kind("a list of different labels, such as ['west', 'north']", are_labels)


def checked(
    function: str, kinds: Mapping[str, Kind], plain: Sequence[Any], named: Mapping[str, Any]
) -> dict[str, Any]:
    """The options by name. `kinds` lists them in the order of the `plain` ones."""
    known = f"its options are {', '.join(kinds)}" if kinds else "it has no options"
    if len(plain) > len(kinds):
        raise ValueError(f"{function} is given {counted(len(plain), 'option')}, and {known}")
    options = dict(zip(kinds, plain, strict=False))
    for name, value in named.items():
        if name not in kinds:
            raise ValueError(f"{function} has no option {name:.40}: {known}")
        if name in options:
            raise ValueError(f"{function} is given {name} twice")
        options[name] = value
    if is_number(options.get("knots")):  # In R, a number is a list of one.
        options["knots"] = [options["knots"]]
    for name, value in options.items():
        if not kinds[name].holds(value):
            raise ValueError(f"{name} must be {kinds[name].words}, not {value!r:.40}")
    return options
