"""Intervals for a cumulative hazard H, from the number of failures that it is equivalent to.

Its variance is the integral of ``dH / at risk``. Divided by H, that is the `jump`: what one more
failure would add to H. So H is like a count of ``H / jump`` failures, and gets their gamma
interval, which stays sound when they are few or none.
"""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import special

from pyhazshape.base.checks import Floats
from pyhazshape.curves.hazard_fit import HazardFit
from pyhazshape.samples.crude import nelson_aalen
from pyhazshape.samples.risk_table import RiskTable
from pyhazshape.samples.sample import Sample


def failure_ages(fit: HazardFit, shares: Floats, given: float | None) -> Floats:
    """The ages by which these shares have come of the failures from `given` to the data's end."""
    start = fit.domain[0] if given is None else given
    reached = 1 - fit.survival(max(np.nextafter(fit.domain[1], 0), start), given=given)
    return np.asarray(fit.quantile(reached * shares, given=given))


def equivalent_count(fit: HazardFit, sample: Sample) -> tuple[float, float]:
    """The exact failures, and their exposure, that say as much of a constant rate as the data do.

    A failure in a span over which the cumulative hazard gains x has the Fisher information of
    ``(x / 2)**2 / sinh(x / 2)**2`` exact ones.
    """
    table = sample.to_fit(pinpointed=False)
    if (spans := table.intervals) is None:
        return fit.n_events, table.exposure().sum()
    rate = fit.curve.coefficients.item(0)
    gains = rate * (spans.right - spans.left)
    failures = table.failures.sum() + spans.count @ (np.exp(-gains) / special.exprel(-gains) ** 2)
    return failures, failures / rate


def running_means(table: RiskTable, sums: Sequence[Floats], constant: bool) -> Floats:
    """A column for the jump, and one for each of `sums` over the number at risk: at each time of
    `table`, the mean up to then, weighted by Breslow's steps. A `constant` pools all times."""
    if constant:
        widths, exposure = np.diff(table.time), table.exposure().sum() or 1.0
        pooled = [np.full(table.time.size, part[1:] @ widths) for part in sums]
        return np.asarray(np.column_stack([table.time - table.start, *pooled]) / exposure)
    # An age at which no unit was at risk counts as the next one at which some were.
    rows = np.flatnonzero(table.at_risk)
    rows = rows[rows.searchsorted(np.arange(table.time.size)).clip(max=rows.size - 1)]
    local = np.array([np.ones(rows.size), *sums])[:, rows] / table.at_risk[rows]
    return _averaged(nelson_aalen(table), local.T)


def means_since(
    total_at: Callable[[Floats], Floats], times: Floats, means: Floats, given: float, constant: bool
) -> tuple[Floats, Floats]:
    """Later times, and the `running_means` that start at the age `given`."""
    later = np.append(given, times[times > given])
    rows = times.searchsorted(later).clip(max=times.size - 1)
    if constant:
        jump = np.interp(later, times, means[:, 0])
        return later, np.column_stack([jump - jump[0], means[rows, 1:]])
    total = total_at(times)[:, None]
    steps, local = np.diff(total, axis=0, prepend=0.0), means.copy()
    sums = np.diff(means * total, axis=0, prepend=0.0)
    np.divide(sums, steps, out=local, where=steps > 1e-9 * total)
    total = total_at(later)
    return later, _averaged(total - total[0], local[rows])


def gamma_bounds(total: Floats, jump: Floats, log_variance: Floats, level: float) -> Floats:
    """Jeffreys' bounds, widened on the log scale by an independent error of this variance."""
    tail, jump = (1 - level) / 2, np.maximum(jump, 1e-300)
    failures, centre = total / jump, np.maximum(total, jump / 2)
    least = np.maximum(failures, 1.0)
    below = np.log(least / special.gammaincinv(least + 0.5, tail)).clip(0)
    above = np.log(special.gammainccinv(failures + 0.5, tail) * jump / centre).clip(0)
    more = special.ndtri(tail) ** 2 * log_variance
    with np.errstate(over="ignore"):
        low = total * np.exp(-np.sqrt(below**2 + more)) * failures / least
        return np.array([low, centre * np.exp(np.sqrt(above**2 + more))])


def _averaged(total: Floats, local: Floats) -> Floats:
    """The running mean of each column, weighted by the steps of `total`."""
    sums = (np.diff(total, prepend=0.0)[:, None] * local).cumsum(axis=0)
    return np.asarray(np.divide(sums, total[:, None], out=local.copy(), where=total[:, None] > 0))
