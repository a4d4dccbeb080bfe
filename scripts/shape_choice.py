"""How often the default shape is rejected, and how accurate `shape="auto"` is.

An argument of "warned" or "errors" limits it to that table.
"""

from __future__ import annotations

import sys
from functools import partial

import numpy as np

import pyhazshape as hs
from pyhazshape.base.checks import Floats
from pyhazshape.base.notes import with_notes
from pyhazshape.curves.shapes import SHAPES
from pyhazshape.samples.risk_table import risk_table
from scripts.laws import CONVEX, LAWS, NOT_CONVEX
from scripts.study import header, row, trials

SHARES, BINS = (0.02, 0.1, 0.5), (1, 2, 4, 8, 16, 32)
DESIGNED_ON = ("exponential", "Weibull(2)", "Weibull(1.5)", "gamma(2)", "lognormal(0.5)")

# For each law: its lives, and the ages from its 5% to its 90% quantile.
TRUTHS = {
    name: (LAWS[name].quantiles(SHARES), LAWS[name].quantiles(np.linspace(0.05, 0.9, 35)))
    for name in (*CONVEX, *NOT_CONVEX)
}


def warned(name: str, size: int, rounded: bool, rng: np.random.Generator) -> bool:
    data, step = LAWS[name].sample(size, True, rng), LAWS[name].quartiles[1] / 10
    time = step * np.ceil(data.time / step) if rounded else data.time
    return any(note.code == "shape-rejected" for note in with_notes(hs.fit, time, data.event)[1])


def binned_rates(data: hs.Lifetimes, bins: int, ages: Floats) -> Floats:
    """Failures over the time at risk, in bins with equal numbers of failures."""
    failed = data.time[data.event]
    edges = np.concatenate([[0], np.quantile(failed, np.arange(1, bins) / bins), [np.inf]])
    rates = np.histogram(failed, edges)[0] / np.diff(risk_table(data).exposure_until(edges))
    return np.asarray(rates[edges.searchsorted(ages) - 1])


def errors(name: str, size: int, rng: np.random.Generator) -> Floats:
    """The shape chosen; the squared log errors of the lives, ours and then Kaplan-Meier's; and the
    mean relative error of our hazard, and then of the rates in each number of bins."""
    data, (lives, ages) = LAWS[name].sample(size, True, rng), TRUTHS[name]
    fit, _ = with_notes(partial(hs.fit, data, shape="auto"))
    squares = [np.log(one.quantile(SHARES) / lives) ** 2 for one in (fit, hs.kaplan_meier(data))]
    seen = ages < data.time.max()
    rates = [fit.hazard(ages[seen]), *(binned_rates(data, bins, ages[seen]) for bins in BINS)]
    misses = np.abs(np.array(rates) / LAWS[name].hazard(ages[seen]) - 1).mean(axis=1)
    return np.concatenate([[SHAPES.index(fit.shape)], *squares, misses])


def main() -> None:
    wanted = sys.argv[1:] or ["warned", "errors"]
    if "warned" in wanted:
        header("Law", "n = 100", "n = 1,000", "n = 10,000", "n = 1,000, rounded")
        for name in (*CONVEX, *NOT_CONVEX, *DESIGNED_ON):
            cases = (400, 100, False), (400, 1000, False), (100, 10_000, False), (400, 1000, True)
            shares = [trials(warned, count, name, *case).mean() for count, *case in cases]
            row(name, *(f"{100 * share:.0f}" for share in shares))
    if "errors" in wanted:
        header("Law", "n", "Most chosen", "Lives", "Hazard", "Hazard, from bins")
        ratios = []
        for name in (*CONVEX, *NOT_CONVEX):
            for size in (100, 1000):
                found = trials(errors, 500, name, size)
                chosen, means = np.bincount(found[:, 0].astype(int)), np.nanmean(found, axis=0)
                ratios.append(np.sqrt(means[1:4] / means[4:7]))
                row(
                    name,
                    f"{size:,}",
                    f"{SHAPES[chosen.argmax()]}, {chosen.max() / chosen.sum():.0%}",
                    " / ".join(f"{ratio:.2f}" for ratio in ratios[-1]),
                    f"{means[7]:.0%}",
                    f"{means[8:].min():.0%}",
                )
        print(f"\nGeometric mean {np.exp(np.log(ratios).mean()):.2f}, highest {np.max(ratios):.2f}")


if __name__ == "__main__":
    main()
