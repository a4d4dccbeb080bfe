"""How long to run new units before a mission, so that the weak ones fail first."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from pyhazshape.base.advice import Advice
from pyhazshape.base.checks import Floats, Seed, as_number, as_probability
from pyhazshape.base.interval import Interval
from pyhazshape.base.plots import draw
from pyhazshape.base.wording import figure, percent
from pyhazshape.curves.draws import central
from pyhazshape.curves.extrapolated import ExtrapolatedHazard
from pyhazshape.curves.hazard_fit import HazardFit, elementwise
from pyhazshape.curves.modes.fit import ModesFit, without_text
from pyhazshape.decisions.evidence import KEEP_DATA
from pyhazshape.decisions.fleet import coming
from pyhazshape.decisions.model import life_model, n_draws
from pyhazshape.decisions.question import Question

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class BurnIn:
    """The advice of `burn_in`: how long to run new units before their mission.

    Attributes
    ----------
    time : float
        The burn-in time after which a unit is most likely to last through the mission.
    mission : float
        The length of the mission.
    reliability, reliability_without : float
        The probability of lasting through the mission, after the burn-in and with no burn-in.
    lost_share : float
        The fraction of the units that fail during the burn-in.
    shorter_time : float
        The shortest burn-in that gives nine tenths of the gain in reliability.
    at_edge : bool
        Whether the mission, after the burn-in, reaches ages at which the data are thin.
    shows_early_failures : bool or None
        Whether the data show a falling hazard, or None if they cannot tell.
    lacks_data : bool
        Whether the fit was saved without its data, so that early failures were not checked.
    shape_falls : bool
        Whether the assumed shape allows the hazard to fall.
    law : ExtrapolatedHazard
        The hazard behind the advice: the fitted one, and from the fit's `edge` its tail.
    reliability_low, reliability_high, gain_low, gain_high : float
        The confidence intervals for `reliability`, and for what it gains over
        `reliability_without`. They are NaN if none was requested.
    confidence : float or None
        The level of those intervals.
    removed : tuple
        The modes of failure that are taken to be designed out.

    Examples
    --------
    >>> import pyhazshape as hs
    >>> advice = hs.burn_in(hs.fit(hs.datasets.load_aircon(), shape="decreasing"), mission=24)
    >>> round(advice.reliability_without, 2), round(advice.reliability, 2)
    (0.72, 0.85)
    """

    time: float
    reliability: float
    reliability_without: float
    lost_share: float
    shorter_time: float
    mission: float
    at_edge: bool
    shows_early_failures: bool | None
    shape_falls: bool = field(repr=False)
    law: ExtrapolatedHazard = field(repr=False)
    lacks_data: bool = False
    reliability_low: float = math.nan
    reliability_high: float = math.nan
    gain_low: float = math.nan
    gain_high: float = math.nan
    confidence: float | None = None
    removed: tuple[Any, ...] = ()

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(self._cautions(None))

    def reliability_after(self, time: ArrayLike) -> Any:
        """The chance of lasting through the mission, after a burn-in of any `time`."""
        return elementwise("time", time, lambda b: np.exp(-_risk(self.law, self.mission, b)))

    def to_frame(self) -> pd.DataFrame:
        """One row, with the `time`, the reliability with and without it, and the `lost_share`."""
        return QUESTION.row(self)

    def describe(self, unit: str | None = None) -> str:
        """The advice in plain words."""
        return str(self.advice(unit))

    def advice(self, unit: str | None = None) -> Advice:
        """The sentences of `describe`, by their kind."""
        mission = f"a mission of {figure(self.mission, unit, 6)}"
        bounds = Interval(self.reliability_low, self.reliability_high, self.confidence)
        after = percent(self.reliability) + bounds.text(percent)
        text = f"No burn-in helps: {after} of the units last through {mission}."
        if self.reliability > self.reliability_without:
            text = (
                f"A burn-in of {figure(self.time, unit)} raises the share that last through "
                f"{mission} from {percent(self.reliability_without)} to "
                f"{after}, and loses {percent(self.lost_share, 2)} of the "
                "units."
            )
        if self.time == 0 and self.lost_share:
            text = (
                f"Screen out the {percent(self.lost_share, 2)} that fail at once. No longer "
                f"burn-in helps: {after} of the rest last through {mission}."
            )
        support = []
        if self.shorter_time < 0.8 * self.time:
            lost = -np.expm1(-self.law.total(np.array([self.shorter_time]))[0])
            support.append(
                f"A burn-in of {figure(self.shorter_time, unit)} gives nine tenths of the gain, "
                f"and loses {percent(lost, 2)} of the units."
            )
        return Advice(text, self._cautions(unit), support)

    def plot(self, ax: Axes | None = None, **options: Any) -> Axes:
        """The mission's reliability against the time of burn-in."""
        return draw("plot_burn_ins", {"": self}, ax, **options)

    def __repr__(self) -> str:
        return f"Burn-in: {self.describe()}"

    def _on_tail(self) -> float:
        ends = self.time, min(self.time + self.mission, self.law.edge), self.time + self.mission
        first, edge, last = self.law.total(np.array(ends)).tolist()
        return (last - edge) / (last - first) if first < last < math.inf else 1.0

    def _cautions(self, unit: str | None) -> list[str]:
        notes, curve = [], self.law.curve
        if self.time > curve.start and self.shows_early_failures is False:
            notes.append("The data do not show early failures, so that gain may be chance.")
        if self.lacks_data:
            risk = ": that gain may be chance" if self.time > curve.start else ""
            notes.append(
                "This fit was saved without its data, so whether they show early failures was not "
                f"checked{risk}. {KEEP_DATA}"
            )
        if self.shows_early_failures and not self.shape_falls:
            notes.append(
                "But the data show a falling hazard, which this shape rules out: fit one that can "
                "fall."
            )
        if self.at_edge:
            notes.append(
                f"The mission passes the edge of the data, so {percent(self._on_tail(), 2)} of its "
                f"risk assumes that {self.law.assumption(unit)}."
            )
        if self.time >= self.law.edge > curve.start:
            notes.append("The data cannot show whether a longer burn-in would help.")
        if curve.known_from > 0:
            notes.append(
                f"No unit was watched before {figure(curve.start, unit)}, so this holds for those "
                "that reached that age."
            )
        return [*notes, without_text(self.removed)] if self.removed else notes


