"""The columns of a call: pair pandas Series by their labels, and name the usual slips."""

import os
from collections.abc import Callable, Mapping
from functools import wraps
from typing import Any, ParamSpec, TypeVar

import numpy as np

from pyhazshape.base.notes import doubt

_P = ParamSpec("_P")
_Result = TypeVar("_Result")
_ANALYZE = "hs.analyze(frame, time='hours', event='failed')"


def aligned(**columns: Any) -> list[Any]:
    """The columns, with each Series in the order of the first Series' index, as pandas would."""
    series = [name for name, column in columns.items() if _is_series(column)]
    for name in series[1:]:
        first, column = columns[series[0]].index, columns[name]
        if column.index.equals(first):
            continue
        same_rows = len(column) > len(first) or first.is_unique
        if column.index.is_unique and same_rows and first.isin(column.index).all():
            columns[name] = column.reindex(first)
            doubt(
                f"{name} was aligned with {series[0]} by index, since their labels are not in the "
                "same order: to pair them by position, pass both with .to_numpy()",
                "index-aligned",
            )
        elif len(column) == len(first):
            doubt(
                f"the index of {name} cannot be matched to that of {series[0]}, so they were "
                "paired by position: check that their rows are in the same order",
                "index-unmatched",
            )
    return list(columns.values())


def time_and_event(time: Any, event: Any) -> tuple[Any, Any]:
    """The two leading arguments, unpacked from scikit-survival's structured array if need be."""
    if isinstance(time, str | os.PathLike):
        raise TypeError(
            f"time is {time!r:.60}, a name and not lifetimes: pass a column, such as "
            f"frame['hours'], or call {_ANALYZE} with frame = hs.read_table(path)"
        )
    if _is_table(time):
        raise TypeError(_table_message(time))
    if hasattr(time, "expected_events"):
        raise TypeError(
            "time is a fit to repairs, which has no lifetimes: for its trend, see fit.trend"
        )
    if hasattr(time, "log_likelihood") and getattr(time, "data", None) is None:
        raise TypeError(
            "time is a fit that holds no lifetimes: pass the lifetimes themselves, or for the "
            "trends of a table of rates, call hs.analyze with deaths= and exposure="
        )
    if hasattr(time, "log_likelihood"):
        raise TypeError("time is a fit, where its lifetimes belong: pass fit.data")
    if isinstance(event, str):
        raise TypeError(
            f"event is the text {event!r:.60}: if that is the shape, pass shape={event!r:.60}; if "
            "it names a column, pass the column itself"
        )
    if not isinstance(time, np.ndarray) or not (fields := time.dtype.names):
        return time, event
    flags = [name for name in fields if time.dtype[name].kind == "b"]
    if len(fields) != 2 or len(flags) != 1 or event is not None:
        raise TypeError(
            f"time has the fields {fields}: pass one of them as time and another as event, or "
            "alone an array of one boolean field and one of times"
        )
    return time[next(name for name in fields if name != flags[0])], time[flags[0]]


def takes_columns(function: Callable[_P, _Result]) -> Callable[_P, _Result]:
    """Name the slip in ``fit(frame, time="hours")``, which Python would call a repeated time."""

    @wraps(function)
    def call(*args: _P.args, **kwargs: _P.kwargs) -> _Result:
        for table in (*args[:1], kwargs.get("data")) if kwargs else ():
            if _is_table(table):
                raise TypeError(_table_message(table))
        return function(*args, **kwargs)

    return call


def _is_series(column: Any) -> bool:
    return hasattr(column, "iloc") and column.ndim == 1


def _is_table(value: Any) -> bool:
    return isinstance(value, Mapping) or hasattr(type(value), "columns")


def _table_message(table: Any) -> str:
    return (
        f"time is a whole table ({type(table).__name__}): pass its columns, as in "
        f"hs.fit(frame['hours'], frame['failed']), or name them in {_ANALYZE}"
    )
