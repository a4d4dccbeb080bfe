"""How to read a table, and what its columns mean.

Each field is also the flag of that name. So that --help is instant, this imports no other library.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from pyhazshape.base import naming
from pyhazshape.base.flags import number_or_text, option, switch
from pyhazshape.tables.files.cells import YEAR_MONTH, is_date

_OF_UNITS = {"event", "event_value", "censored_value", "entry", "weights", "as_of"}
# For each kind of table: the roles that show it, those that it needs, and all that it takes.
_KINDS = {
    "inspection data": ({"left", "right"}, {"left", "right"}, {"start", *_OF_UNITS}),
    "a table of rates": ({"exposure"}, {"deaths", "exposure"}, {"time", "width"}),
    "a life table": (
        {"deaths", "withdrawn", "width", "intervals"},
        {"deaths"},
        {"time", "withdrawn", "width", "intervals", "exposure"},
    ),
    "a renewal test": ({"horizon", "position"}, {"horizon"}, {"time", "position"}),
    "starts and ends": ({"start", "end"}, {"start", "end"}, _OF_UNITS),
    "lifetimes": (set(), set(), {"time", *_OF_UNITS}),
}
_NEEDED = {
    "left": "the column of when each unit was last seen working",
    "right": "the column of when each unit was first seen failed",
    "deaths": "the column of the deaths at each age",
    "horizon": "the clock time at which the test stopped",
    "start": "the column of when each life began",
    "end": "the column of when each life ended, which may be blank",
}
# What to do in place of a role that a kind of table does not take. Leaving it out is rarely right.
_INSTEAD = {
    "inspection data": "its times are in {left} and {right}, where an exact time is written twice",
    "a table of rates": "its {exposure} must be the time lived at each age, by all the lives",
    "a life table": "count each age's failures in {deaths}, and its censored lives in {withdrawn}",
    "a renewal test": (
        "each row is one failure. Give other records as the ages of the units, without {horizon} "
        "and {position}"
    ),
    "starts and ends": "give either {start} and {end}, or the lifetimes in {time}",
}
_RARE = "Inspections, life tables and renewal tests"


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
    time: str | None = option("COL", "Lifetimes. A file of one column needs none.")
    event: str | None = option("COL", "1, true or yes for a failure; 0, false or no if censored.")
    event_value: object = option(
        "LABEL", "An event label that means failure. Repeatable.", takes=list[str]
    )
    censored_value: object = option(
        "LABEL", 'One that means censored, or "" for a blank. Repeatable.', takes=list[str]
    )
    start: str | None = option("COL", "Start dates, with --end in place of --time.")
    end: str | None = option("COL", "Dates of failure or censoring.")
    as_of: Any = option(
        "WHEN",
        "Where observation stopped: a date, an age or a column. A blank or later end is "
        "censored there.",
    )
    by: Sequence[str] = option("COL", "Groups, each fitted alone. Repeatable.", (), takes=list[str])
    weights: str | None = option("COL", "How many units each row stands for.")
    entry: str | None = option("COL", "The age or date at which observation began.")
    unit: str | None = option("UNIT", "From seconds to years. Dates give days by default.")
    drop_missing: bool = switch("Drop, and count, rows with a missing value.")
    left: str | None = option("COL", "Last seen working, or blank.", heading=_RARE)
    right: str | None = option("COL", "First seen failed, or blank.", heading=_RARE)
    deaths: str | None = option("COL", "Deaths at the ages in --time.", heading=_RARE)
    exposure: str | None = option("COL", "The time lived at those ages.", heading=_RARE)
    withdrawn: str | None = option("COL", "Lives withdrawn at those ages.", heading=_RARE)
    width: float | str | None = option(
        "X|COL",
        "Each age interval's length: 1, or as abridged ages show.",
        parse=number_or_text,
        heading=_RARE,
    )
    intervals: bool = switch("Deaths are interval-censored.", heading=_RARE)
    position: str | None = option("COL", "The position; --time is the clock.", heading=_RARE)
    horizon: float | str | None = option(
        "X|COL", "The clock time at which the test stopped.", parse=number_or_text, heading=_RARE
    )

    def named(self) -> dict[str, Any]:
        """The column name of each role that has one."""
        given = self._roles()
        settings = {role for role in ("width", "horizon", "as_of") if not _is_name(given.get(role))}
        others = {"event_value", "censored_value", "intervals", *settings}
        return {role: name for role, name in given.items() if role not in others}

    def coded(self) -> list[str]:
        """The event column, if its labels are named."""
        named = self.event_value is not None or self.censored_value is not None
        return [self.event] if self.event and named else []

    def kind(self) -> str:
        """The kind of table, once the roles are seen to belong together."""
        given = set(self._roles())
        kind = next((kind for kind, (signs, _, _) in _KINDS.items() if signs & given), "lifetimes")
        signs, needs, takes = _KINDS[kind]
        if lacking := sorted(needs - given):
            raise ValueError(
                f"{naming.name(min(signs & given))} is for {kind}, where "
                f"{naming.name(lacking[0])} is "
                f"needed too: give it {_NEEDED[lacking[0]]}"
            )
        if extra := sorted(given - needs - takes):
            instead = _INSTEAD[kind].format_map({name: naming.name(name) for name in vars(self)})
            raise ValueError(f"{naming.name(extra[0])} does not apply to {kind}: {instead}")
        for role in given & {"event_value", "censored_value"} if "event" not in given else ():
            raise ValueError(
                f"{naming.name(role)} needs the column of events: name it with "
                f"{naming.option('event')}"
            )
        return kind

    def takes(self, role: str) -> bool:
        return role in _KINDS[self.kind()][2]

    def _roles(self) -> dict[str, Any]:
        roles = vars(self) | {"intervals": self.intervals or None}
        others = ("by", "unit", "drop_missing")
        return {
            role: name for role, name in roles.items() if name is not None and role not in others
        }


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
