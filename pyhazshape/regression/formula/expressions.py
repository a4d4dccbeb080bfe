"""Turn the tree of one factor, such as ``log(dose + 1)``, into a function of the columns."""

import ast
import re
from collections.abc import Callable, Mapping
from typing import Any, NoReturn

import numpy as np

from pyhazshape.base import naming
from pyhazshape.base.wording import counted
from pyhazshape.regression.formula import categories, limits, transforms
from pyhazshape.regression.formula.arithmetic import column_of
from pyhazshape.regression.formula.categories import CONTRASTS, Category, Contrast
from pyhazshape.regression.formula.grammar import Factor
from pyhazshape.regression.formula.operations import FUNCTIONS, OPERATORS, applied
from pyhazshape.regression.formula.options import Kind, checked, is_label
from pyhazshape.regression.formula.scanner import STRING
from pyhazshape.regression.formula.transforms import Transform

# A function of the columns and of the transforms' states.
_Compiled = Callable[[Mapping[str, Any], dict[str, Any]], Any]
_QUOTED = re.compile(STRING + "|`([^`]*)`")


class Expression:
    """One factor of a formula."""

    def __init__(self, factor: Factor) -> None:
        self.text = factor.text
        #: The columns read, and whether each is only ever given directly to ``C``.
        self.columns: dict[str, bool] = {}
        self.transforms: list[Transform] = []
        self._labels: ast.expr | None = None
        self._reads = 0
        self._run = self._compile(factor.tree)
        #: Whether it may turn out to hold labels, and not numbers.
        self.may_be_labels = column_of(factor.tree) is not None or (
            isinstance(factor.tree, ast.Call)
            and ast.unparse(factor.tree.func).removeprefix("np.") in ("C", "I", "where")
        )

    @property
    def width(self) -> int:
        """The number of its columns, unless it holds labels."""
        return max((transform.width for transform in self.transforms), default=1)

    def evaluate(self, columns: Mapping[str, Any], states: dict[str, Any]) -> Any:
        """The values for these columns. A transform learns its part of `states` if it has none."""
        return self._computed(self._run, columns, states)

    def _computed(self, run: _Compiled, columns: Mapping[str, Any], states: dict[str, Any]) -> Any:
        try:
            with np.errstate(all="ignore"):
                return run(columns, states)
        except (ValueError, TypeError, LookupError, AttributeError, ArithmeticError) as error:
            text = limits.shortened(self.text)
            raise ValueError(f"{text} cannot be computed: {error!s:.200}") from None

    def _compile(self, node: ast.expr) -> _Compiled:
        if (name := column_of(node)) is not None:
            self._reads += 1
            self.columns[name] = self.columns.get(name, True) and node is self._labels
            return lambda columns, _: columns[name]
        match node:
            case ast.Constant(value):
                return lambda *_: value
            case ast.Call(ast.Name(function)):
                return self._call(function, node)
            case ast.BinOp(op=ast.BitXor()):
                self._refuse("write a power as **, not as ^")
            case ast.BinOp(left, operator, right):
                return self._apply(OPERATORS[type(operator)], left, right)
            case ast.Compare(left, [comparison], [right]):
                return self._apply(OPERATORS[type(comparison)], left, right)
            case ast.UnaryOp(sign, operand):
                return self._apply(OPERATORS[type(sign)], operand)
        self._refuse("a list can only be an option, such as knots or levels")

    def _call(self, name: str, node: ast.Call) -> _Compiled:
        if (plain := name.removeprefix("np.")) in FUNCTIONS:
            function, count = FUNCTIONS[plain]
            if node.keywords or len(node.args) != count:
                self._refuse(f"{name} takes {counted(count, 'plain argument')}")
            return self._apply(function, *node.args)
        if name in CONTRASTS:
            self._refuse(f"a contrast goes inside C, as in C(site, {name}())")
        if name != "C" and name not in transforms.OPTIONS:
            self._refuse(_advice(name))
        if not node.args:
            self._refuse(f"{name} takes a column first, as in {name}(x)")
        return self._category(node) if name == "C" else self._transform(name, node)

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
        return lambda *given: Category(values(*given), **options)

    def _transform(self, name: str, node: ast.Call) -> _Compiled:
        reads, values = self._reads, self._compile(node.args[0])
        if reads == self._reads:
            self._refuse(f"{name} takes a column first, as in {name}(x)")
        options = self._options(name, transforms.OPTIONS[name], node.args[1:], node.keywords)
        transform = Transform(name, _state_key(node), options)
        transform.check_size()
        self.transforms.append(transform)
        return lambda columns, states: transform.apply(
            values(columns, states), states.setdefault(transform.key, {})
        )

    def _options(
        self, name: str, kinds: dict[str, Kind], plain: list[ast.expr], named: list[ast.keyword]
    ) -> dict[str, Any]:
        given = [*map(self._constant, plain)], {str(k.arg): self._constant(k.value) for k in named}
        try:
            return checked(name, kinds, *given)
        except ValueError as error:
            self._refuse(str(error))

    def _constant(self, node: ast.expr) -> Any:
        match node:
            case ast.List(items) | ast.Tuple(items):
                return [*map(self._constant, items)]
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
        value = self._computed(run, {}, {})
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
    if function == "strata":
        return f"name that column with {naming.option('strata')} instead"
    if function in ("factor", "as.factor"):
        return "write C in place of that function"
    if function in ("ns", "pspline", "rcs"):
        return "write a natural spline as cr(x, df=3, constraints='center')"
    if function in ("cluster", "frailty", "offset", "tt"):
        return f"{function} is not supported"
    return (
        "compute it as a column first. A formula takes arithmetic, comparisons, and "
        + ", ".join(["C", *transforms.OPTIONS, *FUNCTIONS])
    )
