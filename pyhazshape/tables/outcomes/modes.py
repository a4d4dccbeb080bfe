"""By which mode each row failed: the labels of a column of modes, as people write them."""

from __future__ import annotations

import re
from collections.abc import Collection, Hashable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pyhazshape.base import limits, naming
from pyhazshape.base.checks import Flags, Floats, Indices, int_if_whole
from pyhazshape.base.containers import dimensions
from pyhazshape.base.notes import doubt, note
from pyhazshape.base.wording import counted, figure
from pyhazshape.tables import values
from pyhazshape.tables.files import cells
from pyhazshape.tables.frames import Column, label_column, listed
from pyhazshape.tables.groups import natural_order
from pyhazshape.tables.outcomes import events

UNKNOWN = "unknown"
_UNDIAGNOSED = re.compile(
    r"(cause |mode )?(un(known|determined|identified|specified|classified|explained|diagnosed)|unk|"
    r"unclear|indeterminate|ill defined|not (known|determined|identified|specified|stated|"
    r"analy[sz]ed|diagnosed|recorded)|no (fault|trouble|defect|failure|problem|cause) found|tbd|"
    r"n[ftd]f|cnd|(cannot|could not) duplicate|pending|under investigation)"
    r"( (cause|mode|reason|failure))?"
)
_FILLERS = re.compile(r"^((unit|is|still|currently|right) )+| yet$")
_OF_MODES = re.compile(r"\b(mode|cause|reason|mechanism|component|part)s?\b")
# The middle half of a Weibull's failures spans a tenth of their median only from a shape of 16 on,
# which wear hardly has. Fewer failures than these can lie so close together by chance.
_SET_AGE, _ENOUGH = 0.1, 10


