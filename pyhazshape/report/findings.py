"""The sections that say in plain sentences what an analysis found and assumed.

A finding states only what the data show. What follows from the shape alone says so.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from pyhazshape.base import naming
from pyhazshape.base.errors import Unavailable
from pyhazshape.base.interval import Interval
from pyhazshape.base.wording import counted, figure, life_name, percent, pvalue_text, series
from pyhazshape.curves.ending import continued, is_past_edge, share_remaining, spike_of
from pyhazshape.curves.hazard_fit import HazardFit, shape_of
from pyhazshape.curves.shapes import TRAITS
from pyhazshape.decisions.answers import QUESTIONS, Answers, Life
from pyhazshape.report.modes.sentences import paragraphs_of
from pyhazshape.report.results import GroupResult, Results
from pyhazshape.report.section import Section
from pyhazshape.samples.sample import as_sample

FEW_FAILURES = 20
#: The decisions that open a summary, in their order.
_ACTIONS = ("replacement", "burn_in", "plan", "forecast")
_ASSUMED = {name: traits.assumes for name, traits in TRAITS.items()} | {
    "auto": "the hazard has the shape that the data chose"
}


@dataclass
class Doubts(Section):
    """On how the table was read. They come first, since every answer may be wrong."""

    doubts: Sequence[str]

    def warnings(self) -> Sequence[str]:
        return self.doubts


@dataclass
class Findings(Section):
    """On one group: its data and trends, each fit's lives, and the decisions."""

    results: Results
    found: GroupResult

    def __post_init__(self) -> None:
        self.group = self.results.name_of(self.found)

    def warnings(self) -> Sequence[str]:
        return self.found.contradictions

    def paragraphs(self) -> list[str]:
        """What to do, if that was asked; or else all that the data show."""
        actions = [text for shape in self.found.fits for text in self._decided(shape, _ACTIONS)]
        if not actions:
            return self._shown()
        return [" ".join([actions[0], *self._few()]), *actions[1:]]

    def evidence(self) -> list[str]:
        return self._shown() if self._has_actions() else []

    def _has_actions(self) -> bool:
        return any(name in _ACTIONS for one in self.found.answers for name in one.decisions())

    def _decided(self, shape: str, names: Sequence[str]) -> list[str]:
        found, results = self.found.answers_of(shape).decisions(), self.results
        planned = getattr(found.get("plan"), "run_to_failure", None) is not None
        texts = []
        for name in (name for name in names if name in found):
            if isinstance(one := found[name], str):
                text = f"There is no {QUESTIONS[name].noun}: {one}."
            else:
                text = results.framed(one.describe(results.shown_unit), name)
                if planned and name == "forecast":
                    text = f"With no planned replacement: {text}"
            texts.append(self._several(shape) + text)
        return texts

    def _several(self, shape: str) -> str:
        name = shape if self.found.modes_of(shape) else self.found.fits[shape].shape
        return f"({name} fit) " * (len(self.found.fits) > 1)

    def _shown(self) -> list[str]:
        results, group, unit = self.results, self.found, self.results.shown_unit
        paragraphs = [" ".join(opening)] if (opening := self._opening()) else []
        for shape, fit in group.fits.items():
            lives, answers = results.shown_lives(group, shape), group.answers_of(shape)
            if modes := group.modes_of(shape):
                paragraphs += [self._several(shape) + text for text in paragraphs_of(modes, unit)]
            text = lives_text(fit, lives, results.shown_level, unit, results.assumes_shape(fit))
            paragraphs.append(results.framed(" ".join([text, *self._more(fit, answers)]), "lives"))
            paragraphs += self._decided(shape, [name for name in QUESTIONS if name not in _ACTIONS])
        return paragraphs + [f"Not fitted: {shape}: {why}." for shape, why in group.errors.items()]

    def _opening(self) -> list[str]:
        sample, trends = as_sample(self.found.data), self.found.trends
        modes = next(iter((self.found.modes or {}).values()), None)
        read = as_sample(modes.whole.overall.data) if modes else sample
        opening = read.describe()
        if (alone := self.results.one_mode) is not None:
            opening.append(
                f"Those failures are by {series(alone.counted)}, and {series(alone.others)} counts "
                "as censored."
            )
        for fit in [*self.found.fits.values()][:1]:
            if (
                fit.method in ("mle", "modes") and "rounding" not in fit.options
            ):  # Or its notes say so.
                opening += sample.on_rounding()
        if isinstance(trends, str):
            opening.append(f"The shape was not checked, since {trends}.")
        elif trends is not None and not modes:  # Each mode has its own.
            opening.append(self.results.framed(trends.describe(self.results.shown_unit)))
        return opening + ([] if self._has_actions() else self._few())

    def _few(self) -> list[str]:
        if (failures := as_sample(self.found.data).counts()[1]) >= FEW_FAILURES:
            return []
        return [
            f"With only {counted(failures, 'failure')}, take every figure as rough."
            if failures
            else "With no failure, the data only bound the lives from below."
        ]

    def _more(self, fit: HazardFit, answers: Answers) -> list[str]:
        """A turn is placed only if the data show that there is one."""
        sentences, shape, unit = [], shape_of(fit), self.results.shown_unit
        if (left := answers.mean_residual_life) is not None:
            sentences.append(
                "These are ages. The data do not determine the mean remaining life."
                if math.isnan(left)
                else f"These are ages. The mean remaining life is {figure(left, unit)}."
            )
            share = share_remaining(fit, self.results.given or 0.0, fit.edge)
            if share >= 0.05 and is_past_edge(fit, math.inf) and not math.isnan(left):
                assumption = continued(fit).assumption(unit)
                sentences.append(f"{share:.0%} of that assumes that {assumption}.")
        seen = getattr(self.found.trends, "shape", None) == shape.traits.direction
        if seen and shape.has_trough and shape.antimode is None:
            sentences.append(
                f"The fitted hazard is lowest around {figure(fit.antimode or 0, unit, 2)}."
            )
        if seen and fit.mode is not None:
            sentences.append(f"The fitted hazard is highest around {figure(fit.mode, unit, 2)}.")
        return sentences + ["This fit did not converge."] * (not fit.converged)


