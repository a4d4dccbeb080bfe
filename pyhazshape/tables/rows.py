"""From the named columns of a frame to the `Lifetimes` of each group."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from pyhazshape.data.checks import Flags, Floats, Indices, as_number
from pyhazshape.data.lifetimes import Lifetimes
from pyhazshape.data.notes import attempt, note
from pyhazshape.data.rounding import elapsed
from pyhazshape.tables import values
from pyhazshape.tables.files.cells import name_key, to_number
from pyhazshape.tables.options import Columns

_FILL = {"right": "write Inf for a unit still working", "left": "write 0 for a unit found failed"}
_EVENT_NAMES = {"event", "status", "failed", "censored", "censor", "dead", "died", "delta"}


class Rows:
    """The checked columns of a frame. Building them raises for a cell that cannot be read; a
    value out of range raises only from `lifetimes`, so that it costs no more than its group."""

    def __init__(
        self, table: Any, columns: Columns, censoring_remedy: str = "name it with --event (event=)"
    ) -> None:
        frame, self._columns = values.as_frame(table), columns
        timed = columns.takes("time")
        self.unit = None if columns.unit is None else values.unit_name(columns.unit)
        self._cells = {
            role: values.find_column(frame, name, role) for role, name in columns.named().items()
        }
        if timed and columns.time is None:
            if frame.shape[1] > 1:
                names = values.listed(list(frame.columns))
                raise ValueError(
                    f"choose the time column with --time (time=): the table has {names}"
                )
            self._cells["time"] = frame.iloc[:, 0]
        self._keys = [values.find_column(frame, name, "by") for name in columns.by]
        self.by = tuple(str(key.name) for key in self._keys)
        self._values = self._read()
        needed = dict(self._cells)
        if columns.position is not None:  # There, a row with no time is a position with no failure.
            del needed["time"]
        self._kept = complete_rows(
            [*needed.items(), *(("by", key) for key in self._keys)], columns.drop_missing
        )
        self.n_dropped = len(frame) - self._kept.size
        self._note_doubtful_events(frame, censoring_remedy)

    def groups(self, sort: bool = True) -> dict[Hashable, Indices]:
        """The rows of each group, by label. Without `by` there is one group, None."""
        if not self._keys:
            return {None: self._kept}
        return grouped([key.iloc[self._kept] for key in self._keys], self._kept, sort)

    def samples(self) -> list[tuple[Hashable, Lifetimes | str]]:
        """Each group's label, and its data or the reason why it has none."""
        return [(label, attempt(self.lifetimes, rows)) for label, rows in self.groups().items()]

    def lifetimes(self, rows: Indices) -> Lifetimes:
        """The data of these rows. The checks repeat those of `Lifetimes`, to name the cell."""
        part = {role: column[rows] for role, column in self._values.items()}

        def require(role: str, bad: Flags, problem: str) -> None:
            if bad.any():
                values.refuse_cell(self._cells[role].iloc[rows], bad, problem)

        for role, column in part.items():
            dated = role in ("end", "entry") and "end" in part
            require(role, column < 0, "is before the start" if dated else "is negative")
            require(role, np.isinf(column) & (role != "right"), "is infinite")
        entry, weights = part.get("entry"), part.get("weights")
        if "left" in part:
            left, right = part["left"], part["right"]
            require("right", right < left, "is below the left end")
            if entry is not None:
                require(
                    "entry",
                    (entry > left) | ((entry == left) & ((right == left) | np.isinf(right))),
                    "is not before the left end",
                )
            return Lifetimes.from_intervals(left, right, entry=entry, weights=weights)
        time = part["end" if "end" in part else "time"]
        if "deaths" in part:
            width: Any = part.get(
                "width", 1.0 if self._columns.width is None else self._columns.width
            )
            options = {
                "withdrawn": part.get("withdrawn"),
                "intervals": bool(self._columns.intervals),
            }
            return Lifetimes.from_life_table(time, part["deaths"], width=width, **options)  # type: ignore[arg-type]
        if self._columns.horizon is not None:
            horizon = (
                part["horizon"]
                if "horizon" in part
                else np.full(rows.size, as_number("horizon", self._columns.horizon))
            )
            require("time", time > horizon, "is after the horizon")
            return self._renewals(rows, time, horizon)
        if entry is not None:
            require("entry", entry >= time, "is not before the end of the lifetime")
        return Lifetimes(time, part.get("event"), entry=entry, weights=weights)

    def _note_doubtful_events(self, frame: pd.DataFrame, remedy: str) -> None:
        """Warn if the names of the columns suggest that censoring is reversed or ignored."""
        columns = self._columns
        flags = self._cells["event"].name if "event" in self._cells else ""
        if name_key(flags).startswith("censor") and columns.event_value is None:
            note(
                f"1 in column {flags!r} counts as a failure: "
                "if it marks censoring, use --event-value 0"
            )
        used = {column.name for column in (*self._cells.values(), *self._keys)}
        unused = [
            name for name in frame.columns if name_key(name) in _EVENT_NAMES and name not in used
        ]
        if unused and columns.event is None and columns.takes("event"):
            note(
                f"every row counts as a failure: if column {unused[0]!r} marks censoring, {remedy}"
            )

    def _renewals(self, rows: Indices, time: Floats, horizon: Floats) -> Lifetimes:
        positions = [np.arange(rows.size)]
        if "position" in self._cells:
            positions = list(
                grouped([self._cells["position"].iloc[rows]], positions[0], False).values()
            )
        for members in positions:
            if (differs := horizon[members] != horizon[members[0]]).any():
                values.refuse_cell(
                    self._cells["horizon"].iloc[rows[members]],
                    differs,
                    "differs within its position",
                )
        clocks = [time[members][~np.isnan(time[members])] for members in positions]
        return Lifetimes.from_renewals(
            clocks, horizon=[horizon[members[0]] for members in positions]
        )

    def _read(self) -> dict[str, Floats]:
        read = {}
        for role, column in self._cells.items():
            if role == "event":
                read[role] = values.as_events(column, self._columns.event_value)
            elif role in ("weights", "deaths", "withdrawn"):
                read[role] = values.as_numbers(column)
            elif role == "end" or (
                role == "entry" and "start" in self._cells and values.holds_dates(column)
            ):
                read[role] = self._since_start(column)
            elif role not in ("start", "position"):
                read[role] = values.as_durations(
                    column, self.unit or ("days" if "end" in self._cells else None)
                )
        return read

    def _since_start(self, column: pd.Series[Any]) -> Floats:
        origin = self._cells["start"]
        start, stop = values.as_dates(origin), values.as_dates(column)
        if start is None and stop is None:
            return elapsed(values.as_numbers(origin), values.as_numbers(column))
        if start is None or stop is None or (start.dt.tz is None) != (stop.dt.tz is None):
            raise ValueError(
                f"columns {origin.name!r} and {column.name!r} must both hold numbers, or both "
                "dates that all have or all lack a time zone"
            )
        self.unit = self.unit or "days"
        return values.as_durations(
            stop.reset_index(drop=True) - start.reset_index(drop=True), self.unit
        )


