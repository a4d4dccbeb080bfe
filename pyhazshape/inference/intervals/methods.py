"""Which method gives an interval, for each kind of data and of fit."""

from functools import partial

from pyhazshape.base import naming
from pyhazshape.base.checks import Floats
from pyhazshape.base.errors import Unavailable
from pyhazshape.base.interval import Interval
from pyhazshape.curves.hazard_fit import HazardFit, sample_of, shape_of
from pyhazshape.inference.intervals.hazard import hazard_bounds
from pyhazshape.inference.intervals.rates import rate_table_bounds
from pyhazshape.inference.intervals.survival import Band, gamma_band, table_band
from pyhazshape.inference.intervals.tilting import profile_band
from pyhazshape.samples.lifetimes import Lifetimes
from pyhazshape.samples.risk_table import risk_table
from pyhazshape.samples.sample import Prediction, RateTable


def band_of(fit: HazardFit, level: float, given: float | None) -> tuple[str, Band]:
    """The method's name, and its bounds on the cumulative hazard since the age `given`."""
    sample = sample_of(fit)
    if isinstance(sample, Prediction):
        errors = partial(sample.spread, given=given)
        return "gamma, with the coefficients' error", gamma_band(fit, errors, level, given)
    if fit.method == "ifra-mle":
        remedy = f"use {naming.option('method', 'isotonic')}"
        raise Unavailable("an inconsistent fit has no interval", remedy)
    if isinstance(sample, RateTable):
        return "gamma", table_band(fit, sample.table, level, given)
    data = sample.lifetimes("confidence_interval")
    data.refuse_fractional_weights("confidence_interval")
    if not sample.exact:
        return "likelihood ratio", profile_band(fit, level, given)
    table = risk_table(data).starting_at(fit.curve.start).ending_at(fit.curve.end)
    return "gamma", table_band(fit, table, level, given)


def of_hazard(fit: HazardFit, times: Floats, level: float) -> Interval:
    if fit.rates is not None:
        return rate_table_bounds(fit, fit.rates, times, level)
    return hazard_bounds(fit, _supported_data(fit), times, level)


def _supported_data(fit: HazardFit) -> Lifetimes:
    if fit.method == "cox":
        raise Unavailable(
            "a Cox model's prediction has no interval for its hazard at a point: ask for "
            "kind='survival' or 'quantile', which include the error of the coefficients"
        )
    unsupported = {
        f"method {fit.method!r}": fit.method not in ("mle", "rates"),
        "shape 'unconstrained'": shape_of(fit).is_free,
        f"degree {fit.degree}": fit.degree > 1,
        naming.name("max_hazard"): "max_hazard" in fit.options,
    }
    for feature, present in unsupported.items():
        if present:
            raise Unavailable(
                f"there is no theory for the hazard's interval in a fit with {feature}: fit "
                "a constant, step or convex shape"
                + naming.either(" with hs.fit, or use hs.bootstrap for a smooth summary", "")
            )
    data = fit.require_data("confidence_interval")
    if data.right is not None:
        raise Unavailable(
            "an interval for the hazard needs exact failure times, and these data are "
            "interval-censored" + naming.either(": kind='survival' and 'quantile' take them", "")
        )
    data.refuse_fractional_weights("confidence_interval")
    return data
