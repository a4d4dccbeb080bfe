"""Laws whose log cumulative hazard is a broken line in log time. With no break, a Weibull."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import interpolate, optimize

from pyhazshape.base.checks import Floats, Indices
from pyhazshape.base.errors import Unavailable
from pyhazshape.samples.lifetimes import Lifetimes
from pyhazshape.samples.rates import Rates

# A large sample's ages are pooled into this many cells.
_CELLS = 8000
# The largest log slope that counts as finite, and the slopes at which a contour is found.
_STEEPEST, _SLICES = 12.0, 33


@dataclass(frozen=True)
class Line:
    """``log H(t) = level + slopes[0] * log(t / unit)`` up to the first break, and so on."""

    level: float
    slopes: Floats
    unit: float
    log_likelihood: float
    #: The standard errors of the logarithms of the slopes.
    errors: Floats


class _Ages(NamedTuple):
    """How much of the way from the centre to each log age lies on each piece, and each one's log
    risk, which is -inf for the age 0."""

    basis: Floats
    scores: Floats

    def totals(self, theta: Floats) -> Floats:
        """The cumulative hazard at each."""
        return np.asarray(np.exp(theta[0] + self.scores + np.exp(theta[1:]) @ self.basis))

    def gradient(self, theta: Floats, pull: Floats) -> Floats:
        """Of a function whose derivatives in the logarithms of the `totals` are `pull`."""
        return np.append(pull.sum(), np.exp(theta[1:]) * (self.basis @ pull))


class Lines:
    """The likelihood of `data`, whose rows have these log risks, for lines with these `breaks`."""

    def __init__(self, data: Lifetimes | Rates, scores: Floats | None, breaks: Floats) -> None:
        self._breaks, self._rates = np.log(breaks), data if isinstance(data, Rates) else None
        if isinstance(data, Rates):
            left, right, weights, failed = data.start, data.end, data.deaths, data.deaths > 0
        else:
            left, right, weights, failed = data.time, data.ends, data.counts, data.event
        scores = np.zeros(left.size) if scores is None else scores
        logs, counts = np.log(right[failed]), weights[failed]
        self._centre, self._count = np.average(logs, weights=counts), float(counts.sum())
        self._spread = float(np.sqrt(np.average((logs - self._centre) ** 2, weights=counts)))
        self._spread = max(self._spread, float(np.log(right.max()) - self._centre) / 3)
        self._spread = self._spread if self._spread > 1e-13 else 1.0  # Not the rounding of a tie.
        spans = left < right
        self._span_counts = weights[spans]
        self._spans = [self._ages(end[spans], scores[spans]) for end in (left, right)]
        if not isinstance(data, Rates):
            risks = weights * np.exp(scores)
            self._exits = self._exposed(left, risks)
            self._entries = self._exposed(left[:0] if data.entry is None else data.entry, risks)
            exact = ~spans[failed]
            self._sum_exact(logs[exact], counts[exact], scores[failed][exact])

    def fit(self, start: Line | None = None) -> Line:
        """The maximum, or `Unavailable` if there is none."""
        size = self._breaks.size + 1
        first = np.zeros(size + 1)
        if start is not None:
            first[:] = [start.level, *[np.log(start.slopes[0] * self._spread)] * size]
        elif self._rates is None:
            first[0] = self._first_level(first)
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
        if start is None and (errors[0] == np.inf or abs(best[1]) > _STEEPEST):
            raise Unavailable(
                "these data do not determine a Weibull's shape: it needs failures that are known "
                "to lie at two different ages"
            )
        return Line(best[0], np.exp(best[1:]) / self._spread, np.exp(self._centre), value, errors)

    def contour(self, line: Line, drop: float) -> tuple[Floats, Floats]:
        """The shapes and the log scales of the Weibulls whose log-likelihood is `drop` below that
        of the likeliest `line`. The extremes of any life among them are its profile limits.

        At each slope the likelihood is concave in the level, so it meets that height twice.
        """
        least, slope = (
            (drop - line.log_likelihood) / self._count,
            np.log(line.slopes[0] * self._spread),
        )
        step = np.sqrt(2 * drop / self._count)

        def excess(level: float, slope: float) -> float:
            return min(self._cost(np.array([level, slope]))[0] - least, 1e300)

        def best(slope: float) -> tuple[float, float]:
            start = line.level if self._rates else self._first_level(np.array([0.0, slope]))
            found = optimize.minimize_scalar(excess, (start, start + step), args=(slope,))
            return found.x, found.fun

        with np.errstate(all="ignore"):
            ends = [_root(lambda s: best(s)[1], slope, way * step, _STEEPEST) for way in (-1, 1)]
            # Near the two ends the level goes as a square root, which this spacing makes smooth.
            angles, fine = np.linspace(0, np.pi, _SLICES), np.linspace(0, np.pi, 30 * _SLICES)
            slopes, levels = (np.interp(np.cos(x), [-1, 1], ends) for x in (angles, fine)), []
            for one in next(slopes):
                middle, at = best(one)[0], partial(excess, slope=one)
                levels.append([_root(at, middle, way * step, 1e300) for way in (-1, 1)])
        shapes = np.exp(next(slopes)) / self._spread
        scales = self._centre - interpolate.CubicSpline(angles, levels)(fine).T / shapes
        return np.tile(shapes, 2), scales.ravel()

    def _first_level(self, theta: Floats) -> float:
        """That at which a line with these slopes expects about as many failures as there were."""
        return float(np.log(self._count / (self._exits.totals(theta).sum() or 1.0)).clip(-700, 700))

    def _basis(self, logs: Floats) -> Floats:
        edges = np.concatenate([[-np.inf], self._breaks, [np.inf]])[:, None]
        parts = np.clip(logs, edges[:-1], edges[1:]) - np.clip(self._centre, edges[:-1], edges[1:])
        return np.asarray(parts / self._spread)

    def _ages(self, t: Floats, scores: Floats) -> _Ages:
        return _Ages(self._basis(np.log(np.where(t > 0, t, 1.0))), np.where(t > 0, scores, -np.inf))

    def _exposed(self, t: Floats, risks: Floats) -> _Ages:
        """Ages whose totals add up to those of these ages, each times its risk."""
        logs, risks = np.log(t[seen := t > 0]), risks[: t.size][seen]
        if logs.size > 4 * _CELLS and logs.min() < logs.max():
            logs, risks = _pooled(logs, risks, self._breaks)
        with np.errstate(divide="ignore"):
            return _Ages(self._basis(logs), np.log(risks))

    def _sum_exact(self, logs: Floats, counts: Floats, scores: Floats) -> None:
        """A line is straight on each piece, so exact failures count only by their number there and
        their mean log time."""
        piece, size = _piece_of(logs, self._breaks), self._breaks.size + 1
        self._exact = np.bincount(piece, counts, size)
        apart = np.bincount(piece, counts * (logs - self._centre), size)
        means = self._centre + apart / np.where(self._exact > 0, self._exact, 1.0)
        self._exact_basis = self._basis(means) @ self._exact
        self._exact_rest = float(np.sum(counts * (scores - logs - np.log(self._spread))))

    def _cost(self, theta: Floats) -> tuple[float, Floats]:
        """Minus the log-likelihood a failure, in the level and the log slopes, and its gradient."""
        value, gradient = (
            self._of_lifetimes(theta) if self._rates is None else self._of_rates(theta)
        )
        if not np.isfinite(value + gradient.sum()):
            return np.inf, np.zeros(theta.size)
        return -value / self._count, -gradient / self._count

    def _of_lifetimes(self, theta: Floats) -> tuple[float, Floats]:
        rises, failures = np.exp(theta[1:]) * self._exact_basis, self._exact.sum()
        value = failures * theta[0] + rises.sum() + self._exact @ theta[1:] + self._exact_rest
        gradient = np.append(failures, rises + self._exact)
        for ages, sign in ((self._entries, 1.0), (self._exits, -1.0)):
            if ages.scores.size:
                value += sign * (totals := ages.totals(theta)).sum()
                gradient += sign * ages.gradient(theta, totals)
        if (counts := self._span_counts).size:
            left, right = (ages.totals(theta) for ages in self._spans)
            value += counts @ np.log(-np.expm1(left - right))
            pull = counts / np.expm1(right - left)
            gradient += self._spans[1].gradient(theta, np.where(pull > 0, pull * right, 0.0))
            gradient -= self._spans[0].gradient(theta, pull * left)
        return value, gradient

    def _of_rates(self, theta: Floats) -> tuple[float, Floats]:
        rates, (starts, ends) = self._rates, self._spans
        assert rates is not None
        left, right, died = starts.totals(theta), ends.totals(theta), rates.deaths > 0
        share = rates.exposure / (rates.end - rates.start)
        expected = share * (right - left)
        value = rates.deaths[died] @ np.log(expected[died]) - expected.sum()
        pull = share * (np.divide(rates.deaths, expected, out=0 * share, where=died) - 1)
        return value, ends.gradient(theta, pull * right) - starts.gradient(theta, pull * left)

    def _curvature(self, theta: Floats) -> Floats:
        steps = 1e-5 * np.eye(theta.size)
        rows = np.array([self._cost(theta + h)[1] - self._cost(theta - h)[1] for h in steps])
        return (rows + rows.T) / 4e-5


def _root(excess: Callable[[float], float], inside: float, step: float, most: float) -> float:
    """Where `excess` passes 0, going from `inside` by steps that double, but not past `most`."""
    if excess(inside) >= 0:
        return inside
    while excess(outside := min(max(inside + step, -most), most)) < 0:
        if abs(outside) == most:
            return outside
        inside, step = outside, 2 * step
    return float(optimize.brentq(excess, inside, outside, xtol=1e-7 * abs(step)))


def _piece_of(logs: Floats, breaks: Floats) -> Indices:
    return np.asarray(sum((logs > one for one in breaks), np.zeros(logs.size, np.intp)))


def _pooled(logs: Floats, weights: Floats, breaks: Floats) -> tuple[Floats, Floats]:
    """For each narrow cell between the breaks, two points with its weight, mean and variance.

    A sum of exponentials then errs only by the cube of the width, far below the fit's tolerance.
    """
    low, width = logs.min(), np.ptp(logs) / _CELLS
    steps = (logs - low) / width
    whole = steps.astype(np.intp)
    cells, within = whole + _piece_of(logs, breaks), steps - whole
    total, first, second = (np.bincount(cells, weights * x) for x in (1.0, within, within * within))
    origins = np.zeros(total.size)
    origins[cells], held = whole, total > 0
    mean = first[held] / total[held]
    deviation = np.sqrt(np.maximum(second[held] / total[held] - mean * mean, 0.0))
    points = origins[held] + mean + np.array([-deviation, deviation])
    return low + width * points.ravel(), np.tile(total[held] / 2, 2)
