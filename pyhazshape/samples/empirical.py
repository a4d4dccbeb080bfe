"""The estimates that assume no shape, for comparing with a fit."""

import numpy as np

from pyhazshape.base.checks import Floats
from pyhazshape.base.errors import Unavailable
from pyhazshape.samples.risk_table import RiskTable


def nelson_aalen(table: RiskTable) -> Floats:
    """The cumulative hazard at each time of `table`."""
    return table.hazard_jumps().cumsum()


def kaplan_meier(table: RiskTable) -> Floats:
    """The survival at each time of `table`."""
    return (1 - table.hazard_jumps()).cumprod()


def scaled_time_on_test(table: RiskTable) -> tuple[Floats, Floats]:
    """The share of failures so far, and the share of the time on test up to the last failure.

    Both start at 0. Under a constant hazard they follow the diagonal, with censoring too.
    """
    _, failures, exposures = table.between_failures()
    on_test = np.append(0.0, exposures[:-1].cumsum())
    if on_test[-1] == 0:
        raise Unavailable("the TTT plot needs a failure after time 0")
    return np.append(0.0, failures.cumsum()) / failures.sum(), on_test / on_test[-1]
