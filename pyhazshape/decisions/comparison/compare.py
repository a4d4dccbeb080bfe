"""`compare`: the life and the ages over which several fits can be set side by side."""

from __future__ import annotations

import math
from collections.abc import Hashable, Mapping

import numpy as np

from pyhazshape.base.checks import as_number, as_probability
from pyhazshape.base.errors import Unavailable, attempt
from pyhazshape.base.wording import life_name, series
from pyhazshape.curves.ending import reported_lives
from pyhazshape.curves.hazard_fit import HazardFit, checked, sample_of
from pyhazshape.curves.modes.fit import ModesFit, overall_of
from pyhazshape.decisions.comparison.result import Comparison
from pyhazshape.inference.shape_free.crossing import crossing_pvalue

# The lives that may be compared, from the most telling down.
_SHARES = (0.5, 0.25, 0.1, 0.05, 0.02, 0.01, 0.005, 0.001, 1e-4, 1e-5, 1e-6)


def compare(
    fits: Mapping[Hashable, HazardFit | ModesFit],
    *,
    reference: Hashable = None,
    quantile: float | None = None,
    given: float | None = None,
    confidence: float = 0.95,
) -> Comparison:
    """Find which of several groups lasts longer, by how much, and whether that changes with age.

    Parameters
    ----------
    fits : mapping of label to HazardFit or ModesFit
        A fit for each group, with its data. The groups must be independent samples.
    reference : label, optional
        The group with which the others are compared. By default the table uses the first, and the
        sentence sets the longest-lived against the shortest-lived.
    quantile : float, optional
        The fraction failed whose life is compared, such as 0.1 for the B10 life. By default it is
        the median, or an earlier life if the data of some group end before theirs.
    given : float, optional
        Count only the units that outlived this age. With late entry, it is by default the age from
        which all the groups were watched.
    confidence : float, optional
        The level of the intervals. With three groups or more, they have it all together.

    Returns
    -------
    Comparison
        The ratios of the lives, the differences in restricted mean life, the hazard ratio by age,
        and a test that also sees hazards that cross.

    Examples
    --------
    >>> import pyhazshape as hs
    >>> arms = hs.datasets.load_gbsg().groupby("hormon")
    >>> fits = {arm: hs.fit(rows["days"], rows["event"], shape="smooth") for arm, rows in arms}
    >>> compare(fits).table["life_ratio"].round(1).tolist()
    [1.0, 1.5]
    """
    if not isinstance(fits, Mapping) or len(fits) < 2:
        raise ValueError("fits must be a dict of two fits or more, as in {'old': a, 'new': b}")
    groups = {label: checked(overall_of(fit)) for label, fit in fits.items()}
    if any(sample_of(fit).is_prediction for fit in groups.values()):
        raise Unavailable(
            "the predictions of a Cox model are not independent samples",
            "its hazard ratios, in model.to_frame(), compare them",
        )
    if reference is not None and reference not in groups:
        raise ValueError(
            f"reference is {reference!r:.40}: choose among {series([*map(repr, groups)])}"
        )
    level, samples = as_probability("confidence", confidence), [*map(sample_of, groups.values())]
    weighted = not all(sample.counts_units("compare") for sample in samples)
    first = max(fit.curve.known_from for fit in groups.values())
    horizon = min(fit.domain[1] for fit in groups.values())
    since = first or None if given is None else as_number("given", given)
    if not first <= (since or 0.0) < horizon:
        raise Unavailable(f"not all of them were watched just after the age {since or 0:g}")
    shares = _SHARES if quantile is None else (as_probability("quantile", quantile),)
    share, lives = _common_life(groups, shares, since)
    notes, pvalue = [], math.nan
    if weighted:
        notes.append("Fractional weights do not count units, so there is no interval and no test.")
    elif isinstance(tested := attempt(crossing_pvalue, samples), Unavailable):
        notes.append(f"There is no test of the difference, since {tested.cause}.")
    else:
        pvalue = tested
    if short := [label for label, life in lives.items() if math.isnan(life)]:
        notes.append(f"The data end before the {life_name(share)} of {series(short)}.")
    level_shown = None if weighted else level
    return Comparison(
        groups, reference, share, since, horizon, lives, pvalue, level_shown, tuple(notes)
    )


def _common_life(
    groups: Mapping[Hashable, HazardFit], shares: tuple[float, ...], given: float | None
) -> tuple[float, dict[Hashable, float]]:
    """The first of the `shares` that the data of most groups reach, and each group's life at it."""
    best: tuple[float, dict[Hashable, float]] = (shares[0], dict.fromkeys(groups, math.nan))
    for share in shares:
        lives = {
            x: reported_lives(fit, np.array([share]), given).item() for x, fit in groups.items()
        }
        if np.isfinite([*lives.values()]).sum() > np.isfinite([*best[1].values()]).sum():
            best = share, lives
        if all(math.isfinite(lives[x]) or not fit.n_events for x, fit in groups.items()):
            break
    return best
