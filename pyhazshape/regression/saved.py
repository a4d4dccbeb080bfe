"""The JSON form of a Cox model. docs/saved-fits.md describes the format."""

from __future__ import annotations

import json
import math
import os
from collections.abc import Hashable
from dataclasses import fields, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from pyhazshape.base.checks import Floats, as_count, as_floats, as_number, check_choice
from pyhazshape.curves import saved
from pyhazshape.curves.ending import tail_of
from pyhazshape.curves.hazard_fit import HazardFit
from pyhazshape.curves.saved import spelled, typed, unspelled
from pyhazshape.curves.shapes import SHAPES, Shape
from pyhazshape.regression.baseline import weighted_units
from pyhazshape.regression.estimation import METHODS, Settings
from pyhazshape.regression.formula.design import Design
from pyhazshape.regression.formula.grammar import read_formula
from pyhazshape.regression.formula.operations import ARITHMETICS
from pyhazshape.regression.formula.options import is_label
from pyhazshape.regression.formula.r.revision import needs_r_arithmetic
from pyhazshape.regression.hypotheses import OVERALL, TRANSFORMS, ChiSquared
from pyhazshape.regression.influence.robust import Robust
from pyhazshape.regression.prediction import Stratum
from pyhazshape.regression.reading.derived import sources_of
from pyhazshape.regression.reading.outcome import roles_of
from pyhazshape.regression.risk_sets import TIES, RiskSets
from pyhazshape.regression.sample import CoxSample, stratum_label
from pyhazshape.samples.ties import REACH, Lattice

if TYPE_CHECKING:
    from pyhazshape.regression.model import CoxFit

_PLAIN = ("shape", "method", "ties", "strata", "unit", "n_dropped", "notes")
# What rounding can do to a correlation, when the inverse is that of nearly collinear columns.
_ROUNDING = 1e-3


def dumps(model: CoxFit, sample: CoxSample | None) -> str:
    fits = [stratum.fit for stratum in model.baselines.values()]
    way = model.settings.rounding
    document = {
        "format": saved.MODEL_FORMAT,
        "format_version": max(_version_of(model.design), saved.version_for(fits)),
        **{part.name: getattr(model.design, part.name) for part in fields(Design)},
        **{name: getattr(model, name) for name in _PLAIN},
        "tol": model.settings.tol,
        **({} if way is None else {"rounding": {"step": way.unit, "reach": way.reach}}),
        "coefficients": model.b.tolist(),
        "covariance": model.variance.tolist(),
        "means": model.centre.tolist(),
        "offset": model.offset,
        "robust": _dump_robust(model.sandwich),
        **({} if sample is None else {"index": _dump_index(sample.index)}),
        "partial_log_likelihood": model.partial_log_likelihood,
        "concordance": spelled(model.concordance),
        "tests": _dump_tests(model.overall),
        **({"bends": model.bends} if model.bends else {}),
        "proportionality": {name: _dump_tests(tests) for name, tests in model.tested.items()},
        "scales": None if sample is None else sample.scales.tolist(),
        "baselines": [
            {
                "label": label,
                "fit": saved.as_document(_with_tail(model, label)),
                "times": stratum.times.tolist(),
                "means": stratum.means.tolist(),
                "totals": None if stratum.totals is None else stratum.totals.tolist(),
                "robust": None if stratum.robust is None else stratum.robust.tolist(),
                "rows": None if sample is None else _dump_rows(sample.strata[label]),
            }
            for label, stratum in model.baselines.items()
        ],
    }
    return json.dumps(document, allow_nan=False)


def _with_tail(model: CoxFit, label: Hashable) -> HazardFit:
    """A baseline holds no data, so its tail comes from the model's."""
    fit = model.baselines[label].fit
    if fit.known_tail is not None or model.sample is None:
        return fit
    b = model.b * model.sample.scales
    return replace(
        fit,
        known_tail=tail_of(
            fit, weighted_units(model.sample.strata[label], b, model.settings.rounding)
        ),
    )


