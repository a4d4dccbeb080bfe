"""The error and the coverage of the smooth hazard, on laws that it was not tuned on.

Arguments among "laws", "jumps", "heaps" and "grouped" limit it to those tables. The first needs R
with mgcv.
"""

from __future__ import annotations

import sys
from typing import Any

import numpy as np

import pyhazshape as hs
from parity import r_session
from pyhazshape.base.checks import Floats
from pyhazshape.rbridge import as_r_value, in_r
from pyhazshape.samples.cells import Counts
from pyhazshape.samples.risk_table import risk_table
from scripts.laws import ROUGH, UNSEEN, Law
from scripts.study import header, row, trials

SAMPLES = {30: 60, 100: 60, 1000: 60, 10_000: 30}
GROUPED = ("Weibull(0.7)", "Makeham", "lognormal(0.7)", "Hjorth", "two gammas")


def within(fit: hs.HazardFit, law: Law) -> tuple[Floats, Floats]:
    ages, hazard = law.truth
    return ages[ages < fit.domain[1]], hazard[ages < fit.domain[1]]


def error(fit: hs.HazardFit, law: Law) -> float:
    ages, hazard = within(fit, law)
    return float(np.abs(fit.hazard(ages) / hazard - 1).mean())


def covered(fit: hs.HazardFit, law: Law, simultaneous: bool = False) -> float:
    """The share of the ages at which the 95% interval holds the truth; for a band, 0 or 1."""
    ages, hazard = within(fit, law)
    found = hs.confidence_interval(fit, ages, simultaneous=simultaneous)
    hits = (found.low <= hazard) & (hazard <= found.high)
    return float(hits.all() if simultaneous else hits.mean())


def by_mgcv(data: hs.Lifetimes, ages: Floats) -> Floats:
    counts = Counts(risk_table(data))
    cells = counts.cut(counts.edges(100))
    columns = cells.ages, cells.failures, cells.at_risk * np.diff(cells.edges), ages
    with in_r():
        return np.array(r_session.functions()["ref_smooth_hazard"](*map(as_r_value, columns)))


def on_a_law(name: str, size: int, rng: np.random.Generator) -> list[float]:
    law, direction = UNSEEN[name]
    data = law.sample(size, True, rng)
    fit, auto = hs.fit(data, shape="smooth"), hs.fit(data, shape="auto")
    exact = hs.fit(data, shape="unconstrained") if auto.shape == "smooth" else auto
    directed = hs.fit(data, shape=f"smooth-{direction}") if direction else fit
    ages, hazard = within(fit, law)
    theirs = float(np.abs(by_mgcv(data, ages) / hazard - 1).mean())
    errors = [error(fit, law), error(exact, law), theirs, error(directed, law)]
    coverages = [covered(fit, law), covered(auto, law), covered(fit, law, True)]
    return [*errors, *coverages, len(fit.jumps) > 0, any("heaps" in note for note in fit.notes)]


def laws() -> None:
    every = np.array(
        [
            [trials(on_a_law, count, name, size).mean(axis=0) for size, count in SAMPLES.items()]
            for name in UNSEEN
        ]
    )
    ratios = every[..., :1] / every[..., 1:3], every[..., 3] / every[..., 0]
    header("Law", "Error", "Over auto's", "Over mgcv's", "With the direction")
    for name, found, over, directed in zip(UNSEEN, every, *ratios, strict=True):
        cells = [joined(100 * found[:, 0], ".0f"), *(joined(part, ".2f") for part in over.T)]
        row(name, *cells, f"{directed.mean():.2f}" if UNSEEN[name][1] else "")
    row("Mean", "", *(joined(part, ".2f") for part in ratios[0].mean(axis=0).T), "")
    print(
        "\nMean of all: {:.3f} of auto's, {:.3f} of mgcv's\n".format(*ratios[0].mean(axis=(0, 1)))
    )
    header("Law", "Smooth", "Auto", "Band", "A jump", "Heaps")
    for name, found in zip(UNSEEN, 100 * every, strict=True):
        pooled = np.average(found, axis=0, weights=[*SAMPLES.values()])
        row(name, *(joined(found[:, k], ".0f") for k in (4, 5)), *(f"{x:.0f}" for x in pooled[6:]))
    row("Mean", *(joined(100 * every[..., k].mean(axis=0), ".1f") for k in range(4, 9)))


def on_a_rough_law(name: str, rng: np.random.Generator) -> list[float]:
    law, shape, jumps = ROUGH[name]
    data = law.sample(1000, True, rng)
    fit = hs.fit(data, shape="smooth")
    found = fit.jumps["age"].to_numpy()
    right = found.size == len(jumps) and np.allclose(found, jumps, rtol=0.1)
    rough = np.array(jumps[:1] or [1.0]) * 1.02
    near = hs.confidence_interval(fit, rough)
    there = bool(near.low <= law.hazard(rough) <= near.high)
    errors = error(fit, law), error(hs.fit(data, shape=shape), law)
    return [*errors, right, covered(fit, law), there, covered(fit, law, True)]


