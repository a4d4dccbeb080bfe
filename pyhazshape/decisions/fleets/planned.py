"""What `plan` returns, and its words."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from pyhazshape.base.advice import Advice, NotesField, remarks_of
from pyhazshape.base.interval import Interval
from pyhazshape.base.plots import draw
from pyhazshape.base.wording import counted, figure, per, percent
from pyhazshape.curves.extrapolated import LEANING, ExtrapolatedHazard

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Plan:
    """The failures, planned replacements and costs of a whole fleet, as `plan` returns them.

    Attributes
    ----------
    table : pandas.DataFrame
        A row for each period, from 1 on: the expected `failures`, their prediction interval from
        `low` to `high`, the expected `planned` replacements, and the `cost` before any discount.
    overdue : pandas.Series
        The ages of the rows that have reached `replace_at`, under their labels, the oldest first.
    n, n_overdue : float
        The number of units in the fleet, and of those that are overdue.
    period, periods, replace_at, discount, confidence
        As they were asked for. `replace_at` is infinite for running to failure.
    failures, low, high, planned : float
        The same as in `table`, for all the periods together.
    spares, spares_high : float
        The expected failures and planned replacements together, and the same with `high` in place
        of the failures. That errs on the safe side, since a failure saves a planned replacement.
    total_cost : float
        The expected cost of all the periods, after the discount. It is NaN without costs.
    cost_rate : float
        What one unit costs for a unit of time in the long run, as in `replacement_age`.
    run_to_failure : Plan or None
        With `replace_at`: the plan in which no unit is replaced before it fails, with no intervals.
    by_mode : pandas.DataFrame or None
        For a `ModesFit`, each period's failures by each mode.
    levelled_share, extrapolated_share : float
        The fractions of the failures that fall past the edge of the data, and beyond all data.
    law : ExtrapolatedHazard
        The hazard that the plan rests on, with its tail.
    notes : tuple of str
        What may change the plan.

    Examples
    --------
    >>> import pyhazshape as hs
    >>> fit = hs.fit([50, 100, 150], shape="constant")
    >>> hs.plan(fit, [0, 20, 90], 100, 2, replace_at=80).overdue.tolist()
    [90.0]
    """

    table: pd.DataFrame
    overdue: pd.Series[float]
    n: float
    n_overdue: float
    period: float
    periods: int
    replace_at: float
    discount: float
    confidence: float | None
    low: float
    high: float
    total_cost: float
    cost_rate: float
    levelled_share: float
    extrapolated_share: float
    law: ExtrapolatedHazard = field(repr=False)
    run_to_failure: Plan | None = None
    by_mode: pd.DataFrame | None = None
    notes: NotesField = NotesField()  # noqa: RUF009

    @property
    def failures(self) -> float:
        return float(self.table["failures"].sum())

    @property
    def planned(self) -> float:
        return float(self.table["planned"].sum())

    @property
    def spares(self) -> float:
        return self.failures + self.planned

    @property
    def spares_high(self) -> float:
        return float(np.ceil(self.high + self.planned - 1e-9))

    def to_frame(self) -> pd.DataFrame:
        """A row for each period, with the columns of `table`."""
        return self.table.copy()

    def describe(self, unit: str | None = None) -> str:
        """The plan in plain words."""
        return str(self.advice(unit))

    def advice(self, unit: str | None = None) -> Advice:
        """The sentences of `describe`, by their kind."""
        bounds = Interval(self.low, self.high, self.confidence).text("{:,.0f}".format)
        failures = f"{figure(self.failures)} failures{bounds}"
        fleet = f"the fleet of {counted(round(self.n, 1), 'unit')}"
        span = f"in the next {figure(self.period * self.periods, unit, 6)}"
        answer = (
            f"If units are replaced only when they fail, {fleet} can expect {failures} {span}, and "
            "needs as many spares."
        )
        if self.replace_at < math.inf:
            verb = "is" if self.n_overdue == 1 else "are"
            overdue = f", of which {round(self.n_overdue, 1):,.10g} {verb} overdue now"
            most = (
                f" (up to {self.spares_high:,.0f})" if self.spares_high > round(self.spares) else ""
            )
            answer = (
                f"If units are replaced at an age of {figure(self.replace_at, unit)}, {fleet} "
                f"needs {self.spares:,.0f} spares{most} {span}: that is {failures}, and "
                f"{figure(self.planned)} planned replacements{overdue if self.n_overdue else ''}."
            )
        return self._with_tail(
            Advice(answer, [*self._cautions(unit), *remarks_of(self)], self._costs(unit)), unit
        )

    def plot(self, ax: Axes | None = None, **options: Any) -> Axes:
        """Draw each period's failures with their interval, and the planned replacements."""
        return draw("plot_plans", {"": self}, ax, **options)

    def __repr__(self) -> str:
        table = with_spares(self.table).round(2)
        return f"Plan: {self.describe()}\n{table.to_string(max_rows=24)}"

    def _costs(self, unit: str | None) -> list[str]:
        other = self.run_to_failure
        failing = (
            f"Running to failure would bring {figure(other.failures)} failures" if other else ""
        )
        if math.isnan(self.total_cost):
            return [f"{failing}."] if other else []
        discounted = f", discounted by {percent(self.discount)} a period" if self.discount else ""
        whole = f"The plan costs {figure(self.total_cost)} for the fleet{discounted}."
        if other is None:
            return [whole]
        return [
            whole,
            f"{failing}, and cost {figure(other.total_cost)}.",
            f"In the long run a unit costs {figure(self.cost_rate)} "
            f"{per(unit or 'unit of time')}, against {figure(other.cost_rate)}.",
        ]

    def _with_tail(self, advice: Advice, unit: str | None) -> Advice:
        other = self.run_to_failure
        shares = {"plan's failures": self.levelled_share}
        shares |= {"failures when running to failure": other.levelled_share} if other else {}
        parts = [f"{share:.0%} of the {name}" for name, share in shares.items() if share >= 0.05]
        if not parts:
            return advice
        return advice._replace(assumed=[self.law.tail_sentence(unit)]).noting(
            f"About {' and '.join(parts)} rest on an assumed hazard past "
            f"{figure(self.law.edge, unit)}.",
            serious=self.levelled_share >= LEANING,
        )

    def _cautions(self, unit: str | None) -> list[str]:
        notes, curve = [], self.law.curve
        if self.extrapolated_share >= 0.05:
            notes.append(
                f"{self.extrapolated_share:.0%} of the failures fall at ages beyond the data. Wear "
                "that has not yet begun cannot be seen, and could bring many more."
            )
        if curve.known_from > 0:
            notes.append(
                f"No unit was watched before {figure(curve.start, unit)}, so no new unit is taken "
                "to fail that early, and the failures may be too few."
            )
        return notes


def with_spares(table: pd.DataFrame) -> pd.DataFrame:
    """A table of periods as it is shown: with the spares, if they are more than the failures."""
    if table["planned"].any():
        table, place = table.copy(), [*table].index("planned") + 1
        table.insert(place, "spares", table["failures"] + table["planned"], allow_duplicates=True)
    return table
