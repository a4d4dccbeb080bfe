"""Hazards that the data cannot tell from the fitted one: what a decision's interval comes from."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np

from pyhazshape.base import limits, naming
from pyhazshape.base.checks import Floats
from pyhazshape.base.errors import Unavailable
from pyhazshape.curves import ending
from pyhazshape.curves.continued import Continued, tail_lived, tail_total
from pyhazshape.curves.hazard_fit import HazardFit, sample_of
from pyhazshape.curves.modes.competing import Competing
from pyhazshape.curves.tail import Posterior, Seen
from pyhazshape.inference.resampling.refits import (
    fitted_ones,
    of_refits,
    refuse_inconsistent,
    resampler,
)
from pyhazshape.samples.lifetimes import Lifetimes
from pyhazshape.samples.sample import Prediction

CELLS = 40


class Draws(Protocol):
    """Each method gives a row for each draw, and a column for each age."""

    def totals(self, t: Floats) -> Floats:
        """The cumulative hazards."""

    def lived(self, t: Floats) -> Floats:
        """The means of ``min(lifetime, t)``."""


def draws_of(
    fit: HazardFit,
    feature: str,
    count: int,
    rng: np.random.Generator,
    with_coefficients: bool = True,
    **work: Any,
) -> Draws:
    """`work` is for the refits, which only inspections at each unit's own ages need: they do not
    give the failures and the time at risk in any span of age. A Cox model's prediction includes
    the error of its coefficients, unless the caller draws those itself."""
    sample, count = sample_of(fit), limits.DRAWS.count("n_resamples", count, 2)
    data, _ = sample.rows(feature)
    refuse_inconsistent(fit, feature)
    if isinstance(data, Lifetimes) and (data.counts % 1).any():
        raise Unavailable(
            "an interval needs whole units, and the fit has fractional weights",
            naming.either("pass confidence=None to do without one", ""),
        )
    if sample.rows_to_refit:
        refit = resampler(fit, feature, rough=True)
        return _Refits(fitted_ones(of_refits(refit, ending.continued, count, rng=rng, **work)))
    hazard, seen = ending.continued(fit), ending.seen_by(fit, sample)
    tail = ending.posterior_of(fit, sample, seen)
    inflation = sample.inflation(hazard.edge) if isinstance(sample, Prediction) else 1.0
    found = perturbed(hazard, seen, tail, count, rng, inflation)
    if not (isinstance(sample, Prediction) and with_coefficients):
        return found
    variance = sample.errors(np.array([hazard.edge]), None)[2]
    return found.times(np.exp(rng.normal(0, np.sqrt(variance), count)))


def perturbed(
    hazard: Continued,
    seen: Seen,
    tail: Posterior,
    count: int,
    rng: np.random.Generator,
    inflation: float = 1.0,
) -> _Perturbed:
    """Draws of `hazard`. Their variance is `inflation` times the usual."""
    ages, errors = _errors(hazard, seen, count, rng)
    shapes, scales = tail.at(rng.random(count))
    rates = rng.gamma(tail.failures / inflation + 0.5, scales * inflation)
    risks = np.ones((count, 1))
    return _Perturbed(hazard, ages, errors * inflation**0.5, rates[:, None], shapes[:, None], risks)


def _errors(
    hazard: Continued, seen: Seen, count: int, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Ages up to the edge, and by how much each draw's cumulative hazard exceeds the fit's there.

    A cell in which the fit expects E failures has a gamma distribution of that shape. Half a
    failure is shared out among the cells, as under Jeffreys' prior, so that seeing none does not
    promise none.
    """
    start, failed = hazard.curve.start, seen.counts.cumsum()
    places = failed.searchsorted(failed[-1:].sum() * np.linspace(0, 1, CELLS // 2) ** 2)
    ages = np.append(
        seen.ages[places[places < failed.size]], np.linspace(start, hazard.edge, CELLS // 2)
    )
    ages = np.unique(ages.clip(start, hazard.edge))
    exposures, steps = seen.exposures(ages), np.diff(hazard.within(ages), prepend=0.0)
    at_risk = exposures / np.diff(ages)
    at_risk = np.append(at_risk[:1].sum(), at_risk)  # The first is for failures on arrival.
    prior = np.append(0.0, exposures) / (2 * exposures.sum() or 1.0)
    drawn = rng.gamma(steps * at_risk + prior, size=(count, ages.size))
    errors = np.where(at_risk > 0, drawn / np.where(at_risk > 0, at_risk, 1.0) - steps, 0.0)
    return ages, errors.cumsum(axis=1)


@dataclass(frozen=True)
class _Perturbed:
    """The fit plus `errors`, which are straight between the `ages`; then a tail of its own. All of
    it is multiplied by the `risks`, for the error of a Cox model's coefficients."""

    hazard: Continued
    ages: Floats
    errors: Floats
    rates: Floats
    shapes: Floats
    risks: Floats

    def times(self, risks: Floats) -> _Perturbed:
        """With a factor for each draw."""
        return replace(self, risks=risks[:, None])

    def totals(self, t: Floats) -> Floats:
        limits.VALUES.check_resamples(len(self.errors), t.size, "ages that it needs")
        place = np.interp(t, self.ages, np.arange(self.ages.size))
        low, high = np.floor(place).astype(np.intp), np.ceil(place).astype(np.intp)
        errors = self.errors[:, low] + (place - low) * (self.errors[:, high] - self.errors[:, low])
        within = np.maximum(self.hazard.within(t) + errors * (t >= self.ages[0]), 0.0)
        return np.asarray(
            (within + tail_total(self.hazard.edge, self.rates, self.shapes, t)) * self.risks
        )

    def lived(self, t: Floats) -> Floats:
        edge, inner = self.hazard.edge, np.clip(t, self.ages[0], self.hazard.edge)
        ages = np.union1d(self.ages, inner)
        before = _lived_until(self.hazard, self, ages)[:, ages.searchsorted(inner)]
        before += np.minimum(t, ages[0])
        left = np.exp(-self.totals(np.array([edge])))
        return np.asarray(before + left * tail_lived(edge, self.rates * self.risks, self.shapes, t))


@dataclass(frozen=True)
class Summed:
    """The draws of each of the parts of `hazard`, added up. Their likelihoods are independent."""

    hazard: Competing
    parts: list[Draws]

    def totals(self, t: Floats) -> Floats:
        weighted = zip(self.hazard.weights, self.parts, strict=True)
        return np.asarray(sum(weight * one.totals(t) for weight, one in weighted))

    def each(self, t: Floats) -> list[Floats]:
        return [
            weight * one.totals(t)
            for weight, one in zip(self.hazard.weights, self.parts, strict=True)
        ]

    def lived(self, t: Floats) -> Floats:
        ages = np.union1d(self.grid(), t)
        return np.asarray(_lived_until(self.hazard, self, ages)[:, ages.searchsorted(t)] + ages[0])

    def grid(self) -> Floats:
        return np.append(self.hazard.ages(20), self.hazard.later_ages(30))


def _lived_until(hazard: Continued, draws: Draws, ages: Floats) -> Floats:
    """From the first of the sorted `ages` to each. The fit's time lived in each short stretch is
    scaled by the draw's survival over the fit's."""
    middles = np.where(ages[1:] < np.inf, ages[:-1] + np.diff(ages) / 2, ages[:-1])
    ratios = np.exp(np.minimum(hazard.total(middles) - draws.totals(middles), 700.0))
    return np.pad((np.diff(hazard.lived(ages)) * ratios).cumsum(axis=1), ((0, 0), (1, 0)))


@dataclass(frozen=True)
class _Refits:
    hazards: list[Continued]

    def totals(self, t: Floats) -> Floats:
        limits.VALUES.check_resamples(len(self.hazards), t.size, "ages that it needs")
        return np.array([hazard.total(t) for hazard in self.hazards])

    def lived(self, t: Floats) -> Floats:
        return np.array([hazard.lived(t) for hazard in self.hazards])


def central(values: Floats, confidence: float, estimate: float) -> tuple[float, float]:
    """The central interval of the drawn `values`, widened to hold the `estimate`."""
    low, high = np.nanquantile(values, [(1 - confidence) / 2, (1 + confidence) / 2]).tolist()
    return min(low, float(estimate)), max(high, float(estimate))
