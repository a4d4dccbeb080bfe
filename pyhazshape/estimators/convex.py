"""Convex hazards (Jankowski and Wellner, 2009), and the other shapes that are sums of hinges."""

import math
from dataclasses import replace

import numpy as np

from pyhazshape.base.errors import Unavailable
from pyhazshape.curves.hazard_fit import HazardFit, shape_of
from pyhazshape.curves.piecewise import HazardCurve
from pyhazshape.curves.shapes import Shape
from pyhazshape.estimators import monotone
from pyhazshape.estimators.estimate import Estimate
from pyhazshape.samples.risk_table import Intervals, RiskTable
from pyhazshape.solvers.antimode import AntimodeSearch
from pyhazshape.solvers.criteria import ConcaveLikelihood, concave_values, linear_values
from pyhazshape.solvers.inflection import best_sigmoid
from pyhazshape.solvers.reduction import ANYWHERE, MANY_KNOTS, NOWHERE, Candidates, Hinges, Solution
from pyhazshape.solvers.shortcuts import maximise_any, maximise_linear, maximise_lines


def spline(table: RiskTable, shape: Shape, tol: float) -> Estimate:
    """The maximum likelihood sum of hinges, for a table whose end atoms have been split off."""
    if table.intervals is None and not table.failures.any():
        nothing = Solution(Hinges.flat(0.0, shape.degree), 0.0, 0.0, True, 0)
        return as_estimate(nothing, table, shape)
    scaled, unit, tol = for_solver(table, shape.degree, tol)
    notes: tuple[str, ...] = ()
    if shape.falls and shape.rises and shape.degree != 1 and shape.antimode is None:
        solution, notes = _best_bathtub(scaled, shape.degree, tol)
    else:
        solution = _solve(scaled, candidates_for(shape, table, unit), shape.degree, tol)
    return replace(as_estimate(solution, scaled, shape, unit), notes=notes)


def concave(table: RiskTable, tol: float) -> Estimate:
    """The maximum likelihood sum of a constant and the functions ``min(t, s)``."""
    if not table.failures[1:].any():
        flat = monotone.constant(table)
        line = HazardCurve(table.time[[0, -1]], flat.curve.coefficients.repeat(2, axis=1))
        return replace(flat, curve=line, antimode=table.start)
    scaled, unit, tol = for_solver(table, 1, tol)
    solution = maximise_lines(ConcaveLikelihood, scaled, Candidates(ANYWHERE, NOWHERE), tol)
    edges = np.union1d(scaled.time[[0, -1]], solution.hinges.knots)
    values = concave_values(solution.hinges, edges)
    curve = HazardCurve(edges, np.column_stack([values[:-1], values[1:]]))
    return _from_unit(solution, curve, scaled.start, scaled, unit)


def _solve(table: RiskTable, candidates: Candidates, degree: int, tol: float) -> Solution:
    table = table.with_times(candidates.times(table.start, table.end))
    if degree == 1 and table.intervals is None:
        return maximise_linear(table, candidates, tol)
    return maximise_any(table, candidates, degree, tol)


def _best_bathtub(table: RiskTable, degree: int, tol: float) -> tuple[Solution, tuple[str, ...]]:
    solution, bound = AntimodeSearch(table, degree, tol).run()
    if bound <= tol:
        return replace(solution, gap=bound), ()
    note = (
        "Finding the antimode is not a concave problem, so no optimality gap is claimed. At this "
        f"antimode the log-likelihood is within {solution.gap:.1e} of its maximum"
    )
    note += f", and no other can add more than {bound:.2g}." if bound < math.inf else "."
    return replace(solution, gap=math.nan), (note,)


def candidates_for(shape: Shape, table: RiskTable, unit: float) -> Candidates:
    """Where `shape` lets knots go, as multiples of `unit`."""
    if shape.antimode is not None:
        lowest = shape.antimode / unit
        if shape.degree == 0 and table.failures[table.time == shape.antimode].any():
            # Two steps that both covered this failure would make a spike of it.
            beside = math.nextafter(lowest, 0), math.nextafter(lowest, math.inf)
            return Candidates((-math.inf, beside[0]), (beside[1], math.inf))
        return Candidates.around(lowest)
    return Candidates(ANYWHERE if shape.falls else NOWHERE, ANYWHERE if shape.rises else NOWHERE)


def for_solver(table: RiskTable, degree: int, tol: float) -> tuple[RiskTable, float, float]:
    """The table in its `working_unit`, that unit, and the tolerance for its weights."""
    unit, spans = working_unit(table, degree), table.intervals
    # Weights that are all tiny would meet an absolute tolerance before the fit had begun.
    heaviest = max(table.failures.max(), 0.0 if spans is None else spans.count.max())
    return in_unit(table, unit), unit, tol * min(float(heaviest), 1.0)


