"""A user's pandas, Polars or Arrow frame, or dict. A column is converted only when it is used."""

from __future__ import annotations

import copy
import difflib
import math
import sys
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import pandas as pd

from pyhazshape.base import naming
from pyhazshape.base.checks import as_floats
from pyhazshape.base.containers import as_array, as_arrow, dimensions, is_polars, plain_items
from pyhazshape.samples.arguments import aligned
from pyhazshape.tables.files import numerals
from pyhazshape.tables.files.cells import as_r_spells, is_date, name_key
from pyhazshape.tables.files.wide import FIRST_COLUMNS
from pyhazshape.tables.options import Columns

if TYPE_CHECKING:
    Column: TypeAlias = pd.Series[Any]
else:
    Column = pd.Series
_MOST_LISTED = 12
_MAY_HOLD_LABELS = ("by", "strata", "stage", "formula", "cluster")
_MAY_BE_ONE_DATE = ("start", "entry")


class Table:
    """`names` lists the columns, and `facts` is what the file said about them."""

    def __init__(self, frame: Any) -> None:
        if isinstance(frame, dict):
            frame = _from_dict(frame)
        self._frame = frame if isinstance(frame, pd.DataFrame) else _from_other(frame)
        self.names: list[Any] = np.asarray(self._frame.columns, dtype=object).tolist()
        self.facts: dict[str, Any] = getattr(self._frame, "attrs", {})
        if not self.names or not len(self._frame):
            raise ValueError("the table has no rows: at least one is needed")
        #: The columns from which others were derived.
        self.sources: list[Any] = []
        self._derived: dict[str, Column] = {}

    def plus(self, derived: dict[str, Column], sources: list[Any]) -> Table:
        """The table in which `find` also knows these columns, which the `sources` gave."""
        table = copy.copy(self)
        table._derived, table.sources = self._derived | derived, [*self.sources, *sources]
        return table

    def is_derived(self, name: str | None) -> bool:
        return name in self._derived

    def column(self, place: int, rows: slice = slice(None)) -> Column:
        if isinstance(self._frame, pd.DataFrame):
            return as_series(self._frame.iloc[rows, place])
        span = slice(*rows.indices(len(self._frame))[:2])  # Some versions refuse an open slice.
        column = self._frame.get_column(name := self.names[place])[span]
        return as_series(column.to_native()).rename(name)

    def find(self, name: Any, role: str) -> Column:
        """The column of that name, whatever its letter case and stray spaces.

        For a start or an entry, a date that names no column holds for every row.
        """
        if np.ndim(name) or isinstance(name, pd.Series):
            meant = getattr(name, "name", None) or "hours"
            raise TypeError(
                f"{role} takes the name of a column, as in {role}={meant!r}, and not its values: "
                "hs.fit takes those"
            )
        if name in self._derived:
            return self._derived[name]
        found = (
            [i for i, other in enumerate(self.names) if other == name]
            or [i for i, other in enumerate(self.names) if name_key(other) == name_key(name)]
            or [i for i, other in enumerate(self.names) if as_r_spells(other) == name]
        )
        if len(found) > 1:
            raise ValueError(f"{len(found)} columns are called {name!r}: rename all but one")
        if not found and role in _MAY_BE_ONE_DATE and is_date(name):
            return pd.Series(name, self.column(0).index, object, naming.name(role))
        if not found:
            close = difflib.get_close_matches(str(name), map(str, self.names), 1)
            hint = f"; did you mean {close[0]!r}?" if close else ""
            if role == "as_of" and not close:
                hint = "; nor is it an age, or a date such as 2024-12-31"
            if role in _MAY_BE_ONE_DATE and not close:
                hint = "; nor is it a date such as 2024-12-31"
            raise ValueError(
                f"{naming.name(role)} column {name!r:.60} is not in the table, which has "
                f"{listed(self.names)}{hint}"
            )
        return for_role(self.column(found[0]), role)

    def glance(self, rows: slice) -> Iterator[tuple[int, Column]]:
        """The place and a few rows of each column, for the checks of those that go unused."""
        return (
            (place, self.column(place, rows)) for place in range(len(self.names[:FIRST_COLUMNS]))
        )

    def with_surv(self, columns: Columns) -> Columns:
        """`columns`, with the roles that an R ``Surv`` object stands for, if its time is named."""
        for name, surv in self.facts.get("surv", {}).items():
            own, roles = surv["columns"], surv["roles"]
            stands_for_it = (name, roles.get("time", own[0]))
            named = {*columns.named()} - {"weights"}
            if (
                name_key(columns.time or "") in map(name_key, stands_for_it)
                and name_key(columns.event or own[-1]) == name_key(own[-1])
                and named <= {"time", "event"}
                and {*own, *roles.values()} <= {*self.names}
            ):
                cleared = {} if "event" in roles else {"event_value": None, "censored_value": None}
                return replace(columns, **{"time": None, "event": None} | cleared | roles)
        return columns


def as_series(values: Any) -> Column:
    """What `as_array` reads, with the index, the order of the levels and the time zone kept."""
    if isinstance(values, pd.Index | pd.api.extensions.ExtensionArray):
        values = pd.Series(values)
    if (chunks := as_arrow(values)) is not None:
        column = _from_arrow(chunks, date_objects=isinstance(values, pd.Series))
        if isinstance(values, pd.Series):
            column.index, column.name = values.index, values.name
        return column
    if isinstance(values, pd.Series):
        return _from_pandas(values)
    if is_polars(values):
        return _from_polars(values)
    if isinstance(values, list | tuple):
        return pd.Series(plain_items(values))
    cells = as_array(values)
    whole = cells.dtype.kind == "O" and np.asarray(values).dtype.kind in "iub"
    return pd.Series(pd.array(cells) if whole else cells)


