"""Records with a row for each unit, or for several alike: lifetimes, dates and inspections."""

from typing import Any

import numpy as np

from pyhazshape.base import naming
from pyhazshape.base.checks import Flags, Floats, Indices
from pyhazshape.base.notes import doubt, note
from pyhazshape.base.wording import counted
from pyhazshape.samples.lifetimes import Lifetimes
from pyhazshape.tables import values
from pyhazshape.tables.clocks import clock_for
from pyhazshape.tables.clocks.clock import as_cell
from pyhazshape.tables.frames import Column, listed
from pyhazshape.tables.late_start import doubt_late_start
from pyhazshape.tables.outcomes import events
from pyhazshape.tables.outcomes.modes import Modes, leaves
from pyhazshape.tables.records import Records, is_after, still_running

_ENTRY = (
    "the entry is where observation began, so correct it, or remove a unit that was never watched"
)


class UnitRecords(Records):
    """What lifetimes and inspections share: a clock, entries, states and the end of observation."""

    #: The rows that count as failures.
    failed: Flags

    def read_shared(self, *ends: Column) -> tuple[Floats | None, Floats]:
        """Set the clock. Returns each row's event, if there are any, and its age at `as_of`."""
        cells, as_of = self.cells, self.columns.as_of
        self.clock = clock = clock_for(cells.get("start"), ends, self.clock.unit, self.dayfirst)
        self._started = np.ones(self.unseen.size, bool)
        if clock.unstarted is not None:
            self._started = ~clock.unstarted
            self.lack("start", clock.unstarted)
        if "entry" in cells:
            watched = "write 0, or the start, for a unit that was watched from its start"
            self.values["entry"] = clock.entries(cells["entry"])
            self.lack("entry", np.isnan(self.values["entry"]) & self._started, watched)
        limits = np.full(self.unseen.size, np.nan)
        if as_of is not None:
            limits[:] = clock.limits(
                values.without_open_ends(cells["as_of"]) if "as_of" in cells else as_cell(as_of)
            )
        if "event" not in cells:
            return None, limits
        codes = self.value_labels.get(cells["event"].name, {})
        return events.as_events(cells["event"], self.columns, codes), limits

    def leave_out_unseen(self, limits: Floats) -> None:
        """Units that started, or entered, after observation had stopped."""
        self.unseen = is_after(self.values.get("entry", np.zeros(1)), limits)
        for row in np.flatnonzero(limits < 0)[:1000]:
            if self.clock.misses_its_century(row):
                problem = f"is after {naming.name('as_of')}"
                values.refuse_cell(
                    self.cells["start"],
                    np.arange(limits.size) == row,
                    problem,
                    self.clock.why_negative(row)[1],
                )
        if self.unseen.all():
            raise ValueError(
                f"{naming.name('as_of')} comes before every unit's start: it must be where "
                "observation stopped, on the scale of the starts"
            )
        if count := np.count_nonzero(self.unseen):
            doubt(
                f"left out {counted(count, 'row')} with a start or an entry after "
                f"{naming.name('as_of')}",
                "late-units",
            )

    def need_events(self, event: Floats) -> None:
        if (absent := np.isnan(event)).any():
            remedy, survivors = events.blank_remedy(self.cells["event"], absent, self.columns)
            self.lack("event", absent, remedy, survivors=survivors)

    def note_later_ends(self, later: Flags) -> None:
        if not (count := np.count_nonzero(later & ~self.unseen)):
            return
        rows = counted(count, "row")
        message = f"a failure after {naming.name('as_of')} counts as still running ({rows})"
        if "as_of" in self.cells:  # A column of last visits often stops short of a known death.
            name = self.cells["as_of"].name
            text = f"{message}: to count those failures, leave {name!r} blank in their rows"
            doubt(text, "late-failures")
        else:
            note(message, "late-failures")

    def doubt_placeholders(self, column: Column, unreal: Flags, remedy: str) -> None:
        if unreal.any():
            doubt(
                f"{values.shown(column, int(unreal.argmax()))} in column {column.name!r} was taken "
                "as a real end, but looks like a placeholder "
                f"({counted(unreal.sum(), 'row')}): {remedy}",
                "placeholder-end",
            )


