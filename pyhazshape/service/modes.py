"""The part of an analysis that tells modes of failure apart, or says that it counts only some."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from pyhazshape.base import naming
from pyhazshape.base.checks import Flags, Floats
from pyhazshape.base.errors import Unavailable
from pyhazshape.base.notes import doubt
from pyhazshape.curves.ending import reported
from pyhazshape.curves.hazard_fit import sample_of
from pyhazshape.curves.modes.fit import ModesFit, matching
from pyhazshape.decisions.answers import Request
from pyhazshape.decisions.model import life_model
from pyhazshape.decisions.modes import ModeFindings
from pyhazshape.decisions.prices import by_mode, checked_costs
from pyhazshape.fitting.check import objection
from pyhazshape.fitting.choice import OPTIONS
from pyhazshape.fitting.modes import fit_causes
from pyhazshape.inference.intervals.confidence import interval_at
from pyhazshape.report.modes.alone import OneMode
from pyhazshape.samples.events.causes import Causes
from pyhazshape.samples.events.sharing import shared_out
from pyhazshape.samples.lifetimes import Lifetimes
from pyhazshape.service.options import Model
from pyhazshape.tables.outcomes.events import as_labels
from pyhazshape.tables.outcomes.modes import other_modes
from pyhazshape.tables.rows import Rows
from pyhazshape.tables.units import Lives, UnitRecords

_TAKEN = ("tol", "rounding", "step")


@dataclass(frozen=True)
class ByMode:
    """What one group is asked, in terms of the modes that it has."""

    causes: Causes
    without: tuple[Hashable, ...]
    options: dict[str, Any]
    request: Request

    def findings(self, shape: str) -> ModeFindings:
        whole = fit_causes(self.causes, shape, **self.options)
        if len(self.without) == len(whole.fits):
            raise Unavailable(f"{naming.name('without')} takes away every mode that was seen")
        weibull = "weibull" in self.request.decisions
        return ModeFindings.of(
            whole.without(*self.without), whole, self.request.confidence, weibull
        )


def check_options(model: Model, has_modes: bool, request: Request) -> None:
    if not has_modes:
        if as_labels(model.without):
            raise ValueError(f"{naming.name('without')} needs {naming.option('mode')}")
        _costs(request, (), ())
        return
    given = [name for name in OPTIONS if name not in _TAKEN and getattr(model, name) is not None]
    given += ["discrete"] if model.discrete else []
    given += ["shape"] if {"ifra", "dfra"} & {*model.shape} else []
    if given:
        raise ValueError(
            f"this {naming.name(given[0])} does not go with {naming.name('mode')}, where each mode "
            "has a hazard in continuous time with its own shape: leave it out"
        )


def by_group(
    rows: Rows, units: Sequence[Lifetimes | None], model: Model, request: Request
) -> list[ByMode | None]:
    """None for a group with no data, and for all groups if the table has no modes."""
    if not isinstance(rows.records, Lives) or (modes := rows.records.modes) is None:
        return [None] * len(units)
    every = [
        None if data is None else Causes.of(data, modes.codes[own[data.rows_kept()]], modes.labels)
        for own, data in zip(rows.groups().values(), units, strict=True)
    ]
    every = [causes and _shared_if_possible(causes, modes.shared) for causes in every]
    seen = {label for causes in every if causes for label in causes.labels}
    without = [matching(modes.labels, label, "without") for label in as_labels(model.without)]
    kept = tuple(label for label in modes.labels if label in seen and label not in without)
    unneeded = tuple(label for label in modes.labels if label not in kept)
    costs, options = _costs(request, kept, unneeded), {key: getattr(model, key) for key in _TAKEN}

    def asked(causes: Causes) -> ByMode:
        own = {label: cost for label, cost in costs.items() if label in causes.labels}
        decisions = {name: dict(given) for name, given in request.decisions.items()}
        for given in decisions.values():
            if costs and "failure_cost" in given:  # A group with no failure needs one cost.
                given["failure_cost"] = own or max(costs.values())
        return ByMode(
            causes,
            tuple(label for label in causes.labels if label in without),
            {name: value for name, value in options.items() if value is not None},
            replace(request, decisions=decisions),
        )

    return [None if causes is None else asked(causes) for causes in every]


def _shared_if_possible(causes: Causes, unknown: list[Hashable]) -> Causes:
    """A group with no known mode keeps its labels."""
    return causes if {*causes.labels} <= {*unknown} else shared_out(causes, unknown)


def objections(fit: ModesFit) -> list[str]:
    found = {label: objection(own, sample_of(own)) for label, own in fit.fits.items()}
    return [f"for the mode {label!r}, {text}" for label, text in found.items() if text]


def counted_alone(rows: Rows) -> tuple[OneMode | None, Flags | None]:
    """If only some of the labels that look like modes count as failures: which, and the rows of the
    others. It warns of that."""
    records = rows.records
    columns = records.columns
    if not isinstance(records, UnitRecords) or columns.event_value is None or columns.mode:
        return None, None
    column = records.cells["event"]
    labels = columns.event_value, columns.censored_value
    others, flags = other_modes(column, *labels, records.unended)
    if not others:
        return None, None
    remedy = (
        f"use {naming.option('mode', column.name)} in place of {naming.name('event')} and "
        f"{naming.name('event_value')}"
    )
    counted = tuple(as_labels(columns.event_value))
    found = OneMode(counted, tuple(others), remedy if columns.takes("mode") else "")
    doubt(found.warning(), "competing-cause")
    return found, flags


def tidy_incidence(
    fit: ModesFit, at: Floats | None, confidence: float | None, extrapolate: bool
) -> pd.DataFrame:
    """A row for each mode and time, with the overall survival beside it."""
    times = fit.overall.curve.landmarks() if at is None else at
    law, parts = life_model(fit).hazard, []
    survival = reported(fit.overall).survival(times, extrapolate=extrapolate)
    shares = np.where(np.isnan(survival), np.nan, law.incidence.at(times)[0])
    for (label, own), share in zip(fit.fits.items(), shares, strict=True):
        part = {"mode": [label] * times.size, "time": times}
        part |= {"hazard": reported(own).hazard(times, extrapolate=extrapolate), "incidence": share}
        if confidence is not None:
            found = interval_at(fit, times, confidence, kind="incidence", mode=label)
            part["incidence_low"], part["incidence_high"] = found.holding(share)
        parts.append(pd.DataFrame(part | {"overall_survival": survival}))
    return pd.concat(parts, ignore_index=True)


def _costs(
    request: Request, labels: tuple[Hashable, ...], unneeded: tuple[Hashable, ...]
) -> dict[Hashable, float]:
    if (asked := request.decisions.get("replacement")) is None:
        return {}
    return by_mode(checked_costs(**asked)[1], labels, unneeded)
