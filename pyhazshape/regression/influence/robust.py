"""Variances that hold for sampling weights, and for rows that belong together.

They are the sandwich: the sum of the squared influences of the clusters, or else of the rows.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from pyhazshape.base.checks import Floats, Indices
from pyhazshape.base.notes import doubt
from pyhazshape.base.wording import counted
from pyhazshape.regression.risk_sets import RiskSets
from pyhazshape.regression.sample import CoxSample

# The sandwich is too small by about one cluster for each coefficient and for the baseline. It is
# also as noisy as a variance from the clusters that carry it. With fewer than this many of either,
# a 95% interval covers about 92% or less, as a normal one does where Student's t is due.
_FEW = 10
# A level's own failures are all that the sandwich knows of its error, and one alone shows none.
_FEW_FAILURES = 5
# The shares of the failures at which a baseline's variance is worked out. Lines join them.
_SHARES = np.array([0.01, 0.03, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 0.97, 1.0])


@dataclass(frozen=True, eq=False)
class Robust:
    """The column of the clusters, if there is one; their number; and the model-based variance."""

    cluster: str | None
    n_clusters: int
    naive: Floats


def influences(sample: CoxSample, b: Floats, information: Floats) -> Floats:
    """A row for each cluster, with what it adds to the coefficients of the scaled columns."""
    strata = sample.strata.values()
    members = np.concatenate([sets.members for sets in strata])
    scores = np.concatenate([sets.influences(b)[0].T for sets in strata], axis=1)
    totals = np.array([np.bincount(members, row) for row in scores])
    return np.asarray(np.linalg.inv(information) @ totals.reshape(b.size, members.max() + 1)).T


def gives_errors(changes: Floats, naive: Floats) -> bool:
    """Whether these `influences` give every coefficient a variance above 0."""
    variances = np.square(changes).sum(axis=0)
    return len(changes) > 1 and bool((variances > 1e-12 * naive.diagonal()).all())


def checked_variance(changes: Floats, naive: Floats, cluster: str | None) -> Floats:
    """The variance from these `influences`, unless the clusters are too few to give one."""
    variance, (count, size) = changes.T @ changes, changes.shape
    noun = "rows" if cluster is None else f"clusters of {cluster!r}"
    remedy = "put it inside strata() in the formula instead" if cluster else "add rows"
    if not gives_errors(changes, naive):
        raise ValueError(f"robust standard errors need more {noun}, which number {count}: {remedy}")
    carrying = variance.diagonal() ** 2 / np.square(np.square(changes)).sum(axis=0)
    if count < _FEW * (size + 1) or carrying.min(initial=np.inf) < _FEW:
        doubt(
            f"the {count:,} {noun} are too few, or too unequal, for robust standard errors, which "
            "are then too small, as they are in R: take the intervals as too narrow, and the "
            "p-values as too low",
            "few-clusters",
        )
    return np.asarray(variance)


def doubt_thin_levels(sample: CoxSample, terms: Mapping[str, Sequence[str]]) -> None:
    """Warn of each of the `terms` that has labels, or two values, of which one has few failures."""
    strata = sample.strata.values()
    x = np.concatenate([sets.x[sets.failed] for sets in strata])
    counts = np.concatenate([sets.weights[sets.failed] for sets in strata])
    high = x == x.max(axis=0)
    two_valued = (high | (x == x.min(axis=0))).all(axis=0)
    for term, names in terms.items():
        places = [sample.names.index(name) for name in names]
        if not (places and two_valued[places].all()):
            continue
        levels = high[:, places] @ np.arange(1, len(places) + 1)
        failures = np.bincount(levels, None if (counts % 1).any() else counts)
        if (fewest := failures[failures > 0].min()) < _FEW_FAILURES:
            doubt(
                f"one level of {term} has only {counted(fewest, 'failure')}, so its robust "
                "interval and the term's p-value can be far too small, as they are in R: merge "
                "that level with another",
                "thin-level",
            )


def baseline_errors(sets: RiskSets, b: Floats, changes: Floats, rows: Indices) -> Floats:
    """At these rows of the stratum's table, how the error of Breslow's estimate H differs from the
    model's. Each row of the result holds:

    - its variance over the model's;
    - the same for the part that is independent of the coefficients' error;
    - for each coefficient, by how much log H follows that one's error.
    """
    table, risks = sets.table, sets.risks(b)
    failed = table.failures.cumsum()
    if not failed[-1]:
        return np.column_stack([np.ones((rows.size, 2)), np.zeros((rows.size, b.size))])
    grid = np.unique(failed.searchsorted(failed[-1] * _SHARES * (1 - 1e-12)))
    at_risk = sets.at_risk(risks)
    jumps = np.divide(1, at_risk, out=np.zeros(failed.size), where=at_risk > 0)
    totals, usual = (np.append(0.0, (table.failures * jumps**power).cumsum()) for power in (1, 2))
    own, entered = sets.weights * sets.data.event * jumps[sets.last], usual[sets.first]
    left = usual[sets.last + 1]
    clusters, members = np.unique(sets.members, return_inverse=True)
    inverse, changes, found = np.linalg.pinv(changes.T @ changes), changes[clusters], []
    for row in grid:
        seen = own * (sets.last <= row)
        spent = risks * (np.minimum(left, usual[row + 1]) - entered).clip(0)
        parts = np.bincount(members, seen - spent)
        # Where few are at risk the sandwich falls short, so the failures' own variance is a floor.
        variance = max(parts @ parts, seen @ seen)
        shared = parts @ changes
        slopes = inverse @ shared
        ratios = np.array([variance, max(variance - shared @ slopes, 0.0)]) / usual[row + 1]
        found.append([*ratios, *(slopes / totals[row + 1])])
    return np.column_stack(
        [np.interp(failed[rows], failed[grid], one) for one in np.transpose(found)]
    )
