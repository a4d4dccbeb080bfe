"""The checks of what an analysis assumes of each group's units."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from pyhazshape.base import naming
from pyhazshape.base.checks import Flags, Floats
from pyhazshape.base.errors import Unavailable, attempt
from pyhazshape.base.interval import Interval
from pyhazshape.base.notes import doubt, with_notes
from pyhazshape.base.wording import figure, pvalue_text
from pyhazshape.decisions.answers import Request
from pyhazshape.decisions.forecast import forecast
from pyhazshape.fitting import entrants
from pyhazshape.inference.hypotheses.cohorts import LEVEL, change_in_cohorts
from pyhazshape.report.groups import MANY_GROUPS, GroupResult, group_text
from pyhazshape.samples.lifetimes import Lifetimes
from pyhazshape.samples.sample import Estimator, as_sample
from pyhazshape.tables.groups import named_labels
from pyhazshape.tables.rows import Rows


def doubt_assumptions(
    rows: Rows,
    groups: Sequence[GroupResult],
    units: Sequence[Lifetimes | None],
    fleets: Sequence[Flags | None],
    estimators: Mapping[str, Estimator],
    request: Request,
) -> None:
    """`units` has each group's lifetimes as they were read, and `fleets` flags the running ones."""
    starts, thin = rows.records.clock.starts(), 0
    for group, kept, data, running in zip(
        groups, rows.groups().values(), units, fleets, strict=True
    ):
        if data is None or not group.fits:
            continue
        place = f"for {group_text(named_labels(rows.by, group.label))}, " if rows.by else ""
        shape, fit = next(iter(group.fits.items()))
        if thin < MANY_GROUPS and (text := entrants.few_entrants(fit, request.given)):
            doubt(place + text, "few-entrants")
            thin += 1
        sample = as_sample(data)
        if (
            starts is None
            or len(groups) > MANY_GROUPS
            or not sample.exact
            or (data.counts % 1).any()
        ):
            continue
        own = starts[kept[data.rows_kept()]]
        if (change := change_in_cohorts(data, own)) is None or change.pvalue >= LEVEL / len(groups):
            continue
        since, apart = rows.records.clock.moment_text(change.since), ""
        if running is not None:
            apart = _apart(data, own >= change.since, running, estimators[shape], request)
        doubt(
            f"{place}the units that started from about {since} on have "
            f"{figure(change.ratio, None, 2)} times the failure rate of the earlier ones, at the "
            f"same age (p {pvalue_text(change.pvalue, True)}). Every answer here mixes the two, "
            f"and a forecast can be far off.{apart} To tell them apart, add a column that marks "
            f"the newer units, and name it with {naming.option('by')}",
            "unlike-cohorts",
        )


def _apart(
    data: Lifetimes, newer: Flags, running: Flags, estimator: Estimator, request: Request
) -> str:
    """A sentence with the forecast of each cohort, from a fit of its own."""
    period, level = request.decisions["forecast"]["forecast"], request.confidence or 0.9

    def expected(cohort: Flags) -> str:
        fit, alive = estimator(data.take(np.flatnonzero(cohort))), cohort & running
        ages: Floats = data.time[alive]
        if not ages.size:
            return "0"
        weights = data.counts[alive]
        found = forecast(fit, ages, period, weights=weights, confidence=level, **request.resampling)
        return figure(found.expected) + Interval(found.low, found.high, level).text(
            "{:,.0f}".format
        )

    old, new = (with_notes(attempt, expected, cohort)[0] for cohort in (~newer, newer))
    if isinstance(old, Unavailable) or isinstance(new, Unavailable):
        return ""
    return f" Fitted apart, expect {old} of the older to fail, and {new} of the newer."
