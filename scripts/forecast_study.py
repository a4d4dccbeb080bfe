"""The bias of forecasts for a fleet's own running units, and the coverage of 90% intervals."""

from __future__ import annotations

import sys

import numpy as np

import pyhazshape as hs
from pyhazshape.base.checks import Floats
from scripts.laws import LAWS, UNSEEN
from scripts.study import header, row, trials

SAMPLES, UNITS = 150, 400
NAMES = (
    *("exponential", "Weibull(0.8)", "Weibull(1.3)", "Weibull(4)", "Gompertz(0.1)", "gamma(3)"),
    *("lognormal(0.8)", "two Weibulls", "0.2t + 4 max(t - 1, 0)²", "Makeham"),
)
# The share of lives shorter than the oldest unit's age, and the period as a share of that age.
FLEETS = {"mature": (0.99, 0.1), "young": (0.5, 0.25), "one age": (0.25, 0.3)}


def trial(name: str, fleet: str, shape: str, rng: np.random.Generator) -> Floats:
    """Units were installed evenly over time, or all at once."""
    law, (share, ahead) = LAWS.get(name) or UNSEEN[name][0], FLEETS[fleet]
    oldest = law.quantiles([share])[0]
    life, age = law.lives(UNITS, rng), rng.uniform(oldest * (fleet == "one age"), oldest, UNITS)
    fit, now = hs.fit(np.minimum(life, age), life <= age, shape=shape), age[life > age]
    found = hs.forecast(fit, now, ahead * oldest, rng=rng)
    count = np.count_nonzero((life > age) & (life <= age + ahead * oldest))
    ratio = found.expected / np.sum(1 - law.survival(now + ahead * oldest) / law.survival(now))
    warned = "not yet begun" in found.describe()
    return np.array([ratio, found.low <= count <= found.high, found.levelled_share, warned])


def main() -> None:
    header("Truth", "Fleet", "Shape", "Forecast over truth", "Covered", "On the tail", "Warned")
    for name in sys.argv[1:] or NAMES:
        for fleet, shape in [*((fleet, "auto") for fleet in FLEETS), ("young", "smooth")]:
            found = trials(trial, SAMPLES, name, fleet, shape)
            low, middle, high = np.quantile(found[:, 0], [0.25, 0.5, 0.75])
            shares = (f"{share:.0%}" for share in found[:, 1:].mean(axis=0))
            row(name, fleet, shape, f"{middle:.2f} ({low:.2f} to {high:.2f})", *shares)


if __name__ == "__main__":
    main()
