"""A Cox model's forecast for its own running units, whether or not the hazards are proportional."""

from __future__ import annotations

import numpy as np
import pandas as pd

import pyhazshape as hs
from scripts.study import header, row, trials

SAMPLES, PERIOD = 120, 0.25
#: The Weibull shapes of the two makes. Where they differ, the hazards cross.
SHAPES = {"Weibull(2.5)": (2.5, 2.5), "Weibull(0.8)": (0.8, 0.8), "shapes 1 and 3": (1.0, 3.0)}


def trial(name: str, size: int, rng: np.random.Generator) -> list[float]:
    make, load, age = np.arange(size) % 2, rng.normal(size=size), rng.uniform(0, 1.5, size)
    shape, risk = np.array(SHAPES[name])[make], np.exp(0.7 * load + 0.4 * make)
    life = (rng.exponential(size=size) / risk) ** (1 / shape)
    frame = pd.DataFrame({"t": np.minimum(life, age), "e": life <= age, "make": make, "load": load})
    model, running = hs.fit_cox(frame, "Surv(t, e) ~ make + load", shape="auto"), life > age
    found = hs.forecast(model, "t", PERIOD, units=frame[running], rng=rng)
    chances = -np.expm1(risk * (age**shape - (age + PERIOD) ** shape))
    covered = found.low <= int(np.sum(running & (life <= age + PERIOD))) <= found.high
    return [found.expected / chances[running].sum(), covered, "not proportional" in repr(found)]


def main() -> None:
    header("Truth", "Units", "Forecast over truth", "Covered", "Warned")
    for name in SHAPES:
        for size in (100, 1000):
            found = trials(trial, SAMPLES, name, size)
            shares = (f"{share:.0%}" for share in found[:, 1:].mean(axis=0))
            row(name, f"{size:,}", f"{np.median(found[:, 0]):.2f}", *shares)


if __name__ == "__main__":
    main()
