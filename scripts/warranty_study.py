"""Forecasts from simulated warranty charts, against the returns that then come."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

import pyhazshape as hs
from pyhazshape.base.checks import Floats
from scripts.study import header, row, trials

SAMPLES, MONTHS, AHEAD = 100, 18, 3
#: Cumulative hazards, by the age in months.
LAWS = {
    "falling": lambda t: 0.012 * t**0.5,
    "rising": lambda t: (t / 50) ** 2.5,
    "bathtub": lambda t: 0.01 * t**0.4 + (t / 35) ** 4,
    "hump": lambda t: 0.05 * t**3 / (200 + t**3) + 0.0005 * t,
}
CASES = [(name, "sound") for name in LAWS] + [
    ("bathtub", kind)
    for kind in ("limit of 12", "half of the last month", "bad batches", "seasons")
]


def returns(name: str, size: int, kind: str, rng: np.random.Generator) -> Floats:
    """By month of shipment and of return. Units are shipped evenly through the month."""
    table, days = np.zeros((MONTHS, MONTHS + AHEAD)), (np.arange(50) + 0.5) / 50
    for month in range(MONTHS):
        ages = np.arange(MONTHS + AHEAD - month + 1) - days[:, None]
        steps = np.diff(LAWS[name](ages.clip(0, 12 if kind == "limit of 12" else None)))
        steps *= 2 if kind == "bad batches" and month in (9, 10) else 1
        if kind == "seasons":
            steps *= 1 + 0.3 * np.cos(np.arange(month, MONTHS + AHEAD) * np.pi / 6)
        chances = np.diff(-np.expm1(-steps.cumsum(axis=1)), prepend=0.0).mean(axis=0)
        table[month, month:] = rng.multinomial(size, [*chances, 1 - chances.sum()])[:-1]
    return table


def trial(name: str, kind: str, size: int, rng: np.random.Generator) -> list[Any]:
    table = returns(name, size, kind, rng)
    months = pd.period_range("2024-01", periods=MONTHS, freq="M")
    chart = pd.DataFrame(table[:, :MONTHS].astype(int), months, months)
    if kind == "half of the last month":
        chart[months[-1]] = rng.binomial(chart[months[-1]], 0.5)
    chart.insert(0, "shipped", size)
    limit = 12 if kind == "limit of 12" else None
    found = hs.warranty(chart, limit=limit, periods=AHEAD, n_resamples=399, rng=rng)
    true, ours = table[:, MONTHS:].sum(axis=0), found.table
    return [
        np.abs(ours["expected"] / true.clip(1) - 1).max(),
        np.mean((ours["low"] <= true) & (true <= ours["high"])),
        found.low <= true.sum() <= found.high,
        bool(found.doubts),
    ]


def main() -> None:
    header("Hazard", "Chart", "Worst period", "Periods covered", "Total covered", "Warned")
    for name, kind in CASES:
        worst = np.median(trials(trial, 9, name, kind, 10**6)[:, 0])
        found = [trials(trial, SAMPLES, name, kind, n).mean(axis=0) for n in (300, 10_000)]
        shares = (" / ".join(f"{one[column]:.0%}" for one in found) for column in (1, 2, 3))
        row(name, kind, f"{worst:.1%}", *shares)


if __name__ == "__main__":
    main()
