"""The columns of a model as R codes them.

A factor in a term has a column for each level, unless the rest of that term is part of an earlier
one. Then it has contrasts. Unlike formulaic's, these columns can be collinear.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from pyhazshape.base.checks import Floats
from pyhazshape.regression.formula import limits
from pyhazshape.regression.formula.factors import Labels
from pyhazshape.regression.formula.terms import Terms

# What follows a factor's name in that of each column, and the columns.
_Coded = tuple[list[str], Floats]
#: The names of a factor's columns, from its text and what follows that in each.
Naming = Callable[[str, list[str]], list[str]]


def every_level(parsed: Terms, found: Mapping[str, Any]) -> Iterator[tuple[str, set[str]]]:
    """Each term, and those of its factors that have a column for every level."""
    earlier: dict[str, list[set[str]]] = {text: [{text}] for text in parsed.absorbed}
    for name, term in parsed.terms.items():
        texts, whole = {factor.text for factor in term}, set()
        for text in texts:
            if _has_levels(found.get(text)) and (rest := texts - {text}):
                rarest = min((earlier.get(other, []) for other in rest), key=len)
                whole |= set() if any(rest <= other for other in rarest) else {text}
        for text in texts:
            earlier.setdefault(text, []).append(texts)
        yield name, whole


def check_size(parsed: Terms, found: Mapping[str, Any]) -> None:
    total = 0
    for name, whole in every_level(parsed, found):
        own = math.prod(
            (
                len(known.levels) - 1
                if isinstance(known := found.get(one.text), Labels)
                else one.width
            )
            + (one.text in whole)
            for one in parsed.terms[name]
        )
        total += own
        limits.check_columns(name, own, total)


def _joined(text: str, ends: list[str]) -> list[str]:
    return [text + end for end in ends]


def coded(
    parsed: Terms, found: Mapping[str, Any], naming: Naming | None = None
) -> tuple[Floats, dict[str, list[str]]]:
    """The matrix, and the names of each term's columns. The first factor varies fastest."""
    check_size(parsed, found)
    blocks: list[Floats] = []
    terms = {}
    for name, whole in every_level(parsed, found):
        names: list[str] = []
        for factor in parsed.terms[name]:
            ends, columns = _columns(found[factor.text], factor.text in whole)
            own = (naming or _joined)(factor.text, ends)
            if names:
                own = [f"{first}:{last}" for last in own for first in names]
                columns = (columns[:, None] * blocks.pop()).reshape(len(own), -1)
            names = own
            blocks.append(columns)
        terms[name] = names
    return np.concatenate(blocks).T, terms


def _has_levels(values: Any) -> bool:
    return isinstance(values, Labels) or getattr(values, "dtype", None) == np.bool_


def _columns(values: Any, whole: bool) -> _Coded:
    """Each column is a row here."""
    if isinstance(values, Labels):
        return _of_labels(values, whole)
    if isinstance(values, dict):
        return [f"[{key}]" for key in values], np.array([*values.values()], np.float64)
    if whole:
        return ["[False]", "[True]"], np.array([~values, values], np.float64)
    numbers = np.asarray(values, np.float64)
    if numbers.ndim == 1:
        return [""], numbers[None]
    return [f"[{place + 1}]" for place in range(numbers.shape[1])], numbers.T


def _of_labels(labels: Labels, whole: bool) -> _Coded:
    levels, places = labels.levels, [*range(len(labels.levels))]
    if whole:
        return [f"[{level}]" for level in levels], np.eye(len(levels))[:, labels.codes]
    contrast = labels.contrast.built(labels.base)
    matrix = np.asarray(contrast.get_coding_matrix(places, reduced_rank=True), np.float64)
    form = contrast.get_factor_format(places, reduced_rank=True).removeprefix("{name}")
    fields = contrast.get_coding_column_names(places, reduced_rank=True)
    ends = [form.replace("{field}", x if isinstance(x, str) else str(levels[x])) for x in fields]
    return ends, matrix.T[:, labels.codes]