@dataclass(frozen=True)
class Modes:
    """`codes` gives each row of `column` its place among the `labels`, or -1 if it names no mode.

    Of those, the `blank` rows say nothing at all, and the others say that the unit had not failed,
    by one of the `survivors`.
    """

    column: Column
    codes: Indices
    labels: tuple[Hashable, ...]
    blank: Flags
    survivors: tuple[Any, ...] = ()
    #: The labels, as the user gave them, of the failures that are to be shared among the modes.
    unknown: tuple[Any, ...] = ()

    @classmethod
    def read(
        cls,
        column: Column,
        censored_value: object,
        has_events: bool = False,
        unknown: object = None,
    ) -> Modes:
        """With no `censored_value`, words such as "running" and the code 0 mark the survivors."""
        places, distinct = values.factorized(column)
        counts = np.bincount(places + 1, minlength=len(distinct) + 1)[1:]
        spellings: dict[object, list[Any]] = {}
        for place in np.argsort(-counts, kind="stable"):
            spellings.setdefault(_key(distinct[place]), []).append(_plain(distinct[place]))
        found = {key: alike[0] for key, alike in spellings.items() if key != ""}
        named = [_key(label) for label in events.as_labels(censored_value)]
        lacking = tuple(events.as_labels(unknown))
        for label in (x for x in lacking if _key(x) not in (*found, UNKNOWN)):
            text = f"no row of {_place(column)} has the {naming.name('unknown')} mode {label!r}"
            doubt(text, "absent-label")
        modes = {key: label for key, label in found.items() if key not in map(_key, lacking)}
        survivors = _survivors(column, modes, named, has_events)
        keys = sorted(found.keys() - survivors, key=lambda key: natural_order(found[key]))
        if len(keys) > limits.MODES.most:
            raise ValueError(
                f"{_place(column)} has {len(keys):,} different labels, and so can hardly hold "
                f"modes of failure: name the column that does, or join them into "
                f"{limits.MODES.most:,} or fewer, which is the limit"
            )
        for alike in (spellings[key] for key in keys if len(spellings[key]) > 1):
            message = f"in {_place(column)}, {listed(alike)} count as the one mode {alike[0]!r}"
            note(message, "merged-modes")
        index = {key: place for place, key in enumerate(keys)}
        codes = np.array([*(index.get(_key(cell), -1) for cell in distinct), -1])[places]
        blank = np.array(
            [*(_key(cell) == "" and "" not in named for cell in distinct), "" not in named]
        )
        marks = tuple(found.get(key, key) for key in (*found, "") if key in survivors)
        return cls(column, codes, tuple(found[key] for key in keys), blank[places], marks, lacking)

    @property
    def shared(self) -> list[Hashable]:
        """Those of the `labels` that are `unknown`."""
        return [label for label in self.labels if _key(label) in map(_key, self.unknown)]

    def doubt_set_ages(self, ages: Floats, failed: Flags) -> None:
        """Warn of a mode that comes at one age, whatever it is called, while the others do not."""
        codes, ages = self.codes[failed], ages[failed]
        for place in np.flatnonzero(np.bincount(codes + 1)[1:] >= _ENOUGH):
            low, median, high = np.quantile(ages[codes == place], [0.25, 0.5, 0.75])
            if high - low > _SET_AGE * median or not median or leaves(label := self.labels[place]):
                continue
            others = ages[codes != place]
            if others.size and np.mean(np.abs(others / median - 1) > _SET_AGE) > 0.5:
                survivors = self.survivors or ([""] if self.blank.any() else [])
                labels = events.one_or_all([*survivors, label])
                doubt(
                    f"in {_place(self.column)}, {label!r} mostly comes at an age of about "
                    f"{figure(median, None, 2)}, as a planned removal does, and so shows as wear: "
                    f"if such a unit had not failed, use {naming.option('censored_value', labels)}",
                    "planned-removals",
                )

    def doubt_unknown(self, failed: Flags) -> None:
        """Warn of labels that name no mode, unless their failures are to be shared out."""
        used, shared = np.flatnonzero(np.bincount(self.codes[failed] + 1)[1:]), self.shared
        places = [x for x in used if names_no_mode(self.labels[x]) and self.labels[x] not in shared]
        if places and len(places) < used.size:
            labels = [self.labels[place] for place in places]
            remedy = naming.option("unknown", events.one_or_all([*shared, *labels]))
            doubt(
                f"in {_place(self.column)}, {listed(labels)} counts as a mode of its own "
                f"({counted(np.isin(self.codes[failed], places).sum(), 'row')}). If such a unit "
                "failed by one of the other modes, their shares and hazards are too low: share "
                f"those failures among them with {remedy}",
                "unknown-mode",
            )

    def doubt_blanks(self, rows: Flags | bool = True) -> None:
        """Where the survivors have a word of their own, a blank may be a failure of no known
        mode."""
        blank, worded = self.blank & rows, not all(leaves(_key(x)) for x in self.survivors)
        if worded and blank.any() and ((self.codes < 0) & ~self.blank & rows).any():
            doubt(
                f"a blank in {_place(self.column)} counts as a unit that had not failed "
                f"({counted(blank.sum(), 'row')}), though others have a label for that: if these "
                f"failed by a mode that is not known, write {UNKNOWN!r} there",
                "blank-mode",
            )

    def of_failures(self, failed: Flags, remedy: str = "") -> Modes:
        """For a table that says elsewhere which rows failed. Each of those must have a mode."""
        if not (lacking := failed & (self.codes < 0)).any():
            return self
        keys = [*map(_key, self.labels), UNKNOWN]
        labels = self.labels if UNKNOWN in keys[:-1] else (*self.labels, UNKNOWN)
        if UNKNOWN not in map(_key, self.unknown):
            sharing = naming.option("unknown", events.one_or_all([*self.unknown, UNKNOWN]))
            doubt(
                f"{_place(self.column)} gives no mode for {counted(lacking.sum(), 'failure')}, "
                f"from row {self.column.index[lacking][0]}. They count as the mode "
                f"{labels[keys.index(UNKNOWN)]!r}, so the other modes' shares may be too low: "
                f"{sharing} shares them among those{remedy}",
                "unknown-mode",
            )
        codes = np.where(lacking, keys.index(UNKNOWN), self.codes)
        return replace(self, codes=codes, labels=labels)