def _version_of(design: Design) -> int:
    """The oldest version whose readers predict correctly. Those of 1 know no `arithmetic`."""
    return 2 if design.arithmetic == "R" and needs_r_arithmetic(design.parsed) else 1


def loads(source: str | bytes | os.PathLike[str]) -> dict[str, Any]:
    """The checked fields of a CoxFit, from its JSON or from the path of that."""
    return saved.load_with(_load, source, saved.MODEL_FORMAT)


def _load(document: dict[str, Any]) -> dict[str, Any]:
    for key, choices in (("shape", (*SHAPES, "auto")), ("method", METHODS), ("ties", TIES)):
        check_choice(key, document[key], choices)
    design = _load_design(document)
    size, strata = len(design.names), _texts(document, "strata")
    parts = _load_parts(document, len(strata))
    means, sample, sets = _array(document, "means", size), None, {}
    offset = float(typed({"offset": 0} | document, "offset", int, float))
    specials = design.parsed.specials
    if not math.isfinite(offset) or (offset and not specials.offset):
        raise ValueError("offset must be a finite number, and 0 if the formula has none")
    if len(strata) < len(specials.strata):
        raise ValueError("strata lacks some of the formula's")
    if document["scales"] is not None:
        sets = {label: _load_rows(typed(part, "rows", dict), size) for label, part in parts.items()}
        sample = CoxSample(sets, design.names, means, _array(document, "scales", size), offset)
        sample = _with_index(sample, document.get("index"), bool(specials.offset))
        if (sample.scales <= 0).any():
            raise ValueError("scales must be positive")
    robust = (
        None
        if document.get("robust") is None
        else _load_robust(typed(document, "robust", dict), size)
    )
    baselines = {
        label: _load_stratum(
            part, size, bool(specials.offset or robust), document["shape"], sets.get(label)
        )
        for label, part in parts.items()
    }
    if any((one.robust is None) != (robust is None) for one in baselines.values()):
        raise ValueError(
            "a robust model needs robust errors for each baseline, and no other has any"
        )
    shapes = {
        label: Shape.parse(s.fit.shape, s.fit.options.get("degree"), s.fit.options.get("antimode"))
        for label, s in baselines.items()
    }
    concordance = unspelled(document, "concordance")
    if concordance < 0 or round(concordance, 9) > 1:
        raise ValueError("concordance must lie between 0 and 1")
    tol = as_number("tol", document["tol"], positive=True)
    return {
        "design": design,
        "b": _array(document, "coefficients", size),
        "variance": _load_covariance(document, size),
        "centre": means,
        "baselines": baselines,
        "strata": strata,
        "settings": Settings(document["method"], shapes, tol, _load_rounding(document)),
        "shape": document["shape"],
        "ties": document["ties"],
        "partial_log_likelihood": unspelled(document, "partial_log_likelihood"),
        "concordance": concordance,
        "overall": _load_tests(document, "tests", dict.fromkeys(OVERALL, size)),
        "tested": _load_proportionality(document, design, sample is not None),
        "unit": typed(document, "unit", type(None), str),
        "n_dropped": as_count("n_dropped", typed(document, "n_dropped", int), minimum=0),
        "notes": _texts(document, "notes"),
        "bends": _texts({"bends": []} | document, "bends"),
        "sample": sample,
        "offset": offset,
        "sandwich": robust,
    }


def _load_rounding(document: dict[str, Any]) -> Lattice | None:
    if "rounding" not in document:
        return None
    part = typed(document, "rounding", dict)
    if part["reach"] not in REACH.values():
        raise ValueError("the reach of the rounding must be 0, 0.5 or 1")
    return Lattice(0.0, as_number("step", part["step"], positive=True), part["reach"])


