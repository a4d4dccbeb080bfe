"""From a warranty chart: the life of a unit, and the returns to expect in the coming periods."""

from __future__ import annotations

import math
from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import special

from pyhazshape.base import limits, naming
from pyhazshape.base.advice import Advice, NotesField, remarks_of
from pyhazshape.base.checks import Floats, Seed, as_number
from pyhazshape.base.errors import Unavailable
from pyhazshape.base.interval import Interval
from pyhazshape.base.notes import note, tell_doubts, texts, with_notes
from pyhazshape.base.plots import draw
from pyhazshape.base.wording import counted, figure, sentence
from pyhazshape.curves.ending import extrapolated
from pyhazshape.curves.extrapolated import LEANING
from pyhazshape.curves.hazard_fit import HazardFit
from pyhazshape.curves.shapes import FitShape
from pyhazshape.decisions.fleet import coming, count_bounds
from pyhazshape.decisions.model import LifeModel, n_draws
from pyhazshape.fitting.fit import fit
from pyhazshape.inference.hypotheses import chart_checks
from pyhazshape.samples.events.returns import Returns
from pyhazshape.tables.charts.layout import read_chart
from pyhazshape.tables.options import Reading

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Warranty:
    """The life and the coming returns of the units in a chart, as `warranty` returns them.

    Attributes
    ----------
    fit : HazardFit
        The hazard of a return, by the periods since shipment.
    table : pandas.DataFrame
        A row for each coming period: the `expected` returns, and their interval, `low` to `high`.
    expected, low, high : float
        The same for all those periods together.
    history : pandas.Series
        The returns in each period of the chart.
    shipped, shipments : float and int
        The number of units in the chart, and that of its rows.
    limit : float
        The age at which the warranty ends. It is infinite if none was given.
    unit : str
        What a period is, such as "months".
    confidence : float or None
        The level of the prediction intervals.
    levelled_share : float
        The fraction of `expected` that falls past the edge of the data, and rests on `fit.tail`.
    notes, doubts : tuple of str
        Every caution, and how the chart was read; and those of them that also gave a warning.

    Examples
    --------
    >>> chart = {"month": ["Jan", "Feb"], "shipped": [900, 800], "Feb": [9, 0], "Mar": [9, 8]}
    >>> warranty(chart, periods=2, shape="constant").to_frame()["expected"].round().to_dict()
    {'April': 17.0, 'May': 17.0}
    """

    fit: HazardFit
    table: pd.DataFrame
    low: float
    high: float
    history: Any
    shipped: float
    shipments: int
    limit: float
    unit: str
    confidence: float | None
    levelled_share: float
    notes: NotesField = NotesField()  # noqa: RUF009
    doubts: tuple[str, ...] = ()

    @property
    def expected(self) -> float:
        return float(self.table["expected"].sum())

    def to_frame(self) -> pd.DataFrame:
        """A row for each coming period, with the columns of `table`."""
        return self.table.copy()

    def describe(self) -> str:
        """The forecast in plain words."""
        return str(self.advice())

    def advice(self) -> Advice:
        """The sentences of `describe`, by their kind."""
        bounds = Interval(self.low, self.high, self.confidence).text("{:,.0f}".format)
        within = ""
        if self.limit < math.inf:
            within = f" within the limit of {figure(self.limit, self.unit)}"
        text = (
            f"Of the {self.shipped:,.0f} units in the chart, expect {figure(self.expected)} more "
            f"to come back{within} in the next {counted(len(self.table), self.unit[:-1])}{bounds}."
        )
        advice = Advice(text, assumed=["Units that are not in the chart will add to the returns."])
        if self.levelled_share < 0.05:
            return advice
        hazard = extrapolated(self.fit)
        return advice._replace(assumed=[*advice.assumed, hazard.tail_sentence(self.unit)]).noting(
            f"{self.levelled_share:.0%} of the forecast rests on an assumed hazard past "
            f"{figure(hazard.edge, self.unit)}. If wear sets in faster than that, there may be "
            "more returns than the interval allows.",
            serious=self.levelled_share >= LEANING,
        )

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the returns in each period so far, and those to expect."""
        return draw("plot_warranty", self, ax)

    def __repr__(self) -> str:
        lines = [f"Warranty: {self.describe()}", *map(sentence, (*self.doubts, *remarks_of(self)))]
        return "\n  ".join(lines) + f"\n{self.table.round(1).to_string(max_rows=24)}"


def warranty(
    chart: Any,
    *,
    limit: float | None = None,
    periods: int = 3,
    omit_last: int = 0,
    shape: FitShape | str = "auto",
    confidence: float | None = 0.9,
    n_resamples: int = 999,
    rng: Seed = None,
    **reading: Any,
) -> Warranty:
    """Estimate the life of a product from a warranty (Nevada) chart, and predict its returns.

    The chart has a row for each period of shipment: that period, the units shipped, and then the
    returns in each period of the calendar, or in each period of service. A unit counts only with
    its first return. You get a warning if the last period seems incomplete, or if the shipments
    differ.

    Parameters
    ----------
    chart : str, path-like, open file or table
        Any file that `read_table` reads, or a table with the chart's columns.
    limit : float, optional
        The length of the warranty, in periods. No return is expected after it.
    periods : int, optional
        How many periods to look ahead.
    omit_last : int, optional
        How many of the last periods to leave out of the fit, if their returns are not all reported
        yet. The forecast still starts after them.
    shape : str, optional
        The shape of the hazard, as in `fit`. By default the data choose it.
    confidence : float or None, optional
        The level of the prediction intervals, or None for none.
    n_resamples, rng : optional
        As in `forecast`.
    **reading
        For a file: `sheet`, `encoding`, `delimiter`, `decimal`, `dayfirst` and `skip_rows`, as in
        `read_table`.

    Returns
    -------
    Warranty
        The fit, and the returns to expect in each coming period.

    Examples
    --------
    >>> chart = {"month": ["Jan", "Feb"], "shipped": [900, 800], "Feb": [9, 0], "Mar": [9, 8]}
    >>> round(warranty(chart, limit=2, shape="constant").expected)
    8
    """
    if unknown := reading.keys() - {one.name for one in fields(Reading)}:
        raise TypeError(f"warranty() has no argument {min(unknown)!r}")
    age = math.inf if limit is None else as_number("limit", limit, positive=True)
    periods = limits.PERIODS.count("periods", periods)
    omitted = limits.PERIODS.count("omit_last", omit_last, 0)
    count, random = n_draws(n_resamples), np.random.default_rng(rng)

    def answer() -> Warranty:
        returns = read_chart(chart, Reading(**reading))
        found, end = _fitted(_reported(returns, omitted), age, shape)
        return _ahead(returns, found, end, age, periods, confidence, count, random)

    result, notes = with_notes(answer)
    tell_doubts(notes)
    doubts = texts(one for one in notes if one.severity == "doubt")
    others = tuple(text for text in texts(notes) if text not in doubts)
    return replace(result, doubts=doubts, notes=others)


def _reported(chart: Returns, omitted: int) -> Returns:
    """The chart without its last periods."""
    if not omitted:
        return chart
    if not (earlier := chart.up_to(chart.now - omitted)).watched.any():
        raise Unavailable(f"{naming.option('omit_last', omitted)} leaves no period: omit fewer")
    note(
        f"the fit leaves out the last {counted(omitted, 'period')}. Those of their returns that "
        "are still to be reported come on top of the forecast",
        "omitted-periods",
    )
    return earlier


def _fitted(chart: Returns, limit: float, shape: str) -> tuple[HazardFit, float]:
    """The fit, and the age at which the returns end.

    A lag that the limit cuts holds only a part of its failures, so it stays out of the fit.
    """
    whole = chart.lags + chart.shift <= limit
    if not (chart.watched & whole).any():
        raise Unavailable(
            f"the limit, {limit:g} {chart.unit}, is shorter than the chart's first period"
        )
    if late := chart.counts[:, chart.lags + chart.shift - 1 >= limit].sum():
        note(
            f"{counted(late, 'return')} came after the limit, and so "
            f"{'is' if late == 1 else 'are'} left out",
            "late-returns",
        )
    used = chart_checks.without_unfinished(chart.only(whole))
    chart_checks.doubt_unlike(used)
    chart_checks.doubt_sudden_end(used)
    found = fit(**used.lifetimes(), shape=shape)
    if late or whole.all() or (start := whole.sum() - 1 + chart.shift) == limit:
        return found, limit
    cut = chart.only(chart.when <= used.when[used.watched].max())
    seen, risk = cut.counts[:, whole.sum()].sum(), cut.at_risk[:, whole.sum()].sum()
    due = -risk * np.expm1(-np.diff(extrapolated(found).total(np.array([start, start + 1]))).item())
    part = due * (limit - start)
    if (
        not due
        or min(special.pdtr(seen, part), special.pdtrc(seen - 1, part) if seen else 1) > 0.025
    ):
        return found, limit
    end = start + min(seen / due, 1.0)
    note(
        f"in this chart the returns end at about {figure(end, chart.unit)}, and the forecast "
        "follows that",
        "returns-end",
    )
    return found, end


def _ahead(
    chart: Returns,
    found: HazardFit,
    end: float,
    limit: float,
    periods: int,
    confidence: float | None,
    count: int,
    rng: np.random.Generator,
) -> Warranty:
    shipments, index = np.unique(chart.periods, return_inverse=True)
    left = np.bincount(index, chart.shipped - chart.counts.sum(axis=1))
    lags = chart.now - shipments[:, None] + np.arange(periods + 1)
    ages, model = (lags + chart.shift).clip(0, end), LifeModel(found)
    hazard = model.hazard
    distinct, places = np.unique(ages, return_inverse=True)

    def chances(totals: Floats) -> Floats:
        """By hazard, shipment and period, with all the periods together as the last."""
        each = (totals * (distinct > 0))[..., places.reshape(ages.shape)]
        failed = -np.expm1(-coming(np.broadcast_to(each[..., :1], each.shape), each))
        return np.concatenate(
            [np.diff(np.maximum.accumulate(failed, axis=-1)), failed[..., -1:]], axis=-1
        )

    means, bounds = left @ chances(hazard.total(distinct)), np.full((2, periods + 1), np.nan)
    if confidence is not None:
        limits.SIMULATED.check_resamples(count, ages.size, "ages of the shipments")
        drawn = model.draws("warranty", count, rng).totals(distinct)
        # The last chance is not read: it stands for the units that do not come back.
        counts = np.array(
            [rng.multinomial(left.astype(np.int64), chances(x)).sum(0) for x in drawn]
        )
        counts[:, -1] = counts[:, :-1].sum(axis=1)
        bounds = count_bounds(counts, confidence, means)
    on_tail = 0.0
    if means[-1] and model.assumed_from < math.inf:
        within = hazard.total(np.minimum(distinct, hazard.edge))
        on_tail = float(1 - (left @ chances(within))[-1] / means[-1])
    past = np.unique(chart.when[chart.watched])
    history = np.bincount(past.searchsorted(chart.when[chart.watched]), chart.counts[chart.watched])

    def labels(numbers: Any) -> Any:
        return pd.Index([chart.label(int(number)) for number in numbers], name="period")

    columns = {"expected": means[:-1], "low": bounds[0, :-1], "high": bounds[1, :-1]}
    return Warranty(
        fit=found,
        table=pd.DataFrame(columns, labels(chart.now + 1 + np.arange(periods))),
        low=bounds.item(0, -1),
        high=bounds.item(1, -1),
        history=pd.Series(history, labels(past), name="returns"),
        shipped=float(chart.shipped.sum()),
        shipments=chart.shipped.size,
        limit=limit,
        unit=chart.unit,
        confidence=confidence,
        levelled_share=on_tail,
    )
