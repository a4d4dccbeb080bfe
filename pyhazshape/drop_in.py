"""What the drop-ins for R share: its named lists, and its way of passing arguments."""

import functools
import inspect
import keyword
from collections.abc import Callable, Sequence
from typing import Any, ParamSpec, TypeVar

from pyhazshape.base.checks import check_choice

_P = ParamSpec("_P")
_Result = TypeVar("_Result")


class RList(dict[str, Any]):
    """A named list: ``r["mle"]`` and ``r.mle`` both stand for R's ``r$mle``."""

    #: Where to look for what R has and this list lacks.
    advice = ""

    def __getattr__(self, name: str) -> Any:
        try:
            return self[name]
        except KeyError:
            text = f"no {name!r} here, only {', '.join(self)}"
            raise AttributeError(f"{text}. {self.advice}" if self.advice else text) from None

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self]


def python_name(name: str) -> str:
    """R's name with underscores for its dots, and with one at its end if Python reserves it."""
    return f"{name}_" if keyword.iskeyword(name) else name.replace(".", "_")


def takes_r_names(function: Callable[_P, _Result]) -> Callable[_P, _Result]:
    """Let arguments be spelled as in R too, and refuse by name one that the function lacks."""
    known = [name for name in inspect.signature(function).parameters if name != "self"]

    @functools.wraps(function)
    def call(*args: Any, **kwargs: Any) -> _Result:
        renamed = {python_name(name): value for name, value in kwargs.items()}
        if len(renamed) < len(kwargs):
            raise TypeError("an argument is given twice, with a dot and with an underscore")
        if lacking := [name for name in renamed if name not in known]:
            raise TypeError(
                f"{lacking[0]} is not supported: {function.__name__} takes {', '.join(known)}"
            )
        return function(*args, **renamed)

    return call


def matched(name: str, value: object, choices: Sequence[str]) -> str:
    """The choice that `value` is, or that it alone begins, as R lets an option be abbreviated."""
    begun = [choice for choice in choices if isinstance(value, str) and choice.startswith(value)]
    choice = begun[0] if len(begun) == 1 else value
    check_choice(name, choice, choices)
    return str(choice)
