"""The smooth hazard of any sample, and what its reader should know."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from pyhazshape.base import naming
from pyhazshape.base.notes import doubt
from pyhazshape.base.products import dot
from pyhazshape.base.wording import figure, sentence
from pyhazshape.curves.models import MODELS
from pyhazshape.curves.piecewise import HazardCurve
from pyhazshape.curves.shapes import Shape
from pyhazshape.curves.smooth import SmoothCurve
from pyhazshape.estimators.estimate import Estimate, log_likelihood_of, split_end_atoms
from pyhazshape.samples.cells import Cells
from pyhazshape.samples.risk_table import RiskTable
from pyhazshape.samples.sample import Sample
from pyhazshape.samples.ties import REACH, too_coarse
from pyhazshape.smooth.hazards import SmoothHazard
from pyhazshape.smooth.model import SmoothModel, smooth_model

# A stretch with nobody at risk is worth a note from this share of the ages on.
_GAP = 0.05
# From this many times on, the log-likelihood is worth a quicker route.
_MANY = 20_000
# From the Bernstein coefficients of a cubic to those of its powers, from the lowest up.
_TO_POWERS = np.array([[1.0, -3, 3, -1], [0, 3, -6, 3], [0, 0, 3, -3], [0, 0, 0, 1]])
_ORDERS = np.arange(1, 5)


def smooth_lifetimes(sample: Sample, shape: Shape) -> Estimate:
    """The estimate, in which failures at the very start are an atom."""
    estimate, model = smooth_rate(sample, shape)
    table = sample.to_fit(pinpointed=False)
    estimate = split_end_atoms(table, start=leaves_start(model), end=False)[1].added_to(estimate)
    if model is not None:
        MODELS[estimate.curve] = model
    return estimate


def smooth_rate(sample: Sample, shape: Shape) -> tuple[Estimate, SmoothModel | None]:
    """The hazard without atoms, and its model. With no failure there is none, and the rate is 0."""
    table = sample.to_fit(pinpointed=False)
    if table.intervals is None and not table.failures[1:].any():
        edges = np.array([table.start, table.end])
        zero = SmoothCurve(edges, np.zeros((1, 4)))
        return Estimate(zero, 0.0), None
    model = smooth_model(sample)
    curve = SmoothCurve.of(SmoothHazard(model, shape.traits.direction))
    inner, _ = split_end_atoms(table, start=leaves_start(model), end=False)
    antimodes = {"increasing": curve.start, "decreasing": curve.end}
    antimodes["bathtub"] = float(np.mean(curve.bottom_step()))
    doubts = _doubts(table)
    for text in doubts:
        doubt(text, "one-failure-age")
    estimate = Estimate(
        curve,
        _log_likelihood(curve, inner),
        antimode=antimodes.get(str(shape.traits.direction)),
        optimality_gap=math.nan,
        converged=model.converged,
        notes=(*map(sentence, doubts), *_notes(model, table)),
    )
    return estimate, model


def leaves_start(model: SmoothModel | None) -> bool:
    """Whether failures at the start stay out of the rate. Rounded down, they are in it."""
    return model is None or model.rounding is None or not model.rounding.reach


def _log_likelihood(curve: HazardCurve, table: RiskTable) -> float:
    exact = _by_powers if _suits_powers(curve, table) else log_likelihood_of
    value = exact(curve, replace(table, intervals=None))
    if (spans := table.intervals) is None:
        return value
    totals = curve.cumulative_hazard(spans.right) - curve.cumulative_hazard(spans.left)
    # A span can be so narrow that its integral is lost to rounding.
    if (lost := ~(totals > 0)).any():
        totals[lost] = curve.hazard(spans.left[lost]) * (spans.right - spans.left)[lost]
    return value + dot(spans.count, np.log(-np.expm1(-totals.clip(1e-300))))


def _suits_powers(curve: HazardCurve, table: RiskTable) -> bool:
    """In powers, a steep piece would lose its digits, and a jump its side."""
    values = curve.coefficients
    if table.time.size <= _MANY or (values.max(axis=1) >= 1e3 * values.min(axis=1)).any():
        return False
    rows = table.time.searchsorted(curve.knots).clip(max=table.time.size - 1)
    return not (table.failures[rows] * (table.time[rows] == curve.knots)).any()


def _by_powers(curve: HazardCurve, table: RiskTable) -> float:
    """The log-likelihood of exact times, a piece at a time, so that they stay in the cache."""
    starts, widths = curve.edges[:-1], np.diff(curve.edges)
    rates = curve.coefficients @ _TO_POWERS
    totals = np.column_stack([curve.cumulative_hazard(starts), rates * widths[:, None] / _ORDERS])
    ends = [0, *table.time.searchsorted(starts[1:]).tolist(), table.time.size]
    # A unit that leaves has spent the cumulative hazard at that time, less that at its entry.
    leaving, value = table.at_risk - np.append(table.at_risk[1:], 0.0), 0.0
    leaving[0] -= table.at_risk[0]
    for piece, rows in enumerate(map(slice, ends, ends[1:])):
        x = (table.time[rows] - starts[piece]) / widths[piece]
        powers = np.array([np.ones(x.size), x, square := x * x, square * x, square * square])
        value += dot(table.failures[rows], np.log(rates[piece] @ powers[:-1]))
        value -= dot(leaving[rows], totals[piece] @ powers)
    return value


def _doubts(table: RiskTable) -> list[str]:
    if table.intervals is not None or np.count_nonzero(table.failures[1:]) > 1:
        return []
    cause = "there is only one failure"
    remedy = f"{naming.option('shape', 'constant')} gives the mean rate"
    if table.failures[1:].max() > 1:
        cause = "all the failures are at one age"
        remedy = f"if it was rounded, give {naming.name('rounding')} and {naming.name('step')}"
    return [f"{cause}, so the course of the smooth hazard is a guess: {remedy}"]


def _notes(model: SmoothModel, table: RiskTable) -> list[str]:
    found = []
    if model.dispersion > 1:
        found.append(
            f"From age to age the failures vary {figure(model.dispersion, None, 2)} times as much "
            "as chance allows, as they do when dates are booked in heaps. The smooth hazard and "
            "its intervals allow for that."
        )
    way = model.rounding if model.rounding and too_coarse(table.failures) else None
    if way is not None and not way.unit:
        spans = naming.either("hs.Lifetimes.from_intervals", "--left and --right")
        found.append(
            "The failures crowd at a few uneven ages, so the smooth hazard reads those as spans "
            f"that adjoin. If you know the spans, give them with {spans}."
        )
    elif way is not None:
        name = next(name for name, reach in REACH.items() if reach == way.reach)
        found.append(
            f"The times look rounded to steps of {figure(way.unit, None, 6)}, and the smooth "
            f"hazard reads them as {naming.option('rounding', name)} does. If they were rounded "
            f"another way, it is half a step off or more: say how with {naming.name('rounding')}."
        )
    if _are_wide(model.cells):
        found.append(
            "Most failures are known only to lie within a wide span of ages. A hump or a trough "
            "can hide in such spans, and the intervals of the hazard may then miss it."
        )
    failures, at_risk = model.cells.spread
    edges, seen = model.cells.edges, np.flatnonzero((at_risk > 0) | (failures > 0))
    gaps = edges[seen[1:]] - edges[seen[:-1] + 1]
    if gaps.size and gaps.max() > _GAP * (edges[-1] - edges[0]):
        first, last = edges[seen[gaps.argmax()] + 1], edges[seen[gaps.argmax() + 1]]
        found.append(
            f"No unit was at risk from about {figure(first)} to {figure(last)}, so the hazard "
            "there only joins its two sides, and the survival after it rests on that."
        )
    return found


def _are_wide(cells: Cells) -> bool:
    """Whether the usual failure lies in a span that holds over a quarter of all the failures."""
    failures = cells.spread[0]
    held = (cells.span_shares > 0) @ failures / failures.sum()
    return bool(cells.span_counts[held > 0.25].sum() > failures.sum() / 2)
