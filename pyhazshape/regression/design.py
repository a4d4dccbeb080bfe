"""From a formula and columns to a matrix, in the same way for the fitted units and for new ones."""

from __future__ import annotations

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from formulaic.errors import FormulaicError
from formulaic.formula import SimpleFormula
from formulaic.parser.types import Factor, Term
from formulaic.transforms import C
from formulaic.transforms.contrasts import Contrasts

from pyhazshape.data.checks import Floats
from pyhazshape.regression.formula.expressions import Category
from pyhazshape.regression.formula.terms import Terms
from pyhazshape.tables import covariates, values
from pyhazshape.tables.frames import Column, listed

_MOST_LEVELS, _MOST_REPEATED = 1000, 2_000_000


@dataclass(frozen=True, eq=False)
class Design:
    """All that was learnt from the fitted rows, in values that JSON can hold.

    Attributes
    ----------
    columns : dict
        For each column read: its labels, or None if it holds numbers.
    levels : dict
        The levels of each categorical factor.
    states : dict
        What each transform keeps, such as a spline's knots.
    terms : dict
        The names of each term's columns in the matrix.
    """

    formula: str
    columns: dict[str, list[Any] | None]
    levels: dict[str, list[Any]]
    states: dict[str, Any]
    terms: dict[str, list[str]]

    @classmethod
    def learn(
        cls, formula: str, cells: Mapping[str, Column], labelled: set[str], counts: Floats
    ) -> tuple[Design, Floats]:
        """The design of these complete columns, of which some are `labelled`, and its matrix.

        A transform, such as a spline, learns from each row as often as its whole `counts` say.
        """
        columns = {
            name: covariates.levels_of(column) if name in labelled else None
            for name, column in cells.items()
        }
        draft = cls(formula, columns, {}, {}, {})
        draft._learn_states(cells, counts)
        matrix, terms = draft._build(cells, counts.size, draft.levels, draft.states)
        return replace(draft, states=_plain(draft.states), terms=terms), matrix

    @property
    def names(self) -> list[str]:
        return [name for names in self.terms.values() for name in names]

    def matrix(self, cells: Mapping[str, Column], size: int) -> Floats:
        """The rows of new units."""
        levels, states = deepcopy(self.levels), _usable(self.states)
        matrix, terms = self._build(cells, size, levels, states)
        if (levels, _plain(states), terms) != (self.levels, self.states, self.terms):
            raise ValueError("the saved model is damaged: its design does not match its formula")
        return matrix

    @cached_property
    def parsed(self) -> Terms:
        return Terms.parse(self.formula, list(self.columns))

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "parsed"}

    def _learn_states(self, cells: Mapping[str, Column], counts: Floats) -> None:
        factors = [factor for factor in self.parsed.factors.values() if factor.stateful]
        if not factors or (counts == 1).all() or (counts % 1).any():
            return
        repeats = np.ceil(counts * min(_MOST_REPEATED / counts.sum(), 1.0)).astype(np.intp)
        rows = np.arange(counts.size).repeat(repeats)
        for factor in factors:
            arrays = {n: _array(cells[n], self.columns[n])[rows] for n in factor.columns}
            factor.evaluate(arrays, self.states)

    def _build(
        self, cells: Mapping[str, Column], size: int, levels: dict[str, Any], states: dict[str, Any]
    ) -> tuple[Floats, dict[str, list[str]]]:
        """formulaic codes the factors and crosses them. It is given values, and no expression."""
        if not self.parsed.terms:
            return np.empty((size, 0)), {}
        index = next(iter(cells.values())).index if cells else pd.RangeIndex(size)
        arrays = {name: _array(cells[name], labels) for name, labels in self.columns.items()}
        factors = {
            text: _coded(text, factor.evaluate(arrays, states), index, levels)
            for text, factor in self.parsed.factors.items()
        }
        # With an intercept, which the baseline then replaces, each factor has a reference level.
        terms = [Term([Factor("1", eval_method="literal")])] + [
            Term([Factor(factor.text, eval_method="lookup") for factor in term])
            for term in self.parsed.terms.values()
        ]
        try:
            built = SimpleFormula(terms).get_model_matrix(
                pd.DataFrame(index=range(size)), context=factors, output="numpy", na_action="ignore"
            )
        except (FormulaicError, ValueError, TypeError) as error:
            raise ValueError(f"the formula {self.formula!r:.80} cannot be used: {error}") from None
        names = [list(part.columns) for part in built.model_spec.structure[1:]]
        return np.array(np.asarray(built)[:, 1:], np.float64, order="F"), dict(
            zip(self.parsed.terms, names, strict=True)
        )


def _array(column: Column, labels: list[Any] | None) -> Any:
    if labels is None:
        return column.to_numpy()
    codes = covariates.level_codes(column, labels, "the model knows no other")
    return pd.Categorical.from_codes(codes, pd.Index(labels, dtype=object), ordered=True)


def _coded(text: str, result: Any, index: pd.Index[Any], levels: dict[str, Any]) -> Any:
    """A factor's values as formulaic takes them: finite numbers, or labels with fixed levels."""
    if isinstance(result, dict):  # The columns of a spline.
        return result
    if not np.ndim(result.values if isinstance(result, Category) else result):
        raise ValueError(f"{text} is the same in every row: leave it out of the formula")
    if not isinstance(result, Category) and result.dtype.kind in "OU":
        result = Category(result)
    if not isinstance(result, Category):
        numbers = np.asarray(result, np.float64).reshape(len(index), -1)
        if (bad := np.asarray(~np.isfinite(numbers).all(axis=1))).any():
            column = pd.Series(numbers.sum(axis=1).astype(str), index, name=text)
            values.refuse_cell(column, bad, "is not finite", "correct the value, or the transform")
        return result if np.ndim(result) > 1 else numbers[:, 0]
    column = pd.Series(result.values, index, name=text)
    if (blank := column.isna().to_numpy()).any():
        values.refuse_cell(column, blank, "is undefined", "correct the value, or the transform")
    known = levels.setdefault(text, result.levels or covariates.levels_of(column))
    if len(known) < 2:
        raise ValueError(f"{text} is constant, with the one level {known[0]!r}: leave it out")
    if len(known) > _MOST_LEVELS:
        raise ValueError(
            f"{text} has {len(known):,} levels, too many for a coefficient each: group them, or "
            "leave it out if it only names the units"
        )
    codes = covariates.level_codes(column, known, "the model knows no other")
    labels = pd.Categorical.from_codes(codes, pd.Index(known, dtype=object))
    return C(labels, _contrasts(text, result.contrasts, known), levels=known)


def _contrasts(text: str, given: Any, levels: list[Any]) -> Any:
    if not (given is None or isinstance(given, Contrasts | type)):
        raise ValueError(
            f"{text} needs a contrast, as in C(x, contr.treatment(base={given!r:.40}))"
        )
    if not isinstance(base := getattr(given, "base", None), str | int | float):
        return given
    if (place := covariates.level_finder(levels)(base)) < 0:
        raise ValueError(f"{text} has no level {base!r}: choose among {listed(levels)}")
    contrasts: Any = given
    return replace(contrasts, base=levels[place])


def _plain(state: Any) -> Any:
    if isinstance(state, dict):
        return {str(key): _plain(item) for key, item in state.items()}
    return state if state is None else np.asarray(state).tolist()


def _usable(state: Any) -> Any:
    """The inverse of `_plain`."""
    if isinstance(state, dict):
        return {int(key) if key.isdigit() else key: _usable(item) for key, item in state.items()}
    return np.array(state) if isinstance(state, list) else state
