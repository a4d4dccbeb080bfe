"""The grammar inside a function or braces, such as ``log(dose + 1)``.

    expression = operand, {operator, operand}         with Python's precedence
    operand    = ("+" | "-" | "~"), operand | number | text | name | call
               | "(", items, ")" | "[", items, "]"
    call       = name, "(", [name, "="], expression, {",", [name, "="], expression}, ")"

R's precedence differs: ``&`` and ``|`` are weaker than a comparison. R also has ``^``, ``!``,
``%in%``, ``%%``, ``%/%`` and ``1:3``. `read_factor` says which of the two applies.

The tree is made of `ast` nodes, so that `ast.unparse` gives a coefficient its name. A column's
node keeps its backticks. Python's own parser would rewrite names, and knows none with a dot.
"""

import ast
import keyword
import re
import unicodedata
from contextlib import suppress
from typing import NoReturn

from pyhazshape.regression.formula import limits
from pyhazshape.regression.formula.r.constants import WORDS
from pyhazshape.regression.formula.scanner import STRING, Scanner


class Mod(ast.Mod):
    """R's ``%%``. It has the name of Python's node, by which `ast.unparse` spells it ``%``."""


class FloorDiv(ast.FloorDiv):
    """R's ``%/%``, which `ast.unparse` spells ``//``."""


_COMPARING, _SIGN, _POWER = 3, 10, 11
_BINARY: dict[str, tuple[int, ast.operator | ast.cmpop]] = {
    "<": (_COMPARING, ast.Lt()),
    "<=": (_COMPARING, ast.LtE()),
    ">": (_COMPARING, ast.Gt()),
    ">=": (_COMPARING, ast.GtE()),
    "==": (_COMPARING, ast.Eq()),
    "!=": (_COMPARING, ast.NotEq()),
    "|": (4, ast.BitOr()),
    "&": (5, ast.BitAnd()),
    "+": (6, ast.Add()),
    "-": (6, ast.Sub()),
    "*": (7, ast.Mult()),
    "/": (7, ast.Div()),
    "//": (7, ast.FloorDiv()),
    "%": (7, ast.Mod()),
    "**": (_POWER, ast.Pow()),
}
_R_BINARY: dict[str, tuple[int, ast.operator | ast.cmpop]] = _BINARY | {
    "|": (1, ast.BitOr()),
    "&": (2, ast.BitAnd()),
    "%in%": (8, ast.In()),
    "%%": (8, Mod()),
    "%/%": (8, FloorDiv()),
    ":": (9, ast.MatMult()),  # It becomes a call of seq.
    "^": (_POWER, ast.Pow()),
}
_UNARY = {"+": ast.UAdd(), "-": ast.USub(), "~": ast.Invert(), "!": ast.Not()}
_WORDS = {"True": True, "False": False, "None": None}

_OPERATOR = re.compile(r"\*\*|//|[<>=!]=|%(?!in%)|[-+*/<>|&]")
_R_OPERATOR = re.compile(rf"%in%|%%|%/%|[:^]|{_OPERATOR.pattern}")
_PREFIX, _R_PREFIX = re.compile(r"[-+~]"), re.compile(r"[-+~!]")
#: The packages whose functions a formula may hold.
PACKAGE = re.compile(r"(?:survival|splines|stats|base)::")
_NUMBER = re.compile(r"\.?\d(?:[eE][+-]\d|[\w.])*")
_TEXT = re.compile(rf"[rRuU]?(?:{STRING})")
_BACKTICKED = re.compile(r"`[^`]*`")
# Any letter of any script, with its accents and vowel signs.
_NAME = re.compile(r"(?:[\w.]|[^\x00-\x7f\s])+")
_KEYWORD = re.compile(r"[^\W\d][\w.]*\s*=(?!=)")


def read_factor(scanner: Scanner, as_r: bool, closing: str | None = None) -> ast.expr:
    """A call, or an expression up to `closing`. What Python's grammar cannot read is read as
    R's."""
    start = scanner.mark()
    if not as_r:
        with suppress(ValueError):
            return Arithmetic(scanner, False).read(closing)
        scanner.rewind(start)
    return Arithmetic(scanner, True).read(closing)


