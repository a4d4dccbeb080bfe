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
from pyhazshape.base.checks import Flags, Seed, as_probability
from pyhazshape.base.errors import Unavailable, attempt
from pyhazshape.base.interval import Interval
from pyhazshape.base.plots import draw
from pyhazshape.base.wording import figure, per, percent
from pyhazshape.curves.draws import Draws, central
from pyhazshape.curves.hazard_fit import HazardFit, elementwise
from pyhazshape.curves.modes.fit import ModesFit, without_text
from pyhazshape.decisions.costs import NEAR, WORTHWHILE, Costs, near_best, savings
from pyhazshape.decisions.evidence import KEEP_DATA
from pyhazshape.decisions.model import LifeModel, life_model, n_draws
from pyhazshape.decisions.prices import checked_costs, costs_of
from pyhazshape.decisions.question import Question

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

# If this share of the units outlives the edge, the cost of running to failure is not known.
_MANY = 0.5
# An age of at most this many times the first in the data counts as their start.
_AT_START = 1.02
# The age comes from this many draws with a fixed seed, so that the same call gives the same advice.
_DRAWS = 1000
# Advice is firm from this chance that it pays.
_SURE = 0.95
# Where the data show no wear, an age must promise this much of a saving.
_WORTH_A_GUESS = 0.01
_GRADUAL = "If wear starts abruptly, the age of replacement is early and costs a few percent more."


