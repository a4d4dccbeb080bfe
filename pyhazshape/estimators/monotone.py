"""Constant, monotone and unconstrained step hazards (Marshall and Proschan, 1965).

Each function takes a table whose end atoms have been split off.
"""

import math

import numpy as np

from pyhazshape.base.checks import Floats
from pyhazshape.base.errors import Unavailable
from pyhazshape.curves.piecewise import HazardCurve
from pyhazshape.estimators.estimate import Estimate
from pyhazshape.samples.risk_table import RiskTable
from pyhazshape.solvers.steps import pool, step_log_likelihood


def constant(table: RiskTable) -> Estimate:
    """Failures over exposure."""
    failures, exposure = float(table.failures.sum()), float(table.exposure().sum())
    if failures and not exposure:
        raise Unavailable("time is 0 in every row, so no finite rate fits: check the time column")
    rate = failures / exposure if failures else 0.0
    curve = HazardCurve.steps(np.array([table.start, table.end]), np.array([rate]))
    return Estimate(curve, failures * (math.log(rate) - 1) if failures else 0.0)


def increasing(table: RiskTable, max_hazard: float = math.inf) -> Estimate:
    """Equations (3.4) and (3.6): 0 up to the first failure, then pooled rates capped at the bound.

    Under a finite bound, failures at the end stay in the table and take the bound as their rate.
    """
    times, failures, exposures = table.between_failures()
    inner = times.size - int(table.failures[-1] > 0)
    first, counts, spans = pool(failures[:inner], exposures[1 : inner + 1], increasing=True)
    rates = np.minimum(counts / spans, max_hazard)
    if inner < times.size:
        first, rates = np.append(first, inner), np.append(rates, max_hazard)
        counts, spans = np.append(counts, failures[-1]), np.append(spans, 0.0)
    curve = _from_zero(table, times[first], rates)
    return Estimate(curve, step_log_likelihood(counts, spans, rates), table.start)


def decreasing(table: RiskTable) -> Estimate:
    """Section 6: pooled rates up to each failure, and 0 after the last."""
    times, failures, exposures = table.between_failures()
    first, counts, spans = pool(failures, exposures[:-1], increasing=False)
    bounds = np.concatenate([[table.start], times])
    edges = np.concatenate([bounds[first], [bounds[-1], table.end]])
    rates = counts / spans
    curve = HazardCurve.steps(edges, np.append(rates, 0.0), falls_until=table.end)
    return Estimate(curve, step_log_likelihood(counts, spans, rates), table.end)


def unconstrained(table: RiskTable) -> Estimate:
    """Equation (5.1): the rates from each failure to the next, before any pooling."""
    times, failures, exposures = table.between_failures()
    rates = failures / exposures[1:]
    log_likelihood = step_log_likelihood(failures, exposures[1:], rates)
    return Estimate(_from_zero(table, times, rates), log_likelihood)


def _from_zero(table: RiskTable, jumps: Floats, rates: Floats) -> HazardCurve:
    edges = np.concatenate([[table.start], jumps, [table.end]])
    return HazardCurve.steps(edges, np.concatenate([[0.0], rates]))