class Arithmetic:
    """The reader of one factor."""

    def __init__(self, scanner: Scanner, as_r: bool) -> None:
        self._scanner, self._start, self._as_r = scanner, scanner.place, as_r
        self._signs, self._binary = (_R_OPERATOR, _R_BINARY) if as_r else (_OPERATOR, _BINARY)
        self._names: list[ast.Name] = []
        self._depths: dict[ast.AST, int] = {}

    def read(self, closing: str | None) -> ast.expr:
        if closing is None:
            return self._same_backticks(self._atom())
        tree = self._expression()
        self._expect(closing)
        return self._same_backticks(tree)

    def _expression(self, weakest: int = 0) -> ast.expr:
        left = self._operand()
        while (sign := self._scanner.peek(self._signs)) and self._binary[sign][0] >= weakest:
            self._scanner.skip(sign)
            strength, operator = self._binary[sign]
            with self._scanner.nested():
                right = self._expression(_SIGN if strength == _POWER else strength + 1)
            after = self._scanner.peek(self._signs)
            if sign == ":":
                left = self._within_depth(ast.Call(ast.Name("seq"), [left, right], []), left, right)
            elif isinstance(operator, ast.operator):
                left = self._within_depth(ast.BinOp(left, operator, right), left, right)
            elif after and self._binary[after][0] == strength:
                self._scanner.refuse("one comparison alone", "join two as in (1 < x) & (x < 2)")
            else:
                left = self._within_depth(ast.Compare(left, [operator], [right]), left, right)
        return left

    def _operand(self) -> ast.expr:
        if (sign := self._scanner.take(_R_PREFIX if self._as_r else _PREFIX)) is None:
            return self._atom()
        with self._scanner.nested():
            operand = self._expression(_COMPARING if sign == "!" else _SIGN)
        return self._within_depth(ast.UnaryOp(_UNARY[sign], operand), operand)

    def _atom(self) -> ast.expr:
        scanner = self._scanner
        if scanner.peek(_NUMBER):
            return ast.Constant(self._number())
        if scanner.peek(_TEXT):
            return self._text()
        if scanner.skip("["):
            items, _ = self._items("]")
            return self._within_depth(ast.List(items), *items)
        if scanner.skip("("):
            items, comma = self._items(")")
            return items[0] if items and not comma else self._within_depth(ast.Tuple(items), *items)
        if name := scanner.take(_BACKTICKED):
            return quoted(name[1:-1]) if is_awkward(name[1:-1]) else self._column(name)
        scanner.take(PACKAGE)
        name = _normal(scanner.take(_NAME) or self._refuse("a name or a number"))
        if name in _WORDS:
            return ast.Constant(_WORDS[name])
        if self._as_r and name in WORDS:
            return ast.Constant(WORDS[name])
        return self._arguments(name) if scanner.skip("(") else self._column(name)

    def _number(self) -> int | float:
        token = self._scanner.peek(_NUMBER) or ""
        digits = token.removesuffix("L") if self._as_r else token
        whole = digits.replace("_", "").isdecimal() or digits[:2].lower() in ("0x", "0o", "0b")
        try:
            number = int(digits, 0) if whole else float(digits)
            float(number)
        except (ValueError, OverflowError):
            self._scanner.refuse("a number")
        self._scanner.skip(token)
        return number

    def _text(self) -> ast.Constant:
        parts = []
        while token := self._scanner.peek(_TEXT):
            plain = token.lstrip("rRuU")[1:-1]
            try:  # The token is one string and nothing else, so only its escapes are read.
                parts.append(ast.literal_eval(token) if "\\" in plain else plain)
            except (SyntaxError, ValueError):
                self._scanner.refuse("text in quotes", "write a backslash twice")
            self._scanner.skip(token)
        return ast.Constant("".join(parts))

    def _items(self, closing: str) -> tuple[list[ast.expr], bool]:
        """The items of a list, and whether it has a comma."""
        items: list[ast.expr] = []
        comma = False
        with self._scanner.nested():
            while not self._scanner.skip(closing):
                items.append(self._expression())
                if not self._scanner.skip(","):
                    self._expect(closing)
                    break
                comma = True
        return items, comma

    def _arguments(self, function: str) -> ast.expr:
        plain: list[ast.expr] = []
        named: dict[str, ast.expr] = {}
        with self._scanner.nested():
            while not self._scanner.skip(")"):
                if key := self._scanner.peek(_KEYWORD):
                    if (name := key[:-1].rstrip()) in named:
                        self._scanner.refuse("another option", f"give {name} once")
                    self._scanner.skip(key)
                    named[name] = self._expression()
                elif named:
                    self._scanner.refuse("an option's name", "put the plain arguments first")
                else:
                    plain.append(self._expression())
                if not self._scanner.skip(","):
                    self._expect(")")
                    break
        options = [ast.keyword(name, value) for name, value in named.items()]
        return self._within_depth(
            ast.Call(ast.Name(function), plain, options), *plain, *named.values()
        )

    def _column(self, name: str) -> ast.Name:
        self._names.append(ast.Name(name))
        return self._names[-1]

    def _same_backticks(self, tree: ast.expr) -> ast.expr:
        """A name that has backticks once has them throughout its factor."""
        spellings = {node.id for node in self._names}
        for node in self._names:
            if f"`{node.id}`" in spellings:
                node.id = f"`{node.id}`"
        return tree

    def _within_depth(self, node: ast.expr, *parts: ast.expr) -> ast.expr:
        self._depths[node] = 1 + max((self._depths.get(part, 0) for part in parts), default=0)
        if self._depths[node] > limits.OPERATIONS:
            text = self._scanner.text[self._start : self._scanner.place]
            size = f"chains over {limits.OPERATIONS} operations"
            limits.refuse_size(text, size, limits.OPERATIONS, "compute it as a column first")
        return node

    def _expect(self, closing: str) -> None:
        if not self._scanner.skip(closing):
            self._refuse(f"an operator or {closing!r}")

    def _refuse(self, expected: str) -> NoReturn:
        self._scanner.refuse_known_slip(expected)
        self._scanner.refuse(
            expected,
            "put backticks around a name that has spaces or signs. If it is more than arithmetic, "
            "comparisons, & and |, compute it as a column first",
        )


def is_awkward(name: str) -> bool:
    """Whether coefficients call this column ``Q('name')`` where the formula has backticks."""
    return name == "1" or keyword.iskeyword(name)


def quoted(name: str) -> ast.expr:
    return ast.Call(ast.Name("Q"), [ast.Constant(name)], [])


def column_of(node: ast.expr) -> str | None:
    """The column that this node names, if it is nothing more."""
    match node:
        case ast.Name(name):
            return name[1:-1] if name.startswith("`") else name
        case ast.Call(ast.Name("Q"), [ast.Constant(name)]):
            return str(name)
    return None


def _normal(name: str) -> str:
    """As Python spells a name, where that still finds the column: a micro sign becomes a mu."""
    normal = unicodedata.normalize("NFKC", name)
    return normal if normal.casefold() == name.casefold() else name
