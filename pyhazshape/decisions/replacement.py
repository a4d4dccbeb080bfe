"""The age at which to replace a working unit (Barlow and Proschan's age replacement)."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from pyhazshape.base import naming
from pyhazshape.base.checks import Floats, Seed, as_count, as_number, as_probability
from pyhazshape.base.interval import Interval
from pyhazshape.base.plots import draw
from pyhazshape.base.wording import figure, per, percent
from pyhazshape.curves.hazard_fit import HazardFit, checked, elementwise, shape_of
from pyhazshape.decisions.evidence import KEEP_DATA, lacks_data, shows
from pyhazshape.decisions.levelled import Levelled
from pyhazshape.decisions.question import Question
from pyhazshape.inference.resampling.refits import fitted_ones, of_refits, resampler

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_NEAR = 1.05


@dataclass(frozen=True, eq=False)
class Costs:
    """The long-run cost of a unit of time, by the age of replacement."""

    #: The levelled hazard, under the name that was released.
    law: Levelled
    planned: float
    failure: float

    def __call__(self, ages: Floats) -> Floats:
        levelled, known = self.law, np.nan_to_num(ages, posinf=np.finfo(float).max / 4)
        inner = np.clip(known, 0.0, levelled.edge)
        with np.errstate(all="ignore"):
            left, onward = np.exp(-levelled.total(inner)), levelled.rate * (known - inner).clip(0)
            more = -np.expm1(-onward) / levelled.rate if levelled.rate else ages - inner
            lived = levelled.lived(inner) + np.where(left > 0, left * more, 0.0)
            costs = (self.failure - (self.failure - self.planned) * left * np.exp(-onward)) / lived
        return np.where(ages >= 0, costs, np.nan)

    def best(self, count: int, refine: bool) -> float:
        """Beyond the edge the cost only rises or only falls, so no age there is the best."""
        age = self.law.lowest(self, self.law.ages(count), 4 * refine)
        return age if self.saving(age) > 1e-9 else math.inf

    def saving(self, age: float) -> float:
        chosen, never = self(np.array([age, math.inf])).tolist()
        return 1 - chosen / never if 0 < never < math.inf else 0.0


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
        The age at which the data grow thin. The hazard is held constant from there on.
    at_edge : bool
        Whether the best age may lie beyond `edge`, or before the first unit came under observation.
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

    @property
    def edge(self) -> float:
        return self.costs.law.edge

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(self._cautions(None))

    def cost(self, age: ArrayLike) -> Any:
        """The long-run cost of a unit of time, for replacement at any `age`."""
        return elementwise("age", age, self.costs)

    def describe(self, unit: str | None = None) -> str:
        """The advice in plain words."""
        cost = f"{figure(self.cost_rate)} {per(unit or 'unit of time')}"
        if self.age == math.inf:
            text = f"Run to failure, at a cost of {cost}."
            if self.at_edge or not 0 < self.cost_rate < math.inf:
                text = "Run to failure for now: the data show no age at which replacing pays."
            return " ".join([text, *self._cautions(unit)])
        bounds = Interval(self.saving_low, self.saving_high, self.confidence).text(
            partial(percent, digits=2)
        )
        low, high = self.near_best
        reach = f"to {figure(high, unit)}" if high < math.inf else "on, or none,"
        text = (
            f"Replace at an age of {figure(self.age, unit)}. That costs {cost}, and "
            f"saves {percent(self.saving, 2)}{bounds} over running to failure. Any "
            f"age from {figure(low)} {reach} costs at most 5% more."
        )
        return " ".join([text, *self._cautions(unit)])

    def plot(self, ax: Axes | None = None, **options: Any) -> Axes:
        """The cost against the age of replacement."""
        return draw("plot_costs", {"": self}, ax, **options)

    def __repr__(self) -> str:
        return f"Replacement: {self.describe()}"

    def _cautions(self, unit: str | None) -> list[str]:
        notes, curve, fitted = [], self.costs.law.curve, self.fitted_age
        if self.shows_wear is False:
            notes.append("The data do not show wear, which is no proof that there is none.")
            if fitted < math.inf:
                notes.append(
                    f"If you know that there is, the fit suggests {figure(fitted, unit)}, to save "
                    f"{percent(self.costs.saving(fitted), 2)}."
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
        if self.age <= 1.02 * curve.start:
            notes.append(
                "That is where the data start: the best age may be earlier, and save less."
            )
        elif self.at_edge:
            notes.append(
                "The best age may lie at or beyond the edge of the data, "
                f"{figure(self.edge, unit)}, from which the hazard is assumed level: decide again "
                "when more units are older."
            )
        if curve.start > 0 and not curve.zero_before:
            notes.append(
                f"No unit was watched before {figure(curve.start, unit)}, and none is assumed to "
                "fail that early, which can only overstate the saving."
            )
        return notes


def replacement_age(
    fit: HazardFit,
    *,
    planned_cost: float,
    failure_cost: float,
    confidence: float | None = None,
    n_resamples: int = 199,
    rng: Seed = None,
    n_jobs: int = 1,
    progress: bool | None = None,
) -> Replacement:
    """Find the age of preventive replacement with the lowest long-run cost per unit of time.

    The age `a` minimises ``(planned S(a) + failure (1 - S(a))) / integral_0^a S``, where S is the
    fitted survival. The hazard is held constant from `fit.edge`, the age at which the data grow
    thin. If the data do not show wear, the advice is to run to failure.

    Parameters
    ----------
    fit : HazardFit
        The fitted hazard.
    planned_cost : float
        The cost of replacing a unit that still works.
    failure_cost : float
        The whole cost of a failure, including the replacement. It cannot be below `planned_cost`.
    confidence : float, optional
        The level of a confidence interval for what the chosen age truly saves, from fits to
        resampled data. By default there is no interval.
    n_resamples : int, optional
        The number of resamples for the interval.
    rng : int or numpy.random.Generator, optional
        The seed or generator of the random numbers. Pass an integer for a repeatable result.
    n_jobs : int, optional
        The number of worker processes, or -1 for all cores. A given `rng` gives the same result for
        every `n_jobs`.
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
    costs = Costs(Levelled.of(checked(fit)), *_checked_costs(planned_cost, failure_cost))
    fitted, wear = costs.best(200, True), shows(fit, rise=True)
    age = math.inf if wear is False else fitted
    rate, never = costs(np.array([age, math.inf])).tolist()
    saving, low, high = costs.saving(age), math.nan, math.nan
    if confidence is not None:
        tail = (1 - as_probability("confidence", confidence)) / 2
        refit, measure = resampler(fit, "replacement_age", rough=True), partial(_optimism, costs)
        count, low, high = as_count("n_resamples", n_resamples, minimum=2), 0.0, 0.0
        if age < math.inf:
            errors = of_refits(refit, measure, count, rng=rng, n_jobs=n_jobs, progress=progress)
            ends = np.nanquantile(fitted_ones(errors), [1 - tail, tail], method="weibull")
            reach = np.abs(ends).max() * np.array([1, -1])  # Each side alone covers too rarely.
            low, high = (-np.expm1(np.log1p(-saving) + reach)).tolist()
    near = _near(costs, age, rate)
    edge, rising = costs.law.edge, costs.law.slope() > 0
    at_edge = wear is not False and age >= 0.95 * edge and (rising or age < math.inf)
    at_edge = (at_edge and costs.failure > costs.planned) or age <= 1.02 * fit.domain[0]
    rises = shape_of(fit).may_rise
    figures = age, rate, never, saving, low, high, near
    return Replacement(*figures, at_edge, wear, fitted, confidence, rises, costs, lacks_data(fit))


