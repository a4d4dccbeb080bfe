"""Run independent jobs through joblib, in order, with a progress bar on a terminal."""

import numbers
import sys
from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeVar

import numpy as np

from pyhazshape.base import limits, naming
from pyhazshape.base.checks import Seed
from pyhazshape.base.files import is_open, is_terminal
from pyhazshape.base.notes import Note, with_notes

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


def run_jobs(
    function: Callable[[_Item], _Result],
    items: Sequence[_Item],
    *,
    n_jobs: int,
    progress: bool | None,
    label: str,
) -> list[_Result]:
    """``[function(item) for item in items]``, on the back end that joblib is set to.

    The workers' notes come back with their results, and are given here in order.
    With `progress` None, the bar shows if standard error is a terminal and the work takes a while.
    """
    from joblib import Parallel, delayed, wrap_non_picklable_objects
    from tqdm import tqdm

    if not isinstance(n_jobs, numbers.Integral) or n_jobs == 0:
        wanted = "a number of workers, or -1 for all cores"
        raise ValueError(f"{naming.name('n_jobs')} must be {wanted}, not {n_jobs!r}")
    limits.JOBS.check(naming.name("n_jobs"), n_jobs)
    # Neither joblib's processes nor the bar can start without the standard streams.
    has_streams = is_open(sys.stdout) and is_open(sys.stderr)
    prefer = {} if has_streams else {"prefer": "threads"}
    try:
        parallel = Parallel(n_jobs=n_jobs, return_as="generator", **prefer)
    except ValueError:  # The multiprocessing back end has no generator, and pickles no lambda.
        parallel, function = Parallel(n_jobs=n_jobs), wrap_non_picklable_objects(function)
    words = naming.WORDS.get()
    size = min(max(len(items) // 32, 1), 50)
    batches = [items[start : start + size] for start in range(0, len(items), size)]
    jobs = (
        delayed(with_notes)(naming.with_words, words, _run_batch, function, batch)
        for batch in batches
    )
    results: list[_Result] = []
    notes: list[Note] = []
    hidden = not (is_terminal(sys.stderr) if progress is None else progress and has_streams)
    with tqdm(
        total=len(items), desc=label, disable=hidden, leave=False, delay=0 if progress else 0.3
    ) as bar:
        for batch, raised in parallel(jobs):
            results += batch
            notes += raised
            bar.update(len(batch))
    for one in notes:
        one.tell()
    return results


def run_resamples(
    function: Callable[[np.random.Generator], _Result],
    count: int,
    *,
    rng: Seed,
    n_jobs: int,
    progress: bool | None,
) -> list[_Result]:
    """Call `function` `count` times. Each call has its own stream, so workers change nothing."""
    entropy = np.random.default_rng(rng).integers(2**63, size=2).tolist()
    job = partial(_run_seeded, function, entropy)
    return run_jobs(job, range(count), n_jobs=n_jobs, progress=progress, label="resamples")


def _run_batch(function: Callable[[_Item], _Result], batch: Sequence[_Item]) -> list[_Result]:
    return [function(item) for item in batch]


def _run_seeded(
    function: Callable[[np.random.Generator], _Result], entropy: list[int], index: int
) -> _Result:
    return function(np.random.default_rng(np.random.SeedSequence(entropy, spawn_key=(index,))))
