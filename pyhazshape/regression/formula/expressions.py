"""Turn the tree of one factor, such as ``log(dose + 1)``, into a function of the columns."""

import ast
import math
import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, NoReturn

import numpy as np

from pyhazshape.base.wording import counted
from pyhazshape.regression.formula import categories, limits, transforms
from pyhazshape.regression.formula.arithmetic import column_of
from pyhazshape.regression.formula.categories import CONTRASTS, Contrast, as_category
from pyhazshape.regression.formula.grammar import Factor
from pyhazshape.regression.formula.operations import (
    ARITHMETICS,
    FUNCTIONS,
    SECOND_ARGUMENTS,
    among,
    applied,
)
from pyhazshape.regression.formula.options import Kind, checked, is_label
from pyhazshape.regression.formula.r import constants, labels
from pyhazshape.regression.formula.r.transforms import OPTIONS as R_OPTIONS
from pyhazshape.regression.formula.r.transforms import RTransform
from pyhazshape.regression.formula.scanner import STRING
from pyhazshape.regression.formula.transforms import Transform

# A function of the columns, of the transforms' states and of the names of the rows.
_Compiled = Callable[[Mapping[str, Any], dict[str, Any], Any], Any]
_OF_LABELS = ("C", "I", "where", "ifelse", "cut", *labels.FUNCTIONS)
_TRANSFORMS = transforms.OPTIONS | R_OPTIONS
_QUOTED = re.compile(STRING + "|`([^`]*)`")


