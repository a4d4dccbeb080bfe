"""The live R, if there is one."""

from __future__ import annotations

import os
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from parity.case import Output
from parity.datasets import Dataset
from pyhazshape.rbridge import as_python_value, as_r_value, load_rpy2

REFERENCE = Path(__file__).parents[1] / "r_reference"


@cache
def session() -> Any:
    """rpy2's R with the reference functions loaded, or None. PYHAZSHAPE_NO_R=1 turns it off."""
    if os.environ.get("PYHAZSHAPE_NO_R"):
        return None
    try:
        r = load_rpy2().r
    except ImportError:
        return None
    for script in sorted(REFERENCE.glob("*.R")):
        r["source"](str(script))
    return r


@cache
def version(package: str) -> str | None:
    """The installed version of an R package, where "stats" has that of R, or None."""
    r = session()
    if r is None or not r["system.file"](package=package)[0]:
        return None
    return str(r["as.character"](r["packageVersion"](package))[0])


def versions(packages: Iterable[str]) -> dict[str, str | None]:
    """The versions of R and of these packages."""
    return {"R": version("stats")} | {package: version(package) for package in packages}


def call(function: str, dataset: Dataset, arguments: Output) -> Output:
    """The output of a reference function, as JSON would give it back."""
    converted = {name: as_r_value(value) for name, value in arguments.items()}
    output: Output = _plain(
        as_python_value(session()[function](as_r_value(dataset.for_r()), **converted))
    )
    return output


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _plain(item) for name, item in value.items()}
    return value.tolist() if isinstance(value, np.ndarray) else value
