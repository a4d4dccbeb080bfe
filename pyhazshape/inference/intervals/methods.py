"""Which method gives an interval, for each kind of data and of fit."""

from functools import partial
from typing import NoReturn

from pyhazshape.base import naming
from pyhazshape.base.checks import Floats
from pyhazshape.base.errors import Unavailable
from pyhazshape.base.interval import Interval
from pyhazshape.curves.draws import HazardDraws
from pyhazshape.curves.hazard_fit import HazardFit, sample_of, shape_of
from pyhazshape.curves.models import is_constant, smooth_behind
from pyhazshape.inference.intervals.hazard import hazard_bounds
from pyhazshape.inference.intervals.rates import rate_table_bounds
from pyhazshape.inference.intervals.smooth import cumulative_band, hazard_limits, monotone, seeded
from pyhazshape.inference.intervals.spread import equivalent_count
from pyhazshape.inference.intervals.survival import BandBounds, gamma_band, search_ages
from pyhazshape.inference.intervals.tilting import profile_band
from pyhazshape.inference.resampling.draws import draws_of_fit
from pyhazshape.inference.shape_free.beta_product import BetaProduct
from pyhazshape.samples.grouped import Grouped
from pyhazshape.samples.lifetimes import Lifetimes
from pyhazshape.samples.sample import Inspected, Prediction, Sample


def assumes_shape(fit: HazardFit, exact: bool = False) -> bool:
    """Whether the intervals for its survival and its lives hold only if its shape is right."""
    sample = sample_of(fit)
    if isinstance(sample, Prediction):
        return sample.assumes_shape
    return (_pools_ages(fit, sample) and not exact) or sample.rows_to_refit > 0


def of_lives(
    fit: HazardFit, level: float, given: float | None, exact: bool = False
) -> tuple[str, BetaProduct | BandBounds]:
    """The method's name, and its bounds for the units that outlived the age `given`."""
    sample = sample_of(fit)
    if exact and (isinstance(sample, Prediction) or sample.rows_to_refit):
        refuse_exact("a Cox model's prediction, or inspections at each unit's own ages")
    if isinstance(sample, Prediction):
        ages, errors = search_ages(fit, given), partial(sample.errors, given=given)
        return "gamma, with the coefficients' error", BandBounds(
            gamma_band(errors, ages, level), ages
        )
    if fit.method == "ifra-mle":
        remedy = f"use {naming.option('method', 'isotonic')}"
        raise Unavailable("an inconsistent fit has no interval", remedy)
    refuse_fractional(sample)
    start = fit.domain[0] if given is None else given
    if (exact or not _pools_ages(fit, sample)) and (data := sample.grouped()) is not None:
        if fit.curve.discrete:  # Its ties are no rounding.
            data = Grouped.of_points(data.table)
        late = start > data.table.start and not fit.curve.zero_before
        recorded = fit.method == "kaplan-meier"
        bounds = BetaProduct(data, level, start if late else given, recorded, exact)
        return "exact beta product" if exact else "beta product", bounds
    ages = search_ages(fit, given)
    if isinstance(sample, Inspected) and shape_of(fit).is_smooth:
        return "the smooth model's draws", BandBounds(
            cumulative_band(_draws(fit), level, given), ages
        )
    if isinstance(sample, Inspected):
        return "likelihood ratio", BandBounds(profile_band(fit, level, given), ages)
    failures, watched = equivalent_count(fit, sample)
    watched = watched or 1.0

    def exponential(t: Floats) -> tuple[Floats, Floats, Floats]:
        return failures * (t - start) / watched, (t - start) / watched, 0 * t

    return "gamma", BandBounds(gamma_band(exponential, ages, level), ages)


def refuse_exact(what: str) -> NoReturn:
    raise Unavailable(f"there is no exact bound for {what}", f"leave out {naming.name('exact')}")


def is_exponential(fit: HazardFit) -> bool:
    return shape_of(fit).is_level and fit.method in ("mle", "rates", "cox")


def _pools_ages(fit: HazardFit, sample: Sample) -> bool:
    """The exponential's interval takes the times as written, which coarse ones do not allow."""
    return is_exponential(fit) and not sample.is_coarse


def of_hazard(fit: HazardFit, times: Floats, level: float, simultaneous: bool) -> Interval:
    """A shape that the data chose has no theory of its own, and no exact shape has a band."""
    if shape_of(fit).is_smooth or fit.chosen or simultaneous:
        shape = shape_of(fit)
        found = hazard_limits(_draws(fit), times, fit.hazard(times), level, simultaneous)
        if simultaneous and shape.is_smooth and shape.may_rise != shape.may_fall:
            return monotone(found, times if shape.may_rise else -times)
        return found
    if fit.rates is not None:
        return rate_table_bounds(fit, fit.rates, times, level)
    _refuse_unsupported(fit)
    return hazard_bounds(fit, times, level)


def _draws(fit: HazardFit) -> HazardDraws:
    """Those of the fit's smooth model, in the direction of a shape that the user named."""
    _refuse_sum(fit)
    if fit.curve.discrete or fit.method == "kaplan-meier":
        raise Unavailable(
            "a hazard in discrete time has no band", f"fit {naming.option('shape', 'smooth')}"
        )
    sample = sample_of(fit)
    refuse_fractional(sample)
    if not is_constant(fit):  # With no failure the draws are level, which assumes too much.
        smooth_behind(*(sample.baseline() or (fit, sample))[:2])
    return draws_of_fit(fit, *seeded())


def refuse_fractional(sample: Sample) -> None:
    data, _ = sample.rows("confidence_interval")
    if isinstance(data, Lifetimes) and not isinstance(sample, Prediction):
        robust = """pyhazshape.survival.survfit("Surv(t, e) ~ 1", table, weights="w")"""
        instead = naming.either(f". For sampling weights, {robust} gives robust limits", "")
        data.refuse_fractional_weights("confidence_interval", instead)


def _refuse_sum(fit: HazardFit) -> None:
    if fit.method == "modes":
        raise Unavailable(
            "a hazard that was put together from failure modes has no interval"
            + naming.either(": ask for that of a mode which has a shape of its own", "")
        )


def _refuse_unsupported(fit: HazardFit) -> None:
    smooth = naming.option("shape", "smooth")
    if fit.method == "cox":
        raise Unavailable(
            "a Cox model's prediction has an interval for its hazard only if the baseline is "
            f"smooth: fit {smooth}, or ask for kind='survival' or 'quantile'"
        )
    _refuse_sum(fit)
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
                f"{smooth}, or a constant, step or convex shape"
            )
    data = fit.require_data("confidence_interval")
    if data.right is not None:
        raise Unavailable(
            "an interval for this shape's hazard needs exact failure times, and these data are "
            f"interval-censored: {smooth} takes them"
            + naming.either(", and so do kind='survival' and 'quantile'", "")
        )
    data.refuse_fractional_weights("confidence_interval")