def jumps() -> None:
    header("Hazard", "Error", "Exact shape's", "Jumps right", "Intervals", "Just after", "Band")
    for name in ROUGH:
        found = 100 * trials(on_a_rough_law, 100, name).mean(axis=0)
        row(name, *(f"{x:.1f}" for x in found[:2]), *(f"{x:.0f}" for x in found[2:]))


def in_heaps(name: str, heaps: int, rng: np.random.Generator) -> list[float]:
    """3% of 20,000 failures are booked within a thousandth of the median of a few ages."""
    law = UNSEEN[name][0]
    lives, days = law.lives(20_000, rng), law.quantiles(rng.uniform(0.1, 0.85, heaps))
    lives[:600] = rng.choice(days, 600) + rng.random(600) * law.quartiles[1] / 1000
    fit = hs.fit(lives, shape="smooth")
    ages, hazard = within(fit, law)
    close = np.mean(np.abs(fit.hazard(ages) / hazard - 1) < 0.25)
    told = any("heaps" in note for note in fit.notes)
    return [error(fit, law), close, told, len(fit.jumps) > 0, covered(fit, law)]


def heaps() -> None:
    header("Law", "Heaps", "Error", "Ages within 25%", "Told of heaps", "A jump", "Intervals")
    for name in GROUPED[:4]:
        for count in (1, 4, 20):
            found = 100 * trials(in_heaps, 20, name, count).mean(axis=0)
            row(name, count, *(f"{x:.1f}" for x in found[:2]), *(f"{x:.0f}" for x in found[2:]))


def recorded(law: Law, kind: str, size: int, rng: np.random.Generator) -> hs.HazardFit:
    data, step = law.sample(size, True, rng), law.quartiles[1] / 5
    if kind == "exact times":
        return hs.fit(data, shape="smooth")
    if kind == "rates":
        edges = step * np.arange(data.time.max() // step + 2)
        deaths = np.histogram(data.time[data.event], edges)[0]
        exposure = np.diff(risk_table(data).exposure_until(edges))
        return hs.fit_rates(edges[:-1], deaths, exposure, width=step, shape="smooth")
    lives, stop = law.lives(size, rng), rng.uniform(0, 3 * law.quartiles[2], size)
    if kind == "one inspection":
        left, right = np.where(lives > stop, [stop, np.full(size, np.inf)], [0 * stop, stop])
    else:
        phase = step * rng.random(size) if kind == "own inspections" else 0.0
        last = phase + step * np.ceil((stop - phase) / step)
        right = phase + step * np.ceil((lives - phase) / step)
        left, right = np.where(lives > last, [last, np.full(size, np.inf)], [right - step, right])
        left = left.clip(0)
    if kind.endswith(("inspection", "inspections")):
        return hs.fit(hs.Lifetimes.from_intervals(left, right), shape="smooth")
    said: dict[str, Any] = {"rounding": "up", "step": step} if kind == "rounded up" else {}
    failed = right < np.inf
    return hs.fit(np.where(failed, right, left), failed, shape="smooth", **said)


def on_grouped(name: str, kind: str, size: int, rng: np.random.Generator) -> list[float]:
    law = UNSEEN[name][0]
    fit = recorded(law, kind, size, rng)
    return [error(fit, law), covered(fit, law), covered(fit, law, True), len(fit.jumps) > 0]


def finds_a_fall(kind: str, rng: np.random.Generator) -> bool:
    return len(recorded(ROUGH["2, then 0.5"][0], kind, 2000, rng).jumps) == 1


def grouped() -> None:
    kinds = "own inspections", "one inspection", "rounded up", "rounded, unsaid", "rates"
    for kind in ("exact times", *kinds):
        print(f"\n{kind}\n")
        header("Law", "Error", "Intervals", "Band", "A jump")
        for name in GROUPED:
            found = 100 * np.array(
                [trials(on_grouped, 25, name, kind, size).mean(axis=0) for size in (200, 2000)]
            )
            cells = (joined(found[:, k], ".0f") for k in (0, 1))
            row(name, *cells, *(f"{x:.0f}" for x in found[:, 2:].mean(axis=0)))
        found = 100 * trials(finds_a_fall, 50, kind).mean()
        print(f"\nA fall from 2 to 0.5 among 2,000 units was found in {found:.0f}%")


def joined(values: Floats, form: str) -> str:
    return " / ".join(format(value, form) for value in values)


def main() -> None:
    for table in (laws, jumps, heaps, grouped):
        if table.__name__ in (sys.argv[1:] or [table.__name__]):
            table()
            print()


if __name__ == "__main__":
    main()
