"""The grammar of a formula, from its text to a tree.

    formula = [outcome, "~"], [sum]
    sum     = [signs], product, {signs, product}
    product = crossing, {("*" | "/" | "%in%"), crossing}
    crossing = power, {":", power}
    power   = operand, {("**" | "^"), operand}
    operand = name | `name` | "." | literal | call | "{", expression, "}"
            | "(", sum, ")" | "[", sum, "]"

`arithmetic` reads calls and expressions. A formula with an outcome is read as R reads it, where
``%in%`` is stronger than ``*`` and ``/``.
"""

from __future__ import annotations

import ast
import re
from dataclasses import dataclass, field, replace
from functools import lru_cache

from pyhazshape.regression.formula.arithmetic import (
    PACKAGE,
    column_of,
    is_awkward,
    quoted,
    read_factor,
)
from pyhazshape.regression.formula.scanner import STRING, Scanner

# From the weakest to the strongest. A run of signs counts as one.
_OPERATORS = tuple(map(re.compile, (r"[-+](?:\s*[-+])*", r"\*(?!\*)|/|%in%", ":", r"\*\*|\^")))
_R_OPERATORS = (_OPERATORS[0], re.compile(r"\*(?!\*)|/"), re.compile("%in%"), *_OPERATORS[2:])
_ZERO = re.compile(r"0(?![\w.])")
_CALL = re.compile(rf"(?:{PACKAGE.pattern})?[\w.]+\(")
_R_CALL = re.compile(_CALL.pattern.removesuffix(r"\(") + r"\s*\(")
_COMPARISON = re.compile(r"[<>&|]|[=!]=")
_WORD = re.compile(r"[\w.]+")
_NUMBER = re.compile(r"[0-9.]+")
_TEXT = re.compile(STRING)
_BACKTICKED = re.compile(r"`(?:\\.|[^`\\])+`|`[^`]+`")
# A quote that is never closed takes the rest, so that the search does not start again inside it.
_STRUCTURE = re.compile(STRING + r"""|`[^`]*`|['"`][\s\S]*|[~()\[\]{}]""")


@dataclass(frozen=True)
class Factor:
    """A column, or an expression of columns. Its `text` is its name among the coefficients.

    `written` is the formula's own text for it, if it stands in one.
    """

    text: str
    tree: ast.expr
    written: str = field(default="", compare=False)

    @classmethod
    def of_column(cls, name: str) -> Factor:
        return cls.of(quoted(name)) if name == "1" else cls(name, ast.Name(f"`{name}`"))

    @classmethod
    def of(cls, tree: ast.expr) -> Factor:
        return cls(ast.unparse(tree), tree)

    @property
    def column(self) -> str | None:
        return column_of(self.tree)


@dataclass(frozen=True)
class Literal:
    """A number, or text in quotes."""

    text: str


@dataclass(frozen=True)
class EveryColumn:
    """The dot."""


@dataclass(frozen=True)
class Chain:
    """Operands with operators of one strength between them, and the `text` that they came from."""

    operands: list[Node]
    operators: list[str]
    text: str


Node = Factor | Literal | EveryColumn | Chain
NOTHING = Chain([], [], "")


@dataclass(frozen=True)
class Formula:
    """The text left of a tilde, the tree right of it, and that tree's `leaves`."""

    outcome: str
    covariates: Node
    leaves: list[Node]
    as_r: bool

    @property
    def takes_every_column(self) -> bool:
        return EveryColumn() in self.leaves

    @property
    def plain_columns(self) -> dict[str, Factor]:
        """The columns that stand alone, also after a minus."""
        factors = (leaf for leaf in self.leaves if isinstance(leaf, Factor))
        return {factor.column: factor for factor in factors if factor.column is not None}


def read_formula(text: str, as_r: bool = False) -> Formula:
    if not isinstance(text, str):
        raise TypeError(f"formula must be text, such as 'age + site', not {text!r:.60}")
    return _read(text, as_r)


def read_expression(text: str) -> Factor:
    """One expression of columns, such as ``age > 50``, as R reads it."""
    tree = read_factor(scanner := Scanner(text), True, "")
    if not scanner.at_end():
        scanner.refuse_known_slip("an operator")
        scanner.refuse("an operator")
    return Factor.of(tree)


