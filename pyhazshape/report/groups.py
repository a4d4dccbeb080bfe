"""What `analyze` found in each group, and how to pick out one fit."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import pandas as pd

from pyhazshape.base.checks import Floats
from pyhazshape.base.errors import Unavailable, or_reason
from pyhazshape.base.interval import BOTH_SIDES, Limits
from pyhazshape.base.wording import unit_in_name
from pyhazshape.curves.hazard_fit import HazardFit, sample_of
from pyhazshape.curves.modes.fit import ModesFit
from pyhazshape.decisions.answers import Answers, Life, OtherLives
from pyhazshape.decisions.modes import ModeFindings
from pyhazshape.report.modes.alone import OneMode
from pyhazshape.samples.lifetimes import Lifetimes
from pyhazshape.samples.rates import Rates
from pyhazshape.tables.groups import named_labels

if TYPE_CHECKING:
    from pyhazshape.decisions.comparison.result import Comparison
    from pyhazshape.inference.trends import Trends
    from pyhazshape.regression.hypotheses import ChiSquared

MANY_GROUPS = 4
_ANY: Any = object()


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
class GroupedFits:
    """The groups, and what was asked of them."""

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
    limits: Limits = BOTH_SIDES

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
    def comparison(self) -> Comparison | str | None:
        raise NotImplementedError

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

    def other_lives(self, group: GroupResult, shape: str) -> OtherLives:
        """Collect what the report shows beside `shown_lives`.

        Parameters
        ----------
        group : GroupResult
            One of `groups`.
        shape : str
            One of `shapes`.

        Returns
        -------
        tuple
            A Weibull that the data do not reject, if it was requested or if our lower limit of a
            life is 0; its lives; and the MTBF of a constant hazard, with its interval.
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
            "as_reported": True,
        }

    def _answered(self) -> Iterator[tuple[GroupResult, Answers]]:
        return ((group, found) for group in self.groups for found in group.answers)

    def _by_mode(self) -> Iterator[tuple[GroupResult, str, ModeFindings]]:
        return ((g, shape, found) for g, shape in self.pairs() if (found := g.modes_of(shape)))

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

    def pairs(self) -> Iterator[tuple[GroupResult, str]]:
        return ((group, shape) for group in self.groups for shape in self.shapes)


def fit_name(fits: GroupedFits, group: GroupResult, shape: str) -> str:
    """What tells a fit from the others: its group, and its shape if there are several."""
    return ", ".join(filter(None, [fits.name_of(group), shape if len(fits.shapes) > 1 else ""]))


def group_text(labels: dict[str, Any]) -> str:
    """A group's label in each column, such as "plant = north"."""
    return ", ".join(f"{name} = {label}" for name, label in labels.items())
