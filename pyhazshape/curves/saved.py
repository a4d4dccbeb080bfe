"""The JSON form of a fit. docs/saved-fits.md describes the format."""

from __future__ import annotations

import json
import math
import os
import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np

from pyhazshape.base import naming
from pyhazshape.base.checks import (
    Floats,
    as_events,
    as_floats,
    as_non_negative,
    as_number,
    check_choice,
)
from pyhazshape.curves.piecewise import HazardCurve
from pyhazshape.curves.shapes import AVERAGES, SHAPES, Shape
from pyhazshape.curves.smooth import Jump, SmoothCurve
from pyhazshape.curves.summary import METHODS
from pyhazshape.curves.tail import Tail
from pyhazshape.samples.lifetimes import Lifetimes, from_columns
from pyhazshape.samples.rates import Rates
from pyhazshape.samples.ties import ROUNDINGS

if TYPE_CHECKING:
    from pyhazshape.curves.hazard_fit import HazardFit

FORMAT, MODEL_FORMAT = "pyhazshape.HazardFit", "pyhazshape.CoxFit"
MODES_FORMAT = "pyhazshape.ModesFit"
#: The newest version of each format. A file has the oldest whose readers would read it correctly.
NEWEST_VERSIONS = {FORMAT: 2, MODEL_FORMAT: 2, MODES_FORMAT: 2}
MAX_SAVED_BYTES = 2 * 1024**3
_PATH = re.compile(r'[^{\["\s\ufeff][^"\n\0]{0,254}')


def as_document(fit: HazardFit) -> dict[str, Any]:
    curve = fit.curve
    return {
        "format": FORMAT,
        "format_version": version_for([fit]),
        **{name: getattr(fit, name) for name in ("shape", "method", "n", "n_events", "antimode")},
        "log_likelihood": spelled(fit.log_likelihood),
        "optimality_gap": spelled(fit.optimality_gap),
        "converged": bool(fit.converged),
        "n_iterations": int(fit.n_iterations),
        "knots": fit.knots.tolist(),
        "tail": _dump_tail(fit.known_tail or fit.tail),
        "notes": fit.notes,
        "options": fit.options,
        "curve": _dump_curve(curve),
        **({"smooth": _dump_smooth(curve)} if isinstance(curve, SmoothCurve) else {}),
        **({"chosen": True} if fit.chosen else {}),
        "data": None,
    }


def version_for(fits: Iterable[HazardFit]) -> int:
    """The oldest version that holds all these fits. Version 2 added the smooth shapes."""
    return 2 if any(Shape.of(fit.shape).is_smooth for fit in fits) else 1


def _dump_curve(curve: HazardCurve) -> dict[str, Any]:
    return {
        "edges": curve.edges.tolist(),
        "coefficients": curve.coefficients.tolist(),
        "atom_times": curve.atom_times.tolist(),
        "atom_sizes": curve.atom_sizes.tolist(),
        "falls_until": spelled(curve.falls_until),
        "zero_before": curve.zero_before,
        **({"falls_after": curve.falls_after} if curve.falls_after < math.inf else {}),
    }


def _dump_tail(tail: Tail) -> dict[str, Any]:
    """Older releases pass over its curve, and follow the Weibull that describes it."""
    if not isinstance(tail.smooth, SmoothCurve):
        return tail.as_record()
    return tail.as_record() | {
        "curve": _dump_curve(tail.smooth),
        "smooth": _dump_smooth(tail.smooth),
    }


def _dump_smooth(curve: SmoothCurve) -> dict[str, Any]:
    jumps = [jump._asdict() for jump in curve.jumps]
    return {"jumps": jumps, "slope": curve.slope, "bend": curve.bend}


def _load_smooth(plain: HazardCurve, parts: dict[str, Any]) -> SmoothCurve:
    jumps = tuple(
        Jump(*(as_number(f"jumps.{key}", jump[key]) for key in Jump._fields))
        for jump in typed(parts, "jumps", list)
    )
    if any(jump.age not in plain.edges or jump.chance > 1 for jump in jumps):
        raise ValueError("each of the jumps needs a chance, and must lie at an edge of the curve")
    slope, bend = float(typed(parts, "slope", int, float)), as_number("bend", parts["bend"])
    if plain.degree != 3 or bend > 1 + 1e-9 or not math.isfinite(slope):
        raise ValueError("a smooth curve needs cubic pieces, a finite slope and a bend up to 1")
    sides = plain.atom_times, plain.atom_sizes, plain.falls_until, plain.zero_before
    return SmoothCurve(plain.edges, plain.coefficients, *sides, jumps=jumps, slope=slope, bend=bend)


