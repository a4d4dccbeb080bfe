"""The sign that the records begin later than the units did: a long time with no failure."""

import math

import numpy as np

from pyhazshape.base.checks import Flags, Floats, whole_if_near
from pyhazshape.base.notes import doubt
from pyhazshape.base.wording import figure
from pyhazshape.samples.lifetimes import from_columns
from pyhazshape.samples.risk_table import risk_table

# The failures that are due before the first one have an exponential distribution with a mean of 1.
# So complete records pass this number in one table of a thousand.
_MOST_DUE = math.log(1000)
# So many rows show a gap that matters.
_MOST_ROWS = 20_000


def doubt_late_start(
    ages: Floats, failed: Flags, weights: Floats | None, then: Floats, remedy: str
) -> None:
    """Warn if failures were due before any is on record. The units were `then` that old."""
    counts = np.ones(ages.size) if weights is None else whole_if_near(weights)
    rows = np.flatnonzero((ages >= 0) & (ages < np.inf) & (counts > 0) & (counts < np.inf))
    rows = rows[:: rows.size // _MOST_ROWS + 1]
    if not (then[rows] > 0).any() or (counts[rows] % 1).any():
        return
    table = risk_table(from_columns(ages[rows], failed[rows], None, counts[rows]))
    totals = np.append(0.0, table.hazard_jumps().cumsum())
    due = counts[rows] @ totals[table.time.searchsorted(np.minimum(then, ages)[rows])]
    if due > _MOST_DUE:
        doubt(
            f"about {figure(due, None, 2)} failures were due before the first one on record, at "
            "the rates that were seen later. If the records begin after the first units did, as "
            "when a system went live, the early failures are missing and the answers are wrong: "
            f"{remedy}",
            "late-records",
        )
