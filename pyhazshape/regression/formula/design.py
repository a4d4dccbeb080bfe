"""From a formula and columns to a matrix, in the same way for the fitted units and for new ones."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from pyhazshape.base.checks import Floats
from pyhazshape.base.notes import doubt, with_notes
from pyhazshape.regression.formula.factors import Evaluation, Labels
from pyhazshape.regression.formula.matrix import Matrix, build_matrix
from pyhazshape.regression.formula.options import are_labels, are_numbers
from pyhazshape.regression.formula.r import coding
from pyhazshape.regression.formula.states import could_have_learnt
from pyhazshape.regression.formula.terms import Terms
from pyhazshape.tables import covariates
from pyhazshape.tables.frames import Column, listed
from pyhazshape.tables.groups import look_alikes

_MOST_REPEATED = 2_000_000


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
    dot : list or None
        The columns that a dot stands for. None means all `columns`, as in release 0.1.0.
    flags : sequence of str
        The columns that hold true and false.
    aliased : sequence of str
        The columns of the matrix that were left out, since the others determine them.
    ranges : dict or None
        The least and the greatest fitted value of each column of numbers. Release 0.1.0 kept none.
    arithmetic : {"R", "NumPy"}
        Whose functions compute the formula. Releases before 0.3.0 had only NumPy's.
    """

    formula: str
    columns: dict[str, list[Any] | None]
    levels: dict[str, list[Any]]
    states: dict[str, Any]
    terms: dict[str, list[str]]
    dot: list[str] | None = None
    flags: Sequence[str] = ()
    aliased: Sequence[str] = ()
    ranges: dict[str, list[float]] | None = None
    arithmetic: str = "NumPy"

    @classmethod
    def learn(
        cls,
        formula: str,
        dot: list[str],
        cells: Mapping[str, Column],
        labelled: set[str],
        counts: Floats,
        whole: Mapping[str, Column],
    ) -> tuple[Design, Floats]:
        """The design of these columns, of which some are `labelled`, and its matrix.

        A transform, such as a spline, learns from each row as often as its whole `counts` say.
        In R's formulas it learns from the `whole` columns, with the rows that were left out.
        """
        columns = {
            name: covariates.levels_of(covariates.merged(column)) if name in labelled else None
            for name, column in cells.items()
        }
        flags = [name for name, column in whole.items() if column.attrs.get("flags")]
        draft = cls(formula, columns, {}, {}, {}, dot, flags, arithmetic="R")
        rows = draft._rows(cells, counts.size)
        if draft.parsed.as_r and any(len(column) > counts.size for column in whole.values()):
            rows.states.update(draft._whole_states(whole))
        built = build_matrix(draft.parsed, rows)
        if rows.states and (counts != 1).any() and not (counts % 1).any():
            rows = replace(rows, levels={}, states=draft._weighted_states(rows, counts))
            built = build_matrix(draft.parsed, rows)
        design = replace(draft, levels=rows.levels, states=_plain(rows.states), terms=built.terms)
        if twins := [name for name, count in Counter(design.names).items() if count > 1]:
            raise ValueError(
                f"two coefficients would be called {twins[0]:.80}: spell each label in one way, "
                "as text or as a number, or rename the column"
            )
        return design, built.values

    def without(self, aliased: list[str]) -> Design:
        terms = {term: [x for x in names if x not in aliased] for term, names in self.terms.items()}
        return replace(self, terms=terms, aliased=aliased)

    def coded_otherwise_in_r(self) -> list[str]:
        """The interactions that R would give other columns."""
        theirs = build_matrix(replace(self.parsed, as_r=True), self._no_rows()).terms
        return [
            term
            for term, names in self.terms.items()
            if len(self.parsed.terms[term]) > 1 and {*names} != {*theirs[term]} - {*self.aliased}
        ]

    def every_column(self, naming: coding.Naming | None = None) -> list[str]:
        """The names in a model that is coded as in R, with the aliased ones in their places."""
        rows = self._no_rows()
        found = {text: rows.of(factor) for text, factor in self.parsed.factors.items()}
        return [*chain(*coding.coded(self.parsed, found, naming)[1].values())] if found else []

    @property
    def names(self) -> list[str]:
        return [name for names in self.terms.values() for name in names]

    @cached_property
    def parsed(self) -> Terms:
        dot = list(self.columns) if self.dot is None else self.dot
        return Terms.parse(self.formula, dot, self.dot is not None, arithmetic=self.arithmetic)

    @cached_property
    def cautions(self) -> list[str]:
        """Release 0.1.0 gave no coefficient to a level that starts with two underscores."""
        if not any(str(level).startswith("__") for part in self.levels.values() for level in part):
            return []
        names = set(self.names)
        underscored = self._empty_matrix().underscored
        lost = sorted({level for name, level in underscored.items() if name not in names})
        text = (
            f"this model was fitted by release 0.1.0, which left out the level {listed(lost)}, so "
            "its other coefficients and its predictions are wrong too: fit it again"
        )
        return [text] if lost else []

    def matrix(self, cells: Mapping[str, Column], size: int) -> Floats:
        """The rows of new units."""
        for caution in self.cautions:
            doubt(caution, "old-coding")
        built = self._checked(self._rows(cells, size))
        if built.terms == self.terms:
            return built.values
        places = {name: place for place, name in enumerate(chain(*built.terms.values()))}
        return built.values[:, [places[name] for name in self.names]]

    def levels_behind(self, names: Collection[str]) -> list[str]:
        """Sentences on the levels that may drive these coefficients, although none is theirs."""
        found = []
        for text, levels in self.levels.items():
            own = self.terms.get(text, [])
            if not set(own) & set(names):
                continue
            spelled = zip(levels, pd.Index(levels), strict=True)
            unnamed = [x for x, shown in spelled if not any(n.endswith(f".{shown}]") for n in own)]
            if len(unnamed) == 1 and set(own) <= set(names):
                found.append(
                    f"The level at fault may be {listed(unnamed)}, with which each other level of "
                    f"{text} is compared"
                )
            if alike := look_alikes(levels):
                found.append(
                    f"In {text}, {listed(alike)} differ only in case or spaces (or a stop): "
                    "spell them alike to merge them"
                )
        return found

    def check(self) -> None:
        """Raise a ValueError unless the fields, as a file gave them, agree with the formula."""
        labelled = {name: labels for name, labels in self.columns.items() if labels is not None}
        for name, labels in (*labelled.items(), *self.levels.items()):
            if not (labels and are_labels(labels)):
                raise ValueError(f"the levels of {name:.80} must be a list of different labels")
        for name, ends in (self.ranges or {}).items():
            if self.columns[name] is not None or not (
                are_numbers(ends) and [*ends] == [min(ends), max(ends)]
            ):
                raise ValueError(f"the range of {name:.80} must be two numbers, in order")
        parsed = self.parsed
        if parsed.columns.keys() != self.columns.keys() or [*parsed.terms] != [*self.terms]:
            raise ValueError("its columns and terms do not match its formula")
        if any(only and name not in labelled for name, only in parsed.columns.items()):
            raise ValueError("columns lacks the labels of a column inside C()")
        transforms = [part for factor in parsed.factors.values() for part in factor.transforms]
        for key in self.states.keys() ^ {transform.key for transform in transforms}:
            raise ValueError(f"its states and its formula do not both have {key:.80}")
        for transform in transforms:
            if not could_have_learnt(transform, self.states[transform.key]):
                raise ValueError(f"the state of {transform.key:.80} is not one that it can have")
        self._check_levels(self._empty_matrix().labels)

    def _check_levels(self, found: Mapping[str, Labels]) -> None:
        """A factor that is a column of labels has that column's levels, unless it lists its own."""
        if found.keys() != self.levels.keys():
            raise ValueError("levels names a factor that has none")
        for text, labels in found.items():
            if labels.inherited not in (None, self.levels[text]):
                raise ValueError(f"the levels of {text:.80} are not the labels of its column")

    def _empty_matrix(self) -> Matrix:
        return self._checked(self._no_rows())

    def _no_rows(self) -> Evaluation:
        return self._rows({name: pd.Series([], dtype=float) for name in self.columns}, 0)

    def __getstate__(self) -> dict[str, Any]:
        return {part.name: getattr(self, part.name) for part in fields(self)}

    def _rows(self, cells: Mapping[str, Column], size: int) -> Evaluation:
        index = next(iter(cells.values())).index if cells else pd.RangeIndex(size)
        arrays = {name: _array(cells[name], labels) for name, labels in self.columns.items()}
        return Evaluation(arrays, index, dict(self.levels), _usable(self.states), self.flags)

    def _checked(self, rows: Evaluation) -> Matrix:
        built = build_matrix(self.parsed, rows)
        kept = replace(self, terms=built.terms).without([*self.aliased]).terms
        as_first_released = {
            term: [name for name in dict.fromkeys(names) if name not in built.underscored]
            for term, names in kept.items()
        }
        learnt = (rows.levels, _plain(rows.states)) != (self.levels, self.states)
        if learnt or self.terms not in (kept, as_first_released):
            raise ValueError("its levels, states or terms do not match its formula")
        return built

    def _whole_states(self, whole: Mapping[str, Column]) -> dict[str, Any]:
        states: dict[str, Any] = {}
        for factor in self.parsed.factors.values():
            if factor.transforms and not any(self.columns[name] for name in factor.columns):
                cells = pd.DataFrame(
                    {name: whole[name].to_numpy() for name in factor.columns}
                ).dropna()
                arrays = {name: cells[name].to_numpy() for name in factor.columns}
                own: dict[str, Any] = {}
                with suppress(ValueError):  # A row that was left out may hold anything.
                    with_notes(Evaluation(arrays, cells.index, {}, own).of, factor)
                    states |= own
        return states

    def _weighted_states(self, rows: Evaluation, counts: Floats) -> dict[str, Any]:
        repeats = np.ceil(counts * min(_MOST_REPEATED / counts.sum(), 1.0)).astype(np.intp)
        places = np.arange(counts.size).repeat(repeats)
        states: dict[str, Any] = {}
        for factor in self.parsed.factors.values():
            if factor.transforms:
                arrays = {name: rows.columns[name][places] for name in factor.columns}
                Evaluation(arrays, rows.index[places], {}, states).of(factor)
        return states


def _array(column: Column, labels: list[Any] | None) -> Any:
    if labels is None:
        return column.to_numpy()
    known, codes = column.notna().to_numpy(), np.full(len(column), -1)
    codes[known] = covariates.level_codes(column[known], labels, "the model knows no other")
    return pd.Categorical.from_codes(codes, pd.Index(labels, dtype=object), ordered=True)


def _plain(state: Any) -> Any:
    if isinstance(state, dict):
        return {str(key): _plain(item) for key, item in state.items()}
    return state if state is None else np.asarray(state).tolist()


def _usable(state: Any) -> Any:
    """The inverse of `_plain`."""
    if isinstance(state, dict):
        return {int(key) if key.isdigit() else key: _usable(item) for key, item in state.items()}
    return np.array(state) if isinstance(state, list) else state
