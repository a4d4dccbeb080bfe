"""Fit again, in the same way, to units drawn with replacement."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from pyhazshape.base.errors import Unavailable
from pyhazshape.curves.hazard_fit import HazardFit, sample_of
from pyhazshape.estimators.discrete import discrete_hazard
from pyhazshape.estimators.ifra import monotone_average
from pyhazshape.estimators.least_squares import least_squares
from pyhazshape.estimators.likelihood import maximum_likelihood
from pyhazshape.estimators.product_limit import product_limit
from pyhazshape.estimators.rates import fit_rate_table
from pyhazshape.samples.lifetimes import Lifetimes

Resampler = Callable[[np.random.Generator], HazardFit]


def resampler(fit: HazardFit, feature: str) -> Resampler:
    """A function that gives one such fit, or `Unavailable` if its resample has none."""
    if fit.method == "modes":
        raise Unavailable(
            f"{feature} cannot refit a hazard that was put together from failure modes",
            "fit its data with hs.fit, and resample that",
        )
    options = {"support": fit.curve.atom_times} if fit.method == "discrete" else fit.options
    estimator = partial(_ESTIMATORS.get(fit.method, maximum_likelihood), shape=fit.shape, **options)
    refit = sample_of(fit).resampler(estimator, feature)
    refuse_inconsistent(fit, feature)
    return refit


def refuse_inconsistent(fit: HazardFit, feature: str) -> None:
    if fit.method == "ifra-mle":
        raise Unavailable(f"{feature} cannot mend an inconsistent fit", "use method='isotonic'")


def _least_squares(data: Lifetimes, *, upper: float, **options: Any) -> HazardFit:
    """A resample may end before `upper`."""
    return least_squares(data, upper=min(upper, data.time.max()), **options)


_ESTIMATORS: dict[str, Callable[..., HazardFit]] = {
    "least-squares": _least_squares,
    "discrete": discrete_hazard,
    "kaplan-meier": product_limit,
    "rates": fit_rate_table,
    "ifra-isotonic": monotone_average,
}
