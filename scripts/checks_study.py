"""How often each check of an assumption warns, and whether following its advice mends the answer.

python -m scripts.checks_study 200
"""

from __future__ import annotations

import json
import re
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

import pyhazshape as hs
from pyhazshape.base.notes import with_notes
from pyhazshape.service.fleets.repairs import run_repairs
from pyhazshape.service.options import Log, Output, Questions
from pyhazshape.tables.options import Columns, Reading
from scripts.study import header, percentages, row, trials

END = np.datetime64("2025-01-01")
#: Whether an interval holds the truth, and the estimate over the truth.
Answer = tuple[bool, float]


def outcome(code: str, answer: Callable[[str], Answer]) -> list[float]:
    """`answer` takes the warning whose advice it is to follow, or "". The result says whether the
    check warned, whether it did so where the answer is off by a quarter, whether anything warned,
    and whether the interval holds the truth, at first and after the advice."""
    (held, ratio), notes = with_notes(answer, "")
    doubts = [one for one in notes if one.severity == "doubt"]
    warning = next((one.text for one in doubts if one.code == code), "")
    needed = np.nan if 0.8 < ratio < 1.25 else bool(warning)
    return [bool(warning), needed, bool(doubts), held, answer(warning)[0] if warning else np.nan]


def date_in(warning: str) -> str:
    return str(re.findall(r"\d{4}-\d\d-\d\d", warning)[0])


def cohorts(shape: float, ratio: float, rng: np.random.Generator) -> list[float]:
    """2,000 units over eight years. The newest 40% have `ratio` times the hazard."""
    age = rng.integers(1, 2920, 2000)
    life = 4000 * (rng.exponential(size=2000) / np.where(age < 1170, ratio, 1)) ** (1 / shape)
    start = END - age.astype("m8[D]")
    end = np.where(life <= age, start + np.ceil(life).astype("m8[D]"), np.datetime64("NaT", "D"))
    table = pd.DataFrame({"start": start, "end": end})
    options: Any = {"start": "start", "end": "end", "as_of": str(END), "forecast": 365}
    coming = (life > age) & (life <= age + 365)
    gains = (((age + 365) / 4000) ** shape - (age / 4000) ** shape) * np.where(age < 1170, ratio, 1)

    def answer(warning: str) -> Answer:
        newer = start >= np.datetime64(date_in(warning) if warning else END)
        marked = table.assign(newer=newer)
        found = hs.analyze(marked, by="newer", shape="smooth", n_resamples=200, **options)
        last: Any = found.answers(newer.any().item()).forecast  # That of the newer, if apart.
        count = coming[newer == newer.any()].sum()
        return last.low <= count <= last.high, last.expected / -np.expm1(-gains)[life > age].sum()

    return outcome("unlike-cohorts", answer)


def calendar(spread: float, ratio: float, rng: np.random.Generator) -> list[float]:
    """60 systems over six years, whose own rates have this `spread`. All change two years ago."""
    age, own = rng.integers(200, 2190, 60), stats.gamma(spread**-2, scale=spread**2).rvs(60, rng)
    unit = np.arange(60).repeat(rng.poisson(own * age * max(ratio, 1) / 300))
    ago = np.floor(rng.random(unit.size) * age[unit]).astype(int)
    kept = rng.random(unit.size) < np.where(ago < 730, ratio, 1) / max(ratio, 1)
    unit, ago = np.append(unit[kept], np.arange(60)), np.append(ago[kept], np.zeros(60, int))
    dates = {"new": END - age[unit].astype("m8[D]"), "day": END - ago.astype("m8[D]")}
    table = pd.DataFrame(dates | {"unit": unit, "repair": np.arange(unit.size) < kept.sum()})
    coming = rng.poisson(mean := own.sum() * ratio * 365 / 300)

    def answer(warning: str) -> Answer:
        entry = date_in(warning) if warning else None
        with tempfile.TemporaryDirectory() as folder:
            table.to_csv(path := Path(folder, "log.csv"), index=False)
            columns = Columns(start="new", time="day", event="repair", entry=entry)
            asked = Questions(forecast=365, resamples=200), Output(json=True, kind="intensity")
            text = run_repairs(str(path), Log(system="unit"), columns, *asked, Reading())
        found = json.loads(text)["forecast"]
        return found["low"] <= coming <= found["high"], found["expected"] / mean

    return outcome("calendar-change", answer)


EFFECTS: dict[str, Callable[[Any], Any]] = {
    "linear": lambda x: 0.5 * x,
    "U": lambda x: 0.25 * x**2,
    "threshold": lambda x: 0.9 * np.maximum(x, 0),
    "saturating": lambda x: np.tanh(2 * x),
}


def bend(effect: str, skewed: bool, rng: np.random.Generator) -> list[float]:
    """400 units with three covariates. The interval is that of a survival at x = 0.5."""
    x, other = rng.normal(size=(2, 400))
    x = np.exp(0.7 * x) - 1.5 if skewed else x
    life = (rng.exponential(size=400) / np.exp(EFFECTS[effect](x) + 0.3 * other)) ** 0.5
    end, arm = rng.uniform(0, 4, 400), rng.integers(0, 2, 400)
    table = {"t": np.minimum(life, end), "e": life <= end, "x": x, "z": other, "arm": arm}
    truth = np.exp(-np.exp(EFFECTS[effect](0.5)) * 0.7**2)

    def answer(warning: str) -> Answer:
        term = "ns(x, df=4)" if warning else "x"
        model = hs.fit_cox(table, f"Surv(t, e) ~ {term} + z + arm", shape="smooth")
        found = hs.confidence_interval(
            model.predict({"x": 0.5, "z": 0, "arm": 0}), 0.7, kind="survival"
        )
        return found.low <= truth <= found.high, found.estimate / truth

    return outcome("not-linear", answer)


