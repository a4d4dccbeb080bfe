"""Climb the likelihood by adding lines and moving them all at once.

With each failure tied to the line that is highest there, the likelihood is smooth and concave in
the lines, and has no constraint. A knot is only where two lines cross, so it slides with them.
The climb proves nothing, and gives up on awkward data: support reduction finishes its work.
"""

import math
from contextlib import suppress

import numpy as np

from pyhazshape.samples.risk_table import RiskTable
from pyhazshape.solvers.reduction import MANY_KNOTS, Hinges, shortening
from pyhazshape.solvers.shortcuts.lines.envelope import Line
from pyhazshape.solvers.shortcuts.lines.histogram import from_histogram
from pyhazshape.solvers.shortcuts.lines.model import LineModel, Point

_MAX_ITERATIONS = 30
# After a step that changes the hazard by less than this, new knots are too rare to look for.
_SETTLED = 1e-3
_FAR_OFF = 0.5
# A step's time is linear in its knots, and all steps together take about a second for this many.
_MOST_MOVED = 60_000
# More knots than this are too many for a proof, however long the climb goes on.
_MOST_KNOTS = 10_000


def climb(table: RiskTable, tol: float) -> tuple[Hinges | None, int]:
    """A convex hazard that is most likely within `tol` of the best, and the iterations taken.

    The hazard is None if it is still so far off that a cold start would do better.
    """
    model, events = LineModel(table), float(table.failures.sum())
    change, iterations, moved = math.inf, 0, 0
    with np.errstate(all="ignore"), suppress(ArithmeticError):
        point = from_histogram(model)
        while iterations < _MAX_ITERATIONS and math.isfinite(point.value):
            pull = table.failures / point.fitted
            residual = pull - model.exposure
            to_the_end = len(point.pieces) > MANY_KNOTS
            settled = change < _SETTLED and not to_the_end
            pieces = point.pieces if settled else model.with_new_knots(point, residual)
            moves = model.newton(pieces, residual, pull / point.fitted)
            if (step := _line_search(model, point, moves, events)) is None:
                break
            gain, (point, change) = step[0].value - point.value, step
            iterations, moved = iterations + 1, moved + len(pieces)
            if len(point.pieces) > min(_MOST_KNOTS, _MOST_MOVED - moved):
                break
            # Newton's method leaves about the square of its last change, and the certificate is of
            # the first order in what is left.
            if events * change ** (1 if to_the_end else 2) < tol / 4:
                break
            # New knots keep the change large long after a rough fit has ceased to gain by them.
            if to_the_end and max(gain, 1e-13 * events) < tol**2:
                break
    return point.hazard.as_hinges() if change < _FAR_OFF else None, iterations


def _line_search(
    model: LineModel, point: Point, moves: list[tuple[Line, Line]], events: float
) -> tuple[Point, float] | None:
    """The accepted part of `moves`, and the largest relative change that it makes in the hazard."""
    floor = point.value - 1e-13 * (abs(point.value) + events)
    fraction, lines = 1.0, [line for _, line in moves]
    for _ in range(6):
        trial = model.evaluate(lines)
        growth = trial.fitted / point.fitted
        factor = shortening(growth, trial.value >= floor)
        if factor == 1:
            return trial, max(1 - growth.item(growth.argmin()), growth.item(growth.argmax()) - 1)
        fraction *= factor
        lines = [line.towards(target, fraction) for line, target in moves]
    return None
