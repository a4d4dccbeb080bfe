"""Units whose user has said how their times were rounded."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from pyhazshape.base import naming
from pyhazshape.base.checks import as_number, check_choice
from pyhazshape.base.wording import figure
from pyhazshape.samples.cells import Counts
from pyhazshape.samples.grouped import Grouped
from pyhazshape.samples.lifetimes import Lifetimes
from pyhazshape.samples.risk_table import RiskTable, risk_table
from pyhazshape.samples.sample import Units, of_units
from pyhazshape.samples.ties import REACH, ROUNDINGS, Lattice, roundings_of, spread_out, step_of


class Exact(Units):
    """Units whose ties are true ones."""

    @property
    def options(self) -> dict[str, Any]:
        return {"rounding": "exact"}

    @cached_property
    def readings(self) -> list[Lattice]:
        return []

    def to_smooth(self) -> list[Counts]:
        """Times that can only be whole steps gather the hazard of the step before each."""
        ways = [replace(way, reach=0.0) for way in roundings_of(self.table)[:1]]
        steps = [
            replace(Counts.of_ties(self.table, self.table, way), rounding=None) for way in ways
        ]
        return steps or [Counts(self.table)]

    def grouped(self) -> Grouped:
        return Grouped.of_points(self.table)


@dataclass(frozen=True, eq=False, kw_only=True)
class Rounded(Units):
    """`data` holds the times as written, and `table` the spans that they stand for."""

    way: str
    step: float

    @property
    def options(self) -> dict[str, Any]:
        return {"rounding": self.way, "step": self.step}

    @cached_property
    def readings(self) -> list[Lattice]:
        return [Lattice(0.0, self.step, REACH[self.way])]

    @cached_property
    def spans(self) -> Lifetimes:
        return self.readings[0].spans(self.data)

    @cached_property
    def table(self) -> RiskTable:
        return risk_table(self.spans)

    @cached_property
    def _written(self) -> RiskTable:
        return risk_table(self.data)

    @cached_property
    def _spread(self) -> RiskTable:
        return risk_table(spread_out(self.spans))

    def on_rounding(self) -> list[str]:
        how = "to the nearest multiple" if self.way == "nearest" else f"{self.way} to a multiple"
        return [f"Each failure time is read as rounded {how} of {figure(self.step, None, 6)}."]

    def rows(self, feature: str) -> tuple[Lifetimes, None]:
        return self.spans, None

    def to_fit(self, pinpointed: bool) -> RiskTable:
        return self._spread if pinpointed else self.table

    def grouped(self) -> Grouped:
        return Grouped.of_times(self._written, self.readings)

    def unrounded(self) -> list[Lifetimes]:
        return []

    def _in_order(self) -> RiskTable:
        return self._written


def as_declared(data: Lifetimes, rounding: str | None, step: float | None = None) -> Units:
    """The sample for options that `check_rounding` has passed."""
    if rounding is None:
        return of_units(data)
    data.refuse_intervals(naming.name("rounding"), "leave it out, since the spans say more")
    if rounding == "exact":
        return Exact(data)
    return Rounded(data, way=rounding, step=step or common_step([data]))


def check_rounding(rounding: str | None, step: float | None) -> float | None:
    """The step as a number, once it and `rounding` are seen to fit together."""
    if rounding is not None:
        check_choice("rounding", rounding, ROUNDINGS)
    if step is not None and rounding not in REACH:
        ways = " or ".join(naming.option("rounding", way) for way in REACH)
        raise ValueError(f"{naming.name('step')} needs the way of rounding: give {ways}")
    return None if step is None else as_number("step", step, positive=True)


def common_step(groups: Iterable[Lifetimes]) -> float:
    """That of the failure times. With none after 0, that of all the times."""
    time, failed = (
        np.concatenate(parts) for parts in zip(*((g.time, g.event) for g in groups), strict=True)
    )
    if not (step := step_of(time[failed] if time[failed].any() else time)):
        raise ValueError(
            f"{naming.name('rounding')} says that the times were rounded, but they are not "
            f"multiples of any one step: give it with {naming.name('step')}, or if the times are "
            f"exact, leave out {naming.name('rounding')}"
        )
    return step
