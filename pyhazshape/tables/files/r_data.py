"""R's .rds and .RData files. Only the object that is asked for is converted, column by column."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from pyhazshape.base import naming
from pyhazshape.base.notes import note
from pyhazshape.samples.plans import surv_intervals
from pyhazshape.tables.files.libraries import chosen, optional, parsing
from pyhazshape.tables.files.source import check_rows

_KIND = "an R data file"
_SECONDS = {"secs": 1, "mins": 60, "hours": 3600, "days": 86_400, "weeks": 604_800}
_ATOMIC = ("LGL", "INT", "REAL", "STR")


def is_r_data(content: bytes) -> bool:
    body = content[5:] if content[:5] in (b"RDX2\n", b"RDX3\n", b"RDA2\n", b"RDA3\n") else content
    # The text form starts like a column "A" of numbers, until the two version codes that follow.
    codes = body[:40].split(b"\n")[2:4]
    as_text = body[:4] in (b"A\n2\n", b"A\n3\n") and codes[1:] in ([b"131840"], [b"197888"])
    return body.startswith(b"X\n\0\0\0") or as_text


def r_table(content: bytes, name: str | None) -> pd.DataFrame:
    """A data frame, a matrix or a vector, from .rds or from .RData, where `name` picks one.

    A matrix inside a frame gives a column for each of its own, named as ``write.csv`` does.
    ``attrs["surv"]`` says which columns each ``Surv`` object became.
    """
    rdata = optional("rdata", "rdata")
    several = content.startswith(b"RD")
    with parsing(_KIND):
        compact = dict(rdata.parser.DEFAULT_ALTREP_MAP)
        for kind in (b"compact_intseq", b"compact_realseq"):
            compact[kind] = partial(_sequence, compact[kind])
        parsed = rdata.parser.parse_data(
            content, extension=".rda" if several else ".rds", altrep_constructor_dict=compact
        )
        value = _Object(parsed.object, parsed.extra.encoding or "utf-8")
        objects = {key: item for key, item in value.pairs() if not key.startswith(".")}
    if several:
        frames = [key for key, item in objects.items() if "data.frame" in item.texts("class")]
        options = frames or [key for key, item in objects.items() if item.type in _ATOMIC]
        if name is None and len(options) != 1:
            choices = options or list(objects)
            raise ValueError(f"the file holds {choices}: choose one with {naming.option('sheet')}")
        value = chosen(objects, options[0] if name is None else name)
    is_frame = "data.frame" in value.texts("class")
    if not is_frame and (value.type not in _ATOMIC or len(value.numbers("dim")) > 2):
        raise ValueError(
            "the R object is not a data frame, a matrix or a vector: save as.data.frame of it"
        )
    facts: dict[str, dict[str, Any]] = {"surv": {}, "value_labels": {}}
    with parsing(_KIND):
        columns = list(_columns(value, "", facts))
        frame = pd.DataFrame({place: cells for place, (_, cells) in enumerate(columns)})
    check_rows(len(frame))
    frame.columns = [name or f"column{place + 1}" for place, (name, _) in enumerate(columns)]
    frame.attrs = {key: fact for key, fact in facts.items() if fact}
    return frame


def _sequence(usual: Any, state: Any) -> tuple[Any, Any]:
    """R stores 5:1 as its length, start and step. rdata drops the end of one that counts down."""
    info, values = usual(state)
    count, start, step = state.value
    return info, (start + step * np.arange(count)).astype(np.asarray(values).dtype)


class _Object:
    """An object as rdata parses it, before any class has been given a meaning."""

    def __init__(self, parsed: Any, encoding: str) -> None:
        self._parsed, self._encoding = parsed.referenced_object or parsed, encoding
        self.type: str = self._parsed.info.type.name
        self.value = self._parsed.value

    def pairs(self, parsed: Any = None) -> Iterator[tuple[str, "_Object"]]:
        """The names and items of a pairlist, as a workspace or a set of attributes is."""
        pair = parsed or self._parsed
        while pair.info.type.name == "LIST" and pair.tag is not None:
            symbol = pair.tag.referenced_object or pair.tag
            yield self._text(symbol.value) or "", _Object(pair.value[0], self._encoding)
            pair = pair.value[1]

    def items(self) -> list["_Object"]:
        return [_Object(item, self._encoding) for item in self.value]

    def attribute(self, name: str) -> "_Object | None":
        attributes = self._parsed.attributes
        return dict(self.pairs(attributes)).get(name) if attributes else None

    def texts(self, name: str | None = None) -> list[Any]:
        """The strings of this vector, or of one of its attributes."""
        item = self if name is None else self.attribute(name)
        return [self._text(cell) for cell in item.value] if item and item.type == "STR" else []

    def numbers(self, name: str | None = None) -> Any:
        """The floats of this vector, or of one of its attributes, with NaN for NA."""
        item = self if name is None else self.attribute(name)
        if item is None or item.type not in ("LGL", "INT", "REAL"):
            return np.empty(0)
        values = np.ma.filled(np.ma.asarray(item.value).astype(float), np.nan)
        return np.where(np.isnan(values), np.nan, values)  # R's own NA makes NumPy warn.

    def _text(self, parsed: Any) -> str | None:
        latin = parsed.info.gp & 4
        if parsed.value is None:
            return None
        return str(parsed.value.decode("latin-1" if latin else self._encoding, "replace"))


def _columns(item: _Object, name: str, facts: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    prefix = f"{name}." if name else ""
    if "data.frame" in item.texts("class"):
        for inner, column in zip(item.texts("names"), item.items(), strict=True):
            yield from _columns(column, prefix + str(inner), facts)
    elif item.type not in _ATOMIC:  # It stays a column, so that naming it gives a clear error.
        yield name, "(an R list)"
    elif len(size := item.numbers("dim").astype(int)) != 2:
        if labels := item.attribute("labels"):
            codes = labels.texts() or labels.numbers().tolist()
            facts["value_labels"][name] = dict(zip(labels.texts("names"), codes, strict=False))
        yield name, _vector(item)
    else:
        cells, rows, names = _vector(item), size[0], item.attribute("dimnames")
        inner = names.items()[1].texts() if names else []
        inner = inner or [str(place + 1) if name else "" for place in range(size[1])]
        parts = [(prefix + part, cells[i * rows : (i + 1) * rows]) for i, part in enumerate(inner)]
        yield from parts
        if "Surv" in item.texts("class"):
            yield from _surv(item.texts("type")[0], name, parts, facts["surv"])


def _surv(
    kind: str, name: str, parts: list[tuple[str, Any]], found: dict[str, Any]
) -> Iterator[tuple[str, Any]]:
    """Note the roles of a Surv's columns, and add the ends that its status codes stand for."""
    names = [part for part, _ in parts]
    if kind in ("left", "interval"):
        roles = {end: f"{name}.{end}" if name else end for end in ("left", "right")}
        ends = surv_intervals(kind, np.array([cells for _, cells in parts]))
        yield from zip(roles.values(), ends, strict=True)
        note(
            f"{name or 'the file'} is a Surv of type {kind!r}, whose status is no plain "
            f"event: its lifetimes are read from the columns {' and '.join(roles.values())}",
            "surv-type",
        )
    else:
        roles = dict(zip(("entry", "time", "event")[-len(names) :], names, strict=True))
    found[name] = {"columns": names, "roles": roles}