def modes(early: float, late: float, rng: np.random.Generator) -> list[float]:
    """300 units with shocks and wear. These shares of the early and late failures have no mode."""
    shock, wear, end = rng.exponential(2, 300), rng.weibull(3, 300), rng.uniform(0, 4, 300)
    time = np.minimum(np.minimum(shock, wear), end)
    mode = np.where(time == end, "", np.where(shock < wear, "shock", "wear")).astype(object)
    mode[(time < end) & (rng.random(300) < np.where(time < 0.6, early, late))] = "undetermined"
    ages = np.linspace(0, 1.2, 2001)
    truth = np.trapezoid(0.5 * np.exp(-ages / 2 - ages**3), ages)

    def answer(warning: str) -> Answer:
        fit = hs.fit_modes(time, mode, unknown="undetermined" if warning else None)
        found = hs.confidence_interval(fit, 1.2, kind="incidence", mode="shock")
        return found.low <= truth <= found.high, found.estimate / truth

    return outcome("unknown-mode", answer)


def reports(shape: float, lag: float, rng: np.random.Generator) -> list[float]:
    """18 months of 1,000 units. A return is reported after a geometric time with this mean."""
    failed = np.arange(18)[:, None] + np.ceil(150 / shape**2 * rng.weibull(shape, (18, 1000)))
    known = failed + rng.geometric(1 / (1 + lag), failed.shape) - 1 <= 18
    counts = [((failed == month) & known).sum(axis=1) for month in range(1, 19)]
    names = pd.period_range("2023-01", periods=19, freq="M").astype(str)
    chart = {"month": names[:18], "shipped": [1000] * 18} | dict(
        zip(names[1:], counts, strict=True)
    )
    coming = ((failed > 18) & (failed <= 21)).sum()

    def answer(warning: str) -> Answer:
        omitted = int(re.findall(r"omit_last=(\d+)", warning)[0]) if warning else 0
        found = hs.warranty(chart, omit_last=omitted, shape="smooth", n_resamples=200, rng=0)
        return found.low <= coming <= found.high, found.expected / coming

    return outcome("late-reports", answer)


def entrants(shape: str, early: int, rng: np.random.Generator) -> list[float]:
    """150 lives with a mean of 10 enter by the age of 5; or else late, after a few `early` ones."""
    entry = rng.uniform(0, 5, 150)
    if early:
        entry = np.append(np.zeros(early), rng.uniform(4, 5, 150))
    time = entry + rng.exponential(10, entry.size)
    estimator: Any = hs.kaplan_meier if shape == "Kaplan-Meier" else partial(hs.fit, shape=shape)

    def answer(warning: str) -> Answer:
        since = float(re.findall(r"entry to ([\d.]+)", warning)[0]) if warning else 0.0
        fit = estimator(time[time > since], entry=np.maximum(entry, since)[time > since])
        found = hs.confidence_interval(fit, 10, kind="survival")
        truth = np.exp((fit.domain[0] - 10) / 10)
        return found.low <= truth <= found.high, found.estimate / truth

    return outcome("few-entrants", answer)


STUDIES: dict[str, tuple[Any, ...]] = {
    "Cohorts alike, wear": (cohorts, 2, 1),
    "Cohorts alike, early failures": (cohorts, 0.7, 1),
    "Newer units have 2 times the hazard, wear": (cohorts, 2, 2),
    "Newer units have 3 times the hazard, wear": (cohorts, 2, 3),
    "Newer units have 0.55 times the hazard, early failures": (cohorts, 0.7, 0.55),
    "Repairs steady, systems alike": (calendar, 0.01, 1),
    "Repairs steady, systems differ": (calendar, 0.7, 1),
    "Repairs double, systems alike": (calendar, 0.01, 2),
    "Repairs halve, systems differ": (calendar, 0.7, 0.5),
    "Linear effect": (bend, "linear", False),
    "Linear effect, skewed covariate": (bend, "linear", True),
    **{f"Effect: {name}": (bend, name, False) for name in [*EFFECTS][1:]},
    "Every mode known": (modes, 0, 0),
    "30% of modes unknown": (modes, 0.3, 0.3),
    "60% of early modes unknown": (modes, 0.6, 0.05),
    "Prompt reports, constant hazard": (reports, 1, 0),
    "Prompt reports, wear": (reports, 2, 0),
    "Reports lag 1 month, constant hazard": (reports, 1, 1),
    "Reports lag 2 months, wear": (reports, 2, 2),
    "Steady entry, Kaplan-Meier": (entrants, "Kaplan-Meier", 0),
    "Steady entry, smooth": (entrants, "smooth", 0),
    "3 early entrants, Kaplan-Meier": (entrants, "Kaplan-Meier", 3),
}


def main(count: int, only: str = "") -> None:
    header("Data", "Warns", "Warns if a quarter off", "Any warning", "Covered", "After the advice")
    for name, (trial, *settings) in STUDIES.items():
        if only in trial.__name__:
            found = np.ma.masked_invalid(trials(trial, count, *settings)).mean(axis=0)
            row(name, *("" if x is np.ma.masked else percentages(x) for x in found))


if __name__ == "__main__":
    main(int(sys.argv[1]), *sys.argv[2:])
