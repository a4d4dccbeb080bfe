"""How a fit ends: the tail that its data give, and the lives that may be reported from it."""

from __future__ import annotations

from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

import numpy as np

from pyhazshape.base.checks import Floats
from pyhazshape.base.errors import Unavailable, attempt
from pyhazshape.base.notes import doubt
from pyhazshape.curves.continued import Continued
from pyhazshape.curves.shapes import Shape
from pyhazshape.curves.tail import Posterior, Seen, Tail, edge_of, guessed
from pyhazshape.samples.sample import RateTable, Sample

if TYPE_CHECKING:
    from pyhazshape.curves.hazard_fit import HazardFit

_LITTLE = 0.05
_TAILS: WeakKeyDictionary[HazardFit, Tail] = WeakKeyDictionary()


def seen_by(fit: HazardFit, sample: Sample) -> Seen:
    """A constant hazard goes on as it was fitted, so its ties stay as they are."""
    table, ties = sample.to_fit(pinpointed=False), not Shape.of(fit.shape).is_level
    return Seen.of(table, fit.curve, isinstance(sample, RateTable), ties)


def posterior_of(fit: HazardFit, sample: Sample, seen: Seen) -> Posterior:
    shape = Shape.of(fit.shape)
    edge = edge_of(fit.curve, sample.counted(), shape.is_level)
    return Posterior.of(seen, edge, None if fit.chosen or shape.traits.average else shape)


def tail_of(fit: HazardFit, sample: Sample) -> Tail:
    """The level tail that release 0.1.0 saved serves only where the data are gone."""
    if (known := fit.known_tail) is not None and known.fitted:
        return known
    if fit not in _TAILS:
        if isinstance(seen := attempt(seen_by, fit, sample), Unavailable):
            tail = known or guessed(fit.curve, fit.n, fit.n_events)
        else:
            tail = posterior_of(fit, sample, seen).tail()
            if Shape.of(fit.shape).is_level and not fit.curve.discrete:
                tail = Tail.of(tail.edge, fit.curve.coefficients.item(-1), 1.0, 1.0)
        _TAILS[fit] = tail
    return _TAILS[fit]


def continued(fit: HazardFit) -> Continued:
    """The hazard that decisions and reported lives rest on."""
    curve, tail = fit.curve, fit.tail
    last = max(float(np.nextafter(min(curve.end, curve.certain_failure), 0)), curve.start)
    # The atoms of these fits are their hazard. Another's last is an artefact.
    if not (curve.discrete or Shape.of(fit.shape).traits.average or fit.method == "kaplan-meier"):
        curve = curve.with_atoms({t: p for t, p in fit.atoms.items() if t <= curve.start and p < 1})
    return Continued(curve, min(tail.edge, last), tail.rate, tail.shape)


def reported_lives(
    fit: HazardFit, shares: Floats, given: float | None = None, extrapolate: bool = False
) -> Floats:
    """`fit.quantile`, but from the tail where that would come from the end of the fit."""
    ages: Floats = fit.quantile(shares, given=given, extrapolate=extrapolate)
    if not _has_weak_end(fit) or (given is not None and given < fit.curve.known_from):
        return ages
    if (own := (ages <= fit.edge) | (ages < spike_of(fit))).all():
        return ages
    hazard = continued(fit)
    later = hazard.age_at(
        -np.log1p(-shares) + (0 if given is None else hazard.total(np.array([given])))
    )
    later[(later > fit.domain[1]) & (not extrapolate)] = np.nan
    return np.where(own, ages, np.maximum(later, spike_of(fit)))


def spike_of(fit: HazardFit) -> float:
    """Where the fit's last piece starts, if that is past the edge and rises; or else its end."""
    curve = fit.curve
    last = int(np.flatnonzero(np.append(True, np.diff(curve.edges)[1:] > 0))[-1])
    rises = curve.coefficients[last, -1] > curve.coefficients[max(last - 1, 0), -1]
    return curve.edges.item(last) if rises and curve.edges[last] >= fit.edge else curve.end


def doubt_continued_spike(fit: HazardFit, times: Floats) -> None:
    """For a table of the fit's own curves, which were extrapolated to these times."""
    spikes = _has_weak_end(fit) and spike_of(fit) < fit.domain[1] < fit.curve.certain_failure
    if spikes and (times > fit.domain[1]).any():
        doubt(
            "past the data these curves continue a last piece that rests on a few failures, so "
            "the survival there may be far too low: the lives and the forecasts do without it",
            "end-spike",
        )


def reported_remaining(fit: HazardFit, age: float, extrapolate: bool) -> float:
    """The mean remaining life, with the tail. It is NaN if much of it lies beyond the data."""
    own = float(fit.mean_residual_life(age, extrapolate=extrapolate))
    if not _has_weak_end(fit) or age < fit.curve.known_from:
        return own
    known = extrapolate or share_remaining(fit, age, fit.domain[1]) <= _LITTLE
    return continued(fit).remaining(age) if known else np.nan


def share_remaining(fit: HazardFit, age: float, past: float) -> float:
    """The share of the mean remaining life that is lived after the age `past`."""
    hazard = continued(fit)
    whole = hazard.remaining(age)
    return 1 - hazard.remaining(age, past) / whole if 0 < whole < np.inf else 1.0


def is_past_edge(fit: HazardFit, age: float) -> bool:
    """Whether a life that `reported_lives` gave rests on few units, or on the tail."""
    return _has_weak_end(fit) and age > fit.edge


def _has_weak_end(fit: HazardFit) -> bool:
    """Steps that are the data themselves cannot spike, and nor can a constant or a smooth fit."""
    shape = Shape.of(fit.shape)
    return not (fit.method in ("kaplan-meier", "discrete") or shape.is_level or shape.is_smooth)
