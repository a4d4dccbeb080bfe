"""Simulate the critical values of the confidence intervals, and write them into the package."""

from __future__ import annotations

import json
from pathlib import Path

import numpy as np
from scipy.optimize import isotonic_regression

from pyhazshape.base.checks import Floats
from pyhazshape.curves.shapes import Shape
from pyhazshape.estimators.rate import fit_rate
from pyhazshape.inference.resampling.parallel import run_resamples
from pyhazshape.samples.risk_table import RiskTable

SEED = 1965
MONOTONE_PATHS, CONVEX_PATHS = 100_000, 10_000
LEVELS = [round(0.8 + 0.005 * step, 3) for step in range(39)]
TARGET = Path(__file__).parents[1] / "pyhazshape/inference/critical_values.json"


def monotone_ratio(rng: np.random.Generator) -> float:
    """Banerjee and Wellner's limit, from the slopes of Brownian motion plus t**2 on [-3, 3]."""
    half, step = 3000, 1e-3
    slopes = 2 * step * (np.arange(-half, half) + 0.5) + rng.standard_normal(2 * half) / step**0.5
    free = isotonic_regression(slopes).x
    left = np.minimum(isotonic_regression(slopes[:half]).x, 0)
    right = np.maximum(isotonic_regression(slopes[half:]).x, 0)
    return float(step * (free @ free - left @ left - right @ right))


def convex_pivot(rng: np.random.Generator) -> Floats:
    """Deng, Han and Sen's limit: fit a parabola in white noise, and scale the error at a point by
    the root of its linear piece's length.

    Counts around a high rate serve as the white noise. A parabola is alike everywhere, so each
    path gives nine points.
    """
    base, step = 1e6, 0.005
    time: Floats = np.arange(2402, dtype=np.float64) * step

    def rate(t: Floats) -> Floats:
        return np.asarray(base + base**0.5 * 12 * (t - 6) ** 2)

    counts = rng.poisson(rate(time) * step).astype(np.float64)
    counts[[0, -1]] = 0
    curve = fit_rate(RiskTable(time, counts, np.ones(time.size)), Shape.parse("convex"), 1e-4).curve
    points = np.arange(2.0, 11.0) + step / 3
    lengths = np.diff(curve.edges)[curve.edges.searchsorted(points) - 1]
    return np.abs(curve.hazard(points) - rate(points)) * np.sqrt(lengths / rate(points))


def main() -> None:
    table = {"levels": LEVELS}
    for draw, paths in ((monotone_ratio, MONOTONE_PATHS), (convex_pivot, CONVEX_PATHS)):
        values = np.array(run_resamples(draw, paths, rng=SEED, n_jobs=-1, progress=None))
        table[draw.__name__] = np.quantile(values, LEVELS).round(3).tolist()
    lines = ",\n".join(f' "{name}": {json.dumps(row)}' for name, row in table.items())
    TARGET.write_text(f"{{\n{lines}\n}}\n")


if __name__ == "__main__":
    main()