def _vector(item: _Object) -> Any:
    classes, values = item.texts("class"), item.numbers()
    if item.type == "STR":
        texts, absent = item.texts(), item.texts("na_values")
        return pd.array([None if text in absent else text for text in texts], "string")
    if "integer64" in classes:  # Its integers lie in the bits of floats, and the lowest is NA.
        whole = np.asarray(item.value, np.float64).view(np.int64).copy()
        return pd.arrays.IntegerArray(whole, whole == np.iinfo(np.int64).min)
    if "factor" in classes:
        levels = pd.Index(item.texts("levels"))
        codes, known = np.append(levels.factorize()[0], -1), levels.dropna().unique()
        return pd.Categorical.from_codes(codes[np.nan_to_num(values).astype(int) - 1], known)
    # SPSS declares some codes to be missing.
    low, high = item.numbers("na_range") if item.attribute("na_range") else (1, 0)
    values[np.isin(values, item.numbers("na_values")) | (low <= values) & (values <= high)] = np.nan
    if "difftime" in classes:
        return _microseconds(values * _SECONDS[item.texts("units")[0]], "m8[us]")
    if "Date" in classes or "POSIXct" in classes:
        return _microseconds(values * (86_400 if "Date" in classes else 1), "M8[us]")
    if item.type == "REAL":
        return values
    return pd.Series(values).astype("boolean" if item.type == "LGL" else "Int32").array


def _microseconds(seconds: Any, dtype: str) -> Any:
    known = np.abs(seconds) < 9e12
    ticks = np.rint(np.where(known, seconds, 0) * 1e6).astype(np.int64)
    return np.where(known, ticks, np.iinfo(np.int64).min).view(dtype)
