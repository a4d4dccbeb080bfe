"""What the package raises and warns of."""

from collections.abc import Callable
from typing import Any, TypeVar

_Result = TypeVar("_Result")


class Unavailable(ValueError):
    """A question has no answer for these data. It is the only error that a report may show as a
    finding: any other is a bad option, or a bug."""

    def __init__(self, cause: str, remedy: str = "") -> None:
        super().__init__(f"{cause}: {remedy}" if remedy else cause)
        self.cause = cause


def attempt(
    function: Callable[..., _Result], *arguments: Any, **options: Any
) -> _Result | Unavailable:
    """The function's result, or the reason why there is none."""
    try:
        return function(*arguments, **options)
    except Unavailable as reason:
        return reason.with_traceback(None)


def or_reason(found: _Result | Unavailable) -> _Result | str:
    """As public results hold it: with the reason as text."""
    return str(found) if isinstance(found, Unavailable) else found


class DataWarning(UserWarning):
    """Something was assumed about, or left out of, a table."""


class DoubtWarning(DataWarning):
    """A reading that may make the answer wrong. `analyze` keeps it as a note, and warns too."""


class ConvergenceWarning(UserWarning):
    """A fit stopped before it could prove that it had met its tolerance."""


class InconsistencyWarning(UserWarning):
    """An estimator was used that does not converge to the truth."""


class TiesWarning(UserWarning):
    """Tied values make a p-value or an interval unreliable."""
