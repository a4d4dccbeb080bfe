"""Measure the coverage of the 95% hazard intervals at the quartiles, as a Markdown table.

Shapes given as arguments limit it to their rows.
"""

from __future__ import annotations

import sys
from functools import partial
from itertools import product

import numpy as np

import pyhazshape as hs
from pyhazshape.base.checks import Floats
from pyhazshape.inference.resampling.parallel import run_resamples
from scripts.laws import LAWS, Law
from scripts.study import header, percentages, row

SAMPLES, SIZES = 2000, (100, 1000, 10_000)
STUDIES = {
    "constant": ("exponential",),
    "increasing": ("Weibull(2)", "gamma(3)", "Gompertz(0.1)"),
    "decreasing": ("Weibull(0.5)", "gamma(0.5)", "Lomax(1)"),
    "bathtub": (
        "Haupt-Schäbe",
        "two Weibulls",
        "Lomax and Weibull",
        "exponential power(0.5)",
        "gamma and Gompertz",
    ),
    "convex": ("Weibull(3)", "Haupt-Schäbe", "two Weibulls"),
    "unimodal": ("lognormal(1)", "inverse Gaussian(2)"),
    "concave-increasing": ("gamma(2)", "Weibull(1.3)"),
    "sigmoid": ("gamma(3)", "Weibull(1.5)", "Weibull(3)"),
}


def covered(
    shape: str, law: Law, truth: Floats, size: int, censored: bool, rng: np.random.Generator
) -> Floats:
    """1 or 0 at each quartile, or NaN where there is no interval."""
    fit = hs.fit(law.sample(size, censored, rng), shape=shape)
    interval = hs.confidence_interval(fit, law.quartiles)
    return np.where(
        np.isnan(interval.low), np.nan, (interval.low <= truth) & (truth <= interval.high)
    )


def main() -> None:
    header("Shape", "Law", "Censored", *(f"n = {n:,}" for n in SIZES), "Most without an interval")
    for number, (shape, names) in enumerate(STUDIES.items()):
        for name, censored in product(
            names if shape in (sys.argv[1:] or STUDIES) else (), (False, True)
        ):
            law, cells, absent = LAWS[name], [], 0.0
            count = SAMPLES // 5 if shape == "sigmoid" else SAMPLES  # Its fits are slower.
            for size in SIZES:
                job = partial(covered, shape, law, law.hazard(law.quartiles), size, censored)
                seed = np.random.SeedSequence([number, names.index(name), censored, size])
                hits = np.array(run_resamples(job, count, rng=seed, n_jobs=-1, progress=None))
                cells.append(percentages(np.nanmean(hits, axis=0)))
                absent = max(absent, np.isnan(hits).mean(axis=0).max())
            row(shape, name, "yes" if censored else "no", *cells, f"{absent:.1%}")


if __name__ == "__main__":
    main()
