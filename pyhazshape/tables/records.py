"""The kinds of record. Each reads its columns, says what they lack, and builds a group's data."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pyhazshape.base import naming
from pyhazshape.base.checks import Flags, Floats, Indices, as_number
from pyhazshape.base.notes import note
from pyhazshape.samples.lifetimes import Lifetimes, joined
from pyhazshape.samples.plans import abridged_widths, is_abridged
from pyhazshape.samples.rates import IF_NO_EXPOSURE, Rates, rate_table
from pyhazshape.tables import values
from pyhazshape.tables.bands import age_bands
from pyhazshape.tables.clocks.clock import Clock
from pyhazshape.tables.frames import Column
from pyhazshape.tables.groups import grouped
from pyhazshape.tables.options import ROLES, Columns


@dataclass(frozen=True)
class Gap:
    """Cells that are needed and blank. If they seem to be `survivors`, dropping them is wrong,
    unless their values `may_be_lost` instead. So it is if they are all `failures`."""

    column: Column
    absent: Flags
    remedy: str = "fill it in"
    survivors: bool = False
    may_be_lost: bool = False
    failures: bool = False


class Records(ABC):
    """Reading raises for a cell that cannot be read. A value out of range raises only from
    `build`, so that it costs no more than its group.

    `cells` are the named columns by role, and `keys` those of the groups. `value_labels` has the
    file's own labels for the codes of each column.
    """

    #: The labels of the events, or else of the modes, that no row with an end has.
    unended: Sequence[Any] = ()

    def __init__(
        self,
        cells: dict[str, Column],
        columns: Columns,
        dayfirst: bool | None,
        keys: list[Column],
        value_labels: Mapping[Any, Mapping[str, Any]],
    ) -> None:
        self.cells, self.columns, self.dayfirst = cells, columns, dayfirst
        self.keys, self.value_labels = keys, value_labels
        self.clock = Clock(None if columns.unit is None else values.unit_name(columns.unit))
        self.values: dict[str, Floats] = {}
        self.gaps: list[Gap] = []
        #: The rows that observation never reached.
        self.unseen = np.zeros(len(next(iter(self.cells.values()))), dtype=bool)
        for role, column in self.cells.items():
            if remedy := ROLES[role].if_blank:
                self.keep(role, values.as_numbers(values.without_unstated(column)), remedy)
        self.read()

    @abstractmethod
    def read(self) -> None: ...

    @abstractmethod
    def assemble(self, rows: Indices, part: dict[str, Floats]) -> Lifetimes | Rates: ...

    def build(self, rows: Indices) -> Lifetimes | Rates:
        """The data of these rows. The checks repeat those of `Lifetimes`, to name the cell."""
        part = {role: column[rows] for role, column in self.values.items()}
        for role in (role for role in part if role in self.cells):
            if (bad := part[role] < 0).any():
                clock = self.clock if role in ("end", "left", "right") else Clock(None)
                self.require(role, rows, bad, *clock.why_negative(rows[bad.argmax()]))
            if role not in ("right", "width"):
                remedy = (
                    still_running()
                    if role in ("time", "end") and self.columns.takes("as_of")
                    else "give a finite value"
                )
                self.require(role, rows, np.isinf(part[role]), "is infinite", remedy)
        return self.assemble(rows, part)

    def keep(self, role: str, numbers: Floats, remedy: str = "fill it in") -> None:
        """Hold a column that every row needs."""
        self.values[role] = numbers
        self.lack(role, np.isnan(numbers), remedy)

    def lack(self, role: str, absent: Flags, remedy: str = "fill it in", **signs: bool) -> None:
        """List a `Gap` in the column of this role."""
        self.gaps.append(Gap(self.cells[role], absent, remedy, **signs))

    def require(
        self, role: str, rows: Indices, bad: Flags, problem: str, remedy: str = "correct it"
    ) -> None:
        if bad.any():
            values.refuse_cell(self.cells[role].iloc[rows], bad, problem, remedy)


class ActuarialTable(Records):
    """Deaths by age: a cohort's, or with the exposure at each age."""

    def read(self) -> None:
        ages = values.without_unstated(self.cells["time"])
        keys, every = [key.astype(object).fillna("") for key in self.keys], np.arange(len(ages))
        self._groups = groups = [*grouped(keys, every, False).values()] if keys else [every]
        if ages.dtype.kind == "O" and not values.holds_spans(ages):
            start, printed = age_bands(ages, groups)
        else:
            start, printed = self.clock.ages(ages), np.full(len(ages), np.nan)
        self.keep("time", start)
        given: Any = self.columns.width
        if "width" in self.cells:
            given = self.clock.ages(values.without_open_ends(self.cells["width"]))
            # Tables print no width for their open last age.
            for rows in groups:
                last = rows[start[rows] == np.nanmax(start[rows], initial=0)]
                given[last[np.isnan(given[last]) & np.isnan(printed[last])]] = np.inf
            self.keep("width", np.where(np.isinf(printed) | np.isnan(given), printed, given))
        elif given is None:
            for rows in groups:
                printed[rows] = self._widths(start[rows], printed[rows], start)
            self.values["width"] = printed
        else:
            given = given if given == np.inf else as_number("width", given, positive=True)
            self.values["width"] = np.where(np.isnan(printed), given, printed)

    def take_survivors(self, name: object, alive: Floats) -> None:
        """If these numbers fall by each row's deaths, they are those alive at its start. Any that
        are left after the last row outlived the table."""
        part, left = self.values, np.zeros(alive.size)
        after = alive - part["deaths"] - part.get("withdrawn", 0.0)
        for rows in self._groups:
            rows = rows[part["time"][rows].argsort()]
            # Each of the three numbers may have been rounded.
            if rows.size < 3 or not np.allclose(after[rows[:-1]], alive[rows[1:]], 0, 1.5):
                return
            if after[last := rows[-1]] > 1.5 and part["width"][last] < np.inf:
                left[last] = after[last]
        if left.any():
            part["outlived"] = left
            message = f"column {name!r} shows {left.sum():,.0f} alive after the last age"
            note(f"{message}, and they count as censored there", "outlived-table")

    def _widths(self, start: Floats, printed: Floats, every_start: Floats) -> Floats:
        """A group's widths. One too short to show that it is abridged follows the whole table."""
        unknown = np.isnan(printed) & ~np.isnan(start)
        yearly = np.count_nonzero(np.diff(np.unique(start)) <= 1) > 1
        for ages in [start] if yearly else [start, every_start]:
            if unknown.any() and is_abridged(ages, "exposure" in self.cells):
                found = abridged_widths(start, ages, bool(np.isinf(printed).any()))
                return np.where(unknown, found, printed)
        return np.where(unknown, 1.0, printed)

    def assemble(self, rows: Indices, part: dict[str, Floats]) -> Lifetimes | Rates:
        age, deaths, width = part["time"], part["deaths"], part["width"]
        if "exposure" in part:
            unexposed = (part["exposure"] == 0) & (deaths > 0)
            self.require("exposure", rows, unexposed, "is no time", IF_NO_EXPOSURE)
            return rate_table(age, deaths, part["exposure"], width)
        withdrawn, intervals = part.get("withdrawn"), self.columns.intervals
        data = Lifetimes.from_life_table(
            age, deaths, withdrawn=withdrawn, width=width, intervals=intervals
        )
        if not (left := part.get("outlived", 0 * age)).any():
            return data
        return joined([data, Lifetimes(np.where(left > 0, age + width, 0), 0 * left, weights=left)])


