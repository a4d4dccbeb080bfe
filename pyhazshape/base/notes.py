"""What a user should be told: a warning from a public call, or a value for a caller that asks."""

import sys
import warnings
from collections.abc import Callable, Iterable
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, Literal, TypeVar

from pyhazshape.base import errors
from pyhazshape.base.errors import DoubtWarning as DoubtWarning  # For pickles.

_Result = TypeVar("_Result")
_OF_METHODS = ("closed-cell", "model-based-test", "nan-resamples", "not-compared")
# The class of the warning, for the codes that have their own.
_WARNINGS: dict[str, type[Warning]] = {
    "convergence": errors.ConvergenceWarning,
    "inconsistent": errors.InconsistencyWarning,
    "ties": errors.TiesWarning,
    **dict.fromkeys(_OF_METHODS, UserWarning),
}


@dataclass(frozen=True)
class Note:
    """A `text`, and a `code` that names its cause. docs/warnings.md lists the codes.

    A "remark" says what was assumed. A "doubt" means that the answer may be wrong, so a result
    that keeps its notes also warns of that.
    """

    text: str
    code: str
    severity: Literal["remark", "doubt"] = "remark"

    def __str__(self) -> str:
        return self.text

    def tell(self) -> None:
        """Hand it to the nearest `with_notes`, or else warn at the line that called the package."""
        if (taken := _TAKEN.get()) is not None:
            taken.append(self)
            return
        frame, level = sys._getframe(), 1
        while frame.f_back and frame.f_globals.get("__name__", "").startswith("pyhazshape."):
            frame, level = frame.f_back, level + 1
        usual = errors.DoubtWarning if self.severity == "doubt" else errors.DataWarning
        warning = _WARNINGS.get(self.code, usual)(self.text)
        vars(warning)["code"] = self.code
        warnings.warn(warning, stacklevel=level)


# Each thread has its own, which the filters of the warnings module are not.
_TAKEN: ContextVar[list[Note] | None] = ContextVar("notes", default=None)


def note(text: str, code: str) -> None:
    Note(text, code).tell()


def doubt(text: str, code: str) -> None:
    Note(text, code, "doubt").tell()


def with_notes(function: Callable[..., _Result], *arguments: Any) -> tuple[_Result, list[Note]]:
    """The function's result, and its notes in place of their warnings."""
    notes: list[Note] = []
    token = _TAKEN.set(notes)
    try:
        return function(*arguments), notes
    finally:
        _TAKEN.reset(token)


def tell_doubts(notes: Iterable[Note]) -> None:
    for one in notes:
        if one.severity == "doubt":
            one.tell()


def texts(notes: Iterable[Note]) -> tuple[str, ...]:
    """Each distinct text, in order."""
    return tuple(dict.fromkeys(one.text for one in notes))
