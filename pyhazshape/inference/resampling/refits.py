"""Fit again, in the same way, to units drawn with replacement."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from pyhazshape.base import naming
from pyhazshape.base.errors import Unavailable
from pyhazshape.curves.hazard_fit import HazardFit
from pyhazshape.estimators.discrete import discrete_hazard
from pyhazshape.estimators.ifra import monotone_average
from pyhazshape.estimators.least_squares import least_squares
from pyhazshape.estimators.likelihood import maximum_likelihood
from pyhazshape.estimators.rates import fit_rate_table
from pyhazshape.samples.lifetimes import Lifetimes, from_columns
from pyhazshape.samples.rates import Rates

Resampler = Callable[[np.random.Generator], HazardFit]


def resampler(fit: HazardFit, feature: str, rough: bool = False) -> Resampler:
    """A function that gives one such fit, or `Unavailable` if its resample has none.

    A `rough` one stops once its error is a small part of the resample's own.
    """
    if rough and fit.method == "mle":
        fit = replace(fit, settings=tuple((fit.options | {"tol": 0.01}).items()))
    if fit.uncertainty is not None:
        return fit.uncertainty.resampler(feature)
    if fit.rates is not None:
        return partial(_refit, _estimator(fit), partial(_with_poisson_deaths, fit.rates))
    data = fit.require_data(feature)
    if rough and (data.counts % 1).any():
        raise Unavailable(
            "resampling needs whole units, and the fit has fractional weights"
            + naming.either(": pass confidence=None to do without an interval", "")
        )
    data.refuse_fractional_weights(feature)
    if fit.method == "ifra-mle":
        raise Unavailable(f"{feature} cannot mend an inconsistent fit: use method='isotonic'")
    return partial(_refit, _estimator(fit), partial(with_units_redrawn, _distinct_rows(data)))


def _refit(
    estimator: Callable[[Any], HazardFit],
    draw: Callable[[np.random.Generator], Any],
    rng: np.random.Generator,
) -> HazardFit:
    return estimator(draw(rng))


def _distinct_rows(data: Lifetimes) -> Lifetimes:
    """Equal rows pooled and in order, so that neither weights nor row order affect a seed."""
    columns = [
        column for column in (data.time, data.event, data.entry, data.right) if column is not None
    ]
    _, first, index = np.unique(
        np.column_stack(columns), axis=0, return_index=True, return_inverse=True
    )
    return data.take(first, weights=np.bincount(index.ravel(), data.weights))


def _estimator(fit: HazardFit) -> Callable[[Any], HazardFit]:
    options = {"support": fit.curve.atom_times} if fit.method == "discrete" else fit.options
    return partial(_ESTIMATORS[fit.method], shape=fit.shape, **options)


def _least_squares(data: Lifetimes, *, upper: float, **options: Any) -> HazardFit:
    """A resample may end before `upper`."""
    return least_squares(data, upper=min(upper, data.time.max()), **options)


_ESTIMATORS: dict[str, Callable[..., HazardFit]] = {
    "mle": maximum_likelihood,
    "least-squares": _least_squares,
    "discrete": discrete_hazard,
    "rates": fit_rate_table,
    "ifra-isotonic": monotone_average,
}


def with_units_redrawn(data: Lifetimes, rng: np.random.Generator) -> Lifetimes:
    """`rows_kept` of the result tells which rows were drawn."""
    counts = rng.multinomial(int(data.n), data.counts / data.n).astype(np.float64)
    return from_columns(data.time, data.event, data.entry, counts, data.right)


def _with_poisson_deaths(rates: Rates, rng: np.random.Generator) -> Rates:
    return replace(rates, deaths=rng.poisson(rates.deaths).astype(np.float64))