def format_of(text: bytes) -> object:
    """Which kind of fit this says that it is; None if it does not say."""
    try:
        return json.loads(text)["format"]
    except (ValueError, LookupError, TypeError, RecursionError):
        return None


def load_with(
    read: Callable[[dict[str, Any]], dict[str, Any]],
    source: str | bytes | os.PathLike[str],
    kind: str = FORMAT,
) -> dict[str, Any]:
    """What `read` makes of a saved document of this `kind`. Its errors mean that it is damaged."""
    document = _parse(_text(source), kind)
    try:
        # A field's name is not that of a flag, even where they are spelled alike.
        return naming.with_words(None, read, document)
    except KeyError as error:
        raise ValueError(f"the saved fit is damaged: it has no {error}") from None
    except (TypeError, ValueError, OverflowError, RecursionError) as error:
        raise ValueError(f"the saved fit is damaged: {error}") from None


def load_fields(document: dict[str, Any]) -> dict[str, Any]:
    check_choice("method", document["method"], METHODS)
    check_choice("shape", document["shape"], (*SHAPES, *AVERAGES))
    for key in ("n", "n_events", "n_iterations"):
        as_number(key, document[key])
    notes, options = typed(document, "notes", list), typed(document, "options", dict)
    if not all(isinstance(note, str) for note in notes):
        raise ValueError("notes must be a list of text")
    for name, value in options.items():
        if name == "rounding":
            check_choice("options.rounding", value, ROUNDINGS)
        elif (name, value) != ("origin", "estimate"):
            as_number(f"options.{name}", value)
    antimode, curve = document["antimode"], _load_curve(typed(document, "curve", dict))
    # The sum of several smooth modes is a plain curve.
    if Shape.of(document["shape"]).is_smooth and (
        "smooth" in document or document["method"] != "modes"
    ):
        curve = _load_smooth(curve, typed(document, "smooth", dict))
    return {
        "curve": curve,
        **{key: document[key] for key in ("shape", "method", "n", "n_events")},
        "antimode": None if antimode is None else as_number("antimode", antimode),
        "log_likelihood": unspelled(document, "log_likelihood"),
        "optimality_gap": unspelled(document, "optimality_gap"),
        "converged": typed(document, "converged", bool),
        "n_iterations": typed(document, "n_iterations", int),
        "known_tail": _load_tail(typed(document, "tail", dict)) if "tail" in document else None,
        "chosen": typed({"chosen": False} | document, "chosen", bool),
        "notes": tuple(notes),
        "settings": tuple(options.items()),
        "data": None if document["data"] is None else load_data(typed(document, "data", dict)),
        "rates": _load_rates(typed(document, "rates", dict)) if "rates" in document else None,
    }


def _text(source: str | bytes | os.PathLike[str]) -> str | bytes:
    if not isinstance(source, str | bytes | os.PathLike):
        raise TypeError(f"text must be JSON or the path of a file, not {type(source).__name__}")
    if isinstance(source, os.PathLike) or (isinstance(source, str) and _PATH.fullmatch(source)):
        if not Path(source).is_file():
            raise ValueError(f"not a saved fit: {str(source)!r} is neither JSON nor a file's path")
        with Path(source).open("rb") as stream:
            return stream.read(min(Path(source).stat().st_size, MAX_SAVED_BYTES + 1))
    return source


def _parse(text: str | bytes, kind: str) -> dict[str, Any]:
    if len(text) > MAX_SAVED_BYTES:
        raise ValueError(f"the saved fit is over the limit of {MAX_SAVED_BYTES:,} bytes")
    try:
        unmarked = text.removeprefix("\ufeff") if isinstance(text, str) else text
        document = json.loads(unmarked, parse_constant=_refuse_constant)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"not a saved fit, because it is not JSON: {error}") from None
    found = document.get("format") if isinstance(document, dict) else None
    if found != kind:
        if found in (FORMAT, MODEL_FORMAT, MODES_FORMAT):
            name = found.rpartition(".")[2]
            raise ValueError(f"this is a saved {name}: open it with {name}.from_json")
        writer = naming.either(f"{kind.rpartition('.')[2]}.to_json", "fit --save")
        raise ValueError(f"not a saved fit: write one with {writer}")
    if "format_version" not in document:
        raise ValueError("the saved fit is damaged: it has no 'format_version'")
    if type(version := document["format_version"]) not in (int, float) or version < 1:
        raise ValueError(f"the saved fit is damaged: its format_version is {version!r:.40}")
    if version not in range(1, NEWEST_VERSIONS[kind] + 1):
        raise ValueError(
            f"the saved fit has format_version {version!r}, and this release reads up to "
            f"{NEWEST_VERSIONS[kind]}: upgrade pyhazshape"
        )
    return dict(document)


