"""The coverage of a Cox model's 95% intervals where rows belong together, or have sampling
weights."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

import pyhazshape as hs
from pyhazshape.base.errors import Unavailable, attempt
from scripts.study import header, row, trials

SAMPLES, AGES, EFFECT = 400, np.array([0.3, 1.0]), 0.5
UNIT = {"treated": 1, "z": 0.0}


def recurrent(size: int, rng: np.random.Generator) -> pd.DataFrame:
    """Each subject has its own rate of events, from a gamma law with a variance of 1."""
    rows = []
    for subject in range(size):
        treated, z, end = subject % 2, rng.normal(), rng.uniform(1, 3)
        count = rng.poisson(rng.exponential() * np.exp(EFFECT * treated) * end)
        ends = np.concatenate([[0], np.sort(rng.uniform(0, end, count)), [end]])
        rows += [(subject, treated, z, *ends[i : i + 2], i < count) for i in range(count + 1)]
    return pd.DataFrame(rows, columns=["id", "treated", "z", "start", "time", "event"])


def paired(size: int, rng: np.random.Generator) -> pd.DataFrame:
    """Two organs of one subject, whose lives have a normal copula with a correlation of 0.8."""
    from scipy.special import log_ndtr

    normal = 0.8**0.5 * rng.normal(size=size).repeat(2) + 0.2**0.5 * rng.normal(size=2 * size)
    subject = np.arange(size).repeat(2)
    return _censored(-log_ndtr(normal), subject % 2, rng).assign(id=subject)


def weighted(size: int, rng: np.random.Generator) -> pd.DataFrame:
    """The frail are likelier to be treated, and each weight is the inverse of that chance."""
    life = rng.exponential(size=size)
    chance = 0.1 + 0.8 * np.exp(-life)
    treated = rng.random(size) < chance
    return _censored(life, treated, rng).assign(w=1 / np.where(treated, chance, 1 - chance))


def _censored(life: Any, treated: Any, rng: np.random.Generator) -> pd.DataFrame:
    life, stop = life * np.exp(-EFFECT * treated), rng.uniform(0, 4, life.size)
    columns = {"treated": 1 * treated, "z": rng.normal(size=life.size), "start": 0.0}
    return pd.DataFrame(columns | {"time": np.minimum(life, stop), "event": life <= stop})


DESIGNS = {"recurrent events": recurrent, "paired organs": paired, "inverse weights": weighted}


def trial(design: str, size: int, rng: np.random.Generator) -> list[float]:
    frame, found = DESIGNS[design](size, rng), []
    roles: dict[str, Any] = {"weights": "w"} if "w" in frame else {"cluster": "id"}
    for robust in (True, False):
        try:
            model = hs.fit_cox(
                frame, "Surv(start, time, event) ~ treated + z", robust=robust, **roles
            )
        except ValueError:
            return [np.nan] * 7
        ratio, unit = model.summary.iloc[0], model.predict(UNIT)
        survival = hs.confidence_interval(unit, AGES, kind="survival")
        later = attempt(hs.confidence_interval, unit, AGES[1], kind="survival", given=AGES[0])
        truth = np.exp(-AGES * np.exp(EFFECT))
        found += [
            ratio["low"] <= np.exp(EFFECT) <= ratio["high"],
            np.mean((survival.low <= truth) & (truth <= survival.high)),
            np.nan
            if isinstance(later, Unavailable)
            else later.low <= truth[1] / truth[0] <= later.high,
        ]
        if robust:
            warned = any("too unequal, for robust" in text for text in model.notes)
    return [*found, warned]


def main() -> None:
    header("Data", "Subjects", "Robust", "Model-based", "Warned of few")
    for design in DESIGNS:
        for size in (16, 30, 100, 400):
            shares = [
                f"{100 * x:.0f}" for x in np.nanmean(trials(trial, SAMPLES, design, size), axis=0)
            ]
            row(design, size, " / ".join(shares[:3]), " / ".join(shares[3:6]), f"{shares[6]}%")


if __name__ == "__main__":
    main()