def label_column(labels: Any) -> Column:
    """The labels that a function was given, by position. In a list, each keeps its own type."""
    if isinstance(labels, list | tuple):
        labels = np.array(plain_items(labels), object)
    return as_series(labels).reset_index(drop=True)


def per_unit(name: str, given: Any, units: Any, index: Any) -> Any:
    """A number for each row of a table of `units`: one for all, a column's name, or a column."""
    if given is None:
        return None
    if isinstance(given, str):
        table = None if isinstance(units, Mapping | pd.Series) else Table(units)
        if given not in (table.names if table else units.keys()):
            raise ValueError(
                f"{name} is {given!r:.60}, which is no column of the units: name one that is"
            )
        given = table.column(table.names.index(given)) if table else units[given]
    if isinstance(given, pd.Series):
        given = aligned(**{"the units": index.to_series(), name: given})[1]
    numbers = as_floats(name, given)
    if numbers.size not in (1, len(index)) or numbers.ndim > 1:
        raise ValueError(
            f"{name} has {numbers.size:,} values, and there are {len(index):,} units: give one "
            "for each, or one for all"
        )
    return np.broadcast_to(numbers, len(index))


def for_role(column: Column, role: str) -> Column:
    """Text in which 2.1 and 2.10 were kept apart is numbers again, where the role needs those."""
    if (twins := numerals.twins_of(column)) is None:
        return column
    if role == "position" or (role == "event" and twins["telling"]):
        numerals.doubt_merged(column)
        return column
    return column if role in _MAY_HOLD_LABELS else numerals.as_read(column)


def listed(items: list[Any]) -> str:
    more = ", ..." if len(items) > _MOST_LISTED else ""
    return ", ".join(f"{item!r:.40}" for item in items[:_MOST_LISTED]) + more


def _from_dict(columns: dict[Any, Any]) -> pd.DataFrame:
    names = dict(zip(map(str, columns), columns.values(), strict=True))
    parts = aligned(**names)
    shapes = [*map(dimensions, parts)]
    sizes = [math.prod(shape) for shape in shapes if shape]
    if len(set(sizes)) > 1:
        raise ValueError(f"columns {listed(list(columns))} have unequal lengths: {listed(sizes)}")
    index = next((part.index for part in parts if isinstance(part, pd.Series)), None)
    parts = [
        as_series(part).array if len(shape) == 1 else plain_items([part])[0]
        for part, shape in zip(parts, shapes, strict=True)
    ]
    return pd.DataFrame(dict(zip(columns, parts, strict=True)), index=index)


def _from_other(frame: Any) -> Any:
    import narwhals

    if (arrow := sys.modules.get("pyarrow")) and isinstance(frame, arrow.RecordBatch):
        frame = arrow.Table.from_batches([frame])
    table: Any = narwhals.from_native(frame, pass_through=True)
    if isinstance(table, narwhals.LazyFrame):
        return table.collect()
    if not isinstance(table, narwhals.DataFrame):
        remedy = "hs.read_table reads a file" if np.ndim(frame) == 0 else "hs.fit takes arrays"
        raise TypeError(
            "frame must be a pandas, Polars or Arrow table or a dict of columns, not "
            f"{type(frame).__name__}: {remedy}"
        )
    return table


def _from_pandas(column: Column) -> Column:
    """With periods as they are written, and NaN as missing: a nullable float tells it from NA."""
    if isinstance(column.dtype, pd.PeriodDtype):
        return column.astype(str).where(column.notna())
    if isinstance(column.dtype, pd.Float32Dtype | pd.Float64Dtype):
        return column.astype(column.dtype.type)
    if column.dtype == object and (cells := plain_items(given := column.to_numpy())) is not given:
        return pd.Series(cells, column.index, object, column.name)
    return column


def _from_polars(column: Any) -> Column:
    """Through NumPy or lists, since a conversion to pandas would need pyarrow."""
    kind = type(column.dtype).__name__
    if column.dtype.is_integer() and column.null_count():
        return pd.Series(pd.array(column.to_list()))
    if kind == "Enum":
        return pd.Series(pd.Categorical(column.to_list(), list(column.dtype.categories)))
    if kind not in ("Date", "Datetime", "Duration") and not column.dtype.is_numeric():
        return pd.Series(column.to_list())
    plain: Column = pd.Series(as_array(column))
    zone = getattr(column.dtype, "time_zone", None)
    return plain.dt.tz_localize("UTC").dt.tz_convert(zone) if zone else plain


def _from_arrow(chunks: Any, date_objects: bool) -> Column:
    """A dictionary keeps the order of its levels. Each chunk may have levels of its own.

    pandas gives Arrow's dates as `date_objects`, and the hash in a parity record rests on that.
    """
    types, kind = sys.modules["pyarrow"].types, chunks.type
    if types.is_dictionary(kind):
        levels = (level for chunk in chunks.chunks for level in chunk.dictionary.to_pylist())
        order = pd.Index([level for level in levels if not pd.isna(level)]).unique()
        return pd.Series(pd.Categorical(chunks.to_pylist(), order, kind.ordered))
    if types.is_temporal(kind) or types.is_string(kind) or types.is_large_string(kind):
        converted: Column = chunks.to_pandas(date_as_object=date_objects)
        return converted
    cells = as_array(chunks)
    if cells.dtype.kind != "O":
        return pd.Series(cells)
    return pd.Series(pd.array(cells) if types.is_primitive(kind) else cells.tolist())