class Lives(UnitRecords):
    """An age or an end for each unit, at which it failed or was last seen working."""

    ages: Floats
    #: Each row's age when observation stopped, or NaN.
    limits: Floats
    modes: Modes | None = None
    #: Where the table has ends: the rows that lasted until observation stopped, if that is known.
    open_ended: Flags | None

    def read(self) -> None:
        self._role = role = "end" if "end" in self.cells else "time"
        self._states = "event" if "event" in self.cells else "mode"
        column, marked = values.without_plus_signs(values.without_open_ends(self.cells[role]))
        given, limits = self.read_shared(column)
        time, unreal = self.clock.ages(column), self.clock.placeholders(column)
        if "mode" in self.cells:
            given = self._read_modes(given, ~np.isnan(time) & is_after(limits, time))
        event = np.ones(time.size) if given is None else given
        stated = np.zeros(time.size, bool) if given is None else given == 1
        if marked.any():
            every = np.arange(time.size)
            self.require(
                role,
                every,
                marked & stated,
                "is marked as censored, but its event is a failure",
                "correct one of the two",
            )
            message = f"a time with a plus sign counts as censored ({counted(marked.sum(), 'row')})"
            note(message, "plus-sign")
            event[marked] = 0
        self.leave_out_unseen(limits)
        later = is_after(time, limits)
        self.note_later_ends(later & (event == 1) & ~unreal)
        running = later | (np.isnan(time) & ~np.isnan(limits) & ~stated)
        no_end = np.isnan(time) | unreal
        self.unended = self._labels_only_of(no_end)
        self._doubt_undated_removals(running & ~later & ~self.unseen)
        time[running], event[running] = limits[running], 0
        self.doubt_placeholders(column, unreal & ~running, still_running())
        absent = np.isnan(time) & self._started
        remedy = (
            still_running()
            if self.columns.as_of is None
            else f"fill in either it or the {naming.name('as_of')} column"
        )
        may_be_lost = role == "time" or self.columns.as_of is not None
        self.lack(role, absent & ~stated, remedy, survivors=True, may_be_lost=may_be_lost)
        # A table that shows its running units in some other way has no need of a word for them.
        shown = (no_end & ~stated).any() or (role == "time" and not event.all())
        if not shown and (labels := self._words_for_running(absent & stated)):
            self.lack(role, absent & stated, self._if_running(labels), survivors=True)
        else:
            undated = "that unit failed, so fill it in, even roughly"
            self.lack(role, absent & stated, undated, failures=not event.all())
        self.need_events(np.where(np.isnan(time), 0, event))
        self.values |= {role: time, "event": event}
        self.ages, self.limits, self.open_ended = time, limits, None
        if role == "end":
            self.open_ended = running | ~(is_after(limits, time) | np.isnan(limits))
            if not self.open_ended.any():
                self.open_ended = self.clock.at_the_last_date(column)
        self.failed = (event == 1) & ~np.isnan(time)
        if role == "end" and "entry" not in self.cells:
            ended = ~running & (time >= 0) & (time < np.inf) & ~unreal
            if (early := self.clock.before_the_first(column, ended)) is not None:
                doubt_late_start(time, self.failed, self.values.get("weights"), *early)
        if "event" in self.cells and self.cells["event"].dtype.kind == "O":
            events.doubt_left_censored(self.cells["event"], self.failed, self.cells[role])
        if self.modes is not None:
            self._match_modes(self.modes, later)

    def _read_modes(self, event: Floats | None, ended: Flags) -> Floats:
        """Returns the events. With none, they come from the modes; but a unit that `ended` before
        observation stopped has failed, as it would have with no column of modes."""
        censored = self.columns.censored_value
        self.modes = modes = Modes.read(
            self.cells["mode"], censored, event is not None, self.columns.unknown
        )
        if event is not None:
            return event
        unexplained = modes.blank & ended & (self._role == "end")
        modes.doubt_blanks(~unexplained & (self._role == "time" or self.columns.as_of is None))
        return np.asarray((modes.codes >= 0) | unexplained, np.float64)

    def _labels_only_of(self, rows: Flags) -> list[Any]:
        if self._states not in self.cells or rows.all() or not rows.any():
            return []
        column = self.cells[self._states]
        elsewhere = events.labels_of(column[~rows])
        return [x for key, x in events.labels_of(column[rows]).items() if key not in elsewhere]

    def _words_for_running(self, undated: Flags) -> list[Any]:
        """The labels of these rows that never have an end, and do not say that the unit failed."""
        if not self.unended or self.columns.event_value is not None:
            return []
        labels = events.labels_of(self.cells[self._states][undated]).values()
        return [x for x in labels if x in self.unended and not events.looks_failing(x)]

    def _if_running(self, labels: list[Any]) -> str:
        survivors = self.modes.survivors if self.modes else ()
        named = [*(survivors or events.as_labels(self.columns.censored_value)), *labels]
        return (
            f"no row with {listed(labels)} has an end. If such a unit still runs, use "
            f"{naming.option('censored_value', events.one_or_all(named))}; if it failed, fill the "
            "cell in, even roughly"
        )

    def _doubt_undated_removals(self, open_ended: Flags) -> None:
        """A row with no end still runs, even if its label says that it was taken out."""
        for column in (self.cells[role] for role in ("mode", "event") if role in self.cells):
            labels = column[open_ended]
            if labels.dtype.kind == "O" and (gone := values.by_cell(labels, leaves, False)).any():
                doubt(
                    f"a row with no end counts as still running, though its {column.name!r} is "
                    f"{listed([*labels[gone].unique()])} ({counted(gone.sum(), 'row')}, from row "
                    f"{labels.index[gone][0]}): if such a unit was taken out, fill in when",
                    "undated-removals",
                )

    def _match_modes(self, modes: Modes, later: Flags) -> None:
        blank = naming.option(
            "censored_value", [*events.as_labels(self.columns.censored_value), ""]
        )
        remedy = f". If they were removed without failing, use {blank}"
        if "event" not in self.cells:
            modes.doubt_set_ages(self.ages, self.failed & np.isfinite(self.ages))
        modes.doubt_unknown(self.failed & ~self.unseen)
        self.modes = modes.of_failures(
            self.failed & ~self.unseen, remedy if "event" not in self.cells else ""
        )
        if "event" in self.cells and self.cells["event"].name != modes.column.name:
            idle = (self.values["event"] == 0) & ~later & (modes.codes >= 0)
            if idle.any() and {*modes.codes[idle]} & {*modes.codes[self.failed]}:
                note(
                    f"a row with a mode counts as censored if column {self.cells['event'].name!r} "
                    f"says so ({counted(idle.sum(), 'row')})",
                    "censored-mode",
                )

    def assemble(self, rows: Indices, part: dict[str, Floats]) -> Lifetimes:
        time, entry = part[self._role], part.get("entry")
        if entry is not None:
            self.require(
                "entry", rows, is_after(entry, time), "is after the end of the lifetime", _ENTRY
            )
        return Lifetimes(time, part["event"], entry=entry, weights=part.get("weights"))


