"""How often `compare_weibull` rejects at 5%: under a Weibull, and under other laws."""

from __future__ import annotations

import numpy as np

import pyhazshape as hs
from scripts.laws import LAWS
from scripts.study import header, percentages, row, trials

SAMPLES, SIZES = 600, (15, 50, 200, 1000)
DESIGNS = (
    "complete",
    "censored",
    "stopped early",
    "late entry",
    "rounded up",
    "common visits",
    "own visits",
)
OTHERS = ("two Weibulls", "5% early, Weibull(4)", "Gompertz(0.1)", "lognormal(1)")


def rejected(name: str, design: str, size: int, rng: np.random.Generator) -> float:
    law = LAWS[name]
    life, step = law.lives(size, rng), law.quartiles[2] / 4
    if design == "censored":
        data = law.sample(size, True, rng)
    elif design == "stopped early":
        data = hs.Lifetimes(np.minimum(life, law.quartiles[1]), life <= law.quartiles[1])
    elif design == "late entry":
        life, entry = law.lives(2 * size, rng), rng.uniform(0, law.quartiles[2], 2 * size)
        data = hs.Lifetimes(life[life > entry], entry=entry[life > entry])
    elif design == "rounded up":
        data = hs.Lifetimes(np.ceil(3 * life / step))
    elif design.endswith("visits"):
        first = rng.uniform(0, step, size) * (design == "own visits")
        left = first + step * np.floor((life - first) / step)
        data = hs.Lifetimes.from_intervals(left.clip(0), left + step)
    else:
        data = hs.Lifetimes(life)
    try:
        pvalue = hs.compare_weibull(hs.fit(data, shape="constant")).pvalue
    except ValueError:
        return np.nan
    return np.nan if np.isnan(pvalue) else pvalue < 0.05


def main() -> None:
    header("Truth", "Data", *(f"n = {size:,}" for size in SIZES))
    studies = [(("Weibull(3)", "Weibull(1.3)")[i % 2], one) for i, one in enumerate(DESIGNS)]
    for name, design in [*studies, *((name, "censored") for name in OTHERS)]:
        count = 100 if name in OTHERS else SAMPLES
        runs = (trials(rejected, count, name, design, size) for size in SIZES)
        row(name, design, *(percentages(np.nanmean(run)) for run in runs))


if __name__ == "__main__":
    main()
