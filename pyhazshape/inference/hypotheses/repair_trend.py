"""Whether repairs come more often, or less, as systems age."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from pyhazshape.base.checks import Floats
from pyhazshape.base.wording import pvalue_text
from pyhazshape.samples.events.histories import FEW_SYSTEMS, Histories
from pyhazshape.samples.ties import step_of


@dataclass(frozen=True, repr=False)
class RepairTrend:
    """Laplace's test, within each system, so that systems may differ in their rates.

    Attributes
    ----------
    statistic : float
        In standard errors, how much later the repairs came than the middles of their systems'
        spans.
    pvalue : float
        The two-sided p-value against a rate that does not change with age.
    robust : bool
        Whether the variance also allows for repairs that come in bursts. That needs five systems
        with a repair.

    Examples
    --------
    >>> import pyhazshape as hs
    >>> hs.fit_repairs(["a"] * 6, [70, 85, 90, 95, 99, 100], [1, 1, 1, 1, 1, 0]).trend.pvalue < 0.01
    True
    """

    statistic: float
    pvalue: float
    robust: bool

    def describe(self) -> str:
        """The finding in plain words."""
        p = f"(p {pvalue_text(self.pvalue, True)})"
        text = (
            f"Repairs come {'more' if self.statistic > 0 else 'less'} often as the systems age {p}."
            if self.pvalue < 0.05
            else f"The data show no overall rise or fall in the rate of repairs {p}, which is no "
            "proof that it is constant."
        )
        if not self.robust:
            text += " With so few systems, this assumes that repairs do not come in bursts."
        return text

    def __repr__(self) -> str:
        return self.describe()


def repair_trend(log: Histories) -> RepairTrend:
    """The variance is the larger of the Poisson process's and that among the systems."""
    unit = log.end.max() or 1.0  # Squares of ages in another unit could leave the floats.
    middles, variances = _watch(log, unit)
    # The repair that ended a watch had to come at its end.
    counts = log.by_system(log.repairs - log.unclosed)
    ages = np.bincount(log.system, log.time / unit, log.end.size) - log.unclosed * log.end / unit
    scores, usual = log.by_system(ages) - counts * middles, counts * variances
    systems = np.count_nonzero(usual)
    if not (variance := usual.sum()):
        return RepairTrend(0.0, 1.0, False)
    # Ages that were rounded may all be off by half a step, in a direction that is not known.
    rounding = counts.sum() * step_of(log.time) / unit / 2
    score = np.sign(scores.sum()) * max(abs(scores.sum()) - rounding, 0)
    if robust := systems >= FEW_SYSTEMS:
        apart = scores - scores.sum() * usual / variance
        variance = max(variance, apart @ apart * systems / (systems - 1))
    z = float(score / np.sqrt(variance))
    tail = special.stdtr(systems - 1, -abs(z)) if robust else special.ndtr(-abs(z))
    return RepairTrend(z, float(2 * tail), bool(robust))


def _watch(log: Histories, unit: float) -> tuple[Floats, Floats]:
    """The mean and the variance of the ages at which each system was watched, in this `unit`."""
    lengths, centres = (log.end - log.entry) / unit, (log.entry + log.end) / 2 / unit
    shares = lengths / log.by_system(lengths).clip(1e-300)[log.owners]
    means = log.by_system(shares * centres)
    return means, log.by_system(shares * (lengths**2 / 12 + (centres - means[log.owners]) ** 2))


def uneven_watch(log: Histories) -> str:
    """A caution, if the systems that were watched to greater ages differ from the others.

    It is the robust score test, at 5%, of the middle of the watch as a covariate.
    """
    due, middles = log.due(), _watch(log, log.end.max() or 1.0)[0]
    if log.are_few or log.unclosed.any() or not due.any() or not np.ptp(middles):
        return ""
    counts = log.by_system(log.repairs)
    scores = (counts - due) * (middles - np.average(middles, weights=due)) / np.ptp(middles)
    if abs(scores.sum()) <= special.ndtri(0.975) * np.sqrt(scores @ scores):
        return ""
    return (
        f"at the same age, the systems that were watched to a greater age have "
        f"{'more' if scores.sum() > 0 else 'fewer'} repairs than the others. The rate by age, the "
        "count and the forecast can then be far off, though the test of a trend holds: fit unlike "
        "systems apart"
    )