class Inspections(UnitRecords):
    """When each unit was last seen working, and first seen failed. A blank end is open."""

    def read(self) -> None:
        ends = [values.without_open_ends(self.cells[role]) for role in ("left", "right")]
        event, limits = self.read_shared(*ends)
        left, right = (self.clock.ages(column) for column in ends)
        left[np.isneginf(left)] = np.nan
        blank = np.isnan(left) & np.isnan(right) & np.isnan(limits) & self._started
        self.lack("left", blank, "a row needs one of its two ends, so fill one in")
        unreal = self.clock.placeholders(ends[1]) & ~is_after(right, limits)
        self.doubt_placeholders(
            ends[1], unreal, "leave it blank for a unit that was never seen failed"
        )
        right[~(right < 1e90)] = np.inf  # A spreadsheet has no infinity, so people write 1e99.
        if event is not None:
            left, right = self._with_states(left, right, event)
        left = np.nan_to_num(left, posinf=np.inf)
        self.leave_out_unseen(limits)
        # Of a unit that was found failed later, only the inspections up to then were known.
        later, running = (
            is_after(right, limits) & np.isfinite(right),
            np.isinf(right) & ~np.isnan(limits),
        )
        self.note_later_ends(later)
        if event is not None:
            running &= np.isnan(self.clock.ages(ends[1]))
        left = np.where(running, limits, np.fmin(left, limits))
        right[later] = np.inf
        self.values |= {"left": left, "right": right}
        self.failed = np.isfinite(right)

    def assemble(self, rows: Indices, part: dict[str, Floats]) -> Lifetimes:
        left, right, entry = part["left"], part["right"], part.get("entry")
        self.require(
            "right",
            rows,
            is_after(left, right),
            "is below the left end",
            "leave it blank for a unit that was never seen failed, or else correct it",
        )
        if entry is not None:
            last = np.where(np.isinf(right), left, right)
            self.require(
                "entry", rows, is_after(entry, last), "is after the unit was last seen", _ENTRY
            )
        return Lifetimes.from_intervals(left, right, entry=entry, weights=part.get("weights"))

    def _with_states(self, left: Floats, right: Floats, event: Floats) -> tuple[Floats, Floats]:
        """A censored row was working at its last time; one marked "Left" had failed by then."""
        last = np.where(np.isfinite(right), np.fmax(left, right), left)
        event = np.where(np.isnan(event) & np.isinf(right), 0, event)
        self.need_events(event)
        spanned = (left < right) & np.isfinite(right)
        before = events.is_left_censored(self.cells["event"]) & (event == 1) & ~spanned
        if before.any():
            note(
                "a row marked as left-censored failed at some time up to its own "
                f"({counted(before.sum(), 'row')})",
                "left-censored",
            )
        self.lack(
            "right",
            (event == 1) & np.isinf(right) & ~before,
            "that unit failed, so write when it was found, or repeat its left end if that is exact",
        )
        left = np.where(event == 0, last, np.where(before, 0.0, left))
        return left, np.where(event == 0, np.inf, np.where(before, last, right))
