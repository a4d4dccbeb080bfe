"""Plans from a fleet's own records, against what then happens to that fleet."""

from __future__ import annotations

from typing import Any

import numpy as np

import pyhazshape as hs
from pyhazshape.base.checks import Floats
from scripts.laws import LAWS, Law
from scripts.study import header, row, trials

NAMES = ("exponential", "Weibull(0.8)", "Weibull(3)", "Lomax and Weibull", "lognormal(0.5)")
OTHERS = ("gamma(3)", "15% weak, Weibull(3)")
SAMPLES, PERIODS = 60, 12


def future(
    law: Law, left: Floats, ages: Floats, period: float, limit: float, rng: np.random.Generator
) -> Floats:
    """Each period's failures and planned replacements, for units with so much life `left`."""
    counts, now, due = np.zeros((2, PERIODS)), 0 * left, (limit - ages).clip(0)
    while now.size:
        now, failed = now + np.minimum(left, due), left <= due
        for place, chosen in enumerate((failed, ~failed)):
            counts[place] += np.histogram(now[chosen], PERIODS, (0, PERIODS * period))[0]
        now = now[now <= PERIODS * period]
        left, due = law.lives(now.size, rng), np.full(now.size, limit)
    return counts


def trial(name: str, size: int, replaced: bool, young: bool, rng: np.random.Generator) -> list[Any]:
    law = LAWS[name]
    life, (first, median, third) = law.lives(size, rng), law.quartiles
    age = rng.uniform(0, first if young else 2 * third, size)
    limit, running = median if replaced else np.inf, life > age
    fit = hs.fit(np.minimum(life, age), ~running, shape="auto")
    found = hs.plan(fit, age[running], third / 4, PERIODS, replace_at=limit, rng=rng)
    true, planned = future(law, (life - age)[running], age[running], third / 4, limit, rng)
    table = found.table
    return [
        np.abs(table["failures"] / true.clip(1) - 1).max(),
        np.mean((table["low"] <= true) & (true <= table["high"])),
        found.low <= true.sum() <= found.high,
        found.failures / max(true.sum(), 1),
        "beyond the data" in found.describe(),
        true.sum() + planned.sum() <= found.spares_high,
    ]


def main() -> None:
    covered = ("Periods covered", "Total covered", "Spares enough")
    header("Truth", "Policy", "Worst period", *covered, "Young fleet")
    for name in (*NAMES, *OTHERS):
        for replaced in (False, True):
            worst = trials(trial, 1, name, 10**6, replaced, False)[0, 0]
            found = [trials(trial, SAMPLES, name, n, replaced, False).mean(0) for n in (200, 5000)]
            young = trials(trial, SAMPLES, name, 1000, replaced, True)
            row(
                *(name, "replace" if replaced else "run", f"{worst:.1%}"),
                *(" / ".join(f"{one[column]:.0%}" for one in found) for column in (1, 2, 5)),
                f"{np.median(young[:, 3]):.2f} / {young[:, 2].mean():.0%} / "
                f"{young[:, 4].mean():.0%}",
            )


if __name__ == "__main__":
    main()
