"""Fleets with several modes of failure: the intervals for an incidence, forecasts and savings."""

from __future__ import annotations

import sys
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import pyhazshape as hs
from pyhazshape.base.checks import Floats
from scripts.study import header, row, trials

Random = np.random.Generator
# The last mode's failure costs 10 planned replacements, and any other 3.
COSTS = {1: 10.0, None: 3.0}


def _with_frailty(rng: Random, n: int) -> list[Floats]:
    duty = rng.gamma(2, 0.5, n)
    return [rng.exponential(1.5, n) / duty, rng.weibull(4, n) / duty**0.25]


#: Each gives the age at which each mode would strike.
FLEETS: dict[str, Callable[[Random, int], list[Floats]]] = {
    "shock, Weibull(4)": lambda r, n: [r.exponential(0.75, n), r.weibull(4, n)],
    "defect, shock, Gompertz": lambda r, n: [
        *(20 * r.weibull(0.5, n), r.exponential(3, n)),
        np.log1p(r.exponential(50, n)) / 4,
    ],
    "Weibull(1.5), lognormal(0.4)": lambda r, n: [2 * r.weibull(1.5, n), r.lognormal(0, 0.4, n)],
    "hump, shock, gamma(5)": lambda r, n: [
        *(r.lognormal(1, 1.5, n), r.exponential(4, n)),
        r.gamma(5, 0.2, n),
    ],
    "dependent, through duty": _with_frailty,
    "40 rare, Weibull(3)": lambda r, n: [*(7 * r.weibull(2, (40, n))), r.weibull(3, n)],
    "three without wear": lambda r, n: [*r.exponential(3, (3, n))],
}


def lives(name: str, size: int, rng: Random) -> tuple[Floats, Any]:
    """The last mode has the label 1, the one before it 2, and so on."""
    ages = np.array(FLEETS[name](rng, size))
    return ages.min(axis=0), len(ages) - ages.argmin(axis=0)


def trial(truth: Any, name: str, size: int, watched: str, rng: Random) -> list[Any]:
    """Units are censored evenly up to twice the age that 90% do not outlive."""
    (life, mode), (every, its_mode), entry = lives(name, size, rng), truth, None
    ages = np.quantile(every[::50], [0.05, 0.25, 0.5, 0.75, 0.9])
    stop = rng.uniform(0, 2 * ages[-1], size)
    if watched == "late entry":
        entry = rng.uniform(-ages[2], ages[2], size).clip(0)
        seen = np.minimum(life, stop) > entry
        life, mode, stop, entry = life[seen], mode[seen], stop[seen], entry[seen]
    time = np.minimum(life, stop)
    modes = hs.fit_modes(time, np.where(life <= stop, mode, 0), entry=entry, censored_value=0)
    ages, covered = ages[:4], []
    for label in (1, 2):
        shares = (its_mode == label).cumsum()[every.searchsorted(ages)] / every.size
        low, high = np.full((2, 4), np.nan)
        if label in modes.fits:
            found = hs.confidence_interval(modes, ages, kind="incidence", mode=label)
            low, high = found.low, found.high
        covered += np.where(np.isnan(low), np.nan, (low <= shares) & (shares <= high)).tolist()

    costs = {label: cost for label, cost in COSTS.items() if label is None or label in modes.fits}
    advice = hs.replacement_age(modes, planned_cost=1, failure_cost=costs, confidence=0.9, rng=rng)
    prices = np.where(its_mode == 1, COSTS[1], COSTS[None])
    rate = np.where(every <= advice.age, prices, 1).mean() / np.minimum(every, advice.age).mean()
    saving = 1 - rate * every.mean() / prices.mean()
    advised = advice.age < np.inf
    held = advice.saving_low <= saving <= advice.saving_high if advised else np.nan
    ahead = hs.forecast(modes, stop[life > stop], ages[1], rng=rng)
    count = np.count_nonzero((life > stop) & (life <= stop + ages[1]))
    firmly = advised and not advice.at_edge
    return [*covered, firmly, advice.saving - saving, held, ahead.low <= count <= ahead.high]


def main() -> None:
    header(
        *("Modes", "Units", "Incidence covered: mean / least", "Firmly advised"),
        *("Error of the saving: mean / largest", "Saving covered", "Forecast covered"),
    )
    for name in sys.argv[1:] or FLEETS:
        every, mode = lives(name, 500_000, np.random.default_rng(0))
        truth = np.sort(every), mode[every.argsort()]
        for size, watched, count in ((60, "", 40), (400, "late entry", 40), (20_000, "", 20)):
            found = trials(partial(trial, truth), count, name, size, watched)
            covered, errors = np.nanmean(found[:, :8], axis=0), 100 * found[:, 9]
            held = found[~np.isnan(found[:, 10]), 10]
            row(
                *(name, f"{size:,}, {watched}".strip(", ")),
                f"{covered.mean():.0%} / {covered.min():.0%}",
                f"{found[:, 8].mean():.0%}",
                f"{errors.mean():+.1f} / {np.abs(errors).max():.1f}",
                f"{held.mean():.0%}" if found[:, 8].mean() > 0.2 else "",
                f"{found[:, 11].mean():.0%}",
            )


if __name__ == "__main__":
    main()
