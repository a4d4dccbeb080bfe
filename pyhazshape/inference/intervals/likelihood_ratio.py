"""Invert the likelihood ratio for the value of a step hazard at one point."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq
from scipy.special import chdtri

from pyhazshape.base.checks import Floats, Indices
from pyhazshape.curves.hazard_fit import HazardFit, shape_of
from pyhazshape.inference import critical_values
from pyhazshape.samples.risk_table import RiskTable
from pyhazshape.solvers.steps import pool, split_losses, step_log_likelihood

# A turn counts as possible up to this many times the chi-squared critical value.
_TURN = 2


class _Side(NamedTuple):
    """An arm, and for each time the critical value on it: none above 0 if it cannot lie there.

    A falling arm is a rising one on a reversed clock, which has the `sign` -1.
    """

    sign: int
    clock: Floats
    counts: Floats
    critical: NDArray[np.floating]


def step_bounds(fit: HazardFit, table: RiskTable, t: Floats, level: float) -> Floats:
    """The least and the greatest rate at each time that some arm does not reject."""
    plain = critical_values.monotone_ratio(level)
    estimate, points = fit.hazard(t), table.exposure_until(t)
    bounds = np.array([estimate, estimate])
    # The theory fails at a turn, where the hazard is flat. The larger chi-squared value holds.
    sides = _sides(fit, table, t, plain, float(chdtri(1, 1 - level))) if t.size else ()
    for sign, clock, counts, critical in sides:
        if (rows := np.flatnonzero(critical > 0)).size:
            arm = RisingArm(sign * clock[::sign], counts[::sign])
            for row in rows:
                bounds[:, row] = arm.widen(bounds[:, row], sign * points[row], critical[row])
    return bounds


def _sides(
    fit: HazardFit, table: RiskTable, t: Floats, plain: float, at_turn: float
) -> Iterator[_Side]:
    rows = (table.failures > 0) & ~np.isin(table.time, fit.curve.atom_times)
    times, counts = table.time[rows], table.failures[rows]
    ages = np.concatenate([[table.start], times, [table.end]])
    clock = table.exposure_until(ages)
    if (shape := shape_of(fit)).has_hump:
        # Each arm ends in the top piece, taken whole.
        first, last = times.searchsorted(fit.curve.top_step())
        top, steps = counts[first : last + 1].sum(), fit.curve.coefficients[:, 0]
        pieces = fit.curve.edges.searchsorted(t, side="right") - 1
        critical = np.where(np.abs(pieces - steps.argmax()) <= 2, at_turn, plain)
        up, down = np.append(counts[:first], top), np.append(top, counts[last + 1 :])
        yield _Side(1, clock[np.r_[: first + 2, last + 1]], up, critical * (t < times[first]))
        yield _Side(
            -1, np.append(clock[first + 1], clock[last + 1 :]), down, critical * (t > times[last])
        )
    elif shape.has_trough and shape.antimode is None:
        # The turn is estimated too, so every split has its say, less the likelihood that it loses.
        ratios = 2 * split_losses(counts, np.maximum(np.diff(clock), clock[-1] * 1e-17))
        possible = np.flatnonzero(ratios < _TURN * at_turn)
        turning = (t >= ages[possible[0]]) & (t <= ages[possible[-1] + 1])
        critical = np.where(
            turning, at_turn, min(plain * (1 + 2 / max(counts.sum(), 1) ** 0.5), at_turn)
        )
        for split in np.argsort(ratios)[: np.count_nonzero(ratios < at_turn)]:
            left = critical - ratios[split]
            yield _Side(1, clock[split:], counts[split:], left * (t > ages[split]))
            yield _Side(-1, clock[: split + 2], counts[:split], left * (t < ages[split + 1]))
    else:
        assert fit.antimode is not None
        inner = table.start < fit.antimode < table.end
        before, after = times.searchsorted(fit.antimode), times.searchsorted(fit.antimode, "right")
        first, stop = (after, before) if inner else (before, after)
        yield _Side(1, clock[first:], counts[first:], plain * (t >= fit.antimode))
        yield _Side(-1, clock[: stop + 2], counts[:stop], plain * (t <= fit.antimode))


def first_rejected(excess: Callable[[float], float], centre: float, step: float) -> float:
    """The rate at whose logarithm `excess` passes 0, from `centre` in the direction of `step`."""
    while (inside := excess(centre + step) < 0) and abs(step) < 100:
        step *= 2
    return math.exp(step * math.inf if inside else brentq(excess, centre, centre + step))


class RisingArm:
    """Failures on a clock of accumulated exposure, under a rate that starts at 0 and never falls.

    `clock` holds the start, the place of each of the `counts`, and the end.
    """

    def __init__(self, clock: Floats, counts: Floats) -> None:
        self._clock, self._counts = clock, np.append(0.0, counts)
        # Failures closer than the clock's rounding get the least exposure that it can show.
        self._least = max(abs(clock[0]), abs(clock[-1]), 1e-200) * 1e-17
        self._first, self._block_counts, self._spans = self._pool(self._counts, clock)
        rates = self._block_counts / self._spans
        self._best = step_log_likelihood(self._block_counts, self._spans, rates)

    def widen(self, bounds: Floats, point: float, critical: float) -> tuple[float, float]:
        """Take in the rates at `point` whose twice log-likelihood ratio is at most `critical`."""
        (low, high), (ratio, rate) = bounds, self._ratio(point)
        # A rate of 0 has no logarithm, and one this small loses next to nothing.
        centre = math.log(rate or 1e-9 * critical / (self._clock[-1] - point + self._least))

        def excess(log_rate: float) -> float:
            return ratio(log_rate) - critical

        if low > 0 and (rate <= low or ratio(math.log(low)) < critical):
            low = first_rejected(excess, centre, -1.0) if rate else 0.0
        if rate >= high or ratio(math.log(high)) < critical:
            high = first_rejected(excess, centre, 1.0)
        return low, high

    def _ratio(self, point: float) -> tuple[Callable[[float], float], float]:
        """Twice the log-likelihood ratio for each log rate at `point`, and the free fit's rate.

        Given the rate there, the best fit is the two separate fits on its left and right,
        clipped at that rate. They differ from the free fit only in the block around the point.
        """
        split = int(self._clock[:-1].searchsorted(point, side="right"))
        block = max(int(self._first.searchsorted(split - 1, side="right")) - 1, 0)
        start = self._first[block]
        stop = self._first[block + 1] if block + 1 < self._first.size else self._counts.size
        _, *left = self._pool(self._counts[start:split], np.append(self._clock[start:split], point))
        _, *right = self._pool(
            np.append(0.0, self._counts[split:stop]),
            np.append(point, self._clock[split : stop + 1]),
        )
        counts, spans = (
            np.concatenate([whole[:block], before, after, whole[block + 1 :]])
            for whole, before, after in zip(
                (self._block_counts, self._spans), left, right, strict=True
            )
        )
        rates, on_left = counts / spans, np.arange(counts.size) < block + left[0].size

        def ratio(log_rate: float) -> float:
            rate = math.exp(log_rate)
            clipped = np.where(on_left, np.minimum(rates, rate), np.maximum(rates, rate))
            return 2 * float(self._best - step_log_likelihood(counts, spans, clipped))

        return ratio, float(self._block_counts[block] / self._spans[block])

    def _pool(self, counts: Floats, clock: Floats) -> tuple[Indices, Floats, Floats]:
        return pool(counts, np.maximum(np.diff(clock), self._least), increasing=True)
