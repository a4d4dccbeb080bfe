"""Columns that a formula computes for a role: the time, the event, a stratum or an offset."""

import ast
from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from pyhazshape.regression.formula import limits
from pyhazshape.regression.formula.arithmetic import column_of
from pyhazshape.regression.formula.categories import Category
from pyhazshape.regression.formula.expressions import Expression
from pyhazshape.regression.formula.grammar import Factor
from pyhazshape.regression.formula.transforms import BadRowsError
from pyhazshape.regression.reading.differences import doubt_blanks
from pyhazshape.tables import covariates, values
from pyhazshape.tables.frames import Column, Table


def name_of(factor: Factor) -> str:
    return factor.column or factor.text


def sources_of(factors: Iterable[Factor]) -> list[str]:
    """The columns that these read."""
    return [*dict.fromkeys(name for factor in factors for name in Expression(factor).columns)]


def with_derived(
    table: Table, factors: Iterable[Factor], arithmetic: str = "R", learning: bool = False
) -> Table:
    """The table, with a column for each of these that is more than a column's name.

    With `learning`, one may depend on all rows, as a median does. New units could not repeat that.
    """
    computed = [one for one in factors if one.column is None and not table.is_derived(one.text)]
    if not computed:
        return table
    sources = [table.find(name, "formula").name for name in sources_of(computed)]
    for factor in computed:
        _refuse_ordered_labels(table, factor)
    derived = {
        one.text: _computed(table, Expression(one, arithmetic), learning) for one in computed
    }
    return table.plus(derived, sources)


def _refuse_ordered_labels(table: Table, factor: Factor) -> None:
    """A model keeps no levels for these columns, so their labels compare as they sort."""
    for name in _compared_by_order(factor):
        dtype = table.find(name, "formula").dtype
        if isinstance(dtype, pd.CategoricalDtype) and not dtype.categories.is_monotonic_increasing:
            raise ValueError(
                f"{limits.shortened(factor.text)} cannot use < or > here, since the levels of "
                f"{name!r} have an order of their own: list the levels that you mean with %in%, "
                "or compute it as a column first"
            )


def _compared_by_order(factor: Factor) -> Iterator[str]:
    """The columns that stand beside <, <=, > or >=."""
    for node in ast.walk(factor.tree):
        match node:
            case ast.Compare(left, [ast.Lt() | ast.LtE() | ast.Gt() | ast.GtE()], [right]):
                yield from filter(None, map(column_of, (left, right)))


def _computed(table: Table, expression: Expression, learning: bool) -> Column:
    """Unless it `takes_blanks`, it is missing wherever a column that it reads is."""
    text = limits.shortened(expression.text)
    learns = any(transform.learns for transform in expression.transforms)
    if not expression.columns or (learns and not learning):
        raise ValueError(
            f"{text} must be computed from each row's own cells here: compute it as a column first"
        )
    cells = {name: _cells(table.find(name, "formula"), x) for name, x in expression.columns.items()}
    doubt_blanks(expression, cells)
    index = next(iter(cells.values())).index
    known = ~np.any([column.isna().to_numpy() for column in cells.values()], axis=0)
    known |= expression.takes_blanks
    arrays = {name: column.to_numpy()[known] for name, column in cells.items()}
    try:
        found = expression.evaluate(arrays, {}, index[known])
    except BadRowsError as error:
        shown = pd.Series(error.values, index[known], name=text)
        values.refuse_cell(shown, error.bad, error.problem, error.remedy)
    labels = found if isinstance(found, Category) else None
    found = np.asarray(labels.values if labels else found)
    if found.ndim != 1:
        raise ValueError(f"{text} must give one value for each row")
    whole = np.full(known.size, np.nan, object if labels or found.dtype.kind == "O" else np.float64)
    whole[known] = found
    column = pd.Series(whole, index, name=expression.text)
    if labels:
        levels = labels.arranged(labels.order or covariates.levels_of(column))
        return column.astype(pd.CategoricalDtype(levels))
    return column


def _cells(column: Column, labelled: bool) -> Column:
    if labelled or covariates.holds_labels(column):
        return column.astype(object).mask(covariates.blank_labels(column))
    return covariates.as_covariate(column)
