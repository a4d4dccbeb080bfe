"""Invert the likelihood ratio for the value of a monotone rate at one point."""

import math

import numpy as np
from scipy.optimize import brentq

from pyhazshape.data.checks import Floats, Indices
from pyhazshape.solvers.steps import pool


class RisingArm:
    """Failures on a clock of accumulated exposure, under a rate that does not fall up to `end`."""

    def __init__(self, clock: Floats, counts: Floats, end: float) -> None:
        self._clock, self._counts = np.append(clock, end), counts
        # Failures closer than the clock's rounding get the least exposure that it can show.
        self._least = max(abs(clock[0]), abs(end)) * 1e-17
        self._first, self._block_counts, self._spans = self._pool(counts, self._clock)
        rates = self._block_counts / self._spans
        self._best = float(self._block_counts @ (np.log(rates) - 1))

    def interval(self, point: float, critical: float) -> tuple[float, float]:
        """The rates at `point` for which twice the log-likelihood ratio is at most `critical`.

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

        def excess(log_rate: float) -> float:
            rate = math.exp(log_rate)
            clipped = np.where(on_left, np.minimum(rates, rate), np.maximum(rates, rate))
            return 2 * (self._best - float(counts @ np.log(clipped) - spans @ clipped)) - critical

        centre = math.log(self._block_counts[block] / self._spans[block])
        ends = []
        for step in (-1.0, 1.0):
            while excess(centre + step) < 0 and abs(step) < 100:
                step *= 2
            bounded = excess(centre + step) >= 0
            ends.append(
                math.exp(brentq(excess, centre, centre + step) if bounded else step * math.inf)
            )
        return ends[0], ends[1]

    def _pool(self, counts: Floats, clock: Floats) -> tuple[Indices, Floats, Floats]:
        return pool(counts, np.maximum(np.diff(clock), self._least), increasing=True)
