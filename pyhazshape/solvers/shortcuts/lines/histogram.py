"""The climb's first hazard: a convex fit to the rates in bins."""

import math

import numpy as np

from pyhazshape.solvers.shortcuts.lines.envelope import ZERO, Line
from pyhazshape.solvers.shortcuts.lines.model import LineModel, Piece, Point

_RUNG = 2.5
# So slight a bend makes the spring at its knot rigid.
_PINNED = 1e-60


def from_histogram(model: LineModel) -> Point:
    """One Newton step from the bins' rates, held above 0 at every failure."""
    table, onset = model.table, _onset(model)
    pieces = [Piece(ZERO, model.start), *onset, *_inner_edges(model)]
    bounds = np.array([*(piece.gap + 1 for piece in pieces), table.time.size])
    leans = np.array([*(piece.lean for piece in pieces), 0.0])
    exposures = np.add.reduceat(model.exposure, bounds[:-1]) + leans[:-1] - leans[1:]
    rates = np.add.reduceat(table.failures, bounds[:-1]) / exposures
    for piece, rate in zip(pieces, rates.tolist(), strict=True):
        piece.line = Line(0.0, 0.0, rate) if rate else ZERO
    fitted = rates.repeat(bounds[1:] - bounds[:-1]) + model.unfailed
    pull = table.failures / fitted
    lines = [line for _, line in model.newton(pieces, pull - model.exposure, pull / fitted)]
    return model.evaluate(lines if onset else [*lines, Line(0.0, 0.0, float(rates.min()) / 3)])


def _inner_edges(model: LineModel) -> list[Piece]:
    """Knots between failures, evenly spread and ever closer towards both ends."""
    size, time = model.rows.size, model.table.time
    even = round(size ** (1 / 3))
    rungs = {size * step // even for step in range(1, (even + 1) // 2)}
    rungs |= {round(size / 2 / _RUNG**power) for power in range(int(math.log(size, _RUNG)) + 1)}
    pieces = []
    for cut in sorted({*rungs, *(size - rung for rung in rungs)} - {0, size}):
        gap = model.rows.item(cut) - 1
        left, right = time.item(gap), time.item(gap + 1)
        # A spike on a failure near an end is best when it is twice as wide as their distance.
        knot = min(max((left + right) / 2, 2 * right - model.end), 2 * left - model.start)
        pieces.append(model.piece(ZERO, knot, gap))
    return pieces


def _onset(model: LineModel) -> list[Piece]:
    """A knot just before the first failure, if so long a wait says that the hazard starts at 0.

    Without it, the quadratic model would gain without limit from a hazard below 0 there.
    """
    time, rows = model.table.time, model.rows[:6].tolist()
    first, last, spacings = rows[0], rows[-1], len(rows) - 1
    if not model.exposure[:first].sum() * spacings > 4 * model.exposure[first + 1 : last + 1].sum():
        return []
    near = (time.item(last) - time.item(first)) / spacings
    usual = (time.item(model.rows.item(-1)) - time.item(first)) / model.rows.size
    knot = time.item(first) - 3 * max(near, usual)
    if knot <= model.start:
        return []
    gap = min(int(time.searchsorted(knot, side="right")), first) - 1
    return [model.piece(ZERO, knot, gap, _PINNED)]
