"""The live R, if there is one."""

from __future__ import annotations

import os
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from pyhazshape.rbridge import as_python_value, as_r_value, in_r, load_rpy2

from .case import Output
from .datasets import Dataset

# An installed harness has R's side inside it, and a clone beside it.
_HERE = Path(__file__).parent
REFERENCE = (
    _HERE / "r_reference" if (_HERE / "r_reference").is_dir() else _HERE.with_name("r_reference")
)


@cache
def why_absent() -> str:
    """Why R cannot run, with the remedy; "" if it can. PYHAZSHAPE_NO_R=1 turns it off."""
    if os.environ.get("PYHAZSHAPE_NO_R"):
        return "PYHAZSHAPE_NO_R is set"
    try:
        load_rpy2()
    except ImportError as error:
        return str(error)
    return ""


@cache
def functions() -> Any:
    """The reference functions, in an environment that the user's own variables do not reach."""
    with in_r() as robjects:
        base = robjects.baseenv
        space = base["new.env"](parent=base["baseenv"]())
        for script in sorted(REFERENCE.glob("*.R")):
            base["sys.source"](str(script), envir=space)
        return space


@cache
def version(package: str) -> str | None:
    """The installed version of an R package, where "stats" has that of R, or None."""
    if why_absent():
        return None
    with in_r() as robjects:
        base = robjects.baseenv
        if not base["system.file"](package=package)[0]:
            return None
        found = base["getExportedValue"]("utils", "packageVersion")(package)
        return str(base["as.character"](found)[0])


def versions(packages: Iterable[str]) -> dict[str, str | None]:
    """The versions of R and of these packages."""
    return {"R": version("stats")} | {package: version(package) for package in packages}


def call(function: str, dataset: Dataset, arguments: Output) -> Output:
    """The output of a reference function, as JSON would give it back."""
    with in_r():
        converted = {name: as_r_value(value) for name, value in arguments.items()}
        value = functions()[function](as_r_value(dataset.for_r()), **converted)
        output: Output = _plain(as_python_value(value))
    return output


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _plain(item) for name, item in value.items()}
    return value.tolist() if isinstance(value, np.ndarray) else value
