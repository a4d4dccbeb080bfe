"""The true extra cost of the chosen replacement age, and the coverage of its saving.

The argument "saving" leaves out the first.
"""

from __future__ import annotations

import sys

import numpy as np
from scipy import integrate

import pyhazshape as hs
from pyhazshape.base.checks import Floats
from pyhazshape.samples.crude import kaplan_meier
from pyhazshape.samples.risk_table import risk_table
from scripts.laws import LAWS
from scripts.study import header, percentages, row, trials

SAMPLES, SIZES, FAILURE = 200, (50, 200, 1000), 10.0
NAMES = (
    "Weibull(3)",
    "two Weibulls",
    "0.2t + 4 max(t - 1, 0)²",
    "0.1t + 0.002 (exp(6t) - 1)",
    "5% early, Weibull(4)",
    "Gompertz(0.1)",
    "gamma and Gompertz",
    "Weibull(1.5)",
    "exponential",
)
AGES = 20 * np.linspace(0, 1, 10_001) ** 2


def costs_of(survival: Floats) -> Floats:
    lived = integrate.cumulative_trapezoid(survival, AGES, initial=0)
    return np.asarray((survival + FAILURE * (1 - survival)) / np.maximum(lived, 1e-300))


def true_costs(name: str) -> Floats:
    with np.errstate(over="ignore"):
        return costs_of(LAWS[name].survival(AGES))


def extra_costs(name: str, size: int, rng: np.random.Generator) -> Floats:
    """Of the ages chosen from our convex fit, from Kaplan-Meier, and from a Weibull."""
    fit = hs.fit(LAWS[name].sample(size, True, rng))
    ours = hs.replacement_age(fit, planned_cost=1, failure_cost=FAILURE).age
    table = risk_table(fit.require_data("this study"))
    before = kaplan_meier(table)[:-1]
    plain = (before + FAILURE * (1 - before)) / (before * np.diff(table.time)).cumsum()
    weibull = AGES[costs_of(hs.compare_weibull(fit).survival(AGES)).argmin()]
    truth = true_costs(name)
    chosen = [ours, table.time[1:][plain.argmin()], weibull]
    return np.asarray(np.interp(chosen, AGES, truth) / truth.min() - 1)


def saving_covered(name: str, size: int, rng: np.random.Generator) -> bool:
    fit, truth = hs.fit(LAWS[name].sample(size, True, rng)), true_costs(name)
    found = hs.replacement_age(
        fit, planned_cost=1, failure_cost=FAILURE, confidence=0.9, n_resamples=99, rng=rng
    )
    saving = 1 - np.interp(found.age, AGES, truth) / truth[-1]
    return bool(found.saving_low <= saving <= found.saving_high)


def main() -> None:
    header("Truth", *(f"n = {size:,}" for size in SIZES))
    for name in () if "saving" in sys.argv else NAMES:
        row(name, *(percentages(trials(extra_costs, SAMPLES, name, n).mean(0)) for n in SIZES))
    header("Truth", "Saving covered")
    for name in NAMES[:3]:
        row(name, percentages(trials(saving_covered, 150, name, 200).mean()))


if __name__ == "__main__":
    main()
