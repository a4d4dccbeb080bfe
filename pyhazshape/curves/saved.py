"""The JSON form of a fit. docs/saved-fits.md describes the format."""

import json
import math
from collections.abc import Mapping
from typing import Any, NoReturn

import numpy as np

from pyhazshape.curves.discrete import DiscreteCurve
from pyhazshape.curves.piecewise import HazardCurve
from pyhazshape.curves.summary import METHODS
from pyhazshape.data.checks import Floats, as_non_negative, as_number, check_choice
from pyhazshape.data.lifetimes import Lifetimes

FORMAT = "pyhazshape.HazardFit"
FORMAT_VERSION = 1
MAX_SAVED_BYTES = 2 * 1024**3


def dumps(fields: Mapping[str, Any], knots: Floats, include_data: bool) -> str:
    """Strict JSON for the fields of a HazardFit."""
    curve: HazardCurve = fields["curve"]
    document = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        **{name: fields[name] for name in ("shape", "method", "n", "n_events", "antimode")},
        "log_likelihood": _spell(fields["log_likelihood"]),
        "optimality_gap": _spell(fields["optimality_gap"]),
        "converged": bool(fields["converged"]),
        "n_iterations": int(fields["n_iterations"]),
        "knots": knots.tolist(),
        "notes": fields["notes"],
        "options": dict(fields["settings"]),
        "curve": {
            "edges": curve.edges.tolist(),
            "coefficients": curve.coefficients.tolist(),
            "atom_times": curve.atom_times.tolist(),
            "atom_sizes": curve.atom_sizes.tolist(),
            "falls_until": _spell(curve.falls_until),
            "zero_before": curve.zero_before,
        },
        "data": _dump_data(fields["data"]) if include_data else None,
    }
    return json.dumps(document, allow_nan=False)


def loads(text: str | bytes) -> dict[str, Any]:
    """The checked fields of a HazardFit."""
    document = _parse(text)
    try:
        check_choice("method", document["method"], METHODS)
        antimode = document["antimode"]
        fields = {
            "curve": _load_curve(_typed(document, "curve", dict)),
            "shape": _typed(document, "shape", str),
            "method": document["method"],
            "n": _typed(document, "n", int, float),
            "n_events": _typed(document, "n_events", int, float),
            "antimode": None if antimode is None else as_number("antimode", antimode),
            "log_likelihood": _unspell(document, "log_likelihood"),
            "optimality_gap": _unspell(document, "optimality_gap"),
            "converged": _typed(document, "converged", bool),
            "n_iterations": _typed(document, "n_iterations", int),
            "notes": tuple(map(str, _typed(document, "notes", list))),
            "settings": tuple(_typed(document, "options", dict).items()),
            "data": None if document["data"] is None else _load_data(document["data"]),
        }
        return with_curve_of_its_kind(fields)
    except KeyError as error:
        raise ValueError(f"the saved fit is damaged: it has no {error}") from None
    except (TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"the saved fit is damaged: {error}") from None


def with_curve_of_its_kind(fields: dict[str, Any]) -> dict[str, Any]:
    """JSON, and the pickles of release 0.1.0, tell a discrete curve by the fit's method alone."""
    curve = fields["curve"]
    if fields["method"] != "discrete":
        return fields
    if curve.atom_times.size == 0:
        raise ValueError("a discrete fit needs atom_times")
    return fields | {"curve": DiscreteCurve(*curve.__reduce__()[1])}


def _parse(text: str | bytes) -> dict[str, Any]:
    if not isinstance(text, str | bytes):
        raise TypeError(f"text must be JSON, not {type(text).__name__}: read the file first")
    if len(text) > MAX_SAVED_BYTES:
        raise ValueError(f"the saved fit is over the limit of {MAX_SAVED_BYTES:,} bytes")
    try:
        unmarked = text.removeprefix("\ufeff") if isinstance(text, str) else text
        document = json.loads(unmarked, parse_constant=_refuse_constant)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"not a saved fit, because it is not JSON: {error}") from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise ValueError("not a saved fit: write one with HazardFit.to_json or --save")
    if "format_version" not in document:
        raise ValueError("the saved fit is damaged: it has no 'format_version'")
    if (version := document["format_version"]) != FORMAT_VERSION:
        raise ValueError(
            f"the saved fit has format_version {version!r}, and this release reads "
            f"{FORMAT_VERSION}: upgrade pyhazshape"
        )
    return document


def _refuse_constant(name: str) -> NoReturn:
    raise ValueError(f"{name} is not strict JSON")


def _spell(number: float) -> float | str:
    return float(number) if math.isfinite(number) else str(float(number))


def _unspell(document: dict[str, Any], key: str) -> float:
    spelled = document[key] in ("inf", "-inf", "nan")
    return float(document[key] if spelled else _typed(document, key, int, float))


def _typed(document: dict[str, Any], key: str, *kinds: type) -> Any:
    if type(document[key]) not in kinds:
        raise ValueError(f"{key} must be of type {kinds[-1].__name__}")
    return document[key]


def _load_curve(parts: dict[str, Any]) -> HazardCurve:
    edges = as_non_negative("edges", parts["edges"])
    coefficients = np.array(_typed(parts, "coefficients", list))
    coefficients = as_non_negative("coefficients", coefficients.ravel()).reshape(coefficients.shape)
    times = as_non_negative("atom_times", parts["atom_times"])
    sizes = as_non_negative("atom_sizes", parts["atom_sizes"], times.size)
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
    sides = _unspell(parts, "falls_until"), _typed(parts, "zero_before", bool)
    return HazardCurve(edges, coefficients, times, sizes, *sides)


def _dump_data(data: Lifetimes | None) -> dict[str, Any]:
    if data is None:
        raise ValueError("include_data is set, but this fit holds no lifetimes")
    columns = data.__getstate__().items()
    return {name: None if column is None else column.tolist() for name, column in columns}


def _load_data(columns: dict[str, Any]) -> Lifetimes:
    shared = {"entry": columns["entry"], "weights": columns["weights"]}
    if columns["right"] is None:
        return Lifetimes(columns["time"], columns["event"], **shared)
    right = np.where(columns["event"], columns["right"], np.inf)
    return Lifetimes.from_intervals(columns["time"], right, **shared)
