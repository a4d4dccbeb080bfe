"""What the simulation studies share: seeded trials, and rows of a Markdown table."""

from __future__ import annotations

import zlib
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from pyhazshape.base.checks import Floats
from pyhazshape.base.notes import with_notes
from pyhazshape.inference.resampling.parallel import run_resamples


def trials(trial: Callable[..., Any], count: int, *settings: Any) -> Floats:
    """``trial(*settings, rng)``, many times. The settings make the seed."""
    seed = zlib.crc32(repr(settings).encode())
    job = partial(trial, *settings)
    results, _ = with_notes(partial(run_resamples, job, count, rng=seed, n_jobs=-1, progress=None))
    return np.array(results, np.float64)


def header(*names: str) -> None:
    row(*names)
    print("|---" * len(names) + "|")


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def percentages(shares: Any) -> str:
    return " / ".join(f"{100 * share:.1f}" for share in np.ravel(shares))
