"""`fit`: check the options, choose the shape if asked to, and call the estimator."""

from __future__ import annotations

from dataclasses import replace
from typing import Literal

from numpy.typing import ArrayLike

from pyhazshape.base import naming
from pyhazshape.base.checks import as_number, check_choice
from pyhazshape.base.flags import DEFAULT_SHAPE, Unnamed
from pyhazshape.curves.hazard_fit import HazardFit
from pyhazshape.curves.shapes import SHAPES, FitShape, Shape, only_for
from pyhazshape.estimators.likelihood import fit_units
from pyhazshape.estimators.rate import DEFAULT_TOL
from pyhazshape.fitting.auto import chosen_shape
from pyhazshape.fitting.check import with_default_checked
from pyhazshape.fitting.entrants import with_entrants_checked
from pyhazshape.samples.arguments import takes_columns
from pyhazshape.samples.declared import as_declared, check_rounding
from pyhazshape.samples.lifetimes import LifetimesLike, as_lifetimes


@takes_columns
def fit(
    time: LifetimesLike,
    event: ArrayLike | None = None,
    *,
    shape: FitShape | str = DEFAULT_SHAPE,
    entry: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    antimode: float | None = None,
    origin: float | Literal["estimate"] = 0.0,
    max_hazard: float | None = None,
    degree: int | None = None,
    tol: float = DEFAULT_TOL,
    rounding: Literal["up", "down", "nearest", "exact"] | None = None,
    step: float | None = None,
) -> HazardFit:
    """Estimate a hazard: a smooth one, or the likeliest of a given shape.

    A smooth hazard is an average of penalised splines, with nothing to tune. It stays close to a
    Weibull or a Gompertz where the data do, and finds any jump. Its failures at 0 are an atom.

    Any other shape maximises ``sum(w * event * log h(time)) - sum(w * (H(time) - H(entry)))``,
    where h is the hazard, H is its integral and w are the weights. Failures at the largest time
    become an atom (a point mass of probability) if the hazard may rise there. So do failures at 0,
    if the hazard may fall there.

    Parameters
    ----------
    time : array_like, Lifetimes or scipy.stats.CensoredData
        The age of each unit when it failed or was last seen working. A `Lifetimes` or
        `CensoredData` holds all the data, so pass no other column with it.
    event : array_like, optional
        1 or True if the unit failed, and 0 or False if it was censored. By default all failed.
    shape : str, optional
        "smooth" gives the most accurate hazard. If you know the direction, name
        "smooth-increasing", "smooth-decreasing", "smooth-bathtub" or "smooth-unimodal". The exact
        shapes are "constant", "increasing", "decreasing", "bathtub", "convex", "convex-increasing",
        "convex-decreasing", "concave-increasing", "sigmoid" and "unimodal". "auto" lets the data
        choose among those, and says why in the result's `notes`. "unconstrained" gives the raw
        rates between failures. With no shape named, the fit is convex, and there is a warning if
        `check_shape` rejects that.
    entry : array_like, optional
        The age at which each unit came under observation (left truncation). By default it is 0.
    weights : array_like, optional
        The number of units that each row stands for. By default it is 1.
    antimode : float, optional
        For "bathtub" and "convex", the age up to which the hazard falls and after which it rises.
        By default it is estimated.
    origin : float or "estimate", optional
        For decreasing hazards, the age before which no unit fails. Failures at this age are an
        atom. "estimate" takes the first failure.
    max_hazard : float, optional
        An upper bound on the hazard. It applies only to the "increasing" step hazard.
    degree : {0, 1, 2, 3}, optional
        For "bathtub", "increasing" and "decreasing", the degree of the pieces. 0 gives steps (the
        default), 1 gives lines (the convex fit), and 2 and 3 give the quadratic and cubic splines
        of Wang and Fani.
    tol : float, optional
        The fit stops when its log-likelihood is proven to be within this distance of the maximum.
    rounding : {"up", "down", "nearest", "exact"}, optional
        How the failure times were rounded. With "up", a failure written as year 3 is fitted as one
        between 2 and 3. Censored times stay as written. "exact" says that ties are true ones. By
        default the times are fitted as written, and intervals allow for a step either way. A
        smooth shape reads them in the way that suits them best, and says so.
    step : float, optional
        What they were rounded to. By default it is the largest step of which all are multiples.

    Returns
    -------
    HazardFit
        The fitted hazard, with methods for the survival, quantiles and plots.

    References
    ----------
    Marshall and Proschan (1965), Ann. Math. Statist. 36, 69-77.
    Jankowski and Wellner (2009), Computation of nonparametric convex hazard estimators via
    profile methods.

    Examples
    --------
    >>> result = fit([1, 3, 4, 4.5], shape="increasing")
    >>> result.hazard([0.5, 2, 3.5, 4.2]).round(3)
    array([0.   , 0.167, 0.5  , 2.   ])
    """
    form, origin, max_hazard, tol = checked_options(
        shape, antimode, origin, max_hazard, degree, tol
    )
    step = check_rounding(rounding, step)
    sample = as_declared(as_lifetimes(time, event, entry=entry, weights=weights), rounding, step)
    if shape == "auto":
        name, why, estimate = chosen_shape(sample, tol)
        found = fit_units(sample, name, tol=tol, estimate=estimate)
        return with_entrants_checked(replace(found, notes=(why, *found.notes), chosen=True))
    degree = None if degree is None else form.degree
    found = fit_units(sample, str(shape), form.antimode, origin, max_hazard, degree, tol)
    found = with_entrants_checked(found)
    return with_default_checked(found, sample) if isinstance(shape, Unnamed) else found


def checked_options(
    shape: str,
    antimode: float | None = None,
    origin: float | Literal["estimate"] = 0.0,
    max_hazard: float | None = None,
    degree: int | None = None,
    tol: float = DEFAULT_TOL,
) -> tuple[Shape, float | Literal["estimate"], float | None, float]:
    """The shape, the origin, the bound and the tolerance, once they are seen to fit together."""
    check_choice("shape", shape, (*SHAPES, "auto"))
    if shape == "auto" and (antimode, origin, max_hazard, degree) != (None, 0, None, None):
        raise ValueError(
            f"{naming.option('shape', 'auto')} takes no option of a shape: name the shape that "
            "your option is for"
        )
    form = Shape.parse("constant" if shape == "auto" else shape, degree, antimode)
    tol = as_number("tol", tol, positive=True)
    if max_hazard is not None:
        only_for("max_hazard", shape, "increasing")
        if form.degree:
            raise ValueError(
                f"{naming.name('max_hazard')} applies to the step hazard alone: leave out either "
                f"it or {naming.name('degree')}"
            )
        max_hazard = as_number("max_hazard", max_hazard, positive=True)
    if not isinstance(origin, str):
        origin = as_number("origin", origin)
    elif origin != "estimate":
        raise ValueError(f"{naming.name('origin')} must be a number or 'estimate', not {origin!r}")
    if origin != 0:
        only_for("origin", shape, "decreasing", "convex-decreasing")
    return form, origin, max_hazard, tol
