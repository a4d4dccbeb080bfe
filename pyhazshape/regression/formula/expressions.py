"""Compute one factor, such as ``log(dose + 1)``, by the operators and functions listed here."""

import ast
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, NoReturn

import numpy as np
from formulaic.transforms import TRANSFORMS, ContrastsRegistry

from pyhazshape.data import spell
from pyhazshape.regression.formula.arithmetic import column_of
from pyhazshape.regression.formula.grammar import Factor
from pyhazshape.regression.formula.scanner import STRING
from pyhazshape.tables.files.cells import TRUTH

# Each acts on one row at a time, so that a new unit is treated as the fitted ones were.
_UFUNCS = "log log2 log10 log1p exp exp2 expm1 sqrt square abs sign floor ceil sin cos tanh"
_ELEMENTWISE: dict[str, tuple[Callable[..., Any], int]] = {
    **{name: (getattr(np, name), 1) for name in _UFUNCS.split()},
    **{name: (getattr(np, name), 2) for name in ("minimum", "maximum", "power")},
    "clip": (np.clip, 3),
    "where": (lambda test, *sides: _keeping_nan(lambda t: np.where(t, *sides))(test), 3),
    "I": (lambda values: values, 1),
}
_STATEFUL = ("center", "scale", "standardize", "poly", "bs", "cr", "cs", "cc")
_CONTRASTS: dict[str, Any] = {
    **{name: TRANSFORMS[name] for name in ("Treatment", "Sum", "Helmert", "Diff", "Poly")},
    **{
        f"contr.{name}": getattr(ContrastsRegistry, name)
        for name in ("treatment", "SAS", "sum", "helmert", "diff", "poly")
    },
}
_OPERATORS: dict[type, Callable[..., Any]] = {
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
    ast.Lt: np.less,
    ast.LtE: np.less_equal,
    ast.Gt: np.greater,
    ast.GtE: np.greater_equal,
    ast.Eq: np.equal,
    ast.NotEq: np.not_equal,
}
_QUOTED = re.compile(STRING + "|`([^`]*)`")


@dataclass(frozen=True)
class Category:
    """What ``C(...)`` says: these values are labels, to be coded in this way."""

    values: Any
    contrasts: Any = None
    levels: list[Any] | None = None