def _load_design(document: dict[str, Any]) -> Design:
    columns, levels, states, terms = (
        typed(document, key, dict) for key in ("columns", "levels", "states", "terms")
    )
    terms = {term: list(_texts(terms, term)) for term in terms}
    dot = None if document.get("dot") is None else list(_texts(document, "dot"))
    flags, aliased = (list(_texts({key: []} | document, key)) for key in ("flags", "aliased"))
    ranges = typed({"ranges": None} | document, "ranges", type(None), dict)
    unsaid = {"arithmetic": "NumPy"} if document["format_version"] == 1 else {}
    arithmetic = typed(unsaid | document, "arithmetic", str)
    check_choice("arithmetic", arithmetic, tuple(ARITHMETICS))
    formula = typed(document, "formula", str)
    design = Design(
        formula, columns, levels, states, terms, dot, flags, aliased, ranges, arithmetic
    )
    design.check()
    roles_of(read_formula(design.formula).outcome)
    sources_of(design.parsed.specials.factors)
    return design


def _load_parts(document: dict[str, Any], n_strata: int) -> dict[Hashable, dict[str, Any]]:
    """Each stratum's part of the document, by its label."""
    parts = {}
    for part in typed(document, "baselines", list):
        label = part["label"]
        pieces = label if n_strata > 1 else [] if label is None else [label]
        if not (
            isinstance(pieces, list) and len(pieces) == n_strata and all(map(is_label, pieces))
        ):
            raise ValueError("baselines needs labels with a part for each of the strata")
        parts[stratum_label(label)] = part
    if not parts or len(parts) < len(document["baselines"]):
        raise ValueError("baselines needs one entry for each stratum")
    return parts


def _load_stratum(
    part: dict[str, Any], size: int, is_adjusted: bool, shape: str, sets: RiskSets | None
) -> Stratum:
    fit = saved.load_fields(typed(part, "fit", dict))
    if shape not in ("auto", fit["shape"]) or (fit["method"] == "cox") != bool(size or is_adjusted):
        raise ValueError("a baseline's shape or method is not that of the model")
    if sets is None and part["rows"] is not None:
        raise ValueError("rows needs scales")
    if sets is not None:
        counts = sets.data.counts.sum(), sets.data.n_events
        if not np.allclose(counts, (fit["n"], fit["n_events"]), rtol=1e-9, atol=0):
            raise ValueError("rows does not hold the units and failures of its baseline")
        if fit["method"] != "cox":
            fit["data"] = sets.data
    times = _array(part, "times", len(typed(part, "times", list)) or 1)
    means = _array(part, "means", times.size, size + 1)
    if times[0] < 0 or (np.diff(times) <= 0).any() or (means[:, 0] < 0).any():
        raise ValueError("a baseline needs times that increase, and variances of 0 or more")
    totals = None if part.get("totals") is None else _array(part, "totals", times.size)
    if totals is not None and (np.diff(totals, prepend=0.0) < 0).any():
        raise ValueError("a baseline's totals must be 0 or more, and never fall")
    robust = None if part.get("robust") is None else _array(part, "robust", times.size, size + 2)
    if robust is not None and (robust[:, :2] < 0).any():
        raise ValueError("a baseline's robust variances must be 0 or more")
    return Stratum(HazardFit(**fit), times, means, totals, robust)


def _dump_robust(robust: Robust | None) -> dict[str, Any] | None:
    if robust is None:
        return None
    return {
        "cluster": robust.cluster,
        "n_clusters": robust.n_clusters,
        "covariance": robust.naive.tolist(),
    }


def _load_robust(part: dict[str, Any], size: int) -> Robust:
    count = as_count("n_clusters", typed(part, "n_clusters", int), minimum=2)
    return Robust(typed(part, "cluster", type(None), str), count, _load_covariance(part, size))


def _load_covariance(document: dict[str, Any], size: int) -> Floats:
    variance = _array(document, "covariance", size, size)
    if (variance.diagonal() <= 0).any():
        raise ValueError("covariance needs a positive diagonal")
    errors = np.sqrt(variance.diagonal())
    with np.errstate(over="ignore"):
        correlation = (variance / errors / errors[:, None]).clip(-2, 2)
    asymmetry = np.abs(correlation - correlation.T).max(initial=0)
    if max(asymmetry, -np.linalg.eigvalsh(correlation).min(initial=0)) > _ROUNDING:
        raise ValueError("covariance must be symmetric and positive definite")
    return variance


