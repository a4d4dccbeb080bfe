"""Settle the two ends of a risk table, where the likelihood may have no finite maximum."""

import math
from dataclasses import replace

import numpy as np

from pyhazshape.base import naming
from pyhazshape.base.checks import Flags
from pyhazshape.base.errors import Unavailable
from pyhazshape.curves.piecewise import HazardCurve
from pyhazshape.curves.shapes import Shape
from pyhazshape.estimators.convex import spline
from pyhazshape.estimators.estimate import EndAtoms, Estimate, split_end_atoms
from pyhazshape.estimators.rate import DEFAULT_TOL, fit_rate
from pyhazshape.samples.risk_table import Intervals, RiskTable


def fit_table(table: RiskTable, shape: Shape, tol: float = DEFAULT_TOL) -> Estimate:
    """The estimate for a risk table, with the atoms that `shape` calls for."""
    form = shape.on(table)
    if table.intervals is not None:
        estimate = _interval_censored(table, form, tol)
    else:
        inner, atoms = split_end_atoms(table, start=form.falls, end=form.rises)
        estimate = atoms.added_to(fit_rate(inner, form, tol))
    return estimate if shape.antimode is None else replace(estimate, antimode=shape.antimode)


def _interval_censored(table: RiskTable, shape: Shape, tol: float) -> Estimate:
    """The estimate for a table with intervals. `shape` must come from `Shape.on`."""
    assert table.intervals is not None
    exposed = np.flatnonzero(table.at_risk[1:])
    if exposed.size == 0 and not (shape.rises and table.time.size == 1):
        raise Unavailable(
            f"{naming.name('left')} shows no unit surviving for any length of time, so no finite "
            "rate fits: "
            "it must hold the last time at which each unit was seen working"
        )
    first, last = table.time[[exposed[0], exposed[-1] + 1] if exposed.size else [0, 0]].tolist()
    notes: tuple[str, ...] = ()
    if shape.falls and first > table.start:
        # Before anyone is seen to survive, a falling hazard is free to be infinite.
        first = min(first, shape.antimode or first)
        table = _keeping(table.starting_at(first), table.intervals.left >= first)
        notes = (f"No unit was seen to survive before {first:g}, so the curves start there.",)
    table, atoms = split_end_atoms(table, start=shape.falls, end=False)
    estimate = _rising(table, shape, last, tol) if shape.rises else _finite(table, shape, tol)
    return atoms.added_to(replace(estimate, notes=notes + estimate.notes))


def _rising(table: RiskTable, shape: Shape, last: float, tol: float) -> Estimate:
    """After the `last` time at risk a rising hazard costs nothing, so it is infinite there.

    An interval that reaches past that time then says only that its unit outlived its left end.
    """
    rises_earlier = shape.antimode is None or shape.antimode < last
    last = max(last, shape.antimode or last)
    beyond = np.empty(0, bool) if table.intervals is None else table.intervals.right > last
    table = _keeping(table.ending_at(last), ~beyond)
    inner, atoms = split_end_atoms(table, start=False, end=rises_earlier)
    if inner.intervals is None or not atoms.sizes or (inner.intervals.right < last).all():
        estimate = atoms.added_to(_finite(inner, shape, tol))
    elif atoms.sizes[last] == 1:
        estimate = atoms.added_to(
            _finite(_keeping(inner, inner.intervals.right < last), shape, tol)
        )
    else:
        estimate = _with_shared_atom(table, shape, tol)
    if not beyond.any() or estimate.curve.certain_failure < math.inf:
        return estimate
    note = f"No unit is known to outlive {last:g}, so the hazard is infinite just after it."
    estimate = replace(estimate, notes=(*estimate.notes, note))
    return EndAtoms({math.nextafter(last, math.inf): 1.0}, 0.0).added_to(estimate)


def _with_shared_atom(table: RiskTable, shape: Shape, tol: float) -> Estimate:
    """An atom at the end that also lies in some intervals has no closed form.

    It is fitted as the mass of one more gap, a single float wide, in which the exact failures lie.
    """
    spans, last, failed = table.intervals, table.end, table.failures[-1]
    assert spans is not None
    after = math.nextafter(last, math.inf)
    longer = RiskTable(
        np.append(table.time, after),
        np.append(table.failures[:-1], [0.0, 0.0]),
        np.append(table.at_risk, table.at_risk[-1] - failed),
        Intervals(
            np.append(spans.left, last),
            np.append(np.where(spans.right == last, after, spans.right), after),
            np.append(spans.count, failed),
        ),
    )
    estimate = _finite(longer, shape, tol)
    whole = estimate.curve
    if whole.edges[-2] < last or whole.edges.size == 2:
        return estimate
    size = -math.expm1(-whole.coefficients[-1].mean() * (after - last))
    curve = HazardCurve(whole.edges[:-1], whole.coefficients[:-1], falls_until=whole.falls_until)
    return replace(estimate, curve=curve.with_atoms({last: size}))


def _finite(table: RiskTable, shape: Shape, tol: float) -> Estimate:
    """The estimate for a table whose ends are settled, so that its best hazard is finite."""
    if table.intervals is None:
        return fit_rate(table, shape.on(table), tol)
    table = table.with_times(table.intervals.right)
    return spline(table, shape.on(table), tol)


def _keeping(table: RiskTable, rows: Flags) -> RiskTable:
    """`table` with only the flagged intervals."""
    spans = table.intervals
    if spans is None or not rows.any():
        return replace(table, intervals=None)
    return replace(
        table, intervals=Intervals(spans.left[rows], spans.right[rows], spans.count[rows])
    )
