"""The smooth model behind a fit, and its draws. It is fitted when it is first needed."""

from __future__ import annotations

from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

import numpy as np

from pyhazshape.base.errors import Unavailable, attempt
from pyhazshape.curves.draws import HazardDraws
from pyhazshape.curves.piecewise import HazardCurve
from pyhazshape.curves.shapes import Shape
from pyhazshape.samples.declared import Exact
from pyhazshape.samples.sample import Sample
from pyhazshape.smooth.hazards import SmoothHazard
from pyhazshape.smooth.model import SmoothModel, smooth_model

if TYPE_CHECKING:
    from pyhazshape.curves.hazard_fit import HazardFit
    from pyhazshape.fitting.intensity import IntensityFit

#: Each model is kept for as long as the curve that it lies behind.
MODELS: WeakKeyDictionary[HazardCurve, SmoothModel] = WeakKeyDictionary()


def smooth_behind(fit: HazardFit | IntensityFit, sample: Sample) -> SmoothHazard:
    """The smooth hazard of the fit's `sample`, in the direction of a shape that the user named."""
    if fit.curve not in MODELS:
        # The ties of a discrete lifetime are no rounding.
        read = Exact(sample.lifetimes("the smooth model")) if fit.curve.discrete else sample
        MODELS[fit.curve] = smooth_model(read)
    traits = Shape.of(fit.shape).traits
    return SmoothHazard(
        MODELS[fit.curve], None if fit.chosen or traits.average else traits.direction
    )


def draws_behind(
    fit: HazardFit | IntensityFit, sample: Sample, count: int, rng: np.random.Generator
) -> HazardDraws:
    """Those of the smooth model. A constant hazard needs none, and no failure allows none.

    Their rate has the gamma posterior of Jeffreys' prior, so that seeing no failure does not
    promise none.
    """
    if is_constant(fit):
        failures, rate = fit.n_events, fit.curve.coefficients.item(-1)
    elif not isinstance(smooth := attempt(smooth_behind, fit, sample), Unavailable):
        return HazardDraws.of(smooth, count, rng)
    else:
        failures, rate = 0.0, 0.0
    exposure = failures / rate if rate else sample.to_fit(pinpointed=False).exposure().sum()
    return HazardDraws.level(
        *fit.domain, rng.gamma(failures + 0.5, size=count) / (exposure or np.inf)
    )


def is_constant(fit: HazardFit | IntensityFit) -> bool:
    """Whether it is one rate at all ages."""
    return Shape.of(fit.shape).is_level and not fit.curve.discrete