@lru_cache(maxsize=4)
def _read(text: str, as_r: bool) -> Formula:
    scanner, outcome = Scanner(text), _outcome(text)
    return _Reader(scanner, as_r or bool(outcome)).formula(outcome)


def _outcome(text: str) -> str:
    """What stands before the first tilde that is outside all quotes and brackets."""
    depth = 0
    for found in _STRUCTURE.finditer(text):
        if found[0] == "~" and not depth:
            return text[: found.start()].strip()
        depth += (found[0] in "([{") - (found[0] in ")]}")
    return ""


class _Reader:
    def __init__(self, scanner: Scanner, as_r: bool) -> None:
        self._scanner = scanner
        self._leaves: list[Node] = []
        self._as_r, self._operators = as_r, _R_OPERATORS if as_r else _OPERATORS

    def formula(self, outcome: str) -> Formula:
        scanner = self._scanner
        scanner.skip(outcome)
        scanner.skip("~")
        covariates = NOTHING if scanner.at_end() else self._group("")
        if not scanner.at_end():
            scanner.refuse_dollar("an operator")
            scanner.refuse("an operator, such as +")
        return Formula(outcome, covariates, self._leaves, self._as_r)

    def _group(self, closing: str) -> Node:
        """Terms up to `closing`; or a comparison, which R takes as one factor with no ``I``."""
        scanner, start, leaves = self._scanner, self._scanner.mark(), len(self._leaves)
        group = self._chain(0)
        if scanner.peek(_COMPARISON) and (closing or isinstance(group, Factor)):
            scanner.rewind(start)
            tree = read_factor(scanner, True, closing)
            written = scanner.text[start[0] : scanner.place].rstrip().removesuffix(closing)
            factor = Factor.of(ast.Call(ast.Name("I"), [tree], []))
            self._leaves[leaves:] = [replace(factor, written=written)]
            return self._leaves[-1]
        if not scanner.skip(closing):
            scanner.refuse(f"an operator or {closing!r}")
        return group

    def _chain(self, strength: int) -> Node:
        """A sum, a product, a crossing or a power."""
        if strength == len(self._operators):
            return self._operand()
        scanner, pattern, start = self._scanner, self._operators[strength], self._scanner.place
        signed = strength == 0 and (scanner.peek(pattern) or scanner.peek(_ZERO))
        operands = [NOTHING if signed else self._chain(strength + 1)]
        operators: list[str] = []
        while (operator := scanner.take(pattern) or "") or (signed and not operators):
            if strength == 0:  # Adding 0 subtracts the intercept, and adding 0 * x subtracts x.
                operator = "+-"[(operator.count("-") + bool(scanner.peek(_ZERO))) % 2]
            operators.append(operator)
            operands.append(self._chain(strength + 1))
        if not operators:
            return operands[0]
        return Chain(operands, operators, scanner.text[start : scanner.place].rstrip())

    def _operand(self) -> Node:
        for opening, closing in ("()", "[]"):
            if self._scanner.skip(opening):
                with self._scanner.nested():
                    return self._group(closing)
        start, leaf = self._scanner.place, self._leaf()
        if isinstance(leaf, Factor):
            leaf = replace(leaf, written=self._scanner.text[start : self._scanner.place])
        self._leaves.append(leaf)
        return self._leaves[-1]

    def _leaf(self) -> Node:
        scanner = self._scanner
        if scanner.peek(_R_CALL if self._as_r else _CALL):
            return Factor.of(read_factor(scanner, self._as_r))
        if word := scanner.take(_WORD):
            if word == ".":
                return EveryColumn()
            return Literal(word) if _NUMBER.fullmatch(word) else Factor.of_column(word)
        if name := (scanner.take(_BACKTICKED) or "")[1:-1]:
            return Factor.of(quoted(name)) if is_awkward(name) else Factor.of_column(name)
        if scanner.skip("{"):
            return Factor.of(read_factor(scanner, self._as_r, "}"))
        return Literal(scanner.take(_TEXT) or scanner.refuse("a name"))
