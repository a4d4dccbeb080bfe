"""How to read a table, and what its columns mean.

Each field is also the flag of that name. So that --help is instant, this imports no library.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

# For each kind of table: what it needs, and what else it takes.
_KINDS = {
    "interval-censored data": ({"left", "right"}, {"entry", "weights"}),
    "a life table": ({"deaths"}, {"time", "withdrawn", "width", "intervals"}),
    "a renewal test": ({"horizon"}, {"time", "position"}),
    "start and end dates": ({"start", "end"}, {"event", "event_value", "entry", "weights"}),
    "lifetimes": (set(), {"time", "event", "event_value", "entry", "weights"}),
}
_RARE = "Inspections, life tables and renewal tests"


@dataclass(frozen=True)
class Flag:
    """A field on the command line. It `takes` a value of that type, which `parse` may convert."""

    metavar: str | None
    help: str
    takes: Any = str
    parse: Callable[[Any], Any] | None = None
    heading: str | None = None
    off: str | None = None


def option(metavar: str | None, help: str, default: Any = None, **more: Any) -> Any:
    return field(default=default, metadata={"flag": Flag(metavar, help, **more)})


def switch(help: str, off: str | None = None, **more: Any) -> Any:
    """Off by default; or unset, if there is also a flag that turns it `off`."""
    return option(None, help, None if off else False, takes=bool, off=off, **more)


def number_or_text(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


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


@dataclass(frozen=True, kw_only=True)
class Columns:
    """What each column of a table means; `analyze` describes the fields."""

    heading: ClassVar[str] = "Columns"
    time: str | None = option("COL", "Lifetimes. A file of one column needs none.")
    event: str | None = option("COL", "1, true or yes for a failure; 0, false or no if censored.")
    event_value: object = option("LABEL", "The event label that means failure, such as 2.")
    start: str | None = option("COL", "Start dates, with --end in place of --time.")
    end: str | None = option("COL", "Dates of failure or censoring.")
    by: Sequence[str] = option("COL", "Groups, each fitted alone. Repeatable.", (), takes=list[str])
    weights: str | None = option("COL", "How many units each row stands for.")
    entry: str | None = option("COL", "The age at which observation began.")
    unit: str | None = option("UNIT", "From seconds to years. Dates give days by default.")
    drop_missing: bool = switch("Drop, and count, rows with a missing value.")
    left: str | None = option("COL", "Last seen working (0 if never).", heading=_RARE)
    right: str | None = option("COL", "First seen failed (Inf if never).", heading=_RARE)
    deaths: str | None = option("COL", "Deaths at the ages in --time.", heading=_RARE)
    withdrawn: str | None = option("COL", "Lives withdrawn at those ages.", heading=_RARE)
    width: float | str | None = option(
        "X|COL", "The length of each age interval (1).", parse=number_or_text, heading=_RARE
    )
    intervals: bool = switch("Deaths are interval-censored.", heading=_RARE)
    position: str | None = option("COL", "The position; --time is the clock.", heading=_RARE)
    horizon: float | str | None = option(
        "X|COL", "The clock time at which the test stopped.", parse=number_or_text, heading=_RARE
    )

    def named(self) -> dict[str, Any]:
        """The column name of each role that has one."""
        given = self._roles()
        settings = {role for role in ("width", "horizon") if not isinstance(given.get(role), str)}
        others = {"event_value", "intervals", *settings}
        return {role: name for role, name in given.items() if role not in others}

    def kind(self) -> str:
        """The kind of table, once the roles are seen to belong together."""
        given = set(self._roles())
        kind = next((kind for kind, (needs, _) in _KINDS.items() if needs & given), "lifetimes")
        needs, takes = _KINDS[kind]
        if lacking := sorted(needs - given):
            raise ValueError(f"{lacking[0]} is needed for {kind}: name its column")
        if extra := sorted(given - needs - takes):
            raise ValueError(f"{extra[0]} does not apply to {kind}: leave it out")
        if "event_value" in given and "event" not in given:
            raise ValueError("event_value needs the event column: name it")
        return kind

    def takes(self, role: str) -> bool:
        return role in _KINDS[self.kind()][1]

    def _roles(self) -> dict[str, Any]:
        roles = vars(self) | {"intervals": self.intervals or None}
        others = ("by", "unit", "drop_missing")
        return {
            role: name for role, name in roles.items() if name is not None and role not in others
        }
