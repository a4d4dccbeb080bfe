"""Intervals for a cumulative hazard, from the number of failures that it is worth.

Its variance is the integral of ``dH / at risk``. Divided by H, that is the `worth` of a failure:
what one more would add to H. So H is worth ``H / worth`` failures, and gets their gamma interval,
which stays sound when they are few or none.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import special

from pyhazshape.curves.piecewise import HazardCurve
from pyhazshape.data.checks import Floats
from pyhazshape.data.risk_table import RiskTable


def running_means(
    curve: HazardCurve, table: RiskTable, sums: Sequence[Floats], constant: bool
) -> Floats:
    """A column for the worth, and one for each of `sums` over the number at risk: at each time of
    `table`, the mean up to then, weighted by the hazard. A `constant` pools all times."""
    present = table.at_risk > 0
    if constant:
        widths = np.diff(table.time)
        totals = np.array([1.0, *(part[1:] @ widths for part in sums)]) / table.exposure().sum()
        return np.column_stack(
            [totals[0] * (table.time - table.start), np.tile(totals[1:], (table.time.size, 1))]
        )
    # Where no unit was at risk the shape alone speaks, and counts as much as the next unit seen.
    rows = np.flatnonzero(present)
    rows = rows[rows.searchsorted(np.arange(present.size)).clip(max=rows.size - 1)]
    total = before_certain_failure(curve, table.time)
    steps, means = np.diff(total, prepend=0.0), np.empty((present.size, 1 + len(sums)), order="F")
    for place, part in enumerate([np.ones(present.size), *sums]):
        means[:, place] = local = part[rows] / table.at_risk[rows]
        np.divide((steps * local).cumsum(), total, out=means[:, place], where=total > 0)
    return means


def before_certain_failure(curve: HazardCurve, t: Floats) -> Floats:
    """The cumulative hazard, without an atom in which all fail."""
    sizes = np.where(curve.atom_sizes < 1, curve.atom_sizes, 0.0)
    return replace(curve, atom_sizes=sizes).cumulative_hazard(t)


def gamma_bounds(total: Floats, worth: Floats, log_variance: Floats, level: float) -> Floats:
    """Jeffreys' bounds, widened on the log scale by an independent error of this variance."""
    tail, worth = (1 - level) / 2, np.maximum(worth, 1e-300)
    failures, centre = total / worth, np.maximum(total, worth / 2)
    least = np.maximum(failures, 1.0)
    below = np.log(least / special.gammaincinv(least + 0.5, tail)).clip(0)
    above = np.log(special.gammainccinv(failures + 0.5, tail) * worth / centre).clip(0)
    more = special.ndtri(tail) ** 2 * log_variance
    with np.errstate(over="ignore"):
        low = total * np.exp(-np.sqrt(below**2 + more)) * failures / least
        return np.array([low, centre * np.exp(np.sqrt(above**2 + more))])
