"""Read a call that takes lifetimes, as a script has it: one of convexHaz, npsurv or CPHshape.

It is parsed as a name and literals, and never run.
"""

import inspect
import re
from typing import Any, NoReturn

from pyhazshape import convexhaz

from .case import Output
from .r_text import Written, constant, refusal, taken_apart
from .table_calls import NAMES

FUNCTIONS = ("convexMLE", "convexLSE", "srMLE", "srLSE")
# The arguments of the others. The last is compared, and those before it stand for the lifetimes.
_OTHERS = {"Uhaz": ("data", "w", "deg"), "find.shapeMLE": ("x", "delta", "type")}
_NAME = r"[A-Za-z][\w.]*"
_CALL = re.compile(
    rf"(?:{_NAME}\s*(?:<-|=)\s*)?(?:convexHaz::)?({_NAME})\s*\((.*)\)\s*;?", re.DOTALL
)
_ARGUMENT = re.compile(
    rf"\s*(?:({_NAME})\s*=\s*)?((?:[^,()\[\]]|\([^()]*\)|\[[^\[\]]*\])+?)\s*(?:,|\Z)"
)
_NUMBER = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?L?", re.ASCII)
_PAIR = re.compile(r"c?\(([^,]+),([^,]+)\)|\[([^,]+),([^,]+)\]")
_SAMPLE = re.compile(rf"{_NAME}(?:\${_NAME})?")
_TRUTH = {"TRUE": 1, "True": 1, "T": 1, "FALSE": 0, "False": 0, "F": 0}
_LITERALS = "Nothing is evaluated, so write each value as a number, and the sample as x"


def parse_call(text: str) -> tuple[str, Output]:
    """The function, and its arguments but the sample, under R's names and in R's order.

    The sample may be left out, or stand first as a plain name.

    >>> parse_call("fit <- convexLSE(x, 220, range = c(50, 200), tol.SR = 1e-9)")
    ('convexLSE', {'TT': 220, 'tol.SR': 1e-09, 'range': [50, 200]})
    """

    def refuse(cause: str) -> NoReturn:
        raise refusal(text, cause)

    if (other := taken_apart(text)) and other.function in _OTHERS:
        try:
            return other.function, _of_other(other)
        except ValueError as error:
            refuse(str(error))
    if not (found := _CALL.fullmatch(text.strip())) or found[1] not in FUNCTIONS:
        refuse(
            f"write one call of {', '.join(FUNCTIONS)}, such as convexMLE(M=200, type=2); or of "
            f"{', '.join([*_OTHERS, *NAMES])}. The harness compares no other call"
        )
    signature = inspect.signature(getattr(convexhaz, found[1])).parameters.values()
    parameters = {p.name.replace("_", "."): p for p in signature if p.name not in ("x", "out")}
    named, unnamed = {}, []
    if (written := _split(found[2].strip())) is None:
        refuse(f"its arguments are not literals. {_LITERALS}")
    for place, (name, literal) in enumerate(written):
        if (
            (name == "x" or (place, name) == (0, ""))
            and _SAMPLE.fullmatch(literal)
            and literal not in _TRUTH
        ):
            continue
        if (value := _literal(literal)) is None or name == "x":
            refuse(f"{literal!r:.60} is not a literal. {_LITERALS}")
        if not name:
            unnamed.append(value)
        elif (name := name.replace("_", ".")) not in parameters:
            refuse(f"{found[1]} has no argument {name}, only {', '.join(parameters)}")
        elif name in named:
            refuse(f"{name} is given twice")
        else:
            named[name] = value
    free = [name for name in parameters if name not in named]
    if len(unnamed) > len(free):
        refuse("it has too many arguments")
    named |= dict(zip(free, unnamed, strict=False))
    for name, parameter in parameters.items():
        if parameter.default is parameter.empty and name not in named:
            refuse(f"{found[1]} needs {name}")
        if isinstance(named.get(name, 0), list) != (name == "range" and name in named):
            refuse("range takes two numbers, as c(0, 100), and each other argument one")
    return found[1], {name: named[name] for name in parameters if name in named}


def _of_other(written: Written) -> Output:
    *columns, option = names = _OTHERS[written.function]
    given = written.by_name(names)
    for name in given.keys() & {*columns}:
        if not _SAMPLE.fullmatch(given[name]):
            raise ValueError(f"the lifetimes are the file's, so give {name} as a plain name")
    return {option: constant(given[option])} if option in given else {}


def _split(text: str) -> list[tuple[str, str]] | None:
    """The name, or "", and the text of each argument; None if brackets are nested or open."""
    arguments, position = [], 0
    while position < len(text):
        if not (found := _ARGUMENT.match(text, position)):
            return None
        arguments.append((found[1] or "", found[2]))
        position = found.end()
    return arguments


def _literal(text: str) -> Any:
    if pair := _PAIR.fullmatch(text):
        ends = [_literal(part.strip()) for part in pair.groups() if part is not None]
        return None if None in ends else ends
    if not _NUMBER.fullmatch(text):
        return _TRUTH.get(text)
    number = float(text.removesuffix("L"))
    return int(number) if number.is_integer() and abs(number) < 1e9 else number
