"""R's names for terms, groups and coefficients, and its order of labels."""

from __future__ import annotations

import ast
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from pyhazshape.base.checks import Indices
from pyhazshape.regression.formula.design import Design
from pyhazshape.regression.formula.expressions import Expression
from pyhazshape.regression.formula.grammar import Factor, read_formula
from pyhazshape.regression.formula.r.specials import kind
from pyhazshape.regression.formula.scanner import STRING
from pyhazshape.regression.reading.derived import name_of, with_derived
from pyhazshape.tables import covariates, values
from pyhazshape.tables.frames import Column, Table

_TOKEN = re.compile(rf"{STRING}|`[^`]*`|%[^%\s]*%|[\d.]+[eE][+-]\d+|[\w.]+|[<>=!]=|\*\*|\S")
_SPACED = ("+", "-", "*", "<", ">", "<=", ">=", "==", "!=", "&", "|", "=", "%in%")


@dataclass(frozen=True, eq=False)
class Key:
    """Each row's place among the `names`, which are in R's order; or -1 if it is missing.

    `levels` are the cells that the names stand for.
    """

    codes: Indices
    names: list[str]
    levels: Sequence[Any] = ()

    def named(self, factor: Factor) -> Key:
        return replace(self, names=[f"{spelled(factor)}={name}" for name in self.names])

    def take(self, rows: Indices) -> Key:
        """For these rows, with only the names that they have."""
        used = np.bincount(self.codes[rows], minlength=len(self.names)) > 0
        names = [name for name, kept in zip(self.names, used, strict=True) if kept]
        return Key((used.cumsum(dtype=np.intp) - 1)[self.codes[rows]], names)


def key_of(table: Table, factor: Factor) -> Key:
    """The groups that a term forms."""
    if kind(factor) == "strata":
        assert isinstance(factor.tree, ast.Call)
        parts = {one: key_of(table, one) for one in map(Factor.of, factor.tree.args)}
        short = all(_is_factor(one, key) for one, key in parts.items())
        return crossed([key if short else key.named(one) for one, key in parts.items()])
    column = with_derived(table, [factor], learning=True).find(name_of(factor), "strata")
    if isinstance(column.dtype, pd.CategoricalDtype):
        levels, codes = column.cat.categories.tolist(), column.cat.codes.to_numpy(np.intp)
    else:
        column = covariates.merged(column.mask(covariates.missing_labels(column, drop=True)))
        levels = sorted(covariates.levels_of(column), key=_collation)
        rows, distinct = values.factorized(column)
        codes = np.array([*map(covariates.level_finder(levels), distinct), -1])[rows]
    shown = [*map(bool, levels)] if _compares(factor.tree) else levels
    return Key(
        np.asarray(codes, np.intp),
        _own_labels(factor, len(levels)) or [*map(_as_text, shown)],
        levels,
    )


def crossed(keys: Sequence[Key]) -> Key:
    """The combinations that occur, with the first key changing slowest."""
    found, *others = keys
    for key in others:
        known, size = (found.codes >= 0) & (key.codes >= 0), len(key.names)
        pairs, places = np.unique((found.codes * size + key.codes)[known], return_inverse=True)
        names = [f"{found.names[pair // size]}, {key.names[pair % size]}" for pair in pairs]
        found = Key(np.full(known.size, -1, np.intp), names)
        found.codes[known] = places
    return found


def in_r_order(column: Column) -> Column | None:
    """A column of text as a factor, if R would put its labels in another order than we do."""
    if isinstance(column.dtype, pd.CategoricalDtype) or not covariates.holds_labels(column):
        return None
    levels = covariates.levels_of(column)
    if (order := sorted(levels, key=_collation)) == levels:
        return None
    return column.map(covariates.plain_label, na_action="ignore").astype(pd.CategoricalDtype(order))


