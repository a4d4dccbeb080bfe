"""Time pyhazshape and its peers on the same samples. Run it on an otherwise idle machine."""

from __future__ import annotations

import argparse
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import chain
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

import pyhazshape as hs
from pyhazshape.base.checks import Floats
from pyhazshape.convexhaz import convexMLE

from . import benchmark_growth, benchmark_limits, benchmark_routes, r_session, timing
from .benchmark_routes import blurred, inspected
from .case import scalar
from .datasets import Dataset

LAWS: dict[str, Callable[[np.random.Generator, int], Floats]] = {
    "Weibull(3)": lambda rng, n: rng.weibull(3, n),
    "Haupt-Schäbe": lambda rng, n: rng.random(n) ** 2,
    "exponential": lambda rng, n: rng.exponential(size=n),
    "two Weibulls": lambda rng, n: np.minimum(4 * rng.weibull(0.5, n), rng.weibull(5, n)),
    "gamma(3)": lambda rng, n: rng.gamma(3, size=n),
    "lognormal(0.5)": lambda rng, n: rng.lognormal(0, 0.5, n),
}


@dataclass(frozen=True)
class Run:
    seconds: float
    megabytes: float = np.nan
    log_likelihood: float = np.nan
    gap: float = np.nan


Peer = Callable[[Floats], Run]


def timed(work: Callable[[Any], Any], sample: Any) -> Run:
    """The median of several calls, and the peak memory of one more."""
    (took,), (result, peak) = (
        timing.seconds(partial(work, sample)),
        timing.traced(partial(work, sample)),
    )
    quality = (getattr(result, name, np.nan) for name in ("log_likelihood", "optimality_gap"))
    return Run(took, peak, *quality)


def in_r(function: str, package: str, **arguments: Any) -> Peer | None:
    def run(sample: Floats) -> Run:
        output = r_session.call(function, Dataset("sample", {"time": sample}), arguments)
        return Run(*(scalar(output[name]) for name in ("seconds", "megabytes", "log_likelihood")))

    if r_session.version(package) is None:
        return None
    run(np.linspace(0.1, 1, 108) ** 2)  # Loading the package is no part of a fit.
    return run


def race(
    title: str, ours: Peer, peer: Peer | None, size: int, samples: int = 1
) -> tuple[float, float]:
    """Print a line for each law. Returns the geometric means of our seconds and of the peer's."""
    print(f"\n{title}, n = {size:,}" + ("" if peer else " (peer skipped)"))
    print(
        f"  {'law':<15}{'ours ms':>10}{'peer ms':>11}{'ours/peer':>11}{'our MB':>8}{'peer MB':>9}"
        f"{'our log-lik':>18}{'peer log-lik':>18}{'gap':>9}"
    )
    means = []
    for name, law in LAWS.items():
        draws = [law(np.random.default_rng([size, seed]), size) for seed in range(samples)]
        runs = [(ours(draw), peer(draw) if peer else Run(np.nan)) for draw in draws]
        mine, theirs = (_average(side) for side in zip(*runs, strict=True))
        means.append((mine.seconds, theirs.seconds))
        line = (
            f"{mine.seconds * 1e3:>10.1f}{theirs.seconds * 1e3:>11.1f}"
            f"{mine.seconds / theirs.seconds:>11.4f}"
            f"{mine.megabytes:>8.1f}{theirs.megabytes:>9.1f}"
            f"{mine.log_likelihood:>18.6f}{theirs.log_likelihood:>18.6f}{mine.gap:>9.0e}"
        )
        print(f"  {name:<15}{line.replace('nan', '  -')}", flush=True)
    first, second = np.exp(np.log(means).mean(axis=0)).tolist()
    return first, second


def start_up() -> tuple[float, float]:
    """The seconds of a first fit, and of importing scipy.optimize."""
    first_fit = "import pyhazshape as hs; hs.fit([1, 2, 3, 5, 8, 13])"
    return timing.processes(["-c", first_fit], ["-c", "import scipy.optimize"], rounds=15)


