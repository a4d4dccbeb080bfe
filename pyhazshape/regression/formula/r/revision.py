"""Whether a release that has only NumPy's arithmetic would mispredict from a formula."""

import ast

from pyhazshape.regression.formula.arithmetic import FloorDiv, Mod
from pyhazshape.regression.formula.expressions import Expression
from pyhazshape.regression.formula.grammar import Factor
from pyhazshape.regression.formula.operations import ARITHMETICS
from pyhazshape.regression.formula.terms import Terms

_STEPS = ("floor", "ceil", "ceiling", "trunc", "round", "sign", "as.integer", "cut")


def needs_r_arithmetic(parsed: Terms) -> bool:
    """Whether some unit's prediction would differ by more than a rounding error."""
    trees = [factor.tree for factor in parsed.factors.values()]
    trees += [factor.tree for factor in (*parsed.specials.strata, *parsed.specials.offset)]
    return any(_differs_widely(node) for tree in trees for node in ast.walk(tree))


def _differs_widely(node: ast.AST) -> bool:
    """It gives quite another number, or it is a step on a number whose last digit differs."""
    match node:
        case ast.Call(ast.Name("round" | "seq" as name), plain, named) if (
            name == "seq" or len(plain) + len(named) == 2
        ) and _varies(node):
            return True
        case ast.BinOp(_, Mod() | FloorDiv(), divisor) if not _has_exact_multiples(divisor):
            return True
    return any(_differs_slightly(part) for step in _stepped(node) for part in ast.walk(step))


def _has_exact_multiples(node: ast.expr) -> bool:
    """Whether it is a constant with few binary digits, such as 7 or 365.25."""
    value = _constant(node, "R")
    is_word = isinstance(value, bool)  # Here T and F are columns.
    return isinstance(value, int | float) and not is_word and (value * 1024) % 1 == 0


def _stepped(node: ast.AST) -> list[ast.AST]:
    """The parts in whose value this node is not continuous."""
    match node:
        case ast.Compare() | ast.UnaryOp(ast.Not() | ast.Invert()):
            return [node]
        case ast.BinOp(_, ast.Mod() | ast.FloorDiv() | ast.BitAnd() | ast.BitOr()):
            return [node]
        case ast.Call(ast.Name("ifelse" | "where" | "np.where"), [test, *_]):
            return [test]
        case ast.Call(ast.Name(name), plain, named):
            options = [ast.unparse(one) for one in (*plain, *(key.value for key in named))]
            jumps = name in ("bs", "cr", "cs", "cc") and {"0", "'zero'"} & {*options}
            return [node] if jumps or name.removeprefix("np.") in _STEPS else []
    return []


def _differs_slightly(node: ast.AST) -> bool:
    match node:
        case ast.BinOp(_, ast.Pow(), exponent):
            return _constant(exponent, "R") != 2 and _varies(node)
        case ast.Call(ast.Name("ifelse"), [_, *sides]):
            return sum(isinstance(getattr(side, "value", None), str) for side in sides) == 1
        case ast.Call(ast.Name(name)):
            old, new = (ARITHMETICS[x].functions.get(name) for x in ("NumPy", "R"))
            return old != new and _varies(node)
    return False


def _varies(node: ast.expr) -> bool:
    """Whether it is anything but a constant on which the two arithmetics agree."""
    return (old := _constant(node, "NumPy")) is None or old != _constant(node, "R")


def _constant(node: ast.expr, arithmetic: str) -> object:
    """Its value, or None if it depends on a column."""
    try:
        return Expression(Factor.of(ast.Constant(0)), arithmetic).constant(node)
    except ValueError:
        return None
