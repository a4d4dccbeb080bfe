"""Draws of a fitted hazard or rate: those of its smooth model, with any further error."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from pyhazshape.curves.draws import HazardDraws
from pyhazshape.curves.hazard_fit import HazardFit, sample_of
from pyhazshape.curves.models import draws_behind
from pyhazshape.samples.events.histories import Histories

if TYPE_CHECKING:
    from pyhazshape.fitting.intensity import IntensityFit


def draws_of_fit(
    fit: HazardFit, count: int, rng: np.random.Generator, with_coefficients: bool = True
) -> HazardDraws:
    """For a Cox model's prediction they are those of the baseline, times the unit's risk.

    The error of the coefficients, and what clusters add, is nearly the same factor at every age.
    """
    sample = sample_of(fit)
    if fit.uncertainty is None or not (found := sample.baseline()):
        return draws_behind(fit, sample, count, rng)
    baseline, at_the_mean, risk = found
    draws = draws_behind(baseline, at_the_mean, count, rng)
    of_clusters = max(at_the_mean.inflation(fit.edge) - 1, 0.0) / max(fit.n_events, 1)
    variance = fit.uncertainty.errors(draws.ages, None)[2] if with_coefficients else 0.0
    errors = rng.standard_normal((count, 1)) * np.sqrt(variance + of_clusters)
    return draws.times(risk * np.exp(errors))


def unshaped_draws(fit: HazardFit, count: int, rng: np.random.Generator) -> HazardDraws:
    """Those that take no direction from the fit's shape, as if the data had chosen it. A constant
    hazard stays constant."""
    return draws_of_fit(replace(fit, chosen=True), count, rng)


def draws_of_repairs(
    fit: IntensityFit, log: Histories, count: int, rng: np.random.Generator
) -> HazardDraws:
    """Systems that differ make the level of the fleet's rate less sure, but not its course."""
    draws, variance = draws_behind(fit, log, count, rng), log.spread()[1]
    return draws.times(rng.gamma(1 / variance, variance, count)) if variance else draws