def complete_rows(columns: list[tuple[str, pd.Series[Any]]], drop_missing: bool) -> Indices:
    """The rows in which none of these columns, each given with its role, is missing."""
    complete = np.ones(len(columns[0][1]), dtype=bool)
    for role, column in columns:
        # "NA" and "none" can be real labels of a group.
        absent = column.isna().to_numpy() if role in ("by", "position") else values.missing(column)
        if absent.any() and not drop_missing:
            remedy = (
                f"{_FILL.get(role, 'fill it in')}, or drop such rows with --drop-missing "
                "(drop_missing=True)"
            )
            values.refuse_cell(column, absent, f"is missing: {remedy}")
        complete &= ~absent
    if not complete.any():
        raise ValueError("every row has a missing value, so nothing is left to fit")
    if not complete.all():
        note(f"dropped {(~complete).sum():,} of {complete.size:,} rows for missing values")
    return np.flatnonzero(complete)


def grouped(keys: list[pd.Series[Any]], rows: Indices, sort: bool) -> dict[Hashable, Indices]:
    """`rows` split by the labels that they have in `keys`."""
    labels = pd.MultiIndex.from_arrays(keys) if len(keys) > 1 else keys[0]
    codes, distinct = labels.factorize()
    members = np.split(rows[codes.argsort(kind="stable")], np.bincount(codes).cumsum()[:-1])
    groups = dict(zip(distinct.tolist(), members, strict=True))
    return {label: groups[label] for label in sorted(groups, key=_natural)} if sort else groups


def named_labels(by: Sequence[str], label: Any) -> dict[str, Any]:
    """The parts of a label from `grouped`, under the names of their columns."""
    return dict(zip(by, label if len(by) > 1 else [label], strict=False))


def _natural(label: Any) -> list[tuple[float, str]]:
    """Numbers in order, also when written as text, and then the other labels."""
    parts = map(str, label if isinstance(label, tuple) else [label])
    return [
        (np.inf if (number := to_number(part, ".")) is None else number, part) for part in parts
    ]
