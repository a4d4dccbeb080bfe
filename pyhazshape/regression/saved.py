"""The JSON form of a Cox model. docs/saved-fits.md describes the format."""

from __future__ import annotations

import json
import os
from collections.abc import Hashable
from dataclasses import fields
from typing import TYPE_CHECKING, Any

import numpy as np

from pyhazshape.curves import saved
from pyhazshape.curves.hazard_fit import HazardFit
from pyhazshape.curves.saved import spelled, typed, unspelled
from pyhazshape.curves.shapes import SHAPES, Shape
from pyhazshape.data.checks import Floats, as_floats, as_number, check_choice
from pyhazshape.regression.design import Design
from pyhazshape.regression.estimation import METHODS, Settings
from pyhazshape.regression.hypotheses import ChiSquared
from pyhazshape.regression.prediction import Stratum
from pyhazshape.regression.risk_sets import TIES, RiskSets
from pyhazshape.regression.sample import Sample, stratum_label

if TYPE_CHECKING:
    from pyhazshape.regression.model import CoxFit

_PLAIN = ("shape", "method", "ties", "strata", "unit", "n_dropped", "notes")


def dumps(model: CoxFit, sample: Sample | None) -> str:
    document = {
        "format": saved.MODEL_FORMAT,
        "format_version": saved.FORMAT_VERSION,
        **{part.name: getattr(model.design, part.name) for part in fields(Design)},
        **{name: getattr(model, name) for name in _PLAIN},
        "tol": model.settings.tol,
        "coefficients": model.b.tolist(),
        "covariance": model.variance.tolist(),
        "means": model.centre.tolist(),
        "partial_log_likelihood": model.partial_log_likelihood,
        "concordance": spelled(model.concordance),
        "tests": _dump_tests(model.overall),
        "proportionality": {name: _dump_tests(tests) for name, tests in model.tested.items()},
        "scales": None if sample is None else sample.scales.tolist(),
        "baselines": [
            {
                "label": label,
                "fit": saved.as_document(stratum.fit, False),
                "times": stratum.times.tolist(),
                "means": stratum.means.tolist(),
                "rows": None if sample is None else _dump_rows(sample.strata[label]),
            }
            for label, stratum in model.baselines.items()
        ],
    }
    return json.dumps(document, allow_nan=False)


def loads(source: str | bytes | os.PathLike[str]) -> dict[str, Any]:
    """The checked fields of a CoxFit, from its JSON or from the path of that."""
    return saved.load_with(_load, source, saved.MODEL_FORMAT)


def _load(document: dict[str, Any]) -> dict[str, Any]:
    for key, choices in (("shape", (*SHAPES, "auto")), ("method", METHODS), ("ties", TIES)):
        check_choice(key, document[key], choices)
    design = _load_design(document)
    size, strata = len(design.names), _texts(document, "strata")
    parts = {stratum_label(part["label"]): part for part in typed(document, "baselines", list)}
    sizes = {0 if key is None else len(key) if isinstance(key, tuple) else 1 for key in parts}
    if sizes != {len(strata)}:
        raise ValueError("baselines needs labels with a part for each of the strata")
    means, sample = _array(document, "means", size), None
    if document["scales"] is not None:
        sets = {label: _load_rows(part["rows"], size) for label, part in parts.items()}
        sample = Sample(sets, design.names, means, _array(document, "scales", size))
    baselines: dict[Hashable, Stratum] = {}
    for label, part in parts.items():
        fit = saved.load_fields(typed(part, "fit", dict))
        if sample is not None and not size:
            fit["data"] = sample.strata[label].data
        times = _array(part, "times", len(part["times"]) or 1)
        baselines[label] = Stratum(
            HazardFit(**fit), times, _array(part, "means", times.size, size + 1)
        )
    shapes = {
        label: Shape.parse(s.fit.shape, s.fit.options.get("degree"), s.fit.options.get("antimode"))
        for label, s in baselines.items()
    }
    variance = _array(document, "covariance", size, size)
    if (variance.diagonal() <= 0).any():
        raise ValueError("covariance needs a positive diagonal")
    tested = typed(document, "proportionality", dict)
    return {
        "design": design,
        "b": _array(document, "coefficients", size),
        "variance": variance,
        "centre": means,
        "baselines": baselines,
        "strata": strata,
        "settings": Settings(document["method"], shapes, as_number("tol", document["tol"])),
        "shape": document["shape"],
        "ties": document["ties"],
        "partial_log_likelihood": unspelled(document, "partial_log_likelihood"),
        "concordance": unspelled(document, "concordance"),
        "overall": _load_tests(document, "tests"),
        "tested": {name: _load_tests(tested, name) for name in tested},
        "unit": typed(document, "unit", type(None), str),
        "n_dropped": typed(document, "n_dropped", int),
        "notes": _texts(document, "notes"),
        "sample": sample,
    }


def _load_design(document: dict[str, Any]) -> Design:
    columns, levels, states, terms = (
        typed(document, key, dict) for key in ("columns", "levels", "states", "terms")
    )
    for labels in (*filter(None, columns.values()), *levels.values()):
        if not isinstance(labels, list) or any(isinstance(x, list | dict) for x in labels):
            raise ValueError("levels must be lists of text or numbers")
    terms = {term: list(_texts(terms, term)) for term in terms}
    dot = None if document.get("dot") is None else list(_texts(document, "dot"))
    design = Design(typed(document, "formula", str), columns, levels, states, terms, dot)
    if design.parsed.columns.keys() != columns.keys() or [*design.parsed.terms] != [*terms]:
        raise ValueError("its columns and terms do not match its formula")
    for factor in design.parsed.factors.values():
        # Raw powers keep nothing.
        if not all(typed(states, t.key, dict) or t.name == "poly" for t in factor.transforms):
            raise ValueError(f"states holds nothing for {factor.text}")
    design.probe()
    return design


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


def _load_tests(document: dict[str, Any], key: str) -> dict[str, ChiSquared]:
    return {
        name: ChiSquared.of(unspelled(test, "statistic"), typed(test, "df", int))
        for name, test in typed(document, key, dict).items()
    }


def _dump_rows(sets: RiskSets) -> dict[str, Any]:
    return {"data": saved.dump_data(sets.data), "x": sets.x.tolist(), "ties": sets.ties}


def _load_rows(rows: dict[str, Any], size: int) -> RiskSets:
    check_choice("ties", rows["ties"], TIES)
    data = saved.load_data(typed(rows, "data", dict))
    return RiskSets(data, _array(rows, "x", len(data), size), rows["ties"])
