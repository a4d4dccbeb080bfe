"""The log-rank test of whether groups have the same hazard."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Mapping
from dataclasses import dataclass, field
from itertools import pairwise, starmap
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from pyhazshape.base import limits
from pyhazshape.base.checks import Floats, Indices, refuse
from pyhazshape.base.containers import dimensions
from pyhazshape.base.errors import Unavailable
from pyhazshape.base.notes import note
from pyhazshape.samples.arguments import aligned, takes_columns
from pyhazshape.samples.lifetimes import Lifetimes
from pyhazshape.samples.risk_table import risk_table
from pyhazshape.tables.frames import Table, label_column
from pyhazshape.tables.groups import grouped, note_look_alikes


@dataclass(frozen=True, eq=False)
class LogRank:
    """The result of `log_rank`.

    Attributes
    ----------
    statistic, df, pvalue
        The chi-squared statistic, its degrees of freedom and its p-value.
    table : pandas.DataFrame
        For each group: its units `n`, its failures `observed`, and those `expected` if all groups
        were alike.

    Examples
    --------
    >>> log_rank(range(1, 21), None, ["a", "b"] * 10).table["observed"].tolist()
    [10.0, 10.0]
    """

    statistic: float
    df: int
    pvalue: float
    table: pd.DataFrame = field(repr=False)


@takes_columns
def log_rank(
    time: ArrayLike,
    event: ArrayLike | None,
    group: ArrayLike,
    *,
    entry: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    strata: ArrayLike | None = None,
) -> LogRank:
    """Test whether groups have the same hazard, as R's ``survdiff`` does.

    It looks for a hazard that is higher at all ages, and can miss hazards that cross.

    Parameters
    ----------
    time, event, entry, weights : array_like
        As in `Lifetimes`. Weights must be whole numbers.
    group : array_like
        Each row's label.
    strata : array_like, optional
        Further labels. Groups are then compared only within each stratum. Like `group`, it may be a
        table, with a label for each combination of its columns.

    Returns
    -------
    LogRank
        Its `statistic`, `df` and `pvalue`, and a `table` of each group's failures.

    References
    ----------
    Mantel (1966), Cancer Chemotherapy Reports 50, 163-170.

    Examples
    --------
    >>> from pyhazshape.datasets import load_gbsg
    >>> patients = load_gbsg()
    >>> round(log_rank(patients["days"], patients["event"], patients["hormon"]).pvalue, 4)
    0.0034
    """
    time, event, group, entry, weights, strata = aligned(
        time=time, event=event, group=group, entry=entry, weights=weights, strata=strata
    )
    data, size = Lifetimes(time, event, entry=entry, weights=weights), len(time)
    data.refuse_fractional_weights("log_rank")
    groups = _rows_by_label("group", group, size, data)
    if len(groups) < 2:
        raise Unavailable("group has only one label", "give the rows of two groups or more")
    limits.COMPARED_GROUPS.check("the number of groups", len(groups))
    codes = np.empty(len(data), np.intp)
    for code, rows in enumerate(groups.values()):
        codes[rows] = code
    parts = _rows_by_label("strata", np.zeros(size) if strata is None else strata, size, data)
    observed, expected, variance = scores(data, codes, parts.values())
    observed, expected = observed.sum(axis=1), expected.sum(axis=1)
    statistic, df = chi_squared(observed - expected, variance, data.n_events)
    if np.count_nonzero(expected >= 5) < np.count_nonzero(expected):
        message = "a group has fewer than five expected failures, so the log-rank p-value is rough"
        note(message, "few-expected")
    columns = {"n": np.bincount(codes, data.counts), "observed": observed, "expected": expected}
    table = pd.DataFrame(columns, pd.Index([*groups], name="group", tupleize_cols=False))
    return LogRank(statistic, df, float(special.chdtrc(df, statistic)), table)


def scores(
    data: Lifetimes, codes: Indices, strata: Collection[Indices], rho: float = 0.0
) -> tuple[Floats, Floats, Floats]:
    """The observed and the expected failures of each group in each of the `strata`, and the
    covariance of the groups' differences between them.

    A failure weighs as much as its stratum's survival just before it, to the power `rho`.
    """
    count = codes.max() + 1
    (observed, expected), variance = np.zeros((2, count, len(strata))), np.zeros((count, count))
    for place, rows in enumerate(strata):
        present, own = np.unique(codes[rows], return_inverse=True)
        observed[present, place], expected[present, place], covariance = _in_stratum(
            data.take(rows), own, rho
        )
        variance[np.ix_(present, present)] += covariance
    return observed, expected, variance


def chi_squared(excess: Floats, variance: Floats, failures: float) -> tuple[float, int]:
    """The statistic of the groups' `excess` of failures, and its degrees of freedom."""
    # One group is fixed by the others, and so is one that never shared a risk set with them.
    sizes, axes = np.linalg.eigh(variance)
    free = sizes > 1e-13 * excess.size * failures
    if not free.any():
        raise Unavailable(
            "the groups cannot be compared, since no unit failed while two were at risk"
        )
    return float((excess @ axes[:, free]) ** 2 @ (1 / sizes[free])), int(free.sum())


