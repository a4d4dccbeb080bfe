"""Whether the units that started after some date fail at another rate than the earlier ones."""

from typing import NamedTuple

import numpy as np
from scipy import special

from pyhazshape.base.checks import Floats
from pyhazshape.inference.shape_free.crossing import expected_by_span
from pyhazshape.samples.lifetimes import Lifetimes

#: This check takes half of the usual 5% of false alarms, which leaves room for the others.
LEVEL = 0.025
# The cuts that are tried. Every fourth is tested, and the others only place the change.
_COHORTS, _TESTED = 40, 4
# A smaller ratio of the hazards changes no decision.
_SLIGHT = 1.1


class Change(NamedTuple):
    """From the start `since` on, units have `ratio` times the hazard of the earlier ones."""

    since: float
    ratio: float
    pvalue: float


def change_in_cohorts(data: Lifetimes, starts: Floats) -> Change | None:
    """The strongest log-rank test of the later against the earlier units, with Bonferroni's
    allowance for the cuts that were tried. None unless it is clear and large enough to matter."""
    shares = np.arange(1, _COHORTS) / _COHORTS
    every = np.quantile(starts, shares, weights=data.counts, method="inverted_cdf")
    cuts = np.unique(every[every > starts.min()])
    if not (cuts.size and data.n_events):
        return None
    codes = cuts.searchsorted(starts, "right")
    spans = expected_by_span(data, codes)[::-1].cumsum(axis=0)[::-1]
    newer, whole = spans[1:], spans[0]
    variance = (newer * (1 - newer / np.where(whole > 0, whole, 1.0))).sum(axis=1).clip(1e-9)
    seen = np.bincount(codes, data.counts * data.event)[::-1].cumsum()[::-1][1:]
    due = newer.sum(axis=1)
    # The side that expects fewer failures is skewed, as a Poisson count with that variance is.
    count = (variance + (seen - due) * np.where(2 * due < whole.sum(), 1, -1)).clip(0) + 0.5
    pvalues = 2 * np.minimum(special.gammainc(count, variance), special.gammaincc(count, variance))
    pvalues[variance < 1] = 1.0
    tested = np.isin(cuts, every[_TESTED - 1 :: _TESTED]) | (cuts.size < _COHORTS // _TESTED)
    pvalue = float(pvalues[tested].min(initial=1.0) * max(tested.sum(), 1))
    best = int(np.lexsort((-((seen - due) ** 2) / variance, pvalues))[0])
    if pvalue >= LEVEL:
        return None
    older = (data.n_events - seen[best] + 0.5) / (whole.sum() - due[best] + 0.5)
    ratio = float((seen[best] + 0.5) / (due[best] + 0.5) / older)
    return None if 1 / _SLIGHT < ratio < _SLIGHT else Change(float(cuts[best]), ratio, pvalue)
