"""The coverage of 90% forecasts for a fleet's own running units."""

from __future__ import annotations

import sys

import numpy as np

import pyhazshape as hs
from pyhazshape.base.checks import Floats
from scripts.laws import LAWS
from scripts.study import header, row, trials

SAMPLES, UNITS, RESAMPLES = 200, 400, 49
NAMES = ("Weibull(3)", "two Weibulls", "exponential", "Gompertz(0.1)", "gamma(3)", "Weibull(0.8)")
# The share of lives shorter than the oldest unit's age, and the period as a share of that age.
FLEETS = {"mature": (0.99, 0.1), "young": (0.5, 0.25)}


def trial(name: str, fleet: str, rng: np.random.Generator) -> Floats:
    """Units were installed evenly over time."""
    law, (share, ahead) = LAWS[name], FLEETS[fleet]
    oldest = law.quantiles([share])[0]
    life, age = law.lives(UNITS, rng), rng.uniform(0, oldest, UNITS)
    fit = hs.fit(
        np.minimum(life, age), life <= age, shape="auto" if name == "gamma(3)" else "convex"
    )
    found = hs.forecast(fit, age[life > age], ahead * oldest, n_resamples=RESAMPLES, rng=rng)
    count = np.count_nonzero((life > age) & (life <= age + ahead * oldest))
    return np.array(
        [found.low <= count <= found.high, found.expected, count, found.extrapolated_share]
    )


def main() -> None:
    header("Truth", "Fleet", "Covered", "Forecast", "Failed", "Beyond the data")
    for name in sys.argv[1:] or NAMES:
        for fleet in FLEETS:
            held, expected, count, beyond = trials(trial, SAMPLES, name, fleet).mean(axis=0)
            row(name, fleet, f"{held:.0%}", f"{expected:.1f}", f"{count:.1f}", f"{beyond:.0%}")


if __name__ == "__main__":
    main()
