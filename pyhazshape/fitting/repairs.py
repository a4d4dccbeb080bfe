"""`fit_repairs`: the rate of repairs, from a log with a row for each."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from pyhazshape.base import naming
from pyhazshape.base.checks import (
    Flags,
    as_counts,
    as_events,
    as_floats,
    as_non_negative,
    refuse_data,
)
from pyhazshape.base.notes import doubt, tell_doubts, texts, with_notes
from pyhazshape.base.wording import figure, sentence
from pyhazshape.curves.shapes import FitShape, Shape
from pyhazshape.estimators.rate import DEFAULT_TOL
from pyhazshape.fitting.auto import choose
from pyhazshape.fitting.fit import checked_options
from pyhazshape.fitting.intensity import IntensityFit, fit_histories
from pyhazshape.inference.hypotheses.repair_trend import repair_trend, uneven_watch
from pyhazshape.inference.trends.contradictions import ShapeEvidence
from pyhazshape.samples.arguments import aligned
from pyhazshape.samples.events.histories import Histories
from pyhazshape.samples.events.logs import LogRows, with_fleet


def fit_repairs(
    system: ArrayLike,
    time: ArrayLike,
    event: ArrayLike | None = None,
    *,
    entry: ArrayLike | None = None,
    cost: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    fleet: int | None = None,
    shape: FitShape | str = "auto",
) -> IntensityFit:
    """Estimate the rate of repairs by age, from the log of several systems.

    A repair is taken to leave a system as old as it was. Systems may differ in how often they break
    down: the intervals, the test of a trend and the forecasts allow for that.

    Parameters
    ----------
    system : array_like
        For each row, the label of its system.
    time : array_like
        The system's age at that row, and not the time since its last repair.
    event : array_like, optional
        1 for a repair, and 0 for the row that closes a system's observation. A system with no such
        row is taken to have been watched up to its last repair, with a warning. If most rows
        with a 0 are followed by others of their system, they count as planned work.
    entry : array_like, optional
        The age at which the row's span of observation began. By default it is 0. A system may have
        several spans, each with its own entry and closing row.
    cost : array_like, optional
        What each repair cost. A closing row needs none.
    weights : array_like, optional
        How many repairs a row stands for. On a closing row, how many systems share that label.
    fleet : int, optional
        The number of all systems, if the log lacks those that had no repair.
    shape : str, optional
        The shape of the rate, as in `fit`. By default the data choose it.

    Returns
    -------
    IntensityFit
        The rate, the expected count and cost by age, and the test of a trend. It goes to
        `confidence_interval` with ``kind="count"`` or ``"cost"``, and to `forecast`.

    Examples
    --------
    >>> log = fit_repairs([*"aaabb"], [1, 4, 6, 2, 4], [1, 1, 0, 1, 0], shape="constant")
    >>> log.expected_events(5)
    1.5
    """
    from pyhazshape.tables.outcomes.systems import as_systems  # pandas is slow to load.

    system, time, event, entry, cost, weights = aligned(
        system=system, time=time, event=event, entry=entry, cost=cost, weights=weights
    )
    ages = as_non_negative("time", time)
    repair = np.ones(ages.size, bool) if event is None else as_events("event", event, ages.size)
    given = {
        "time": ages,
        "entry": 0 * ages if entry is None else as_non_negative("entry", entry, ages.size),
    }
    if weights is not None:
        given["weights"] = as_counts("weights", weights, ages.size)
    costs = None
    if cost is not None:
        known = as_floats("cost", cost)
        costs = as_non_negative(
            "cost", np.where(repair, known, 0) if known.shape == ages.shape else known, ages.size
        )

    def refuse(role: str, bad: Flags, problem: str, remedy: str) -> None:
        refuse_data(role, given[role], bad, problem, remedy)

    def fitted() -> IntensityFit:
        places, counts = as_systems(system, ages.size), given.get("weights")
        rows = LogRows(places, ages, repair, given["entry"], costs, counts)
        return fit_log(with_fleet(rows.histories(refuse)[0], fleet)[0], shape)

    found, notes = with_notes(fitted)
    tell_doubts(notes)
    return replace(found, notes=(*map(sentence, texts(notes)), *found.notes))


def fit_log(log: Histories, shape: str) -> IntensityFit:
    checked_options(shape)
    name, notes = shape, []
    if shape == "auto":
        choice = choose(ShapeEvidence(log.spacings()), log)
        name = choice.shape
        if choice.doubtful:
            doubt(
                "the rate of repairs may have both a hump and a trough, so this shape may miss a "
                f"turn. The count and its interval hold, and {naming.option('shape', 'smooth')} "
                "follows both",
                "missed-turn",
            )
        notes.append(f"The data chose the shape {name}.")
    form = Shape.of(name)
    found, trend = fit_histories(log, form, DEFAULT_TOL), repair_trend(log)
    # Systems that differ can mislead the check of a shape, so only the test that allows for them
    # objects.
    if (
        shape != "auto"
        and trend.pvalue < 0.05
        and not (form.may_rise if trend.statistic > 0 else form.may_fall)
    ):
        doubt(
            f"the data contradict the shape {name}, since the rate "
            f"{'rises' if trend.statistic > 0 else 'falls'}: leave the shape to the data",
            "shape-rejected",
        )
    if uneven := uneven_watch(log):
        doubt(uneven, "uneven-watch")
    if (unseen := log.first_unseen) < np.inf:
        notes.append(
            f"No system was watched just after an age of {figure(unseen)}. The rate there rests on "
            "the shape, and a later count has no upper limit."
        )
    if log.are_few:
        notes.append(
            "With fewer than five systems, the intervals assume that all share one rate, and that "
            "repairs come at random (a Poisson process)."
        )
    return replace(found, notes=(*notes, *found.notes), chosen=shape == "auto")
