"""The benchmark's rows on how time and memory grow from 100,000 rows to a million."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import pyhazshape as hs
from pyhazshape.base.notes import with_notes

from .benchmark_routes import export
from .timing import seconds, traced

Tasks = dict[str, Callable[[], Any]]


def report() -> Iterator[str]:
    for tasks in (_of_one_fit, _of_modes, _of_a_model, _of_a_log):
        small, large = (with_notes(tasks, export(size))[0] for size in (10**5, 10**6))
        for name in small:
            before, took = seconds(small[name], large[name])
            held, peak = (traced(work[name])[1] for work in (small, large))
            yield (
                f"{name}, n = 1e6: {took:.2f} s and {peak:.0f} MB, which are "
                f"{took / before:.0f} and {peak / held:.0f} times those at 1e5"
            )


def _of_one_fit(frame: pd.DataFrame) -> Tasks:
    life, failed = frame["hours"].to_numpy(), frame["failed"].to_numpy()
    fit, shapes = hs.fit(life, failed, shape="convex"), ("auto", "unimodal", "concave-increasing")
    costs: Any = {"planned_cost": 1, "failure_cost": 5}
    return {
        "analyze with dates": partial(
            hs.analyze, frame, start="start", end="end", as_of="2040-01-01"
        ),
        "trends": partial(hs.trends, life, failed),
        "the check of a shape": partial(hs.check_shape, fit),
        **{shape: partial(hs.fit, life, failed, shape=shape) for shape in (*shapes, "sigmoid")},
        "rounded times": partial(hs.fit, np.ceil(life), failed, shape="convex", rounding="up"),
        "Kaplan-Meier": partial(hs.kaplan_meier, life, failed),
        "the log-rank test": partial(hs.log_rank, life, failed, frame["site"]),
        "an interval for a life": partial(hs.confidence_interval, fit, 0.1, kind="quantile"),
        "a forecast": partial(hs.forecast, fit, life[failed == 0], 100),
        "a plan": partial(hs.plan, fit, life[failed == 0], 100, 10, replace_at=600),
        "replacement": partial(hs.replacement_age, fit, **costs),
        "burn-in": partial(hs.burn_in, fit, mission=10),
        "the Weibull": partial(hs.compare_weibull, fit),
        "a report": lambda: hs.analyze(frame, time="hours", event="failed", by="site").to_html(),
    }


def _of_modes(frame: pd.DataFrame) -> Tasks:
    fitted = partial(hs.fit_modes, frame["hours"], frame["site"].where(frame["failed"] == 1))
    modes = fitted()
    return {
        "fit_modes": fitted,
        "an incidence's interval": partial(
            hs.confidence_interval, modes, 500, kind="incidence", mode="north"
        ),
        "a forecast by mode": partial(hs.forecast, modes, frame.query("failed == 0")["hours"], 100),
    }


def _of_a_model(frame: pd.DataFrame) -> Tasks:
    frame = frame.assign(load=np.arange(len(frame)) % 97, plant=np.arange(len(frame)) // 50)
    fitted = partial(hs.fit_cox, frame, "Surv(hours, failed) ~ load + site + cluster(plant)")
    model, running = fitted(), frame.query("failed == 0")
    return {
        "Cox with clusters": fitted,
        "its residuals": partial(model.residuals, "score"),
        "its forecast": partial(hs.forecast, model, "hours", 100, units=running),
    }


def _of_a_log(frame: pd.DataFrame) -> Tasks:
    """Each system has nine repairs, and then a row that ends its observation."""
    ages = frame["hours"].to_numpy().reshape(-1, 10).cumsum(axis=1)
    system, place = np.divmod(np.arange(ages.size), 10)
    fitted = partial(hs.fit_repairs, system, ages.ravel(), place < 9)
    repairs = fitted()
    return {
        "fit_repairs": fitted,
        "a count's interval": partial(hs.confidence_interval, repairs, 5000, kind="count"),
        "a forecast of repairs": partial(hs.forecast, repairs, ages[:, -1], 100),
    }
