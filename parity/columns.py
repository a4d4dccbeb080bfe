"""Compare results column by column, and say where they differ most."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .case import Check, Output


def flat(**members: Any) -> Output:
    """Those that are not None, as plain arrays. A matrix goes column by column, as in R."""
    arrays = {name: np.asarray(x) for name, x in members.items() if x is not None}
    return {
        name: x.astype(str if x.dtype.kind in "OUT" else float).ravel("F")
        for name, x in arrays.items()
    }


def of_frame(prefix: str, frame: pd.DataFrame | pd.Series[Any]) -> Output:
    return flat(**{prefix: frame, f"{prefix} names": frame.index})


def every_column(
    function: str,
    mine: Output,
    theirs: Output,
    tolerance: float,
    floor: Callable[[str, Output], Any],
) -> list[Check]:
    """A check for each column that either side has.

    Where R's answer was wrong, R has mended it by another route, and gives the proof in "faults".
    """
    checks = [
        _column_check(
            f"{function}: {name}", mine.get(name), theirs.get(name), tolerance, floor(name, mine)
        )
        for name in mine | theirs
        if name != "faults"
    ]
    return [replace(checks[0], deviation="; ".join(theirs.get("faults", ()))), *checks[1:]]


def _column_check(
    name: str, ours: ArrayLike | None, theirs: ArrayLike | None, tolerance: float, floor: ArrayLike
) -> Check:
    """The difference is relative to R's value, or to the `floor` if that is larger. Texts must be
    the same, and so must what is missing or infinite."""
    first, second = (np.ravel([] if x is None else x) for x in (ours, theirs))
    if first.size != second.size:
        return Check(
            name, np.inf, tolerance, where=f"ours has {first.size} values, R {second.size}"
        )
    if first.dtype.kind == "U" or second.dtype.kind == "U":
        apart = (first.astype(str) != second.astype(str)).astype(float)
    else:
        with np.errstate(invalid="ignore", divide="ignore"):
            apart = np.abs(first - second) / np.fmax(np.abs(second), np.ravel(floor))
        same = (first == second) | (np.isnan(first) & np.isnan(second))
        apart = np.where(same, 0.0, np.nan_to_num(apart, nan=np.inf, posinf=np.inf))
    if not apart.any():
        return Check(name, 0.0, tolerance)
    row = int(apart.argmax())
    where = f"row {row + 1} is {first[row].item()!r}, and in R {second[row].item()!r}"
    return Check(name, float(apart[row]), tolerance, where=where)


def largest(values: ArrayLike) -> float:
    """The floor for a column that has a unit: the size of its largest finite value."""
    sizes = np.abs(np.asarray(values, float))
    return float(sizes.max(where=np.isfinite(sizes), initial=0.0))
