"""The curves that a Cox model predicts, arranged as R arranges them."""

from __future__ import annotations

from collections.abc import Hashable
from functools import partial
from typing import Any

import numpy as np

from pyhazshape.base import limits
from pyhazshape.base.checks import Floats
from pyhazshape.regression.formula.r.specials import kind
from pyhazshape.regression.reading.new_units import columns_needed, one_row, read_units
from pyhazshape.regression.risk_sets import RiskSets
from pyhazshape.survival import estimates
from pyhazshape.survival.cox import CoxPH, Fitted
from pyhazshape.survival.labels import crossed, factors_of, key_of
from pyhazshape.survival.result import SurvFit
from pyhazshape.tables.files.cells import name_key
from pyhazshape.tables.frames import Table


def strata_names(fitted: Fitted) -> dict[Hashable, str]:
    """R's name for each stratum, by our label and in R's order."""
    read = fitted.read
    terms = [one for one in factors_of(read.design.formula).values() if kind(one) == "strata"]
    if not terms:
        return {None: "all"}
    key, places = crossed([key_of(fitted.table, term) for term in terms]), read.places()
    codes = {x: key.codes[places[sets.side["place"][0]]] for x, sets in read.sample.strata.items()}
    return {label: key.names[codes[label]] for label in sorted(codes, key=codes.__getitem__)}


def predicted(model: CoxPH, newdata: Any, ctype: int | None, censor: bool) -> SurvFit:
    """If the new units name their strata, each has one curve. Otherwise it has one in each."""
    fitted, strata = model.fitted, strata_names(model.fitted)
    sample, b, names = fitted.read.sample, fitted.partial.b, [*strata.values()]
    x, offsets, own = _units(model, newdata)
    parts = [(label, np.arange(len(x))) for label in strata]
    if own is not None:
        parts = [(label, np.array([row])) for row, label in enumerate(own)]
        names = [str(row + 1) for row in range(len(x))]
    size = sum(sample.strata[label].table.time.size * rows.size for label, rows in parts)
    limits.PREDICTED.check("the number of times and units to predict for", size)
    ties, curves = {None: fitted.options.ties, 1: "breslow", 2: "efron-rows"}[ctype], []
    for label, rows in parts:
        sets = sample.strata[label]
        sets = sets if sets.ties == ties else RiskSets(sets.data, sets.x, ties, sets.side)
        curve = estimates.of_cox_model(
            sets, b, fitted.variance, x[rows] / sample.scales, offsets[rows]
        )
        kept = curve["n_event"] + censor > 0
        curves.append({k: v[kept] if rows[1:].size else v[kept].ravel() for k, v in curve.items()})
    found = SurvFit.of(
        curves,
        names if names[1:] else None,
        n=np.array([len(sample.strata[label].data) for label, _ in parts]),
        type="right" if fitted.read.data.entry is None else "counting",
        logse=True,
        states=None,
        units=[str(row + 1) for row in range(len(x))] if own is None and len(x) > 1 else None,
        start_time=0.0,
        n_dropped=model.n_dropped,
        call=f"survfit(formula = {model.call})",
    )
    found.converters = [partial(_as_fits, model, at, x[rows], offsets[rows]) for at, rows in parts]
    return found


def _units(model: CoxPH, newdata: Any) -> tuple[Floats, Floats, list[Hashable] | None]:
    """Their centred covariates and offsets, and their strata if they name any."""
    read, names = model.fitted.read, model.fitted.names
    sample, design, by = read.sample, read.design, read.rows.by
    if newdata is None:
        means = model.means[[names[name] for name in design.names]].to_numpy()
        return (means - sample.means)[None], np.zeros(1), None
    single = isinstance(newdata, dict) and all(map(np.isscalar, newdata.values()))
    given = {*map(name_key, Table(one_row(newdata) if single else newdata).names)}
    named = {*map(name_key, columns_needed(design, by))} <= given
    b, labels = model.fitted.partial.b / sample.scales, [*sample.strata]
    units = read_units(newdata, design, sample.means, b, sample.offset, by if named else (), labels)
    return units.x, units.offsets, units.labels() if by and named else None


def _as_fits(
    model: CoxPH, label: Hashable, x: Floats, offsets: Floats, shape: str | None, **options: Any
) -> list[Any]:
    fit = model.to_fit(shape or "unconstrained", **options)
    return [
        fit._unit(row, label, offset).predicted() for row, offset in zip(x, offsets, strict=True)
    ]
