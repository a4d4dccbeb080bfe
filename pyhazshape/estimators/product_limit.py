"""The Kaplan-Meier estimate, which assumes no shape."""

import numpy as np

from pyhazshape.base import naming
from pyhazshape.base.notes import doubt
from pyhazshape.curves.hazard_fit import HazardFit
from pyhazshape.curves.piecewise import HazardCurve
from pyhazshape.estimators.estimate import Estimate, log_likelihood_of
from pyhazshape.samples.lifetimes import Lifetimes
from pyhazshape.samples.risk_table import risk_table


def product_limit(data: Lifetimes, shape: str = "unconstrained") -> HazardFit:
    """An atom of size failures / at risk at each failure time, and no hazard between them."""
    data.refuse_intervals("kaplan_meier", f"{naming.name('hs.fit')} takes such data")
    table = risk_table(data)
    rows, edges = table.failures > 0, np.array([table.start, table.end])
    sizes = table.hazard_jumps()[rows]
    # Fractional weights, summed in two orders, must not leave a survivor of weight 1e-16.
    curve = HazardCurve(
        edges, np.zeros((1, 1)), table.time[rows], np.where(sizes > 1 - 1e-13, 1.0, sizes)
    )
    if curve.certain_failure < table.end:
        doubt(
            f"every unit at risk failed at {curve.certain_failure:g}, so the Kaplan-Meier estimate "
            "is 0 from there on, although others entered later: raise each earlier entry to an age "
            "that many units reached, and leave out the rows that end before it",
            "empty-risk-set",
        )
    notes = ("All its risk lies in atoms, so its hazard is 0. A shaped fit gives a failure rate.",)
    estimate = Estimate(curve, log_likelihood_of(curve, table), notes=notes)
    return estimate.as_fit(data, shape, "kaplan-meier")
