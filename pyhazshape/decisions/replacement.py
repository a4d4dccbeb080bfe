"""The age at which to replace a working unit (Barlow and Proschan's age replacement)."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from pyhazshape.base.advice import Advice
from pyhazshape.base.checks import Seed, as_probability
from pyhazshape.base.interval import Interval
from pyhazshape.base.plots import draw
from pyhazshape.base.wording import figure, per, percent
from pyhazshape.curves.hazard_fit import HazardFit, elementwise
from pyhazshape.curves.modes.fit import ModesFit, without_text
from pyhazshape.decisions.costs import NEAR, Costs, near_best, optimism
from pyhazshape.decisions.draws import central
from pyhazshape.decisions.evidence import KEEP_DATA, lacks_data
from pyhazshape.decisions.prices import checked_costs, costs_of
from pyhazshape.decisions.question import Question
from pyhazshape.decisions.subject import Subject

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

# If this share of the units outlives the edge, the cost of running to failure is not known.
_MANY = 0.5
# An age of at most this many times the first in the data counts as their start.
_AT_START = 1.02


@dataclass(frozen=True, eq=False, repr=False)
class Replacement:
    """The advice of `replacement_age`: replace a unit when it fails or reaches `age`.

    Attributes
    ----------
    age : float
        The recommended age of replacement. An infinite age means running to failure.
    cost_rate, run_to_failure_rate : float
        The long-run cost per unit of time, with replacement at `age` and with no planned
        replacement.
    saving : float
        The fraction of `run_to_failure_rate` that replacing at `age` saves.
    saving_low, saving_high : float
        The confidence interval for the saving. Both are NaN if none was requested.
    confidence : float or None
        The level of that interval.
    near_best : (float, float)
        The range of ages that cost at most 5% more than `age` does.
    edge : float
        The age at which the data grow thin. From there on the hazard is that of `fit.tail`.
    at_edge : bool
        Whether the data cannot settle the best age, since it may lie beyond `edge`, or before the
        first unit came under observation. `age` is then only the best guess.
    saving_if_level : float
        What `saving` would be if the hazard stayed level from `edge` on.
    outliving : float
        The fraction of units that outlive `edge`, and so rest on the tail.
    shows_wear : bool or None
        Whether the data show a rising hazard, or None if they cannot tell. If it is False, `age` is
        infinite.
    fitted_age : float
        The best age under the fit, whether or not the data show wear.
    lacks_data : bool
        Whether the fit was saved without its data. Wear is then not checked, so `age` is
        `fitted_age`, even where the original fit would advise running to failure.
    shape_rises : bool
        Whether the assumed shape allows the hazard to rise.
    costs : Costs
        The cost function that the method `cost` evaluates.
    removed : tuple
        The modes of failure that are taken to be designed out.

    Examples
    --------
    >>> import pyhazshape as hs
    >>> fit = hs.fit(1000 * np.random.default_rng(0).weibull(2.5, 500))
    >>> advice = hs.replacement_age(fit, planned_cost=1, failure_cost=5)
    >>> advice.shows_wear, round(advice.age, -2), round(advice.cost_rate, 3)
    (True, 500.0, 0.003)
    """

    age: float
    cost_rate: float
    run_to_failure_rate: float
    saving: float
    saving_low: float
    saving_high: float
    near_best: tuple[float, float]
    at_edge: bool
    shows_wear: bool | None
    fitted_age: float
    confidence: float | None
    shape_rises: bool = field(repr=False)
    costs: Costs = field(repr=False)
    lacks_data: bool = False
    saving_if_level: float = math.nan
    removed: tuple[Any, ...] = ()

    @property
    def edge(self) -> float:
        return self.costs.law.edge

    @property
    def outliving(self) -> float:
        return float(np.exp(-self.costs.law.total(np.array([self.edge]))[0]))

    @property
    def notes(self) -> tuple[str, ...]:
        advice = self._with_tail(Advice("", self._cautions(None)), None)
        return (*self.advice().cautions, *advice.support, *advice.assumed)

    def cost(self, age: ArrayLike) -> Any:
        """The long-run cost of a unit of time, for replacement at any `age`."""
        return elementwise("age", age, self.costs)

    def to_frame(self) -> pd.DataFrame:
        """One row, with the `age`, the two rates of cost, and the `saving` with its interval."""
        return QUESTION.row(self)

    def describe(self, unit: str | None = None) -> str:
        """The advice in plain words."""
        return str(self.advice(unit))

    def advice(self, unit: str | None = None) -> Advice:
        """The sentences of `describe`, by their kind."""
        cost = f"{figure(self.cost_rate)} {per(unit or 'unit of time')} for each unit"
        if self.age == math.inf:
            text = f"Run to failure, at a cost of {cost}."
            if self.outliving >= _MANY or not 0 < self.cost_rate < math.inf:
                text = (
                    "The data show no age at which replacing pays, but they grow thin from "
                    f"{figure(self.edge, unit)}, which {percent(self.outliving, 2)} of the units "
                    "outlive. Later wear cannot be seen, so this is no reason to give up replacing "
                    "at a later age."
                )
            return Advice(text, self._cautions(unit))
        bounds = Interval(self.saving_low, self.saving_high, self.confidence).text(
            partial(percent, digits=2)
        )
        if self.at_edge and self.age > _AT_START * self.costs.law.curve.start:
            answer, *rest = self._unsettled(unit, cost, bounds)
            return Advice(answer, [*rest, *self._cautions(unit)])
        low, high = self.near_best
        reach = f"to {figure(high, unit)}" if high < math.inf else "on, or none,"
        advice = Advice(
            f"Replace at an age of {figure(self.age, unit)}, which saves "
            f"{percent(self.saving, 2)}{bounds} of the long-run cost of running to failure.",
            self._cautions(unit),
            [f"Replacing costs {cost}. Any age from {figure(low)} {reach} costs at most 5% more."],
        )
        return self._with_tail(advice, unit)

    def plot(self, ax: Axes | None = None, **options: Any) -> Axes:
        """The cost against the age of replacement."""
        return draw("plot_costs", {"": self}, ax, **options)

    def __repr__(self) -> str:
        return f"Replacement: {self.describe()}"

    def _with_tail(self, advice: Advice, unit: str | None) -> Advice:
        """The tail is a caution if a level one would save less than the interval allows."""
        hazard = self.costs.law
        if (
            self.outliving < 0.1
            or self.at_edge
            or not _AT_START * hazard.curve.start < self.age < math.inf
        ):
            return advice
        level = f" If it stays level there, the saving is {percent(self.saving_if_level, 2)}."
        remark = (
            f"{percent(self.outliving, 2)} of the units outlive {figure(hazard.edge, unit)}, where "
            "the data grow thin, so the saving partly rests on an assumed hazard."
        ) + level * (hazard.shape != 1)
        advice = advice.noting(remark, serious=not self.saving_if_level >= self.saving_low)
        return advice._replace(assumed=[hazard.tail_sentence(unit)])

    def _unsettled(self, unit: str | None, cost: str, bounds: str) -> list[str]:
        hazard, age, saving = self.costs.law, figure(self.age, unit), percent(self.saving, 2)
        if self.age < hazard.edge and self.fitted_age < math.inf:
            return [
                f"The data cannot settle whether replacing pays, but if you replace at all, do so "
                f"at an age of {age}.",
                f"That costs {cost}. It saves {saving}{bounds} if {hazard.assumption(unit)}, but "
                "nothing if the hazard stays level there. So do not give up replacing on these "
                "data.",
            ]
        sure = min(hazard.lowest(self.costs, hazard.ages(200), 2), self.age)
        return [
            "The data cannot settle the best age, but they show that replacing earlier than "
            f"{figure(sure, unit)} does not pay. If you now replace units at a set age, keep doing "
            "so.",
            f"If wear goes on steeply, the best age is {age}."
            if self.fitted_age == math.inf
            else f"If {hazard.assumption(unit)}, the best age is {age}. That costs {cost}, and "
            f"saves {saving}{bounds} over never replacing.",
        ]

    def _cautions(self, unit: str | None) -> list[str]:
        notes, curve, fitted = [], self.costs.law.curve, self.fitted_age
        if self.shows_wear is False:
            notes.append("The data do not show wear, which is no proof that there is none.")
            if fitted < math.inf:
                notes.append(
                    f"If you know that there is, the fit suggests {figure(fitted, unit)}, to save "
                    f"{percent(self.costs.saving(fitted), 2)}"
                    f"{', but that is past the edge of the data' * (fitted >= self.edge)}."
                )
        elif self.lacks_data:
            risk = ": with them, the advice may be to run to failure" * (fitted < math.inf)
            notes.append(
                "This fit was saved without its data, so whether they show wear was not "
                f"checked{risk}. {KEEP_DATA}"
            )
        elif self.shows_wear is None and fitted < math.inf:
            notes.append("This takes the wear in the fit as real: the data could not confirm it.")
        if self.shows_wear and not self.shape_rises:
            notes.append(
                "But the data show wear, which this shape rules out: fit one that can rise."
            )
        if self.age <= _AT_START * curve.start:
            notes.append(
                "That is where the data start: the best age may be earlier, and save less."
            )
        if curve.known_from > 0:
            notes.append(
                f"No unit was watched before {figure(curve.start, unit)}, and none is assumed to "
                "fail that early, which can only overstate the saving."
            )
        return notes + [without_text(self.removed)] * bool(self.removed)


def replacement_age(
    fit: HazardFit | ModesFit,
    *,
    planned_cost: float,
    failure_cost: float | Mapping[Any, float],
    confidence: float | None = None,
    n_resamples: int = 199,
    rng: Seed = None,
    n_jobs: int = 1,
    progress: bool | None = None,
) -> Replacement:
    """Find the age of preventive replacement with the lowest long-run cost per unit of time.

    The age `a` minimises ``(planned S(a) + failure (1 - S(a))) / integral_0^a S``, where S is the
    fitted survival. From `fit.edge`, where the data grow thin, the hazard is a Weibull's that is
    fitted to the later failures. If the advice would change with another course of the hazard
    there, the result says what the data do show. If they show no wear, it is to run to failure.

    Parameters
    ----------
    fit : HazardFit or ModesFit
        The fitted hazard, or those of several modes of failure, which all count.
    planned_cost : float
        The cost of replacing a unit that still works.
    failure_cost : float or dict
        The whole cost of a failure, including the replacement. It cannot be below `planned_cost`.
        For a `ModesFit`, a dict gives each mode's cost, and its key None that of any mode left out.
    confidence : float, optional
        The level of a confidence interval for what the chosen age truly saves. By default there is
        no interval.
    n_resamples : int, optional
        The number of hazards that are drawn for the interval.
    rng : int or numpy.random.Generator, optional
        The seed or generator of the random numbers. Pass an integer for a repeatable result.
    n_jobs : int, optional
        The number of worker processes, or -1 for all cores. Only inspections at each unit's own
        ages use them, since those are fitted again for each draw. The result is the same.
    progress : bool, optional
        Whether to show a progress bar. By default, a long run shows one on a terminal.

    Returns
    -------
    Replacement
        The recommended age, its cost, and its saving over running to failure.

    Examples
    --------
    >>> import pyhazshape as hs
    >>> fit = hs.fit(1000 * np.random.default_rng(0).weibull(2.5, 5000))
    >>> best = replacement_age(fit, planned_cost=1, failure_cost=5)
    >>> round(best.age, -2), round(best.saving, 1)
    (500.0, 0.4)
    """
    subject = Subject.of(fit)
    costs, fit = costs_of(subject, planned_cost, failure_cost), subject.fit
    fitted, wear = costs.best() if subject.may_rise else math.inf, subject.shows(rise=True)
    age, at_edge = (math.inf, False) if wear is False else _advice(costs, fitted, subject, wear)
    rate, never = costs(np.array([age, math.inf])).tolist()
    saving, low, high = costs.saving(age), math.nan, math.nan
    if confidence is not None:
        level, random = as_probability("confidence", confidence), np.random.default_rng(rng)
        work = {"n_jobs": n_jobs, "progress": progress}
        draws, low, high = subject.draws("replacement_age", n_resamples, random, **work), 0.0, 0.0
        if age < math.inf:
            reach = np.abs(central(optimism(costs, draws), level, 0.0)).max()
            low, high = (1 - (1 - saving) * np.exp([reach, -reach])).tolist()
    return Replacement(
        age=age,
        cost_rate=rate,
        run_to_failure_rate=never,
        saving=saving,
        saving_low=low,
        saving_high=high,
        near_best=near_best(costs, age, rate),
        at_edge=at_edge or age <= _AT_START * fit.domain[0],
        shows_wear=wear,
        fitted_age=fitted,
        confidence=confidence,
        shape_rises=subject.may_rise,
        costs=costs,
        lacks_data=lacks_data(fit),
        saving_if_level=costs.with_shape(1.0).saving(age),
        removed=subject.removed,
    )


def _advice(costs: Costs, fitted: float, subject: Subject, wear: bool | None) -> tuple[float, bool]:
    """The age, and whether another course of the hazard past the edge would change it."""
    if fitted < math.inf:
        level = costs.with_shape(1.0)
        return fitted, fitted >= costs.law.edge or level.saving(fitted) <= 0
    steep = replace(costs, law=subject.steep())
    if wear and subject.may_rise and steep.saving(age := steep.best()) > 1 - 1 / NEAR:
        return age, True
    return math.inf, False


QUESTION = Question(
    "replacement age",
    replacement_age,
    ("planned_cost", "failure_cost"),
    "age cost_rate run_to_failure_rate saving saving_low saving_high confidence near_best at_edge "
    "shows_wear saving_if_level",
    checked_costs,
    confidence=0.9,
    resampled=True,
)