def burn_in(
    fit: HazardFit | ModesFit,
    *,
    mission: float,
    confidence: float | None = None,
    n_resamples: int = 999,
    rng: Seed = None,
    n_jobs: int = 1,
    progress: bool | None = None,
) -> BurnIn:
    """Find the burn-in time after which a unit is most likely to last through a mission.

    The time `b` maximises ``S(b + mission) / S(b)``, where S is the fitted survival. If several
    times do so, the shortest is chosen. For a hazard that never falls it is 0, or the first entry
    age if all units entered late. It is no later than `fit.edge`, where the data grow thin. From
    there on the hazard is the smooth estimate.

    Parameters
    ----------
    fit : HazardFit or ModesFit
        The fitted hazard, or those of several modes of failure, which all count.
    mission : float
        The length of time for which a unit must work after its burn-in.
    confidence : float, optional
        The level of intervals for the reliability after that burn-in, and for its gain. By default
        there are none.
    n_resamples, rng, n_jobs, progress : optional
        The draws behind the intervals, as in `forecast`.

    Returns
    -------
    BurnIn
        The burn-in time, the reliability with and without it, and the fraction of units it loses.

    Examples
    --------
    >>> import pyhazshape as hs
    >>> burn_in(hs.fit(hs.datasets.load_gastric(), shape="increasing"), mission=100).time
    0.0
    """
    model = life_model(fit)
    hazard, mission = model.hazard, as_number("mission", mission, positive=True)
    start = hazard.curve.known_from
    risk = partial(_risk, hazard, mission)
    ages = hazard.ages(400)
    times = hazard.besides(np.append(ages, start), (ages - mission).clip(start))
    risks = risk(times)
    time = hazard.lowest(risk, times, 4) if model.may_fall else start
    best, without = np.exp(
        -np.append(risk(np.array([time])), hazard.total(np.array([start + mission])))
    )
    enough = times[np.exp(-risks) >= best - (best - without) / 10].min(initial=time)
    reliability = gain = math.nan, math.nan
    if confidence is not None:
        level, random = as_probability("confidence", confidence), np.random.default_rng(rng)
        draws = model.draws("burn_in", n_draws(n_resamples), random)
        spent, later, alone = draws.totals(np.array([time, time + mission, start + mission])).T
        drawn = np.exp(-coming(spent, later))
        gains = drawn - np.exp(-alone)
        reliability, gain = central(drawn, level, best), central(gains, level, best - without)
    return BurnIn(
        time=time,
        reliability=float(best),
        reliability_without=float(without),
        lost_share=float(-np.expm1(-hazard.total(np.array([time]))[0])),
        shorter_time=float(enough),
        mission=mission,
        at_edge=time + mission > hazard.edge,
        shows_early_failures=model.shows(rise=False),
        shape_falls=model.may_fall,
        law=hazard,
        lacks_data=model.lacks_data,
        reliability_low=reliability[0],
        reliability_high=reliability[1],
        gain_low=gain[0],
        gain_high=gain[1],
        confidence=confidence,
        removed=model.removed,
    )


def _risk(hazard: ExtrapolatedHazard, mission: float, times: Floats) -> Floats:
    return np.maximum(hazard.total(times + mission) - hazard.total(times), 0.0)


QUESTION = Question(
    "burn-in",
    burn_in,
    ("mission",),
    "mission time reliability reliability_without lost_share at_edge shows_early_failures "
    "reliability_low reliability_high gain_low gain_high confidence",
    lambda mission: as_number("mission", mission, positive=True),
    confidence=0.9,
    resampled=True,
)