def whole_command() -> tuple[float, float]:
    """The seconds of a command with three decisions and a report, and of the plain one."""
    with TemporaryDirectory() as folder:
        benchmark_routes.export(4000).iloc[:, :2].to_csv(file := f"{folder}/units.csv", index=False)
        plain = ["-m", "pyhazshape", "fit", file, "--time", "hours", "--event", "failed"]
        asked = ["--forecast", "100", "--planned-cost", "1", "--failure-cost", "5", "--weibull"]
        whole = [*plain, *asked, "--report", f"{folder}/units.html"]
        return timing.processes(whole, [*plain, "--shape", "convex"], rounds=7)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m parity.benchmark", description=__doc__)
    parser.add_argument(
        "--slow", action="store_true", help="also run npsurv at n = 10,000: minutes a fit"
    )
    slow = parser.parse_args().slow
    lines = []

    def fit(shape: str) -> Peer:
        return partial(timed, partial(hs.fit, shape=shape))

    def faster(label: str, seconds: tuple[float, float], peer: str) -> None:
        ratio = (
            "not compared with"
            if np.isnan(seconds[1])
            else f"{seconds[1] / seconds[0]:,.0f} times as fast as"
        )
        lines.append(f"{label}: {seconds[0] * 1e3:,.1f} ms, {ratio} {peer}")

    def within(label: str, seconds: tuple[float, float], peer: str) -> None:
        lines.append(
            f"{label}: {seconds[0] * 1e3:,.0f} ms, {seconds[0] / seconds[1]:.2f} times {peer}"
        )

    within("import and a first fit", start_up(), "importing scipy.optimize")
    within("a command with decisions and a report", whole_command(), "the plain command")
    uhaz, sort = in_r("time_uhaz", "npsurv"), partial(timed, partial(np.sort, kind="stable"))
    for size, samples in ((100, 10), (1000, 5), (10_000, 1)):
        peer = uhaz if slow or size < 10_000 else None
        faster(
            f"convex, n = {size:,}",
            race("convex beside npsurv", fit("convex"), peer, size, samples),
            "npsurv::Uhaz",
        )
    million = {}
    for shape in (
        "increasing",
        "decreasing",
        "bathtub",
        "unimodal",
        "convex",
        "concave-increasing",
        "sigmoid",
        "auto",
        "smooth",
    ):
        million[shape] = race(f"{shape} beside a stable sort", fit(shape), sort, 10**6)
        within(f"{shape}, n = 1e6", million[shape], "a stable sort")
    for size, samples in ((100, 10), (1000, 10), (10**6, 1)):
        checked = race("the checked default", partial(timed, hs.fit), fit("convex"), size, samples)
        within(f"the checked default, n = {size:,}", checked, "the convex fit")
    seconds = race("auto beside convex", fit("auto"), fit("convex"), 1000, 5)
    within("auto, n = 1,000", seconds, "the convex fit")

    def weibull(sample: Floats) -> Run:
        return timed(hs.compare_weibull, hs.fit(sample, shape="convex"))

    seconds = race("compare_weibull beside a stable sort", weibull, sort, 10**6)
    within("compare_weibull, n = 1e6", seconds, "a stable sort")
    seconds = race("trends beside a stable sort", partial(timed, hs.trends), sort, 10**6)
    within("trends, n = 1e6", seconds, "a stable sort")

    def late(sample: Floats) -> Run:
        entry = sample * np.random.default_rng(0).random(sample.size)
        return timed(partial(hs.fit, shape="convex", entry=entry), sample)

    def intervals(shape: str, seen: Callable[[Floats], hs.Lifetimes], sample: Floats) -> Run:
        return timed(partial(hs.fit, shape=shape), seen(sample))

    within(
        "convex with late entry, n = 1e6", race("late entry", late, sort, 10**6), "a stable sort"
    )
    for shape, name, seen in (
        ("convex", "regular visits", inspected),
        ("convex", "intervals of any width", blurred),
        ("smooth", "regular visits", inspected),
    ):
        ours = partial(intervals, shape, seen)
        seconds = race(f"{shape} with {name} beside exact times", ours, fit(shape), 10**5)
        within(f"{shape}, 1e5 {name}", seconds, "the exact-time fit")
    seconds = race("smooth beside mgcv", fit("smooth"), in_r("time_gam", "mgcv"), 1000, 5)
    within("smooth, n = 1,000", seconds, "mgcv::gam")
    for degree in (2, 3):
        smooth = partial(timed, partial(hs.fit, shape="bathtub", degree=degree))
        name = f"bathtub of degree {degree}"
        seconds = race(
            f"{name} beside npsurv", smooth, in_r("time_uhaz", "npsurv", degree=degree), 1000, 3
        )
        faster(f"{name}, n = 1,000", seconds, "npsurv::Uhaz")
        seconds = race(f"{name} beside convex", smooth, fit("convex"), 10**5)
        within(f"{name}, n = 1e5", seconds, "the convex fit")
    largest = race("convex", fit("convex"), None, 10**7)[0]
    within("convex, n = 1e7", (largest, million["convex"][0]), "n = 1e6")
    seconds = race("increasing beside Iso", fit("increasing"), in_r("time_pava", "Iso"), 10_000)
    faster("increasing, n = 10,000", seconds, "Iso::pava")
    seconds = race("convexMLE beside R's", _drop_in, in_r("time_convexhaz", "convexHaz"), 100)
    faster("convexMLE, n = 100", seconds, "convexHaz")
    print("\nGeometric means over the six laws", *lines, sep="\n  ", flush=True)
    print("\nFiles, groups and growth")
    for line in chain(
        benchmark_routes.report(), benchmark_growth.report(), benchmark_limits.report()
    ):
        print(f"  {line}", flush=True)


def _drop_in(sample: Floats) -> Run:
    run = timed(convexMLE, sample)
    fit = convexMLE(sample).to_fit()
    return Run(run.seconds, run.megabytes, fit.log_likelihood, fit.optimality_gap)


def _average(runs: tuple[Run, ...]) -> Run:
    """The mean time and log-likelihood, and the worst memory and gap."""
    seconds, megabytes, values, gaps = np.array([list(vars(run).values()) for run in runs]).T
    return Run(seconds.mean(), megabytes.max(), values.mean(), gaps.max())


if __name__ == "__main__":
    main()
