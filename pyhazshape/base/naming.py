"""Name an option in a message as its reader must type it: as an argument, or as a flag."""

import re
import shlex
from collections.abc import Callable, Mapping
from contextvars import ContextVar
from typing import Any, TypeVar

_Result = TypeVar("_Result")
_NO_VALUE: Any = object()
#: While a command runs: its flag, or other words, for each Python name.
WORDS: ContextVar[Mapping[str, str] | None] = ContextVar("words", default=None)


def with_words(
    words: Mapping[str, str] | None, function: Callable[..., _Result], *arguments: Any
) -> _Result:
    """Call `function`, with its messages in these `WORDS`."""
    token = WORDS.set(words)
    try:
        return function(*arguments)
    finally:
        WORDS.reset(token)


def name(argument: str) -> str:
    """``as_of``, or ``--as-of``."""
    return (WORDS.get() or {}).get(argument, argument)


def offered(argument: str) -> bool:
    """Whether the running command, if there is one, has this option."""
    return WORDS.get() is None or name(argument) != argument


def option(argument: str, value: Any = _NO_VALUE) -> str:
    """``event_value=0``, or ``--event-value 0``. A list repeats the flag."""
    if (flag := name(argument)) == argument:
        return f"{argument}=" + ("" if value is _NO_VALUE else repr(value))
    if value is _NO_VALUE or value is True:
        return flag
    items = value if isinstance(value, list) else [value]
    return " ".join(f"{flag} {_quoted(str(item))}" for item in items)


def flag(argument: str, value: object) -> str:
    """``--system machine``, for a command other than the running one."""
    return f"--{argument.replace('_', '-')} {_quoted(str(value))}"


def options(**settings: Any) -> str:
    """Several options that go together."""
    return either(", ", " ").join(option(*setting) for setting in settings.items())


def either(python: str, command_line: str) -> str:
    return python if WORDS.get() is None else command_line


def _quoted(text: str) -> str:
    """In double quotes where they are safe, since every shell knows those."""
    plain = shlex.quote(text)
    return plain if plain == text or re.search(r'["$`\\!]', text) else f'"{text}"'
