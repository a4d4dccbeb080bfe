"""`fit`: check the options, choose the shape if asked to, and call the estimator."""

from __future__ import annotations

from typing import Literal

from numpy.typing import ArrayLike

from pyhazshape.base import naming
from pyhazshape.base.checks import as_number, check_choice
from pyhazshape.curves.hazard_fit import HazardFit
from pyhazshape.curves.shapes import SHAPES, Shape, only_for
from pyhazshape.estimators.likelihood import maximum_likelihood
from pyhazshape.estimators.rate import DEFAULT_TOL
from pyhazshape.fitting.auto import fit_auto
from pyhazshape.samples.arguments import takes_columns
from pyhazshape.samples.lifetimes import LifetimesLike, as_lifetimes


@takes_columns
def fit(
    time: LifetimesLike,
    event: ArrayLike | None = None,
    *,
    shape: str = "convex",
    entry: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    antimode: float | None = None,
    origin: float | Literal["estimate"] = 0.0,
    max_hazard: float | None = None,
    degree: int | None = None,
    tol: float = DEFAULT_TOL,
) -> HazardFit:
    """The maximum likelihood hazard of a given shape.

    It maximises ``sum(w * event * log h(time)) - sum(w * (H(time) - H(entry)))``. Failures at
    the largest time, if the hazard may rise there, and at 0, if it may fall, become atoms.

    Parameters
    ----------
    time : array_like, Lifetimes or scipy.stats.CensoredData
    event, entry, weights : array_like, optional
        As in `Lifetimes`.
    shape : str
        "constant", "increasing", "decreasing", "bathtub", "convex", "convex-increasing",
        "convex-decreasing", "concave-increasing", "unimodal", or "unconstrained" for the raw rates
        between failures. "auto" takes the shape that `trends` finds, and says why in `notes`.
    antimode : float, optional
        For "bathtub" and "convex": the hazard falls up to this time and rises after it.
    origin : float or "estimate"
        For decreasing hazards: no unit fails before this time, and failures at it are an atom.
        "estimate" takes the first failure.
    max_hazard : float, optional
        For the "increasing" step hazard: an upper bound.
    degree : {0, 1, 2, 3}, optional
        For "bathtub", "increasing" and "decreasing": steps (the default), lines (the convex
        fit), or the quadratic and cubic splines of Wang and Fani.
    tol : float
        Stop when the log-likelihood is proven to be within this distance of its maximum.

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
    data = as_lifetimes(time, event, entry=entry, weights=weights)
    if shape == "auto":
        return fit_auto(data, tol)
    degree = None if degree is None else form.degree
    return maximum_likelihood(data, shape, form.antimode, origin, max_hazard, degree, tol)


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
            f"{naming.option('shape', 'auto')} takes no option but {naming.name('tol')}: name the "
            "shape that your option is for"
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
