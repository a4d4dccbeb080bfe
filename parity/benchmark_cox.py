"""The benchmark's rows for Cox's model: ten covariates and a convex baseline. And survfit."""

from __future__ import annotations

import subprocess
import sys
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from statistics import median

import numpy as np
import pandas as pd

import pyhazshape as hs
from pyhazshape.survival import survfit

from . import r_session, timing
from .case import scalar
from .datasets import Dataset


def sample(size: int) -> pd.DataFrame:
    """A Weibull(3) baseline, normal covariates, and about a third censored."""
    rng = np.random.default_rng(size)
    x = rng.normal(size=(size, 10))
    life = rng.weibull(3, size) * np.exp(-x @ np.linspace(-0.5, 0.5, 10) / 3)
    stop = rng.uniform(0, 3, size)
    frame = pd.DataFrame(x, columns=[f"x{place}" for place in range(10)])
    return frame.assign(time=np.minimum(life, stop), event=(life <= stop).astype(float))


def ours(frame: pd.DataFrame) -> float:
    cluster = "id" if "id" in frame else None
    return hs.fit_cox(frame, "Surv(time, event) ~ .", cluster=cluster).partial_log_likelihood


def _coxph(frame: pd.DataFrame, repeats: int = 5) -> tuple[float, float] | None:
    if not r_session.version("survival"):
        return None
    dataset = Dataset("sample", {str(name): part.to_numpy() for name, part in frame.items()})
    runs = [r_session.call("time_coxph", dataset, {}) for _ in range(repeats)]
    return median(scalar(r["seconds"]) for r in runs), scalar(runs[0]["log_likelihood"])


def with_clusters() -> str:
    frame = sample(100_000).assign(id=np.arange(100_000) // 5)
    (seconds, value), run = _timed(lambda: ours(frame)), _coxph(frame, 1)  # R takes minutes.
    return _line("Cox, n = 1e5 in 20,000 clusters", seconds, value, "coxph", run)


def of_survfit() -> list[str]:
    """A million rows, in one curve and in four."""
    frame = sample(10**6)[["time", "event"]].assign(arm=np.arange(10**6) % 4)
    dataset = Dataset("sample", {str(name): part.to_numpy(float) for name, part in frame.items()})
    lines = []
    for formula in ("Surv(time, event) ~ 1", "Surv(time, event) ~ arm"):
        (seconds,) = timing.seconds(partial(survfit, formula, frame))
        lines.append(f"survfit({formula}), n = 1e6: {seconds * 1e3:,.0f} ms")
        if r_session.version("survival"):
            runs = [r_session.call("time_survfit", dataset, {"formula": formula}) for _ in range(3)]
            theirs = median(scalar(run["seconds"]) for run in runs)
            lines[-1] += f", {theirs / seconds:.1f} times as fast as R's"
    return lines


def _line(
    head: str, seconds: float, value: float, peer: str, run: tuple[float, float] | None
) -> str:
    head += f": {seconds * 1e3:,.0f} ms"
    if run is None:
        return f"{head}, not compared with {peer}, which is not installed"
    return (
        f"{head}, {run[0] / seconds:.1f} times as fast as {peer} "
        f"(partial log-likelihoods {value:.4f}, {run[1]:.4f})"
    )


def report() -> list[str]:
    """A line for each comparison. Each side's time includes its design matrix."""
    frame = sample(100_000)
    seconds, value = _timed(lambda: ours(frame))
    peers = {"coxph": _coxph(frame), "lifelines": None}
    if find_spec("lifelines"):
        from lifelines import CoxPHFitter

        peers["lifelines"] = _timed(
            lambda: CoxPHFitter().fit(frame, "time", "event").log_likelihood_
        )
    lines = [_line("Cox, n = 1e5", seconds, value, *peer) for peer in peers.items()]
    printed = subprocess.check_output([sys.executable, "-m", __spec__.name, "large"], text=True)
    large, megabytes = map(float, printed.split())
    return [
        *lines,
        with_clusters(),
        *of_survfit(),
        f"Cox, n = 1e6: {large * 1e3:,.0f} ms, {large / seconds:.1f} times n = 1e5; "
        f"the process peaked at {megabytes:,.0f} MB",
    ]


def _timed(work: Callable[[], float]) -> tuple[float, float]:
    return timing.seconds(work)[0], work()


def _large() -> None:
    """In a process of its own, so that the peak memory is this fit's."""
    (took,) = timing.seconds(partial(ours, sample(10**6)))
    status = Path("/proc/self/status")
    lines = status.read_text().splitlines() if status.exists() else []
    print(took, next((int(line.split()[1]) / 1e3 for line in lines if "VmHWM" in line), np.nan))


if __name__ == "__main__":
    if sys.argv[1:] == ["large"]:
        _large()
    else:
        print("\nWith covariates", *report(), sep="\n  ")
