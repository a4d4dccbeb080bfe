"""How many repairs the systems in service will need in the next period."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from pyhazshape.base.advice import Advice
from pyhazshape.base.checks import Floats
from pyhazshape.base.interval import Interval
from pyhazshape.base.wording import counted, figure
from pyhazshape.curves.draws import Draws
from pyhazshape.curves.extrapolated import ExtrapolatedHazard
from pyhazshape.decisions.fleet import Cohort, pooled
from pyhazshape.decisions.fleets.forecasted import Forecast
from pyhazshape.decisions.model import RepairModel
from pyhazshape.fitting.intensity import IntensityFit


class Systems(Cohort):
    """A cohort that is repaired, so that each of its systems can fail many times."""

    model: RepairModel

    def expected(
        self, ages: Floats, until: Floats, hazard: ExtrapolatedHazard | None = None
    ) -> Floats:
        """Each system's mean count of repairs from the one age to the other."""
        rate = hazard or self.model.hazard
        return np.asarray(rate.total(until) - rate.total(ages))

    def simulated(
        self,
        draws: Draws,
        errors: Floats | None,
        ages: Floats,
        units: Floats,
        period: float,
        rng: np.random.Generator,
    ) -> Floats:
        """Simulate the fleet's repairs in the period: one count for each draw of the repair rate.

        A system's own rate is the mean rate times a gamma variate, whose variance the log shows.
        """
        ages, systems = ages[units > 0], units[units > 0]
        group = pooled(ages)
        sizes = np.bincount(group, systems)
        exact = np.bincount(group, systems * self.expected(ages, ages + period))
        age = np.bincount(group, systems * ages) / sizes
        moved = draws.totals(age + period) - draws.totals(age) - self.expected(age, age + period)
        means = np.tile((exact + sizes * moved).clip(0, 1e18), (max(1000 // len(moved), 1), 1))
        if variance := self.model.fit.require_log("forecast").spread()[0]:
            means *= rng.gamma(sizes / variance, variance / sizes, means.shape)
        return np.asarray(rng.poisson(means.sum(axis=1).clip(max=1e18)), np.float64)


class RepairForecast(Forecast):
    """`expected` counts repairs, and `chances` are those of at least one."""

    @classmethod
    def of(cls, found: Forecast, fit: IntensityFit) -> RepairForecast:
        """From a forecast for `Systems`, which holds each one's mean count as its chance."""
        log, cost = fit.histories, math.nan
        if log is not None and log.cost is not None and log.cost.size:
            # That of the repairs at the fleet's ages, or of the later half if those are more.
            since = min(found.ages.min(initial=np.inf), np.median(log.time))
            cost = found.expected * float(log.cost[log.time >= since].mean())
        return replace(cls(**vars(found)), chances=-np.expm1(-found.chances), expected_cost=cost)

    def advice(self, unit: str | None = None) -> Advice:
        text = (
            f"For {counted(round(self.n, 1), 'system')} in service, expect {figure(self.expected)} "
            f"repairs in the next {figure(self.period, unit, 6)}"
        )
        text += Interval(self.low, self.high, self.confidence).text("{:,.0f}".format)
        if self.expected_cost > 0:
            text += f", at a cost of about {figure(self.expected_cost)} in all"
        bursts = ["Bursts of repairs can make the interval too narrow."] if self.high >= 0 else []
        return self._with_cautions(Advice(f"{text}.", assumed=bursts), unit, "rate", False)