class Expression:
    """One factor of a formula."""

    def __init__(self, factor: Factor) -> None:
        self.text = factor.text
        #: The columns read, and whether each is only ever given directly to ``C``.
        self.columns: dict[str, bool] = {}
        #: The calls that keep a state.
        self.stateful: list[str] = []
        self._labels: ast.expr | None = None
        self._run = self._compile(factor.tree)

    def evaluate(self, columns: Mapping[str, Any], states: dict[str, Any]) -> Any:
        """The values for these columns. A transform learns its part of `states` if it has none."""
        try:
            with np.errstate(all="ignore"):
                return self._run(columns, states)
        except (ValueError, TypeError, LookupError, AttributeError, ArithmeticError) as error:
            raise ValueError(f"{self.text} cannot be computed: {error}") from None

    def _compile(self, node: ast.expr) -> Callable[..., Any]:
        """A function of the columns and the states."""
        if isinstance(node, ast.Constant):
            return lambda *_: node.value
        if isinstance(node, ast.List | ast.Tuple):
            return self._apply(lambda *items: list(items), node.elts)
        if isinstance(node, ast.Name) and node.id.startswith("contr.") and node.id in _CONTRASTS:
            return lambda *_: _CONTRASTS[node.id]
        if (name := column_of(node)) is not None:
            self.columns[name] = self.columns.get(name, True) and node is self._labels
            return lambda columns, _: columns[name]
        if isinstance(node, ast.Call):
            return self._call(ast.unparse(node.func), node)
        if isinstance(node, ast.Compare):
            compare = partial(_compared, _OPERATORS[type(node.ops[0])])
            return self._apply(_keeping_nan(compare), [node.left, *node.comparators])
        if isinstance(node, ast.BinOp | ast.UnaryOp) and type(node.op) in _OPERATORS:
            parts = [node.left, node.right] if isinstance(node, ast.BinOp) else [node.operand]
            return self._apply(_keeping_nan(_on_floats(_OPERATORS[type(node.op)])), parts)
        if isinstance(node, ast.BinOp) and isinstance(node.op, ast.BitXor):
            self._refuse("write a power as **, not as ^")
        self._refuse()

    def _call(self, name: str, node: ast.Call) -> Callable[..., Any]:
        keywords = {str(item.arg): item.value for item in node.keywords}
        plain = name.removeprefix("np.")
        if plain in _ELEMENTWISE:
            function, count = _ELEMENTWISE[plain]
            if keywords or len(node.args) != count:
                self._refuse(f"{name} takes {spell.count(count, 'plain argument')}")
            exact = plain in ("I", "where")
            return self._apply(function if exact else _on_floats(function), node.args)
        if any(key.startswith("_") for key in keywords):
            self._refuse()
        if name in _CONTRASTS:
            return self._apply(_CONTRASTS[name], node.args, keywords)
        if name == "C" and node.args:
            self._labels = node.args[0]
            return self._apply(Category, node.args, keywords)
        if name in _STATEFUL:
            key, call = (
                _state_key(node),
                self._apply(partial(_transformed, name), node.args, keywords),
            )
            self.stateful.append(key)
            return lambda columns, states: call(columns, states, _state=states.setdefault(key, {}))
        self._refuse(_advice(name))

    def _apply(
        self,
        function: Callable[..., Any],
        arguments: list[ast.expr],
        keywords: Mapping[str, ast.expr] | None = None,
    ) -> Callable[..., Any]:
        parts = [self._compile(argument) for argument in arguments]
        named = {key: self._compile(value) for key, value in (keywords or {}).items()}
        return lambda *given, **more: function(
            *(part(*given) for part in parts),
            **{key: part(*given) for key, part in named.items()},
            **more,
        )

    def _refuse(self, advice: str | None = None) -> NoReturn:
        raise ValueError(f"a formula cannot hold {self.text!r:.80}: {advice or _advice('')}")


def _state_key(node: ast.Call) -> str:
    """As a saved model spells it."""
    text = ast.unparse(node)
    return _QUOTED.sub(lambda found: found[0] if found[1] is None else f"Q({found[1]!r})", text)


def _on_floats(function: Callable[..., Any]) -> Callable[..., Any]:
    """Integers would overflow, or grow without limit."""
    return lambda *parts: function(*(np.asarray(part, dtype=np.float64) for part in parts))[()]


def _keeping_nan(function: Callable[..., Any]) -> Callable[..., Any]:
    """A comparison with 0 / 0 is not false, but unknown."""

    def call(*parts: Any) -> Any:
        result = function(*parts)
        for part in parts:
            if getattr(part, "dtype", None) == np.float64 and np.isnan(part).any():
                result = np.where(np.isnan(part), np.nan, result)
        return result

    return call


def _compared(operator: Callable[..., Any], *sides: Any) -> Any:
    """A file's column of yes and no is read as 1 and 0, and may still be compared with "yes"."""
    if any(getattr(side, "dtype", None) == np.float64 for side in sides):
        sides = tuple(TRUTH.get(x.lower(), x) if isinstance(x, str) else x for x in sides)
        if any(isinstance(side, str) for side in sides):
            raise ValueError("it compares numbers with text")
    return operator(*sides)


def _transformed(name: str, values: Any, *more: Any, **named: Any) -> Any:
    """Values that are not finite are handed back, for the caller to name their row."""
    numbers = np.asarray(values, np.float64)
    return TRANSFORMS[name](numbers, *more, **named) if np.isfinite(numbers).all() else numbers


def _advice(function: str) -> str:
    if function == "strata":
        return f"name that column with {spell.option('strata')} instead"
    if function in ("factor", "as.factor"):
        return "write C in place of that function"
    if function in ("ns", "pspline", "rcs"):
        return "write a natural spline as cr(x, df=3, constraints='center')"
    if function in ("cluster", "frailty", "offset", "tt"):
        return f"{function} is not supported"
    return (
        "compute it as a column first. A formula takes arithmetic, comparisons, and "
        + ", ".join(["C", *_STATEFUL, *_ELEMENTWISE])
    )
