"""How the benchmark measures time and memory."""

import os
import subprocess
import sys
import tracemalloc
from collections.abc import Callable
from functools import partial
from statistics import median
from tempfile import TemporaryDirectory
from time import perf_counter
from typing import Any

from pyhazshape.base.notes import with_notes

Work = Callable[[], Any]


def seconds(*works: Work) -> list[float]:
    """The median time of each, over up to 9 rounds, as many as a few seconds allow.

    They take turns, so that a machine whose speed drifts is fair to all.
    """
    rounds: list[list[float]] = []
    while len(rounds) < 9 and sum(map(sum, rounds)) < (20 if len(rounds) < 3 else len(works)):
        rounds.append([_once(work) for work in works])
    return [median(times) for times in zip(*rounds, strict=True)]


def processes(first: list[str], second: list[str], rounds: int) -> tuple[float, float]:
    """The median times of a new Python with each of these arguments.

    Both read cached bytecode, as an installed package does. An extra first round writes it.
    """
    with TemporaryDirectory() as cache:
        settings = os.environ | {"PYTHONPYCACHEPREFIX": cache, "PYTHONDONTWRITEBYTECODE": ""}
        run = partial(subprocess.run, check=True, env=settings, capture_output=True)
        works = [partial(run, [sys.executable, *arguments]) for arguments in (first, second)]
        ours, theirs = zip(*[[*map(_once, works)] for _ in range(rounds + 1)][1:], strict=True)
    return median(ours), median(theirs)


def traced(work: Work) -> tuple[Any, float]:
    """Its result, and the most megabytes that it held."""
    tracemalloc.start()
    result, _ = with_notes(work)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return result, peak / 1e6


def _once(work: Work) -> float:
    start = perf_counter()
    with_notes(work)
    return perf_counter() - start
