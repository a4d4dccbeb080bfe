"""Verify parity with R from a test."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from pyhazshape import harness
from pyhazshape.samples.arguments import takes_columns
from pyhazshape.samples.lifetimes import LifetimesLike, as_lifetimes
from pyhazshape.service.options import Parity

__all__ = ["assert_calls", "assert_parity"]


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

    It also fails if nothing could be compared, and it warns of any comparison that was skipped.

    Parameters
    ----------
    time : array_like, Lifetimes or scipy.stats.CensoredData
        The age of each unit when it failed or was last seen working. A `Lifetimes` or
        `CensoredData` holds all the data, so pass no other column with it.
    event : array_like, optional
        1 or True if the unit failed, and 0 or False if it was censored. By default all failed.
    calls : str or list of str, optional
        Calls of convexHaz, ``Uhaz`` or ``find.shapeMLE`` as an R script has them, such as
        ``"convexMLE(x, M=200)"``. They are parsed, and never evaluated. By default, the calls in
        `record` are compared, or else everything that applies to the data.
    record : str or path-like, optional
        A file from which to take R's answers, so that R is not needed.
    save_record : str or path-like, optional
        A file to which R's answers are written, after running R.
    require : str or list of str, optional
        The R packages that must be compared, either live or from `record`.
    entry : array_like, optional
        The age at which each unit came under observation (left truncation). By default it is 0.
    weights : array_like, optional
        The number of units that each row stands for. By default it is 1.

    Returns
    -------
    None
        The function returns only if the results agree.

    Examples
    --------
    Run this test once with `save_record` in place of `record`, on a machine with R. After that,
    pytest can run it without R.

    >>> import pyhazshape as hs
    >>> def test_agrees_with_r():
    ...     hours = hs.datasets.load_aircon()
    ...     assert_parity(hours, record="aircon-r.json", require="convexHaz")
    """
    __tracebackhide__ = True  # pytest then shows the caller's line, and the message.
    data = as_lifetimes(time, event, entry=entry, weights=weights)
    if failure := harness.load("verify").failure_of(
        data, _options(calls, record, save_record, require)
    ):
        raise AssertionError(failure)


def assert_calls(
    frame: Any,
    calls: str | Sequence[str] = (),
    *,
    record: str | os.PathLike[str] | None = None,
    save_record: str | os.PathLike[str] | None = None,
) -> None:
    """Raise an AssertionError unless these calls of R on a table agree with pyhazshape.

    Parameters
    ----------
    frame : pandas, Polars or Arrow table, or dict of columns
        The data of every call.
    calls : str or list of str, optional
        Calls of the survival package or of an isotonic function, as an R script has them. By
        default, those in `record` are compared.
    record, save_record : str or path-like, optional
        As in `assert_parity`.

    Returns
    -------
    None
        The function returns only if every call was compared, and agrees.

    Examples
    --------
    >>> import pyhazshape as hs
    >>> def test_agrees_with_r():
    ...     assert_calls(hs.datasets.load_gbsg(), "coxph(Surv(days, event) ~ hormon + ns(age, 3))")
    """
    __tracebackhide__ = True
    options = _options(calls, record, save_record, "all")
    if failure := harness.load("verify").failure_of(None, options, frame):
        raise AssertionError(failure)


def _options(
    calls: str | Sequence[str], record: Any, save_record: Any, require: str | Sequence[str]
) -> Parity:
    return Parity(
        call=[calls] if isinstance(calls, str) else list(calls),
        from_record=None if record is None else Path(record),
        save_record=None if save_record is None else Path(save_record),
        require=[require] if isinstance(require, str) else list(require),
    )
