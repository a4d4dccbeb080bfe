"""An interval for the share that fails by one mode, which assumes no shape.

Aalen and Johansen's estimate and its variance give an effective number of units, and so a binomial
count. As in the beta product, the interval comes from an even mixture of two beta distributions:
one if the next failure is by this mode, and one if it is not. Without censoring it is the mid-p
binomial interval, and it stays sound with few failures or none.
"""

from collections.abc import Hashable

import numpy as np

from pyhazshape.base.checks import Floats, Indices
from pyhazshape.inference.shape_free.beta_product import mixture_quantile
from pyhazshape.samples import crude
from pyhazshape.samples.events.causes import Causes
from pyhazshape.samples.grouped import Grouped
from pyhazshape.samples.risk_table import RiskTable


def incidence_bounds(
    causes: Causes, label: Hashable, grouped: Grouped, t: Floats, level: float
) -> Floats:
    """The lower bound takes each failure at its latest age, and the upper one at its earliest."""
    table, (share, variance) = causes.table, causes.aalen_johansen(label)
    surely = grouped.latest.searchsorted(t, "right") - 1
    maybe = np.maximum(grouped.earliest.searchsorted(t, "left") - 1, surely)
    bounds = []
    for rows, chance in ((surely, (1 - level) / 2), (maybe, (1 + level) / 2)):
        found, spread = share[rows].clip(0, 1) * (rows >= 0), variance[rows] * (rows >= 0)
        jump, rest = _one_more_failure(table, rows.clip(0), t), 1 - found
        units = np.divide(found * rest, spread, out=1 / jump, where=spread * jump**-2 > 1e-9)
        more = (found + jump) ** 2 / (found / units + jump**2)
        betas = found * units, rest * units + 1, more, more * rest / (found + jump)
        bounds.append(mixture_quantile(betas, chance))
    return np.array(bounds)


def _one_more_failure(table: RiskTable, rows: Indices, t: Floats) -> Floats:
    """What a failure adds to the share: just after `t`, or earlier if it was more there.

    With late entry few may have been at risk early on. So the failures that were seen count, and so
    does the mean over the ages so far, or a stretch that few units saw would pass as safe.
    """
    left, units = crude.kaplan_meier(table), table.at_risk.clip(1)
    jumps = np.append(1.0, left[:-1]) / units
    seen = np.maximum.accumulate(jumps * (table.failures > 0))
    after = np.minimum(rows + 1, table.time.size - 1)
    stay = np.where(t > table.time[rows], units[after], (units - table.failures)[rows].clip(1))
    ages = table.time[after] - table.start
    mean = np.append(0.0, (np.diff(table.time) * jumps[1:]).cumsum())[after] / (ages + (ages == 0))
    return np.asarray(np.max([seen[rows], mean, left[rows] / stay], axis=0))
