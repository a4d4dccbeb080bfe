"""What a user should be told: a warning from a public call, or a value for a caller that asks."""

import sys
import warnings
from collections.abc import Callable, Iterable
from contextvars import ContextVar
from typing import Any, TypeVar

from pyhazshape.base.errors import DataWarning, DoubtWarning

_Result = TypeVar("_Result")
# Each thread has its own, which the filters of the warnings module are not.
_TAKEN: ContextVar[list[Warning] | None] = ContextVar("notes", default=None)


def note(message: str | Warning, category: type[Warning] = DataWarning) -> None:
    """Hand this to the nearest `with_notes`, or else warn at the line that called the package."""
    warning = category(message) if isinstance(message, str) else message
    if (taken := _TAKEN.get()) is not None:
        taken.append(warning)
        return
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("pyhazshape."):
        frame, level = frame.f_back, level + 1
    warnings.warn(warning, stacklevel=level)


def doubt(message: str) -> None:
    note(message, DoubtWarning)


def with_notes(function: Callable[..., _Result], *arguments: Any) -> tuple[_Result, list[Warning]]:
    """The function's result, and its notes in place of their warnings."""
    notes: list[Warning] = []
    token = _TAKEN.set(notes)
    try:
        return function(*arguments), notes
    finally:
        _TAKEN.reset(token)


def texts(notes: Iterable[Warning]) -> tuple[str, ...]:
    """Each distinct message, in order."""
    return tuple(dict.fromkeys(map(str, notes)))
