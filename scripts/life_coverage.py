"""The coverage of 95% intervals for the survival and the B10 life.

Shapes given as arguments limit it to their rows.
"""

from __future__ import annotations

import sys

import numpy as np

import pyhazshape as hs
from pyhazshape.base.checks import Floats
from scripts.laws import LAWS
from scripts.study import header, percentages, row, trials

FAILURES = (10, 30, 300)
STUDIES = (
    ("constant", "exponential"),
    ("increasing", "Weibull(2)"),
    ("decreasing", "Weibull(0.5)"),
    ("bathtub", "two Weibulls"),
    ("convex", "Weibull(3)"),
    ("convex", "two Weibulls"),
    ("convex", "exponential"),
    ("convex", "Gompertz(0.1)"),
    ("concave-increasing", "gamma(3)"),
    ("unimodal", "lognormal(1)"),
    ("unimodal", "log-logistic(2)"),
)
INSPECTED = (("convex", "Weibull(3)"), ("increasing", "Weibull(2)"), ("decreasing", "Weibull(0.8)"))


def trial(
    shape: str, name: str, inspected: bool, failures: int, rng: np.random.Generator
) -> Floats:
    """Whether each holds the truth: the survival at the quartiles, and the B10 life."""
    law = LAWS[name]
    stops = np.linspace(0, 3 * law.quartiles[2], 100)
    size = round(failures / (1 - law.survival(stops).mean()))
    data = law.sample(size, True, rng)
    if inspected:
        step, lives = law.quartiles[2] / 4, law.lives(size, rng)
        stop = rng.uniform(0, stops[-1], size)  # Each unit's last visit.
        left = stop - step * np.ceil(np.maximum(stop - lives, 0) / step)
        data = hs.Lifetimes.from_intervals(
            left.clip(0), np.where(lives < stop, left + step, np.inf)
        )
    fit = hs.fit(data, shape=shape)
    survival = hs.confidence_interval(fit, law.quartiles[:2], kind="survival")
    life = hs.confidence_interval(fit, 0.1, kind="quantile")
    low, high = np.append(survival.low, life.low), np.append(survival.high, life.high)
    truth = np.array([0.75, 0.5, law.quantiles([0.1])[0]])
    return np.where(np.isnan(low), np.nan, (low <= truth) & (truth <= high))


def main() -> None:
    header("Shape", "Law", *(f"{count} failures" for count in FAILURES))
    for inspected in (False, True):
        for shape, name in INSPECTED if inspected else STUDIES:
            if shape not in (sys.argv[1:] or [shape]):
                continue
            runs = (
                trials(trial, 150 if inspected else 600, shape, name, inspected, n)
                for n in FAILURES
            )
            row(
                shape,
                name + ", inspected" * inspected,
                *(percentages(np.nanmean(r, 0)) for r in runs),
            )


if __name__ == "__main__":
    main()
