"""The benchmark's rows for the routes around the main fit: files, groups and decisions."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd

import pyhazshape as hs
from pyhazshape.base.checks import Floats
from pyhazshape.tables.options import Columns, Reading
from pyhazshape.tables.reading import read_columns

from .timing import seconds, traced


def inspected(life: Floats) -> hs.Lifetimes:
    """Each unit has its own visits, a quarter of the median life apart."""
    step = float(np.median(life)) / 4
    left = life - (life - np.random.default_rng(0).uniform(0, step, life.size)) % step
    return hs.Lifetimes.from_intervals(left.clip(0), left + step)


def blurred(life: Floats) -> hs.Lifetimes:
    """Each end lies up to 40% of the true age away from it, at random."""
    before, after = np.random.default_rng(0).uniform(0, 0.4, (2, life.size))
    return hs.Lifetimes.from_intervals(life * (1 - before), life * (1 + after))


def report() -> Iterator[str]:
    lives = np.random.default_rng(0).weibull(2, (1000, 50))
    frame = pd.DataFrame({"t": lives.ravel(), "g": np.arange(lives.size) // 50})
    ours, bare = seconds(
        lambda: hs.analyze(frame, time="t", by="g"),
        lambda: [hs.fit(one, shape="convex") for one in lives],
    )
    yield f"analyze, 1,000 groups of 50: {ours:.1f} s, {ours / bare:.2f} times the bare fits"
    yield _decisions()
    yield _plan()
    yield from _modes()
    with TemporaryDirectory() as folder:
        yield from _long_files(Path(folder) / "long.csv")
        yield from _wide_file(Path(folder) / "wide.csv")


def _decisions() -> str:
    frame = export(10_000)
    life, failed = frame["hours"].to_numpy(), frame["failed"].to_numpy()
    fit, costs = (
        partial(hs.fit, life, failed, shape="convex"),
        {"planned_cost": 1, "failure_cost": 5},
    )
    bare, forecast, replacement = seconds(
        fit,
        lambda: hs.forecast(fit(), life[failed == 0], 100),
        lambda: hs.replacement_age(fit(), confidence=0.9, **costs),  # type: ignore[arg-type]
    )
    return (
        f"a fit and a forecast; a replacement age, with intervals, n = 10,000: {forecast:.3f}; "
        f"{replacement:.3f} s, {forecast / bare:.0f}; {replacement / bare:.0f} times the bare fit"
    )


def _plan() -> str:
    frame = export(10**5)
    life = frame["hours"].to_numpy()
    fit = partial(hs.fit, life, frame["failed"].to_numpy(), shape="convex")
    costs: Any = {"replace_at": 600, "planned_cost": 1, "failure_cost": 5}
    bare, ours = seconds(fit, lambda: hs.plan(fit(), life, 100, 40, **costs))
    return f"a fit and a plan of 40 periods, n = 1e5: {ours:.2f} s, {ours / bare:.0f} times the fit"


def _modes() -> Iterator[str]:
    rng = np.random.default_rng(0)
    lives = np.array([rng.weibull(shape, 10**5) for shape in (0.7, 1, 2, 3, 5, 1)])
    life, mode = lives.min(axis=0), np.array([*"abcde", None])[lives.argmin(axis=0)]
    events = [mode == label for label in "abcde"]
    for shape in ("auto", "convex"):
        ours, bare = seconds(
            partial(hs.fit_modes, life, mode, shape=shape),
            lambda shape=shape: [hs.fit(life, event, shape=shape) for event in events],  # type: ignore[misc]
        )
        yield f"five modes, {shape}, n = 1e5: {ours:.2f} s, {ours / bare:.2f} times the five fits"


def _long_files(path: Path) -> Iterator[str]:
    """From version 3.1 on, pandas parses a path on several cores, and an open file on one."""

    def on_one_core() -> None:
        with path.open("rb") as stream:
            pd.read_csv(stream)

    table, read = export(10**6), partial(hs.read_table, path)
    for name, columns in (("two numbers", 2), ("and a label", 3), ("and dates and a name", 6)):
        table.iloc[:, :columns].to_csv(path, index=False)
        ours, theirs, serial = seconds(read, partial(pd.read_csv, path), on_one_core)
        yield (
            f"read_table, 1e6 rows, {name}: {ours:.2f} s, {ours / theirs:.1f} times read_csv "
            f"({ours / serial:.1f} on one core), {traced(read)[1]:.0f} MB"
        )


def _wide_file(path: Path) -> Iterator[str]:
    wide = pd.DataFrame(np.random.default_rng(0).random((200, 20_000)).round(3)).add_prefix("c")
    wide.to_csv(path, index=False)
    named = ["c7", "c19999"]
    command, whole, theirs = seconds(
        partial(read_columns, path, Columns(time=named[0], weights=named[1]), Reading()),
        partial(hs.read_table, path, columns=named),
        partial(pd.read_csv, path, usecols=named),
    )
    for name, ours in (("a command's reading", command), ("read_table", whole)):
        yield f"{name}, 2 of 20,000 columns: {ours:.2f} s, {ours / theirs:.1f} times read_csv's"
    ours, alone = seconds(*(partial(hs.analyze, one, time="c7") for one in (wide, wide[["c7"]])))
    yield f"analyze, 1 of 20,000 columns: {ours * 1e3:.0f} ms; {alone * 1e3:.0f} ms alone"


def export(size: int) -> pd.DataFrame:
    rng = np.random.default_rng(size)
    life, start = (
        1000 * rng.weibull(2, size),
        np.datetime64("2015") + rng.integers(0, 3000, size).astype("m8[D]"),
    )
    end, failed = start + np.ceil(life).astype("m8[D]"), rng.random(size) < 0.7
    columns = {"hours": life, "failed": 1 * failed, "site": rng.choice(["north", "south"], size)}
    dates = {"start": start, "end": np.where(failed, end, np.datetime64("NaT", "D"))}
    return pd.DataFrame(columns | dates | {"name": [f"P{row}" for row in range(size)]})