class Expression:
    """One factor of a formula, computed in one of the `ARITHMETICS`."""

    def __init__(self, factor: Factor, arithmetic: str = "R") -> None:
        self.text, self.column, self.tree = factor.text, factor.column, factor.tree
        self._operations = ARITHMETICS[arithmetic]
        #: The columns read, and whether each is only ever given directly to ``C``.
        self.columns: dict[str, bool] = {}
        self.transforms: list[Transform] = []
        self._labels: ast.expr | None = None
        self._reads = 0
        self._run = self._compile(factor.tree)
        #: Whether R can compute it for some rows that lack a value, as it does ``NA | TRUE``.
        self.forgives_blanks = any(
            isinstance(node, ast.In | ast.BitOr | ast.BitAnd)
            or getattr(node, "id", "") in ("ifelse", "is.na")
            for node in ast.walk(factor.tree)
        )
        #: Whether it is computed for those rows here too. No transform can take them.
        self.takes_blanks = self.forgives_blanks and not self.transforms
        #: Whether it may turn out to hold labels, and not numbers.
        self.may_be_labels = column_of(factor.tree) is not None or (
            isinstance(factor.tree, ast.Call)
            and ast.unparse(factor.tree.func).removeprefix("np.") in _OF_LABELS
        )

    @property
    def width(self) -> int:
        """The number of its columns, unless it holds labels."""
        return max((one.width for one in self.transforms if one.name != "cut"), default=1)

    def evaluate(self, columns: Mapping[str, Any], states: dict[str, Any], rows: Any) -> Any:
        """The values for these columns. A transform learns its part of `states` if it has none."""
        return self._computed(self._run, columns, states, rows)

    def _computed(self, run: _Compiled, *given: Any) -> Any:
        try:
            with np.errstate(all="ignore"):
                return run(*given)
        except (ValueError, TypeError, LookupError, AttributeError, ArithmeticError) as error:
            text = limits.shortened(self.text)
            raise ValueError(f"{text} cannot be computed: {error!s:.200}") from None

    def _compile(self, node: ast.expr) -> _Compiled:
        if (name := column_of(node)) is not None:
            self._reads += 1
            self.columns[name] = self.columns.get(name, True) and node is self._labels
            return lambda columns, *_: columns[name]
        operators = self._operations.operators
        match node:
            case ast.Constant(value):
                return lambda *_: value
            case ast.Call(ast.Name(function)):
                return self._call(function, node)
            case ast.BinOp(left, operator, right):
                return self._apply(operators[type(operator)], left, right)
            case ast.Compare(left, [ast.In()], [right]):
                wanted = constants.combined([self.constant(right)], {})
                return self._apply(partial(among, wanted=wanted), left)
            case ast.Compare(left, [comparison], [right]):
                return self._apply(operators[type(comparison)], left, right)
            case ast.UnaryOp(sign, operand):
                return self._apply(operators[type(sign)], operand)
        self._refuse("a list can only be an option, such as knots or levels")

    def _call(self, name: str, node: ast.Call) -> _Compiled:
        if name in SECOND_ARGUMENTS and node.args and len(node.args) + len(node.keywords) == 2:
            second, function = SECOND_ARGUMENTS[name], self._operations.with_two[name]
            if all(option.arg == second for option in node.keywords):
                return self._apply(function, *node.args, *(one.value for one in node.keywords))
        if name == "I" and len(node.args) == 1 and not node.keywords:
            return self._compile(node.args[0])
        if (plain := name.removeprefix("np.")) in FUNCTIONS:
            function, count = (self._operations.functions if name == plain else FUNCTIONS)[plain]
            if node.keywords or len(node.args) != count:
                self._refuse(f"{name} takes {counted(count, 'plain argument')}")
            return self._apply(function, *node.args)
        if name in CONTRASTS:
            self._refuse(f"a contrast goes inside C, as in C(site, {name}())")
        if name not in ("C", *labels.FUNCTIONS, *_TRANSFORMS):
            self._refuse(_advice(name))
        if not node.args:
            self._refuse(f"{name} takes a column first, as in {name}(x)")
        if name in labels.FUNCTIONS:
            return self._factor(name, node)
        return self._category(node) if name == "C" else self._transform(name, node)

    def _factor(self, name: str, node: ast.Call) -> _Compiled:
        self._labels = node.args[0]
        values, (function, kinds) = self._compile(node.args[0]), labels.FUNCTIONS[name]
        options = self._options(name, kinds, node.args[1:], node.keywords)
        return lambda *given: function(values(*given), **options)

    def _category(self, node: ast.Call) -> _Compiled:
        self._labels = node.args[0]
        values = self._compile(node.args[0])
        match node.args[1:2]:
            case [ast.Constant(base)] if is_label(base):
                self._refuse(
                    f"name a reference level as in C(x, contr.treatment(base={base!r:.40}))"
                )
            case [ast.Name(other)] if other not in CONTRASTS:
                self._refuse(f"C takes one column, so write C({other:.40}) as a term of its own")
        options = self._options("C", categories.OPTIONS, node.args[1:], node.keywords)
        return lambda *given: replace(as_category(values(*given)), **options)

    def _transform(self, name: str, node: ast.Call) -> _Compiled:
        reads, values = self._reads, self._compile(node.args[0])
        if reads == self._reads:
            self._refuse(f"{name} takes a column first, as in {name}(x)")
        options = self._options(name, _TRANSFORMS[name], node.args[1:], node.keywords)
        transform = (Transform if name in transforms.OPTIONS else RTransform)(
            name, _state_key(node), options
        )
        transform.check_size()
        self.transforms.append(transform)
        return lambda columns, states, rows: transform.apply(
            values(columns, states, rows), states.setdefault(transform.key, {}), rows
        )

    def _options(
        self, name: str, kinds: dict[str, Kind], plain: list[ast.expr], named: list[ast.keyword]
    ) -> dict[str, Any]:
        given = self._constants(plain, named)
        try:
            return checked(name, kinds, *given)
        except ValueError as error:
            self._refuse(str(error))

    def _constants(
        self, plain: list[ast.expr], named: list[ast.keyword]
    ) -> tuple[list[Any], dict[str, Any]]:
        return [*map(self.constant, plain)], {str(k.arg): self.constant(k.value) for k in named}

    def constant(self, node: ast.expr) -> Any:
        """The value of an option, which may not depend on a column."""
        match node:
            case ast.List(items) | ast.Tuple(items):
                return [*map(self.constant, items)]
            case ast.Name(name) if name in constants.OPTION_WORDS:
                return constants.OPTION_WORDS[name]
            case ast.UnaryOp(ast.USub(), ast.Name("Inf")):
                return -math.inf
            case ast.Call(ast.Name("c" | "seq" as name), plain, named):
                given = self._constants(plain, named)
                function = constants.combined if name == "c" else self._operations.sequence
                return self._computed(lambda *_: function(*given))
            case ast.Name(name) if name.startswith("contr.") and name in CONTRASTS:
                return Contrast(name)
            case ast.Call(ast.Name(name), plain, named) if name in CONTRASTS:
                return Contrast(name, self._options(name, CONTRASTS[name], plain, named))
        reads, run = self._reads, self._compile(node)
        if reads != self._reads:
            self._refuse(
                f"an option cannot depend on a column, such as {ast.unparse(node):.40}. Write a "
                "number, True or False, text in quotes, or a contrast such as contr.sum"
            )
        value = self._computed(run, {}, {}, None)
        return value.item() if isinstance(value, np.generic | np.ndarray) else value

    def _apply(self, operation: Callable[..., Any], *arguments: ast.expr) -> _Compiled:
        parts = [*map(self._compile, arguments)]
        return lambda *given: applied(operation, *[part(*given) for part in parts])

    def _refuse(self, advice: str) -> NoReturn:
        raise ValueError(f"a formula cannot hold {limits.shortened(self.text)!r}: {advice}")


def _state_key(node: ast.Call) -> str:
    """As a saved model spells it."""
    text = ast.unparse(node)
    return _QUOTED.sub(lambda found: found[0] if found[1] is None else f"Q({found[1]!r})", text)


def _advice(function: str) -> str:
    """Where it leads to another model than R's, it says so."""
    if function in ("pspline", "rcs", "s", "nsk"):
        return (
            f"{function} is not supported. ns(x, df=4) gives a natural spline with no penalty, but "
            "that is another model, whose results will differ"
        )
    if function.startswith("frailty"):
        return (
            f"{function} is not supported. cluster(id) allows for rows that belong together, but "
            "that is another model, whose hazard ratios are averages over the population"
        )
    if function == "tt":
        return (
            "tt is not supported. Rows that are split at some ages, with Surv(start, stop, "
            "status), let an effect change in steps, but that is another model"
        )
    if function in ("cluster", "offset", "Surv"):
        return f"{function} must stand alone, and not in an interaction or another function"
    if function in ("c", "seq"):
        return "a list can only be an option, such as knots or levels, or follow %in%"
    return (
        f"{function} is not supported, so compute it as a column first. A formula takes "
        "arithmetic, comparisons, and "
        f"{', '.join(['C', *labels.FUNCTIONS, *_TRANSFORMS, *FUNCTIONS])}"
    )
