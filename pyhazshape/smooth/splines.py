"""The rival models: a cubic spline for the log hazard on one of four axes of age, and its prior.

Past either end of its knots a spline is a straight line. So a stiff one is a Weibull on the axis
``log t``, and a Gompertz on the axis ``t``. docs/smooth-method.md says how the prior was chosen.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from pyhazshape.base.checks import Floats, Indices
from pyhazshape.samples.cells import YOUNGEST, Counts

# With x the age over that of the median failure, an axis is ``a * log(x + shift) + b * x``.
_LOG, _SHIFT, _LINEAR, _AXIS_CHANCE = np.transpose(
    [
        (1.0, 0.0, 0.0, 1 / 2),  # Weibull
        (1.0, 0.1, 0.0, 1 / 6),  # Finite at age 0
        (1.0, 0.0, 2.0, 1 / 6),  # Room for both arms of a bathtub
        (0.0, 0.0, 1.0, 1 / 6),  # Gompertz
    ]
)
# The deviation of the second derivative is half-Cauchy, and each point stands for a ratio of 3.
_ROUGHNESS, _CAUCHY_SCALE = 0.5 * 3.0 ** np.arange(7), 2.5
# The rise of the log hazard from end to end is normal, with either of these deviations.
_RISES = np.array([1.0, 10.0])
#: The deviation of the log ratio at a jump.
JUMP_SIZE = 2.0
# Long before the first failure, the line levels off, so that no cell has a boundless leverage.
_EARLIEST = -10.0

#: The rival models are all combinations of so many axes, roughnesses and rises.
GRID = _LOG.size, _ROUGHNESS.size, _RISES.size
#: For each rival model, the index of each of these.
AXIS, _ROUGH, _RISE = np.indices(GRID).reshape(3, -1)
MODELS: Indices = np.arange(AXIS.size)


@dataclass(frozen=True, eq=False)
class Splines:
    """`size` B-splines on each axis, with even knots from the age `first` to the age `last`."""

    first: float
    last: float
    median: float
    size: int

    @classmethod
    def of(cls, counts: Counts) -> Splines:
        """The knots grow with the fifth root of the failures, so that the penalty sets the limit
        to the detail, and not their number."""
        size = int(np.clip(5 * counts.n_failures**0.2, 16, 48))
        median = counts.failure_quantiles(np.array([0.5])).item()
        return cls(counts.onset, counts.end, max(median, counts.onset), size)

    def basis(self, ages: Floats) -> Floats:
        """The value of each B-spline, by axis, age and spline."""
        x = np.append([self.first, self.last], ages.clip(YOUNGEST * self.first)) / self.median
        u = _LOG[:, None] * np.log(x + _SHIFT[:, None]) + _LINEAR[:, None] * x
        places = (u[:, 2:] - u[:, :1]) / (u[:, 1:2] - u[:, :1])
        return b_splines(places.clip(_EARLIEST), self.size)

    def bends(self, age: float) -> Floats:
        """``-t u''(t) / u'(t)`` for each axis u: 1 for a Weibull's, and 0 for a Gompertz's."""
        x = age / self.median
        share = x / (x + _SHIFT)
        return np.asarray(_LOG * share**2 / (_LOG * share + _LINEAR * x))

    @cached_property
    def precisions(self) -> Floats:
        """That of the coefficients in each model. It leaves their common level free."""
        rise = np.diff(b_splines(np.array([0.0, 1.0]), self.size), axis=0)
        # The log of a Weibull's hazard changes by about as much as the log of the age does.
        rises = _RISES * max(np.log(self.last / self.first) / 20, 1.0)
        roughness = _roughness(self.size) / _ROUGHNESS[_ROUGH, None, None] ** 2
        return np.asarray(roughness + rise.T * rise / rises[_RISE, None, None] ** 2)

    @cached_property
    def log_priors(self) -> Floats:
        """Of each model: its chance, times the constant of its coefficients' density."""
        between = np.concatenate([[0.0], _ROUGHNESS[:-1] * 3**0.5, [np.inf]])
        chances = _AXIS_CHANCE[AXIS] * np.diff(np.arctan(between / _CAUCHY_SCALE))[_ROUGH]
        # The ones stand in for the free level, and add the same to every model.
        constants = np.linalg.slogdet(self.precisions[AXIS == 0] + 1.0)[1] / 2
        return np.asarray(np.log(chances / chances.sum()) + np.tile(constants, _LOG.size))


def b_splines(places: Floats, size: int) -> Floats:
    """The cubic B-splines with even knots on [0, 1], along a new last axis; straight outside."""
    scaled = places * (size - 3)
    inside = scaled.clip(0, size - 3)
    knot = np.minimum(inside.astype(np.intp), size - 4)
    x, past = inside - knot, scaled - inside
    y = 1 - x
    values = (y**3, 4 + x * x * (3 * x - 6), 4 + y * y * (3 * y - 6), x**3)
    slopes = (-3 * y * y, x * (9 * x - 12), y * (12 - 9 * y), 3 * x * x)
    basis = np.zeros((*places.shape, size))
    nonzero = (np.stack(values, axis=-1) + past[..., None] * np.stack(slopes, axis=-1)) / 6
    np.put_along_axis(basis, knot[..., None] + np.arange(4), nonzero, axis=-1)
    return basis


@cache
def _roughness(size: int) -> Floats:
    """The integral of the squared second derivative, as a quadratic form in the coefficients.

    That derivative is straight between the knots, where it is the coefficients' second difference.
    """
    second = np.diff(np.eye(size), 2, axis=0)
    ends = second[:-1], second[1:]
    pieces = ends[0].T @ (2 * ends[0] + ends[1]) + ends[1].T @ (ends[0] + 2 * ends[1])
    return np.asarray(pieces * (size - 3) ** 3 / 6)
