"""The increasing hazard that is convex up to its inflection, and concave after it."""

import math

import numpy as np

from pyhazshape.curves.piecewise import HazardCurve
from pyhazshape.estimators.convex import concave, in_unit, working_unit
from pyhazshape.estimators.estimate import Estimate
from pyhazshape.samples.risk_table import RiskTable
from pyhazshape.solvers.inflection import best_sigmoid
from pyhazshape.solvers.reduction import Hinges


def sigmoid(table: RiskTable, tol: float) -> Estimate:
    """The maximum likelihood one: lines that meet at each knot, but may jump at the inflection."""
    if not table.failures[1:].any():
        return concave(table, tol)
    unit = working_unit(table, 1)
    solution, ramps, proven = best_sigmoid(
        in_unit(table, unit), tol * min(float(table.failures.max()), 1.0)
    )
    hinges, turn = solution.hinges, ramps.falling[0]
    bends = np.append(np.abs(hinges.knots), [turn] * bool(hinges.knots.size or not proven))
    edges = np.union1d([table.start / unit, table.end / unit], bends)
    values, jumps = ramps.values(hinges, edges), hinges.knots == turn
    ends = values[1:].copy()
    if jumps.any():
        below = Hinges(hinges.constant, hinges.knots[~jumps], hinges.weights[~jumps])
        ends[edges[1:] == turn] = ramps.values(below, np.array([turn]))
    curve = HazardCurve(edges * unit, np.column_stack([values[:-1], ends]) / unit)
    value = solution.value - float(table.failures.sum()) * math.log(unit)
    quality = solution.gap if proven else math.nan, solution.converged, solution.iterations
    note = (
        "In so large or so smooth a sample the inflection is found on a coarse table, so no "
        f"optimality gap is claimed. Among the sigmoids that turn at {turn * unit:.6g}, the "
        f"log-likelihood is within {solution.gap:.1e} of its maximum."
    )
    return Estimate(curve, value, table.start, *quality, notes=() if proven else (note,))
