"""Where a formula may not mean what its writer thinks, or what R would make of it."""

import ast
from collections.abc import Mapping
from contextlib import suppress
from copy import deepcopy

import pandas as pd

from pyhazshape.base.notes import doubt, note
from pyhazshape.base.wording import series
from pyhazshape.regression.formula import limits
from pyhazshape.regression.formula.design import Design
from pyhazshape.regression.formula.expressions import Expression
from pyhazshape.regression.formula.r.constants import WORDS
from pyhazshape.regression.formula.terms import Terms
from pyhazshape.tables.frames import Column, listed

_AS_IN_R = "For R's model, begin the formula with Surv(time, status) ~"


def note_differences(design: Design, cells: Mapping[str, Column]) -> None:
    parsed = design.parsed
    for text, base, power in parsed.idle_powers:
        doubt(
            f"{limits.shortened(text)} is only {base}, since a power in a formula crosses terms, "
            f"as it does in R: for the arithmetic power, write I({base}^{power})",
            "formula-power",
        )
    if not parsed.as_r:
        with suppress(ValueError):  # R could not read it at all.
            _doubt_reading(design)
    for text, factor in parsed.factors.items():
        if text in design.levels and len(factor.columns) == 1 and "=" not in text:
            _note_order(text, cells[next(iter(factor.columns))], design)


def _meaning(factor: Expression) -> str:
    """The factor's text, with R's words such as TRUE as their values unless they name columns."""

    class Values(ast.NodeTransformer):
        def visit_Name(self, node: ast.Name) -> ast.expr:
            is_word = node.id in WORDS and node.id not in factor.columns
            return ast.Constant(WORDS[node.id]) if is_word else node

    if factor.column is not None:
        return factor.text
    return ast.unparse(Values().visit(deepcopy(factor.tree)))


def _doubt_reading(design: Design) -> None:
    theirs = Terms.parse(design.formula, design.dot or (), as_r=True)
    other = [{factor.text for factor in term} for term in theirs.terms.values()]
    ours = [{_meaning(factor) for factor in term} for term in design.parsed.terms.values()]
    if sorted(map(sorted, ours)) != sorted(map(sorted, other)):
        doubt(
            f"this formula has the terms {series([*design.terms], 8)}, where R would read "
            f"{series([*theirs.terms], 8)}. {_AS_IN_R}",
            "r-terms",
        )
    elif any(len(term) > 1 for term in ours) and (recoded := design.coded_otherwise_in_r()):
        text = f"R would code {series(recoded)} with other columns, so its coefficients differ"
        note(f"{text}. {_AS_IN_R}", "r-coding")


def _note_order(text: str, column: Column, design: Design) -> None:
    levels, name = design.levels[text], str(column.name)
    if text not in (name, f"factor({name})", f"as.factor({name})", f"C({name})"):
        return
    if isinstance(column.dtype, pd.CategoricalDtype):
        if column.dtype.ordered and not text.startswith("C("):
            note(
                f"each level of {text} is compared with {levels[0]!r}. R gives an ordered factor "
                f"polynomial contrasts instead, as ordered({name}) does here",
                "r-contrasts",
            )
    elif all(isinstance(level, str) for level in levels) and levels != sorted(
        levels, key=str.lower
    ):
        note(
            f"the levels of {text} are in the order {listed(levels)}, with capitals first. In most "
            f"languages R sorts them otherwise: name the reference with relevel({name}, ref=...)",
            "level-order",
        )


def doubt_blanks(factor: Expression, cells: Mapping[str, Column]) -> None:
    differs = factor.forgives_blanks and not factor.takes_blanks
    if differs and any(cells[name].isna().any() for name in factor.columns):
        doubt(
            f"{limits.shortened(factor.text)} is missing in each row where a column of it is. R "
            "may keep some of those rows, since there a missing value is in no list, and NA | TRUE "
            "is TRUE: to keep them, compute it as a column first",
            "r-missing",
        )


def doubt_aliased(names: list[str]) -> None:
    doubt(
        f"{series(names, 6)} {'is' if len(names) == 1 else 'are'} left out, where R shows NA: such "
        "a column is constant within each stratum, or follows from earlier ones. The other "
        "coefficients depend on which were left out",
        "aliased-terms",
    )


def note_roles_left_out(names: list[str]) -> None:
    message = f"the dot leaves out {listed(names)}, which R would take as a covariate too"
    note(message, "dot-omits-roles")
