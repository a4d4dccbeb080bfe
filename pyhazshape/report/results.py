"""The tidy tables of what `analyze` found."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterable
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from pyhazshape.base.errors import attempt
from pyhazshape.curves.actuarial.adherence import Adherence
from pyhazshape.curves.ending import is_past_edge
from pyhazshape.curves.hazard_fit import HazardFit
from pyhazshape.curves.modes.fit import ModesFit
from pyhazshape.decisions.answers import Life
from pyhazshape.decisions.fleets.planned import Plan
from pyhazshape.decisions.forecast import Forecast
from pyhazshape.report.groups import GroupedFits, GroupResult, TestRow
from pyhazshape.tables.groups import named_labels

SUMMARY = (
    *("shape", "n", "n_events", "n_censored", "log_likelihood", "antimode", "n_knots"),
    *("b10_life", "median_life", "optimality_gap", "converged", "error"),
)
_CURVES = (
    *("time", "hazard", "cumulative_hazard", "survival", "density"),
    *("hazard_low", "hazard_high", "interval_note", "survival_low", "survival_high"),
)
BOUNDS = ("b10_low", "b10_high", "median_low", "median_high")


class Results(GroupedFits):
    """The fits with their tidy tables. `Analysis` adds the statistics that these need."""

    @cached_property
    def summary(self) -> pd.DataFrame:
        """One row for each group and shape."""
        rows = [self._labels(group) | self.describe(group, shape) for group, shape in self.pairs()]
        return pd.DataFrame(rows, columns=[*self._by_columns, *self._summary_columns])

    @cached_property
    def curves(self) -> pd.DataFrame:
        """One row for each group, shape and time."""
        return _stacked(
            (self._labels(group) | {"shape": shape}, self.curves_of(fit))
            for group in self.groups
            for shape, fit in group.fits.items()
        )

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
            for group, found in self._answered()
            for life in found.lives
        ]
        return pd.DataFrame(rows)

    @cached_property
    def decisions(self) -> pd.DataFrame:
        """One row for each group and shape, with columns such as `replacement_age`."""
        rows = []
        for group, found in self._answered():
            row = _flat(found.records())
            if found.mean_residual_life is not None:
                row["mean_residual_life"] = found.mean_residual_life
            rows += [self._keys(group, found.shape, row) | row] if row else []
        return pd.DataFrame(rows)

    @cached_property
    def units(self) -> pd.DataFrame:
        """The running units of a forecast, from the likeliest to fail, with their own columns."""
        parts = []
        for group, found in self._answered():
            if isinstance(result := found.forecast, Forecast) and group.fleet is not None:
                new: dict[str, Any] = {"shape": found.shape}
                new["age"], new["chance"] = result.ages, result.chances
                if isinstance(found.plan, Plan) and found.plan.run_to_failure:
                    new["overdue"] = result.ages >= found.plan.replace_at
                fleet = group.fleet.rename(columns={name: f"unit_{name}" for name in new})
                parts.append(fleet.assign(**new))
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
        for group, found in self._answered():
            if isinstance(result := found.plan, Plan):
                by_mode = None if result.by_mode is None else result.by_mode.add_prefix("by ")
                table = pd.concat([result.table, by_mode], axis=1).reset_index()
                parts.append((self._keys(group, found.shape, table.columns), table))
        return _stacked(parts)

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
            parts.append((self._keys(group, shape, table.columns), table))
        return _stacked(parts)

    @cached_property
    def life_table(self) -> pd.DataFrame:
        """The life table of each group and shape, at the ages `at`. Its last row has a `note`."""
        parts = []
        for group, shape in self.pairs():
            if (fit := group.fits.get(shape)) is not None:
                table = fit.life_table(None if self.at is None else np.unique(self.at))
                notes = [""] * (len(table) - 1) + [" ".join(table.attrs["notes"])]
                parts.append((self._keys(group, shape, [*table, "note"]), table.assign(note=notes)))
        return _stacked(parts)

    @cached_property
    def adherence(self) -> dict[tuple[Hashable, str], Adherence]:
        """For each ``(group, shape)`` that is a fit to deaths and exposures, its tests."""
        found = {key: attempt(fit.adherence) for key, fit in self.fits.items() if fit.rates}
        return {key: one for key, one in found.items() if isinstance(one, Adherence)}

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

    def _incidence_of(self, fit: ModesFit) -> pd.DataFrame:
        raise NotImplementedError

    @property
    def _summary_columns(self) -> tuple[str, ...]:
        names = ("shape", "chosen", *SUMMARY[1:]) if "auto" in self.shapes else SUMMARY
        return (*names, *(() if self.confidence is None else BOUNDS), "past_edge")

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


def _stacked(parts: Iterable[tuple[dict[str, Any], pd.DataFrame]]) -> pd.DataFrame:
    """The tables one below another, each with its keys as its first columns."""
    tables = []
    for keys, table in parts:
        labels = pd.DataFrame({name: [label] * len(table) for name, label in keys.items()})
        tables.append(pd.concat([labels, table], axis=1))
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()


def _flat(records: dict[str, dict[str, Any]]) -> dict[str, Any]:
    """One row for all the decisions. A span gets a column for each end."""
    row: dict[str, Any] = {}
    for decision, record in records.items():
        row |= {f"{decision}_{name}": cell for name, cell in record.items()}
        for name in [name for name, cell in row.items() if isinstance(cell, tuple)]:
            row[f"{name}_low"], row[f"{name}_high"] = row.pop(name)
    return row
