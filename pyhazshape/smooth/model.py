"""The smooth model of one sample: its rival fits, its heaps and its jumps."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from pyhazshape.base import naming
from pyhazshape.base.checks import Floats
from pyhazshape.base.errors import Unavailable
from pyhazshape.base.products import dot
from pyhazshape.samples.cells import Cells, Counts
from pyhazshape.samples.sample import Sample
from pyhazshape.samples.ties import Lattice
from pyhazshape.smooth.heaps import dispersion_of
from pyhazshape.smooth.jumps import Jump, next_jump
from pyhazshape.smooth.laplace import Fits, fit_rivals
from pyhazshape.smooth.rivals import Rivals
from pyhazshape.smooth.splines import MODELS, Splines

_CELLS_FOR_A_SPLINE, _MOST_JUMPS = 5, 5
# With more failures than this, rounding errors would swamp the prior where the data are thin.
_MOST_FAILURES = 1e9


@dataclass(frozen=True, eq=False)
class SmoothModel:
    """What the data say of the hazard. It is small, whatever their size.

    Attributes
    ----------
    cells : Cells
        The data, divided by their `dispersion`.
    splines : Splines
    coefficients, weights : ndarray
        Those of each rival model, with the jumps that are likelier than not.
    weights_without_jumps : ndarray
    jumps : tuple of Jump
        Each is given those before it. The last may be unlikely, and then only the draws have it.
    dispersion : float
        The variance of the counts over what chance gives. It is 1 unless they come in heaps.
    rounding : Lattice or None
        How tied times were read, where the user did not say.
    at_start : (float, float)
        The failures at the very start, which stay out of the rate, and their share of the units.
    converged : bool
    """

    cells: Cells
    splines: Splines
    coefficients: Floats
    weights: Floats
    weights_without_jumps: Floats
    jumps: tuple[Jump, ...]
    dispersion: float
    rounding: Lattice | None
    at_start: tuple[float, float]
    converged: bool

    @property
    def start(self) -> float:
        return self.cells.edges.item(0)

    @property
    def likely_jumps(self) -> tuple[Jump, ...]:
        return self.jumps[: self.coefficients.shape[1] - self.splines.size]

    def log_hazards(self, ages: Floats) -> Floats:
        """That of each rival model's fit, by model and age."""
        jumps = np.array([jump.age for jump in self.likely_jumps])
        rivals = Rivals.of(self.cells, self.splines, MODELS, jumps)
        logs = rivals.log_hazards(self.coefficients, ages)
        return np.asarray(logs - np.log(self.splines.median))

    def effective_df(self) -> float:
        """The number of parameters that the estimate is worth: for each rival, the trace of its
        smoother, and for each jump, one more for its age."""
        jumps = np.array([jump.age for jump in self.likely_jumps])
        fits = fit_rivals(Rivals.of(self.cells, self.splines, MODELS, jumps), self.coefficients)
        held = np.trace(np.linalg.solve(fits.information, fits.rivals.precisions), axis1=1, axis2=2)
        return float(self.coefficients.shape[1] - self.weights @ held + jumps.size)


def smooth_model(sample: Sample) -> SmoothModel:
    """Of the likely readings of tied times, the one with the most evidence is taken."""
    tried = [(_without_jumps(counts), counts) for counts in sample.to_smooth()]
    fits, counts = max(tried, key=lambda pair: pair[0].total_evidence)
    grid, jumps = fits.rivals.cells.edges, list[Jump]()
    fits, dispersion = _allowing_for_heaps(fits, _first_dispersion(counts))
    weights_without_jumps = fits.weights
    while len(jumps) < _MOST_JUMPS:
        divisor = dispersion * _unit_of_count(counts)
        if (found := next_jump(fits, counts, grid, divisor, heaped=dispersion > 1)) is None:
            break
        jump, with_it = found
        jumps.append(jump)
        if with_it is None:
            break
        fits, dispersion = _allowing_for_heaps(with_it, dispersion)
    return SmoothModel(
        cells=fits.rivals.cells,
        splines=replace(fits.rivals.splines),  # Without its cached matrices.
        coefficients=fits.coefficients,
        weights=fits.weights,
        weights_without_jumps=weights_without_jumps,
        jumps=tuple(jumps),
        dispersion=dispersion,
        rounding=counts.rounding,
        at_start=counts.at_start,
        converged=fits.converged,
    )


def _without_jumps(counts: Counts) -> Fits:
    if not counts.n_failures:
        raise Unavailable(
            "no unit failed after the start, so the data show nothing of the hazard's course",
            f"{naming.option('shape', 'constant')} bounds its level",
        )
    splines = Splines.of(counts)
    cells = counts.cut(counts.edges(_CELLS_FOR_A_SPLINE * splines.size))
    if not cells.at_risk.any():
        raise Unavailable(
            "no unit was seen to survive for any length of time, so no finite rate fits",
            f"{naming.name('left')} must hold the last time at which each unit was seen working",
        )
    cells = cells.divided_by(_unit_of_count(counts) * _first_dispersion(counts))
    return fit_rivals(Rivals.of(cells, splines, MODELS, np.empty(0)))


def _unit_of_count(counts: Counts) -> float:
    """The weight that counts as one failure. It is 1, unless the failures weigh less than that on
    average, as weights that add up to 1 do."""
    ages, total = counts.failure_ages[0], counts.n_failures
    return max(min(total / ages.size, 1.0), total / _MOST_FAILURES)


def _first_dispersion(counts: Counts) -> float:
    """That of ties, if they are heaps. A fit that started with none would chase every one."""
    failures = counts.table.failures[1:]
    if counts.table.intervals is not None or failures.max() <= 1:
        return 1.0
    return max(dot(failures / failures.sum(), failures) / _unit_of_count(counts), 1.0)


def _allowing_for_heaps(fits: Fits, dispersion: float) -> tuple[Fits, float]:
    """The `fits`, whose counts are divided by `dispersion`, made again if they show another one."""
    cells = fits.rivals.cells.divided_by(1 / dispersion)
    if (found := dispersion_of(cells, fits.weights @ fits.logs)) == dispersion:
        return fits, dispersion
    return fit_rivals(replace(fits.rivals, cells=cells.divided_by(found)), fits.coefficients), found