def _load_proportionality(
    document: dict[str, Any], design: Design, has_rows: bool
) -> dict[str, dict[str, ChiSquared]]:
    tested, size = typed(document, "proportionality", dict), len(design.names)
    degrees = {term: len(names) for term, names in design.terms.items() if names} | {"GLOBAL": size}
    if tested.keys() - set(TRANSFORMS) or (size and not has_rows and "km" not in tested):
        raise ValueError("proportionality needs the test 'km', and no unknown one")
    return {name: _load_tests(tested, name, degrees) for name in tested}


def _texts(document: dict[str, Any], key: str) -> tuple[str, ...]:
    if not all(isinstance(item, str) for item in typed(document, key, list)):
        raise ValueError(f"{key} must be a list of text")
    return tuple(document[key])


def _array(document: dict[str, Any], key: str, *shape: int) -> Floats:
    numbers = as_floats(key, typed(document, key, list))
    if (numbers.shape != shape and (numbers.size or all(shape))) or not np.isfinite(numbers).all():
        raise ValueError(f"{key} must be {' by '.join(map(str, shape))} finite numbers")
    return numbers.reshape(shape)


def _dump_tests(tests: dict[str, ChiSquared]) -> dict[str, Any]:
    return {
        name: {"statistic": spelled(test.statistic), "df": test.df} for name, test in tests.items()
    }


def _load_tests(
    document: dict[str, Any], key: str, degrees: dict[str, int]
) -> dict[str, ChiSquared]:
    tests = typed(document, key, dict)
    if {name: typed(test, "df", int) for name, test in tests.items()} != degrees:
        raise ValueError(f"the tests under {key!r} are not those of the model's terms")
    statistics = {name: unspelled(test, "statistic") for name, test in tests.items()}
    if any(statistic < 0 for statistic in statistics.values()):
        raise ValueError(f"a statistic under {key!r} is negative")
    return {name: ChiSquared.of(statistics[name], df) for name, df in degrees.items()}


def _dump_index(index: pd.Index[Any] | None) -> list[Any] | None:
    """Labels that JSON cannot hold become text."""
    return None if index is None else [x if type(x) is int else str(x) for x in index.tolist()]


def _with_index(sample: CoxSample, index: Any, has_offset: bool) -> CoxSample:
    strata = sample.strata.values()
    if len({frozenset(sets.side) for sets in strata}) > 1 or sample.has("offset") != has_offset:
        raise ValueError("the rows' other columns are not those of the model")
    if not sample.has("place"):
        return sample
    places = np.sort(np.concatenate([sets.side["place"] for sets in strata]))
    labelled = isinstance(index, list) and all(type(label) in (int, str) for label in index)
    if not (labelled and np.array_equal(places, np.arange(len(index)))):
        raise ValueError("index needs a label for the place of each row")
    if sample.has("cluster") and max(sets.side["cluster"].max() for sets in strata) >= len(index):
        raise ValueError("there are more clusters than rows")
    return replace(sample, index=pd.Index(index))


def _dump_rows(sets: RiskSets) -> dict[str, Any]:
    side = {name: column.tolist() for name, column in sets.side.items()}
    return {"data": saved.dump_data(sets.data), "x": sets.x.tolist(), "ties": sets.ties} | side


def _load_rows(rows: dict[str, Any], size: int) -> RiskSets:
    check_choice("ties", rows["ties"], TIES)
    data, side = saved.load_data(typed(rows, "data", dict)), dict[str, Any]()
    for name in rows.keys() & {"offset", "cluster", "place"}:
        side[name] = _array(rows, name, len(data))
        if name != "offset":
            if (side[name] % 1).any() or not 0 <= side[name].min() <= side[name].max() < 2**53:
                raise ValueError(f"{name} must hold whole numbers, 0 or more")
            side[name] = side[name].astype(np.intp)
    return RiskSets(
        data, _array(rows, "x", len(data), size), rows["ties"], dict(sorted(side.items()))
    )
