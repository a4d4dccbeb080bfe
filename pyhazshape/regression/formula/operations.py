"""The operators and functions of a formula that act on one row at a time.

A new unit is therefore treated as the fitted ones were, with no state to keep.
"""

import ast
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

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
            if getattr(part, "dtype", None) == np.float64 and np.isnan(part).any():
                result = np.where(np.isnan(part), np.nan, result)
        return result

    return call


def _compared(operator: _Operation, *sides: Any) -> Any:
    """A file's column of yes and no is read as 1 and 0, and may still be compared with "yes"."""
    if any(getattr(side, "dtype", None) == np.float64 for side in sides):
        sides = tuple(TRUTH.get(x.lower(), x) if isinstance(x, str) else x for x in sides)
        if any(isinstance(side, str) for side in sides):
            raise ValueError("it compares numbers with text")
    return operator(*sides)


def _where(test: Any, *sides: Any) -> Any:
    if any(isinstance(side, str) for side in sides):
        sides = tuple(map(_as_labels, sides))
    return _keeping_nan(lambda known: np.where(known, *sides))(test)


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
}
_ARITHMETIC: dict[type, _Operation] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.FloorDiv: np.floor_divide,
    ast.Mod: np.mod,
    ast.Pow: np.power,
    ast.BitAnd: np.logical_and,
    ast.BitOr: np.logical_or,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
    ast.Invert: np.logical_not,
}
_COMPARISONS: dict[type, _Operation] = {
    ast.Lt: np.less,
    ast.LtE: np.less_equal,
    ast.Gt: np.greater,
    ast.GtE: np.greater_equal,
    ast.Eq: np.equal,
    ast.NotEq: np.not_equal,
}
OPERATORS: dict[type, _Operation] = {
    **{kind: _keeping_nan(_on_floats(ufunc)) for kind, ufunc in _ARITHMETIC.items()},
    **{kind: _keeping_nan(partial(_compared, ufunc)) for kind, ufunc in _COMPARISONS.items()},
}


def applied(operation: _Operation, *parts: Any) -> Any:
    """NumPy would pair each row of a column with every row of a matrix."""
    if len({getattr(part, "shape", ()) for part in parts} - {()}) > 1:
        raise ValueError("its parts have different numbers of columns")
    return operation(*parts)
