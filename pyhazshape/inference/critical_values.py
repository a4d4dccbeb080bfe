"""Simulated quantiles: from scripts/critical_values.py, and scripts/trend_values.py."""

import json
from functools import cache, lru_cache
from importlib.resources import files
from typing import Any

import numpy as np

from pyhazshape.base import naming
from pyhazshape.base.errors import Unavailable


def monotone_ratio(level: float) -> float:
    """For twice the log-likelihood ratio of a monotone rate at a point."""
    return _quantile("monotone_ratio", level)


def convex_pivot(level: float) -> float:
    """For a convex fit's absolute error, over the standard error of its linear piece."""
    return _quantile("convex_pivot", level)


@lru_cache(256)
def multiscale(level: float, failures: float) -> float:
    """For the largest excess of a window over its penalty. It levels off in large samples."""
    table = _table("trend_values")
    sizes, columns = np.log(table["failures"]), np.transpose(table["values"])
    values = [np.interp(np.log(max(failures, 1)), sizes, column) for column in columns]
    return _between_levels(table["levels"], values, level, "trends")


def _quantile(name: str, level: float) -> float:
    table = _table("critical_values")
    return _between_levels(table["levels"], table[name], level, "this shape")


def _between_levels(levels: list[float], values: Any, level: float, user: str) -> float:
    if not levels[0] <= level <= levels[-1]:
        span = f"{levels[0]:.2f} to {levels[-1]:.2f}"
        raise Unavailable(
            f"{naming.name('confidence')} must be from {span} for {user}, not {level}"
        )
    # In the tails of these distributions, the quantile is nearly linear in this logarithm.
    return float(np.interp(-np.log1p(-level), -np.log1p(-np.array(levels)), values))


@cache
def _table(name: str) -> Any:
    return json.loads(files("pyhazshape.inference").joinpath(f"{name}.json").read_bytes())
