"""An interval for the mean number or cost of repairs by an age, which assumes no shape."""

import numpy as np
from scipy import special

from pyhazshape.base.checks import Floats
from pyhazshape.inference.intervals.spread import gamma_bounds
from pyhazshape.samples.events.histories import FEW_SYSTEMS, Histories


def mean_bounds(log: Histories, t: Floats, level: float, of_cost: bool) -> Floats:
    """Those of a Poisson count with the same variance: the robust one, if that is larger.

    It is itself estimated from the systems, so it gets the allowance of Student's t.
    """
    table, (total, robust, variance) = log.table, log.mean(t, of_cost)
    seen = log.end > log.entry
    firsts = np.unique(log.owners[seen], return_index=True)[1]
    systems = np.sort(log.entry[seen][firsts]).searchsorted(t, "right")
    free, tail = np.maximum(systems - 1, 1), (1 - level) / 2
    allowance = systems / free * (special.stdtrit(free, tail) / special.ndtri(tail)) ** 2
    variance = np.maximum(variance, robust * allowance * (systems >= FEW_SYSTEMS))
    # Before any repair, the bounds rest on what one would add.
    size = float(log.cost.mean()) if of_cost and log.cost is not None and log.cost.size else 1.0
    units = table.at_risk[table.time.searchsorted(t).clip(1, table.time.size - 1)].clip(1)
    jump = np.divide(variance, total, out=size / units, where=total > 0)
    bounds = gamma_bounds(total, jump, np.zeros(t.size), level)
    bounds[1, t > log.first_unseen] = np.inf  # Nothing bounds the repairs that nobody saw.
    return bounds


def between_repairs(log: Histories, level: float) -> tuple[float, float, float]:
    """For a constant rate: the mean time between repairs, and its chi-squared limits.

    Where systems differ, the repairs count as fewer.
    """
    count, exposure, tail = log.time.size, float(log.table.exposure().sum()), (1 - level) / 2
    worth = 1 / (1 + count * log.spread()[1])
    most = special.gammainccinv(worth * count + (not log.unclosed.all()), tail)
    if not count:
        return np.inf, exposure / most, np.inf
    least = special.gammaincinv(worth * count, tail)
    return exposure / count, worth * exposure / most, worth * exposure / least
