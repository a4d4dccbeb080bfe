"""Climb the likelihood by adding lines and moving them all at once.

With each failure tied to the line that is highest there, the likelihood is smooth and concave in
the lines, and has no constraint. A knot is only where two lines cross, so it slides with them.
The climb proves nothing, and gives up on awkward data: support reduction finishes its work.
"""

from __future__ import annotations

import math
from contextlib import suppress

import numpy as np

from pyhazshape.data.risk_table import RiskTable
from pyhazshape.solvers.hinges import Hinges
from pyhazshape.solvers.lines.envelope import Line
from pyhazshape.solvers.lines.model import LineModel, Piece, Point

_MAX_ITERATIONS = 30
_RUNG = 2.5
# After a step that changes the hazard by less than this, new knots are too rare to look for.
_SETTLED = 1e-3


def climb(table: RiskTable, tol: float) -> tuple[Hinges | None, int]:
    """A convex hazard that is most likely within `tol` of the best, and the iterations taken."""
    model, events = LineModel(table), float(table.failures.sum())
    point, change, iterations = None, 1.0, 0
    with np.errstate(all="ignore"), suppress(ArithmeticError):
        point = _from_histogram(model)
        while iterations < _MAX_ITERATIONS and math.isfinite(point.value):
            pull = table.failures / point.fitted
            residual = pull - model.exposure
            pieces = point.pieces if change < _SETTLED else model.with_new_knots(point, residual)
            moves = model.newton(pieces, residual, pull / point.fitted)
            point, change = _line_search(model, point, moves, events)
            iterations += 1
            # Newton's method leaves about the square of its last change.
            if events * change * change < tol / 4:
                break
    if point is None or not math.isfinite(point.value):
        return None, iterations
    return point.hazard.as_hinges(), iterations


def _from_histogram(model: LineModel) -> Point:
    """One step from the rates in bins that shrink towards both ends, held up by a low floor."""
    table, size = model.table, model.rows.size
    rungs = {round(size / 2 / _RUNG**power) for power in range(int(math.log(size, _RUNG)) + 1)}
    even = round(size ** (1 / 3))
    rungs.update(size * step // even for step in range(1, (even + 1) // 2))
    cuts = sorted({*rungs, *(size - rung for rung in rungs)} - {0, size})
    starts = np.array([0, *model.rows[cuts].tolist()])
    exposures = np.add.reduceat(model.exposure, starts).tolist()
    pieces = [Piece(Line(0.0, 0.0, 0.0), model.start)]
    for index, row in enumerate(starts[1:].tolist()):
        left, right = table.time.item(row - 1), table.time.item(row)
        # A spike on a failure near an end is best when it is twice as wide as their distance.
        knot = min(max((left + right) / 2, 2 * right - model.end), 2 * left - model.start)
        pieces.append(model.piece(pieces[0].line, knot, row - 1))
        exposures[index] -= pieces[-1].lean
        exposures[index + 1] += pieces[-1].lean
    rates = np.add.reduceat(table.failures, starts) / exposures
    for piece, rate in zip(pieces, rates.tolist(), strict=True):
        piece.line = Line(0.0, 0.0, rate)
    fitted = rates.repeat(np.diff(starts, append=table.time.size))
    pull = table.failures / fitted
    moves = model.newton(pieces, pull - model.exposure, pull / fitted)
    return model.evaluate([Line(0.0, 0.0, float(rates.min()) / 3), *(line for _, line in moves)])


def _line_search(
    model: LineModel, point: Point, moves: list[tuple[Line, Line]], events: float
) -> tuple[Point, float]:
    """The longest tried part of `moves` that is no loss and takes no fitted value near 0, and the
    largest relative change in such a value. Without one, `point` and 0."""
    floor = point.value - 1e-13 * (abs(point.value) + events)
    fraction, lines = 1.0, [line for _, line in moves]
    for _ in range(6):
        trial = model.evaluate(lines)
        growth = trial.fitted / point.fitted
        least = growth.item(growth.argmin())
        if least < 0.1:
            fraction *= 0.75 / (1 - least)
        elif not trial.value >= floor:
            fraction /= 2
        else:
            return trial, max(1 - least, growth.item(growth.argmax()) - 1)
        lines = [line.towards(target, fraction) for line, target in moves]
    return point, 0.0
