"""Which rows failed: the labels of an event column, and what its name and its words suggest."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from pyhazshape.base import naming
from pyhazshape.base.checks import Flags, Floats
from pyhazshape.base.containers import dimensions, plain_items
from pyhazshape.base.notes import doubt, note
from pyhazshape.base.wording import counted
from pyhazshape.tables import values
from pyhazshape.tables.files import cells
from pyhazshape.tables.frames import Column, listed
from pyhazshape.tables.options import Columns

_CODINGS: list[tuple[object, object]] = [(1, 0), ("y", "n"), ("t", "f")]
#: Words that mean "has not failed" wherever they stand.
SURVIVING = re.compile(
    r"(?<!\bnot )(?<!\bnon )(?<!\bleft )(?<!\binterval )\b(cnsr|cens|(right)?censor\w*|susp|"
    r"suspen\w+|"
    r"alive|living"
    r"|running|working|operating|operational|surviv(ed|or|ing|es)|in ?service|unfailed"
    r"|\w*cnsr|run ?outs?|in force|active|(no|not|non) (fail\w*|event|dead|death|relapse|"
    r"recur\w*)|\w+ free)\b"
)
# These mean so too, in a column that is known to hold states.
_ALSO_SURVIVING = re.compile(
    r"(is |still )?(s|c|r|ok|none|right|active|ongoing|good|pass(ed)?|in use)"
)
_FAILING = re.compile(
    r"^[fd]$|\b(fail\w*|dead|died|deceased|death|broken?|event|expired|relapsed?|recur\w*)\b"
)
# Ways of leaving that are neither a failure nor a sign of health.
_LEAVING = re.compile(
    r"\b(lost|ltfu|withdr\w+|retired|lapsed?|surrender\w*|drop\w*|unknown|sold|transfer\w*)\b"
)
# Reasons to take out a unit that still works.
_PLANNED = re.compile(
    r"\b(preventa?t?ive|planned|scheduled|overhaul\w*|pm|removed|precaution\w*|proactive|campaign|"
    r"recall\w*|upgrad\w+|moderni[sz]\w+|scrapped|decommission\w*|dismantled|disposed|obsolete|"
    r"surplus|relocat\w+|moved|emigrat\w+|stolen|cannibali[sz]\w+|nff|no fault|routine|"
    r"(time|life) (expired|limit\w*)|hard time|end of (test|study))\b"
)
_LEFT_CENSORED = ("left", "left censored", "leftcensored")


def words(text: object) -> str:
    """A name or a label in lower case, with spaces between its words: "is censored"."""
    return " ".join(
        re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(text)).lower())
    )


def label_key(cell: Any) -> object:
    """A label without its spelling: 1, 1.0, "1", True and "Yes" are one. A blank is "".

    The codes "2.1" and "2.10" are two.
    """
    text = "" if pd.isna(cell) is True else cells.name_key(cell)
    number = float(cells.TRUTH[text]) if text in cells.TRUTH else values.number(text)
    if number is None or np.isnan(number):
        return text
    if number.is_integer():
        return int(number)
    return text if isinstance(cell, str) and text.endswith("0") else number


def labels_of(column: Column) -> dict[object, Any]:
    """Each label's key, and its first spelling. "None" is a label; the other blanks are not."""
    found: dict[object, Any] = {}
    for cell in column.dropna().drop_duplicates().tolist():
        found.setdefault(label_key(cell), label_key(cell) if isinstance(cell, float) else cell)
    return {key: cell for key, cell in found.items() if key == "none" or not cells.is_missing(key)}


def looks_surviving(label: object, whole: bool = False) -> bool:
    """With `whole`, "Suspension arm" does not."""
    found = SURVIVING.fullmatch(words(label)) if whole else SURVIVING.search(words(label))
    return bool(found or _ALSO_SURVIVING.fullmatch(words(label)))