def _checked_costs(planned_cost: Any, failure_cost: Any) -> tuple[float, float]:
    if (planned_cost is None) != (failure_cost is None):
        raise ValueError(
            f"a replacement age needs both {naming.name('planned_cost')} and "
            f"{naming.name('failure_cost')}: only their ratio sets the age"
        )
    planned = as_number("planned_cost", planned_cost, positive=True)
    failure = as_number("failure_cost", failure_cost, positive=True)
    if failure < planned:
        raise ValueError(
            f"{naming.name('failure_cost')} is below {naming.name('planned_cost')}: it must be all "
            "that a failure costs, with the replacement. Swap them, or add the two"
        )
    return planned, failure


def _optimism(costs: Costs, fit: HazardFit, rng: np.random.Generator) -> float:
    """By how much a refit overrates its own best age, on the log scale, if the fit is the truth."""
    again = replace(costs, law=Levelled.of(fit))
    age = again.best(50, False)
    return math.log((1 - costs.saving(age)) / (1 - again.saving(age)))


def _near(costs: Costs, age: float, rate: float) -> tuple[float, float]:
    """The stretch around `age` in which the cost is within `_NEAR` times its `rate`."""
    levelled = costs.law
    tail = levelled.edge + np.geomspace(1e-3, 50, 200) / (levelled.rate or 1.0)
    ages = np.unique(np.concatenate([[0.0, age, math.inf], levelled.ages(400), tail]))
    dear, place = np.flatnonzero(~(costs(ages) <= _NEAR * rate)), int(ages.searchsorted(age))

    def crossing(cheap: float, costly: float) -> float:
        for _ in range(0 if math.inf in (cheap, costly) else 3):
            points = levelled.besides(np.array([cheap, costly]), np.linspace(cheap, costly, 33))
            points = points if cheap < costly else points[::-1]
            first = max(int(np.argmin(costs(points) <= _NEAR * rate)), 1)
            cheap, costly = points[first - 1], points[first]
        return float(cheap)

    before, after = dear[dear < place], dear[dear > place]
    low = crossing(ages[before[-1] + 1], ages[before[-1]]) if before.size else 0.0
    return low, crossing(ages[after[0] - 1], ages[after[0]]) if after.size else math.inf


QUESTION = Question(
    "replacement age",
    replacement_age,
    ("planned_cost", "failure_cost"),
    "age cost_rate run_to_failure_rate saving saving_low saving_high confidence near_best at_edge "
    "shows_wear",
    _checked_costs,
    confidence=0.9,
    resampled=True,
)
