"""The operators and functions of a formula that act on one row at a time.

A new unit is therefore treated as the fitted ones were, with no state to keep.
"""

import ast
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from pyhazshape.base.checks import Floats
from pyhazshape.regression.formula.arithmetic import FloorDiv, Mod
from pyhazshape.regression.formula.categories import Category
from pyhazshape.regression.formula.r import constants, numerics
from pyhazshape.tables import covariates
from pyhazshape.tables.files import cells
from pyhazshape.tables.files.cells import TRUTH

_Operation = Callable[..., Any]


def _on_floats(function: _Operation) -> _Operation:
    """Integers would overflow, or grow without limit."""
    return lambda *parts: function(*(np.asarray(part, dtype=np.float64) for part in parts))[()]


def _keeping_nan(function: _Operation) -> _Operation:
    """A comparison with 0 / 0 is not false, but unknown."""

    def call(*parts: Any) -> Any:
        result = function(*parts)
        for part in parts:
            if hasattr(part, "dtype") and (blank := np.asarray(pd.isna(part))).any():
                result = np.where(blank, np.nan, result)
        return result

    return call


def _logical(settling: bool, left: Floats, right: Floats) -> Any:
    """R's ``|`` if true is `settling`, and ``&`` if false is. The other side may then be NaN."""
    settled = ((np.abs(left) > 0) | (np.abs(right) > 0)) if settling else (left == 0) | (right == 0)
    unknown = (np.isnan(left) | np.isnan(right)) & ~settled
    return np.where(unknown, np.nan, settled == settling) if unknown.any() else settled == settling


def _compared(operator: _Operation, *sides: Any) -> Any:
    """A file's column of yes and no is read as 1 and 0, and may still be compared with "yes"."""
    if any(getattr(side, "dtype", None) == np.float64 for side in sides):
        sides = tuple(TRUTH.get(x.lower(), x) if isinstance(x, str) else x for x in sides)
        if any(isinstance(side, str) for side in sides):
            raise ValueError("it compares numbers with text")
    elif (
        operator in (np.equal, np.not_equal)
        and _is_column_of_labels(sides[0])
        and np.ndim(sides[1]) == 0
        and not isinstance(sides[1], str)
    ):
        return operator(among(sides[0], [sides[1]]), True)
    return operator(*sides)


def among(values: Any, wanted: list[Any]) -> Any:
    """R's ``%in%``. The label "2" is among the numbers 1 and 2, as there."""
    if not _is_column_of_labels(values):
        numbers = [
            TRUTH.get(x.lower(), cells.to_number(x, ".")) if isinstance(x, str) else x
            for x in wanted
        ]
        return np.isin(values, [number for number in numbers if number is not None])
    find, (rows, distinct) = covariates.level_finder(wanted), pd.factorize(pd.Series(values))
    return np.array([find(cell) >= 0 for cell in distinct] + [False])[rows]


def _is_column_of_labels(values: Any) -> bool:
    return bool(np.ndim(values)) and values.dtype.kind == "O"


def _as_numbers(values: Any) -> Any:
    if isinstance(values, pd.Categorical):
        raise ValueError("R would number its labels in their order: compute that as a column")
    return np.asarray(values, np.float64)[()]


def _where(test: Any, *sides: Any) -> Any:
    if any(isinstance(side, str) for side in sides):
        sides = tuple(map(_as_labels, sides))
    return _keeping_nan(lambda known: np.where(known, *sides))(test)


def _ifelse(test: Any, *sides: Any) -> Any:
    """Beside text, R writes a number to 15 digits."""
    if any(isinstance(side, str) for side in sides):
        sides = tuple(numerics.shortened(x) if np.asarray(x).dtype == float else x for x in sides)
    return _where(test, *sides)


def _as_labels(side: Any) -> Any:
    """Objects, since NumPy's own text would be copied into each row, and turn NaN into "nan"."""
    array = np.asarray(side)
    return (array if array.dtype.kind in "OU" else array.astype(str)).astype(object)


