"""Proschan's test and bounds against cor.test, binom.test and ks.test; survreg's Weibull;
and survfit and survdiff."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

import pyhazshape as hs

from ..case import Case, Check, Output, difference, relative, scalar
from ..datasets import Dataset, load
from .isotonic import MISSION_TIMES, TOLERANCE, growth

_WEIBULL = (
    *("aircon", "gastric", "angina", "weibull_50_small_units", "weibull_50_large_units"),
    *("inspection_150", "current_status_200"),
)


def shared() -> Iterator[Case]:
    for name in ("aircon", "weibull_50", "exponential_60", "bathtub_150"):
        yield from for_dataset(load(name))
    for confidence in (0.8, 0.95):
        yield _growth(load("stages_4"), "bound", confidence)
        yield _growth(load("stages_4"), "band", confidence)
    for name in _WEIBULL:
        yield _weibull(load(name))
    for name in ("aircon", "gastric", "lung", "heart", "late_entry_120", "tied_80"):
        yield _survfit(load(name))
    for late, count in ((False, ""), (True, ""), (True, "count")):
        yield _incidence(load("mgus2_causes"), late, count)
    yield from (_mean_count(load(name)) for name in ("cgd_repairs", "late_repairs"))
    yield _survdiff(load("lung"), "sex")
    yield _survdiff(load("lung"), "ecog", stratum="sex", count="count")
    yield _survdiff(load("veteran"), "cell", stratum="trt")
    yield _survdiff(load("gbsg"), "grade")


def for_dataset(dataset: Dataset) -> Iterator[Case]:
    if set(dataset.columns) == {"time"} and dataset.columns["time"].size > 2:
        yield _proschan_pyke(dataset, "increasing")
        yield _proschan_pyke(dataset, "decreasing")


def _proschan_pyke(dataset: Dataset, alternative: str) -> Case:
    def ours() -> Output:
        result = hs.proschan_pyke_test(dataset.lifetimes(), alternative=alternative)
        return {"statistic": result.statistic, "pvalue": result.pvalue}

    def compare(mine: Output, theirs: Output) -> list[Check]:
        statistic, n = scalar(theirs["statistic"]), dataset.columns["time"].size
        checks = [
            Check(
                "Proschan-Pyke statistic",
                difference(mine["statistic"], statistic, max(statistic, 1)),
                TOLERANCE,
            )
        ]
        if theirs["pvalue"] is not None:
            return [
                *checks,
                Check(
                    "Proschan-Pyke pvalue", difference(mine["pvalue"], theirs["pvalue"]), TOLERANCE
                ),
            ]
        # R gives no comparable p-value when spacings are tied, so it comes from R's statistic.
        score = (statistic - n * (n - 1) / 4) / math.sqrt(n * (n - 1) * (2 * n + 5) / 72)
        tail = math.erfc(score * (1 if alternative == "increasing" else -1) / math.sqrt(2)) / 2
        return [
            *checks,
            Check(
                "Proschan-Pyke pvalue, from R's statistic",
                difference(mine["pvalue"], tail),
                TOLERANCE,
            ),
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


def _weibull(dataset: Dataset) -> Case:
    def ours() -> Output:
        found = hs.compare_weibull(hs.fit(dataset.lifetimes(), shape="constant"))
        error = math.log(found.shape_high / found.shape) / 1.959964
        names = ("shape", "scale", "log_likelihood")
        return {name: getattr(found, name) for name in names} | {"error": error}

    def compare(mine: Output, theirs: Output) -> list[Check]:
        return [Check(f"Weibull {n}, relative", relative(mine[n], theirs[n]), 1e-6) for n in mine]

    label = "Weibull by survreg"
    return Case("classical", label, ("survival",), dataset, "ref_weibull", {}, ours, compare)


def _survfit(dataset: Dataset) -> Case:
    def ours() -> Output:
        fit = hs.kaplan_meier(dataset.lifetimes())
        return {"time": np.array([*fit.atoms]), "survival": fit.survival([*fit.atoms])}

    def compare(mine: Output, theirs: Output) -> list[Check]:
        return [Check(f"survfit {n}", difference(mine[n], theirs[n]), TOLERANCE) for n in mine]

    label = "Kaplan-Meier by survfit"
    return Case("classical", label, ("survival",), dataset, "ref_survfit", {}, ours, compare)


def _incidence(dataset: Dataset, late: bool, count: str) -> Case:
    columns = dataset.columns
    entry = columns["age"] if late else None
    time = columns["time"] + columns["age"] * late

    def ours() -> Output:
        options: Output = {"entry": entry, "weights": columns.get(count), "censored_value": 0}
        modes = hs.fit_modes(time, columns["cause"], shape="constant", **options)
        found = modes.aalen_johansen(np.unique(time))
        return {"time": np.unique(time)} | {
            name: found[name].to_numpy() for name in ("incidence", "standard_error")
        }

    def compare(mine: Output, theirs: Output) -> list[Check]:
        return [Check(f"survfit {n}", difference(mine[n], theirs[n]), TOLERANCE) for n in mine]

    label = "Aalen-Johansen by survfit" + (", late entry" if late else "")
    label += ", weights" if count else ""
    arguments = {"late": late, "count": count}
    return Case(
        "classical", label, ("survival",), dataset, "ref_incidence", arguments, ours, compare
    )


def _mean_count(dataset: Dataset) -> Case:
    def ours() -> Output:
        columns = dataset.columns
        fit = hs.fit_repairs(
            columns["id"], columns["time"], columns["event"], entry=columns["entry"]
        )
        found = fit.observed(np.unique(columns["time"]))
        return {str(name): column.to_numpy() for name, column in found.items()}

    def compare(mine: Output, theirs: Output) -> list[Check]:
        return [Check(f"survfit {n}", difference(mine[n], theirs[n]), TOLERANCE) for n in mine]

    label = "mean count by survfit"
    return Case("classical", label, ("survival",), dataset, "ref_mean_count", {}, ours, compare)


def _survdiff(dataset: Dataset, group: str, stratum: str = "", count: str = "") -> Case:
    def ours() -> Output:
        columns = dataset.columns
        options = {"weights": columns.get(count), "strata": columns.get(stratum)}
        test = hs.log_rank(columns["time"], columns["event"], columns[group], **options)
        return {"statistic": test.statistic, "expected": test.table["expected"].to_numpy()}

    def compare(mine: Output, theirs: Output) -> list[Check]:
        return [
            Check(f"survdiff {n}, relative", relative(mine[n], theirs[n]), TOLERANCE) for n in mine
        ]

    label = f"log-rank of {group} by survdiff"
    arguments = {"group": group, "stratum": stratum, "count": count}
    return Case(
        "classical", label, ("survival",), dataset, "ref_survdiff", arguments, ours, compare
    )
