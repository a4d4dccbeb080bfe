"""Take apart the text of a call in an R script. Nothing in it is run."""

import ast
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from pyhazshape.base import naming
from pyhazshape.drop_in import python_name
from pyhazshape.regression.formula.expressions import Expression
from pyhazshape.regression.formula.grammar import Factor, read_expression
from pyhazshape.regression.formula.scanner import STRING

_CALL = re.compile(r"\s*(?:([\w.]+)\s*(?:<-|=)\s*)?(?:\w+::)?([\w.]+)\s*\((.*)\)\s*;?\s*", re.S)
_STRUCTURE = re.compile(STRING + r"|`[^`]*`|[,()\[\]{}]")
_SCALING = {ast.Mult: np.multiply, ast.Div: np.divide}
_NAMED = re.compile(r"\s*([\w.]+)\s*=(?!=)(.*)", re.S)


class Written(NamedTuple):
    """The name that the result is given, the function, and each argument's name and text."""

    target: str | None
    function: str
    arguments: list[tuple[str | None, str]]

    def by_name(self, parameters: Sequence[str], positional: int | None = None) -> dict[str, str]:
        """Each argument's text. Those with no name take the first `positional` `parameters`."""
        known = {python_name(name): name for name in parameters}
        found: dict[str, str] = {}
        for name, text in self.arguments:
            if name is not None and python_name(name) not in known:
                takes = ", ".join(parameters)
                raise ValueError(f"{name} is not supported: {self.function} takes {takes}")
            if name is not None and found.setdefault(known[python_name(name)], text) is not text:
                raise ValueError(f"{name} is given twice")
        free = [name for name in parameters[:positional] if name not in found]
        if len(plain := [text for name, text in self.arguments if name is None]) > len(free):
            raise ValueError("it has too many arguments with no name: name the later ones")
        return found | dict(zip(free, plain, strict=False))


def taken_apart(text: str) -> Written | None:
    """None if the text is no call."""
    if not (found := _CALL.fullmatch(text)):
        return None
    parts = _split(found[3]) if found[3].strip() else []
    named = [(_NAMED.fullmatch(part), part) for part in parts]
    pairs = [(one[1], one[2].strip()) if one else (None, part.strip()) for one, part in named]
    return Written(found[1], found[2], pairs)


def constant(text: str) -> Any:
    """The value of a number, a text, a truth value, or a list such as ``c(1, 2) * 365``."""
    try:
        return _constant(read_expression(text).tree)
    except ValueError:
        raise ValueError(
            f"{text!r:.60} is not a literal. Nothing is evaluated, so write its value, as in 0.9, "
            '"log" or c(1, 2)'
        ) from None


def refusal(text: str, cause: object) -> ValueError:
    return ValueError(f"{naming.either('the call', '--call')} {text!r:.200}: {cause}")


def _constant(tree: ast.expr) -> Any:
    if isinstance(tree, ast.BinOp) and type(tree.op) in _SCALING:
        left, right = (np.asarray(_constant(side), float) for side in (tree.left, tree.right))
        return _SCALING[type(tree.op)](left, right).tolist()
    return Expression(Factor.of_column("x")).constant(tree)


def _split(text: str) -> list[str]:
    """At the commas that are outside all quotes and brackets."""
    parts, start, depth = [], 0, 0
    for found in _STRUCTURE.finditer(text):
        depth += (found[0] in "([{") - (found[0] in ")]}")
        if found[0] == "," and not depth:
            parts.append(text[start : found.start()])
            start = found.end()
    return [*parts, text[start:]]
