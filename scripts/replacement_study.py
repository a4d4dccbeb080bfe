"""The true extra cost of the chosen replacement age, and the coverage of its saving, and the advice
to fleets that are overhauled. An argument of "cost", "saving" or "advice" limits it to that table.
"""

from __future__ import annotations

import sys
from itertools import product

import numpy as np
from scipy import integrate

import pyhazshape as hs
from pyhazshape.base.checks import Floats
from pyhazshape.samples.crude import kaplan_meier
from pyhazshape.samples.risk_table import risk_table
from scripts.laws import LAWS
from scripts.study import header, percentages, row, trials

SAMPLES, SIZES, FAILURE = 80, (50, 200, 1000), 10.0
NAMES = (
    "Weibull(3)",
    "two Weibulls",
    "0.2t + 4 max(t - 1, 0)²",
    "0.1t + 0.002 (exp(6t) - 1)",
    "5% early, Weibull(4)",
    "Gompertz(0.1)",
    "gamma and Gompertz",
    "Weibull(1.5)",
    "gamma(3)",
    "lognormal(0.5)",
    "exponential",
)
WEARING = ("Weibull(3)", "Weibull(4)", "gamma(3)", "lognormal(0.5)", "fatigue life(0.5)")
NO_WEAR = ("exponential", "Weibull(0.8)", "Lomax(1)")
AGES = 20 * np.linspace(0, 1, 10_001) ** 2


def costs_of(survival: Floats) -> Floats:
    lived = integrate.cumulative_trapezoid(survival, AGES, initial=0)
    return np.asarray((survival + FAILURE * (1 - survival)) / np.maximum(lived, 1e-300))


def true_costs(name: str) -> Floats:
    with np.errstate(over="ignore"):
        return costs_of(LAWS[name].survival(AGES))


def extra_costs(name: str, size: int, rng: np.random.Generator) -> Floats:
    """Of the ages chosen from our fit, from Kaplan-Meier, and from a Weibull."""
    fit = hs.fit(LAWS[name].sample(size, True, rng), shape="auto")
    ours = hs.replacement_age(fit, planned_cost=1, failure_cost=FAILURE).age
    table = risk_table(fit.require_data("this study"))
    before = kaplan_meier(table)[:-1]
    plain = (before + FAILURE * (1 - before)) / (before * np.diff(table.time)).cumsum()
    weibull = AGES[costs_of(hs.compare_weibull(fit).survival(AGES)).argmin()]
    truth = true_costs(name)
    chosen = [ours, table.time[1:][plain.argmin()], weibull]
    return np.asarray(np.interp(chosen, AGES, truth) / truth.min() - 1)


def saving_covered(name: str, size: int, rng: np.random.Generator) -> list[bool]:
    """Whether the interval holds the saving, and whether its lower limit rests on the tail."""
    fit, truth = hs.fit(LAWS[name].sample(size, True, rng), shape="auto"), true_costs(name)
    found = hs.replacement_age(fit, planned_cost=1, failure_cost=FAILURE, confidence=0.9, rng=rng)
    saving = 1 - np.interp(found.age, AGES, truth) / truth[-1]
    return [found.saving_low <= saving <= found.saving_high, found.low_rests_on_tail]


def advice(name: str, share: float, rng: np.random.Generator) -> list[bool]:
    """500 units, which are overhauled at the age by which this `share` fails.

    Whether the data show wear, whether an age is given, and whether that advice is firm.
    """
    life, stop = LAWS[name].lives(500, rng), LAWS[name].quantiles([share])[0]
    fit = hs.fit(np.minimum(life, stop), life <= stop, shape="auto")
    found = hs.replacement_age(fit, planned_cost=1, failure_cost=5)
    wear, finite = bool(found.shows_wear), found.age < np.inf
    return [wear, finite, finite and not found.at_edge]


def main() -> None:
    wanted = sys.argv[1:] or ["cost", "saving", "advice"]
    if "cost" in wanted:
        header("Truth", *(f"n = {size:,}" for size in SIZES))
        for name in NAMES:
            row(name, *(percentages(trials(extra_costs, SAMPLES, name, n).mean(0)) for n in SIZES))
    if "saving" in wanted:
        header("Truth", "Covered / tail noted, n = 50", "The same, n = 200")
        for name in (*NAMES[:3], "gamma(3)", "lognormal(0.5)"):
            shares = (trials(saving_covered, 500, name, size).mean(0) for size in SIZES[:2])
            row(name, *map(percentages, shares))
    if "advice" in wanted:
        names = ("Wear shown", "Given an age", "Firmly")
        header("Truth", "Failed before the overhaul", *names)
        for name, share in product((*WEARING, *NO_WEAR), (0.1, 0.4, 0.99)):
            shares = trials(advice, SAMPLES, name, share).mean(axis=0)
            row(name, f"{share:.0%}", *(f"{one:.0%}" for one in shares))


if __name__ == "__main__":
    main()
