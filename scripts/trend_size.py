"""How often `hs.trends` states a rise or a fall at 95%, when the hazard is constant."""

import argparse
from collections.abc import Callable
from functools import partial

import numpy as np

import pyhazshape as hs
from pyhazshape.base.checks import Floats
from pyhazshape.base.notes import with_notes
from pyhazshape.inference.resampling.parallel import run_resamples
from scripts.study import header, percentages, row

FAILURES = (10, 30, 100, 1000, 10_000, 100_000)
# The mean life in days, whether there is censoring and late entry, and how times are written.
DESIGNS: dict[str, tuple[float, bool, bool, Callable[[Floats], Floats]]] = {
    "Complete": (1, False, False, np.asarray),
    "Censored": (1, True, False, np.asarray),
    "Censored, with late entry": (1, True, True, np.asarray),
    "Rounded up, mean life 100 days": (100, False, False, np.ceil),
    "Rounded down, 1,000 days": (1000, False, False, np.floor),
    "To the nearest day, 10 days": (10, False, False, np.round),
    "To the nearest day, 100 days, censored": (100, True, False, np.round),
    "Rounded up, 30 days, censored, late": (30, True, True, np.ceil),
}
# Life tables of lives with a mean of 20: the ages, whether lives withdraw, and `intervals`.
ABRIDGED = np.array([0, 1, *range(5, 45, 5)])
TABLES = {
    "Abridged life table, open at 40": (ABRIDGED, False, False),
    "The same as intervals, with withdrawals": (ABRIDGED, True, True),
    "Yearly life table, with withdrawals": (np.arange(41), True, False),
}


def life_table(design: str, failures: int, rng: np.random.Generator) -> hs.Lifetimes:
    ages, withdrawals, intervals = TABLES[design]
    size = round(failures * (1.5 if withdrawals else 1.15))
    life, watched = rng.exponential(20, size), rng.uniform(0, 60, size) if withdrawals else np.inf
    row = ages.searchsorted(np.minimum(life, watched), side="right") - 1
    deaths, lost = (np.bincount(row, part, ages.size) for part in (life <= watched, life > watched))
    width = np.diff(ages, append=np.inf)
    return hs.Lifetimes.from_life_table(
        ages, deaths, withdrawn=lost, width=width, intervals=intervals
    )


def is_false(design: str, failures: int, rng: np.random.Generator) -> bool:
    """Censoring is uniform, and leaves about two thirds of the units to fail."""
    if design in TABLES:
        return hs.trends(life_table(design, failures, rng)).shape != "constant"
    mean, censored, late, written = DESIGNS[design]
    size = round(failures * (1.46 if censored else 1))
    entry = rng.uniform(0, mean, size) * late
    life, watched = (
        rng.exponential(mean, size),
        rng.uniform(0, 3 * mean, size) if censored else np.inf,
    )
    time = written(entry + np.minimum(life, watched))
    call = partial(hs.trends, time, life <= watched, entry=written(entry) if late else None)
    return bool(with_notes(call)[0].shape != "constant")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=2000)
    samples = parser.parse_args().samples
    header("Data", *(f"{size:,}" for size in FAILURES))
    for number, design in enumerate([*DESIGNS, *TABLES]):
        cells = []
        for failures in FAILURES:
            job = partial(is_false, design, failures)
            seed = np.random.SeedSequence([15, number, failures])
            cells.append(np.mean(run_resamples(job, samples, rng=seed, n_jobs=-1, progress=None)))
        row(design, *map(percentages, cells))


if __name__ == "__main__":
    main()