def _refuse_constant(name: str) -> NoReturn:
    raise ValueError(f"{name} is not strict JSON")


def spelled(number: float) -> float | str:
    return float(number) if math.isfinite(number) else str(float(number))


def unspelled(document: dict[str, Any], key: str) -> float:
    is_text = document[key] in ("inf", "-inf", "nan")
    return float(document[key] if is_text else typed(document, key, int, float))


def typed(document: dict[str, Any], key: str, *kinds: type) -> Any:
    if type(document[key]) not in kinds:
        raise ValueError(f"{key} must be of type {kinds[-1].__name__}")
    return document[key]


def _numbers(parts: dict[str, Any], key: str, size: int | None = None) -> Floats:
    return as_non_negative(key, typed(parts, key, list), size)


def _load_tail(parts: dict[str, Any]) -> Tail:
    edge, rate = (as_number(f"tail.{key}", parts[key]) for key in Tail._fields)
    if "shape" not in parts:
        return Tail(edge, rate)
    shapes = (
        as_number(f"tail.{key}", parts[key], positive=True) for key in ("shape", "shape_high")
    )
    tail = Tail.of(edge, rate, *shapes)
    if "curve" in parts:
        tail.smooth = _load_smooth(
            _load_curve(typed(parts, "curve", dict)), typed(parts, "smooth", dict)
        )
        if tail.smooth.start > edge:
            raise ValueError("tail.curve must start by tail.edge")
    return tail


def _load_curve(parts: dict[str, Any]) -> HazardCurve:
    edges, times = _numbers(parts, "edges"), _numbers(parts, "atom_times")
    sizes = _numbers(parts, "atom_sizes", times.size)
    coefficients = as_floats("coefficients", typed(parts, "coefficients", list))
    as_non_negative("coefficients", coefficients.ravel())
    if coefficients.ndim != 2 or len(coefficients) != edges.size - 1:
        raise ValueError("coefficients needs one row for each piece between the edges")
    if not 1 <= len(coefficients.T) <= 4:
        raise ValueError("coefficients needs 1 to 4 numbers a row")
    if (np.diff(edges) < 0).any() or (np.diff(times) <= 0).any():
        raise ValueError("edges and atom_times must increase")
    if (
        (sizes > 1).any()
        or (times < edges[0]).any()
        or (times > np.nextafter(edges[-1], np.inf)).any()
    ):
        raise ValueError("atoms must be chances at times between the first and the last edge")
    sides = unspelled(parts, "falls_until"), typed(parts, "zero_before", bool)
    return HazardCurve(
        edges,
        coefficients,
        times,
        sizes,
        *sides,
        unspelled({"falls_after": "inf"} | parts, "falls_after"),
    )


def dump_data(data: Lifetimes | None) -> dict[str, Any]:
    if data is None:
        raise ValueError("include_data is set, but this fit holds no lifetimes")
    columns = data.__getstate__().items()
    return {name: None if column is None else column.tolist() for name, column in columns}


def load_data(parts: dict[str, Any]) -> Lifetimes:
    """Exactly what was fitted: `Lifetimes` would tie the times that an older release kept apart."""
    columns = {f"data.{name}": column for name, column in parts.items()}
    time = _numbers(columns, "data.time")
    event = as_events("data.event", typed(columns, "data.event", list), time.size)
    entry, weights, right = (
        None if columns[key] is None else _numbers(columns, key, time.size)
        for key in ("data.entry", "data.weights", "data.right")
    )
    if not time.size:
        raise ValueError("data.time is empty")
    if entry is not None and (entry > time).any():
        raise ValueError("data.entry is after data.time")
    if right is not None and ((right < time) | (right > time) & ~event).any():
        raise ValueError("data.right is before data.time, or after it in a censored row")
    return from_columns(time, event, entry, weights, right)


def _load_rates(parts: dict[str, Any]) -> Rates:
    columns = {f"rates.{name}": column for name, column in parts.items()}
    start = _numbers(columns, "rates.start")
    end, deaths, exposure = (
        _numbers(columns, f"rates.{name}", start.size) for name in ("end", "deaths", "exposure")
    )
    if not (
        start.size and exposure.all() and (start < end).all() and (end[:-1] <= start[1:]).all()
    ):
        raise ValueError("rates must be disjoint intervals in order, each with some exposure")
    return Rates(start, end, deaths, exposure)
