"""A factor's values in the rows of a table: finite numbers, or labels among fixed levels."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pyhazshape.base.checks import Indices
from pyhazshape.regression.formula import limits
from pyhazshape.regression.formula.categories import Category, Contrast, as_category
from pyhazshape.regression.formula.expressions import Expression
from pyhazshape.regression.formula.transforms import BadRowsError, refuse_infinite
from pyhazshape.tables import covariates, values
from pyhazshape.tables.frames import listed


@dataclass(frozen=True, eq=False)
class Labels:
    """Each row's place among the `levels`, and that of the `base` if the formula names one."""

    codes: Indices
    levels: list[Any]
    contrast: Contrast
    base: int | None
    #: The labels of the column, if the factor takes its levels from there.
    inherited: list[Any] | None


@dataclass(frozen=True, eq=False)
class Evaluation:
    """The `columns` of some rows. Whatever `levels` and `states` lack is learnt from them."""

    columns: Mapping[str, Any]
    index: pd.Index[Any]
    levels: dict[str, list[Any]]
    states: dict[str, Any]
    #: The columns of true and false. R codes them, and comparisons, as factors.
    flags: Collection[str] = ()

    def of(self, factor: Expression) -> Any:
        """`Labels`, truth values, or numbers as formulaic takes them."""
        text = limits.shortened(factor.text)
        try:
            result = factor.evaluate(self.columns, self.states, self.index)
            if not factor.columns or isinstance(result, np.generic):
                raise ValueError(f"{text} is the same in every row: leave it out of the formula")
            if isinstance(result, dict):  # The columns of a spline.
                for numbers in result.values():
                    refuse_infinite(numbers)
                return result
            if not isinstance(result, Category) and result.dtype.kind != "O":
                refuse_infinite(numbers := np.asarray(result, np.float64))
                if factor.column in self.flags:
                    return numbers != 0
                return result if numbers.ndim > 1 or result.dtype.kind == "b" else numbers
        except BadRowsError as error:
            column = pd.Series(error.values, self.index, name=text)
            shown = column.astype(str) if column.isna().any() else column
            values.refuse_cell(shown, error.bad, error.problem, error.remedy)
        return self._labels(factor.text, as_category(result))

    def _labels(self, key: str, category: Category) -> Labels:
        text, contrast = limits.shortened(key), category.contrasts or Contrast()
        if getattr(category.values, "ndim", None) != 1:
            raise ValueError(f"{text} must give one label for each row")
        column = pd.Series(category.values, self.index, name=text)
        if (blank := column.isna().to_numpy()).any():
            values.refuse_cell(column, blank, "is undefined", "correct the value, or the transform")
        if not (len(column) or key in self.levels):
            raise ValueError(f"levels has no entry for {text}")
        if category.levels or key not in self.levels:
            found = covariates.levels_of(covariates.merged(column))
            self.levels[key] = category.levels or category.arranged(found)
        levels = self.levels[key]
        if len(levels) < 2:
            raise ValueError(
                f"{text} is constant, with the one level {listed(levels)}: leave it out"
            )
        if len(levels) > limits.COLUMNS_OF_A_FACTOR:
            remedy = "group them, or leave it out if it only names the units"
            size = f"has {len(levels):,} levels"
            limits.refuse_size(text, size, limits.COLUMNS_OF_A_FACTOR, remedy)
        base = None if contrast.base is None else covariates.level_finder(levels)(contrast.base)
        if base == -1:
            raise ValueError(
                f"{text} has no level {contrast.base!r:.40}: choose among {listed(levels)}"
            )
        if len(contrast.options.get("scores") or levels) != len(levels):
            raise ValueError(f"{text} needs a score for each of its {len(levels)} levels")
        codes = covariates.level_codes(column, levels, "the model knows no other")
        inherits = isinstance(category.values, pd.Categorical) and not (
            category.levels or category.firsts
        )
        inherited = category.values.categories.tolist() if inherits else None
        return Labels(codes, levels, contrast, base, inherited)
