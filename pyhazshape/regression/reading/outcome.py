"""The left side of a formula: ``Surv(time, status)``, or ``Surv(start, stop, status)``."""

import ast
import re
from dataclasses import replace
from typing import Any, NoReturn

import numpy as np

from pyhazshape.base import naming
from pyhazshape.base.notes import note
from pyhazshape.regression.formula import limits
from pyhazshape.regression.formula.arithmetic import read_factor
from pyhazshape.regression.formula.grammar import Factor
from pyhazshape.regression.formula.scanner import Scanner
from pyhazshape.regression.reading.derived import name_of, sources_of, with_derived
from pyhazshape.tables.frames import Table
from pyhazshape.tables.options import Columns

_START = re.compile(r"[\w.`]")
_ARGUMENTS = ("time", "time2", "event")
_ROLES = {1: ("time",), 2: ("time", "event"), 3: ("entry", "time", "event")}


def roles_of(outcome: str) -> dict[str, Factor]:
    """What stands for the time, the event and the entry. A plain name may be R's Surv object."""
    if not outcome:
        return {}
    if not _START.match(outcome):
        _refuse_plain(outcome)
    match tree := read_factor(scanner := Scanner(outcome), True, ""):
        case ast.Call(ast.Name("Surv"), plain, options) if scanner.at_end():
            named = {str(option.arg): option.value for option in options}
        case ast.Name() if scanner.at_end():
            return {"surv": Factor.of(tree)}
        case _:
            _refuse_plain(outcome)
    kind = ast.unparse(named.pop("type")).strip("'") if "type" in named else None
    free = [name for name in _ARGUMENTS if name not in named]
    if named.keys() - {*_ARGUMENTS} or len(plain) > len(free):
        _refuse(outcome, "Surv takes only time, time2, event and type")
    named |= dict(zip(free, plain, strict=False))
    if kind not in (None, "counting" if len(named) == 3 else "right"):
        _refuse(
            outcome,
            f"the type {kind!r} is not supported. hs.fit takes intervals, and survfit takes "
            "competing causes as a factor of events",
        )
    if "time" not in named:
        _refuse(outcome, "Surv needs the time first, as in Surv(time, status)")
    parts = [Factor.of(named[name]) for name in _ARGUMENTS if name in named]
    sources_of(parts)  # It refuses what a formula cannot hold.
    return dict(zip(_ROLES[len(parts)], parts, strict=True))


def with_outcome(
    table: Table, columns: Columns, outcome: str, totals: bool = False
) -> tuple[Table, Columns]:
    """The table with any columns that the outcome computes, and the roles that it gives.

    With `totals`, the caller will deal with a last row that sums up the others.
    """
    roles: dict[str, Any] = {role: name_of(part) for role, part in roles_of(outcome).items()}
    if (name := roles.pop("surv", None)) is not None:
        if name not in table.facts.get("surv", {}):
            _refuse_plain(outcome)
        roles["time"] = name
    else:
        table = with_derived(table, roles_of(outcome).values())
    for role in (*roles, "event", "start", "end") if roles else ():
        if getattr(columns, role) is not None:
            raise ValueError(
                f"the formula names the outcome, and so does {naming.name(role)}: leave out one"
            )
    columns = replace(columns, **roles)
    if "event" in roles and columns.event_value is None and columns.censored_value is None:
        columns = replace(columns, event_value=_code_of_failure(table, roles["event"], totals))
    return table, table.with_surv(columns)


def _code_of_failure(table: Table, name: str, totals: bool) -> int | None:
    """As in R, it is 2 if the codes are 1 and 2. None leaves it to the reader of events."""
    column = table.find(name, "event")
    if table.is_derived(name) and column.dtype == "category":
        _refuse(
            name,
            "a factor of events is a model of several states. For one cause, write status == 2",
        )
    if column.dtype.kind not in "fiu":
        return None
    events = column.dropna().to_numpy()
    if totals and events.size and 2 < events[-1] == events[:-1].sum():
        events = events[:-1]
    codes = {*np.unique(events).tolist()}
    if 2 in codes and codes <= {1, 2}:
        note(f"as in R, 2 in {name!r} is a failure, and 1 is censored", "status-1-2")
        return 2
    if not codes <= {0, 1}:
        _refuse(
            name,
            f"the event must be 0 and 1, or 1 and 2. Say which code is a failure, as in {name} == "
            f"{max(codes):g}",
        )
    # The name of an expression, such as "censored == 0", must not be taken as a hint.
    return 1 if table.is_derived(name) and 1 in codes else None


def _refuse_plain(outcome: str) -> NoReturn:
    _refuse(
        outcome,
        "write Surv(time, status) on the left; or give the covariates alone, and name the outcome "
        f"with {naming.option('time')} and {naming.option('event')}",
    )


def _refuse(text: str, advice: str) -> NoReturn:
    raise ValueError(f"the outcome of a formula cannot be {limits.shortened(text)!r}: {advice}")
