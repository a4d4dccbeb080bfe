"""Running units: their chances of failing, and how many fail under each draw of the hazard."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol, runtime_checkable

import numpy as np

from pyhazshape.base import naming
from pyhazshape.base.checks import (
    Flags,
    Floats,
    Indices,
    as_counts,
    as_floats,
    as_non_negative,
    as_probability,
    refuse_data,
)
from pyhazshape.base.containers import dimensions
from pyhazshape.base.errors import Unavailable
from pyhazshape.curves.draws import Draws
from pyhazshape.curves.extrapolated import ExtrapolatedHazard
from pyhazshape.curves.hazard_fit import HazardFit
from pyhazshape.curves.modes.fit import ModesFit, overall_of
from pyhazshape.curves.piecewise import HazardCurve
from pyhazshape.decisions.model import HazardModel
from pyhazshape.samples.arguments import aligned

# For an interval, units are pooled into this many groups by age, and each of those by risk.
_AGES, _RISKS = 40, 5


@dataclass(frozen=True)
class Cohort:
    """The `rows` of a fleet whose hazards are `risks` times that of `model`.

    For a Cox model, `slopes` gives at their ages the slope of each log risk in the coefficients,
    which have this `variance`.
    """

    model: HazardModel
    rows: Indices
    risks: Floats | float = 1.0
    slopes: Callable[[Floats], Floats] | None = None
    variance: Floats | None = None

    def expected(
        self, ages: Floats, until: Floats, hazard: ExtrapolatedHazard | None = None
    ) -> Floats:
        """Each unit's failures from the one age to the other, which is its chance of failing."""
        hazard = hazard or self.model.hazard
        return np.asarray(-np.expm1(-self.risks * coming(hazard.total(ages), hazard.total(until))))

    def simulated(
        self,
        draws: Draws,
        errors: Floats | None,
        ages: Floats,
        units: Floats,
        period: float,
        rng: np.random.Generator,
    ) -> Floats:
        """The cohort's failures under each of the `draws`, and of the coefficients' `errors`.

        A group has its own mean chance, which is moved as that of its mean age and risk is.
        """
        hazard, own, group = self.model.hazard, self.expected(ages, ages + period), pooled(ages)
        if np.ndim(self.risks):
            by_risk = pooled(np.asarray(self.risks), _RISKS)
            group = np.unique(group * _RISKS + by_risk, return_inverse=True)[1]
        sizes = np.bincount(group, units)

        def mean(values: Floats | float, weights: Floats = units) -> Floats:
            totals = np.bincount(group, weights)
            sums = np.bincount(group, weights * values)
            return np.asarray(sums / np.where(totals > 0, totals, 1.0))

        age, risks = mean(ages), mean(self.risks)
        moved = risks * coming(draws.totals(age), draws.totals(age + period))
        if errors is not None and self.slopes is not None:
            slopes = [mean(column, units * own) for column in self.slopes(ages + period / 2).T]
            moved *= np.exp((errors @ np.reshape(slopes, (len(slopes), sizes.size))).clip(max=300))
        fitted = -np.expm1(-risks * coming(hazard.total(age), hazard.total(age + period)))
        chances = (-np.expm1(-moved) + (mean(own) - fitted)).clip(0, 1)
        repeats = max(1000 // len(chances), 1)
        counts = rng.binomial(sizes.astype(np.int64), chances, (repeats, *chances.shape))
        return np.asarray(counts.sum(axis=2).ravel(), np.float64)


@runtime_checkable
class Covariates(Protocol):
    """A model in which each unit has a hazard of its own."""

    def cohorts(self, units: Any) -> tuple[Any, list[Cohort]]:
        """The index of the table of `units`, and its rows in cohorts."""

    def cautions(self) -> tuple[str, ...]:
        """What a forecast from this model should say of it."""


def fleet_of(curve: HazardCurve | None, ages: Any, weights: Any) -> tuple[Any, Floats, Floats]:
    """From a user's arguments: the labels of the rows, if they have any; their ages; and the units
    in each. The `curve` must know those ages."""
    index = ages.index if hasattr(ages, "iloc") else None
    ages, weights = aligned(ages=ages, weights=weights)
    now = as_non_negative("ages", np.atleast_1d(as_floats("ages", ages)))
    if weights is not None and not dimensions(weights):
        weights = np.full(now.size, as_floats("weights", weights))
    counts = np.ones(now.size) if weights is None else as_counts("weights", weights, now.size)
    if curve is not None:
        refuse_early(curve, now, True)
    return index, now, counts


def for_own_units(
    decide: Callable[..., Any],
    fit: HazardFit | ModesFit,
    running: Flags | None,
    forecast: float,
    **options: Any,
) -> Any:
    """What `decide` answers for the `running` rows of the fit's data, in the period `forecast`."""
    data = overall_of(fit).require_data(decide.__name__)
    if data.event.all():
        raise Unavailable(
            "no row is censored, so no unit is running: add the running units, with their ages or "
            f"with {naming.option('as_of')}"
        )
    if running is None or not running.any():
        remedy = f"mark those that do in a column, and name it with {naming.option('running')}"
        raise Unavailable("none of the censored rows is a unit that still runs", remedy)
    weights = None if data.weights is None else data.weights[running]
    return decide(fit, data.time[running], forecast, weights=weights, **options)


def refuse_early(curve: HazardCurve, ages: Floats, rows: Any) -> None:
    remedy = f"the data say nothing before {curve.start:g}, so leave that unit out"
    early = (ages < curve.known_from) & rows
    refuse_data("ages", ages, early, "is before the first entry", remedy)


def check_whole(counts: Floats) -> None:
    refuse_data("weights", counts, counts % 1 > 0, "is not a whole number", "they count units")


def count_bounds(drawn: Floats, confidence: float, expected: Floats | float) -> Floats:
    """The central interval of the counts in each column, widened to reach the `expected` count."""
    tail = (1 - as_probability("confidence", confidence)) / 2
    low, high = np.quantile(drawn, [tail, 1 - tail], axis=0, method="inverted_cdf")
    high = np.where(high < np.floor(expected), np.ceil(expected), high)
    return np.array([np.minimum(low, np.floor(expected)), high])


def drawn_counts(
    cohorts: Sequence[Cohort],
    ages: Floats,
    units: Floats,
    period: float,
    count: int,
    rng: np.random.Generator,
) -> Floats:
    """The failures of the whole fleet, under `count` draws. The strata share their coefficients."""
    errors, total = None, np.zeros(1)
    if cohorts and (variance := cohorts[0].variance) is not None:
        values, vectors = np.linalg.eigh(variance / np.outer(*[np.sqrt(variance.diagonal())] * 2))
        root = (vectors * np.sqrt(values.clip(0))).T * np.sqrt(variance.diagonal())
        errors = rng.standard_normal((count, len(variance))) @ root
    for cohort in cohorts:
        draws, own = cohort.model.draws("forecast", count, rng), cohort.rows
        total = total + cohort.simulated(draws, errors, ages[own], units[own], period, rng)
    return total


def pooled(values: Floats, most: int = _AGES) -> Indices:
    """The group of each value. The groups have about equally many distinct ones."""
    distinct, index = np.unique(values, return_inverse=True)
    return np.asarray(index * min(most, distinct.size) // max(distinct.size, 1))


def coming(spent: Floats, later: Floats) -> Floats:
    """The cumulative hazard that a unit has yet to meet, from `spent` to `later`.

    It is infinite at an age that the fit lets no unit reach, so such a unit fails for certain.
    """
    coming = np.subtract(later, spent, out=np.full(spent.shape, np.inf), where=spent < np.inf)
    return np.asarray(np.maximum(coming, 0.0))
