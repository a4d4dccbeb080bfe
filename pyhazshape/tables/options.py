"""How to read a table, and what its columns mean.

Each field is also the flag of that name. So that --help is instant, this imports no other library.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from functools import partial
from typing import Any, ClassVar

from pyhazshape.base import naming
from pyhazshape.base.flags import Flag, number_or_text, option, switch
from pyhazshape.tables.files.cells import YEAR_MONTH, is_date

INSPECTIONS, RATES, LIFE_TABLE = "inspection data", "a table of rates", "a life table"
RENEWALS, SPANS, LIFETIMES = "a renewal test", "starts and ends", "lifetimes"
# The kinds of table, in the order in which they are recognised. Each has what to do in place of a
# role that it does not take, since leaving that out is rarely right.
_KINDS = {
    INSPECTIONS: "its times are in {left} and {right}, where an exact time is written twice",
    RATES: "its {exposure} must be the time lived at each age, by all the lives",
    LIFE_TABLE: "count each age's failures in {deaths}, and its censored lives in {withdrawn}",
    RENEWALS: (
        "each row is one failure. Give other records as the ages of the units, without {horizon} "
        "and {position}"
    ),
    SPANS: "give either {start} and {end}, or the lifetimes in {time}",
}
_OF_UNITS, _BY_AGE = (LIFETIMES, SPANS, INSPECTIONS), (LIFE_TABLE, RATES)
_NONE = "write 0 if there were none"


@dataclass(frozen=True)
class Role(Flag):
    """What a column may mean, with its flag. Each is a field of `Columns`."""

    #: The kinds of table that take it. If it is a `sign`, it shows the first.
    kinds: tuple[str, ...] = _OF_UNITS
    sign: bool = False
    #: What to give, if its kinds need it. Only the first does, if that has a row for each unit.
    needed: str = ""
    #: Whether its value names a column: None if it may also be a number or a date.
    is_column: bool | None = True
    #: For a column that is read as counts: the remedy for a blank.
    if_blank: str = ""

    def is_needed_by(self, kind: str) -> bool:
        return bool(self.needed) and kind in self.kinds[: 1 if self.kinds[0] in _OF_UNITS else None]


def _role(help: str, *kinds: str, metavar: str | None = "COL", **more: Any) -> Any:
    kinds = kinds or _OF_UNITS
    rare = {LIFETIMES, SPANS}.isdisjoint(kinds)
    heading = "Inspections, life tables and renewal tests" if rare else None
    role = Role(metavar, help, heading=heading, kinds=kinds, **more)
    return field(default=None if metavar else False, metadata={"flag": role})


_sign = partial(_role, sign=True)
_labels = partial(_role, metavar="LABEL", takes=list[str], is_column=False)
_size = partial(_sign, metavar="X|COL", parse=number_or_text, is_column=None)


@dataclass(frozen=True, kw_only=True)
class Reading:
    """How a file is spelled; `read_table` describes the fields."""

    heading: ClassVar[str] = "Reading the file"
    sheet: str | None = option("NAME", "The part of a workbook, an .RData file or a zip file.")
    decimal: str | None = option("MARK", "'.' or ','. The other mark groups thousands.")
    dayfirst: bool | None = switch("How to read 01/02/2024.", off="--monthfirst")
    delimiter: str | None = option("CHAR", "What separates cells: a character, 'tab' or 'space'.")
    encoding: str | None = option("NAME", "The text encoding, such as cp1250.")
    header: bool | None = switch("Whether the first row has names.", off="--no-header")
    skip_rows: int | None = option("N", "Rows to pass over before the table.", takes=int)

    def given(self) -> dict[str, Any]:
        """As arguments of `read_table`."""
        return {name: value for name, value in vars(self).items() if value is not None}


@dataclass(frozen=True, kw_only=True)
class Columns:
    """What each column of a table means; `analyze` describes the fields."""

    heading: ClassVar[str] = "Columns"
    time: str | None = _role(
        "Lifetimes. A file of one column needs none.", LIFETIMES, RENEWALS, *_BY_AGE
    )
    event: str | None = _role("1, true or yes for a failure; 0, false or no if censored.")
    event_value: object = _labels("An event label that means failure. Repeatable.")
    censored_value: object = _labels('One that means censored, or "" for a blank. Repeatable.')
    mode: str | None = _role(
        "How each unit failed, or blank if it has not. Each mode gets its own hazard.",
        LIFETIMES,
        SPANS,
    )
    unknown: object = _labels(
        "With --mode: a label of failures whose mode is not known. They are shared among the "
        "modes. Repeatable."
    )
    start: str | None = _sign(
        "Start dates, with --end in place of --time.",
        SPANS,
        INSPECTIONS,
        needed="the column of when each life began",
    )
    end: str | None = _sign(
        "Dates of failure or censoring.",
        SPANS,
        needed="the column of when each life ended, which may be blank",
    )
    as_of: Any = _role(
        "Where observation stopped: a date, an age or a column. A blank or later end is "
        "censored there.",
        metavar="WHEN",
        is_column=None,
    )
    by: Sequence[str] = option("COL", "Groups, each fitted alone. Repeatable.", (), takes=list[str])
    weights: str | None = _role("How many units each row stands for.", if_blank="fill it in")
    entry: str | None = _role(
        "The ages or dates at which observation began, or one date for all.", metavar="COL|DATE"
    )
    unit: str | None = option("UNIT", "From seconds to years. Dates give days by default.")
    drop_missing: bool = switch("Drop, and count, rows with a missing value.")
    left: str | None = _sign(
        "Last seen working, or blank.",
        INSPECTIONS,
        needed="the column of when each unit was last seen working",
    )
    right: str | None = _sign(
        "First seen failed, or blank.",
        INSPECTIONS,
        needed="the column of when each unit was first seen failed",
    )
    deaths: str | None = _sign(
        "Deaths at the ages in --time.",
        *_BY_AGE,
        needed="the column of the deaths at each age",
        if_blank=_NONE,
    )
    exposure: str | None = _sign(
        "The time lived at those ages.", RATES, LIFE_TABLE, if_blank="fill it in"
    )
    withdrawn: str | None = _sign("Lives withdrawn at those ages.", LIFE_TABLE, if_blank=_NONE)
    width: float | str | None = _size(
        "Each age interval's length: 1, or as abridged ages show.", *_BY_AGE
    )
    intervals: bool = _sign(
        "Deaths are interval-censored.", LIFE_TABLE, metavar=None, takes=bool, is_column=False
    )
    position: str | None = _sign("The position; --time is the clock.", RENEWALS)
    horizon: float | str | None = _size(
        "The clock time at which the test stopped.",
        RENEWALS,
        needed="the clock time at which the test stopped",
    )

    def named(self) -> dict[str, Any]:
        """The column name of each role that has one."""
        return {
            role: value
            for role, value in self._given().items()
            if ROLES[role].is_column or (ROLES[role].is_column is None and _is_name(value))
        }

    def coded(self) -> list[str]:
        """The column of modes, and that of events if its labels are named."""
        named = self.event_value is not None or self.censored_value is not None
        return [*filter(None, [self.mode, self.event if named else None])]

    def kind(self) -> str:
        """The kind of table, once the roles are seen to belong together."""
        given = set(self._given())
        signs = {ROLES[role].kinds[0]: role for role in sorted(given)[::-1] if ROLES[role].sign}
        kind = next((kind for kind in _KINDS if kind in signs), LIFETIMES)
        for role in sorted(role for role in ROLES.keys() - given if ROLES[role].is_needed_by(kind)):
            raise ValueError(
                f"{naming.name(signs[kind])} is for {kind}, where {naming.name(role)} is needed "
                f"too: give it {ROLES[role].needed}"
            )
        for role in sorted(role for role in given if kind not in ROLES[role].kinds):
            instead = _KINDS[kind].format_map({name: naming.name(name) for name in ROLES})
            if role == "mode":
                instead = "modes need a row for each unit, with the age at which it failed"
            raise ValueError(f"{naming.name(role)} does not apply to {kind}: {instead}")
        if {"mode", "event_value"} <= given and self.event in (None, self.mode):
            raise ValueError(
                f"{naming.name('mode')} counts every mode, and {naming.name('event_value')} only "
                f"some: leave that out, and take a mode away with {naming.option('without')}"
            )
        if "unknown" in given and "mode" not in given:
            raise ValueError(f"{naming.name('unknown')} needs {naming.option('mode')}")
        labels = {"event_value"} if "mode" in given else {"event_value", "censored_value"}
        for role in given & labels if "event" not in given else ():
            raise ValueError(
                f"{naming.name(role)} needs the column of events: name it with "
                f"{naming.option('event')}"
            )
        return kind

    def takes(self, role: str) -> bool:
        return self.kind() in ROLES[role].kinds

    def may_add(self, role: str) -> bool:
        """Whether a message may advise this role: it is not named yet, and can be."""
        return getattr(self, role) is None and self.takes(role) and naming.offered(role)

    def _given(self) -> dict[str, Any]:
        values = vars(self) | {"intervals": self.intervals or None}
        return {role: values[role] for role in ROLES if values[role] is not None}


ROLES = {f.name: role for f in fields(Columns) if isinstance(role := f.metadata["flag"], Role)}
_OF_MODES = ("mode", "unknown")
#: The roles of a table that has a row for each unit.
UNIT_ROLES = tuple(
    name for name, role in ROLES.items() if role.kinds[0] in _OF_UNITS and name not in _OF_MODES
)
#: For the commands that do not tell modes of failure apart.
POOLED = tuple(item.name for item in fields(Columns) if item.name not in _OF_MODES)


def _is_name(value: object) -> bool:
    """Whether an option that may also be a number or a date names a column."""
    if not isinstance(value, str):
        return hasattr(value, "__len__")
    text = value.strip()
    return isinstance(number_or_text(text), str) and not (
        is_date(text) or YEAR_MONTH.fullmatch(text)
    )


def names_of(given: Any) -> list[Any]:
    """None, one name or several, as a list. A column in place of a name stays one item."""
    if given is None:
        return []
    return [given] if isinstance(given, str) or hasattr(given, "iloc") else list(given)
