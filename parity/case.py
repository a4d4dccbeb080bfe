"""One row of the table of cases, and what comparing it yields."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .datasets import Dataset

Output = dict[str, Any]


@dataclass(frozen=True)
class Check:
    """One comparison. `deviation` names a known difference from R, and gives its proof.

    `where` names the row that differs most, with both values.
    """

    name: str
    difference: float
    tolerance: float
    deviation: str = ""
    where: str = ""

    @property
    def passed(self) -> bool:
        return bool(self.difference <= self.tolerance)


@dataclass(frozen=True, eq=False)
class Case:
    """The same dataset through a function of r_reference/ and through pyhazshape.

    `ours` returns plain numbers, which `compare` sets beside R's. If they include `for_r`, those
    are further arguments of the R function. `stable` picks the numbers of R's output that must
    not drift from the record. If the label is the whole call, `identity` names the few arguments
    that a record must share, so that the others can change between releases.
    """

    group: str
    label: str
    packages: tuple[str, ...]
    dataset: Dataset
    function: str
    arguments: Output
    ours: Callable[[], Output]
    compare: Callable[[Output, Output], list[Check]]
    stable: Callable[[Output], list[Any]] = field(
        default=lambda output: [v for v in output.values() if v is not None]
    )
    slow: bool = False
    identity: tuple[str, ...] | None = None

    @property
    def name(self) -> str:
        return f"{self.dataset.name}: {self.label}"


def scalar(value: Any) -> float:
    """R has no scalars, only vectors of one."""
    (only,) = np.ravel(value)
    return float(only)


def worst(*differences: float) -> float:
    """The largest of these and 0, or NaN if one is. Python's own `max` can drop a NaN."""
    return float(np.max(differences, initial=0.0))


def difference(ours: ArrayLike, theirs: ArrayLike, scale: ArrayLike = 1.0) -> float:
    """The largest absolute difference over `scale`; infinite if the lengths differ."""
    first, second = np.ravel(np.asarray(ours, float)), np.ravel(np.asarray(theirs, float))
    if first.size != second.size:
        return np.inf
    return float(np.max(np.abs(first - second) / np.maximum(np.ravel(scale), 1e-300), initial=0.0))


def relative(ours: ArrayLike, theirs: ArrayLike) -> float:
    """The largest difference relative to each of R's values."""
    return difference(ours, theirs, np.abs(theirs))
