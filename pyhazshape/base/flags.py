"""Declare an option once: as the field of a group, and as the flag of that name."""

from collections.abc import Callable, Mapping, Sequence
from contextvars import ContextVar
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple, TypeVar

_Group = TypeVar("_Group")


@dataclass(frozen=True)
class Flag:
    """A field on the command line. It `takes` a value of that type, which `parse` may convert."""

    metavar: str | None
    help: str
    takes: Any = str
    parse: Callable[[Any], Any] | None = None
    heading: str | None = None
    off: str | None = None


class Unnamed(str):
    """A default, where the same value from a user means something else."""


#: It is checked against the data, and where modes are told apart, "auto" takes its place.
DEFAULT_SHAPE = Unnamed("convex")


def option(metavar: str | None, help: str, default: Any = None, **more: Any) -> Any:
    return field(default=default, metadata={"flag": Flag(metavar, help, **more)})


def switch(help: str, off: str | None = None, **more: Any) -> Any:
    """Off by default; or unset, if there is also a flag that turns it `off`."""
    return option(None, help, None if off else False, takes=bool, off=off, **more)


def number_or_text(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def gathered(group: type[_Group], arguments: Mapping[str, Any]) -> _Group:
    """The `group` of options, from those of a function's `arguments` that are its fields."""
    names = {item.name for item in fields(group)}  # type: ignore[arg-type]
    return group(**{name: value for name, value in arguments.items() if name in names})


class Invocation(NamedTuple):
    """A command as it was typed, its input file, and the value of each of its flags."""

    words: Sequence[str]
    file: str | None
    options: Mapping[str, Any]


#: While a command runs: what a report records of it.
RUNNING: ContextVar[Invocation | None] = ContextVar("running", default=None)
