"""Declare an option once: as the field of a group, and as the flag of that name."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Flag:
    """A field on the command line. It `takes` a value of that type, which `parse` may convert."""

    metavar: str | None
    help: str
    takes: Any = str
    parse: Callable[[Any], Any] | None = None
    heading: str | None = None
    off: str | None = None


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
