"""A hazard made of polynomial pieces and atoms: the one curve behind every fit."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import ClassVar

import numpy as np
from numpy.polynomial import polynomial

from pyhazshape.base.checks import Flags, Floats, Indices, read_only


@dataclass(frozen=True, eq=False)
class HazardCurve:
    """A piecewise polynomial hazard on ``[edges[0], edges[-1]]``, plus atoms.

    Attributes
    ----------
    edges : ndarray, shape (m + 1,)
        Increasing. The last piece may have no width, to hold a value at the end alone.
    coefficients : ndarray, shape (m, degree + 1)
        Each piece in Bernstein form: the rate of a step, the two end values of a line. They are
        never negative, so a hazard that spans many orders of magnitude loses no digits.
    atom_times, atom_sizes : ndarray, shape (k,)
        Increasing times, and the chance that a unit which reaches each one fails there. The last
        may lie one float past the end, for a hazard that is infinite just after it.
    falls_until : float
        The hazard is left-continuous at edges up to this time, and right-continuous after it.
    zero_before : bool
        Whether no unit can fail before the first edge. Otherwise the curve is unknown there.
    falls_after : float
        Past this time the hazard is left-continuous again.
    """

    edges: Floats
    coefficients: Floats
    atom_times: Floats = field(default_factory=lambda: np.empty(0))
    atom_sizes: Floats = field(default_factory=lambda: np.empty(0))
    falls_until: float = -math.inf
    zero_before: bool = False
    falls_after: float = math.inf
    discrete: ClassVar[bool] = False

    def __post_init__(self) -> None:
        read_only(self.edges, self.coefficients, self.atom_times, self.atom_sizes)

    def __reduce__(self) -> tuple[type[HazardCurve], tuple[object, ...]]:
        return type(self), tuple(getattr(self, part.name) for part in fields(self))

    @classmethod
    def steps(cls, edges: Floats, rates: Floats, falls_until: float = -math.inf) -> HazardCurve:
        """A step hazard, without empty pieces and with equal neighbours joined."""
        kept = edges[1:] > edges[:-1]
        kept[-1] = kept[-1] or rates[-1] > 0 or not kept.any()
        starts, rates = edges[:-1][kept], rates[kept]
        # Rates that are equal on paper can differ by the rounding of their sums.
        new = np.concatenate([[True], np.abs(np.diff(rates)) > 1e-13 * rates[1:]])
        return cls(np.append(starts[new], edges[-1]), rates[new, None], falls_until=falls_until)

    @property
    def known_from(self) -> float:
        """The age before which the data say nothing. Before an origin, they say that none fails."""
        return 0.0 if self.zero_before else self.start

    def top_step(self) -> tuple[float, float]:
        """The ends of the highest piece of a step hazard."""
        top = int(self.coefficients[:, 0].argmax())
        return self.edges.item(top), self.edges.item(top + 1)

    def steepest(self) -> float:
        """Where a hazard of lines jumps up, or else where its steepest piece starts."""
        starts, ends = self.coefficients[:, 0], self.coefficients[:, -1]
        if (jumps := np.flatnonzero(starts[1:] > ends[:-1])).size:
            return self.edges.item(jumps[0] + 1)
        widths = np.diff(self.edges)
        return self.edges.item(((ends - starts) / np.where(widths > 0, widths, np.inf)).argmax())

    def with_atoms(self, atoms: Mapping[float, float]) -> HazardCurve:
        """The pieces of this curve, with the atoms ``{time: size}``."""
        times = np.array(sorted(atoms), float)
        sizes = np.array([atoms[time] for time in times.tolist()], float)
        sides = self.falls_until, self.zero_before, self.falls_after
        return HazardCurve(self.edges, self.coefficients, times, sizes, *sides)

    def times(self, risk: float) -> HazardCurve:
        """The curve whose cumulative hazard is `risk` times this one's."""
        with np.errstate(divide="ignore"):
            sizes = -np.expm1(risk * np.log1p(-self.atom_sizes))
        return replace(self, coefficients=self.coefficients * risk, atom_sizes=sizes)

    @property
    def degree(self) -> int:
        return int(self.coefficients.shape[1]) - 1

    @property
    def start(self) -> float:
        return float(self.edges[0])

    @property
    def end(self) -> float:
        return float(self.edges[-1])

    @cached_property
    def certain_failure(self) -> float:
        """The time from which the survival is 0, or infinity."""
        return float(self.atom_times[self.atom_sizes == 1].min(initial=math.inf))

    @property
    def zero_from(self) -> float:
        """Where the continuation of a falling last piece reaches 0, or infinity."""
        return self.end + self._tail[1] * self._unit

    @property
    def knots(self) -> Floats:
        return self.edges[1:-1]

    @cached_property
    def marks(self) -> Floats:
        """The edges and the atoms' times, in order."""
        return np.union1d(self.edges, self.atom_times)

    def falls_at(self, t: Floats) -> Flags:
        """Whether the hazard is left-continuous at these times."""
        return (t <= self.falls_until) | (t > self.falls_after)

    def extended(self, extrapolate: bool) -> HazardCurve:
        """A curve whose pieces and atoms hold all that happens, with `extrapolate` past the end."""
        return self

    def landmarks(self) -> Floats:
        """Times that show the whole curve: its edges, its atoms and 101 even ones."""
        even = np.linspace(self.start, self.end, 101)
        return np.unique(np.concatenate([self.edges, self.atom_times, even]))

    def hazard(self, t: Floats, extrapolate: bool = False) -> Floats:
        """The rate at the times `t`, a flat array. Atoms show only once the survival is 0."""
        piece, shares = self._locate(t)
        values = _bernstein(self.coefficients, piece, shares)
        beyond = t > self.end
        if extrapolate and beyond.any():
            values[beyond] = self._rate_beyond(t[beyond])
        return self._mask(t, values, extrapolate)

    def cumulative_hazard(self, t: Floats, extrapolate: bool = False) -> Floats:
        """Minus the logarithm of the survival at the times `t`, a flat array."""
        piece, shares = self._locate(t)
        values = _bernstein(self._integrals, piece, shares)
        values += self._atom_totals[np.searchsorted(self.atom_times, t, side="right")]
        beyond = t > self.end
        if extrapolate and beyond.any():
            values[beyond] += self._total_beyond(t[beyond])
        return self._mask(t, values, extrapolate)

    def finite_total(self, t: Floats) -> Floats:
        """The cumulative hazard, without an atom in which all fail."""
        if self.certain_failure == math.inf:
            return self.cumulative_hazard(t)
        sizes = np.where(self.atom_sizes < 1, self.atom_sizes, 0.0)
        return replace(self, atom_sizes=sizes).cumulative_hazard(t)

    def survival(self, t: Floats, extrapolate: bool = False) -> Floats:
        return np.exp(-self.cumulative_hazard(t, extrapolate))

    def density(self, t: Floats, extrapolate: bool = False) -> Floats:
        survival = self.survival(t, extrapolate)
        return np.where(survival == 0, 0.0, self.hazard(t, extrapolate)) * survival

    def _locate(self, t: Floats) -> tuple[Indices, Floats]:
        """The piece that holds each time, and the shares of it after and before the time."""
        t = np.clip(t, self.start, self.end)
        piece = np.searchsorted(self.edges[1:-1], t, side="right")
        piece -= (piece > 0) & self.falls_at(t) & (t == self.edges[piece])
        left, right = self.edges[piece], self.edges[piece + 1]
        width = right - left
        shares = np.array([np.ones(t.size), np.zeros(t.size)])
        return piece, np.divide([right - t, t - left], width, out=shares, where=width > 0)

    def _mask(self, t: Floats, values: Floats, extrapolate: bool) -> Floats:
        if not extrapolate:
            values[t > self.end] = np.nan
        if self.certain_failure < math.inf:
            values[t >= self.certain_failure] = np.inf
        values[t < self.start] = 0.0 if self.zero_before else np.nan
        values[np.isnan(t)] = np.nan
        return values

    @cached_property
    def _integrals(self) -> Floats:
        """The integral of the rate from the start, in Bernstein form on each piece."""
        shares = self.coefficients * (np.diff(self.edges) / (self.degree + 1))[:, None]
        within = np.column_stack([np.zeros(len(shares)), shares.cumsum(axis=1)])
        within += np.append(0.0, within[:-1, -1].cumsum())[:, None]
        return within

    @cached_property
    def _atom_totals(self) -> Floats:
        with np.errstate(divide="ignore"):
            return np.concatenate([[0.0], -np.log1p(-self.atom_sizes).cumsum()])

    @property
    def _unit(self) -> float:
        """A power of two near the end. In it, powers of a time neither overflow nor underflow."""
        return math.ldexp(0.5, math.frexp(self.end)[1])

    @cached_property
    def _tail(self) -> tuple[Floats, float]:
        """In `_unit`, the last piece as a power series about the end, and how far it is positive.

        A falling piece goes on along its tangent, since a curved one would turn upward.
        """
        last, width = self.coefficients[-1], (self.edges[-1] - self.edges[-2]) / self._unit
        series = np.array(
            [
                math.comb(self.degree, order) * np.diff(last, order)[-1] / (width or 1.0) ** order
                for order in range(self.degree + 1)
            ]
        )
        if self.degree and series[1] < 0:
            return series[:2], float(-series[0] / series[1])
        if self.degree and last[-1] < last[0]:
            return series[:1], math.inf
        return np.maximum(series, 0.0), math.inf

    def _rate_beyond(self, t: Floats) -> Floats:
        return np.maximum(self._continued(t, self._tail[0]), 0.0)

    def _total_beyond(self, t: Floats) -> Floats:
        series = np.asarray(polynomial.polyint(self._tail[0]), np.float64) * self._unit
        return self._continued(t, series)

    def _continued(self, t: Floats, series: Floats) -> Floats:
        farthest = min(self._tail[1], np.finfo(float).max)
        with np.errstate(over="ignore"):
            distance = np.minimum((t - self.end) / self._unit, farthest)
            return np.asarray(polynomial.polyval(distance, series))


def _bernstein(coefficients: Floats, piece: Indices, shares: Floats) -> Floats:
    """De Casteljau's evaluation of the polynomial in each `piece`, at its `shares`."""
    # With the times along the last axis, NumPy's inner loops are long.
    (after, before), values = shares, coefficients.take(piece, axis=0).T.copy()
    while len(values) > 1:
        low, high = values[:-1], values[1:]
        values = np.where(low == high, low, low * after + high * before)
    return np.asarray(values[0])
