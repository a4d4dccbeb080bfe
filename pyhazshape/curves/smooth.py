"""The curve of a smooth fit: cubic pieces through its log hazards, its jumps and its tail."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pyhazshape.base.checks import Floats
from pyhazshape.base.wording import figure
from pyhazshape.curves.piecewise import HazardCurve
from pyhazshape.curves.tail import Onward
from pyhazshape.smooth.hazards import SmoothHazard

# The exponentials of these, and their products with a width, are floats.
_LOGS = (-700.0, 700.0)


class Jump(NamedTuple):
    """At this `age` the hazard is multiplied by `ratio`. `chance` is that of there being a jump."""

    age: float
    ratio: float
    chance: float


@dataclass(frozen=True, eq=False)
class SmoothCurve(HazardCurve):
    """Its pieces join with no corner, except at the `jumps`. Past the end it goes `onward`."""

    jumps: tuple[Jump, ...] = ()
    slope: float = 0.0
    bend: float = 1.0

    @classmethod
    def of(cls, hazard: SmoothHazard) -> SmoothCurve:
        ages, logs = hazard.ages, hazard.estimate().clip(*_LOGS)
        likely = sorted((jump.age, jump.chance) for jump in hazard.model.likely_jumps)
        after = ages.searchsorted([age for age, _ in likely]) + 1
        ratios = np.exp(logs[after] - logs[after - 1]).tolist()
        parts = [slice(*ends) for ends in pairwise([0, *after.tolist(), ages.size])]
        coefficients = np.concatenate([_pieces(ages[part], logs[part]) for part in parts])
        edges = np.delete(ages, after)
        if (start := hazard.model.cells.edges[0]) < edges[0]:
            edges = np.append(start, edges)
            coefficients = np.vstack([np.full(4, coefficients[0, 0]), coefficients])
        totals = HazardCurve(edges, coefficients).cumulative_hazard(hazard.model.cells.edges)
        coefficients = coefficients * hazard.best_factor(np.diff(totals))
        # A direction can flatten a jump that goes against it.
        jumps = [
            Jump(age, ratio, chance)
            for (age, chance), ratio in zip(likely, ratios, strict=True)
            if not math.isclose(ratio, 1, rel_tol=1e-6)
        ]
        slope = float(logs[-1] - logs[-2]) / math.log(ages[-1] / ages[-2])
        return cls(edges, coefficients, jumps=tuple(jumps), slope=slope, bend=hazard.bend())

    @property
    def onward(self) -> Onward:
        return Onward.of_smooth(self.end, self.coefficients.item(-1), self.slope, self.bend)

    @property
    def knots(self) -> Floats:
        return np.array([jump.age for jump in self.jumps], np.float64)

    @property
    def zero_from(self) -> float:
        return math.inf

    def since(self, age: float) -> SmoothCurve:
        """The pieces from this age on, with no atom and no record of the jumps."""
        first = int(self.edges[1:-1].searchsorted(age * (1 - 1e-9), "right"))
        return SmoothCurve(
            self.edges[first:], self.coefficients[first:], slope=self.slope, bend=self.bend
        )

    def top_step(self) -> tuple[float, float]:
        return self._span_at(self.coefficients.max())

    def bottom_step(self) -> tuple[float, float]:
        """The first and the last age at which the hazard is lowest."""
        return self._span_at(self.coefficients.min())

    def landmarks(self) -> Floats:
        return np.union1d(self.knots, np.linspace(self.start, self.end, 101))

    def with_atoms(self, atoms: Mapping[float, float]) -> HazardCurve:
        plain = super().with_atoms(atoms)
        return replace(self, atom_times=plain.atom_times, atom_sizes=plain.atom_sizes)

    def _rate_beyond(self, t: Floats) -> Floats:
        return self.onward.hazard(t)

    def _total_beyond(self, t: Floats) -> Floats:
        return self.onward.total(t)

    def _span_at(self, height: float) -> tuple[float, float]:
        firsts, lasts = self.coefficients[:, 0], self.coefficients[:, -1]
        ages = np.append(self.edges[:-1][firsts == height], self.edges[1:][lasts == height])
        return float(ages.min()), float(ages.max())


def jump_sentences(curve: HazardCurve, noun: str, unit: str | None = None) -> list[str]:
    """One for each jump of a smooth curve. The `noun` is what jumps."""
    return [
        f"The {noun} jumps at an age of about {figure(jump.age, unit)}, to "
        f"{figure(jump.ratio, None, 2)} times what it was ({min(jump.chance, 0.99):.0%} sure of "
        "a jump or a very steep change)."
        for jump in (curve.jumps if isinstance(curve, SmoothCurve) else ())
    ]


def _pieces(ages: Floats, logs: Floats) -> Floats:
    """Hermite's cubics through these points, in Bernstein form.

    Each keeps its inner coefficients between its ends. So it is monotone (Fritsch and Carlson,
    1980), and the curve turns only where the points do.
    """
    values, third = np.exp(logs), np.diff(ages) / 3
    # Two ages can be so close that their logarithms are equal.
    steps = np.log1p(3 * third / ages[:-1])
    slopes = np.diff(logs) / steps
    between = (slopes[:-1] * steps[1:] + slopes[1:] * steps[:-1]) / (steps[:-1] + steps[1:])
    between[slopes[:-1] * slopes[1:] <= 0] = 0.0
    powers = np.concatenate([slopes[:1], between, slopes[-1:]])
    first, last = values[:-1], values[1:]
    inner = (
        first * (1 + powers[:-1] * (third / ages[:-1])),
        last * (1 - powers[1:] * (third / ages[1:])),
    )
    held = np.clip(inner, np.minimum(first, last), np.maximum(first, last))
    return np.column_stack([first, *held, last])
