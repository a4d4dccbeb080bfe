"""Laws whose log cumulative hazard is a broken line in log time. With no break, a Weibull."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import optimize

from pyhazshape.base.checks import Floats
from pyhazshape.base.errors import Unavailable, attempt
from pyhazshape.curves.hazard_fit import HazardFit, sample_of
from pyhazshape.samples.lifetimes import Lifetimes, from_columns
from pyhazshape.samples.rates import Rates

# The shares of the failures at which the line may break, from the numbers of failures shown.
_BREAKS = ((60, (0.12, 0.45, 0.8)), (24, (0.25, 0.7)), (6, (0.5,)), (0, ()))
# Bartlett's factor for exact times and for intervals, set by simulation.
_BARTLETT = (1.5, 0.5)
_ROUNDED = (
    "The times look rounded, so they are read in the way that suits a Weibull best, and the "
    "interval allows for the other ways."
)


@dataclass(frozen=True)
class Line:
    """``log H(t) = level + slopes[0] * log(t / unit)`` up to the first break, and so on."""

    level: float
    slopes: Floats
    unit: float
    log_likelihood: float
    #: The standard errors of the logarithms of the slopes.
    errors: Floats


class Lines:
    """The likelihood of `data`, whose rows have these log risks, for lines with these `breaks`."""

    def __init__(self, data: Lifetimes | Rates, scores: Floats | None, breaks: Floats) -> None:
        self._breaks, self._rates = np.log(breaks), data if isinstance(data, Rates) else None
        if isinstance(data, Rates):
            entry, left, right, self._weights = data.start, data.end, data.end, data.deaths
            self._failed = data.deaths > 0
        else:
            entry = np.zeros(len(data)) if data.entry is None else data.entry
            left, right = data.time, data.ends
            self._weights = data.counts
            self._failed = data.event
        self._scores = np.zeros(left.size) if scores is None else scores
        self._exact, self._spans = self._failed & (left == right), left < right
        logs, counts = np.log(right[self._failed]), self._weights[self._failed]
        self._centre, self._count = np.average(logs, weights=counts), float(counts.sum())
        every = np.log(right[right > 0])
        self._spread = float(np.sqrt(np.average((logs - self._centre) ** 2, weights=counts)))
        self._spread = max(self._spread, float(every.max() - self._centre) / 3)
        self._spread = self._spread if self._spread > 1e-13 else 1.0  # Not the rounding of a tie.
        self._ends = [(self._basis(end), end > 0) for end in (entry, left, right)]
        self._log_times = np.log(left[self._exact])
        self._piece = self._breaks.searchsorted(self._log_times)

    def fit(self, start: Line | None = None) -> Line:
        """The maximum, or `Unavailable` if there is none."""
        size = self._breaks.size + 1
        first = np.zeros(size + 1)
        if start is None:
            first[0] = np.log(self._count / (self._weights @ self._totals(first)[1] or 1.0))
            first[0] *= self._rates is None
        else:
            first[:] = [start.level, *[np.log(start.slopes[0] * self._spread)] * size]
        with np.errstate(all="ignore"):
            best = optimize.minimize(self._cost, first, jac=True, options={"gtol": 1e-7}).x
            curvature = self._curvature(best)
            if start is None and np.isfinite(curvature).all():
                step = np.linalg.lstsq(curvature, self._cost(best)[1])[0]
                best -= step * (np.abs(step).max() < 1e-3)
            value = -self._cost(best)[0] * self._count
        errors = np.full(size, np.inf)
        if np.isfinite(curvature).all() and np.linalg.eigvalsh(curvature)[0] > 1e-6:
            errors = np.sqrt(np.linalg.inv(curvature).diagonal()[1:] / self._count)
        if start is None and (errors[0] == np.inf or abs(best[1]) > 12):
            raise Unavailable(
                "these data do not determine a Weibull's shape: it needs failures that are known "
                "to lie at two different ages"
            )
        return Line(best[0], np.exp(best[1:]) / self._spread, np.exp(self._centre), value, errors)

    def _basis(self, t: Floats) -> Floats:
        """How much of the way from the centre to each log time lies on each piece."""
        edges = np.concatenate([[-np.inf], self._breaks, [np.inf]])[:, None]
        logs = np.log(np.where(t > 0, t, 1.0))
        parts = np.clip(logs, edges[:-1], edges[1:]) - np.clip(self._centre, edges[:-1], edges[1:])
        return np.asarray(parts / self._spread)

    def _totals(self, theta: Floats) -> list[Floats]:
        slopes, level = np.exp(theta[1:]), theta[0] + self._scores
        return [
            np.exp(np.where(seen, level + slopes @ basis, -np.inf)) for basis, seen in self._ends
        ]

    def _cost(self, theta: Floats) -> tuple[float, Floats]:
        """Minus the log-likelihood a failure, in the level and the log slopes, and its gradient."""
        entry, left, right = self._totals(theta)
        slopes, weights, exact, spans = np.exp(theta[1:]), self._weights, self._exact, self._spans
        gradient = np.zeros(theta.size)
        if (rates := self._rates) is not None:
            share = rates.exposure / (rates.end - rates.start)
            expected = share * (left - entry)
            value = weights[exact] @ np.log(expected[exact]) - expected.sum()
            pull = share * (np.divide(weights, expected, out=0 * weights, where=exact) - 1)
            pulls = [-pull * entry, pull * left, 0 * right]
        else:
            mass = (right - left)[spans]
            logs = theta[0] + self._scores[exact] + (slopes @ self._ends[1][0])[exact]
            logs += theta[1:][self._piece] - np.log(self._spread) - self._log_times
            value = weights[exact] @ logs + weights[spans] @ np.log(-np.expm1(-mass))
            value -= weights @ (left - entry)
            pull = np.zeros(weights.size)
            pull[spans] = weights[spans] / np.expm1(mass)
            pulls = [
                weights * entry,
                weights * (exact - left) - pull * left,
                np.where(pull > 0, pull * right, 0.0),
            ]
            gradient[1:] = np.bincount(self._piece, weights[exact], slopes.size)
        for (basis, _), pull in zip(self._ends, pulls, strict=True):
            gradient += np.append(pull.sum(), slopes * (basis @ pull))
        if not np.isfinite(value + gradient.sum()):
            return np.inf, np.zeros(theta.size)
        return -value / self._count, -gradient / self._count

    def _curvature(self, theta: Floats) -> Floats:
        steps = 1e-5 * np.eye(theta.size)
        rows = np.array([self._cost(theta + h)[1] - self._cost(theta - h)[1] for h in steps])
        return (rows + rows.T) / 4e-5


class Tested(NamedTuple):
    """The likeliest line first, then that of each other way in which the times may have been
    rounded; the likeliest broken line, with its test; and notes."""

    lines: list[Line]
    broken: Line | None
    statistic: float
    df: int
    notes: tuple[str, ...]


def line_and_test(fit: HazardFit) -> Tested:
    """Rounding is no sign against a Weibull, so the test takes the spans that suit one best."""
    if not fit.n_events:
        raise Unavailable("no unit failed, so no Weibull fits")
    sample = sample_of(fit)
    given, scores = sample.rows("compare_weibull")
    data, notes = (given, ()) if isinstance(given, Rates) else _as_weibull_takes(given, fit)
    lines = [tested := Lines(data, scores, np.empty(0)).fit()]
    spans = [] if fit.curve.discrete else sample.unrounded()
    if readings := _likeliest_first(spans, scores):
        data, tested = readings[0]
    if readings and sample.is_coarse:
        lines, notes = [line for _, line in readings], (_ROUNDED,)
    broken, statistic = _broken(data, scores, tested), math.nan
    df = 0 if broken is None else broken.slopes.size - 1
    if broken is not None:
        gain = max(broken.log_likelihood - tested.log_likelihood, 0.0)
        pieces = fit.n_events * np.diff([0, *_shares(fit.n_events), 1])
        excess = _BARTLETT[isinstance(data, Rates) or data.right is not None]
        statistic = float(2 * gain / (1 + excess * np.sum(1 / pieces) / (pieces.size - 1)))
    return Tested(lines, broken, statistic, df, notes)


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


def _likeliest_first(spans: list[Lifetimes], scores: Floats | None) -> list[tuple[Lifetimes, Line]]:
    found = [(one, attempt(Lines(one, scores, np.empty(0)).fit)) for one in spans]
    fitted = [(one, line) for one, line in found if isinstance(line, Line)]
    return sorted(fitted, key=lambda pair: -pair[1].log_likelihood)


def _broken(data: Lifetimes | Rates, scores: Floats | None, line: Line) -> Line | None:
    """The likeliest line with as many breaks as the data can bear, if that is any."""
    if isinstance(data, Rates):
        ends, counts, ages = data.end, data.deaths, data.end
    else:
        ends, counts = data.ends[data.event], data.counts[data.event]
        ages = np.unique(np.append(ends, data.time[data.event & (data.time > 0)]))
    shares = _shares(data.n_events)
    breaks = np.unique(np.quantile(ends, shares, weights=counts, method="inverted_cdf"))
    breaks = np.unique(breaks.clip(*ages[[1, -2]])) if ages.size > 2 else breaks[:0]
    return Lines(data, scores, breaks).fit(line) if breaks.size else None


def _shares(failures: float) -> tuple[float, ...]:
    return next(shares for least, shares in _BREAKS if failures >= least)
