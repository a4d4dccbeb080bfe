"""`kaplan_meier`: the fit that assumes no shape."""

from __future__ import annotations

from numpy.typing import ArrayLike

from pyhazshape.curves.hazard_fit import HazardFit
from pyhazshape.estimators.product_limit import product_limit
from pyhazshape.fitting.entrants import with_entrants_checked
from pyhazshape.samples.arguments import takes_columns
from pyhazshape.samples.lifetimes import LifetimesLike, as_lifetimes


@takes_columns
def kaplan_meier(
    time: LifetimesLike,
    event: ArrayLike | None = None,
    *,
    entry: ArrayLike | None = None,
    weights: ArrayLike | None = None,
) -> HazardFit:
    """The Kaplan-Meier estimate of the survival, as R's ``survfit`` gives it.

    Parameters
    ----------
    time : array_like, Lifetimes or scipy.stats.CensoredData
        The age of each unit when it failed or was last seen working. Inspection data are refused.
    event, entry, weights : array_like, optional
        As in `Lifetimes`.

    Returns
    -------
    HazardFit
        Its `survival` is a step curve. All its risk lies in `atoms` at the failure times, so its
        `hazard` is 0: for a failure rate, use `fit`. Its `quantile` is the first age at which the
        curve reaches a level, where R takes the middle of a step that lies exactly on that level.

    References
    ----------
    Kaplan and Meier (1958), J. Amer. Statist. Assoc. 53, 457-481.

    Examples
    --------
    >>> kaplan_meier([2, 3, 5, 8], [1, 0, 1, 0]).survival([1, 2, 6]).round(3)
    array([1.   , 0.75 , 0.375])
    """
    found = product_limit(as_lifetimes(time, event, entry=entry, weights=weights))
    return with_entrants_checked(found)
