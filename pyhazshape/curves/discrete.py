"""The curve of a lifetime that is a count: atoms alone, whose sizes are the hazard."""

import math
from functools import cached_property

import numpy as np

from pyhazshape.base.checks import Floats
from pyhazshape.curves.piecewise import HazardCurve

# The share of the spacing within which two times are the same step.
_STEP_SLACK = 1e-6


class DiscreteCurve(HazardCurve):
    """`hazard` is the chance of failing at a time for a unit that gets there; `density` a mass."""

    discrete = True

    @property
    def knots(self) -> Floats:
        return self.atom_times[np.flatnonzero(np.diff(self.atom_sizes)) + 1]

    def landmarks(self) -> Floats:
        return self.atom_times

    def extended(self, extrapolate: bool) -> HazardCurve:
        return self._with_last_atom_repeated if extrapolate else self

    def hazard(self, t: Floats, extrapolate: bool = False) -> Floats:
        curve, t = self.extended(extrapolate), self._onto_steps(t, extrapolate)
        row = curve.atom_times.searchsorted(t).clip(max=curve.atom_times.size - 1)
        elsewhere = np.minimum(HazardCurve.hazard(curve, t, extrapolate), 1.0)
        return np.where(curve.atom_times[row] == t, curve.atom_sizes[row], elsewhere)

    def cumulative_hazard(self, t: Floats, extrapolate: bool = False) -> Floats:
        t = self._onto_steps(t, extrapolate)
        return HazardCurve.cumulative_hazard(self.extended(extrapolate), t, extrapolate)

    def density(self, t: Floats, extrapolate: bool = False) -> Floats:
        """A mass is its chance times the survival just before it."""
        chance, t = self.hazard(t, extrapolate), self._onto_steps(t, extrapolate)
        t = np.where(chance > 0, np.nextafter(t, -np.inf), t)
        survival = self.extended(extrapolate).survival(t, extrapolate)
        survival[(chance > 0) & (t < self.start)] = 1.0
        return np.where(survival == 0, 0.0, chance) * survival

    @cached_property
    def _with_last_atom_repeated(self) -> HazardCurve:
        """At its last spacing, or 1, until the survival underflows or for a million steps."""
        times, size = self.atom_times, float(self.atom_sizes[-1])
        if not 0 < size < 1:
            return self
        spacing = times[-1] - times[-2] if times.size > 1 else 1.0
        count = math.ceil(min(750 / -math.log1p(-size), 1e6))
        # A censored time can lie whole steps past the last atom, and no unit failed on those.
        passed = np.floor((self.end - times[-1]) / spacing + _STEP_SLACK)
        times = np.append(times, times[-1] + spacing * (passed + np.arange(1, count + 1)))
        edges = np.array([self.start, max(self.end, times[-1])])
        sizes = np.append(self.atom_sizes, np.full(count, size))
        return HazardCurve(edges, self.coefficients, times, sizes)

    def _onto_steps(self, t: Floats, extrapolate: bool) -> Floats:
        """`t`, with the times that miss a repeated atom by rounding alone moved onto it.

        The step after 0.2 and 0.3 is computed as 0.39999999999999997, and asked for as 0.4.
        """
        repeated = self.extended(extrapolate).atom_times[self.atom_times.size :]
        if repeated.size < 2:
            return t
        slack = _STEP_SLACK * (repeated[1] - repeated[0])
        nearest = repeated.take(repeated.searchsorted(t - slack), mode="clip")
        return np.where(np.abs(t - nearest) <= slack, nearest, t)
