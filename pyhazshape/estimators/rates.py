"""A shaped hazard from deaths and central exposures."""

from dataclasses import replace

import numpy as np

from pyhazshape.base.checks import Floats, as_number, check_choice
from pyhazshape.curves.hazard_fit import HazardFit
from pyhazshape.curves.models import MODELS
from pyhazshape.curves.piecewise import HazardCurve
from pyhazshape.curves.shapes import SHAPES, TRAITS, Shape
from pyhazshape.estimators.convex import as_estimate, candidates_for, for_solver
from pyhazshape.estimators.estimate import Estimate
from pyhazshape.estimators.rate import DEFAULT_TOL
from pyhazshape.estimators.smooth import smooth_rate
from pyhazshape.samples.rates import Rates
from pyhazshape.samples.risk_table import Intervals, table_of_rates
from pyhazshape.samples.sample import RateTable
from pyhazshape.solvers.criteria import PoissonLikelihood
from pyhazshape.solvers.reduction import maximise
from pyhazshape.solvers.steps import best_turn, isotonic_rates, step_log_likelihood

RATE_SHAPES = (*(shape for shape in SHAPES if not TRAITS[shape].bounded), "auto")


def fit_rate_table(rates: Rates, *, shape: str, tol: float = DEFAULT_TOL) -> HazardFit:
    """`fit_rates`, for a table that has been checked."""
    check_choice("shape", shape, RATE_SHAPES)
    if shape == "auto":  # No exact shape with a hump takes rates, so there is nothing to choose.
        return replace(fit_rate_table(rates, shape="smooth", tol=tol), chosen=True)
    form, tol = Shape.parse(shape), as_number("tol", tol, positive=True)
    if form.is_smooth:
        estimate = _smooth(rates, form)
    elif form.degree and rates.n_events:
        estimate = _convex(rates, form, tol)
    else:
        estimate = _steps(rates, form)
    estimate.warn_if_unconverged()
    return HazardFit(
        **vars(estimate),
        shape=shape,
        method="rates",
        n=rates.n,
        n_events=rates.n_events,
        settings=() if tol == DEFAULT_TOL else (("tol", tol),),
        rates=rates,
    )


def pooled_rates(deaths: Floats, exposure: Floats, shape: Shape) -> Floats:
    """The best rate of each interval under a step shape."""
    if shape.is_free:
        return deaths / exposure
    if not (shape.falls or shape.rises):
        return np.full(deaths.size, deaths.sum() / exposure.sum())
    turn = best_turn(deaths, exposure) if shape.falls and shape.rises else shape.falls * deaths.size
    falling = isotonic_rates(deaths[:turn], exposure[:turn], increasing=False)
    return np.append(falling, isotonic_rates(deaths[turn:], exposure[turn:], increasing=True))


def _steps(rates: Rates, shape: Shape) -> Estimate:
    levels = pooled_rates(rates.deaths, rates.exposure, shape)
    # Ages that the table skips get the lower of the two rates around them.
    inner = np.where(levels[1:] < levels[:-1], rates.end[:-1], rates.start[1:])
    curve = HazardCurve.steps(np.concatenate([rates.start[:1], inner, rates.end[-1:]]), levels)
    antimode = curve.end if shape.falls else curve.start if shape.rises else None
    if shape.falls and shape.rises:
        lowest = int(curve.coefficients.argmin())
        antimode = None if shape.is_free else float(curve.edges[lowest : lowest + 2].mean())
    return Estimate(curve, step_log_likelihood(rates.deaths, rates.exposure, levels), antimode)


def _smooth(rates: Rates, shape: Shape) -> Estimate:
    estimate, model = smooth_rate(RateTable(rates), shape)
    if model is not None:
        MODELS[estimate.curve] = model
    totals = np.diff(
        [estimate.curve.cumulative_hazard(t) for t in (rates.start, rates.end)], axis=0
    )
    means = totals[0] / (rates.end - rates.start)
    return replace(
        estimate, log_likelihood=step_log_likelihood(rates.deaths, rates.exposure, means)
    )


def _convex(rates: Rates, shape: Shape, tol: float) -> Estimate:
    """Spread evenly over its interval, an exposure is a number at risk."""
    table, died = table_of_rates(rates), rates.deaths > 0
    cells = Intervals(rates.start[died], rates.end[died], rates.deaths[died])
    table = replace(table, failures=np.zeros(table.time.size), intervals=cells)
    scaled, unit, tol = for_solver(table, 1, tol)
    solution = maximise(PoissonLikelihood(scaled, 1), candidates_for(shape, table, unit), tol)
    value = solution.value - float(rates.deaths @ np.log(rates.end - rates.start))
    return replace(as_estimate(solution, scaled, shape, unit), log_likelihood=value)
