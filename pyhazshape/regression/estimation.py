"""The coefficients and the baselines of a sample, by the partial or the full likelihood."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from pyhazshape.base.checks import Floats
from pyhazshape.base.errors import Unavailable
from pyhazshape.curves.shapes import Shape
from pyhazshape.estimators.estimate import Estimate
from pyhazshape.regression.baseline import fit_baseline, weighted_table
from pyhazshape.regression.newton import maximise, refuse_collinear
from pyhazshape.regression.risk_sets import Derivatives, RiskSets
from pyhazshape.regression.sample import CoxSample
from pyhazshape.samples.ties import Lattice

METHODS = ("partial", "joint")
# The profile's gradient is only as good as the square root of its baseline's gap.
_INNER_TOL = 1e-10


@dataclass(frozen=True)
class PartialFit:
    """The best coefficients of the scaled columns, and the derivatives there and at 0."""

    b: Floats
    best: Derivatives
    null: Derivatives


@dataclass(frozen=True)
class Settings:
    """How to estimate. Each stratum has a shape, since "auto" may choose several."""

    method: str
    shapes: Mapping[Hashable, Shape]
    tol: float
    #: How the failure times were rounded, if the baselines allow for that.
    rounding: Lattice | None = None


def fit_partial(sample: CoxSample) -> PartialFit:
    zero, null = np.zeros(len(sample.names)), sample.null
    if not zero.size:
        return PartialFit(zero, null, null)
    refuse_collinear(null.information, sample.names, sample.n_events)
    b, best = maximise(sample.partial, zero, null, sample.spans(), sample.names, sample.noise)
    return PartialFit(b, best, null)


def fit_full(
    sample: CoxSample, start: PartialFit, settings: Settings
) -> tuple[Floats, Floats, dict[Hashable, Estimate]]:
    """The coefficients, their information, and each stratum's baseline."""
    b, information = start.b, start.best.information
    refuse_extreme(sample, b)
    if settings.method == "joint" and b.size:
        profile = partial(_profile, sample, settings, information)
        noise = max(sample.noise, _INNER_TOL * min(sample.n_events, len(sample.strata)))
        b, _ = maximise(profile, b, profile(b), sample.spans(), sample.names, noise, secant=True)
        information = np.sum(
            [
                _constant_information(sets, b)
                if settings.shapes[label].is_level
                else sets.partial(b).information
                for label, sets in sample.strata.items()
                if sets.failed.size
            ],
            axis=0,
        )
    estimates = {
        label: fit_baseline(
            sets, b, settings.shapes[label], settings.tol, settings.rounding
        ).estimate
        for label, sets in sample.strata.items()
    }
    return b, information, estimates


def _profile(sample: CoxSample, settings: Settings, information: Floats, b: Floats) -> Derivatives:
    """The full log-likelihood, maximised over the baselines.

    A smooth baseline is no maximum, so the raw rates stand in for it.
    """
    if _is_extreme(sample, b):
        return Derivatives(-np.inf, np.zeros(b.size), information)
    raw = Shape.of("unconstrained")
    shapes = {label: raw if one.is_smooth else one for label, one in settings.shapes.items()}
    fits = [
        fit_baseline(
            sets,
            b,
            shapes[label],
            max(_INNER_TOL, 1e-13 * sets.data.n_events),
            None if shapes[label].is_free else settings.rounding,
        )
        for label, sets in sample.strata.items()
    ]
    value = sum(fit.estimate.log_likelihood for fit in fits)
    return Derivatives(value, np.sum([fit.gradient for fit in fits], axis=0), information)


def _constant_information(sets: RiskSets, b: Floats) -> Floats:
    """That of the exponential regression, with its intercept profiled out."""
    lived = sets.data.time - (0.0 if sets.data.entry is None else sets.data.entry)
    shares = sets.risks(b) * lived
    shares /= shares.sum()
    centred = sets.x - shares @ sets.x
    return np.asarray(sets.data.n_events * (centred.T * shares) @ centred)


def _is_extreme(sample: CoxSample, b: Floats) -> bool:
    """Whether a risk would overflow, or the square of a baseline that makes up for it."""
    for sets in sample.strata.values():
        if (farthest := np.abs(sets.scores(b)).max()) > 600:
            return True
        if farthest > 200:
            seen = sets.table.at_risk > 0
            means = weighted_table(sets, b).at_risk[seen] / sets.table.at_risk[seen]
            if not 1e-87 < means.min() <= means.max() < 1e87:
                return True
    return False


def refuse_extreme(sample: CoxSample, b: Floats) -> None:
    if not _is_extreme(sample, b):
        return
    reach = np.abs(b) * sample.spans()
    by_offset = sample.has("offset") and reach.sum() < 100
    name = "the offset" if by_offset else sample.names[int(reach.argmax())]
    raise Unavailable(
        f"{name} has a value so extreme that its unit's risk is beyond a float: correct it if it "
        "is a code for a missing value, or take a logarithm"
    )
