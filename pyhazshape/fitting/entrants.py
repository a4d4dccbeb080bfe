"""With late entry: the check that a life does not rest on a handful of early entrants."""

import math
from dataclasses import replace

import numpy as np

from pyhazshape.base.checks import Flags
from pyhazshape.base.notes import doubt
from pyhazshape.base.wording import counted, figure, sentence
from pyhazshape.curves.hazard_fit import HazardFit, sample_of
from pyhazshape.samples.risk_table import RiskTable

# Fewer units than this are a handful, if four times as many are at risk later.
_HANDFUL, _LATER = 10, 4
# A loss of this share among them changes every later survival by a quarter.
_LOSS = 0.2
# The next failures are sought among this many later times.
_LOOKED_AT = 100_000


def few_entrants(fit: HazardFit, given: float | None = None) -> str | None:
    """The warning, if many units are lost, after the age `given`, while few were at risk; or would
    have been, at the rate that is seen next."""
    if fit.data is None or fit.data.entry is None or not sample_of(fit).counts_units("fit"):
        return None
    table = sample_of(fit).counted()
    most = np.maximum.accumulate(table.at_risk[::-1])[::-1]
    thin = (table.at_risk < _HANDFUL) & (table.at_risk * _LATER < most)
    thin &= table.time > (given or -1.0)
    if not (rows := np.flatnonzero(thin)).size:
        return None
    before, after = (
        np.minimum(fit.curve.cumulative_hazard(table.time[at], True), 1e3)
        for at in (rows - 1, rows)
    )
    gains = after - np.where(rows > 0, before, 0.0)
    failures, lost = table.failures[rows].sum(), -math.expm1(-np.nansum(gains))
    if failures and lost >= _LOSS:
        last, way = np.flatnonzero(thin & (table.failures > 0))[-1], "short"
    elif table.at_risk[rows].any() and _due(table, thin, given or 0.0) >= _LOSS + lost:
        last, way = thin.argmax(), "long"
    else:
        return None
    # The age at which that stretch ends, rounded up.
    age = table.time[last + thin[last:].argmin() - 1]
    step = 10.0 ** (math.floor(math.log10(age or 1.0)) - 2)
    age = float(f"{math.ceil(age / step) * step:.3g}")
    return (
        f"the fit loses {lost:.0%} of the units before an age of {figure(age)}, and that rests on "
        f"{counted(failures, 'failure')} among a handful of early entrants. Every life may be "
        f"far too {way}: count only the units that reach that age, by raising each earlier entry "
        f"to {age:g} and leaving out the rows that end before it"
    )


def _due(table: RiskTable, thin: Flags, given: float) -> float:
    """The share lost over the first thin stretch, at the rate of the next ten failures."""
    first = int(thin.argmax())
    stop = first + int(thin[first:].argmin())
    passed = table.failures[stop : stop + _LOOKED_AT].cumsum()
    row = min(int(passed.searchsorted(_HANDFUL)), passed.size - 1)
    exposure = np.diff(table.time[stop - 1 : stop + row + 1]) @ table.at_risk[stop : stop + row + 1]
    length = table.time[stop - 1] - max(table.time[max(first - 1, 0)], given)
    return -math.expm1(-length * passed[row] / exposure)


def with_entrants_checked(fit: HazardFit) -> HazardFit:
    """`fit`, with a warning and a note if it rests on `few_entrants`."""
    if (text := few_entrants(fit)) is None:
        return fit
    doubt(text, "few-entrants")
    return replace(fit, notes=(*fit.notes, sentence(text)))
