"""Whether the rate of repairs changes with the calendar, and not with age."""

import numpy as np
from scipy import special

from pyhazshape.base.checks import Floats
from pyhazshape.inference.hypotheses.cohorts import LEVEL, Change
from pyhazshape.samples.events.histories import Histories

# The moments at which a change is sought, the bands of age that each have a level of their own,
# and the rounds in which the levels of the bands and of the systems are fitted in turn.
_MOMENTS, _BANDS, _ROUNDS = 11, 8, 25


def calendar_change(log: Histories, starts: Floats) -> Change | None:
    """A moment from which all systems have another rate. A span's system was new at `starts`.

    At each moment it is the robust score test of a step, in a Poisson model where each system has a
    random level. Bonferroni's rule allows for the moments.
    """
    if log.are_few or not np.ptp(starts) or not log.time.size:
        return None
    inner = np.unique(np.quantile(log.time, np.arange(1, _BANDS) / _BANDS))
    due, seen = _by_band(log, inner)
    variance, own = log.spread()[0], np.ones((log.n_systems, 1))
    for _ in range(_ROUNDS):
        levels = seen.sum(axis=0) / (own * due).sum(axis=0).clip(1e-300)
        own = (1 + variance * seen.sum(axis=1)) / (1 + variance * due @ levels)
        own = own[:, None]
    fitted, tried = own * levels * due, []
    shrunk = variance / (1 + variance * (due @ levels)) / own[:, 0]
    shares = np.arange(1, _MOMENTS + 1) / (_MOMENTS + 1)
    for moment in np.unique(np.quantile(log.time + starts[log.system], shares)):
        due_after, seen_after = _by_band(log, inner, moment - starts)
        after, of_systems = own * levels * due_after, np.zeros(log.n_systems)
        for _ in range(_ROUNDS):  # The part of the step that the levels can take up.
            of_bands = (after.sum(axis=0) - of_systems @ fitted) / fitted.sum(axis=0).clip(1e-300)
            of_systems = shrunk * (after.sum(axis=1) - fitted @ of_bands)
        scores = (seen_after - after).sum(axis=1) - (seen - fitted) @ of_bands
        information = after.sum() - of_systems @ after.sum(axis=1) - after.sum(axis=0) @ of_bands
        if information >= 1:
            spread = max(information, np.square(scores - scores.mean()).sum())
            tried.append((abs(scores.sum()) / np.sqrt(spread), moment, scores.sum() / information))
    if not tried:
        return None
    z, moment, log_ratio = max(tried)
    pvalue = 2 * len(tried) * float(special.stdtr(log.n_systems - 1, -z))
    return Change(float(moment), float(np.exp(log_ratio)), pvalue) if pvalue < LEVEL else None


def _by_band(log: Histories, inner: Floats, since: Floats | None = None) -> tuple[Floats, Floats]:
    """By system and band of age: the repairs that were due at the rate of all, and those seen.

    Only each span's ages after `since` count.
    """
    part, table = log if since is None else log.since(since), log.table
    ages = np.clip(np.concatenate([[0], inner, [np.inf]]), part.entry[:, None], part.end[:, None])
    totals = table.hazard_jumps().cumsum()[(table.time.searchsorted(ages, "right") - 1).clip(0)]
    due, seen = np.zeros((2, log.n_systems, inner.size + 1))
    np.add.at(due, log.owners, np.diff(totals))
    np.add.at(seen, (log.owners[part.system], inner.searchsorted(part.time)), 1)
    return due, seen
