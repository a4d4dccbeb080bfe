"""The shaped baseline of one stratum, for given coefficients."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import brentq
from scipy.special import exprel

from pyhazshape.base.checks import Flags, Floats
from pyhazshape.curves.piecewise import HazardCurve
from pyhazshape.curves.shapes import Shape
from pyhazshape.estimators.estimate import EndAtoms, Estimate, split_end_atoms
from pyhazshape.estimators.rate import fit_rate
from pyhazshape.estimators.smooth import leaves_start, smooth_rate
from pyhazshape.regression.risk_sets import RiskSets
from pyhazshape.regression.rounding import RoundedUp, at_step_ends, spread_over_steps
from pyhazshape.samples.risk_table import RiskTable
from pyhazshape.samples.sample import Units
from pyhazshape.samples.ties import Lattice
from pyhazshape.solvers.steps import step_log_likelihood


@dataclass(frozen=True)
class Baseline:
    """The estimate, whose log-likelihood is the full model's, and that one's gradient."""

    estimate: Estimate
    gradient: Floats


def weighted_table(sets: RiskSets, b: Floats) -> RiskTable:
    """The risk table in which each unit counts as much as its relative risk."""
    return replace(sets.table, at_risk=sets.at_risk(sets.risks(b)))


def weighted_units(sets: RiskSets, b: Floats, way: Lattice | None = None) -> Units:
    """The stratum as one sample, whose hazard is the baseline. `way` is how it was rounded."""
    sets = at_step_ends(sets, way)
    table = weighted_table(sets, b)
    return Units(sets.data, table) if way is None else RoundedUp(sets.data, table, step=way.unit)


def fit_baseline(
    sets: RiskSets, b: Floats, shape: Shape, tol: float, way: Lattice | None = None
) -> Baseline:
    """Maximise the full likelihood over the baseline. The atoms fall where they do with no `x`."""
    written = sets
    if way is not None:
        sets = (at_step_ends if shape.is_smooth or shape.is_free else spread_over_steps)(sets, way)
    scores, form = sets.scores(b), shape.on(sets.table)
    risks = np.exp(scores)
    if shape.is_smooth:
        estimate, model = smooth_rate(weighted_units(written, b, way), shape)
        inner, plain = split_end_atoms(sets.table, start=leaves_start(model), end=False)
    elif shape.is_free and way is not None:
        estimate = _through_steps(sets, b)
        inner, plain = split_end_atoms(sets.table, start=True, end=False)
    else:
        inner, plain = split_end_atoms(sets.table, start=form.falls, end=form.rises)
        estimate = fit_rate(replace(inner, at_risk=sets.at_risk(sets.weights * risks)), form, tol)
    steps = np.diff(estimate.curve.cumulative_hazard(inner.time), prepend=0.0)
    residuals = -sets.weights * risks * sets.accrued(np.nan_to_num(steps))
    ordinary = sets.weights * (sets.data.event & (inner.failures[sets.last] > 0))
    sizes, value = dict(plain.sizes), float(ordinary @ scores)
    for time in (time for time, size in plain.sizes.items() if size < 1):
        row = inner.time.searchsorted(time)
        present = np.flatnonzero((sets.first <= row) & (sets.last >= row))
        failed = sets.data.event[present] & (sets.last[present] == row)
        sizes[time], part, slopes = _atom(risks[present], sets.weights[present], failed)
        residuals[present] += slopes
        value += part
    estimate = EndAtoms(sizes, value).added_to(estimate)
    if shape.antimode is not None:
        estimate = replace(estimate, antimode=shape.antimode)
    return Baseline(estimate, (residuals + ordinary) @ sets.x)


def _through_steps(sets: RiskSets, b: Floats) -> Estimate:
    """The rates whose integral at each failure time is R's cumulative hazard, with its ties."""
    table, rows = weighted_table(sets, b), sets.moments[sets.moments > 0]
    _, failures, exposures = replace(
        table, failures=np.append(0, table.failures[1:])
    ).between_failures()
    edges = np.concatenate([[table.start], table.time[rows], [table.end]])
    rates = sets.hazard_steps(b)[0, rows] / np.diff(edges[:-1])
    curve = HazardCurve.steps(edges, np.append(rates, 0.0), falls_until=table.end)
    return Estimate(curve, step_log_likelihood(failures, exposures[:-1], rates))


def _atom(risks: Floats, weights: Floats, failed: Flags) -> tuple[float, float, Floats]:
    """The best p, where a unit fails with the chance ``1 - (1 - p)**risk``; its log-likelihood;
    and the slope of that in each unit's log risk."""

    def slopes(log_jump: float) -> Floats:
        jumps = np.exp(log_jump) * risks
        return np.asarray(weights * np.where(failed, 1 / exprel(jumps), -jumps))

    # Since 1 - z / 2 <= z / expm1(z) <= 1, the root lies between these.
    count, spared = weights[failed].sum(), weights[~failed] @ risks[~failed]
    low, high = np.log(count / (weights @ risks)) - 1, np.log(count / spared) + 1
    best = brentq(lambda log_jump: slopes(log_jump).sum(), low, high, xtol=1e-15)
    jumps = np.exp(best) * risks
    value = weights[failed] @ np.log(-np.expm1(-jumps[failed])) - np.exp(best) * spared
    return min(float(-np.expm1(-np.exp(best))), 1 - 2**-53), float(value), slopes(best)
