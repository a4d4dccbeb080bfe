"""The straight line of a Weibull plot, and its test against a broken one."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from pyhazshape.base.checks import Floats
from pyhazshape.base.errors import Unavailable, attempt
from pyhazshape.curves.hazard_fit import HazardFit, sample_of
from pyhazshape.samples.lifetimes import Lifetimes, from_columns
from pyhazshape.samples.rates import Rates
from pyhazshape.solvers.log_lines import Line, Lines

# The shares of the failures at which the line may break, from the numbers of failures shown.
_BREAKS = ((60, (0.12, 0.45, 0.8)), (24, (0.25, 0.7)), (6, (0.5,)), (0, ()))
# Bartlett's factor for exact times and for intervals, set by simulation.
_BARTLETT = (1.5, 0.5)
_ROUNDED = (
    "The times look rounded, so they are read in the way that suits a Weibull best, and the "
    "interval allows for the other ways."
)


class Tested(NamedTuple):
    """The likeliest line first, then that of each other way in which the times may have been
    rounded; the likeliest broken line, with its test; and notes."""

    lines: list[Line]
    broken: Line | None
    statistic: float
    df: int
    notes: tuple[str, ...]


class Reading(NamedTuple):
    """One way to read the times, with the log risks of its rows, and its likeliest line."""

    data: Lifetimes | Rates
    scores: Floats | None
    line: Line


def readings_of(fit: HazardFit) -> tuple[list[Reading], Reading, tuple[str, ...]]:
    """Those that the estimate and its intervals allow for, with the likeliest first; that which is
    tested; and notes. Rounding is no sign against a Weibull, so the test takes the spans that suit
    one best."""
    if not fit.n_events:
        raise Unavailable("no unit failed, so no Weibull fits")
    sample = sample_of(fit)
    given, scores = sample.rows("compare_weibull")
    data, notes = (given, ()) if isinstance(given, Rates) else _as_weibull_takes(given, fit)
    written = Reading(data, scores, Lines(data, scores, np.empty(0)).fit())
    rounded = _likeliest_first([] if fit.curve.discrete else sample.unrounded(), scores)
    if rounded and sample.is_coarse:
        return rounded, rounded[0], (_ROUNDED,)
    return [written], [*rounded, written][0], notes


def region(fit: HazardFit, z: float) -> tuple[Floats, Floats]:
    """The shapes and the log scales on the edge of the likelihood-ratio region, for the normal
    quantile `z`. Each way of rounding reaches as far as its likelihood leaves room."""
    readings = readings_of(fit)[0]
    least = readings[0].line.log_likelihood - max(z * z / 2, 1e-7)  # At z = 0 it is a point.
    contours = [
        Lines(data, scores, np.empty(0)).contour(line, line.log_likelihood - least)
        for data, scores, line in readings
        if line.log_likelihood > least
    ]
    shapes, log_scales = np.concatenate(contours, axis=1)
    return shapes, log_scales


def line_and_test(fit: HazardFit) -> Tested:
    readings, (data, scores, tested), notes = readings_of(fit)
    broken, statistic = _broken(data, scores, tested), math.nan
    df = 0 if broken is None else broken.slopes.size - 1
    if broken is not None:
        gain = max(broken.log_likelihood - tested.log_likelihood, 0.0)
        pieces = fit.n_events * np.diff([0, *_shares(fit.n_events), 1])
        excess = _BARTLETT[isinstance(data, Rates) or data.right is not None]
        statistic = float(2 * gain / (1 + excess * np.sum(1 / pieces) / (pieces.size - 1)))
    return Tested([one.line for one in readings], broken, statistic, df, notes)


def _as_weibull_takes(data: Lifetimes, fit: HazardFit) -> tuple[Lifetimes, tuple[str, ...]]:
    """With intervals for failures that a Weibull cannot have, and notes that say so."""
    left, right = data.time, data.ends
    notes: tuple[str, ...] = ()
    if fit.curve.discrete:
        steps = np.append(0.0, fit.curve.atom_times)
        left = np.where(data.event, steps[(steps.searchsorted(left) - 1).clip(0)], left)
        left = left if data.entry is None else np.maximum(left, data.entry)
        notes = ("A failure at a step counts as one since the step before.",)
    if (at_zero := data.event & (right == 0)).any():
        if not right.any():
            raise Unavailable("every time is 0, so no Weibull fits")
        first = right[right > 0].min()
        right = np.where(at_zero, first, right)
        notes += (f"No Weibull fails at age 0, so such failures count as ones before {first:g}.",)
    return from_columns(left, data.event, data.entry, data.weights, right), notes


def _likeliest_first(spans: list[Lifetimes], scores: Floats | None) -> list[Reading]:
    found = [(one, attempt(Lines(one, scores, np.empty(0)).fit)) for one in spans]
    fitted = [Reading(one, scores, line) for one, line in found if isinstance(line, Line)]
    return sorted(fitted, key=lambda reading: -reading.line.log_likelihood)


def _broken(data: Lifetimes | Rates, scores: Floats | None, line: Line) -> Line | None:
    """The likeliest line with as many breaks as the data can bear, if that is any."""
    if isinstance(data, Rates):
        ends, counts, ages = data.end, data.deaths, data.end
    else:
        ends, counts = data.ends[data.event], data.counts[data.event]
        starts = data.time[data.event & (data.time > 0) & (data.time < data.ends)]
        ages = np.unique(np.append(ends, starts))
    shares = _shares(data.n_events)
    weights = None if (counts == 1).all() else counts  # With weights, it would sort them all.
    breaks = np.unique(np.quantile(ends, shares, weights=weights, method="inverted_cdf"))
    breaks = np.unique(breaks.clip(*ages[[1, -2]])) if ages.size > 2 else breaks[:0]
    return Lines(data, scores, breaks).fit(line) if breaks.size else None


def _shares(failures: float) -> tuple[float, ...]:
    return next(shares for least, shares in _BREAKS if failures >= least)