def working_unit(table: RiskTable, degree: int) -> float:
    """A power of two amid the table's times. Dividing by it changes no digit of them."""
    shortest, longest = float(table.time[1] - table.start), table.end
    decades = math.log10(longest) - math.log10(shortest)
    limit = 240 // (max(degree, 1) + 1)
    if decades > limit:
        raise Unavailable(
            f"time runs from {table.time[1]:g} to {longest:g}, more than the {limit} orders of "
            "magnitude that this shape can span: set the tiniest times to 0"
        )
    return 2.0 ** ((math.frexp(shortest)[1] + math.frexp(longest)[1]) // 2)


def in_unit(table: RiskTable, unit: float) -> RiskTable:
    """`table` with its times divided by `unit`."""
    spans = table.intervals
    if spans is not None:
        spans = Intervals(spans.left / unit, spans.right / unit, spans.count)
    return replace(table, time=table.time / unit, intervals=spans)


def sigmoid(table: RiskTable, tol: float) -> Estimate:
    """The likeliest rising hazard that is convex up to its inflection, and concave after it.

    Its lines meet at each knot, but may jump at the inflection.
    """
    if not table.failures[1:].any():
        return concave(table, tol)
    scaled, unit, tol = for_solver(table, 1, tol)
    solution, ramps, proven = best_sigmoid(scaled, tol)
    hinges, turn = solution.hinges, ramps.falling[0]
    bends = np.append(np.abs(hinges.knots), [turn] if hinges.knots.size or not proven else [])
    edges = np.union1d(scaled.time[[0, -1]], bends)
    values, jumps = ramps.values(hinges, edges), hinges.knots == turn
    ends = values[1:].copy()
    if jumps.any():
        below = Hinges(hinges.constant, hinges.knots[~jumps], hinges.weights[~jumps])
        ends[edges[1:] == turn] = ramps.values(below, np.array([turn]))
    curve = HazardCurve(edges, np.column_stack([values[:-1], ends]))
    estimate = _from_unit(solution, curve, scaled.start, scaled, unit)
    note = (
        "In so large or so smooth a sample the inflection is found on a coarse table, so no "
        f"optimality gap is claimed. Among the sigmoids that turn at {turn * unit:.6g}, the "
        f"log-likelihood is within {solution.gap:.1e} of its maximum."
    )
    return estimate if proven else replace(estimate, optimality_gap=math.nan, notes=(note,))


def as_estimate(solution: Solution, table: RiskTable, shape: Shape, unit: float = 1.0) -> Estimate:
    """The curve and the antimode of `solution`, whose `table` has its times in `unit`."""
    hinges, start, end = solution.hinges, table.start, table.end
    last_fall = float(hinges.falling[0].max(initial=start))
    first_rise = float(hinges.rising[0].min(initial=end))
    antimode: float | None = last_fall + (first_rise - last_fall) / 2
    if not (shape.falls and shape.rises):
        antimode = end if shape.falls else start if shape.rises else None
    return _from_unit(solution, hinge_curve(hinges, start, end), antimode, table, unit)


def _from_unit(
    solution: Solution, curve: HazardCurve, antimode: float | None, table: RiskTable, unit: float
) -> Estimate:
    """The estimate in the user's unit, from one for a `table` that has its times in `unit`."""
    edges, rates = curve.edges * unit, curve.coefficients / unit
    return Estimate(
        HazardCurve(edges, rates, falls_until=curve.falls_until * unit),
        solution.value - float(table.failures.sum()) * math.log(unit),
        None if antimode is None else antimode * unit,
        solution.gap,
        solution.converged,
        solution.iterations,
    )


def hinge_curve(hinges: Hinges, start: float, end: float) -> HazardCurve:
    """`hinges` on [start, end], as polynomial pieces."""
    inner = sorted({time for time in np.abs(hinges.knots).tolist() if start < time < end})
    edges = np.array([start, *inner, end])
    falls_until = float(hinges.knots.max(initial=0.0)) or -math.inf
    if hinges.degree != 1 or edges.size <= MANY_KNOTS:
        return HazardCurve(edges, hinges.bernstein(edges), falls_until=falls_until)
    values = linear_values(hinges, edges)  # The other way takes the square of the knots.
    return HazardCurve(edges, np.column_stack([values[:-1], values[1:]]), falls_until=falls_until)


def is_steps_or_hinges(fit: HazardFit) -> bool:
    ramps = shape_of(fit).traits.bend in ("concave", "sigmoid")
    return not (fit.degree > 1 or fit.curve.discrete or ramps)


def hinges_of(curve: HazardCurve) -> Hinges:
    """The inverse of `hinge_curve`: a monotone or bathtub curve as its minimum plus hinges."""
    pieces, degree = curve.coefficients, curve.degree
    lowest = float(pieces.min())
    if degree:
        widths = np.maximum(np.diff(curve.edges) ** degree, 1e-300)
        sizes = np.abs(np.diff(pieces, degree)[:, 0]) * math.factorial(degree) / widths
        falls = pieces[:, 0] > pieces[:, -1]
    else:
        sizes, falls = pieces[:, 0] - lowest, np.arange(len(pieces)) < pieces.argmin()
    weights = [-np.diff(sizes * falls, append=0.0), np.diff(sizes * ~falls, prepend=0.0)]
    knots = np.concatenate([curve.edges[1:], -curve.edges[:-1]])
    return Hinges.gathered(lowest, knots, np.concatenate(weights), degree)
