"""Proschan's test, bound and band against cor.test, binom.test and ks.test."""

from __future__ import annotations

from collections.abc import Iterator

import pyhazshape as hs
from parity.case import Case, Check, Output, difference
from parity.cases.isotonic import MISSION_TIMES, TOLERANCE, growth
from parity.datasets import Dataset, load


def shared() -> Iterator[Case]:
    for name in ("aircon", "weibull_50", "exponential_60", "bathtub_150"):
        yield from for_dataset(load(name))
    for confidence in (0.8, 0.95):
        yield _growth(load("stages_4"), "bound", confidence)
        yield _growth(load("stages_4"), "band", confidence)


def for_dataset(dataset: Dataset) -> Iterator[Case]:
    if set(dataset.columns) == {"time"} and dataset.columns["time"].size > 2:
        yield _proschan_pyke(dataset, "increasing")
        yield _proschan_pyke(dataset, "decreasing")


def _proschan_pyke(dataset: Dataset, alternative: str) -> Case:
    def ours() -> Output:
        result = hs.proschan_pyke_test(dataset.lifetimes(), alternative=alternative)
        return {"statistic": result.statistic, "pvalue": result.pvalue}

    def compare(mine: Output, theirs: Output) -> list[Check]:
        # R gives no comparable p-value when spacings are tied.
        names = [name for name in mine if theirs[name] is not None]
        return [
            Check(
                f"Proschan-Pyke {name}",
                difference(mine[name], theirs[name], max(mine[name], 1)),
                TOLERANCE,
            )
            for name in names
        ]

    label, arguments = f"Proschan-Pyke {alternative} by cor.test", {"alternative": alternative}
    return Case(
        "classical", label, ("stats",), dataset, "ref_proschan_pyke", arguments, ours, compare
    )


def _growth(dataset: Dataset, kind: str, confidence: float) -> Case:
    def ours() -> Output:
        return {
            kind: getattr(growth(dataset), f"lower_{kind}")(MISSION_TIMES, confidence=confidence)
        }

    def compare(mine: Output, theirs: Output) -> list[Check]:
        return [Check(f"growth {kind}", difference(mine[kind], theirs[kind]), TOLERANCE)]

    label = f"growth {kind} at {confidence} by {'binom.test' if kind == 'bound' else 'ks.test'}"
    arguments = {"t": MISSION_TIMES, "confidence": confidence}
    return Case(
        "classical", label, ("stats",), dataset, f"ref_growth_{kind}", arguments, ours, compare
    )
