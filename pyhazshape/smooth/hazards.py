"""The estimate and the draws of a smooth model, as log hazards at a grid of ages."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pyhazshape.base.checks import Floats
from pyhazshape.samples.cells import YOUNGEST
from pyhazshape.smooth.draws import draw_log_hazards
from pyhazshape.smooth.likelihood import Derivatives
from pyhazshape.smooth.model import SmoothModel
from pyhazshape.smooth.shaping import in_direction
from pyhazshape.smooth.splines import AXIS

#: The grid has a second age at each jump, which is this many times the first.
JUST_AFTER = 1 + 1e-12
# Where the data hold next to no information, a row counts as at most this far from the mean.
_FAR = 10.0


@dataclass(frozen=True, eq=False)
class SmoothHazard:
    """The hazard of a `model`, kept to a `direction` if there is one."""

    model: SmoothModel
    direction: str | None = None

    @cached_property
    def ages(self) -> Floats:
        """The ends of the data, the middle of each cell, and both sides of each jump.

        Before the first of them, the hazard is level.
        """
        cells, jumps = self.model.cells, np.array([jump.age for jump in self.model.likely_jumps])
        ages = np.concatenate([cells.edges[[0, -1]], cells.ages, jumps, jumps * JUST_AFTER])
        return np.unique(ages.clip(YOUNGEST * self.model.splines.first))

    def estimate(self) -> Floats:
        """The mean of the rival fits."""
        logs = self.model.weights @ self._directed(self._fitted)
        return np.asarray(self._directed(logs[None])[0])  # A mean of bathtubs need not be one.

    def best_factor(self, integrals: Floats) -> float:
        """That which makes the data likeliest, for a hazard with these integrals over the cells.

        With exact times, the hazard then expects as many failures as there were.
        """
        logs, level = np.log(integrals.clip(1e-300))[None], 0.0
        for _ in range(200):
            found = Derivatives.at(self.model.cells, logs + level)
            step = found.score.sum() / found.of_level().sum()
            level += np.log1p(np.clip(step, -0.99, 100))
            if abs(step) < 1e-10:
                break
        return float(np.exp(level))

    def bend(self) -> float:
        """How the estimate goes on past the data, from 1 for a Weibull to 0 for a Gompertz."""
        return float(self.model.weights @ self.model.splines.bends(self.ages[-1])[AXIS])

    def draws(self, count: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """A row of log hazards for each draw, and the `bend` of each."""
        logs, axes = draw_log_hazards(self.model, self.ages, count, rng)
        return self._directed(logs), self.model.splines.bends(self.ages[-1])[axes]

    @cached_property
    def _fitted(self) -> Floats:
        return self.model.log_hazards(self.ages)

    @cached_property
    def _mean(self) -> Floats:
        return np.asarray(self.model.weights @ self._fitted)

    @cached_property
    def _weights(self) -> Floats:
        """The information that the data hold at each age, and a little where they hold none."""
        cells = self.model.cells
        places = self.ages.searchsorted(cells.ages)
        logs = self._mean[places] + np.log(np.diff(cells.edges))
        each = Derivatives.at(cells, logs[None]).of_level()[0].clip(0)
        weights = np.bincount(places, each, self.ages.size)
        return np.asarray(weights / weights.sum() + 1e-9)

    def _directed(self, logs: Floats) -> Floats:
        """Each row in the direction, and scaled to expect as many failures as it did."""
        if self.direction is None:
            return logs
        directed, usual = in_direction(logs, self._weights, self.direction), self._mean
        before, after = (
            np.exp((rows - usual).clip(-_FAR, _FAR)) @ self._weights for rows in (logs, directed)
        )
        return np.asarray(directed + np.log(before / after)[:, None])