@dataclass(frozen=True, eq=False, repr=False)
class Replacement:
    """The advice of `replacement_age`: replace a unit when it fails or reaches `age`.

    Attributes
    ----------
    age : float
        The age of least expected cost, over the hazards that the data allow. An infinite age means
        running to failure.
    chance : float
        The probability that replacing at `age` costs less than running to failure. It is NaN if
        `age` is infinite, or if the fit allows no draws.
    cost_rate, run_to_failure_rate : float
        The long-run cost per unit of time, with replacement at `age` and with no planned
        replacement.
    saving : float
        The fraction of `run_to_failure_rate` that replacing at `age` saves.
    saving_low, saving_high : float
        The confidence interval for the saving. Both are NaN if none was requested.
    confidence : float or None
        The level of that interval.
    low_rests_on_tail : bool
        Whether `saving_low` is a loss that comes from hazards under which most of the mean life is
        lived past `edge`.
    near_best : (float, float)
        The range of ages that cost at most 5% more than `age` does.
    edge : float
        The age at which the data grow thin. From there on the hazard is that of `fit.tail`.
    at_edge : bool
        Whether the data cannot settle the best age: replacing may not pay at all, or that age may
        lie beyond `edge`, or before the first unit came under observation. `age` is then only the
        best guess.
    saving_if_level : float
        What `saving` would be if the hazard stayed level from `edge` on.
    outliving : float
        The fraction of units that outlive `edge`, and so rest on the tail.
    shows_wear : bool or None
        Whether the data show a rising hazard, or None if they cannot tell. If it is False, the
        advice is never firm.
    fitted_age : float
        The best age if the fitted hazard were exactly right.
    lacks_data : bool
        Whether the fit was saved without its data. It then has no draws, so `age` is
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
    chance: float = math.nan
    low_rests_on_tail: bool = False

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
                    "The data show no age at which replacing pays, but they say little past "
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
            [
                f"Replacing costs {cost}.",
                f"Any age from {figure(low)} {reach} costs at most 5% more.",
                *self._chance(),
            ],
            [] if math.isnan(self.chance) else [_GRADUAL],
        )
        return self._with_tail(advice, unit)

    def plot(self, ax: Axes | None = None, **options: Any) -> Axes:
        """The cost against the age of replacement."""
        return draw("plot_costs", {"": self}, ax, **options)

    def __repr__(self) -> str:
        return f"Replacement: {self.describe()}"

    def _chance(self) -> list[str]:
        if math.isnan(self.chance):
            return []
        chance = "over 99%" if self.chance > 0.99 else f"{self.chance:.0%}"
        return [f"The chance that replacing at that age pays is {chance}."]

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
            f"{percent(self.outliving, 2)} of the units outlive {figure(hazard.edge, unit)}, the "
            "edge of the data, so the saving partly rests on an assumed hazard."
        )
        if hazard.shape != 1:
            remark += level
        advice = advice.noting(remark, serious=not self.saving_if_level >= self.saving_low)
        return advice._replace(assumed=[*advice.assumed, hazard.tail_sentence(unit)])

    def _unsettled(self, unit: str | None, cost: str, bounds: str) -> list[str]:
        hazard, age, saving = self.costs.law, figure(self.age, unit), percent(self.saving, 2)
        unsure = self.shows_wear is False or self.chance < _SURE
        if self.age < hazard.edge and (unsure or self.fitted_age < math.inf):
            answer = (
                "The data cannot settle whether replacing pays, but if you replace at all, do so "
                f"at an age of {age}."
            )
            if unsure:
                return [answer, *self._chance(), f"That costs {cost}, and saves {saving}{bounds}."]
            return [
                answer,
                *self._chance(),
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
            if self.saving <= 0
            else f"If {hazard.assumption(unit)}, the best age is {age}. That costs {cost}, and "
            f"saves {saving}{bounds} over never replacing.",
            *self._chance(),
        ]

    def _cautions(self, unit: str | None) -> list[str]:
        notes, curve, fitted = [], self.costs.law.curve, self.fitted_age
        if self.shows_wear is False:
            notes.append("The data do not show wear, which is no proof that there is none.")
            if fitted < self.age == math.inf:
                past = ", but that is past the edge of the data" if fitted >= self.edge else ""
                notes.append(
                    f"If you know that there is, the fit suggests {figure(fitted, unit)}, to save "
                    f"{percent(self.costs.saving(fitted), 2)}{past}."
                )
        elif self.lacks_data:
            risk = ": with them, the advice may be to run to failure" if fitted < math.inf else ""
            notes.append(
                "This fit was saved without its data, so whether they show wear was not "
                f"checked{risk}. {KEEP_DATA}"
            )
        elif self.shows_wear is None and fitted < math.inf and math.isnan(self.chance):
            notes.append("This takes the wear in the fit as real: the data could not confirm it.")
        if self.shows_wear and not self.shape_rises:
            notes.append(
                "But the data show wear, which this shape rules out: fit one that can rise."
            )
        if self.low_rests_on_tail:
            notes.append(
                "The saving's lower limit is a loss only because the units that outlive "
                f"{figure(self.edge, unit)} might last far longer than the rest, and it can change "
                "much with the seed. If the hazard stays level from that age on, the saving is "
                f"{percent(self.saving_if_level, 2)}."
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
        return [*notes, without_text(self.removed)] if self.removed else notes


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

    The cost at the age `a` is ``(planned S(a) + failure (1 - S(a))) / integral_0^a S``, where S is
    the survival. The age minimises its mean over draws from the smooth model, so it weighs what
    replacing too early would cost against what replacing too late would. The advice is firm if the
    data show wear, it pays under 95% of the draws, and it does not depend on ages past `fit.edge`.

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
        The number of hazards that are drawn for the interval, of which 5,000 are enough.
    rng : int or numpy.random.Generator, optional
        The seed or generator of the random numbers. Pass an integer for a repeatable result.
    n_jobs, progress : optional
        They have no effect, since the draws take no time to speak of.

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
    model = life_model(fit)
    costs = costs_of(model, planned_cost, failure_cost)
    fitted, wear = costs.best() if model.may_rise else math.inf, model.shows(rise=True)
    age, chance = _best_age(model, costs, fitted, wear)
    firm = wear is not False and not chance < _SURE and _is_settled(costs, age)
    rate, never = costs(np.array([age, math.inf])).tolist()
    saving, low, high, on_tail = costs.saving(age), math.nan, math.nan, False
    if confidence is not None:
        level, random = as_probability("confidence", confidence), np.random.default_rng(rng)
        draws, low, high = model.draws("replacement_age", n_draws(n_resamples), random), 0.0, 0.0
        if age < math.inf:
            drawn = savings(costs, draws, age)
            low, high = central(drawn, level, saving)
            on_tail = low < 0 < saving and _live_past_edge(costs, draws, drawn <= low)
    return Replacement(
        age=age,
        cost_rate=rate,
        run_to_failure_rate=never,
        saving=saving,
        saving_low=low,
        saving_high=high,
        near_best=near_best(costs, age, rate),
        at_edge=age < math.inf and not firm,
        shows_wear=wear,
        fitted_age=fitted,
        confidence=confidence,
        shape_rises=model.may_rise,
        costs=costs,
        lacks_data=model.lacks_data,
        saving_if_level=costs.with_shape(1.0).saving(age),
        removed=model.removed,
        chance=chance,
        low_rests_on_tail=on_tail,
    )


def _best_age(
    model: LifeModel, costs: Costs, fitted: float, wear: bool | None
) -> tuple[float, float]:
    """The age, and the chance that it pays. Without draws it is the fit's, if there is wear."""
    if not model.may_rise:
        return math.inf, math.nan
    draws = attempt(model.draws, "replacement_age", _DRAWS, np.random.default_rng(0))
    if isinstance(draws, Unavailable) or model.has_stored_weibull:
        if wear and fitted == math.inf:
            return _if_steep(model, costs), math.nan
        return math.inf if wear is False else fitted, math.nan
    age, saving = costs.best_on_average(draws)
    if saving <= (WORTHWHILE if wear else _WORTH_A_GUESS):
        age = _if_steep(model, costs) if wear else math.inf
    return age, float(np.mean(savings(costs, draws, age) > 0)) if age < math.inf else math.nan


def _if_steep(model: LifeModel, costs: Costs) -> float:
    """The best age under the steepest tail that is likely, if that saves enough.

    Where the data show wear but end early, running to failure would rest on ages that none reached.
    """
    steep = replace(costs, law=model.steepest())
    return age if steep.saving(age := steep.best()) > 1 - 1 / NEAR else math.inf


def _live_past_edge(costs: Costs, draws: Draws, among: Flags) -> bool:
    """Whether most of these draws have most of their mean life past the edge."""
    within, whole = draws.lived(np.array([costs.law.edge, math.inf]))[among].T
    return bool(np.mean(whole > 2 * within) > 0.5)


def _is_settled(costs: Costs, age: float) -> bool:
    """Whether the age lies within the data, and pays even if the hazard is level past the edge."""
    within = _AT_START * costs.law.curve.start < age < costs.law.edge
    return within and costs.with_shape(1.0).saving(age) > 0 and costs.saving(age) > 0


QUESTION = Question(
    "replacement age",
    replacement_age,
    ("planned_cost", "failure_cost"),
    "age cost_rate run_to_failure_rate saving saving_low saving_high confidence near_best at_edge "
    "shows_wear saving_if_level chance",
    checked_costs,
    confidence=0.9,
    resampled=True,
)
