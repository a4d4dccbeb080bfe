"""Verify parity with R from a test."""

import os
from collections.abc import Sequence
from pathlib import Path

from numpy.typing import ArrayLike

from pyhazshape import harness
from pyhazshape.samples.arguments import takes_columns
from pyhazshape.samples.lifetimes import LifetimesLike, as_lifetimes
from pyhazshape.service.options import Parity

__all__ = ["assert_parity"]


@takes_columns
def assert_parity(
    time: LifetimesLike,
    event: ArrayLike | None = None,
    *,
    calls: str | Sequence[str] = (),
    record: str | os.PathLike[str] | None = None,
    save_record: str | os.PathLike[str] | None = None,
    require: str | Sequence[str] = (),
    entry: ArrayLike | None = None,
    weights: ArrayLike | None = None,
) -> None:
    """Raise an AssertionError unless pyhazshape agrees with R on these lifetimes.

    It also fails if nothing could be compared, and warns of whatever else was not.

    Parameters
    ----------
    time, event, entry, weights
        As for `fit`.
    calls : str or list of str
        Calls of convexHaz as a script has them, such as ``"convexMLE(x, M=200)"``. They are
        parsed, never evaluated. By default those of `record`, or else all that applies.
    record : path
        Take R's answers from this file, and need no R.
    save_record : path
        Run R, and write its answers to this file.
    require : str or list of str
        R packages that must be compared, live or from `record`.
    """
    __tracebackhide__ = True  # pytest then shows the caller's line, and the message.
    options = Parity(
        call=[calls] if isinstance(calls, str) else list(calls),
        from_record=None if record is None else Path(record),
        save_record=None if save_record is None else Path(save_record),
        require=[require] if isinstance(require, str) else list(require),
    )
    data = as_lifetimes(time, event, entry=entry, weights=weights)
    if failure := harness.load("verify").failure_of(data, options):
        raise AssertionError(failure)