class RenewalTest(Records):
    """The clock times of the failures at each position."""

    def read(self) -> None:
        if "position" in self.cells:  # A row with no time is then a position with no failure.
            self.values["time"] = self.clock.ages(self.cells["time"])
            self.lack("position", self.cells["position"].isna().to_numpy())
        else:
            self.keep(
                "time",
                self.clock.ages(self.cells["time"]),
                "if it stands for a position with no failure, name the positions with "
                f"{naming.option('position')}",
            )
        if "horizon" in self.cells:
            self.keep("horizon", self.clock.ages(self.cells["horizon"]))
        else:
            self.values["horizon"] = np.full(
                self.unseen.size, as_number("horizon", self.columns.horizon)
            )

    def assemble(self, rows: Indices, part: dict[str, Floats]) -> Lifetimes:
        time, horizon, positions = part["time"], part["horizon"], [np.arange(rows.size)]
        self.require(
            "time",
            rows,
            is_after(time, horizon),
            "is after the horizon",
            "the horizon is the clock time at which the test stopped, so correct one of the two",
        )
        if "position" in self.cells:
            positions = list(
                grouped([self.cells["position"].iloc[rows]], positions[0], False).values()
            )
        for members in positions:
            differs = horizon[members] != horizon[members[0]]
            remedy = (
                f"give each position one horizon, and name them with {naming.option('position')}"
            )
            self.require("horizon", rows[members], differs, "differs within its position", remedy)
        clocks = [time[members][~np.isnan(time[members])] for members in positions]
        return Lifetimes.from_renewals(
            clocks, horizon=[horizon[members[0]] for members in positions]
        )


def is_after(first: Floats, second: Floats) -> Flags:
    """Whether `first` is later by more than rounding."""
    return np.asarray(first > second + 1e-13 * np.abs(second))


def still_running() -> str:
    """The remedy for an end that has not come."""
    if not naming.offered("as_of"):
        return (
            "if that unit is still running, these estimates do not apply: they need complete "
            "lifetimes"
        )
    return (
        "if such units are still running, give the date or the age at which observation "
        f"stopped, or a column of them, with {naming.option('as_of')}"
    )
