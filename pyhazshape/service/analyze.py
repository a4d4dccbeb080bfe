"""`analyze`: the one entry that the command line and the report share."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

from numpy.typing import ArrayLike

from pyhazshape.curves.hazard_fit import HazardFit
from pyhazshape.data.checks import as_floats, as_non_negative, as_probability, check_choice
from pyhazshape.data.lifetimes import Lifetimes
from pyhazshape.estimators.discrete import fit_discrete
from pyhazshape.estimators.fit import checked_options, fit
from pyhazshape.estimators.ifra import fit_ifra
from pyhazshape.estimators.shapes import SHAPES
from pyhazshape.inference.constant_hazard import cv_test, proschan_pyke_test, ttt_test
from pyhazshape.inference.parallel import run_jobs
from pyhazshape.service.analysis import Analysis, GroupResult, TestRow
from pyhazshape.service.rows import ROLES, Columns, Rows

Estimator = Callable[[Lifetimes], HazardFit]
_AVERAGES = {"ifra": "increasing", "dfra": "decreasing"}
_TESTS: dict[str, Any] = {
    "total time on test": ttt_test,
    "Proschan-Pyke": proschan_pyke_test,
    "coefficient of variation": partial(cv_test, rng=0, n_resamples=1999),
}


def analyze(
    frame: Any,
    *,
    time: str | None = None,
    event: str | None = None,
    entry: str | None = None,
    weights: str | None = None,
    by: str | Sequence[str] | None = None,
    shape: str | Sequence[str] = "convex",
    event_value: object = None,
    start: str | None = None,
    end: str | None = None,
    unit: str | None = None,
    left: str | None = None,
    right: str | None = None,
    deaths: str | None = None,
    withdrawn: str | None = None,
    width: float | str | None = None,
    intervals: bool | None = None,
    position: str | None = None,
    horizon: float | str | None = None,
    drop_missing: bool = False,
    discrete: bool = False,
    at: ArrayLike | None = None,
    confidence: float | None = None,
    extrapolate: bool = False,
    tests: bool = True,
    n_jobs: int = 1,
    progress: bool | None = None,
    **options: Any,
) -> Analysis:
    """Fit one or several shapes to each group of a table, and test for a constant hazard.

    A group that cannot be fitted is reported with its reason, and the others are kept.

    Parameters
    ----------
    frame : pandas or Polars frame, or dict of columns
    time, event, entry, weights : str
        Column names; letter case does not matter. A table of one column needs no `time`.
    by : str or list of str
        Columns whose values form the groups.
    shape : str or list of str
        Any shape of `fit`, or "ifra" or "dfra" for `fit_ifra`.
    event_value : optional
        The label that means failure, where that is not 1, true or yes.
    start, end : str
        Dates, in place of `time`. `entry` may then be a date too.
    unit : str
        For timedeltas and dates (by default days): "seconds", "minutes", "hours", "days",
        "weeks", "months" or "years". For numbers it only labels the plots.
    left, right : str
        The ends of intervals, in place of `time`; see `Lifetimes.from_intervals`.
    deaths, withdrawn, width, intervals
        A life table with ages in `time`; see `Lifetimes.from_life_table`.
    position, horizon
        A renewal test with clock times in `time`. `horizon` is a number or a column. A position
        with no failure has one row with an empty time.
    drop_missing : bool
        Leave out, and count, rows with a missing value. By default they are an error.
    discrete : bool
        Use `fit_discrete`.
    at : array_like
        The times of the tidy curves; by default each fit's own.
    confidence : float
        Add pointwise intervals for the hazard to the curves and plots.
    extrapolate : bool
        Continue the curves past the data.
    tests : bool
        Whether to run the tests for a constant hazard.
    n_jobs, progress
        Workers for the groups, and whether to show a bar: by default on a terminal.
    **options
        For the estimator: `antimode`, `origin`, `max_hazard`, `degree`, `tol`, `support`, `method`.

    Examples
    --------
    >>> table = {"hours": [3, 5, 9, 4, 8], "plant": ["a", "a", "a", "b", "b"]}
    >>> analyze(table, time="hours", by="plant", shape="constant").summary["n_events"].tolist()
    [3, 2]
    """
    given = locals()
    shapes = list(dict.fromkeys([shape] if isinstance(shape, str) else shape))
    if not shapes:
        raise ValueError("shape is empty: name at least one")
    estimators = {name: _estimator(name, discrete, options) for name in shapes}
    times = None if at is None else as_non_negative("at", as_floats("at", at).ravel())
    level = None if confidence is None else as_probability("confidence", confidence)
    with caught_warnings() as notes:
        keys = [] if by is None else [by] if isinstance(by, str) else list(by)
        rows = Rows(
            frame, Columns(**{role: given[role] for role in ROLES}), keys, unit, drop_missing
        )
        samples = [
            (label, _attempt(rows.lifetimes, members)) for label, members in rows.groups().items()
        ]
    job = partial(_analyze_group, estimators, tests and not discrete)
    results = run_jobs(
        job, samples, n_jobs=n_jobs, progress=progress if keys else False, label="groups"
    )
    groups = [group for group, _ in results]
    for _, raised in results:
        for warning in raised:
            warnings.warn(warning, stacklevel=2)
    if not any(group.fits for group in groups):
        first = groups[0].errors[shapes[0]]
        raise ValueError(
            f"no group could be fitted; in {groups[0].label!r}: {first}" if keys else first
        )
    return Analysis(
        groups=tuple(groups),
        by=rows.by,
        shapes=tuple(shapes),
        unit=rows.unit,
        at=times,
        confidence=level,
        extrapolate=extrapolate,
        n_dropped=rows.n_dropped,
        notes=tuple(notes),
    )


@contextmanager
def caught_warnings() -> Iterator[list[str]]:
    """A list that holds, after the block, the text of each warning raised in it."""
    messages: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        yield messages
    messages.extend(dict.fromkeys(str(warning.message) for warning in caught))


def _estimator(shape: str, discrete: bool, options: dict[str, Any]) -> Estimator:
    check_choice("shape", shape, (*SHAPES, *_AVERAGES))
    estimator: Estimator
    if discrete:
        estimator, takes = partial(fit_discrete, shape=shape, **options), ["support"]
    elif shape in _AVERAGES:
        estimator, takes = partial(fit_ifra, direction=_AVERAGES[shape], **options), ["method"]
    else:
        estimator = partial(fit, shape=shape, **options)
        takes = ["antimode", "origin", "max_hazard", "degree", "tol"]
    for name in options:
        if name not in takes:
            kind = "discrete times" if discrete else f"shape {shape!r}"
            raise ValueError(f"{name} is not an option for {kind}: choose among {', '.join(takes)}")
    if not discrete and shape in SHAPES:
        checked_options(shape, **options)
    return estimator


def _attempt(function: Callable[[Any], Any], argument: Any) -> Any:
    """The result, or the text of the reason why there is none."""
    try:
        return function(argument)
    except ValueError as error:
        return str(error)


def _analyze_group(
    estimators: dict[str, Estimator], tests: bool, sample: tuple[Hashable, Lifetimes | str]
) -> tuple[GroupResult, list[Warning | str]]:
    """The result, and the fits' warnings, which a worker process could not show to the caller."""
    label, data = sample
    if isinstance(data, str):
        return GroupResult(label, None, {}, dict.fromkeys(estimators, data), ()), []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        results = {shape: _attempt(estimator, data) for shape, estimator in estimators.items()}
    fits = {shape: result for shape, result in results.items() if not isinstance(result, str)}
    errors = {shape: result for shape, result in results.items() if isinstance(result, str)}
    group = GroupResult(label, data, fits, errors, constant_hazard_tests(data) if tests else ())
    return group, [warning.message for warning in caught]


def constant_hazard_tests(data: Lifetimes) -> tuple[TestRow, ...]:
    """The three classical tests. One that does not apply has NaN and the reason."""
    rows = []
    for name, test in _TESTS.items():
        with caught_warnings() as notes:
            result = _attempt(test, data)
        if isinstance(result, str):
            rows.append(TestRow(name, note=f"skipped: {result}"))
        else:
            tails = result.pvalue_increasing, result.pvalue_decreasing
            rows.append(TestRow(name, result.statistic, *tails, "; ".join(notes)))
    return tuple(rows)
