"""The step hazards of one sample against CPHshape's find.shapeMLE."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

import pyhazshape as hs

from ..case import Case, Check, Output
from ..columns import every_column, largest
from ..datasets import Dataset, load

TOLERANCE = 1e-8
_SHAPES = {"increasing": "increasing", "decreasing": "decreasing", "ushaped": "bathtub"}


def shared() -> Iterator[Case]:
    yield from (of_call(load("bathtub_150"), type=name) for name in _SHAPES)
    yield from (of_call(load("gastric"), type=name) for name in ("increasing", "decreasing"))


def of_call(dataset: Dataset, type: str = "increasing") -> Case:
    if type not in _SHAPES:
        raise ValueError(
            f"find.shapeMLE's type must be one of {', '.join(_SHAPES)}. Its unimodal hazard has an "
            "infinite spike, and ours does not"
        )
    if not dataset.columns.keys() <= {"time", "event"}:
        raise ValueError("find.shapeMLE takes only times and events: name no other column")

    def ours() -> Output:
        curve = hs.fit(dataset.lifetimes(), shape=_SHAPES[type]).curve.with_atoms({})
        times = np.union1d(0.0, dataset.columns["time"])
        return {"time": times, "H": curve.cumulative_hazard(times)}

    def compare(mine: Output, theirs: Output) -> list[Check]:
        return every_column("find.shapeMLE", mine, theirs, TOLERANCE, lambda x, of: largest(of[x]))

    return Case(
        "cphshape",
        f'find.shapeMLE(type="{type}")',
        ("CPHshape", "survival"),
        dataset,
        "ref_shape_mle",
        {"type": type},
        ours,
        compare,
        stable=lambda output: [output["H"]],
    )
