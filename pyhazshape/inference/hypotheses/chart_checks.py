"""Checks that a warranty chart is complete, and that one hazard holds for all its shipments."""

import numpy as np
from scipy import special

from pyhazshape.base import naming
from pyhazshape.base.checks import Floats, Indices
from pyhazshape.base.notes import doubt
from pyhazshape.base.wording import figure, pvalue_text
from pyhazshape.samples.events.returns import Returns

#: Five checks share about 5% of false alarms.
LEVEL = 0.05 / 5
# Late reports are sought in at most this many periods.
_LONGEST_LAG = 12


def without_unfinished(chart: Returns) -> Returns:
    """The chart without its last period, if that has surely fewer returns than the rest suggest.

    If those before it fall short too, the user is told how many to leave out.
    """
    half = min(np.unique(chart.when[chart.watched]).size // 2, _LONGEST_LAG)
    each = [_shortfall(chart.up_to(chart.now - back), 1) for back in range(max(half, 1))]
    together = [_shortfall(chart, count) for count in range(1, len(each) + 1)]
    count = 1 + int(np.argmax(together))
    # A last period that is merely unfinished must not count against those before it.
    before = [_shortfall(chart.up_to(chart.now - 1), count) for count in range(1, len(each))]
    while count < len(each) and each[count] > 1:  # A lag tails off, and its end is hard to see.
        count += 1
    sure = max(together) > -special.ndtri(LEVEL / len(each))
    if count > 1 and sure and max(before) > -special.ndtri(0.05):
        doubt(
            f"the last {count} periods {_counts(chart, count)}. If returns are reported late, the "
            "forecast is too low, and any fall in the rate is false: leave those periods out with "
            f"{naming.option('omit_last', count)}. A season or a better design can look the same",
            "late-reports",
        )
    if each[0] <= -special.ndtri(LEVEL):
        return chart
    doubt(
        f"the last period, {chart.label(chart.now)}, {_counts(chart, 1)}. It seems incomplete, so "
        "the fit leaves it out, and the forecast starts after it. If it is complete, the forecast "
        "may be too high",
        "incomplete-period",
    )
    return chart.up_to(chart.now - 1)


def _shortfall(chart: Returns, count: int) -> float:
    """By how many standard errors the last `count` periods have fewer returns than the earlier ones
    had at the same ages."""
    last = chart.when > chart.now - count
    risk, before = ((chart.at_risk * part).sum(axis=0) for part in (last, ~last))
    share, every = risk / (risk + before).clip(1), chart.counts.sum(axis=0) * (before > 0)
    seen, variance = (chart.counts * last)[:, before > 0].sum(), every @ (share - share**2)
    return float((every @ share - seen - 0.5) / np.sqrt(variance)) if variance else 0.0


def _counts(chart: Returns, count: int) -> str:
    earlier, last = chart.up_to(chart.now - count), chart.when > chart.now - count
    seen = (chart.counts * last)[:, earlier.at_risk.any(axis=0)].sum()
    return (
        f"{'has' if count == 1 else 'have'} {seen:,.0f} returns where the others suggest "
        f"{figure((chart.due(earlier) * last).sum())}"
    )


def doubt_unlike(chart: Returns) -> None:
    """Pearson's test of the shipments, and of the periods of return. Only the surer one is told."""
    cells = np.broadcast_to(chart.periods[:, None], chart.counts.shape)
    found = min(_unlike(chart, cells, "shipments of"), _unlike(chart, chart.when, "returns in"))
    if found[0] < LEVEL:
        doubt(
            f"the returns do not depend on age alone (p {pvalue_text(found[0], True)}): "
            f"{found[1]}. With a bad batch, a change of design, a season or late reports, the "
            "forecast can be wrong and its intervals too narrow: give unlike shipments a chart "
            "each",
            "unlike-batches",
        )


def _unlike(chart: Returns, periods: Indices, noun: str) -> tuple[float, str]:
    def summed(values: Floats) -> Floats:
        return np.asarray(np.bincount(periods.ravel() - periods.min(), values.ravel()), np.float64)

    seen, due = summed(chart.counts), summed(chart.due())
    if (kept := due >= 3).sum() < 2:
        return 1.0, ""
    parts = (seen - due) ** 2 / due.clip(1) * kept
    worst = int(parts.argmax())
    return float(special.chdtrc(kept.sum() - 1, parts.sum())), (
        f"for the {noun} {chart.label(int(worst + periods.min()))}, there are {seen[worst]:,.0f} "
        f"where {figure(due[worst])} were to be expected"
    )


def doubt_sudden_end(chart: Returns) -> None:
    """Returns that stop at some lag, though the rate just before promised more."""
    counts, risk = chart.counts.sum(axis=0), chart.at_risk.sum(axis=0)
    last = int(np.flatnonzero(counts).max(initial=0))
    near, later = slice(max(last - 2, 0), last + 1), risk[last + 1 :].sum()
    # Of the returns in those lags and all later ones, none came later. Any lag could have been
    # last.
    if last and (1 + later / risk[near].sum()) ** -counts[near].sum() < LEVEL / counts.size:
        doubt(
            f"no unit came back after {last} {chart.unit}. If the warranty ends there, give "
            f"{naming.option('limit', last)}: otherwise the life seems far longer than it is",
            "warranty-limit",
        )
