"""The groups together: whether they differ, and many of them as one table."""

import math
from collections.abc import Hashable, Sequence
from functools import cached_property, partial
from typing import Any

import pandas as pd

from pyhazshape.base import naming
from pyhazshape.base.advice import Advice
from pyhazshape.base.wording import (
    figure,
    life_name,
    percent,
    series,
    span_text,
    with_unit,
)
from pyhazshape.curves.ending import is_past_edge
from pyhazshape.curves.modes.fit import without_text
from pyhazshape.decisions.comparison.result import Comparison
from pyhazshape.report.decisions import SECTIONS
from pyhazshape.report.findings import ACTIONS, FEW_FAILURES
from pyhazshape.report.groups import GroupResult
from pyhazshape.report.modes.sentences import wearing
from pyhazshape.report.results import Results
from pyhazshape.report.section import AnalysisSection, Figure
from pyhazshape.samples.sample import as_sample
from pyhazshape.tables.groups import named_labels

_TRENDS = {
    "constant": "none seen",
    "increasing": "rises",
    "decreasing": "falls",
    "bathtub": "falls, rises",
    "unimodal": "rises, falls",
    None: "several turns",
}


class Overview(AnalysisSection):
    def lead(self) -> list[str]:
        """It sums up the table for the first shape."""
        results, shape = self.results, self.results.shapes[0]
        sentences = _in_all(results, ACTIONS)
        rising = [group for group in results.groups if shape in group.fits and _rises(group)]
        if results.trends:
            sentences.append(
                f"The data show a failure rate that rises at some ages in {len(rising):,} of the "
                f"{len(results.groups):,} groups (95% confidence in each)."
            )
        return [results.framed(" ".join(sentences))] if sentences else []

    def overview(self) -> pd.DataFrame:
        table = pd.DataFrame([self._row(*pair) for pair in self.results.pairs()])
        table = table[[*table.columns.drop("caution"), "caution"]]
        for key in [key for key in table if any(isinstance(cell, tuple) for cell in table[key])]:
            table[key] = [
                cell if isinstance(cell, tuple) else (math.nan, "") for cell in table[key]
            ]
        return table

    def paragraphs(self) -> list[str]:
        level, given = self.results.shown_level, self.results.given
        text = (
            'The "hazard" column is what the data show, with no assumed shape. '
            "The lives rest on the shape, and are blank where they lie beyond the data. "
        )
        if given is not None:
            text += f"They are for units that reach {figure(given, self.results.shown_unit, 6)}. "
        if self.results.without:
            text = f"{without_text(self.results.without)} {text}"
        if level:
            return [f"{text}Their intervals are {self.results.limits.words}{percent(level)}."]
        return [f"{text}{naming.option('confidence', 0.95)} adds intervals."]

    def _row(self, group: GroupResult, shape: str) -> dict[str, Any]:
        results, fit, trends = self.results, group.fits.get(shape), group.trends
        row: dict[str, Any] = {f"{k} ": v for k, v in named_labels(results.by, group.label).items()}
        if len(results.shapes) > 1 or shape == "auto":
            row["shape"] = fit.shape if fit and fit.method != "modes" else shape
        row["units"], row["failures"], _ = map(float, as_sample(group.data).counts())
        row["hazard"] = (
            ""
            if isinstance(trends, str | None)
            else ", ".join(trends.overall) or _TRENDS[trends.shape]
        )
        if modes := group.modes_of(shape):
            row["commonest mode"] = str(modes.modes[0].mode)
            row["wear" if self.words.engineering else "rises for"] = series(wearing(modes), 2)
        lives = results.shown_lives(group, shape) if fit else ()
        assumed = fit is not None and results.assumes_shape(fit)
        for life in lives:
            name, age = self.words.name(life), "" if math.isnan(life.age) else figure(life.age)
            row[with_unit(name, results.shown_unit)] = (life.age, age)
            row[f"{name}, interval"] = (life.low, span_text(life.low, life.high))
        decisions = group.answers_of(shape).decisions()
        cautions = {
            "few failures": fit is not None and fit.n_events < FEW_FAILURES,
            "shape contradicted": bool(group.contradictions),
            "intervals assume the shape": assumed and results.shown_level is not None,
            "fit at odds with the data": bool(
                fit and not assumed and self.words.at_odds(fit, lives)
            ),
            "a life is past the edge of the data": bool(
                fit and any(is_past_edge(fit, one.age) for one in lives)
            ),
            "not converged": fit is not None and not fit.converged,
            f"not fitted: {group.errors.get(shape)}": fit is None,
            **{found: True for found in decisions.values() if isinstance(found, str)},
        }
        for name, found in decisions.items():
            row |= {} if isinstance(found, str) else SECTIONS[name](results).cells(found, cautions)
        return row | {"caution": "; ".join(text for text, holds in cautions.items() if holds)}


class Total(AnalysisSection):
    """For groups that are shown one by one: the failures or the spares of them all."""

    def lead(self) -> list[str]:
        return [*map(self.results.framed, _in_all(self.results, ("plan", "forecast")))]


class Compared(AnalysisSection):
    """Which group lasts longer."""

    def lead(self) -> list[str]:
        return [self.results.framed(self._advice.answer)] if self._advice.answer else []

    def cautions(self) -> Sequence[str]:
        return self._advice.cautions

    def evidence(self) -> Sequence[str]:
        return self._advice.support

    def assumptions(self) -> Sequence[str]:
        return self._advice.assumed

    def figures(self) -> list[Figure]:
        if (found := self._few_groups) is None:
            return []
        caption = "Hazard ratio by age. Where its band is clear of 1, the failure rates differ."
        return [(partial(found.plot, unit=self.results.shown_unit), caption)]

    def tables(self) -> dict[str, pd.DataFrame]:
        if (found := self._few_groups) is None:
            return {}
        return {f"The groups compared, by the {life_name(found.share)}": found.table.reset_index()}

    def record(self) -> dict[str, Any]:
        if isinstance(found := self.results.comparison, str | None):
            return {} if found is None else {"comparison": {"error": found}}
        record = {x: getattr(found, x) for x in ("pvalue", "share", "given", "horizon")}
        if self._few_groups is not None:
            record["table"] = found.table.reset_index().to_dict("records")
        return {"comparison": record | {"text": str(self._advice)}}

    @property
    def _few_groups(self) -> Comparison | None:
        """The comparison, if it is to be shown for every group."""
        found = self.results.comparison
        return None if isinstance(found, str) or self.results.many else found

    @cached_property
    def _advice(self) -> Advice:
        results = self.results
        if isinstance(found := results.comparison, str | None):
            return Advice(f"The groups were not compared, since {found}." if found else "")

        def name(label: Hashable) -> str:
            return ", ".join(f"{x} {cell}" for x, cell in named_labels(results.by, label).items())

        return found.advice(results.shown_unit, name)


def _in_all(results: Results, names: Sequence[str]) -> list[str]:
    """These decisions, over all groups. Beside a plan, first failures would pass for the spares."""
    answers = {results.name_of(one): one.answers_of(results.shapes[0]) for one in results.groups}
    sentences: dict[str, list[str]] = {}
    for name in names:
        found = {group: getattr(one, name) for group, one in answers.items()}
        found = {group: one for group, one in found.items() if not isinstance(one, str | None)}
        if found and not (name == "forecast" and "plan" in sentences):
            sentences[name] = SECTIONS[name](results).in_all(found)
    return [text for said in sentences.values() for text in said]


def _rises(group: GroupResult) -> bool:
    trends = group.trends
    return not isinstance(trends, str | None) and bool(trends.rises or "rises" in trends.overall)
