"""Quantiles of the limit laws behind the intervals, simulated by scripts/critical_values.py."""

import json
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np

from pyhazshape.data import spell


def monotone_ratio(level: float) -> float:
    """For twice the log-likelihood ratio of a monotone rate at a point."""
    return _quantile("monotone_ratio", level)


def convex_pivot(level: float) -> float:
    """For a convex fit's absolute error, over the standard error of its linear piece."""
    return _quantile("convex_pivot", level)


def _quantile(name: str, level: float) -> float:
    table = _table()
    if not table["levels"][0] <= level <= table["levels"][-1]:
        raise ValueError(
            f"{spell.name('confidence')} must be from 0.80 to 0.99 for this shape, not {level}"
        )
    # Both laws have tails in which the quantile is nearly linear in this logarithm.
    return float(np.interp(-np.log1p(-level), -np.log1p(-np.array(table["levels"])), table[name]))


@cache
def _table() -> Any:
    return json.loads(files("pyhazshape.inference").joinpath("critical_values.json").read_bytes())
