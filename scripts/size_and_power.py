"""Measure how often the shape test rejects at 5%, as a Markdown table."""

from __future__ import annotations

from functools import partial

import numpy as np

import pyhazshape as hs
from pyhazshape.inference.resampling.parallel import run_resamples
from scripts.laws import LAWS, Law
from scripts.study import header, row

# With 19 resamples a test at 5% is still exact where the statistic is a pivot; it loses some power.
SAMPLES, RESAMPLES, SIZE = 200, 19, 100
STUDIES = [
    ("constant", "increasing", "exponential", "size"),
    ("constant", "increasing", "Weibull(1.3)", "power"),
    ("constant", "decreasing", "exponential", "size"),
    ("constant", "decreasing", "Weibull(0.8)", "power"),
    ("increasing", "bathtub", "exponential", "size"),
    ("increasing", "bathtub", "Weibull(2)", "size"),
    ("increasing", "bathtub", "two Weibulls", "power"),
    ("convex-decreasing", "convex", "exponential", "size"),
    ("convex-decreasing", "convex", "Weibull(0.8)", "size"),
    ("convex-decreasing", "convex", "Haupt-Schäbe", "power"),
    ("decreasing", "bathtub", "exponential", "size"),
    ("convex-increasing", "convex", "exponential", "size"),
]


def rejects(
    null: str, alternative: str, law: Law, censored: bool, rng: np.random.Generator
) -> bool:
    data = law.sample(SIZE, censored, rng)
    test = hs.shape_test(
        data, null=null, alternative=alternative, n_resamples=RESAMPLES, rng=rng, progress=False
    )
    return test.pvalue <= 0.05


def main() -> None:
    header("Null", "Alternative", "Truth", "Measures", "Complete", "Censored")
    for number, (null, alternative, name, role) in enumerate(STUDIES):
        cells = []
        for censored in (False, True):
            job = partial(rejects, null, alternative, LAWS[name], censored)
            found = run_resamples(job, SAMPLES, rng=2 * number + censored, n_jobs=-1, progress=None)
            cells.append(f"{np.mean(found):.1%}")
        row(null, alternative, name, role, *cells)


if __name__ == "__main__":
    main()
