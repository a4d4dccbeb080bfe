"""Intervals for the mean life."""

import numpy as np

from pyhazshape.base.checks import Floats
from pyhazshape.base.interval import Interval
from pyhazshape.base.wording import figure
from pyhazshape.curves.draws import Stepped, central
from pyhazshape.curves.ending import reported, reported_remaining
from pyhazshape.curves.hazard_fit import HazardFit, sample_of
from pyhazshape.curves.models import is_constant
from pyhazshape.inference.intervals.hazard import constant_bounds
from pyhazshape.inference.intervals.methods import refuse_exact, refuse_fractional
from pyhazshape.inference.intervals.smooth import seeded
from pyhazshape.inference.resampling.draws import unshaped_draws


def of_mean(
    fit: HazardFit, level: float, given: float | None, exact: bool
) -> tuple[Floats, Interval]:
    """The mean life, or that which is left at the age `given`.

    If units outlive the data, their mean is at least the time that they were seen to live.
    """
    sample = sample_of(fit)
    refuse_fractional(sample)
    if is_constant(fit) and sample.baseline() is None:
        with np.errstate(divide="ignore"):
            high, low = 1 / constant_bounds(fit, level)
            between = 1 / fit.curve.coefficients.ravel()[-1:]
        reason = "" if fit.n_events else "no unit failed, so the mean is bounded only from below"
        return between, Interval(low, high, level, "chi-squared", np.array([reason], object))
    if exact:
        refuse_exact("the mean life, unless the hazard is constant")
    start, end = fit.domain
    since, offset = (start, start) if given is None else (given, 0.0)
    table = sample.counted() if sample.units is not None and sample.exact else None
    all_failed = table is not None and table.failures[-1] == table.at_risk[-1]
    mean, smooth = reported_remaining(fit, since, all_failed), unshaped_draws(fit, *seeded())
    draws = Stepped(smooth, fit.curve.atom_times) if fit.curve.discrete else smooth
    lived = np.diff(draws.lived(np.array([since, end if np.isnan(mean) else np.inf])))
    if given is None:  # The units that fail at the very start count too.
        mean = float(reported(fit).survival(since)) * mean
    else:
        lived *= np.exp(draws.totals(np.array([since])))
    (low, high), reason = central(lived[:, 0], level, np.nan_to_num(mean, nan=np.inf)), ""
    if np.isnan(mean):
        reason = f"units outlive the data, at {figure(end)}, so the mean is bounded only from below"
    estimate, low, high = np.array([[mean], [low], [high]]) + offset
    method = "the smooth model's draws"
    return estimate, Interval(low, high, level, method, np.array([reason], object))
