"""How often the warnings on incomplete records are given, where they are due and where not."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import pandas as pd

from pyhazshape.base.notes import texts, with_notes
from pyhazshape.tables.options import Columns
from pyhazshape.tables.rows import Rows
from scripts.laws import LAWS
from scripts.study import header, row, trials

SAMPLES, SIZES = 200, (30, 100, 1000)
NAMES = ("Weibull(0.5)", "exponential", "lognormal(0.5)", "Gompertz(0.1)", "Weibull(4)")
FIRST, DAYS = pd.Timestamp("2015-01-01"), 3650


def is_warned(table: dict[str, object], columns: Columns, words: str) -> bool:
    return any(words in text for text in texts(with_notes(Rows, table, columns)[1]))


def late_start(name: str, size: int, lost: float, rng: np.random.Generator) -> bool:
    """Units are installed evenly over three median lives. Of that time, the first share is `lost`,
    with every unit that failed in it."""
    law, start = LAWS[name], rng.integers(0, DAYS, size)
    end = start + np.ceil(law.lives(size, rng) * DAYS / (3 * law.quartiles[1])).clip(max=2 * DAYS)
    kept = end > lost * DAYS
    table = {key: FIRST + pd.to_timedelta(x[kept], "D") for key, x in (("a", start), ("b", end))}
    columns = Columns(start="a", end="b", as_of=FIRST + pd.Timedelta(days=DAYS))
    return is_warned(dict(table), columns, "were due before")


def set_age(name: str, size: int, scatter: float, rng: np.random.Generator) -> bool:
    """Beside random failures, units either wear out, or are removed at their median life."""
    law = LAWS[name]
    median = law.quartiles[1]
    own = median * rng.normal(1, scatter, size) if scatter else law.lives(size, rng)
    ends = np.array([rng.exponential(2 * median, size), own, rng.uniform(0, 4 * median, size)])
    mode = np.array(["shock", "other", None], object)[ends.argmin(axis=0)]
    return is_warned(
        {"t": ends.min(axis=0), "m": mode}, Columns(time="t", mode="m"), "mostly comes"
    )


def cell(trial: Callable[..., bool], name: str, option: float) -> str:
    shares = (trials(trial, SAMPLES, name, size, option).mean() for size in SIZES)
    return " / ".join(f"{100 * share:.0f}" for share in shares)


def main() -> None:
    header("Truth", "Complete records", "First 40% lost", "First 70% lost", "Taken for planned")
    for name in NAMES:
        late = [cell(late_start, name, lost) for lost in (0.0, 0.4, 0.7)]
        row(name, *late, cell(set_age, name, 0.0))
    print()
    header("Scatter of the age of removal", "Warned")
    for scatter in (0.03, 0.06, 0.1):
        row(f"{scatter:.0%}", cell(set_age, "exponential", scatter))


if __name__ == "__main__":
    main()
