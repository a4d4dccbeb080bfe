"""What an analysis found for one group, in plain sentences.

A finding states only what the data show. What follows from the shape alone says so.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from pyhazshape.base import naming
from pyhazshape.base.advice import Advice
from pyhazshape.base.interval import BOTH_SIDES
from pyhazshape.base.wording import counted, figure, series
from pyhazshape.curves.ending import extrapolated, is_past_edge, share_remaining
from pyhazshape.curves.hazard_fit import shape_of
from pyhazshape.curves.smooth import SmoothCurve, jump_sentences
from pyhazshape.decisions.answers import QUESTIONS, USUAL_SHARES
from pyhazshape.report.groups import GroupResult
from pyhazshape.report.modes.sentences import advice_on
from pyhazshape.report.section import AnalysisSection
from pyhazshape.samples.sample import as_sample

FEW_FAILURES = 20
#: The decisions that open a summary, in their order.
ACTIONS = ("replacement", "burn_in", "plan", "forecast")


@dataclass
class _Said:
    """A group's answers by their place: the paragraphs of the opening, the others that were asked
    for, and those that only back them."""

    opening: list[list[Advice]]
    asked: list[Advice]
    backing: list[Advice]

    @property
    def leading(self) -> list[Advice]:
        return [one for paragraph in self.opening for one in paragraph]


@dataclass
class Findings(AnalysisSection):
    """On one group. It opens with the decisions, or else with the trend and the lives."""

    found: GroupResult

    def __post_init__(self) -> None:
        self.group = self.results.name_of(self.found)

    def warnings(self) -> Sequence[str]:
        return self.found.contradictions

    def lead(self) -> list[str]:
        paragraphs = [" ".join(one.answer for one in said) for said in self._said.opening]
        errors = self.found.errors.items()
        return [*filter(None, paragraphs), *(f"Not fitted: {k}: {why}." for k, why in errors)]

    def cautions(self) -> list[str]:
        texts = [text for one in self._said.leading for text in one.cautions]
        for shape, fit in self.found.fits.items():
            if not fit.converged:
                texts.append(f"{self._several(shape)}This fit did not converge.")
            # A wrong shape moves the decisions too.
            if not self.results.assumes_shape(fit):
                texts += self.words.at_odds(fit, self.results.shown_lives(self.found, shape))
        texts += [text for one in self._adherence for text in one.cautions]
        return [*dict.fromkeys([*self._few(), *texts])]

    def paragraphs(self) -> list[str]:
        return [str(one._replace(assumed=())) for one in self._said.asked]

    def evidence(self) -> list[str]:
        support = [text for one in self._said.leading for text in one.support]
        backing = [" ".join([one.answer, *one.cautions]) for one in self._said.backing]
        backing += [text for one in self._said.backing for text in one.support]
        tests = [text for one in self._adherence for text in (one.answer, " ".join(one.support))]
        texts = (" ".join(self._read()), *tests, *support, *backing)
        return [*dict.fromkeys(filter(None, texts))]

    def assumptions(self) -> list[str]:
        said = self._said
        everything = (*said.leading, *said.asked, *said.backing)
        return self._placed([text for one in everything for text in one.assumed])

    def notes(self) -> list[str]:
        for fit in [*self.found.fits.values()][:1]:
            if isinstance(fit.curve, SmoothCurve):  # Its notes say how it read the data.
                return self._placed(fit.notes)
            # A rounding that was named is in the fit's notes.
            if fit.method in ("mle", "modes") and "rounding" not in fit.options:
                return self._placed(as_sample(self.found.data).on_rounding())
        return []

    def _placed(self, texts: Sequence[str]) -> list[str]:
        """With the group, if they have figures that are its own."""
        place = f"({self.group}) " if self.group else ""
        return [place + text if any(map(str.isdigit, text)) else text for text in texts]

    @cached_property
    def _said(self) -> _Said:
        said, trend = _Said([], [], []), self._trend()
        for shape in self.found.fits:
            decided = self._decided(shape)
            # A plan holds a forecast's period, and counts the failures of the new units too.
            names = [name for name in ACTIONS if name in decided]
            actions = [decided.pop(x) for x in names if x != "forecast" or "plan" not in names]
            shown = [*trend, *self._jumps(shape), *self._modes(shape)]
            lives, trend = self._lives(shape), []
            if actions:
                room = 3 - len(actions)
                opening, rest = [*actions, *shown[:room]], shown[room:]
                (said.asked if self._lives_asked(shape) else rest).append(lives)
            else:
                opening, rest = [*shown, lives], []
            first, *others = opening
            said.opening.append([self._of_shape(shape, first), *others])
            # Beside a plan, a count of first failures would be taken for the spares.
            rest += [decided.pop("forecast")] if "forecast" in decided else []
            said.asked += [self._of_shape(shape, one) for one in decided.values()]
            said.asked += [self._of_shape(shape, one) for one in self._weibulls(shape)]
            said.backing += [self._of_shape(shape, one) for one in rest]
        said.backing += trend
        return said

    @property
    def _adherence(self) -> list[Advice]:
        found = ((x, self.results.adherence.get((self.found.label, x))) for x in self.found.fits)
        return [self._of_shape(shape, one.advice()) for shape, one in found if one is not None]

    def _decided(self, shape: str) -> dict[str, Advice]:
        found, decided = self.found.answers_of(shape).decisions(), {}
        replaced = math.isfinite(getattr(found.get("replacement"), "age", math.inf))
        for name, one in found.items():
            if isinstance(one, str):
                decided[name] = Advice(f"There is no {QUESTIONS[name].noun}: {one}.")
                continue
            advice = self._framed(one.advice(self.results.shown_unit), name)
            if name == "forecast" and "plan" in found:
                advice = advice._replace(answer=f"First failures only: {advice.answer}")
            elif name == "forecast" and replaced:
                plan = naming.option("replace_at", "best")
                told = f"The forecast is for running to failure. To count spares, add {plan}."
                advice = advice.noting(told, serious=True)
            decided[name] = advice
        return decided

    def _framed(self, advice: Advice, name: str = "") -> Advice:
        """With the modes that it is about."""
        if (alone := self.results.one_mode) is None:
            return advice._replace(answer=self.results.framed(advice.answer, name))
        cautions = (*alone.ignored(name), *advice.cautions)
        return advice._replace(answer=alone.framed(advice.answer), cautions=cautions)

    def _several(self, shape: str) -> str:
        name = shape if self.found.modes_of(shape) else self.found.fits[shape].shape
        return f"({name} fit) " if len(self.found.fits) > 1 else ""

    def _of_shape(self, shape: str, advice: Advice) -> Advice:
        return advice._replace(answer=self._several(shape) + advice.answer)

    def _trend(self) -> list[Advice]:
        """Where modes are told apart, each has its own."""
        trends = self.found.trends
        if isinstance(trends, str | None) or not trends.n_events or self.found.modes:
            return []
        return [self._framed(trends.advice(self.results.shown_unit))]

    def _jumps(self, shape: str) -> list[Advice]:
        found = jump_sentences(
            self.found.fits[shape].curve, "failure rate", self.results.shown_unit
        )
        return [Advice(" ".join(found))] if found else []

    def _modes(self, shape: str) -> list[Advice]:
        modes = self.found.modes_of(shape)
        return advice_on(modes, self.results.shown_unit, self.words.engineering) if modes else []

    def _weibulls(self, shape: str) -> list[Advice]:
        modes, unit = self.found.modes_of(shape), self.results.shown_unit
        found = modes.weibulls.items() if modes else ()
        return [Advice(f"For {label}: {one.describe(unit)}") for label, one in found]

    def _lives(self, shape: str) -> Advice:
        results, fit = self.results, self.found.fits[shape]
        lives = results.shown_lives(self.found, shape)
        advice = self.words.advice(fit, lives, results.assumes_shape(fit))
        if (left := self.found.answers_of(shape).mean_residual_life) is not None:
            advice = self._with_remaining(advice, shape, left)
        shown = as_sample(self.found.data).demonstrated(self.words.level or 0.95, self.words.unit)
        more = self.words.beside(results.other_lives(self.found, shape))
        advice = advice._replace(answer=" ".join([*shown, advice.answer, *more]))
        return self._framed(advice._replace(support=[*advice.support, *self._turn(shape)]), "lives")

    def _lives_asked(self, shape: str) -> bool:
        """A confidence level alone brings the usual lives too."""
        shares = tuple(life.share for life in self.found.answers_of(shape).lives)
        if self.results.confidence is None or self.results.given is not None:
            return bool(shares)
        return shares != USUAL_SHARES or self.results.limits != BOTH_SIDES

    def _with_remaining(self, advice: Advice, shape: str, left: float) -> Advice:
        fit, unit = self.found.fits[shape], self.results.shown_unit
        if math.isnan(left):
            told = "These are ages, and the data do not determine the mean remaining life."
            return advice._replace(answer=f"{advice.answer} {told}")
        told = f"These are ages, and the mean remaining life is {figure(left, unit)}."
        advice = advice._replace(answer=f"{advice.answer} {told}")
        share = share_remaining(fit, self.results.given or 0.0, fit.edge)
        if share < 0.05 or not is_past_edge(fit, math.inf):
            return advice
        assumption = extrapolated(fit).assumption(unit)
        return advice.noting(f"{share:.0%} of that mean assumes that {assumption}.", serious=True)

    def _turn(self, name: str) -> list[str]:
        """A turn is placed only if the data show that there is one."""
        fit, unit = self.found.fits[name], self.results.shown_unit
        shape = shape_of(fit)
        seen = getattr(self.found.trends, "shape", None) == shape.traits.direction
        if not seen or fit.method == "modes":  # A sum of modes has no turn on record.
            return []
        if shape.has_trough and shape.antimode is None and fit.antimode is not None:
            return [f"The fitted hazard is lowest around {figure(fit.antimode, unit, 2)}."]
        if fit.mode is not None:
            return [f"The fitted hazard is highest around {figure(fit.mode, unit, 2)}."]
        return []

    def _read(self) -> list[str]:
        modes = next(iter((self.found.modes or {}).values()), None)
        texts = as_sample(modes.whole.overall.data if modes else self.found.data).describe()
        if (alone := self.results.one_mode) is not None:
            texts.append(
                f"Those failures are by {series(alone.counted)}, and {series(alone.others)} counts "
                "as censored."
            )
        exact = any(not shape_of(fit).is_smooth for fit in self.found.fits.values())
        if isinstance(self.found.trends, str) and exact:
            texts.append(f"The shape was not checked, since {self.found.trends}.")
        return texts

    def _few(self) -> list[str]:
        failures = as_sample(self.found.data).counts()[1]
        if math.isnan(failures) or failures >= FEW_FAILURES:
            return []
        return [
            f"With only {counted(failures, 'failure')}, take every figure as rough."
            if failures
            else "With no failure, the data only bound the lives from below."
        ]
