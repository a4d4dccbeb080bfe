"""The one model under every decision, and how each kind of fit provides it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from pyhazshape.base import limits, naming
from pyhazshape.base.errors import Unavailable
from pyhazshape.curves.draws import Draws, Stepped, Summed
from pyhazshape.curves.ending import extrapolated, fitted_tail
from pyhazshape.curves.extrapolated import ExtrapolatedHazard
from pyhazshape.curves.hazard_fit import HazardFit, checked, sample_of
from pyhazshape.curves.modes.competing import Competing
from pyhazshape.curves.modes.fit import ModesFit, parts_of
from pyhazshape.curves.shapes import Shape
from pyhazshape.curves.tail import Tail
from pyhazshape.decisions.evidence import lacks_data, shows
from pyhazshape.fitting.intensity import IntensityFit
from pyhazshape.inference.resampling.draws import draws_of_fit, draws_of_repairs
from pyhazshape.inference.resampling.refits import refuse_inconsistent
from pyhazshape.samples.events.histories import Events

# More hazards than this would not change an interval, and each takes some kilobytes.
_MOST_DRAWS = 5000


class HazardModel(ABC):
    """All that a decision may ask of a fit.

    Its `hazard` gives the cumulative hazard at any age and the `edge` of the data, and `draws`
    gives others that the data cannot tell from it. The rest is for the words of an answer.
    """

    #: The modes of failure that are told apart, and those that are taken to be designed out.
    labels: tuple[Hashable, ...] = ()
    removed: tuple[Hashable, ...] = ()

    @property
    @abstractmethod
    def hazard(self) -> ExtrapolatedHazard: ...

    @property
    @abstractmethod
    def fits(self) -> Sequence[Any]:
        """The fits that it is made of."""

    @abstractmethod
    def draws(self, feature: str, count: int, rng: np.random.Generator) -> Draws:
        """`feature` names what is asking, for the message if the fit can have none."""

    @property
    def may_rise(self) -> bool:
        return any(Shape.of(fit.shape).may_rise for fit in self.fits)

    @property
    def may_fall(self) -> bool:
        return any(Shape.of(fit.shape).may_fall for fit in self.fits)

    @property
    def assumed_from(self) -> float:
        """The age from which the hazard is assumed to go on. A constant one was, at every age."""
        return self.hazard.edge if self.may_rise or self.may_fall else np.inf


@dataclass(frozen=True)
class LifeModel(HazardModel):
    """That of one fit to lifetimes or rates, or of a Cox model's prediction.

    A fleet's forecast draws a Cox model's coefficients itself, so it takes draws without them.
    """

    fit: HazardFit
    with_coefficients: bool = True

    @cached_property
    def hazard(self) -> ExtrapolatedHazard:
        return extrapolated(self.fit)

    @property
    def fits(self) -> Sequence[HazardFit]:
        return [self.fit]

    def draws(self, feature: str, count: int, rng: np.random.Generator) -> Draws:
        fit = self.fit
        refuse_inconsistent(fit, feature)
        if not sample_of(fit).counts_units(feature):
            raise Unavailable(
                "an interval needs whole units, and the fit has fractional weights",
                naming.either("pass confidence=None to do without one", ""),
            )
        draws = draws_of_fit(fit, count, rng, self.with_coefficients)
        return Stepped(draws, fit.curve.atom_times) if fit.curve.discrete else draws

    @property
    def lacks_data(self) -> bool:
        return lacks_data(self.fit)

    @property
    def has_stored_weibull(self) -> bool:
        """Whether an older release stored it with a Weibull tail, whose advice it must keep."""
        stored = (sample_of(fit).baseline() or (fit,) for fit in self.fits)
        return any(_is_weibull(fit.known_tail, fit.shape) for fit, *_ in stored)

    @property
    def n_tests(self) -> int:
        """The number of trend tests: one for each mode, and one for their sum."""
        return len(self.fits) + (len(self.fits) > 1)

    def shows(self, rise: bool) -> bool | None:
        """Whether the hazard of some mode, or of all together, surely rises, or falls."""
        found = []
        for fit in [*self.fits, self.fit][: self.n_tests]:
            found.append(shows(fit, rise, among=self.n_tests))
            if found[-1]:
                return True
        return False if False in found else None

    def steepest(self) -> ExtrapolatedHazard:
        """The hazard with the steepest tail that is likely."""
        return self.hazard.with_shapes([fit.tail.shape_high for fit in self.fits])


class ModesModel(LifeModel):
    """That of failing by any of several modes. Each has a hazard and draws of its own."""

    def __init__(self, modes: ModesFit) -> None:
        super().__init__(modes.overall)
        self.labels, self.removed = tuple(modes.fits), modes.removed
        self._parts, self._shares = parts_of(modes.fits, modes.rare, modes.pooled)

    @cached_property
    def hazard(self) -> ExtrapolatedHazard:
        if not self.fit.parts:
            return extrapolated(self.fit)
        return Competing.of(self.fit.curve, [*map(extrapolated, self._parts)], self._shares)

    @property
    def fits(self) -> Sequence[HazardFit]:
        return self._parts

    def draws(self, feature: str, count: int, rng: np.random.Generator) -> Draws:
        limits.VALUES.check_resamples(count, 100 * len(self._parts), "ages of the modes")
        parts = [LifeModel(part).draws(feature, count, rng) for part in self._parts]
        return Summed(parts, self._shares.sum(axis=0))


@dataclass(frozen=True)
class RepairModel(HazardModel):
    """That of a system's rate of repairs, whose integral is a count and not a chance of failing."""

    fit: IntensityFit

    @cached_property
    def hazard(self) -> ExtrapolatedHazard:
        fit = self.fit
        tail = fitted_tail(fit, fit.histories or Events(fit.table))
        smooth = fit.curve if Shape.of(fit.shape).is_smooth else tail.smooth
        return ExtrapolatedHazard(fit.curve, tail.edge, tail.rate, tail.shape, smooth)

    @property
    def fits(self) -> Sequence[IntensityFit]:
        return [self.fit]

    def draws(self, feature: str, count: int, rng: np.random.Generator) -> Draws:
        return draws_of_repairs(self.fit, self.fit.require_log(feature), count, rng)


def _is_weibull(tail: Tail | None, shape: str) -> bool:
    return (
        tail is not None and tail.fitted and tail.smooth is None and not Shape.of(shape).is_smooth
    )


def life_model(fit: HazardFit | ModesFit) -> LifeModel:
    return ModesModel(fit) if isinstance(fit, ModesFit) else LifeModel(checked(fit))


def n_draws(n_resamples: object) -> int:
    """How many hazards to draw, for a user's `n_resamples`."""
    return min(limits.DRAWS.count("n_resamples", n_resamples, 2), _MOST_DRAWS)
