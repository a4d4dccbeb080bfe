"""The sections of an analysis that hold its figures, tables and records."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from pyhazshape.base.layout import wrapped
from pyhazshape.curves.smooth import SmoothCurve
from pyhazshape.report.decisions import SECTIONS
from pyhazshape.report.formats.columns import table_text
from pyhazshape.report.formats.export import fit_record
from pyhazshape.report.groups import GroupResult, TestRow, fit_name
from pyhazshape.report.numbers import PVALUES, with_units
from pyhazshape.report.section import AnalysisSection, Figure, Section
from pyhazshape.tables.groups import named_labels

if TYPE_CHECKING:
    from pyhazshape.inference.trends import Trends

# Each figure's caption, and what it adds for data that have an estimate with no shape.
_FIGURES = {
    "hazard": (
        "Hazard: the rate of failure among the units still working, over the crude rates.",
        "",
    ),
    "cumulative_hazard": ("Cumulative hazard.", " Thin steps are the Nelson-Aalen estimate."),
    "survival": ("Share still working.", " Thin steps are the Kaplan-Meier estimate."),
    "probability": (
        "Share failed, on Weibull axes. A Weibull would be a straight line.",
        " The points are the Kaplan-Meier estimate.",
    ),
    "density": ("Density of the lifetime.", ""),
    "ttt": (
        "Total time on test: above the diagonal, the hazard tends to rise; below it, to fall.",
        "",
    ),
}
HAZARD_BOUNDS = "Intervals for the hazard hold only if the shape is right."
_COUNTS = {"n": "units", "n_events": "failures", "n_censored": "censored", "n_knots": "knots"}


class Curves(AnalysisSection):
    def details(self) -> list[str]:
        if (results := self.results).at is None:
            return []
        limits = f", with {words}limits for the survival" if (words := results.limits.words) else ""
        return [f"Curves{limits}\n{table_text(self.shown(results.curves))}"]

    def figures(self) -> list[Figure]:
        from pyhazshape.plotting.backdrop import Backdrop
        from pyhazshape.report.formats.figures import DECISIONS, decided, plot_results

        results, drawn = self.results, [*map(Backdrop, self.results.fits.values())]
        captions = {k: plot.caption for k, (_, plot) in DECISIONS.items() if decided(results, k)}
        has_weibulls = len(decided(results, "weibull")) == len(results.fits)
        for kind in ("hazard", "survival") if results.many else _FIGURES:
            if kind == "hazard" and results.has_modes and len(results.fits) == 1:
                continue  # The section of the modes stacks it.
            if (
                kind == "hazard"
                and has_weibulls
                and results.confidence is None
                and not self._smooth
            ):
                continue  # The Weibull is drawn over the same picture.
            if kind != "ttt" or any(one.has_time_on_test for one in drawn):
                caption, steps = _FIGURES[kind]
                captions[kind] = caption + (steps if all(one.exact for one in drawn) else "")
        return [(partial(plot_results, results, kind), text) for kind, text in captions.items()]

    def notes(self) -> list[str]:
        named = [f for f in self.results.fits.values() if not (f.chosen or f.shape == "smooth")]
        if not (self.results.confidence and named):
            return []
        if any(fit.inflection is not None for fit in named):
            return [f"{HAZARD_BOUNDS} They are too narrow near a sigmoid's inflection."]
        return [HAZARD_BOUNDS]

    def legend(self) -> list[str]:
        level, texts = self.results.confidence, []
        if self._smooth:
            texts.append(
                f"The band of a smooth hazard holds the whole true curve with "
                f"{100 * (level or 0.95):g}% confidence."
            )
        if level:
            texts.append(
                f"{'Other shaded' if texts else 'Shaded'} bands are {100 * level:g}% confidence "
                "intervals at each age on its own, not for the whole curve."
            )
        return texts

    @property
    def _smooth(self) -> bool:
        """Whether some hazard is drawn with its band."""
        return any(isinstance(fit.curve, SmoothCurve) for fit in self.results.fits.values())

    def tables(self) -> dict[str, pd.DataFrame]:
        if (results := self.results).at is None and results.many:
            return {}
        timed = results if results.at is not None else replace(results, at=self._round_times())
        return {"Curves": with_units(timed.curves, results.shown_unit)}

    def _round_times(self) -> Any:
        from matplotlib.ticker import MaxNLocator

        starts, ends = zip(*(fit.domain for fit in self.results.fits.values()), strict=True)
        ticks = np.asarray(MaxNLocator(8, steps=[1, 2, 5, 10]).tick_values(min(starts), max(ends)))
        inside = ticks[(ticks > min(starts)) & (ticks < max(ends))]
        return inside if inside.size else np.array([max(ends)])


class Fits(AnalysisSection):
    """Each fit, with the trends and the tests of its group."""

    def figures(self) -> list[Figure]:
        results, figures = self.results, list[Figure]()
        for group in () if results.many else results.groups:
            if (trends := results.trends.get(group.label)) is not None and trends.crude:
                place = f" for {results.name_of(group)}" if results.by else ""
                bars = "Within each bar below them, the hazard rises or falls significantly."
                figures.append(
                    (partial(trends.plot, unit=results.shown_unit), f"Crude rates{place}. {bars}")
                )
        for group, shape in () if results.many else results.pairs():
            if (tests := results.adherence.get((group.label, shape))) is not None:
                place = f" for {name}" if (name := fit_name(results, group, shape)) else ""
                caption = f"Residuals{place}: the deaths at each age, less those of the fit."
                figures.append((partial(tests.plot, unit=results.shown_unit), caption))
        return figures

    def statistics(self) -> dict[str, pd.DataFrame]:
        if (results := self.results).many:
            return {}
        notes = [" ".join(g.fits[s].notes) if s in g.fits else "" for g, s in results.pairs()]
        summary = results.summary.drop(columns=["antimode", "optimality_gap"])
        tables = {
            "Fits": summary.rename(columns=_COUNTS).assign(notes=notes),
            "Tests for a constant hazard": results.tests.dropna(subset="statistic").rename(
                columns=PVALUES
            ),
        }
        return {name: with_units(table, results.shown_unit) for name, table in tables.items()}

    def inputs(self) -> dict[str, str]:
        return dict(self.results.arguments)

    def record(self) -> dict[str, Any]:
        results = self.results
        fits = [self._labelled(group) | self._fit(group, shape) for group, shape in results.pairs()]
        record = {
            **(fits[0] if len(fits) == 1 and not results.by else {}),
            **{name: getattr(results, name) for name in ("by", "unit", "confidence", "n_dropped")},
            **results.limits._asdict(),
            "table_notes": results.notes,
            "fits": fits,
            "trends": [
                self._labelled(group)
                | trend_record(group.trends, results.shown_unit)
                | {"contradictions": group.contradictions}
                for group in results.groups
                if group.trends is not None
            ],
            "tests": results.tests.to_dict("records"),
        }
        if (alone := results.one_mode) is not None:
            record["one_mode"] = {"counted": alone.counted, "others": alone.others}
        if (test := results.group_test) is not None:
            record["group_test"] = {"error": test} if isinstance(test, str) else test._asdict()
        return record

    def _labelled(self, group: GroupResult) -> dict[str, Any]:
        return {"group": named_labels(self.results.by, group.label)} if self.results.by else {}

    def _fit(self, group: GroupResult, shape: str) -> dict[str, Any]:
        """Of the answers, only what was asked."""
        results, answers = self.results, group.answers_of(shape)
        record = results.describe(group, shape)
        if (fit := group.fits.get(shape)) is not None:
            record |= fit_record(fit) | {"intervals_assume_shape": results.assumes_shape(fit)}
            if results.at is not None or results.confidence is not None:
                record["curves"] = results.curves_of(fit).to_dict("records")
        record |= answers.records()
        for name, found in answers.decisions().items():
            record[name] |= {} if isinstance(found, str) else SECTIONS[name](results).keys(found)
            if "text" in record[name]:
                record[name]["text"] = results.framed(record[name]["text"], name)
        if (tests := results.adherence.get((group.label, shape))) is not None:
            record["adherence"] = {x: cell for x, cell in vars(tests).items() if np.isscalar(cell)}
        if answers.lives:
            record["lives"] = [life._asdict() for life in answers.lives]
        if fit is not None and not results.many:
            others = results.other_lives(group, shape)
            if others.lives:
                record["weibull_lives"] = [life._asdict() for life in others.lives]
            if others.mtbf is not None:
                mean, bounds = others.mtbf
                record["mtbf"] = {"estimate": mean, "low": bounds.low, "high": bounds.high}
        if answers.mean_residual_life is not None:
            record["mean_residual_life"] = answers.mean_residual_life
        return record


@dataclass
class FitLines(Section):
    """What a terminal shows of one group in place of the tables of `Fits`."""

    name: str
    found: GroupResult

    def extras(self) -> list[str]:
        lines = [f"Details for {self.name}" if self.name else "Details"]
        for fit in self.found.fits.values():
            ages = "ages {:,.6g} to {:,.6g}".format(*fit.domain)
            name = "fit by mode" if fit.method == "modes" else f"{fit.shape} fit"
            text = f"The {name} covers the {ages}, with a log-likelihood of "
            # Every summary has the notes of a smooth fit.
            notes = (
                ()
                if isinstance(fit.curve, SmoothCurve) and len(self.found.fits) == 1
                else fit.notes
            )
            lines += [wrapped(line, "  ") for line in (f"{text}{fit.log_likelihood:.6f}.", *notes)]
        if done := [row for row in self.found.tests if not math.isnan(row.statistic)]:
            lines.append(f"  {tests_text(done)}")
        return ["\n".join(lines)] if self.found.fits else []


def tests_text(rows: Sequence[TestRow]) -> str:
    table = pd.DataFrame(rows).drop(columns="statistic").rename(columns=PVALUES)
    return f"Tests for a constant hazard\n{table_text(table)}"


def trend_record(found: Trends | str, unit: str | None) -> dict[str, Any]:
    """The trends, or the reason why there are none."""
    if isinstance(found, str):
        return {"error": found}
    names = ("shape", "rises", "falls", "confidence")
    return {name: getattr(found, name) for name in names} | {"text": found.describe(unit)}
