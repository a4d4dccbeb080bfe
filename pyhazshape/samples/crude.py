"""The estimates that assume no shape: crude rates in a few spans of age, and the usual curves."""

import numpy as np

from pyhazshape.base.checks import Floats
from pyhazshape.base.errors import Unavailable
from pyhazshape.samples.risk_table import Intervals, RiskTable

_MOST_INTERVALS = 2000


def nelson_aalen(table: RiskTable) -> Floats:
    """The cumulative hazard at each time of `table`."""
    return table.hazard_jumps().cumsum()


def kaplan_meier(table: RiskTable) -> Floats:
    """The survival at each time of `table`."""
    return (1 - table.hazard_jumps()).cumprod()


def scaled_time_on_test(table: RiskTable) -> tuple[Floats, Floats]:
    """The share of failures so far, and the share of the time on test up to the last failure.

    Both start at 0. Under a constant hazard they follow the diagonal, with censoring too.
    """
    _, failures, exposures = table.between_failures()
    on_test = np.append(0.0, exposures[:-1].cumsum())
    if on_test[-1] == 0:
        raise Unavailable("the TTT plot needs a failure after time 0")
    return np.append(0.0, failures.cumsum()) / failures.sum(), on_test / on_test[-1]


def of_failures(table: RiskTable, steps: Floats | None = None) -> tuple[Floats, Floats]:
    """The edges of the spans, and their rates; or their chances at these discrete `steps`."""
    if (edges := _edges(table, 1.6, 60)).size < 2:
        return edges, np.empty(0)
    failures, exposures = _counted(table, edges)
    if steps is not None:
        at_risk = table.at_risk.take(table.time.searchsorted(steps), mode="clip")
        spans = edges[1:-1].searchsorted(steps)
        exposures = np.bincount(spans, at_risk, failures.size).astype(np.float64)
    return edges, failures / np.where(exposures > 0, exposures, np.nan)


def of_intervals(table: RiskTable, spans: Intervals) -> tuple[Floats, Floats]:
    """The same for failures in these `spans`, which say less and so need wider steps."""
    if (edges := _edges(table, 2, 200)).size < 2:
        return edges, np.empty(0)
    return edges, _shared_out(spans, edges, *_counted(table, edges))


def _counted(table: RiskTable, edges: Floats) -> tuple[Floats, Floats]:
    passed = table.failures.cumsum()[table.time.searchsorted(edges, "right") - 1]
    return np.diff(np.append(0.0, passed[1:])), np.diff(table.exposure_until(edges))


def _edges(table: RiskTable, factor: float, most: float) -> Floats:
    """Each span holds enough failures to be steady: `factor` times the root of their number, up
    to `most`. An edge falls between ties, or at a visit."""
    (ends, counts), times = table.failure_ends(), table.time[table.failures > 0]
    ends[: times[1:].size] = (times[:-1] + times[1:]) / 2
    ends, index = np.unique(ends, return_inverse=True)
    if not ends.size or table.end == table.start:
        return np.empty(0)
    passed = np.bincount(index, counts).cumsum()
    rows = np.arange(ends.size)
    if ends.size > 130:
        shares = passed.searchsorted(passed[-1] * np.linspace(0, 1, 16))
        even = ends.searchsorted(np.linspace(table.start, table.end, 40))
        wide = ends.searchsorted(np.geomspace(ends[ends > 0][0], ends[-1], 16))
        rows = np.unique(np.concatenate([shares, even, wide]).clip(max=ends.size - 1))
    least = np.clip(passed[-1] ** 0.5 * factor, 2, most)
    least = min(least, 25) if ends.size <= 130 and passed[-1] > 50 * ends.size else least
    edges, taken = [table.start], 0.0
    for row in rows:
        enough = passed[row] - taken >= least and passed[-1] - passed[row] >= least / 2
        if enough and edges[-1] < ends[row] < table.end:
            edges.append(ends[row])
            taken = passed[row]
    return np.array([*edges, table.end])


def _shared_out(spans: Intervals, edges: Floats, failures: Floats, exposures: Floats) -> Floats:
    """The likeliest steps, by EM. One more step after the data takes what falls there."""
    rows = np.unique(np.linspace(0, spans.count.size, _MOST_INTERVALS + 1).astype(np.intp))[:-1]
    counts, bounds = np.add.reduceat(spans.count, rows), np.append(edges, np.inf)
    left, right = (
        end[rows, None].clip(bounds[:-1], bounds[1:]) for end in (spans.left, spans.right)
    )
    overlaps, failures = right - left, np.append(failures, 0.0)
    watched = np.append(exposures, 0.0) + counts @ overlaps
    rates = np.full(watched.size, (failures.sum() + counts.sum()) / watched.sum())
    for _ in range(500):
        shares = counts / -np.expm1(-np.maximum(overlaps @ rates, 1e-300))
        rates = (failures + rates * (shares @ overlaps)) / np.where(watched > 0, watched, np.inf)
    return np.where(exposures > 0, rates[:-1], np.nan)
