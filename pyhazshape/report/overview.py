"""The groups together: whether they differ, and many of them as one table."""

import math
from collections.abc import Sequence
from typing import Any

import pandas as pd

from pyhazshape.base import naming
from pyhazshape.base.errors import Unavailable
from pyhazshape.base.wording import (
    figure,
    life_name,
    percent,
    pvalue_text,
    series,
    span_text,
    with_unit,
)
from pyhazshape.curves.ending import is_past_edge
from pyhazshape.curves.modes.fit import without_text
from pyhazshape.report.decisions import SECTIONS
from pyhazshape.report.findings import ACTIONS, FEW_FAILURES
from pyhazshape.report.groups import GroupResult
from pyhazshape.report.lives import at_odds
from pyhazshape.report.modes.sentences import wearing
from pyhazshape.report.results import Results
from pyhazshape.report.section import AnalysisSection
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
            row["commonest mode"], row["wear"] = str(modes.modes[0].mode), series(wearing(modes), 2)
        lives = results.shown_lives(group, shape) if fit else ()
        assumed = fit is not None and results.assumes_shape(fit)
        for life in lives:
            name, age = life_name(life.share), "" if math.isnan(life.age) else figure(life.age)
            row[with_unit(name, results.shown_unit)] = (life.age, age)
            row[f"{name}, interval"] = (life.low, span_text(life.low, life.high))
        decisions = group.answers_of(shape).decisions()
        cautions = {
            "few failures": fit is not None and fit.n_events < FEW_FAILURES,
            "shape contradicted": bool(group.contradictions),
            "intervals assume the shape": assumed and results.shown_level is not None,
            "fit at odds with the data": bool(fit and not assumed and at_odds(fit, lives)),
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


class Comparison(AnalysisSection):
    def lead(self) -> list[str]:
        if (test := self.results.compared) is None:
            return []
        if isinstance(test, Unavailable):
            return [f"The groups were not compared, since {test.cause}."]
        figures = (
            f"(likelihood ratio {test.statistic:.3g} on {test.df} df, "
            f"p {pvalue_text(test.pvalue, True)})"
        )
        text = (
            f"The failure rate differs between the groups {figures}. That alone does not show the "
            "cause."
            if test.pvalue < 0.05
            else f"The data show no clear difference between the groups {figures}. That is no "
            "proof that they are alike: the test looks for a higher hazard at all ages, and can "
            "miss hazards that cross."
        )
        failures = sum(group.data.n_events for group in self.results.groups if group.data)
        rough = " With fewer than five failures a group, the p-value is rough."
        return [self.results.framed(text) + (rough if failures < 5 * (test.df + 1) else "")]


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