def looks_failing(label: object) -> bool:
    return label_key(label) in dict(_CODINGS) or bool(_FAILING.search(words(label)))


def looks_leaving(label: object) -> bool:
    return bool(_LEAVING.search(words(label)))


def looks_planned(label: object) -> bool:
    return bool(_PLANNED.search(words(label)))


def _planned_among(labels: list[Any]) -> list[Any]:
    """Those that name a planned removal and no failure. Alone, "Removed" is what ends a life."""
    found = [
        cell
        for cell in labels
        if looks_planned(cell) and not _FAILING.search(_PLANNED.sub("", words(cell)))
    ]
    return found if len(found) < len(labels) else []


def names_survivors(name: object) -> bool:
    """Whether a 1 in a column of this name would mean that the unit has not failed."""
    rest = SURVIVING.sub("", words(name))
    return looks_surviving(name) and len(words(name)) > 1 and not _FAILING.search(rest)


def is_left_censored(column: Column) -> Flags:
    return np.asarray(values.by_cell(column, lambda cell: words(cell) in _LEFT_CENSORED, False))


def doubt_left_censored(column: Column, failed: Flags, time: Column) -> None:
    """Where "Left" counts as an exact failure. As the only such label it may mean "has left"."""
    labels = {words(cell) for cell in column.dropna().unique()}
    if not labels & {*_LEFT_CENSORED} or not (marked := is_left_censored(column) & failed).any():
        return
    if (failed & ~marked).any() or labels & {*_LEFT_CENSORED[1:], "right", "right censored"}:
        doubt(
            f"{values.shown(column, int(marked.argmax()))} in column {column.name!r} counts as a "
            f"failure at exactly its time ({counted(marked.sum(), 'row')}): if such units had "
            f"failed at some earlier time, give {time.name!r} as both ends, with "
            f"{naming.options(left=time.name, right=time.name)} instead",
            "possible-left-censoring",
        )


def guess(column: Column) -> dict[str, Any] | None:
    """The options that this column seems to need: {} for none, or None if that cannot be told."""
    labels = labels_of(column)
    blank = _blank_label(column) if _blanks(column, labels).any() else None
    failure, censored = _coding(labels)
    if blank is not None and _blank_is_failure(column):
        return {"event_value": blank}
    if names_survivors(column.name) and (censored in labels or [*labels] == [failure]):
        return {"event_value": censored}
    for_blank = {} if blank is None else {"censored_value": blank}
    if labels.keys() <= {failure, censored}:
        return {} if censored in labels else for_blank
    surviving = [cell for cell in labels.values() if looks_surviving(cell)]
    others = [cell for cell in labels.values() if not (cell in surviving or looks_leaving(cell))]
    planned = _planned_among(others)
    others = [cell for cell in others if cell not in planned]
    failing = [cell for cell in others if _FAILING.search(words(cell))]
    if surviving and not failing and 1 < len(others) == len(labels) - len(surviving):
        return {"censored_value": one_or_all(surviving)}  # The rest are modes of failure.
    if others and (surviving or failing or (for_blank and censored not in labels)):
        # Beside "Failed" and a word for survivors, a third label is seldom a mode.
        return {
            "event_value": one_or_all(
                failing if failing and (surviving or not for_blank) else others
            )
        } | ({} if surviving else for_blank)
    return None


def _blank_is_failure(column: Column) -> bool:
    """Whether the column only marks the survivors."""
    labels = labels_of(column)
    marks = names_survivors(column.name) and len(labels) == 1 and _coding(labels)[1] not in labels
    return marks or (bool(labels) and all(map(looks_surviving, labels.values())))


