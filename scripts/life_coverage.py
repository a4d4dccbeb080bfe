"""The coverage of 95% intervals for the B2, B10 and median lives, whatever the true shape.

An argument of "exact", "rounded" or "other" limits it to that table.
"""

from __future__ import annotations

import sys
from itertools import product
from typing import Literal

import numpy as np

import pyhazshape as hs
from pyhazshape.base.checks import Floats
from pyhazshape.base.errors import Unavailable, attempt
from pyhazshape.samples.risk_table import risk_table
from scripts.laws import CONVEX, LAWS, NOT_CONVEX, Law
from scripts.study import header, row, trials

SHARES, SIZES, SHAPES = (0.02, 0.1, 0.5), (30, 100, 1000, 10_000), ("convex", "auto")
TRUTHS = {name: LAWS[name].quantiles(SHARES) for name in (*CONVEX, *NOT_CONVEX)}
KINDS = ("late entry", "shared inspections", "table of rates", "own inspections")


def held(fit: hs.HazardFit, truth: Floats) -> Floats:
    """Whether each interval holds the truth; and the width of the median's."""
    found = hs.confidence_interval(fit, SHARES, kind="quantile")
    # A bound and the truth can be the same multiple of a step, but for the rounding of floats.
    inside = (found.low <= truth * (1 + 1e-9)) & (truth * (1 - 1e-9) <= found.high)
    return np.append(inside, found.high[2] - found.low[2])


def greenwood_width(data: hs.Lifetimes) -> float:
    """Of the ages at which Kaplan-Meier's estimate is within 1.96 standard errors of a half."""
    table = risk_table(data)
    survival = (1 - table.hazard_jumps()).cumprod()
    terms = table.hazard_jumps() / np.maximum(table.at_risk - table.failures, 1)
    reach = 1.96 * survival * np.sqrt(terms.cumsum())
    low, high = (table.time[survival + side * reach <= 0.5].min(initial=np.inf) for side in (-1, 1))
    return float(high - low) if high < np.inf else np.inf


def exact(name: str, size: int, rng: np.random.Generator) -> Floats:
    data = LAWS[name].sample(size, True, rng)
    found = [held(hs.fit(data, shape=shape), TRUTHS[name]) for shape in SHAPES]
    return np.append(found, greenwood_width(data))


def rounded(name: str, size: int, way: Literal["up", "down"], rng: np.random.Generator) -> Floats:
    """Every time is rounded, up or down, to a third of the median."""
    data, step = LAWS[name].sample(size, True, rng), TRUTHS[name][2] / 3
    time = step * (np.ceil if way == "up" else np.floor)(data.time / step)
    fits = [
        hs.fit(time, data.event, shape=shape, rounding=said)
        for said in (None, way)
        for shape in SHAPES
    ]
    return np.concatenate([held(fit, TRUTHS[name])[:3] for fit in fits])


def fitted(kind: str, law: Law, size: int, rng: np.random.Generator) -> hs.HazardFit:
    """Inspections and bands of age are a quarter of the upper quartile apart."""
    step, life = law.quartiles[2] / 4, law.lives(size, rng)
    stop = rng.uniform(0, 3 * law.quartiles[2], size)
    if kind == "late entry":  # A third are watched from new, and the others from any age.
        entry = rng.uniform(-0.5, 1, size).clip(0) * law.quartiles[2]
        time, seen = np.minimum(life, entry + stop), life > entry
        return hs.fit(time[seen], (time == life)[seen], entry=entry[seen])
    if kind == "table of rates":
        time, ages = np.minimum(life, stop), step * np.arange(12)
        lived = (time[:, None] - ages).clip(0, step).sum(axis=0)
        deaths = np.bincount((life[life < stop] // step).astype(int), minlength=12)
        return hs.fit_rates(ages, deaths, lived, width=step)
    if kind == "shared inspections":
        life, stop = life / step, np.ceil(stop / step)
        left = np.minimum(np.floor(life), stop)
        ends = left * step, np.where(life < stop, left + 1, np.inf) * step
        return hs.fit(hs.Lifetimes.from_intervals(*ends))
    left = stop - step * np.ceil(np.maximum(stop - life, 0) / step)
    return hs.fit(
        hs.Lifetimes.from_intervals(left.clip(0), np.where(life < stop, left + step, np.inf))
    )


def other(kind: str, name: str, size: int, rng: np.random.Generator) -> Floats:
    fit = attempt(fitted, kind, LAWS[name], size, rng)
    return (
        np.zeros(3) if isinstance(fit, Unavailable) else held(fit, LAWS[name].quantiles(SHARES))[:3]
    )


def cell(shares: Floats) -> str:
    return " / ".join(f"{100 * share:.0f}" for share in shares)


def main() -> None:
    wanted, sizes = (
        sys.argv[1:] or ["exact", "rounded", "other"],
        [f"n = {n:,}" for n in SIZES],
    )
    if "exact" in wanted:
        header("Law", "Shape", *sizes)
        for name in TRUTHS:
            runs = [trials(exact, 400, name, size) for size in SIZES]
            for first, shape in zip((0, 4), SHAPES, strict=True):
                widths = [np.median(run[:, first + 3]) / np.median(run[:, 8]) for run in runs]
                covered = [cell(run[:, first : first + 3].mean(axis=0)) for run in runs]
                row(name, shape, *map("{} ({:.2f})".format, covered, widths))
    if "rounded" in wanted:
        header("Law", "`rounding`", *sizes)
        for name in TRUTHS:
            pairs = [[trials(rounded, 100, name, n, way) for way in ("up", "down")] for n in SIZES]
            least = [np.mean(pair, axis=1).reshape(2, 2, 2, 3).min(axis=(0, 2)) for pair in pairs]
            for said, label in enumerate(("not given", "given")):
                row(name, label, *(cell(shares[said]) for shares in least))
    if "other" in wanted:
        header("Data", "Law", "n = 100", "n = 1,000")
        for kind, name in product(KINDS, ("Weibull(3)", "Weibull(1.5)", "lognormal(0.5)")):
            count = 60 if kind == "own inspections" else 400
            row(
                kind,
                name,
                *(cell(trials(other, count, kind, name, n).mean(axis=0)) for n in (100, 1000)),
            )


if __name__ == "__main__":
    main()
