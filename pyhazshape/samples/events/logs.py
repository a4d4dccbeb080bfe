"""From the rows of a log to the systems' histories: their spans, their ends and their number."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from pyhazshape.base import limits, naming
from pyhazshape.base.checks import Flags, Floats, Indices
from pyhazshape.base.errors import Unavailable
from pyhazshape.base.notes import doubt, note
from pyhazshape.base.wording import counted
from pyhazshape.samples.events.histories import Histories
from pyhazshape.samples.rounding import tied

#: It takes a column's role, the bad rows, the problem and the remedy, and raises if any is bad.
Refusal = Callable[[str, Flags, str, str], None]


@dataclass(frozen=True)
class LogRows:
    """For each row: its `system`'s place, its ages, and whether it is a `repair`.

    Any other row closes a span of watching, unless it is `planned` work. `labels` tells the kinds
    of such rows apart. A system with no closing row is watched up to any of its `stops`.
    """

    system: Indices
    time: Floats
    repair: Flags
    entry: Floats
    cost: Floats | None = None
    weights: Floats | None = None
    stops: Floats | None = None
    labels: Indices | None = None
    planned: Flags | bool = False

    def histories(self, refuse: Refusal) -> tuple[Histories, Indices]:
        """With one of these rows for each span."""
        if self.weights is not None and (idle := (self.weights == 0) & ~self.repair).any():
            refuse("weights", idle, "stands for no system", "remove that row, or count its systems")
        repair, (time, entry) = self.repair, np.split(tied(np.append(self.time, self.entry)), 2)
        span, rows, continued = _spans(self.system, time, entry)
        owner, first = self.system[rows], entry[rows]

        def greatest(values: Floats, among: Flags | slice = slice(None)) -> Floats:
            found = np.full(rows.size, -np.inf)
            np.fmax.at(found, span[among], values[among])
            return found

        last, followed = greatest(time), np.diff(owner, append=-1) == 0
        planned = self._planned(time < last[span], continued)
        closed = greatest(time, ~repair & ~planned)
        late = repair & (time > closed[span]) & (closed[span] >= 0)
        remedy = "move that row to the age at which observation ended"
        refuse("time", late, "is a repair after its system's closing row", remedy)
        early = (time < entry) | (repair & (time == first[span]) & (time > 0))
        remedy = "the entry is the age at which observation began, so correct it"
        refuse("time", early, "is not after the entry", remedy)
        overlap = np.append(False, (followed & (last > np.roll(first, -1)))[:-1])
        refuse("entry", overlap[span], "lies within an earlier span of its system", remedy)
        if self.stops is not None:
            closed = np.where((closed >= 0) | followed, closed, greatest(self.stops))
        unclosed = (closed < 0) & (greatest(time, ~repair) < last)
        if count := np.count_nonzero(unclosed):
            doubt(
                f"{counted(count, 'system')} with no closing row {'is' if count == 1 else 'are'} "
                "taken to have been watched only up to the last repair, which makes the rate too "
                "high at the oldest ages: give each a row with the event 0, at the age at which "
                "observation ended",
                "no-closing-row",
            )
        end = np.maximum(closed, last)
        if not (end > first).any():
            raise Unavailable(
                "no system was watched for any time", "give each one's age at the end"
            )
        cost = None if self.cost is None else self.cost[repair]
        log = Histories(first, end, unclosed, span[repair], time[repair], cost, owner)
        if self.weights is None:
            return log, rows
        refuse(
            "weights", self.weights % 1 > 0, "is not a whole number", "it counts repairs or systems"
        )
        alike = np.zeros(log.n_systems)
        np.fmax.at(alike, self.system[~repair & ~planned], self.weights[~repair & ~planned])
        log, spans = _multiplied(log, alike.clip(1), self.weights[repair])
        return log, rows[spans]

    def _planned(self, followed: Flags, continued: Flags) -> Flags:
        """A kind of row that is mostly `followed` by others of its span closes nothing."""
        others = ~self.repair & ~continued
        labels = np.zeros(others.size, np.intp) if self.labels is None else self.labels + 1
        inner, every = (np.bincount(labels, rows) for rows in (others & followed, others))
        planned = others & (self.planned | ((inner > 1) & (2 * inner >= every))[labels])
        if planned.any():
            note(
                f"{counted(planned.sum(), 'row')} with no repair, as of planned work, count "
                "neither as repairs nor as the end of watching",
                "planned-work",
            )
        return np.asarray(planned)


def _spans(system: Indices, time: Floats, entry: Floats) -> tuple[Indices, Indices, Flags]:
    """Each row's unbroken span of watching, the first row of each span, and the rows from whose
    time another goes on."""
    entries, ends = system + 1j * entry, system + 1j * time
    distinct, firsts, places = np.unique(entries, return_index=True, return_inverse=True)
    begins = (np.diff(distinct.real, prepend=-1) > 0) | ~np.isin(distinct, ends[time > entry])
    return (begins.cumsum() - 1)[places], firsts[begins], np.isin(ends, entries) & (time > entry)


def _multiplied(log: Histories, alike: Floats, weights: Floats) -> tuple[Histories, Indices]:
    """Each system stands for `alike` ones, which take its repairs in turn. Each repair stands for
    `weights`. Also gives the old place of each span."""
    limits.UNITS.check("the number of systems and repairs", alike.sum() + weights.sum())
    copies = alike.astype(np.intp)[log.owners]
    spans, firsts = np.arange(copies.size).repeat(copies), copies.cumsum() - copies
    owner = (alike.cumsum() - alike).astype(np.intp)[log.owners][spans]
    owner += np.arange(spans.size) - firsts[spans]
    order, rows = owner.argsort(kind="stable"), np.lexsort((log.time, log.system))
    rows = rows.repeat(weights.astype(np.intp)[rows])
    turns = firsts[log.system[rows]] + np.arange(rows.size) % copies[log.system[rows]]
    spans, cost = spans[order], None if log.cost is None else log.cost[rows]
    ends = log.entry[spans], log.end[spans], log.unclosed[spans]
    return Histories(*ends, order.argsort()[turns], log.time[rows], cost, owner[order]), spans


def with_fleet(log: Histories, fleet: int | None) -> tuple[Histories, Indices]:
    """With systems that had no repair, up to the size of the `fleet`, and for each span the place
    of the one that it copies. If that size is not given, it may be missed."""
    spans, size = np.arange(log.end.size), log.n_systems
    if fleet is None:
        # A complete log lacks every one of three expected systems in one case of twenty.
        absent = np.exp(-log.due()).sum()
        if log.by_system(log.repairs).all() and absent > np.log(20) and not log.unclosed.any():
            doubt(
                f"every system in the log has a repair, where chance would leave at least "
                f"{absent:,.0f} with none. If those are missing, the rate is far too high: give "
                f"the number of all systems with {naming.option('fleet')}",
                "unrepaired-missing",
            )
        return log, spans
    if (more := limits.UNITS.count("fleet", fleet) - size) < 0:
        raise ValueError(f"{naming.option('fleet', fleet)} is less than the {size:,} in the log")
    models = spans[log.last_spans][np.linspace(0, size - 1, more).round().astype(np.intp)]
    if np.ptp(log.end[models] if more else 0) or np.ptp(log.entry[models] if more else 0):
        note(
            f"the {more:,} systems that are not in the log are taken to have been watched at the "
            "same ages as those in it: if they are younger, give each a closing row instead",
            "assumed-watch",
        )
    spans, owner = np.append(spans, models), np.append(log.owners, size + np.arange(more))
    unclosed = np.append(log.unclosed, np.zeros(more, bool))
    whole = replace(log, entry=log.entry[spans], end=log.end[spans], unclosed=unclosed, owner=owner)
    return whole, spans
