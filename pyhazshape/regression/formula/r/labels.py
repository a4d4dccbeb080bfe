"""R's ``factor`` and ``relevel``, as a `Category`."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pyhazshape.regression.formula.categories import Category, Contrast, as_category
from pyhazshape.regression.formula.options import FLAG, LABEL, LABELS, Kind, is_label, optional
from pyhazshape.tables import covariates
from pyhazshape.tables.frames import listed

NAMES = Kind(
    "a list of labels", lambda value: isinstance(value, list) and all(map(is_label, value))
)
_OF_FACTORS = {"levels": optional(LABELS), "labels": optional(NAMES)}


def _factor(values: Any, levels: Any = None, labels: Any = None, ordered: Any = False) -> Category:
    """Without `levels`, the `labels` are only other names, and so are passed over."""
    category = as_category(values)
    if ordered:
        category = replace(category, contrasts=Contrast("contr.poly"))
    if levels is None:
        if labels is not None and len({*labels}) < len(labels):
            raise ValueError(
                "labels that repeat merge levels, so it needs the levels too, as in "
                "factor(x, levels=1:3, labels=c('low', 'low', 'high'))"
            )
        return category
    names = levels if labels is None else labels
    if len(names) != len(levels):
        raise ValueError("it needs one label for each level")
    rows, distinct = pd.factorize(pd.Series(category.values))
    places = [*map(covariates.level_finder(levels), distinct)]
    if -1 in places:
        raise ValueError(
            f"its levels lack {listed([covariates.plain_label(distinct[places.index(-1)])])}, and "
            "R would leave out such rows: add that level, or remove the rows"
        )
    renamed = np.array([names[place] for place in places], object)[rows]
    return Category(renamed, category.contrasts, order=[*dict.fromkeys(names)])


def _relevel(values: Any, ref: Any = None) -> Category:
    if ref is None:
        raise ValueError('it needs the reference level, as in relevel(x, ref="west")')
    category = as_category(values)
    return replace(category, firsts=(*category.firsts, ref))


#: Each function, and its options in their order.
FUNCTIONS: dict[str, tuple[Callable[..., Category], dict[str, Kind]]] = {
    "factor": (_factor, _OF_FACTORS | {"ordered": FLAG}),
    "as.factor": (_factor, {}),
    "ordered": (lambda values, **given: _factor(values, **given, ordered=True), _OF_FACTORS),
    "as.ordered": (lambda values: _factor(values, ordered=True), {}),
    "strata": (_factor, {}),
    "relevel": (_relevel, {"ref": LABEL}),
}
