"""The JSON form of a fit with several modes. docs/saved-fits.md describes the format."""

from __future__ import annotations

import os
from collections.abc import Hashable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from pyhazshape.base.checks import as_non_negative
from pyhazshape.curves import saved
from pyhazshape.curves.hazard_fit import HazardFit
from pyhazshape.curves.saved import typed
from pyhazshape.samples.events.causes import Causes
from pyhazshape.samples.lifetimes import Lifetimes

if TYPE_CHECKING:
    from pyhazshape.curves.modes.fit import ModesFit

_LABELS = (int, float, bool, str)


def as_document(modes: ModesFit, causes: Causes | None) -> dict[str, Any]:
    for label in (*modes.fits, *modes.removed):
        if type(label) not in _LABELS:
            raise TypeError(
                f"the mode {label!r:.60} cannot be saved: fit again with labels that are text or "
                "numbers"
            )
    return {
        "format": saved.MODES_FORMAT,
        "format_version": saved.version_for([*modes.fits.values(), modes.overall]),
        "modes": [
            {"label": label, "rare": label in modes.rare, "fit": saved.as_document(fit)}
            for label, fit in modes.fits.items()
        ],
        "overall": saved.as_document(modes.overall),
        "pooled": modes.pooled and saved.as_document(modes.pooled),
        "removed": modes.removed,
        "remarks": modes.remarks,
        "data": causes and _dump_causes(causes, modes.pooled),
    }


def load(source: str | bytes | os.PathLike[str]) -> dict[str, Any]:
    return saved.load_with(_fields, source, saved.MODES_FORMAT)


def _dump_causes(causes: Causes, pooled: HazardFit | None) -> dict[str, Any]:
    """The pooled failures are kept apart, since `without` may have taken some from the `causes`."""
    own: dict[str, Any] = {"mode": causes.codes.tolist(), "shift": causes.shift}
    own |= {} if causes.inflation is None else {"inflation": causes.inflation.tolist()}
    return saved.dump_data(causes.data) | own | {"pooled": pooled and saved.dump_data(pooled.data)}


def _fields(document: dict[str, Any]) -> dict[str, Any]:
    modes = typed(document, "modes", list)
    labels = tuple(typed(mode, "label", *_LABELS) for mode in modes)
    if not labels or len({*labels}) < len(labels):
        raise ValueError("modes must hold at least one mode, and each label once")
    rare = tuple(mode["label"] for mode in modes if typed(mode, "rare", bool))
    if bool(rare) != (document["pooled"] is not None):
        raise ValueError("pooled must be there if any mode is rare, and null if none is")
    removed, remarks = typed(document, "removed", list), typed(document, "remarks", list)
    if any(type(x) not in _LABELS for x in removed) or any(type(x) is not str for x in remarks):
        raise ValueError("removed must be a list of labels, and remarks a list of text")
    data = document["data"] and typed(document, "data", dict)
    causes = _load_causes(data, labels) if data else None
    pool = saved.load_data(typed(data, "pooled", dict)) if data and rare else None
    fits = {
        label: _load_fit(mode, "fit", causes.counting([label]) if causes else None)
        for label, mode in zip(labels, modes, strict=True)
    }
    overall = _load_fit(document, "overall", causes.data if causes else None)
    pooled = _load_fit(document, "pooled", pool) if rare else None
    _check_curves([*fits.values(), *filter(None, [pooled])], overall)
    lists = {"rare": rare, "removed": tuple(removed), "remarks": tuple(remarks)}
    return {"fits": fits, "overall": overall, "pooled": pooled, "causes": causes, **lists}


def _check_curves(fits: list[HazardFit], overall: HazardFit) -> None:
    atoms = {time for fit in fits for time in fit.curve.atom_times.tolist()}
    covers = all(fit.domain[0] <= overall.domain[0] and fit.n_events > 0 for fit in fits)
    if not (covers and atoms.issuperset(overall.curve.atom_times.tolist())):
        raise ValueError("overall is not the sum of the modes")


def _load_fit(document: dict[str, Any], key: str, data: Lifetimes | None) -> HazardFit:
    fields = saved.load_fields(typed(document, key, dict))
    if fields["method"] not in ("mle", "modes"):
        raise ValueError(f"{key} has the method {fields['method']!r}, which no mode has")
    return replace(HazardFit(**fields), data=data, rates=None)


def _load_causes(parts: dict[str, Any], labels: tuple[Hashable, ...]) -> Causes:
    data, codes = saved.load_data(parts), typed(parts, "mode", list)
    if len(codes) != len(data) or not {*codes} <= {*range(-1, len(labels))}:
        raise ValueError("data.mode must hold, for each row, -1 or the place of its mode")
    data.refuse_intervals("a fit by mode", "data.right must be null")
    if ((np.array(codes) >= 0) != data.event).any():
        raise ValueError("data.mode must name a mode for each failure, and for no other row")
    shift, inflation = typed(parts, "shift", int, float), None
    if "inflation" in parts:
        inflation = as_non_negative("data.inflation", typed(parts, "inflation", list), len(data))
    return Causes(data, np.array(codes, np.intp), labels, shift, inflation)
