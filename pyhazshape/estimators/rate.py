"""Choose the estimator for a shape, once the two ends of the table have been dealt with."""

from pyhazshape.curves.shapes import Shape
from pyhazshape.estimators import monotone
from pyhazshape.estimators.convex import concave, sigmoid, spline
from pyhazshape.estimators.estimate import Estimate
from pyhazshape.estimators.turning import bathtub, unimodal
from pyhazshape.samples.risk_table import RiskTable

DEFAULT_TOL = 1e-6


def fit_rate(table: RiskTable, shape: Shape, tol: float = DEFAULT_TOL) -> Estimate:
    """The best hazard without atoms. `shape` must come from `Shape.on`."""
    if shape.has_hump:
        return unimodal(table)
    if shape.traits.bend == "concave":
        return concave(table, tol)
    if shape.traits.bend == "sigmoid":
        return sigmoid(table, tol)
    if shape.degree:
        return spline(table, shape, tol)
    if shape.is_free:
        return monotone.unconstrained(table)
    if shape.falls and shape.rises:
        return bathtub(table, shape.antimode)
    if shape.falls:
        return monotone.decreasing(table)
    return monotone.increasing(table) if shape.rises else monotone.constant(table)
