"""What `forecast` returns, and its words."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from pyhazshape.base import naming
from pyhazshape.base.advice import Advice
from pyhazshape.base.checks import Floats
from pyhazshape.base.interval import Interval
from pyhazshape.base.plots import draw
from pyhazshape.base.wording import counted, figure, series
from pyhazshape.curves.extrapolated import LEANING, tail_sentence
from pyhazshape.curves.modes.fit import without_text

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

# The sentence names this many modes.
_NAMED = 4
# A smaller share of a forecast, or of its units, goes unmentioned.
_NOTABLE = 0.05


@dataclass(frozen=True, eq=False, repr=False)
class Forecast:
    """The predicted number of failures among running units, as `forecast` returns it.

    Units that fail during the period are not replaced.

    Attributes
    ----------
    expected : float
        The expected number of failures.
    low, high : float
        The prediction interval for the number of failures. Both are NaN if none was requested.
    confidence : float or None
        The probability that the number of failures lies in that interval.
    n, period : float
        The number of running units, and the length of time that the forecast covers.
    ages, chances : ndarray
        Each unit's current age, and its probability of failing within the period.
    extrapolated_share : float
        The fraction of `expected` that falls at ages beyond the data.
    edge : float
        The age at which the data grow thin. From there on the hazard is that of `fit.tail`.
    levelled_share : float
        The fraction of `expected` that falls at ages beyond `edge`, and so rests on that tail. It
        is 0 if the shape was "constant" anyway.
    expected_if_level : float
        What `expected` would be if the hazard stayed level from `edge` on.
    outgrowing : float
        The fraction of the units that would pass the oldest age in the data during the period.
    tail_shape : float
        The shape of the Weibull beyond `edge`. It is NaN if several modes each have their own.
    by_mode : pandas.Series or None
        For a `ModesFit`, the part of `expected` that fails by each mode.
    removed : tuple
        The modes of failure that are taken to be designed out.
    index : pandas.Index or None
        The labels of the units, if they had any. `to_frame` lists the units under them.
    model_notes : tuple of str
        Where a Cox model may not suit the forecast.
    expected_cost : float
        For a log of repairs with their costs: what the expected repairs cost. Otherwise NaN.

    Examples
    --------
    >>> import pyhazshape as hs
    >>> fit = hs.fit(hs.datasets.load_aircon(), shape="decreasing")
    >>> hs.forecast(fit, [0, 50, 300], 24, confidence=None).chances.round(2)
    array([0.28, 0.25, 0.15])
    """

    expected: float
    low: float
    high: float
    extrapolated_share: float
    n: float
    period: float
    confidence: float | None
    edge: float
    levelled_share: float
    ages: Floats = field(repr=False)
    chances: Floats = field(repr=False)
    expected_if_level: float = math.nan
    outgrowing: float = 0.0
    tail_shape: float = 1.0
    by_mode: pd.Series[float] | None = None
    removed: tuple[Any, ...] = ()
    index: Any = field(default=None, repr=False)
    model_notes: tuple[str, ...] = ()
    expected_cost: float = math.nan

    @property
    def notes(self) -> tuple[str, ...]:
        """What may change the forecast."""
        return tuple(self.advice().cautions)

    def plot(self, ax: Axes | None = None, **options: Any) -> Axes:
        """Draw each unit's chance of failing against its age."""
        return draw("plot_forecast", self, ax, **options)

    def to_frame(self) -> pd.DataFrame:
        """Each unit's `age` and `chance`, from the likeliest to fail down."""
        import pandas as pd

        table = pd.DataFrame({"age": self.ages, "chance": self.chances}, self.index)
        return table.iloc[np.lexsort((-self.ages, -self.chances.round(12)))]

    def describe(self, unit: str | None = None) -> str:
        """The forecast in plain words."""
        return str(self.advice(unit))

    def advice(self, unit: str | None = None) -> Advice:
        """The sentences of `describe`, by their kind."""
        text = (
            f"Of {counted(round(self.n, 1), 'running unit')}, expect {figure(self.expected)} "
            f"to fail in the next {figure(self.period, unit, 6)}"
        )
        text += Interval(self.low, self.high, self.confidence).text("{:,.0f}".format)
        if self.by_mode is not None and self.by_mode.size > 1:
            parts = self.by_mode.sort_values(ascending=False, kind="stable")
            named = [f"{figure(count)} by {label}" for label, count in parts.items()]
            if len(named) > _NAMED + 1:
                named[_NAMED:] = [f"{figure(parts.iloc[_NAMED:].sum())} by the other modes"]
            text += f": {series(named, _NAMED)}"
        advice = Advice(f"{text}.")
        if most := self.expected > self.n / 2:
            advice = advice.noting(
                "These are first failures: units that replace them can fail too, so you may need "
                f"more spares. A plan ({naming.either('hs.plan', '--periods')}) counts them all.",
                serious=True,
            )
        return self._with_cautions(advice, unit, "hazard", most)

    def _with_cautions(self, advice: Advice, unit: str | None, rate: str, most: bool) -> Advice:
        """`rate` is the word for the hazard. If `most` units fail, few more can."""
        beyond = self.extrapolated_share >= _NOTABLE
        if self.levelled_share >= _NOTABLE:
            level = f"; with a level {rate} there, expect {figure(self.expected_if_level)}"
            assumed = tail_sentence(self.edge, self.tail_shape, unit).replace("hazard", rate)
            # Within the data, the tail matters only if a level one leaves the interval.
            matters = beyond or not self.low <= self.expected_if_level <= self.high
            advice = advice._replace(assumed=[*advice.assumed, assumed]).noting(
                f"About {self.levelled_share:.0%} of the forecast rests on an assumed {rate} past "
                f"{figure(self.edge, unit)}{'' if self.tail_shape == 1 else level}.",
                serious=self.levelled_share >= LEANING and matters,
            )
        if beyond:
            advice = advice.noting(
                f"About {self.extrapolated_share:.0%} of the forecast falls at ages beyond the "
                "data.",
                serious=self.extrapolated_share >= LEANING > self.levelled_share,
            )
        unseen = self.outgrowing >= _NOTABLE and not most
        wear = "Wear that has not yet begun cannot be seen, and could bring many more failures."
        notes = [wear] if unseen else []
        if missing := np.count_nonzero(np.isnan(self.chances)):
            notes.append(f"This leaves out {counted(missing, 'row')} with no prediction.")
        notes += self.model_notes
        if self.removed:
            notes.append(without_text(self.removed))
        return advice._replace(cautions=(*advice.cautions, *notes))

    def __repr__(self) -> str:
        return f"Forecast: {self.describe()}"
