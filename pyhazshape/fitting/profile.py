"""The profile likelihood of the antimode (Jankowski and Wellner, 2009, section 2.2)."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import ArrayLike

from pyhazshape.base.checks import Floats, as_non_negative, check_choice, read_only
from pyhazshape.base.plots import draw
from pyhazshape.curves.shapes import Shape
from pyhazshape.estimators.estimate import split_end_atoms
from pyhazshape.estimators.rate import fit_rate
from pyhazshape.samples.arguments import takes_columns
from pyhazshape.samples.lifetimes import LifetimesLike, as_lifetimes
from pyhazshape.samples.risk_table import risk_table

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False)
class AntimodeProfile:
    """The profile log-likelihood of the antimode, the age at which the hazard is lowest.

    Attributes
    ----------
    antimodes : ndarray
        The antimodes that were tried.
    log_likelihood : ndarray
        The highest log-likelihood with the antimode fixed at each of them.
    best_antimode, best_log_likelihood : float
        The best of all possible antimodes, which need not be among `antimodes`, and its
        log-likelihood.

    Examples
    --------
    >>> import pyhazshape as hs
    >>> profile = hs.profile_antimode(hs.datasets.load_aircon(), antimodes=[100, 500])
    >>> (profile.best_log_likelihood - profile.log_likelihood).round(2)
    array([0.94, 0.27])
    """

    antimodes: Floats
    log_likelihood: Floats
    best_antimode: float
    best_log_likelihood: float

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the profile and mark its maximum."""
        return draw("plot_profile", self, ax)


@takes_columns
def profile_antimode(
    time: LifetimesLike,
    event: ArrayLike | None = None,
    *,
    antimodes: ArrayLike | None = None,
    shape: Literal["convex", "bathtub"] | str = "convex",
    degree: int | None = None,
    entry: ArrayLike | None = None,
    weights: ArrayLike | None = None,
) -> AntimodeProfile:
    """Compute the profile log-likelihood of the antimode, the age of the lowest hazard.

    Failures at the two ends of the data are treated as atoms (point masses) for every antimode, so
    that the log-likelihoods can be compared.

    Parameters
    ----------
    time : array_like, Lifetimes or scipy.stats.CensoredData
        The age of each unit when it failed or was last seen working. A `Lifetimes` or
        `CensoredData` holds all the data, so pass no other column with it.
    event : array_like, optional
        1 or True if the unit failed, and 0 or False if it was censored. By default all failed.
    antimodes : array_like, optional
        The antimodes to try. By default they are the best one and 51 evenly spaced times.
    shape : {"convex", "bathtub"}, optional
        The shape of the hazard.
    degree : {0, 1, 2, 3}, optional
        The degree of the polynomial pieces, as in `fit`.
    entry : array_like, optional
        The age at which each unit came under observation (left truncation). By default it is 0.
    weights : array_like, optional
        The number of units that each row stands for. By default it is 1.

    Returns
    -------
    AntimodeProfile
        The log-likelihood of the best hazard at each antimode, and the overall best.

    Examples
    --------
    >>> from pyhazshape.datasets import load_aircon
    >>> round(profile_antimode(load_aircon(), antimodes=[100, 500]).best_antimode, 2)
    376.57
    """
    check_choice("shape", shape, ("convex", "bathtub"))
    form = Shape.parse(shape, degree)
    data = as_lifetimes(time, event, entry=entry, weights=weights)
    data.refuse_intervals("profile_antimode")
    table, atoms = split_end_atoms(risk_table(data), start=True, end=True)
    best = atoms.added_to(fit_rate(table, form))
    assert best.antimode is not None
    if antimodes is None:
        points = np.union1d(np.linspace(table.start, table.end, 51), best.antimode)
    else:
        points = as_non_negative("antimodes", antimodes)
    fits = [fit_rate(table, replace(form, antimode=point).on(table)) for point in points.tolist()]
    for estimate in (best, *fits):
        estimate.warn_if_unconverged()
    values = np.array([estimate.log_likelihood for estimate in fits]) + atoms.log_likelihood
    read_only(points, values)
    return AntimodeProfile(points, values, best.antimode, best.log_likelihood)