def as_events(column: Column, columns: Columns, codes: Mapping[str, Any]) -> Floats:
    """1 for a failure, 0 for a censored row, and NaN for a blank that is neither.

    `codes` gives the stored value behind each of a Stata or SPSS column's labels.
    """
    labels = labels_of(column)
    stored = {label_key(name): label_key(code) for name, code in codes.items()}
    failures, censored = (
        [_meant(label_key(label), labels, stored) for label in as_labels(given)]
        for given in (columns.event_value, columns.censored_value)
    )
    if both := [key for key in failures if key in censored]:
        raise ValueError(f"{both[0]!r} is given as a failure and as censored: choose one")
    _check_found(column, labels, "event_value", failures)
    _check_found(column, labels, "censored_value", [] if failures else censored)
    rest = {key: cell for key, cell in labels.items() if key not in (*failures, *censored)}
    if not (failures or censored):
        _heed_value_labels(column, labels, codes)
    if not failures:
        failures = _failures_among(column, rest, censored, columns.may_add("mode"))
    elif len(rest) > (not any(key in labels for key in censored)):
        message = f"in column {column.name!r}, these count as censored: {listed([*rest.values()])}"
        note(message, "censored-labels")

    named = dict.fromkeys(labels, 0.0) | dict.fromkeys(censored, 0.0) | dict.fromkeys(failures, 1.0)
    # A reader may have made a blank of the "NA" that the user names.
    blank = next((named[key] for key in (*failures, *censored) if cells.is_missing(key)), np.nan)
    named.setdefault("", blank)
    found = values.by_cell(column, lambda cell: named.get(label_key(cell), np.nan), named[""])
    return np.asarray(found)


def _meant(key: object, labels: dict[object, Any], stored: dict[object, object]) -> object:
    """The label that the user names: itself, its stored code, or the only one of its number."""
    if key in labels:
        return key
    number = values.number(key)
    equal = [label for label in labels if number is not None and values.number(label) == number]
    if key in stored or len(equal) != 1:
        return stored.get(key, key)
    if isinstance(key, str) and isinstance(labels[equal[0]], str):
        message = f"no row has the label {key!r}, so it is taken to mean {labels[equal[0]]!r}"
        doubt(message, "nearest-label")
    return equal[0]


def blank_remedy(column: Column, absent: Flags, columns: Columns) -> tuple[str, bool]:
    """What to do about blank events, and whether they seem to be the survivors."""
    if columns.event_value is None and _blank_is_failure(column):
        blank = naming.option("event_value", _blank_label(column[absent]))
        return f"if that marks a failure, say so with {blank}", False
    named = as_labels(columns.censored_value) + as_labels(_blank_label(column[absent]))
    remedy = (
        "if that marks a unit that has not failed, say so with "
        f"{naming.option('censored_value', one_or_all(named))}"
    )
    labels = labels_of(column)
    has_censored = _coding(labels)[1] in labels or any(map(looks_surviving, labels.values()))
    return remedy, not has_censored


def _heed_value_labels(column: Column, labels: dict[object, Any], codes: Mapping[str, Any]) -> None:
    """Refuse codes that are not 0 and 1, and doubt reversed ones, in the file's own words."""
    used = {name: label_key(code) for name, code in codes.items() if label_key(code) in labels}
    options = guess(pd.Series([*used], dtype=object)) if used else None
    if not options or (
        labels.keys() <= {0, 1}
        and not any(looks_surviving(name) for name in used if used[name] == 1)
    ):
        return
    meanings = ", ".join(f"{code} is {name!r}" for name, code in used.items())
    message = f"in column {column.name!r}, {meanings}: use {naming.options(**options)}"
    if not labels.keys() <= {0, 1}:
        raise ValueError(message)
    doubt(f"1 counts as a failure, but {message}", "reversed-event")


