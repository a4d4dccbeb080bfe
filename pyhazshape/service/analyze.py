"""`analyze`: the one entry that the command line and the report share."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import fields, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pyhazshape.base import naming
from pyhazshape.base.checks import Flags, Seed, as_floats, as_non_negative, as_probability
from pyhazshape.base.errors import attempt, or_reason
from pyhazshape.base.flags import DEFAULT_SHAPE, Unnamed, gathered
from pyhazshape.base.interval import BOTH_SIDES, Limits, Side
from pyhazshape.base.notes import tell_doubts, texts, with_notes
from pyhazshape.curves.hazard_fit import HazardFit, sample_of
from pyhazshape.curves.shapes import AnyShape
from pyhazshape.decisions.answers import QUESTIONS, Answers, Request
from pyhazshape.decisions.evidence import overall, shared_level
from pyhazshape.decisions.model import life_model
from pyhazshape.fitting.check import objection, warn_of_first
from pyhazshape.fitting.choice import OPTIONS, estimator_for
from pyhazshape.inference.intervals.confidence import confidence_interval
from pyhazshape.inference.resampling.parallel import run_jobs
from pyhazshape.inference.trends.finding import trends_of
from pyhazshape.report.groups import MANY_GROUPS, GroupResult
from pyhazshape.report.inputs import option_texts
from pyhazshape.samples.declared import common_step
from pyhazshape.samples.lifetimes import Lifetimes
from pyhazshape.samples.rates import Rates
from pyhazshape.samples.sample import Estimator, as_sample
from pyhazshape.samples.ties import REACH
from pyhazshape.service import modes
from pyhazshape.service.analysis import Analysis
from pyhazshape.service.assumptions import doubt_assumptions
from pyhazshape.service.fleet import read_marks, running_rows
from pyhazshape.service.fleets.logs import doubt_log
from pyhazshape.service.options import Model, Output, Questions
from pyhazshape.service.progress import stage
from pyhazshape.service.testing import constant_hazard_tests
from pyhazshape.tables.options import Columns, Reading, names_of
from pyhazshape.tables.rows import Rows

_Group = tuple[Hashable, Lifetimes | Rates | str]
# With more groups than this, a rejected shape is not set beside the fits of better ones.
_REFITTED = 100
# For the flags that are no argument of `analyze`.
_MEANT = {
    **{field.name: "pass it to hs.read_table" for field in fields(Reading)},
    **{"resamples": "use n_resamples", "seed": "use rng", "jobs": "use n_jobs"},
}


def analyze(
    frame: Any,
    *,
    time: str | None = None,
    event: str | None = None,
    entry: str | None = None,
    weights: str | None = None,
    by: str | Sequence[str] | None = None,
    mode: str | None = None,
    without: object = None,
    unknown: object = None,
    shape: AnyShape | str | Sequence[AnyShape | str] = DEFAULT_SHAPE,
    event_value: object = None,
    censored_value: object = None,
    as_of: Any = None,
    start: str | None = None,
    end: str | None = None,
    unit: str | None = None,
    left: str | None = None,
    right: str | None = None,
    deaths: str | None = None,
    exposure: str | None = None,
    withdrawn: str | None = None,
    width: float | str | None = None,
    intervals: bool | None = None,
    position: str | None = None,
    horizon: float | str | None = None,
    dayfirst: bool | None = None,
    drop_missing: bool = False,
    discrete: bool = False,
    at: ArrayLike | None = None,
    confidence: float | None = None,
    extrapolate: bool = False,
    tests: bool = True,
    quantile: ArrayLike | None = None,
    given: float | None = None,
    side: Side | str = "both",
    exact: bool = False,
    forecast: float | None = None,
    periods: int | None = None,
    replace_at: float | str | None = None,
    running: str | None = None,
    planned_cost: float | None = None,
    failure_cost: float | Mapping[Any, float] | None = None,
    mission: float | None = None,
    weibull: bool = False,
    n_resamples: int | None = None,
    rng: Seed = 0,
    n_jobs: int = 1,
    progress: bool | None = None,
    **options: Any,
) -> Analysis:
    """Fit one or several shapes to each group of a table, and check them against its data.

    If `check_shape` rejects a shape, a warning names a better one and gives its lives. A group
    that cannot be fitted is reported with its reason, and the other groups are kept. What was
    assumed about the table is in the result's `notes`. Anything that may make the answer wrong
    gives a warning too.

    Parameters
    ----------
    frame : pandas, Polars or Arrow table, or dict of columns
        The data, such as `read_table` returns.
    time, event, entry, weights : str, optional
        The columns of the lifetimes, failure indicators, entry ages and frequencies; see
        `Lifetimes`. Letter case does not matter. A table of one column needs no `time`.
    by : str or list of str, optional
        The columns whose values form the groups.
    mode : str, optional
        The column that says by which mode each unit failed; see `fit_modes`. It needs no `event`.
        The lives and the decisions then count every mode.
    without : label or list of labels, optional
        With `mode`, the modes to take as designed out; see `ModesFit.without`.
    unknown : label or list of labels, optional
        With `mode`, the labels of failures whose mode is not known; see `fit_modes`.
    shape : str or list of str, optional
        Any shape of `fit`, including "auto", or "ifra" or "dfra" for `fit_ifra`. With `mode`, the
        default is "auto", and a shape that you name holds for every mode.
    event_value, censored_value : label or list of labels, optional
        The labels that mean failure, where those are not 1, true or yes, and the labels that mean
        censored, with "" for a blank. Given `event_value`, all other labels are censored. Given
        only `censored_value`, all other labels are failures.
    as_of : date, number or str, optional
        Where observation stopped: a date, an age or a column. A row with a blank or later end is
        censored there. Without `event`, any other row has failed. If `start` holds plain numbers,
        this is a number on their scale.
    start, end : str, optional
        Columns of dates or meter readings, in place of `time`. `entry` may then hold dates too, or
        be one date for all the rows, such as that on which the records begin.
    unit : str, optional
        The unit into which timedeltas and dates are converted: "seconds", "minutes", "hours",
        "days" (the default), "weeks", "months" or "years". For numbers it is only a label.
    left, right : str, optional
        The columns of the ends of intervals, in place of `time`; see `Lifetimes.from_intervals`. A
        blank or "*" is an open end. With `start` they are dates, and `event` may give each row's
        state.
    deaths, withdrawn : str, optional
        The columns of counts in a life table whose ages are in `time`; see
        `Lifetimes.from_life_table`. An age may be a range such as "0-4", or open as in "110+".
    exposure : str, optional
        With `deaths`, the column of the time lived at each age; see `fit_rates`.
    width : float or str, optional
        The length of the age intervals, as a number or a column.
    intervals : bool, optional
        Whether a life table's deaths are interval-censored, and not placed at mid-interval.
    position : str, optional
        The column of test positions in a renewal test, whose clock times are in `time`. A position
        with no failure has one row with an empty time.
    horizon : float or str, optional
        The clock time at which the renewal test stopped, as a number or a column.
    dayfirst : bool, optional
        Whether the text "01/02/2024" means the first of February.
    drop_missing : bool, optional
        Whether to leave out, and count, rows with a missing value. By default they are an error.
    discrete : bool, optional
        Whether the lifetimes are counts, to be fitted with `fit_discrete`.
    at : array_like, optional
        The ages at which to tabulate the `curves`. By default each fit chooses its own.
    confidence : float, optional
        The level of pointwise confidence intervals to add to the curves, the lives and the plots.
        It also sets the level of the intervals that are given even without it: those of a
        forecast, of a replacement's saving and of a burn-in, by default 0.9, and that of the
        Weibull's shape, by default 0.95.
    extrapolate : bool, optional
        Whether to continue the curves beyond the data.
    tests : bool, optional
        Whether to run the tests for a constant hazard.
    quantile : float or array_like, optional
        The fractions failed for the table `lives`, such as 0.1 for the B10 life.
    given : float, optional
        An age that the units are known to have outlived, for conditional lives and survival.
    side, exact : optional
        The kind of limits for the lives and the survival, as in `confidence_interval`. Either asks
        for a `confidence` of 0.95, unless you give one.
    forecast : float, optional
        A period over which to `forecast` the failures of the running units. Those are the censored
        rows, except any with an end date and any that another row continues.
    periods, replace_at : optional
        Either asks for a `plan` for those units, with periods of the length `forecast`.
    running : str, optional
        A column that marks the running units with 1, true or yes, in place of that rule.
    planned_cost, failure_cost : float, optional
        Give both to find the `replacement_age` of each fit. With `mode`, `failure_cost` may be a
        dict.
    mission : float, optional
        The length of a mission for which to find the `burn_in` of each fit.
    weibull : bool, optional
        Whether to run `compare_weibull` on each fit.
    n_resamples, rng : optional
        The number of resamples, and their seed, for the intervals of a forecast and of a
        replacement's saving.
    n_jobs : int, optional
        The number of worker processes for the groups, or -1 for all cores.
    progress : bool, optional
        Whether to show a progress bar. By default, a long run shows one on a terminal.
    **options
        Options for the estimator: `antimode`, `origin`, `max_hazard`, `degree`, `tol`, `rounding`
        and `step` of `fit`, `support` of `fit_discrete`, and `method` of `fit_ifra`.

    Returns
    -------
    Analysis
        The fits, tidy tables of their results, and methods for plots and reports.

    Examples
    --------
    >>> table = {"hours": [3, 5, 9, 4, 8], "plant": ["a", "a", "a", "b", "b"]}
    >>> analyze(table, time="hours", by="plant", shape="constant").summary["n_events"].tolist()
    [3, 2]
    """
    arguments: dict[str, Any] = {
        "time": time,
        "event": event,
        "entry": entry,
        "weights": weights,
        "by": by,
        "mode": mode,
        "without": without,
        "unknown": unknown,
        "shape": shape,
        "event_value": event_value,
        "censored_value": censored_value,
        "as_of": as_of,
        "start": start,
        "end": end,
        "unit": unit,
        "left": left,
        "right": right,
        "deaths": deaths,
        "exposure": exposure,
        "withdrawn": withdrawn,
        "width": width,
        "intervals": intervals,
        "position": position,
        "horizon": horizon,
        "dayfirst": dayfirst,
        "drop_missing": drop_missing,
        "discrete": discrete,
        "at": at,
        "confidence": confidence,
        "extrapolate": extrapolate,
        "tests": tests,
        "quantile": quantile,
        "given": given,
        "side": side,
        "exact": exact,
        "forecast": forecast,
        "periods": periods,
        "replace_at": replace_at,
        "running": running,
        "planned_cost": planned_cost,
        "failure_cost": failure_cost,
        "mission": mission,
        "weibull": weibull,
        "n_resamples": n_resamples,
        "rng": rng,
        "n_jobs": n_jobs,
        "progress": progress,
    }
    if strange := [name for name in options if name not in OPTIONS]:
        remedy = _MEANT.get(strange[0], f"choose among {', '.join(OPTIONS)}")
        raise ValueError(f"{strange[0]} is not an option: {remedy}")
    defaults: Any = analyze.__kwdefaults__
    passed = {name: arguments[name] for name in defaults if arguments[name] is not defaults[name]}
    arguments |= options | {"jobs": n_jobs, "resamples": n_resamples, "seed": rng}
    arguments |= {"by": names_of(by), "intervals": bool(intervals), "weibull": bool(weibull)}
    arguments["shape"] = [shape] if isinstance(shape, str) else shape
    columns, model = gathered(Columns, arguments), gathered(Model, arguments)
    questions, output = gathered(Questions, arguments), gathered(Output, arguments)
    found = analyze_table(frame, columns, model, questions, output, dayfirst, tests, progress)
    return replace(found, arguments=tuple(option_texts(passed | options).items()))


def analyze_table(
    frame: Any,
    columns: Columns,
    model: Model,
    questions: Questions,
    output: Output,
    dayfirst: bool | None = None,
    tests: bool = True,
    progress: bool | None = None,
) -> Analysis:
    """`analyze`, with its arguments in their groups."""
    shapes = ["auto" if columns.mode and isinstance(x, Unnamed) else str(x) for x in model.shape]
    estimators = _estimators(model := replace(model, shape=shapes), columns)
    at, level = output.at, output.confidence
    times = None if at is None else as_non_negative("at", as_floats("at", at).ravel())
    if level is None and Limits(questions.side, questions.exact) != BOTH_SIDES:
        level = 0.95
    level = None if level is None else as_probability("confidence", level)
    request = Request.of(vars(questions), level, output.extrapolate)
    modes.check_options(model, columns.mode is not None, request)
    marks = {} if questions.running is None else {questions.running: read_marks}
    rows, notes = with_notes(Rows, frame, columns, dayfirst, marks)
    samples, more = with_notes(rows.samples)
    (one_mode, ended), of_modes = with_notes(modes.counted_alone, rows)
    units = [as_sample(data).units for _, data in samples]
    fleets, last = with_notes(_fleets, rows, units, questions, ended)
    more += with_notes(doubt_log, rows)[1]
    tell_doubts(notes := notes + more + of_modes + last)
    exact = [data for data in units if data is not None and as_sample(data).exact]
    if exact and model.rounding in REACH and model.step is None:  # A small group may hide it.
        estimators = _estimators(model := replace(model, step=common_step(exact)), columns)
    by_mode = modes.by_group(rows, units, model, request)
    stage("Fitting and deciding")
    alone = len(samples) == 1
    job = partial(_analyze_group, estimators, tests, model.discrete, len(samples), request)
    shown, jobs = False if alone else progress, 1 if alone and model.jobs else model.jobs
    groups = run_jobs(
        job,
        [*zip(samples, fleets, by_mode, strict=True)],
        n_jobs=jobs,
        progress=shown,
        label="groups",
    )
    # Data that come back from a worker no longer know which of their rows were left out.
    for place, kept in enumerate(rows.groups().values() if questions.forecast is not None else ()):
        if (data := units[place]) is not None and (chosen := fleets[place]) is not None:
            groups[place] = replace(groups[place], fleet=rows.cells_of(kept, data, chosen))
    if not any(group.fits for group in groups):
        first = next(iter(groups[0].errors.values()))
        raise ValueError(
            f"no group could be fitted; in {groups[0].label!r}: {first}" if rows.by else first
        )
    more = with_notes(doubt_assumptions, rows, groups, units, fleets, estimators, request)[1]
    if any(one.code == "late-records" for one in notes):  # Then the older units only seem better.
        more = [one for one in more if one.code != "unlike-cohorts"]
    tell_doubts(more)
    notes += more
    analysis = Analysis(
        groups=tuple(groups),
        by=rows.by,
        shapes=tuple(estimators),
        unit=rows.unit,
        at=times,
        confidence=level,
        extrapolate=output.extrapolate,
        n_dropped=rows.n_dropped,
        notes=texts(notes),
        given=questions.given,
        limits=request.limits,
        time_name=rows.time_name,
        log=output.log,
        doubts=texts(one for one in notes if one.severity == "doubt"),
        one_mode=one_mode,
        rows=rows.counts,
        without=tuple(dict.fromkeys(label for one in by_mode if one for label in one.without)),
    )
    if questions.exact:  # Where there is no such bound, this says why.
        confidence_interval(next(iter(analysis.fits.values())), [], kind="survival", exact=True)
    _check_decisions(analysis)
    _warn_of_contradictions(analysis)
    return analysis


def _fleets(
    rows: Rows, units: list[Lifetimes | None], questions: Questions, ended: Flags | None
) -> list[Flags | None]:
    """For a forecast: which rows of each group's lifetimes are running units.

    `ended` flags the rows that failed by a mode which is not counted.
    """
    if questions.forecast is None:
        if questions.running is not None:
            raise ValueError(f"{naming.name('running')} needs {naming.option('forecast')}")
        return [None] * len(units)
    running = running_rows(rows, questions.running, ended)
    return [
        ~data.event & (True if running is None else running[kept[data.rows_kept()]])
        if data is not None
        else None
        for kept, data in zip(rows.groups().values(), units, strict=True)
    ]


def _estimators(model: Model, columns: Columns) -> dict[str, Estimator]:
    if not len(model.shape):
        raise ValueError("shape is empty: name at least one")
    of_rates = columns.exposure is not None
    return {name: estimator_for(name, vars(model), of_rates) for name in model.shape}


def _check_decisions(analysis: Analysis) -> None:
    """A decision that no fit can give is an error. Otherwise its reason stands in its place."""
    every = [found.decisions() for group in analysis.groups for found in group.answers]
    for name, first in every[0].items():
        if all(isinstance(found[name], str) for found in every):
            raise ValueError(f"there can be no {QUESTIONS[name].noun}: {first}")


def _warn_of_contradictions(analysis: Analysis) -> None:
    found = [
        [(f"for {analysis.name_of(group)}, " if analysis.by else "") + text for text in said]
        for group in analysis.groups
        if (said := group.contradictions)
    ]
    warn_of_first(found, "group")


def _analyze_group(
    estimators: dict[str, Estimator],
    tests: bool,
    discrete: bool,
    n_groups: int,
    request: Request,
    group: tuple[_Group, Flags | None, modes.ByMode | None],
) -> GroupResult:
    (label, data), running, by_mode = group
    asked = by_mode.request if by_mode else request
    if by_mode is not None and running is not None:  # Shared failures may have rows of their own.
        running = np.pad(running, (0, len(by_mode.causes.data) - running.size))
    answer: Callable[..., Answers] = partial(asked.answer, running=running)
    if by_mode is not None and by_mode.causes.labels:
        return _analyze_modes(label, by_mode, [*estimators], tests, answer)
    if isinstance(data, str):
        return GroupResult(label, None, {}, dict.fromkeys(estimators, data), ())
    sample = as_sample(data)  # While this is held, the fits and the decisions share its tables.
    results = {shape: _fitted(estimator, data) for shape, estimator in estimators.items()}
    fits = {shape: result for shape, result in results.items() if not isinstance(result, str)}
    errors = {shape: result for shape, result in results.items() if isinstance(result, str)}
    found = tuple(answer(shape, fit) for shape, fit in fits.items())
    if discrete:
        return GroupResult(label, data, fits, errors, (), answers=found)
    rows = constant_hazard_tests(sample) if tests else ()
    trends = or_reason(attempt(trends_of, sample))
    # The decisions weigh more than the trends do, and what is said of both must agree.
    said = bool(fits) and (n_groups <= MANY_GROUPS or any(one.decisions() for one in found))
    if said and not isinstance(trends, str) and trends.shape == "constant":
        trends = replace(trends, overall=overall(next(iter(fits.values()))))
    doubts = [objection(one, sample_of(one), n_groups > _REFITTED) for one in fits.values()]
    return GroupResult(label, data, fits, errors, rows, trends, tuple(filter(None, doubts)), found)


def _fitted(estimator: Estimator, data: Lifetimes | Rates) -> HazardFit | str:
    """Its early entrants are checked later, for the age that was `given`."""
    found, notes = with_notes(attempt, estimator, data)
    for one in notes:
        if one.code != "few-entrants":
            one.tell()
    result: HazardFit | str = or_reason(found)
    return result


def _analyze_modes(
    label: Hashable,
    group: modes.ByMode,
    shapes: list[str],
    tests: bool,
    answer: Callable[..., Answers],
) -> GroupResult:
    results = {shape: or_reason(attempt(group.findings, shape)) for shape in shapes}
    found = {shape: result for shape, result in results.items() if not isinstance(result, str)}
    errors = {shape: result for shape, result in results.items() if isinstance(result, str)}
    if not found:
        return GroupResult(label, group.causes.data, {}, errors, ())
    fits = {shape: one.fit for shape, one in found.items()}
    first = next(iter(fits.values()))
    sample, level = as_sample(first.overall.data), shared_level(life_model(first).n_tests)
    return GroupResult(
        *(label, first.overall.data, {shape: fit.overall for shape, fit in fits.items()}, errors),
        tests=constant_hazard_tests(sample) if tests else (),
        trends=or_reason(attempt(trends_of, sample, level)),
        contradictions=tuple(text for fit in fits.values() for text in modes.objections(fit)),
        answers=tuple(answer(*pair) for pair in fits.items()),
        modes=found,
    )