def _rows_by_label(name: str, labels: Any, size: int, data: Lifetimes) -> dict[Hashable, Indices]:
    """The labels may be a table, and each combination of its columns is then one."""
    keys = []
    for given in _columns(labels):
        if dimensions(given) != (size,):
            raise ValueError(f"{name} must hold one label for each of the {size} rows")
        column = label_column(given).rename(name)
        remedy = "fill in its true label, or leave such rows out, as R does"
        refuse(name, column.to_numpy(), column.isna().to_numpy(), "is missing", remedy)
        note_look_alikes(column)
        keys.append(column.iloc[data.rows_kept()])
    return grouped(keys, np.arange(len(data)), sort=True)


def _columns(labels: Any) -> list[Any]:
    if isinstance(labels, np.ndarray) and labels.ndim == 2:
        return [*labels.T]
    if not (isinstance(labels, Mapping) or hasattr(labels, "columns")):
        return [labels]
    table = Table(labels)
    return [*map(table.column, range(len(table.names)))]


def _in_stratum(data: Lifetimes, codes: Indices, rho: float) -> tuple[Floats, Floats, Floats]:
    """Each group's observed and expected failures, and their hypergeometric covariance.

    All are sums over each unit's time at risk, so nothing is held for each group at each time.
    """
    table = risk_table(data)
    times, failures, at_risk = (
        part[table.failures > 0] for part in (table.time, table.failures, table.at_risk)
    )
    order = np.lexsort((data.time, codes))
    bounds, counts = np.append(0, np.bincount(codes).cumsum()), data.counts[order]
    entry = np.zeros(len(data)) if data.entry is None else data.entry[order]
    # A unit is at risk for ``times[first:stop]``. One that entered at 0 is so at 0 too.
    first = np.where(entry > 0, times.searchsorted(entry, side="right"), 0)
    stop = times.searchsorted(data.time[order], side="right")

    def while_at_risk(values: Floats) -> Floats:
        """For each group, the sum of `values` over the times at which each unit is at risk."""
        totals = np.append(0.0, values).cumsum()
        return np.add.reduceat(counts * (totals[stop] - totals[first]), bounds[:-1])

    weights = np.append(1.0, (1 - failures / at_risk).cumprod())[:-1] ** rho
    observed = counts * data.event[order] * np.append(0.0, weights)[stop]
    spread = failures * (at_risk - failures) / np.maximum(at_risk - 1, 1) * (weights / at_risk) ** 2
    shared = np.empty((bounds.size - 1,) * 2)
    for code, rows in enumerate(starmap(slice, pairwise(bounds))):
        joining, leaving = (
            np.bincount(x[rows], counts[rows], times.size + 1) for x in (first, stop)
        )
        shared[code] = while_at_risk(spread * (joining - leaving).cumsum()[:-1])
    np.fill_diagonal(shared, 0.0)
    expected = while_at_risk(weights * failures / at_risk)
    return np.add.reduceat(observed, bounds[:-1]), expected, np.diag(shared.sum(axis=1)) - shared