@dataclass
class Comparison(Section):
    results: Results
    heading = "Do the groups differ?"

    def paragraphs(self) -> list[str]:
        if (test := self.results.compared) is None:
            return []
        if isinstance(test, Unavailable):
            return [f"The groups were not compared, since {test.cause}."]
        figures = (
            f"(likelihood ratio {test.statistic:.3g} on {test.df} df, "
            f"p {pvalue_text(test.pvalue, True)})"
        )
        text = (
            f"The hazard differs between the groups {figures}. That alone does not show the cause."
            if test.pvalue < 0.05
            else f"The data show no sure difference between the groups {figures}. That is no proof "
            "that they are alike: the test looks for a higher hazard at all ages, and can miss "
            "hazards that cross."
        )
        failures = sum(group.data.n_events for group in self.results.groups if group.data)
        rough = " With fewer than five failures a group, the p-value is rough."
        return [self.results.framed(text) + rough * (failures < 5 * (test.df + 1))]


@dataclass
class Assumptions(Section):
    """Those of these `shapes`, and the `remarks` on how the table was read."""

    shapes: Sequence[str]
    remarks: Sequence[str]
    has_trends: bool = True

    def assumptions(self) -> list[str]:
        return [
            *(f"The {shape} fit assumes that {_ASSUMED[shape]}." for shape in self.shapes),
            "The trends can rule a shape out, but not prove it. "
            * self.has_trends
            + "Units are taken to be independent, and censoring to say nothing about when a unit "
            "would have failed.",
            "These estimates are least reliable at the two ends of the data, where they can spike.",
        ]

    def notes(self) -> Sequence[str]:
        return self.remarks


def lives_text(
    fit: HazardFit,
    lives: Sequence[Life],
    level: float | None,
    unit: str | None,
    assumes_shape: bool,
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
    basis, that = f"Under the {'chosen' if fit.chosen else 'assumed'} {fit.shape} shape", "that"
    if fit.method == "modes":
        basis, that = "For a failure by any of these modes", "a mode's"
    text = f"{basis},{units} {parts}."
    text = " ".join([text, *_past_the_edge(fit, lives, unit)])
    if all(math.isnan(life.low) for life in lives):
        return text
    if assumes_shape:
        return f"{text} The intervals hold only if that shape is right."
    return " ".join(
        [text, f"The intervals hold even if {that} shape is wrong.", *at_odds(fit, lives)]
    )


def _past_the_edge(fit: HazardFit, lives: Sequence[Life], unit: str | None) -> list[str]:
    late = [life for life in lives if is_past_edge(fit, life.age)]
    if not late:
        return []
    names, one = " and the ".join(life_name(life.share) for life in late), len(late) == 1
    if any(life.age >= spike_of(fit) for life in late):
        return [
            f"The {names} {'is' if one else 'are'} extrapolated past the edge of the data, "
            f"assuming that {continued(fit).assumption(unit)}."
        ]
    return [
        f"The {names} {'lies' if one else 'lie'} past the edge of the data, "
        f"{figure(fit.edge, unit)}, and so {'rests' if one else 'rest'} on few failures."
    ]


def at_odds(fit: HazardFit, lives: Sequence[Life]) -> list[str]:
    """A sentence on the first life whose interval had to be widened to hold the fit's estimate."""
    for life in lives:
        # At the start and at an atom, an estimate and a bound can be the same age by themselves.
        usual = life.age not in (fit.domain[0], *fit.atoms) and not is_past_edge(fit, life.age)
        if life.age in (life.low, life.high) and usual:
            side = "later" if life.age == life.low else "earlier"
            other = "another shape" if fit.chosen else naming.option("shape", "auto")
            return [
                f"But the data alone put the {life_name(life.share)} {side} than this fit does, so "
                f"the shape may be wrong: rely on the interval, or try {other}."
            ]
    return []


def _life(life: Life, level: float | None, unit: str | None) -> str:
    name = f"the {life_name(life.share)}"
    name += f" ({percent(life.share)} failed)" * (life.share != 0.5)
    if math.isnan(life.age):
        least = "" if math.isnan(life.low) else f", and is at least {figure(life.low, unit)}"
        return f"{name} lies beyond the data{least}"
    return f"{name} is {figure(life.age, unit)}{Interval(life.low, life.high, level).text()}"
