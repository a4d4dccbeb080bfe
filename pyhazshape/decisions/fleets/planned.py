"""What `plan` returns, and its words."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from pyhazshape.base.interval import Interval
from pyhazshape.base.plots import draw
from pyhazshape.base.wording import counted, figure, per, percent
from pyhazshape.curves.continued import Continued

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
    law : Continued
        The hazard that the plan rests on, with its tail.
    notes : tuple of str
        What else the plan assumes.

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
    law: Continued = field(repr=False)
    run_to_failure: Plan | None = None
    by_mode: pd.DataFrame | None = None
    notes: tuple[str, ...] = ()

    @property
    def failures(self) -> float:
        return float(self.table["failures"].sum())

    @property
    def planned(self) -> float:
        return float(self.table["planned"].sum())

    def describe(self, unit: str | None = None) -> str:
        """The plan in plain words."""
        bounds = Interval(self.low, self.high, self.confidence).text("{:,.0f}".format)
        text = (
            f"Over the next {figure(self.period * self.periods, unit, 6)}, if each unit that fails "
            f"is replaced, the fleet of {figure(self.n, None, 9)} can expect "
            f"{figure(self.failures)} failures{bounds}."
        )
        if self.replace_at < math.inf:
            text += (
                f" Replacing at an age of {figure(self.replace_at, unit)} takes "
                f"{figure(self.planned)} more units, for {figure(self.failures + self.planned)} "
                "spares in all."
            )
        if self.n_overdue:
            verb = "is" if self.n_overdue == 1 else "are"
            text += f" {counted(round(self.n_overdue, 1), 'unit')} {verb} overdue now."
        return " ".join([text, *self._costs(unit), *self._cautions(unit), *self.notes])

    def plot(self, ax: Axes | None = None, **options: Any) -> Axes:
        """Draw each period's failures with their interval, and the planned replacements."""
        return draw("plot_plans", {"": self}, ax, **options)

    def __repr__(self) -> str:
        return f"Plan: {self.describe()}\n{self.table.round(2).to_string(max_rows=24)}"

    def _costs(self, unit: str | None) -> list[str]:
        has_costs, other = not math.isnan(self.total_cost), self.run_to_failure
        discounted = f", discounted by {percent(self.discount)} a period" * bool(self.discount)
        sentences = [f"The fleet's cost is {figure(self.total_cost)}{discounted}."] * has_costs
        if other is not None:
            cost = f", and cost {figure(other.total_cost)}" * has_costs
            sentences.append(
                f"Running to failure would bring {figure(other.failures)} failures{cost}."
            )
            sentences += [
                f"In the long run a unit costs {figure(self.cost_rate)} "
                f"{per(unit or 'unit of time')}, against {figure(other.cost_rate)}."
            ] * has_costs
        return sentences

    def _cautions(self, unit: str | None) -> list[str]:
        notes, curve, other = [], self.law.curve, self.run_to_failure
        shares = {"failures": self.levelled_share}
        shares |= {"failures when running to failure": other.levelled_share} if other else {}
        if parts := [
            f"{share:.0%} of the {name}" for name, share in shares.items() if share >= 0.05
        ]:
            notes.append(f"{' and '.join(parts)} assume that {self.law.assumption(unit)}.")
        if self.extrapolated_share >= 0.05:
            notes.append(
                f"{self.extrapolated_share:.0%} of the failures fall at ages beyond the data. Wear "
                "that has not yet begun cannot be seen, and could bring many more."
            )
        if curve.start > 0 and not curve.zero_before:
            notes.append(
                f"No unit was watched before {figure(curve.start, unit)}, so no new unit is taken "
                "to fail that early, and the failures may be too few."
            )
        return notes
