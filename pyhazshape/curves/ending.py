"""How a fit ends: its edge, its tail, and the one hazard that answers are reported from."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

import numpy as np

from pyhazshape.base.checks import Floats
from pyhazshape.base.errors import Unavailable, attempt
from pyhazshape.curves.extrapolated import ExtrapolatedHazard, ReportedCurve, ages_past
from pyhazshape.curves.models import draws_behind, is_constant, smooth_behind
from pyhazshape.curves.modes.competing import Competing
from pyhazshape.curves.shapes import Shape
from pyhazshape.curves.smooth import SmoothCurve
from pyhazshape.curves.tail import Tail, edge_of, guessed
from pyhazshape.samples.sample import Sample

if TYPE_CHECKING:
    from pyhazshape.curves.hazard_fit import HazardFit
    from pyhazshape.fitting.intensity import IntensityFit

#: The share of a mean life that may lie past the data, without making it a guess.
LITTLE = 0.05
_SHAPE_DRAWS = 200
_TAILS: WeakKeyDictionary[HazardFit, Tail] = WeakKeyDictionary()
_EDGES: WeakKeyDictionary[HazardFit, float] = WeakKeyDictionary()


def known_edge(fit: HazardFit, sample: Sample) -> float:
    """The edge of `tail_of`, which needs no smooth model."""
    fit, sample, _ = sample.baseline() or (fit, sample, 1.0)
    if fit.known_tail is not None and fit.known_tail.fitted:
        return fit.known_tail.edge
    if fit not in _EDGES:
        edge = attempt(edge_in, fit, sample)
        _EDGES[fit] = tail_of(fit, sample).edge if isinstance(edge, Unavailable) else edge
    return _EDGES[fit]


def tail_of(fit: HazardFit, sample: Sample) -> Tail:
    """The level tail that release 0.1.0 saved serves only where the data are gone."""
    if baseline := sample.baseline():
        return tail_of(*baseline[:2]).times(baseline[2])
    if (known := fit.known_tail) is not None and known.fitted:
        return known
    if fit not in _TAILS:
        if isinstance(tail := attempt(fitted_tail, fit, sample), Unavailable):
            tail = known or guessed(fit.curve, fit.n, fit.n_events)
        _TAILS[fit] = tail
    return _TAILS[fit]


def edge_in(fit: HazardFit | IntensityFit, sample: Sample) -> float:
    shape = Shape.of(fit.shape)
    return edge_of(fit.curve, sample.counted(), not (shape.is_level or shape.is_smooth))


def fitted_tail(fit: HazardFit | IntensityFit, sample: Sample) -> Tail:
    """The smooth curve of the `sample` from the edge on, and the Weibull that describes it."""
    edge, curve = edge_in(fit, sample), fit.curve
    if is_constant(fit):
        return Tail.of(edge, curve.coefficients.item(-1), 1.0, 1.0)
    if not isinstance(curve, SmoothCurve):
        if isinstance(smooth := attempt(smooth_behind, fit, sample), Unavailable):
            return Tail.of(edge, 0.0, 1.0, 1.0)
        curve = SmoothCurve.of(smooth)
    later = ExtrapolatedHazard.of_smooth(curve, edge)
    high = later.shape
    if edge and later.rate:
        ages = ages_past(curve, edge)
        draws = draws_behind(fit, sample, _SHAPE_DRAWS, np.random.default_rng(0))
        rise = float(np.quantile(np.diff(draws.log_hazards(ages)), 0.95))
        high = max(1 + rise / math.log(ages[1] / edge), high)
    tail = Tail.of(edge, later.rate, later.shape, high)
    tail.smooth = None if curve is fit.curve else curve.since(edge)
    return tail


def extrapolated(fit: HazardFit) -> ExtrapolatedHazard:
    """The hazard that decisions and reported curves rest on."""
    if fit.parts:
        parts, weights = zip(*fit.parts, strict=True)
        return Competing.of(fit.curve, [*map(extrapolated, parts)], np.array([weights]))
    curve = fit.curve
    if isinstance(curve, SmoothCurve):
        return ExtrapolatedHazard.of_smooth(curve, fit.edge)
    tail, last = fit.tail, np.nextafter(min(curve.end, curve.certain_failure), 0)
    # The atoms of these fits are their hazard. Another's last is an artefact.
    if not (curve.discrete or Shape.of(fit.shape).traits.average or fit.method == "kaplan-meier"):
        curve = curve.with_atoms({t: p for t, p in fit.atoms.items() if t <= curve.start and p < 1})
    edge = min(tail.edge, max(float(last), curve.start))
    return ExtrapolatedHazard(curve, edge, tail.rate, tail.shape, tail.smooth)


def reported(fit: HazardFit) -> HazardFit:
    """`fit` with the curves of `extrapolated`, for evaluating them. It ends in no spike."""
    if not _has_weak_end(fit):
        return fit
    return replace(fit, curve=ReportedCurve.of(extrapolated(fit)))


def reported_lives(
    fit: HazardFit, shares: Floats, given: float | None = None, extrapolate: bool = False
) -> Floats:
    """The quantiles of `reported`. Its smooth model is not fitted unless one of them needs it."""
    ages: Floats = fit.quantile(shares, given=given, extrapolate=extrapolate)
    if not _has_weak_end(fit):
        return ages
    settled = ages <= min(part.edge for part, _ in fit.parts or [(fit, 1.0)])
    if not extrapolate:  # Both curves expect the failures that there were, so neither gets there.
        settled |= np.isnan(ages) & (-np.expm1(-2 * fit.cumulative_hazard(fit.domain[1])) < shares)
    if settled.all():
        return ages
    return np.asarray(reported(fit).quantile(shares, given=given, extrapolate=extrapolate))


def reported_remaining(fit: HazardFit, age: float, extrapolate: bool) -> float:
    """The mean remaining life of `reported`. It is NaN if much of it lies beyond the data."""
    shown = reported(fit)
    if shown is not fit or isinstance(fit.curve, SmoothCurve):
        extrapolate = extrapolate or share_remaining(fit, age, fit.domain[1]) <= LITTLE
    return float(shown.mean_residual_life(age, extrapolate=extrapolate))


def share_remaining(fit: HazardFit, age: float, past: float) -> float:
    """The share of the mean remaining life that is lived after the age `past`."""
    shown, past = reported(fit), max(age, past)
    whole, later = shown.mean_residual_life([age, past], extrapolate=True).tolist()
    if not 0 < whole < np.inf:
        return 1.0
    return float(np.nan_to_num(shown.survival(past, given=age, extrapolate=True) * later) / whole)


def is_past_edge(fit: HazardFit, age: float) -> bool:
    """Whether a life that `reported_lives` gave rests on few units, or on the tail."""
    return (_has_weak_end(fit) or isinstance(fit.curve, SmoothCurve)) and age > fit.edge


def _has_weak_end(fit: HazardFit) -> bool:
    """Steps that are the data themselves cannot spike, and nor can a constant or a smooth curve."""
    if fit.method in ("kaplan-meier", "discrete") or isinstance(fit.curve, SmoothCurve):
        return False
    return not Shape.of(fit.shape).is_level
