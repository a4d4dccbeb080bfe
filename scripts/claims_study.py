"""The test between groups, and the coverage of comparisons, of means and of a Weibull's lives.

python -m scripts.claims_study groups|ratios|lives
"""

from __future__ import annotations

import sys

import numpy as np
from scipy import stats

import pyhazshape as hs
from scripts.study import header, percentages, row, trials

LAWS = {
    "Weibull(2)": stats.weibull_min(2),
    "exponential": stats.expon(),
    "lognormal(1)": stats.lognorm(1),
    "log-logistic(4)": stats.fisk(4),
    "gamma(0.5)": stats.gamma(0.5),
}
DESIGNS = ("complete", "censored", "one half young", "late entry", "rounded up", "own visits")


def observed(life: np.ndarray, design: str, odd: bool, rng: np.random.Generator) -> hs.Lifetimes:
    """Of lives whose median is about 1. The design can make the `odd` groups differ."""
    if design == "late entry":
        entry = rng.uniform(0, 1.5 if odd else 0.5, life.size) * (rng.random(life.size) < 0.7)
        return hs.Lifetimes(life[life > entry], entry=entry[life > entry])
    if design == "rounded up":
        return hs.Lifetimes(np.ceil(2 * life))
    if design == "own visits":
        step = 0.8 if odd else 0.4
        left = (first := rng.uniform(0, step, life.size)) + step * np.floor((life - first) / step)
        return hs.Lifetimes.from_intervals(left.clip(0), left + step)
    longest = {"complete": 1e9, "one half young": 0.9 if odd else 5}.get(design, 3)
    ends = rng.uniform(0, longest, life.size)
    return hs.Lifetimes(np.minimum(life, ends), life <= ends)


def lives(law: stats.rv_continuous, size: int, rng: np.random.Generator) -> np.ndarray:
    return np.asarray(law.rvs(size, rng) / law.median())


def declared(shapes: tuple[float, ...], size: int, design: str, rng: np.random.Generator) -> float:
    """Whether Weibulls of these shapes, with one median, are said to differ."""
    samples = (lives(stats.weibull_min(shape), size, rng) for shape in shapes)
    data = (observed(life, design, bool(i % 2), rng) for i, life in enumerate(samples))
    return hs.compare(dict(enumerate(hs.fit(x, shape="constant") for x in data))).pvalue < 0.05


def reversed_order(shape: float, scale: float, design: str, rng: np.random.Generator) -> float:
    pair = lives(stats.weibull_min(1), 120, rng), scale * lives(stats.weibull_min(shape), 120, rng)
    fits = (hs.fit(observed(life, design, False, rng), shape="smooth") for life in pair)
    return "order changes" in str(hs.compare(dict(enumerate(fits))))


def groups() -> None:
    header("Groups", *DESIGNS)
    for count, size in ((2, 10), (2, 30), (10, 10), (10, 30), (50, 10)):
        runs = (
            trials(declared, 600 // (1 + count // 20), (1.5,) * count, size, x) for x in DESIGNS
        )
        row(f"{count} of {size}, alike", *(percentages(run.mean()) for run in runs))
    runs = (trials(declared, 200, (1, 2.5), 120, design) for design in DESIGNS)
    row("2 of 120, shapes 1 and 2.5", *(percentages(run.mean()) for run in runs))
    for name, truth in (("shapes 1 and 2.5", (2.5, 1)), ("proportional", (1, 1.6))):
        runs = (trials(reversed_order, 100, *truth, design) for design in DESIGNS)
        row(f"Order said to change: {name}", *(percentages(run.mean()) for run in runs))


def covered(name: str, design: str, shape: str, rng: np.random.Generator) -> list[float]:
    law = LAWS[name]
    data = (observed(x * lives(law, 30, rng), design, False, rng) for x in (1, 1.5))
    found = hs.compare(dict(enumerate(hs.fit(x, shape=shape) for x in data)))
    table, band, unit = found.table.to_dict("records")[1], found.hazard_ratio(), law.median()
    ages = np.linspace(0, found.horizon, 2000) * unit
    gain = np.trapezoid(law.sf(ages / 1.5) - law.sf(ages), ages) / unit
    ages = band["time"].to_numpy() * unit
    ratios = (
        np.exp(np.diff([law.logpdf(x) - law.logsf(x) for x in (ages, ages / 1.5)], axis=0)) / 1.5
    )
    return [
        table["life_ratio_low"] <= 1.5 <= table["life_ratio_high"],
        table["mean_difference_low"] <= gain <= table["mean_difference_high"],
        ((band["low"] <= ratios[0]) & (ratios[0] <= band["high"])).all(),
    ]


def ratios() -> None:
    studies = (("complete", "smooth"), ("censored", "smooth"), ("censored", "convex"))
    header("Law", *map(", ".join, studies))
    for name in LAWS:
        row(name, *(percentages(trials(covered, 200, name, *x).mean(axis=0)) for x in studies))


def bounded(name: str, size: int, design: str, rng: np.random.Generator) -> list[float]:
    law, unit = LAWS[name], LAWS[name].median()
    fit = hs.fit(observed(lives(law, size, rng), design, False, rng), shape="smooth")
    if fit.n_events < 2:
        return [np.nan] * 2
    mean = hs.confidence_interval(fit, kind="mean")
    tenth = hs.confidence_interval(weibull := hs.compare_weibull(fit), 0.1, kind="quantile")
    shown = tenth.low <= law.ppf(0.1) / unit <= tenth.high
    return [mean.low <= law.mean() / unit <= mean.high, np.nan if weibull.pvalue < 0.05 else shown]


def of_lives() -> None:
    studies = ((6, "complete"), (20, "complete"), (20, "censored"), (100, "censored"))
    header("Law", *(f"n = {size}, {design}" for size, design in studies))
    for name in LAWS:
        runs = (trials(bounded, 200, name, *study) for study in studies)
        row(name, *(percentages(np.nanmean(run, axis=0)) for run in runs))


if __name__ == "__main__":
    {"groups": groups, "ratios": ratios, "lives": of_lives}[sys.argv[1]]()
