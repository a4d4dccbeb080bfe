"""The profile likelihood of the antimode (Jankowski and Wellner, 2009, section 2.2)."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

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
    """The highest `log_likelihood` at each of `antimodes`, and the overall best of both."""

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
    shape: str = "convex",
    degree: int | None = None,
    entry: ArrayLike | None = None,
    weights: ArrayLike | None = None,
) -> AntimodeProfile:
    """The log-likelihood of the best "convex" or "bathtub" hazard at each of `antimodes`.

    They default to the best one and 51 even times. Failures at the two ends are atoms for every
    antimode, so that the values can be compared. The other arguments are those of `fit`.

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
