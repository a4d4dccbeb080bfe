"""What `analyze` found, and its tidy tables."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Collection, Hashable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from pyhazshape.base.checks import Floats
from pyhazshape.base.errors import Unavailable, or_reason
from pyhazshape.base.wording import unit_in_name
from pyhazshape.curves.ending import is_past_edge
from pyhazshape.curves.hazard_fit import HazardFit, sample_of
from pyhazshape.curves.modes.fit import ModesFit
from pyhazshape.decisions.answers import Answers, Life
from pyhazshape.decisions.fleets.planned import Plan
from pyhazshape.decisions.forecast import Forecast
from pyhazshape.decisions.modes import ModeFindings
from pyhazshape.report.modes.alone import OneMode
from pyhazshape.samples.lifetimes import Lifetimes
from pyhazshape.samples.rates import Rates
from pyhazshape.tables.groups import named_labels

if TYPE_CHECKING:
    from pyhazshape.inference.trends import Trends
    from pyhazshape.regression.hypotheses import ChiSquared

MANY_GROUPS = 4
_ANY: Any = object()
SUMMARY = (
    *("shape", "n", "n_events", "n_censored", "log_likelihood", "antimode", "n_knots"),
    *("b10_life", "median_life", "optimality_gap", "converged", "error"),
)
_CURVES = (
    *("time", "hazard", "cumulative_hazard", "survival", "density"),
    *("hazard_low", "hazard_high", "interval_note", "survival_low", "survival_high"),
)
BOUNDS = ("b10_low", "b10_high", "median_low", "median_high")


class TestRow(NamedTuple):
    """One test for a constant hazard, with a p-value against each direction."""

    test: str
    statistic: float = math.nan
    p_increasing: float = math.nan
    p_decreasing: float = math.nan
    note: str = ""


@dataclass(frozen=True)
class GroupResult:
    """One group: for each shape a fit, or the reason why there is none. Likewise its trends."""

    label: Hashable
    data: Lifetimes | Rates | None
    fits: dict[str, HazardFit]
    errors: dict[str, str]
    tests: tuple[TestRow, ...]
    trends: Trends | str | None = None
    contradictions: tuple[str, ...] = ()
    answers: tuple[Answers, ...] = ()
    #: For a forecast: the table's own rows for the running units.
    fleet: pd.DataFrame | None = None
    #: Where modes are told apart, `fits` holds the overall hazards, and this the rest.
    modes: dict[str, ModeFindings] | None = None

    def modes_of(self, shape: str) -> ModeFindings | None:
        return (self.modes or {}).get(shape)

    def answers_of(self, shape: str) -> Answers:
        return next((found for found in self.answers if found.shape == shape), Answers(shape))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Results:
    """The groups, and what was asked of them. `Analysis` adds what is computed on demand."""

    groups: tuple[GroupResult, ...]
    by: tuple[str, ...]
    shapes: tuple[str, ...]
    unit: str | None
    at: Floats | None
    confidence: float | None
    extrapolate: bool
    n_dropped: int
    notes: tuple[str, ...]
    given: float | None = None
    time_name: str | None = None
    log: str | None = None
    doubts: tuple[str, ...] = ()
    one_mode: OneMode | None = None
    without: tuple[Hashable, ...] = ()
    #: For the report: how many rows were used and left out, and the arguments of `analyze`.
    rows: tuple[int, int] | None = None
    arguments: tuple[tuple[str, str], ...] = ()

    @property
    def shown_unit(self) -> str | None:
        """`unit`, or else the one that the name of the time column tells."""
        return self.unit or unit_in_name(self.time_name)

    @property
    def fits(self) -> dict[tuple[Hashable, str], HazardFit]:
        """The fits by ``(group, shape)``. Without `by`, the group is None."""
        return {
            (group.label, shape): fit for group in self.groups for shape, fit in group.fits.items()
        }

    @property
    def errors(self) -> dict[tuple[Hashable, str], str]:
        """The reason for each ``(group, shape)`` that could not be fitted."""
        return {
            (group.label, shape): why
            for group in self.groups
            for shape, why in group.errors.items()
        }

    @property
    def trends(self) -> dict[Hashable, Trends]:
        """The trends of each group that can have them."""
        return {
            group.label: group.trends
            for group in self.groups
            if not isinstance(group.trends, str | None)
        }

    @property
    def has_modes(self) -> bool:
        """Whether modes of failure are told apart."""
        return any(group.modes for group in self.groups)

    @property
    def many(self) -> bool:
        """Whether the groups are shown as a table and as panels, and not one by one."""
        return len(self.groups) > MANY_GROUPS

    @cached_property
    def shown_level(self) -> float | None:
        """The confidence of the lives that are shown."""
        # Unasked, intervals are given only where they take no more than a few seconds.
        slow = [rows for fit in self.fits.values() if (rows := sample_of(fit).rows_to_refit)]
        cheap = len(slow) <= 4 and sum(slow) <= 3000 and len(self.fits) <= 100
        return self.confidence or (0.95 if cheap else None)

    @cached_property
    def compared(self) -> ChiSquared | Unavailable | None:
        raise NotImplementedError

    @cached_property
    def group_test(self) -> ChiSquared | str | None:
        """Whether the groups' hazards differ, by the likelihood ratio of a Cox model; or why that
        cannot be tested. None for fewer than two groups with lifetimes."""
        return or_reason(self.compared)

    def assumes_shape(self, fit: HazardFit) -> bool:
        """Tell whether a fit's intervals for the survival and the lives rest on its shape.

        Parameters
        ----------
        fit : HazardFit
            One of the `fits`.

        Returns
        -------
        bool
            True if those intervals hold only when the shape is right.
        """
        raise NotImplementedError

    def shown_lives(self, group: GroupResult, shape: str) -> tuple[Life, ...]:
        """List the quantiles that the report shows for one fit.

        Parameters
        ----------
        group : GroupResult
            One of `groups`.
        shape : str
            One of `shapes`.

        Returns
        -------
        tuple of Life
            The quantiles that were requested, or else the B10 life and the median.
        """
        raise NotImplementedError

    def fit(self, group: Hashable = _ANY, shape: str = _ANY) -> HazardFit:
        """Pick out one fit.

        Parameters
        ----------
        group : hashable, optional
            The group's label. It may be left out if there is only one group.
        shape : str, optional
            The shape as it was requested. It may be left out if there is only one shape.

        Returns
        -------
        HazardFit
            The fit of that shape to that group.
        """
        found, shape = self._picked(group, shape)
        return found.fits[shape]

    @cached_property
    def summary(self) -> pd.DataFrame:
        """One row for each group and shape."""
        rows = [self._labels(group) | self.describe(group, shape) for group, shape in self.pairs()]
        return pd.DataFrame(rows, columns=[*self._by_columns, *self._summary_columns])

    @cached_property
    def curves(self) -> pd.DataFrame:
        """One row for each group, shape and time."""
        parts = []
        for group in self.groups:
            for shape, fit in group.fits.items():
                parts.append(_keyed(self._labels(group) | {"shape": shape}, self.curves_of(fit)))
        return pd.concat(parts, ignore_index=True)

    @cached_property
    def tests(self) -> pd.DataFrame:
        """One row for each group and test for a constant hazard."""
        rows = [self._labels(group) | row._asdict() for group in self.groups for row in group.tests]
        return pd.DataFrame(rows, columns=[*self._by_columns, *TestRow._fields])

    @cached_property
    def lives(self) -> pd.DataFrame:
        """One row for each group, shape and share failed, with the `age` and its bounds."""
        rows = [
            self._keys(group, found.shape, (*Life._fields, "past_edge"))
            | life._asdict()
            | {"past_edge": is_past_edge(group.fits[found.shape], life.age)}
            for group in self.groups
            for found in group.answers
            for life in found.lives
        ]
        return pd.DataFrame(rows)

    @cached_property
    def decisions(self) -> pd.DataFrame:
        """One row for each group and shape, with columns such as `replacement_age`."""
        rows = []
        for group in self.groups:
            for found in group.answers:
                records = found.records()
                row = {
                    f"{name}_{k}": v for name in records for k, v in _flat(records[name]).items()
                }
                if found.mean_residual_life is not None:
                    row["mean_residual_life"] = found.mean_residual_life
                rows += [self._keys(group, found.shape, row) | row] if row else []
        return pd.DataFrame(rows)

    @cached_property
    def units(self) -> pd.DataFrame:
        """The running units of a forecast, from the likeliest to fail, with their own columns."""
        parts = []
        for group in self.groups:
            for found in group.answers:
                if isinstance(result := found.forecast, Forecast) and group.fleet is not None:
                    new: dict[str, Any] = {
                        "shape": found.shape,
                        "age": result.ages,
                        "chance": result.chances,
                    }
                    if isinstance(found.plan, Plan) and found.plan.run_to_failure:
                        new["overdue"] = result.ages >= found.plan.replace_at
                    own = group.fleet.rename(columns={name: f"unit_{name}" for name in new})
                    parts.append(own.assign(**new))
        if not parts:
            return pd.DataFrame()
        table = pd.concat(parts, ignore_index=True)
        if "overdue" in table:  # Some groups may run to failure.
            table["overdue"] = table["overdue"].eq(True)
        order = np.lexsort((-table["age"], -table["chance"].round(12)))
        return table.iloc[order].reset_index(drop=True)

    @cached_property
    def plan(self) -> pd.DataFrame:
        """One row for each group, shape and period."""
        parts = []
        for group in self.groups:
            for found in group.answers:
                if isinstance(result := found.plan, Plan):
                    by_mode = None if result.by_mode is None else result.by_mode.add_prefix("by ")
                    table = pd.concat([result.table, by_mode], axis=1).reset_index()
                    parts.append(_keyed(self._keys(group, found.shape, table.columns), table))
        return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()

    @cached_property
    def modes(self) -> pd.DataFrame:
        """One row for each group, shape and mode of failure, from the commonest mode down."""
        rows = []
        for group, shape, found in self._by_mode():
            forecast = group.answers_of(shape).forecast
            for mode in found.modes:
                row = mode._asdict()
                if isinstance(forecast, Forecast) and forecast.by_mode is not None:
                    row["forecast"] = forecast.by_mode.to_dict()[mode.mode]
                if weibull := found.weibulls.get(mode.mode):
                    row |= {"weibull_shape": weibull.shape, "weibull_scale": weibull.scale}
                rows.append(
                    self._keys(group, shape, (*row, "weibull_shape", "weibull_scale")) | row
                )
        return pd.DataFrame(rows)

    @cached_property
    def incidence(self) -> pd.DataFrame:
        """One row for each group, shape, mode of failure and time."""
        parts = []
        for group, shape, found in self._by_mode():
            table = self._incidence_of(found.fit)
            parts.append(_keyed(self._keys(group, shape, table.columns), table))
        return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()

    def modes_fit(self, group: Hashable = _ANY, shape: str = _ANY) -> ModesFit:
        """Pick out one fit by mode. The method `fit` gives only its overall hazard.

        Parameters
        ----------
        group, shape : optional
            As in `fit`.

        Returns
        -------
        ModesFit
            The fit of each mode of failure in that group.
        """
        found, shape = self._picked(group, shape)
        if (modes := found.modes_of(shape)) is None:
            raise ValueError("this fit has no modes: it needs mode=, and at least one failure")
        return modes.fit

    def framed(self, text: str, answer: str = "") -> str:
        """Say which modes of failure a finding is about, where that could be mistaken.

        Parameters
        ----------
        text : str
            The finding.
        answer : str, optional
            "lives", or the name of the decision that it gives.

        Returns
        -------
        str
            The finding as the report gives it.
        """
        if self.has_modes and answer == "weibull":
            return f"For all modes together: {text}"
        return self.one_mode.framed(text, answer) if self.one_mode else text

    def mode_plot_options(self) -> dict[str, Any]:
        """For `plot_modes`, so that a mode has the same colour in every group."""
        counts: Counter[Hashable] = Counter()
        for _, _, found in self._by_mode():
            counts.update({mode.mode: mode.failures for mode in found.modes})
        order = [label for label, _ in counts.most_common()]
        return {
            "unit": self.shown_unit,
            "time_name": self.time_name,
            "log": self.log,
            "order": order,
        }

    def _by_mode(self) -> Iterator[tuple[GroupResult, str, ModeFindings]]:
        return ((g, shape, found) for g, shape in self.pairs() if (found := g.modes_of(shape)))

    def _incidence_of(self, fit: ModesFit) -> pd.DataFrame:
        raise NotImplementedError

    def answers(self, group: Hashable = _ANY, shape: str = _ANY) -> Answers:
        """Pick out the decisions that were made from one fit.

        Parameters
        ----------
        group : hashable, optional
            The group's label. It may be left out if there is only one group.
        shape : str, optional
            The shape as it was requested. It may be left out if there is only one shape.

        Returns
        -------
        Answers
            Each of its `forecast`, `replacement`, `burn_in` and `weibull` is the result, the reason
            why there is none, or None if it was not requested.
        """
        found, shape = self._picked(group, shape)
        return found.answers_of(shape)

    def curves_of(self, fit: HazardFit) -> pd.DataFrame:
        """Tabulate the curves of one fit, with the options of this analysis.

        Parameters
        ----------
        fit : HazardFit
            One of the values of `fits`.

        Returns
        -------
        pandas.DataFrame
            That fit's rows of `curves`, without the group and the shape.
        """
        raise NotImplementedError

    def name_of(self, group: GroupResult) -> str:
        """Name a group in words.

        Parameters
        ----------
        group : GroupResult
            One of `groups`.

        Returns
        -------
        str
            The group's columns and labels, such as "plant = north".
        """
        return group_text(named_labels(self.by, group.label))

    @cached_property
    def _labelled(self) -> dict[Hashable, GroupResult]:
        return {group.label: group for group in self.groups}

    def _picked(self, label: Hashable, shape: str) -> tuple[GroupResult, str]:
        """The one group and shape that these name, which has a fit."""
        known = self._labelled.get(label) if isinstance(label, Hashable) else None
        groups = self.groups if label is _ANY else () if known is None else (known,)
        shapes = [name for name in self.shapes if shape in (_ANY, name)]
        if len(groups) * len(shapes) != 1:
            raise ValueError(f"group and shape must pick one of {[*self.fits, *self.errors][:20]}")
        if why := groups[0].errors.get(shapes[0]):
            raise ValueError(f"{(groups[0].label, shapes[0])} could not be fitted: {why}")
        return groups[0], shapes[0]

    @property
    def _summary_columns(self) -> tuple[str, ...]:
        names = ("shape", "chosen", *SUMMARY[1:]) if "auto" in self.shapes else SUMMARY
        return (*names, *BOUNDS * (self.confidence is not None), "past_edge")

    @cached_property
    def _by_columns(self) -> list[str]:
        """The `by` names, with a prefix on any that a result column has already."""
        taken = {*self._summary_columns, *_CURVES, *TestRow._fields}
        return [f"by_{name}" if name in taken else name for name in self.by]

    def _labels(self, group: GroupResult) -> dict[str, Any]:
        return named_labels(self._by_columns, group.label)

    def _keys(self, group: GroupResult, shape: str, taken: Collection[str]) -> dict[str, Any]:
        labels = self._labels(group).items()
        return {f"by_{k}" if k in taken else k: label for k, label in labels} | {"shape": shape}

    def pairs(self) -> Iterator[tuple[GroupResult, str]]:
        return ((group, shape) for group in self.groups for shape in self.shapes)

    def describe(self, group: GroupResult, shape: str) -> dict[str, Any]:
        """Collect the main figures of one fit.

        Parameters
        ----------
        group : GroupResult
            One of `groups`.
        shape : str
            One of `shapes`.

        Returns
        -------
        dict
            One row of `summary`, without the group's labels.
        """
        raise NotImplementedError


def group_text(labels: dict[str, Any]) -> str:
    """A group's label in each column, such as "plant = north"."""
    return ", ".join(f"{name} = {label}" for name, label in labels.items())


def _keyed(keys: dict[str, Any], table: pd.DataFrame) -> pd.DataFrame:
    labels = pd.DataFrame({name: [label] * len(table) for name, label in keys.items()})
    return pd.concat([labels, table], axis=1)


def _flat(record: dict[str, Any]) -> dict[str, Any]:
    """A span gets a column for each end."""
    spans = {name: span for name, span in record.items() if isinstance(span, tuple)}
    ends = {
        f"{name}_{end}": spans[name][i] for name in spans for i, end in enumerate(("low", "high"))
    }
    return {name: value for name, value in record.items() if name not in spans} | ends
