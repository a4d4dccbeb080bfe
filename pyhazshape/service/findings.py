"""A few plain sentences on what an analysis assumed and found."""

import math

from pyhazshape.curves.hazard_fit import HazardFit
from pyhazshape.curves.summary import count_text, deaths_text, pvalue_text
from pyhazshape.data.rates import Rates
from pyhazshape.decisions.forecast import Forecast
from pyhazshape.decisions.wording import figure, percent
from pyhazshape.service.answers import NAMES, Answers, Life
from pyhazshape.service.results import GroupResult, Results

_ASSUMED = {
    "constant": "the hazard is the same at every age",
    "increasing": "the hazard never falls",
    "decreasing": "the hazard never rises",
    "bathtub": "the hazard first falls and then rises",
    "convex": "the hazard is convex: it may fall and then rise, and only bends upward",
    "convex-increasing": "the hazard never falls and only bends upward",
    "convex-decreasing": "the hazard never rises, and levels off",
    "concave-increasing": "the hazard never falls, and levels off",
    "unimodal": "the hazard first rises and then falls",
    "auto": "the hazard has the shape that the data chose, which intervals then take as known",
    "unconstrained": "the hazard is level from each failure to the next",
    "ifra": "the average hazard since age 0 never falls",
    "dfra": "the average hazard since age 0 never rises",
}


def assumptions(shapes: tuple[str, ...]) -> list[str]:
    return [
        *(f"The {shape} fit assumes that {_ASSUMED[shape]}." for shape in shapes),
        "The trends can rule a shape out, but not prove it. Units are taken to be independent, and "
        "censoring to say nothing about when a unit would have failed.",
        "These estimates are least reliable at the two ends of the data, where they can spike.",
    ]


def findings(group: GroupResult, unit: str | None) -> list[str]:
    sentences = []
    if isinstance(data := group.data, Rates):
        sentences.append(f"Deaths read: {deaths_text(data.n_events, data)}.")
    elif data is not None:
        sentences.append(f"Units read: {count_text(data.n, data.n_events)}.")
    sentences += group.trend_text(unit)
    for fit in group.fits.values():
        sentences += [describe(fit, unit), *fit.notes]
    sentences += [
        f"The {shape} hazard could not be fitted: {why}." for shape, why in group.errors.items()
    ]
    return sentences


def answered(results: Results, answers: Answers) -> list[str]:
    """A paragraph on the lives, and one on each decision."""
    unit, level = results.unit, results.confidence
    lives = [_life(life, level, unit) for life in answers.lives]
    paragraphs = []
    if lives:
        given = (
            ""
            if results.given is None
            else f"Of the units that outlive {figure(results.given, unit, 6)}, "
        )
        text = f"{given}{'; '.join(lives)}."
        paragraphs.append(text[0].upper() + text[1:])
    if (left := answers.mean_residual_life) is not None:
        paragraphs[-1] += (
            " The data do not determine their mean remaining life."
            if math.isnan(left)
            else f" Their mean remaining life is {figure(left, unit)}."
        )
    for name, found in answers.decisions().items():
        paragraphs.append(
            f"There is no {NAMES[name]}: {found}."
            if isinstance(found, str)
            else found.describe(unit)
        )
        if isinstance(found, Forecast):
            paragraphs[-1] += " Every censored row counts as running, and none as replaced."
    several = len(results.shapes) > 1
    return [f"({answers.shape} fit) " * several + text for text in paragraphs]


def _life(life: Life, level: float | None, unit: str | None) -> str:
    share = percent(life.share)
    if math.isnan(life.age):
        return f"the data do not show the age by which {share} have failed" + (
            "" if math.isnan(life.low) else f", but it is at least {figure(life.low, unit)}"
        )
    text = f"{share} have failed by an age of {figure(life.age, unit)}"
    if level is None or math.isnan(life.low):
        return text
    upper = f"to {figure(life.high)}" if life.high < math.inf else "or more"
    return f"{text} ({percent(level)} interval {figure(life.low)} {upper})"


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


def describe(fit: HazardFit, unit: str | None) -> str:
    unit = f" {unit}" if unit else ""
    tenth, half = fit.quantile([0.1, 0.5])
    text = f"Under the {fit.shape} fit, "
    if math.isnan(tenth):
        text += f"fewer than 10% have failed by {fit.domain[1]:.4g}{unit}, where the data end"
    else:
        text += f"10% have failed by {tenth:.4g}{unit}"
        text += (
            ", and the data end before half have"
            if math.isnan(half)
            else f" and half by {half:.4g}{unit}"
        )
    if fit.domain[0] > 0 and not fit.curve.zero_before:
        text += f", of those that reached {fit.domain[0]:.4g}{unit}"
    if fit.shape in ("convex", "bathtub") and fit.n_events:
        text += f"; the hazard is lowest around {fit.antimode:.4g}{unit}"
    if fit.mode is not None and fit.n_events:
        text += f"; the hazard is highest around {fit.mode:.4g}{unit}"
    return text + ("." if fit.converged else ". This fit did not converge.")