def spelled(factor: Factor) -> str:
    """The term with R's spaces and quotes."""
    text, before = "", "("
    for token in _TOKEN.findall(factor.written or factor.text):
        if token in _SPACED and before not in (*_SPACED, *"(,^/:!"):
            text += f" {token} "
        elif token[0] == "'":
            text += f'"{token[1:-1]}"'
        else:
            text += {",": ", ", "**": "^"}.get(token, token)
        before = token
    return text


def factors_of(formula: str) -> dict[str, Factor]:
    """As they are written, by their text in a `Design`."""
    leaves = read_formula(formula).leaves
    return {one.text: one for one in leaves if isinstance(one, Factor)}


def coefficient_names(design: Design, table: Table) -> dict[str, str]:
    """R's name for each column of the design, by ours. The aliased columns are among them."""
    factors = factors_of(design.formula)

    def in_r(text: str, ends: list[str]) -> list[str]:
        factor = factors.get(text) or Factor.of_column(text)
        name, inner = spelled(factor), [end[1:-1] for end in ends]
        if text not in design.levels:
            if factor.column in design.flags or _compares(factor.tree):
                return [name + end.upper() for end in inner] if ends[1:] else [f"{name}TRUE"]
            return [name + end for end in inner] if ends[1:] else [name]
        key = key_of(table, factor)
        find, levels = covariates.level_finder(key.levels), design.levels[text]
        if kind(factor) == "strata":
            find = covariates.level_finder(key_of(table, Factor.of(factor.tree.args[0])).levels)  # type: ignore[attr-defined]
        shown = {f"[{start}{x}]": key.names[find(x)] for x in levels for start in ("T.", "")}
        if all(end in shown for end in ends):
            return [name + shown[end] for end in ends]
        polynomial = inner[0] == ".L"
        return [name + (end if polynomial else str(k)) for k, end in enumerate(inner, 1)]

    return dict(zip(design.every_column(), design.every_column(in_r), strict=True))


def _is_factor(factor: Factor, key: Key) -> bool:
    is_call = isinstance(factor.tree, ast.Call) and "factor" in ast.unparse(factor.tree.func)
    return is_call or all(isinstance(level, str) for level in key.levels)


def _compares(tree: ast.expr) -> bool:
    """Whether this gives true and false."""
    match tree:
        case ast.Call(ast.Name("I" | "factor" | "as.factor"), [inner], []):
            return _compares(inner)
        case ast.Call(ast.Name("is.na")):
            return True
        case ast.Compare() | ast.BinOp(op=ast.BitAnd() | ast.BitOr()) | ast.UnaryOp(ast.Not()):
            return True
    return False


def _own_labels(factor: Factor, count: int) -> list[str]:
    """Those of ``factor(x, labels=...)``, which a design passes over if no levels are given."""
    match factor.tree:
        case ast.Call(ast.Name("factor" | "ordered"), [_], [ast.keyword("labels", given)]):
            if len(labels := Expression(factor).constant(given)) != count:
                raise ValueError(f"{factor.text} needs a label for each of its {count} levels")
            return [*map(_as_text, labels)]
    return []


def _as_text(level: Any) -> str:
    if isinstance(level, bool | np.bool_):
        return str(level).upper()
    if not isinstance(level, Real):
        return str(level)
    short = np.format_float_scientific(float(f"{float(level):.15g}"), trim="-")
    return min(np.format_float_positional(float(short), trim="-"), short, key=len)


def _collation(level: Any) -> tuple[Any, ...]:
    """As R sorts in English: signs, digits and then letters. Accents and case only break ties."""
    if not isinstance(level, str):
        return 0, level
    parts = unicodedata.normalize("NFKD", level)
    letters = [x for x in parts.casefold() if not unicodedata.combining(x)]
    ranks = [(x.isalnum(), " _-,;:!?.".find(x) % 99, x) for x in letters]
    return 1, ranks, parts.casefold(), parts.swapcase()
