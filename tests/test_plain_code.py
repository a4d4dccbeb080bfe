"""The source makes a choice with ``if``, and names the arguments that it passes on."""

import ast
import inspect
from pathlib import Path

import pytest

import pyhazshape as hs

ROOT = Path(__file__).parents[1]
# A syntax tree has no types, so these are the names by which a sequence may be repeated.
COUNTS = {"count", "ends", "place", "row", "shape", "size"}


def is_sequence(node, names):
    """Whether this is text, a list or a tuple: written out, or under one of the `names`."""
    match node:
        case ast.Constant(value=str() | bytes()) | ast.JoinedStr():
            return True
        case ast.List() | ast.ListComp() | ast.Tuple():
            return True
        case ast.IfExp(body=one, orelse=other) | ast.BinOp(left=one, op=ast.Add(), right=other):
            return is_sequence(one, names) or is_sequence(other, names)
    return isinstance(node, ast.Name) and node.id in names


def is_count(node):
    match node:
        case ast.Constant(value=value):
            return type(value) is int
        case ast.Call(func=ast.Name(id="len")) | ast.BinOp(op=ast.Add() | ast.Sub()):
            return True
        case ast.Subscript(value=whole):
            return is_count(whole)
        case ast.Name(id=name) | ast.Attribute(attr=name):
            return name in COUNTS
    return False


def sequences_named(statements):
    return {
        node.targets[0].id
        for node in statements
        if isinstance(node, ast.Assign)
        and isinstance(node.targets[0], ast.Name)
        and is_sequence(node.value, ())
    }


def obscure_lines(source):
    """The lines that call ``locals``, or that multiply a sequence by what is not a count."""
    module, lines = ast.parse(source), set()
    functions = [node for node in ast.walk(module) if isinstance(node, ast.FunctionDef)]
    for scope in (module, *functions):
        names = sequences_named([*module.body, *(() if scope is module else ast.walk(scope))])
        for node in ast.walk(scope):
            match node:
                case ast.Call(func=ast.Name(id="locals" | "vars"), args=[]):
                    lines.add(node.lineno)
                case ast.BinOp(left=left, op=ast.Mult(), right=right):
                    pairs = (left, right), (right, left)
                    if any(is_sequence(one, names) and not is_count(other) for one, other in pairs):
                        lines.add(node.lineno)
    return sorted(lines)


@pytest.mark.parametrize(
    "line",
    [
        "dict(locals())",
        "'s' * (n > 1)",
        "(n > 1) * 's'",
        "f'{n} rows' * alone",
        "[n] * bool(n)",
        "[None] * int(n < 0)",
        "f\"row{'s' * many(n)}\"",
        "NAMES * (not n)",
        "remedy * self.wanted",
    ],
)
def test_an_obscure_construct_is_found(line):
    source = f"NAMES = ('a', 'b')\ndef f():\n    remedy = 'use x'\n    return {line}"
    assert obscure_lines(source) == [4]


@pytest.mark.parametrize("line", ["' ' * len(x)", "[0] * x.size", "x * (t > 0)", "vars(x)"])
def test_a_repetition_or_a_mask_is_allowed(line):
    assert obscure_lines(line) == []


def test_the_source_has_no_obscure_construct():
    paths = [path for folder in ("pyhazshape", "parity") for path in (ROOT / folder).rglob("*.py")]
    found = [
        f"{path.relative_to(ROOT)}:{line}"
        for path in paths
        for line in obscure_lines(path.read_text(encoding="utf-8"))
    ]
    assert paths
    assert found == []


@pytest.mark.parametrize("function", [hs.analyze, hs.fit_cox])
def test_every_argument_is_passed_on(function):
    nodes = ast.walk(ast.parse(inspect.getsource(function)))
    used = {node.id for node in nodes if isinstance(node, ast.Name)}
    assert inspect.signature(function).parameters.keys() <= used