_UFUNCS = "log log2 log10 log1p exp exp2 expm1 sqrt square abs sign floor ceil sin cos tanh"
#: Each function, and the number of its arguments.
FUNCTIONS: dict[str, tuple[_Operation, int]] = {
    **{name: (_on_floats(getattr(np, name)), 1) for name in _UFUNCS.split()},
    **{name: (_on_floats(getattr(np, name)), 2) for name in ("minimum", "maximum", "power")},
    "clip": (_on_floats(np.clip), 3),
    "where": (_where, 3),
    "I": (lambda values: values, 1),
    "ifelse": (_where, 3),
    "pmin": (_on_floats(np.minimum), 2),
    "pmax": (_on_floats(np.maximum), 2),
    "ceiling": (_on_floats(np.ceil), 1),
    "trunc": (_on_floats(np.trunc), 1),
    "round": (_on_floats(np.round), 1),
    "is.na": (lambda values: np.asarray(pd.isna(values)), 1),
    "as.numeric": (_as_numbers, 1),
    "as.integer": (lambda values: np.trunc(_as_numbers(values)), 1),
}
#: The functions that may have a second argument, and its name.
SECOND_ARGUMENTS = {"log": "base", "round": "digits"}
_ARITHMETIC: dict[type, _Operation] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.FloorDiv: np.floor_divide,
    ast.Mod: np.mod,
    FloorDiv: np.floor_divide,
    Mod: np.mod,
    ast.Pow: np.power,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
    ast.Invert: np.logical_not,
    ast.Not: np.logical_not,
}
_COMPARISONS: dict[type, _Operation] = {
    ast.Lt: np.less,
    ast.LtE: np.less_equal,
    ast.Gt: np.greater,
    ast.GtE: np.greater_equal,
    ast.Eq: np.equal,
    ast.NotEq: np.not_equal,
}
_OPERATORS: dict[type, _Operation] = {
    **{kind: _keeping_nan(_on_floats(ufunc)) for kind, ufunc in _ARITHMETIC.items()},
    **{kind: _keeping_nan(partial(_compared, ufunc)) for kind, ufunc in _COMPARISONS.items()},
    ast.BitAnd: _on_floats(partial(_logical, False)),
    ast.BitOr: _on_floats(partial(_logical, True)),
}
_R_OPERATORS: dict[type, _Operation] = {
    ast.Pow: numerics.power,
    FloorDiv: lambda x, divisor: numerics.divided(x, divisor)[0],
    Mod: lambda x, divisor: numerics.divided(x, divisor)[1],
}
_FROM_C_LIBRARY = ("log", "log2", "log10", "log1p", "exp", "expm1", "sin", "cos", "tanh")


@dataclass(frozen=True)
class Operations:
    """One way to compute the functions and operators of a formula."""

    functions: dict[str, tuple[_Operation, int]]
    with_two: dict[str, _Operation]
    operators: dict[type, _Operation]
    sequence: Callable[..., list[Any]]


#: A new model has R's arithmetic. One from before release 0.3.0 keeps NumPy's, and its predictions.
ARITHMETICS = {
    "R": Operations(
        FUNCTIONS
        | {"ifelse": (_ifelse, 3)}
        | {x: (_on_floats(partial(numerics.from_c_library, x)), 1) for x in _FROM_C_LIBRARY},
        {"log": _on_floats(numerics.log), "round": _on_floats(numerics.rounded)},
        _OPERATORS | {kind: _keeping_nan(_on_floats(one)) for kind, one in _R_OPERATORS.items()},
        constants.sequence,
    ),
    "NumPy": Operations(
        FUNCTIONS,
        {
            "log": _on_floats(lambda x, base: np.log(x) / np.log(base)),
            "round": _on_floats(lambda x, digits: np.round(x, int(digits))),
        },
        _OPERATORS,
        constants.progression,
    ),
}


def applied(operation: _Operation, *parts: Any) -> Any:
    """NumPy would pair each row of a column with every row of a matrix."""
    if any(isinstance(part, Category) for part in parts):
        raise ValueError(
            "it computes with a factor, whose values are labels: use the column itself"
        )
    if len({getattr(part, "shape", ()) for part in parts} - {()}) > 1:
        raise ValueError("its parts have different numbers of columns")
    return operation(*parts)
