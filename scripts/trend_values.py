"""Simulate the critical values of `hs.trends`, and write them into the package."""

import json
from functools import partial
from pathlib import Path

import numpy as np

from pyhazshape.inference import critical_values
from pyhazshape.inference.resampling.parallel import run_resamples
from pyhazshape.inference.trends import multiscale

LEVELS = [0.5, 0.8, 0.9, 0.95, 0.975, 0.99]
SIZES = [*range(2, 13), 14, 16, 20, 25, 32, 45, 64, 100, 200, 400, 1000, 3000, 10**4, 10**5, 10**6]


def largest_excess(size: int, rng: np.random.Generator) -> float:
    """Over all windows of `size` failures under a constant hazard."""
    found = multiscale.windows(np.ones(size), rng.standard_exponential(size), -2.0 * (size < 1000))
    return max(float(np.nanmax(np.abs(some.z) - some.penalty)) for some in found)


def main() -> None:
    rows = []
    for size in SIZES:
        count = 10_000 if size <= 10**4 else 4000 if size <= 10**5 else 1000
        excess = run_resamples(
            partial(largest_excess, size), count, rng=size, n_jobs=-1, progress=None
        )
        # One standard error above each level, so that the simulation errs on the safe side.
        levels = np.array(LEVELS)
        safe = levels + np.sqrt(levels * (1 - levels) / count)
        rows.append(np.quantile(excess, safe).round(3).tolist())
        print(size, rows[-1], flush=True)
    values = np.maximum.accumulate(rows).tolist()
    path = Path(critical_values.__file__).with_name("trend_values.json")
    path.write_text(json.dumps({"levels": LEVELS, "failures": SIZES, "values": values}) + "\n")


if __name__ == "__main__":
    main()
