"""Code the factors and cross them: as R does, or else by formulaic.

formulaic evaluates, rewrites or drops text that it is given. So it sees only placeholders, ``f0``
for a factor and ``l0`` for a level, and the names are put back afterwards.
"""

from __future__ import annotations

import itertools
import math
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from formulaic.formula import SimpleFormula
from formulaic.parser.types import Factor, Term
from formulaic.transforms import C

from pyhazshape.base.checks import Floats
from pyhazshape.regression.formula import limits
from pyhazshape.regression.formula.factors import Evaluation, Labels
from pyhazshape.regression.formula.r import coding
from pyhazshape.regression.formula.terms import Terms

_PLACEHOLDER = re.compile(r"f(\d+)(?:(\[(?:\w\.)?)l(\d+))?")


@dataclass(frozen=True, eq=False)
class Matrix:
    """The `values`, and the names of each term's columns.

    `underscored` gives each column of a level that starts with two underscores, with that level.
    """

    values: Floats
    terms: dict[str, list[str]]
    underscored: dict[str, str]
    labels: dict[str, Labels]


def build_matrix(parsed: Terms, rows: Evaluation) -> Matrix:
    if not parsed.terms:
        return Matrix(np.empty((len(rows.index), 0)), {}, {}, {})
    # Only levels are needed to count the columns, so the rest waits until they are counted.
    found = {text: rows.of(part) for text, part in parsed.factors.items() if part.may_be_labels}
    (coding.check_size if parsed.as_r else _check_size)(parsed, found)
    found = {t: found[t] if t in found else rows.of(factor) for t, factor in parsed.factors.items()}
    underscored: dict[str, str] = {}
    with np.errstate(all="ignore"):
        if parsed.as_r:
            values, terms = coding.coded(parsed, found)
        else:
            values, terms, underscored = _by_formulaic(parsed, found, len(rows.index))
    if not np.isfinite(values).all():
        row, place = np.argwhere(~np.isfinite(values))[0]
        name = limits.shortened([*itertools.chain(*terms.values())][place])
        raise ValueError(
            f"row {rows.index[row]}: {name} is not finite: correct the values, or use a larger unit"
        )
    labels = {text: result for text, result in found.items() if isinstance(result, Labels)}
    return Matrix(values, terms, underscored, labels)


def _by_formulaic(
    parsed: Terms, found: dict[str, Any], size: int
) -> tuple[Floats, dict[str, list[str]], dict[str, str]]:
    aliases = {text: f"f{number}" for number, text in enumerate(found)}
    # With an intercept, which the baseline then replaces, each factor has a reference level.
    terms = [Term([Factor("1", eval_method="literal")])] + [
        Term([Factor(aliases[factor.text], eval_method="lookup") for factor in term])
        for term in parsed.terms.values()
    ]
    built = SimpleFormula(terms).get_model_matrix(
        pd.DataFrame(index=range(size)),
        context={aliases[text]: _disguised(result) for text, result in found.items()},
        output="numpy",
        na_action="ignore",
    )
    names = _Names(found)
    columns = [[*map(names.restored, part.columns)] for part in built.model_spec.structure[1:]]
    values = np.array(np.asarray(built)[:, 1:], np.float64, order="F")
    return values, dict(zip(parsed.terms, columns, strict=True)), names.underscored


def _check_size(parsed: Terms, found: dict[str, Any]) -> None:
    """Count the columns before any is built.

    A factor of labels has a column for each level but one. A term that crosses such factors also
    holds each product of fewer of them, unless an earlier term does.
    """
    widths, optional = {}, set()
    for text, factor in parsed.factors.items():
        if isinstance(labels := found.get(text), Labels):
            widths[text] = len(labels.levels) - 1
            optional.add(text)
        elif any(transform.spans_intercept for transform in factor.transforms):
            widths[text] = max(factor.width - 1, 1)
            optional.add(text)
        else:
            widths[text] = factor.width
    held, total = {frozenset[str]()}, 0
    for name, term in parsed.terms.items():
        texts = frozenset(factor.text for factor in term)
        if (crossed := len(texts & optional)) > limits.LABELS_IN_A_TERM:
            size = f"crosses {crossed} factors of labels"
            limits.refuse_size(name, size, limits.LABELS_IN_A_TERM, "join some into one column")
        parts = [texts - optional]
        for text in texts & optional:
            parts += [part | {text} for part in parts]
        own = sum(math.prod(map(widths.__getitem__, part)) for part in set(parts) - held)
        held.update(parts)
        total += own
        limits.check_columns(name, own, total)


def _disguised(result: Any) -> Any:
    if not isinstance(result, Labels):
        return result.astype(np.float64) if getattr(result, "dtype", None) == np.bool_ else result
    levels = [f"l{place}" for place in range(len(result.levels))]
    contrast = result.contrast.built(None if result.base is None else levels[result.base])
    return C(pd.Categorical.from_codes(result.codes, pd.Index(levels)), contrast, levels=levels)


class _Names:
    def __init__(self, found: dict[str, Any]) -> None:
        self._texts = list(found)
        # An index spells 1 as 1.0 where another level is 2.5.
        self._levels: list[list[Any]] = [
            pd.Index(result.levels).tolist() if isinstance(result, Labels) else []
            for result in found.values()
        ]
        self.underscored: dict[str, str] = {}

    def restored(self, column: str) -> str:
        levels = []

        def spelled(found: re.Match[str]) -> str:
            factor = int(found[1])
            if found[2] is None:
                return self._texts[factor]
            levels.append(str(self._levels[factor][int(found[3])]))
            return self._texts[factor] + found[2] + levels[-1]

        name = _PLACEHOLDER.sub(spelled, column)
        if hidden := [level for level in levels if level.startswith("__")]:
            self.underscored[name] = hidden[0]
        return name
