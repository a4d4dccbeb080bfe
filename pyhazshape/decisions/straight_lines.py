"""Laws whose log cumulative hazard is a broken line in log time. With no break, a Weibull."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import optimize

from pyhazshape.base.checks import Floats
from pyhazshape.base.errors import Unavailable
from pyhazshape.samples.lifetimes import Lifetimes
from pyhazshape.samples.rates import Rates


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