def _failures_among(
    column: Column, labels: dict[object, Any], censored: list[object], advise_modes: bool
) -> list[object]:
    """The keys that mean failure, where the user has named none: `labels` are those left."""
    failure, other = _coding({**labels, **dict.fromkeys(censored)})
    if failure not in censored and labels.keys() <= {failure, other}:
        if (
            names_survivors(column.name)
            and other not in censored
            and not (_blank_is_failure(column) and not censored and column.isna().any())
        ):
            doubt(
                f"{labels.get(failure, failure)} in column {column.name!r} counts as a "
                "failure, but the name suggests that it means censored: if so, use "
                f"{naming.option('event_value', other)}",
                "reversed-event",
            )
        return [failure]
    planned = _planned_among([x for x in labels.values() if not looks_surviving(x)])
    if not censored:
        strange = labels.keys() - {failure, other}
        bad = values.by_cell(column, lambda cell: label_key(cell) in strange, False)
        remedy = _label_remedy(column, labels)
        if advise_modes and planned:
            remedy += (
                f". If they tell how each unit failed, use {naming.option('mode', column.name)} in "
                f"place of {naming.name('event')}"
            )
        values.refuse_cell(column, bad, "is not 0/1, true/false or yes/no", remedy)
    odd = [
        cell
        for key, cell in labels.items()
        if looks_surviving(cell) or cell in planned or (key == 0 and 1 not in censored)
    ]
    if odd and not names_survivors(column.name):
        doubt(
            f"in column {column.name!r}, {listed(odd)} counts as a failure: if it is none, name "
            f"it with {naming.option('censored_value')} too",
            "doubtful-failure",
        )
    elif len(labels) > 1:
        pooled = (
            f"in column {column.name!r}, these all count as failures: {listed([*labels.values()])}"
        )
        apart = f". Pooled, one mode can hide another's wear: {naming.option('mode', column.name)}"
        note(pooled + (f"{apart} tells them apart" if advise_modes else ""), "pooled-modes")
    return list(labels)


def _label_remedy(column: Column, labels: dict[object, Any]) -> str:
    general = f"name each label that means failure with {naming.option('event_value')}"
    if (options := guess(column)) and labels.keys() != {1, 2}:
        return f"use {naming.options(**options)} if that is their meaning, or else {general}"
    coding = (
        f". In R's coding that is {naming.option('event_value', 2)}"
        if labels.keys() <= {1, 2}
        else ""
    )
    return f"of {listed([*labels.values()])}, {general}{coding}"


def _check_found(column: Column, labels: dict[object, Any], role: str, keys: list[object]) -> None:
    """A label that no row has is a slip, if it leaves the others with no meaning."""
    absent = [key for key in keys if key not in labels and not cells.is_missing(key)]
    if not absent:
        return
    message = (
        f"no row of column {column.name!r} has the {naming.name(role)} {absent[0]!r}, only "
        f"{listed([*labels.values()])}"
    )
    if len(absent) == len(keys) and len(labels) > 1 and role == "event_value":
        raise ValueError(f"{message}: choose among those")
    doubt(message, "absent-label")


def _coding(labels: Mapping[object, Any]) -> tuple[object, object]:
    """The keys of a failure and of a censored row. "f" alone could stand for "failed"."""
    if [*labels] == ["n"]:
        return "y", "n"
    return next((pair for pair in _CODINGS if pair[0] in labels), _CODINGS[0])


def _blanks(column: Column, labels: dict[object, Any]) -> Flags:
    return np.asarray(values.by_cell(column, lambda cell: label_key(cell) not in labels, True))


def _blank_label(column: Column) -> Any:
    """How the blanks of a column are spelled."""
    blanks = column[_blanks(column, labels_of(column))].drop_duplicates().tolist()
    return one_or_all([*{cell.strip() if isinstance(cell, str) else "": 0 for cell in blanks}])


def one_or_all(labels: list[Any]) -> Any:
    """As a user would give them to an option: a single label needs no list."""
    return labels[0] if len(labels) == 1 else labels


def as_labels(given: Any) -> list[Any]:
    """None, one label or several, as a list."""
    if given is None:
        return []
    several = dimensions(given) or isinstance(given, set | frozenset)
    return list(plain_items(list(given) if several else [given]))
