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
    systems = np.sort(log.entry[log.end > log.entry]).searchsorted(t, "right")
    free, tail = np.maximum(systems - 1, 1), (1 - level) / 2
    allowance = systems / free * (special.stdtrit(free, tail) / special.ndtri(tail)) ** 2
    variance = np.maximum(variance, robust * allowance * (systems >= FEW_SYSTEMS))
    # Before any repair, the bounds rest on what one would add.
    size = float(log.cost.mean()) if of_cost and log.cost is not None and log.cost.size else 1.0
    units = table.at_risk[table.time.searchsorted(t).clip(1, table.time.size - 1)].clip(1)
    jump = np.divide(variance, total, out=size / units, where=total > 0)
    return gamma_bounds(total, jump, np.zeros(t.size), level)
