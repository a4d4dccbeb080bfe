"""Plain sentences on what an analysis found and assumed.

A finding states only what the data show. What follows from the shape alone says so.
"""

import math
from collections.abc import Sequence
from typing import Any

from pyhazshape.base import naming
from pyhazshape.base.interval import Interval
from pyhazshape.base.wording import count_text, counted, figure, life_name, percent, pvalue_text
from pyhazshape.curves.hazard_fit import HazardFit, shape_of
from pyhazshape.curves.shapes import TRAITS
from pyhazshape.inference.trends.finding import Trends
from pyhazshape.samples.rates import Rates, deaths_text
from pyhazshape.service.answers import NAMES, Answers, Life
from pyhazshape.service.overview import FEW_FAILURES, answers_of, level_of, lives_of
from pyhazshape.service.results import GroupResult, Results

_ASSUMED = {name: traits.assumes for name, traits in TRAITS.items()} | {
    "auto": "the hazard has the shape that the data chose, which intervals then take as known"
}


def assumptions(shapes: tuple[str, ...], trends: bool = True) -> list[str]:
    return [
        *(f"The {shape} fit assumes that {_ASSUMED[shape]}." for shape in shapes),
        "The trends can rule a shape out, but not prove it. "
        * trends
        + "Units are taken to be independent, and censoring to say nothing about when a unit would "
        "have failed.",
        "These estimates are least reliable at the two ends of the data, where they can spike.",
    ]


def findings(results: Results, group: GroupResult) -> list[str]:
    """The paragraphs on one group: its data and trends, each fit's lives, and the decisions."""
    unit, level, opening = results.shown_unit, level_of(results), []
    if isinstance(data := group.data, Rates):
        opening.append(f"Deaths read: {deaths_text(data.n_events, data)}.")
    elif data is not None:
        opening.append(f"Units read: {count_text(data.n, data.n_events)}.")
    if isinstance(trends := group.trends, Trends):
        opening.append(trends.describe(unit))
    elif trends:
        opening.append(f"The shape was not checked, since {trends}.")
    if data is not None and data.n_events < FEW_FAILURES:
        opening.append(
            f"With only {counted(data.n_events, 'failure')}, take every figure as rough."
            if data.n_events
            else "With no failure, the data only bound the lives from below."
        )
    paragraphs = [" ".join(opening)] if opening else []
    for shape, fit in group.fits.items():
        answers = answers_of(group, shape)
        text = lives_text(fit, lives_of(results, group, shape, level), level, unit, shape == "auto")
        paragraphs.append(" ".join([text, *_more(fit, answers, trends, unit)]))
        several = f"({fit.shape} fit) " * (len(group.fits) > 1)
        paragraphs += [several + _decision(*pair, unit) for pair in answers.decisions().items()]
    return paragraphs + [f"Not fitted: {shape}: {why}." for shape, why in group.errors.items()]


def lives_text(
    fit: HazardFit,
    lives: Sequence[Life],
    level: float | None,
    unit: str | None,
    chosen: bool = False,
) -> str:
    since = lives[0].given
    if not math.isnan(since) and math.isnan(fit.survival(since, given=since, extrapolate=True)):
        return (
            f"The data say nothing of units that reach {figure(since, unit, 6)}: they run from "
            f"{figure(fit.domain[0])} to {figure(fit.domain[1], unit)}."
        )
    if math.isnan(since) and fit.domain[0] > 0 and not fit.curve.zero_before:
        since = fit.domain[0]
    units = "" if math.isnan(since) else f" and of the units that reach {figure(since, unit, 6)},"
    parts = "; ".join(_life(life, level, unit) for life in lives)
    return f"Under the {'chosen' if chosen else 'assumed'} {fit.shape} shape,{units} {parts}."


def _life(life: Life, level: float | None, unit: str | None) -> str:
    name = f"the {life_name(life.share)}"
    name += f" ({percent(life.share)} failed)" * (life.share != 0.5)
    if math.isnan(life.age):
        least = "" if math.isnan(life.low) else f", and is at least {figure(life.low, unit)}"
        return f"{name} lies beyond the data{least}"
    return f"{name} is {figure(life.age, unit)}{Interval(life.low, life.high, level).text()}"


def _more(
    fit: HazardFit, answers: Answers, trends: Trends | str | None, unit: str | None
) -> list[str]:
    """A turn is placed only if the data show that there is one."""
    sentences, seen = [], trends.shape if isinstance(trends, Trends) else None
    shape = shape_of(fit)
    if (left := answers.mean_residual_life) is not None:
        sentences.append(
            "These are ages. The data do not determine the mean remaining life."
            if math.isnan(left)
            else f"These are ages. The mean remaining life is {figure(left, unit)}."
        )
    if seen == shape.traits.direction and shape.has_trough and shape.antimode is None:
        sentences.append(
            f"The fitted hazard is lowest around {figure(fit.antimode or 0, unit, 2)}."
        )
    if seen == shape.traits.direction and fit.mode is not None:
        sentences.append(f"The fitted hazard is highest around {figure(fit.mode, unit, 2)}.")
    return sentences + ["This fit did not converge."] * (not fit.converged)


def _decision(name: str, found: Any, unit: str | None) -> str:
    return (
        f"There is no {NAMES[name]}: {found}." if isinstance(found, str) else found.describe(unit)
    )


def table_note(results: Results) -> str:
    """How to read the table of many groups."""
    level, given = level_of(results), results.given
    return (
        'The "hazard" column is what the data surely show, with no assumed shape. '
        + "The lives rest on the shape, and are blank where they lie beyond the data. "
        + (
            ""
            if given is None
            else f"They are for units that reach {figure(given, results.shown_unit, 6)}. "
        )
        + (
            f"Their intervals are {percent(level)}."
            if level
            else f"{naming.option('confidence', 0.95)} adds intervals."
        )
    )


def assumed(results: Results) -> list[str]:
    """All that the results assume, with the notes on how the table was read."""
    sentences = assumptions(results.shapes, bool(results.trends))
    if any(found.forecast is not None for group in results.groups for found in group.answers):
        sentences.append(
            "In a forecast every censored row is a running unit, and none is replaced."
        )
    return sentences + [f"Note: {note}." for note in results.notes]


def comparison(results: Results) -> list[str]:
    """Whether the groups differ."""
    if (test := results.group_test) is None:
        return []
    if isinstance(test, str):
        return [f"The groups were not compared, since {test.partition(': ')[0]}."]
    figures = (
        f"(likelihood ratio {test.statistic:.3g} on {test.df} df, "
        f"p {pvalue_text(test.pvalue, True)})"
    )
    sentences = [
        f"The hazard differs between the groups {figures}. That alone does not show the cause."
        if test.pvalue < 0.05
        else f"The data show no sure difference between the groups {figures}. That is no proof "
        "that they are alike: the test looks for a higher hazard at all ages, and can miss "
        "hazards that cross."
    ]
    if sum(group.data.n_events for group in results.groups if group.data) < 5 * (test.df + 1):
        sentences.append("With fewer than five failures a group, the p-value is rough.")
    return sentences
