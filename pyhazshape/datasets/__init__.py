"""Bundled data, with their credits, and the Haupt-Schäbe distribution."""

from typing import Any

from pyhazshape.datasets.bundled import (
    load_aircon,
    load_angina,
    load_canada_mortality,
    load_gastric,
    load_gbsg,
    load_maintenance,
    load_nz_mortality,
)

__all__ = [
    "haupt_schabe",
    "load_aircon",
    "load_angina",
    "load_canada_mortality",
    "load_gastric",
    "load_gbsg",
    "load_maintenance",
    "load_nz_mortality",
]

haupt_schabe: Any


def __getattr__(name: str) -> Any:
    if name != "haupt_schabe":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from pyhazshape.datasets import distributions  # It loads scipy.stats, which is slow.

    return distributions.haupt_schabe