def as_column(mode: Any, size: int) -> Column:
    """The argument `mode` of a function, checked against the number of times."""
    if isinstance(mode, str) or not (shape := dimensions(mode)):
        raise TypeError(f"mode is {mode!r:.60}: pass a label for each unit, such as frame['mode']")
    if shape != (size,):
        raise ValueError(
            f"mode has the shape {shape}, and time has {size} values: give one label for "
            "each unit, with None if it has not failed"
        )
    return label_column(mode).rename(None)


def other_modes(
    column: Column, failed: object, censored: object, unended: Collection[Any]
) -> tuple[list[Any], Flags]:
    """For a column of events whose `failed` labels were named: those of the rest that may be other
    ways to fail, and their rows. The `unended` labels are known to be none."""
    found = events.labels_of(column)
    named = {_key(label) for label in (*events.as_labels(failed), *events.as_labels(censored))}
    rest = [key for key in found if key not in named]
    others = [key for key in rest if not (_survives(key) or leaves(key) or key in ("c", "s", "n"))]
    others = [key for key in others if key not in map(_key, unended)]
    has_survivors = censored is not None or rest != others or values.missing(column).any()
    if len(rest) == 1 and not (has_survivors or _OF_MODES.search(events.words(column.name))):
        others = []  # It marks the survivors, as 1 does beside 2, or "Stayed" beside "Left".
    rows = values.by_cell(column, lambda cell: _key(cell) in others, False)
    return [_plain(found[key]) for key in others], np.asarray(rows)


def _survivors(
    column: Column, found: dict[object, Any], named: list[object], has_events: bool
) -> set[object]:
    """The keys that name no mode, with a note on each guess and on each doubtful mode."""
    guessed = [key for key in found if _survives(key) and not named]
    if has_events:
        return {*guessed}
    if absent := [key for key in named if key not in found and key != ""]:
        text = f"no row of {_place(column)} has the {naming.name('censored_value')} {absent[0]!r}"
        doubt(text, "absent-label")
    if guessed:
        note(
            f"in {_place(column)}, {listed([found[key] for key in guessed])} counts as a unit that "
            "had not failed: if not, name the labels that do with "
            f"{naming.option('censored_value')}",
            "censored-labels",
        )
    modes = [key for key in found if key not in (*named, *guessed)]
    # "C" or "Suspension arm" may be a mode, and is doubted only if nothing marks the survivors.
    unmarked = not (named or guessed or values.missing(column).any())
    if unmarked and found.keys() == {1, 2}:
        doubt(
            f"both 1 and 2 in {_place(column)} count as modes of failure, so no unit is censored: "
            f"if 1 means censored, as in R's Surv, use {naming.option('censored_value', 1)}",
            "modes-1-2",
        )
    if odd := [
        found[key]
        for key in modes
        if _survives(key) or leaves(key) or (unmarked and events.looks_surviving(key))
    ]:
        labels = [*(found.get(key, key) for key in (*named, *guessed)), *odd]
        remedy = naming.option("censored_value", events.one_or_all(labels))
        doubt(
            f"in {_place(column)}, {listed(odd)} counts as a mode of failure: if such a unit had "
            f"not failed, use {remedy}",
            "removals-as-failures",
        )
    return {*named, *guessed}


def names_no_mode(label: object) -> bool:
    return bool(_UNDIAGNOSED.fullmatch(events.words(label))) or str(label).strip() in ("?", "??")


def _survives(key: object) -> bool:
    text = _FILLERS.sub("", events.words(key))
    return key == 0 or (len(text) > 1 and events.looks_surviving(text, whole=True))


def leaves(key: object) -> bool:
    """Whether it names a way to leave the fleet, or the study, without failing."""
    return key != UNKNOWN and (events.looks_leaving(key) or events.looks_planned(key))


def _key(cell: Any) -> object:
    key = events.label_key(cells.without_stop(cell) if isinstance(cell, str) else cell)
    return "" if key != "none" and cells.is_missing(key) else key


def _plain(cell: Any) -> Any:
    """Beside a blank, pandas holds the code 2 as 2.0."""
    cell = cell.item() if isinstance(cell, np.generic) else cell
    return int_if_whole(cell) if isinstance(cell, float) else cell


def _place(column: Column) -> str:
    return "mode" if column.name is None else f"column {column.name!r}"
