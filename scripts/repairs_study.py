"""Logs of repairs whose systems differ: the count's interval, the trend test and the forecast."""

from __future__ import annotations

from typing import Any

import numpy as np

import pyhazshape as hs
from scripts.study import header, row, trials

SAMPLES, AGES, PERIOD = 120, np.array([0.2, 0.5, 0.8]), 0.2
#: A system expects ``4 t^power`` repairs by the age t, times its own factor.
LOGS = {
    "rates differ threefold": (1.0, "threefold"),
    "the same, in bursts": (1.0, "bursts"),
    "the same, worst watched longest": (1.0, "longest"),
    "gamma factors of variance 1": (1.0, "gamma"),
    "threefold, rising as t": (2.0, "threefold"),
    "threefold, falling": (0.6, "threefold"),
}


def trial(name: str, size: int, rng: np.random.Generator) -> list[Any]:
    (power, kind), end = LOGS[name], rng.uniform(0.5, 1.5, size)
    factor = rng.exponential(size=size) if kind == "gamma" else rng.choice([0.5, 1.5], size)
    if kind == "longest":
        end = np.where(factor > 1, 1.5, 0.9)
    each = 2 if kind == "bursts" else 1
    system = np.arange(size).repeat(rng.poisson(4 * factor * 2**power / each))
    time = 2 * rng.random(system.size) ** (1 / power)
    if each > 1:
        system, time = np.tile(system, 2), np.append(time, time + rng.uniform(0, 0.01, time.size))
    past, later = time <= end[system], time <= end[system] + PERIOD
    rows = np.append(system[past], np.arange(size)), np.append(time[past], end)
    fit = hs.fit_repairs(*rows, np.arange(rows[0].size) < past.sum())
    found, truth = hs.confidence_interval(fit, AGES, kind="count"), 4 * AGES**power
    ahead = hs.forecast(fit, end, PERIOD, n_resamples=199, rng=rng)
    return [
        *((found.low <= truth) & (truth <= found.high)),
        fit.trend is not None and fit.trend.pvalue < 0.05,
        ahead.low <= later.sum() - past.sum() <= ahead.high,
        "watched to a greater age" in repr(fit),
        ahead.expected / (4 * factor @ ((end + PERIOD) ** power - end**power)),
    ]


def main() -> None:
    header(
        "Truth",
        "Systems",
        "Count covered",
        "Trend found",
        "Forecast over truth",
        "Covered",
        "Warned",
    )
    for name in LOGS:
        for size in (8, 30, 200):
            found = trials(trial, SAMPLES, name, size)
            shares = found[:, :3].mean(axis=0).min(), *found[:, 3:6].mean(axis=0)
            count, trend, *rest = (f"{share:.0%}" for share in shares)
            row(name, size, count, trend, f"{np.median(found[:, 6]):.2f}", *rest)


if __name__ == "__main__":
    main()
