"""The monotone, discrete, renewal, rate, IFRA and growth fits against R's isotonic functions."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import product

import numpy as np

import pyhazshape as hs
from pyhazshape.base.checks import Floats

from ..case import Case, Check, Output, relative
from ..datasets import Dataset, load

TOLERANCE = 1e-10
MISSION_TIMES = [0.5, 1.0, 2.0, 4.0, 8.0]
_PACKAGES = {"isoreg": "stats", "pava": "Iso", "monoreg": "fdrtool", "gcmlcm": "fdrtool"}
_SHAPES = ("increasing", "decreasing")
_WEIGHTED = ("pava", "monoreg")
_DATASETS = (
    "aircon",
    "gastric",
    "tied_80",
    "tiny_5",
    "weibull_50_small_units",
    "late_entry_120",
    "cycles_90",
)


def shared() -> Iterator[Case]:
    for name in _DATASETS:
        yield from for_dataset(load(name))
    for shape, route in product(_SHAPES, _WEIGHTED):
        yield _renewal(load("renewals_12"), shape, route)
    yield from for_rates(load("rates_40"))
    for route in _WEIGHTED:
        yield _case(
            "growth",
            load("stages_4"),
            route,
            {"t": MISSION_TIMES},
            lambda: {"reliability": growth(load("stages_4")).reliability(MISSION_TIMES).ravel()},
        )


def for_dataset(dataset: Dataset) -> Iterator[Case]:
    data = dataset.lifetimes()
    if data.right is not None:
        return
    whole = data.weights is None or (data.weights % 1 == 0).all()
    for shape, route in product(_SHAPES, _PACKAGES):
        if whole or route != "isoreg":
            yield _monotone(dataset, shape, route)
    for shape, route in product(_SHAPES, _WEIGHTED):
        if (data.time % 1 == 0).all() and np.ptp(data.time) < 10_000 and data.entry is None:
            yield _discrete(dataset, shape, route)
        if data.event.all() and data.entry is None and data.time.all():
            yield _ifra(dataset, shape, route)


def for_rates(dataset: Dataset) -> Iterator[Case]:
    return (_rates(dataset, shape, route) for shape, route in product(_SHAPES, _WEIGHTED))


def growth(dataset: Dataset) -> hs.ReliabilityGrowth:
    stage, time = dataset.columns["stage"], dataset.columns["time"]
    return hs.reliability_growth([time[stage == label] for label in np.unique(stage)])


def _monotone(dataset: Dataset, shape: str, route: str) -> Case:
    return _case(
        "monotone",
        dataset,
        route,
        {"shape": shape},
        lambda: _at_failures(dataset.lifetimes(), shape),
    )


def _renewal(dataset: Dataset, shape: str, route: str) -> Case:
    def ours() -> Output:
        position, clock = dataset.columns["position"], dataset.columns["clock"]
        clocks = [clock[(position == label) & ~np.isnan(clock)] for label in np.unique(position)]
        return _at_failures(hs.Lifetimes.from_renewals(clocks, horizon=10), shape)

    return _case("renewal", dataset, route, {"horizon": 10.0, "shape": shape}, ours)


def _rates(dataset: Dataset, shape: str, route: str) -> Case:
    def ours() -> Output:
        age, deaths, exposure = (dataset.columns[name] for name in ("age", "deaths", "exposure"))
        width = dataset.columns.get("width", 1.0)
        return {"hazard": hs.fit_rates(age, deaths, exposure, shape=shape, width=width).hazard(age)}

    return _case("rates", dataset, route, {"shape": shape}, ours)


def _discrete(dataset: Dataset, shape: str, route: str) -> Case:
    def ours() -> Output:
        table = hs.fit_discrete(dataset.lifetimes(), shape=shape).to_frame()
        return {"t": table["time"].to_numpy(), "hazard": table["hazard"].to_numpy()}

    return _case("discrete", dataset, route, {"shape": shape}, ours)


def _ifra(dataset: Dataset, shape: str, route: str) -> Case:
    def ours() -> Output:
        times: Floats = np.unique(dataset.columns["time"])
        fit = hs.fit_ifra(dataset.lifetimes(), direction=shape)
        return {"t": times, "average": fit.cumulative_hazard(times) / times}

    return _case("ifra", dataset, route, {"shape": shape}, ours)


def _at_failures(data: hs.Lifetimes, shape: str) -> Output:
    fit = hs.fit(data, shape=shape)
    times = np.setdiff1d(data.time[data.event], list(fit.atoms))
    return {"t": times, "hazard": fit.hazard(times)}


def _case(
    kind: str, dataset: Dataset, route: str, arguments: Output, ours: Callable[[], Output]
) -> Case:
    def compare(mine: Output, theirs: Output) -> list[Check]:
        worst = float(np.max([relative(mine[name], theirs[name]) for name in mine]))
        return [Check(f"{kind} by {route}, relative", worst, TOLERANCE)]

    label = " ".join(filter(None, [kind, arguments.get("shape"), "by", route]))
    packages = (
        (_PACKAGES[route],) if kind in ("growth", "rates") else ("survival", _PACKAGES[route])
    )
    return Case(
        "isotonic",
        label,
        packages,
        dataset,
        f"ref_{kind}",
        arguments | {"route": route},
        ours,
        compare,
    )
