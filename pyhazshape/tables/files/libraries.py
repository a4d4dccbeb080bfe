"""What the readers of binary files share: loading a library, its errors, and choosing a part."""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from importlib import import_module
from typing import Any

from pyhazshape.base import naming
from pyhazshape.tables.files.cells import name_key


def chosen(parts: Mapping[str, Any], name: str) -> Any:
    matches = [key for key in parts if key == name] or [
        key for key in parts if name_key(key) == name_key(name)
    ]
    if not matches:
        raise ValueError(
            f"{naming.name('sheet')} {name!r} is not in the file, which has {list(parts)}"
        )
    return parts[matches[0]]


def optional(module: str, extra: str) -> Any:
    try:
        return import_module(module)
    except ImportError:
        package = module.partition(".")[0]
        raise ImportError(
            f"this file needs pyhazshape's '{extra}' extra: pip install {package}"
        ) from None


@contextmanager
def parsing(kind: str) -> Iterator[None]:
    """These libraries raise errors of many types on a damaged file, and warn about styling."""
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl|rdata|pandas.io")
            yield
    except Exception as error:
        raise ValueError(
            f"the file cannot be read as {kind} ({error}): save it again, or as CSV"
        ) from None
