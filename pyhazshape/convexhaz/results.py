"""convexHaz's lists as Python objects, and the hazard that they describe."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pyhazshape.base.checks import Floats, as_column, as_floats
from pyhazshape.curves.hazard_fit import HazardFit
from pyhazshape.drop_in import RList
from pyhazshape.solvers.reduction import Hinges


class Result(RList):
    """The named list that `srMLE`, `convexMLE`, `srLSE` and `convexLSE` return.

    It is a dict in which ``r["mle"]`` and ``r.mle`` both stand for R's ``r$mle``.

    Attributes
    ----------
    mle, lse : dict
        The hazard by maximum likelihood or by least squares, whichever was fitted. It holds the
        knots in `supp` and the coefficients in `mix`, which `h` and `H` evaluate.
    llh, ls : float
        The log-likelihood or the least-squares criterion, whichever applies.
    conv : bool
        Whether the fit met its tolerance.
    iter : int
        The number of iterations.
    antimode : float
        The best antimode. Only `convexMLE` and `convexLSE` give it.
    trace : pandas.DataFrame
        The antimodes that those two functions tried, with the criterion at each.

    Examples
    --------
    >>> from pyhazshape.convexhaz import srMLE
    >>> result = srMLE([0.3, 1.1, 1.7, 2.9, 4.2], a=0)
    >>> result.conv, round(result.to_fit().survival(2), 2)
    (True, 0.46)
    """

    def __init__(self, fields: Mapping[str, Any], make_fit: Callable[[], HazardFit]) -> None:
        super().__init__(fields)
        self._make_fit = make_fit

    def __repr__(self) -> str:
        squares = "lse" in self
        if not squares and "mle" not in self:
            return super().__repr__()
        supp, mix = (self["lse" if squares else "mle"][part] for part in ("supp", "mix"))
        fields = {name: item for name, item in self.items() if name not in ("mle", "lse")}
        fields |= {name: (supp | mix)[name] for name in ("alpha", "tau", "nu", "eta", "mu")}
        title = f"Convex hazard by {'least squares' if squares else 'maximum likelihood'}"
        return "\n".join([title, *(f"  {name:<10}{_brief(item)}" for name, item in fields.items())])

    def to_fit(self) -> HazardFit:
        """The same curve as a `HazardFit`, with its quantiles, plots and JSON."""
        return self._make_fit()


def _brief(field: Any) -> str:
    if hasattr(field, "columns"):
        return f"{len(field)} antimodes tried"
    if isinstance(field, np.ndarray):
        shown = ", ".join(f"{number:.6g}" for number in field[:8])
        return f"{shown}, ... ({field.size} in all)" if field.size > 8 else shown or "none"
    return f"{field:.10g}" if isinstance(field, float) else str(field)


def as_lists(hinges: Hinges) -> RList:
    """`supp` and `mix` for these hinges, with the knots in increasing order."""
    (tau, nu), (eta, mu) = hinges.falling, hinges.rising
    alpha = np.array([hinges.constant] if hinges.constant > 0 else [])
    return RList(
        supp=RList(constant=alpha.size, tau=tau.copy(), eta=eta.copy()),
        mix=RList(alpha=alpha, nu=nu.copy(), mu=mu.copy()),
    )


def read_lists(
    supp: Mapping[str, Any], mix: Mapping[str, Any]
) -> tuple[float, Floats, Floats, Floats, Floats]:
    """alpha, tau, nu, eta and mu. As in R, a part that is absent or None is empty."""

    def part(source: Mapping[str, Any], name: str, size: int | None = None) -> Floats:
        value = source.get(name)
        return as_column(name, np.atleast_1d(as_floats(name, [] if value is None else value)), size)

    for label, source, names in (("supp", supp, "constant tau eta"), ("hpar", mix, "alpha nu mu")):
        if not isinstance(source, Mapping) or not set(source) & set(names.split()):
            raise TypeError(f"{label} must be a dict with the keys {names.replace(' ', ', ')}")
    tau, eta = part(supp, "tau"), part(supp, "eta")
    alpha = float(part(mix, "alpha").sum()) if part(supp, "constant").all() else 0.0
    return alpha, tau, part(mix, "nu", tau.size), eta, part(mix, "mu", eta.size)


def h(tt: ArrayLike, supp: Mapping[str, Any], hpar: Mapping[str, Any]) -> Any:
    """Evaluate the convex hazard ``alpha + sum(nu * (tau - t)+) + sum(mu * (t - eta)+)``.

    Parameters
    ----------
    tt : float or array_like
        The times at which to evaluate the curve.
    supp : mapping
        The knots `tau` and `eta`, and `constant`, which is 0 if `alpha` is to be left out. This is
        the `supp` of a fit.
    hpar : mapping
        The constant `alpha`, and the slopes `nu` and `mu`. This is the `mix` of a fit.

    Returns
    -------
    float or ndarray
        The hazard at `tt`.

    Examples
    --------
    >>> h(1.0, {"constant": 1, "tau": [2.0]}, {"alpha": 0.5, "nu": [3.0]})
    3.5
    """
    alpha, tau, nu, eta, mu = read_lists(supp, hpar)
    t = as_floats("tt", tt)[..., None]
    values = alpha + np.maximum(tau - t, 0) @ nu + np.maximum(t - eta, 0) @ mu
    return values if values.ndim else float(values)


def H(tt: ArrayLike, supp: Mapping[str, Any], hpar: Mapping[str, Any]) -> Any:
    """Evaluate the cumulative hazard, which is the integral of `h` from 0.

    Parameters
    ----------
    tt : float or array_like
        The times at which to evaluate the curve.
    supp : mapping
        The knots `tau` and `eta`, and `constant`, which is 0 if `alpha` is to be left out. This is
        the `supp` of a fit.
    hpar : mapping
        The constant `alpha`, and the slopes `nu` and `mu`. This is the `mix` of a fit.

    Returns
    -------
    float or ndarray
        The cumulative hazard at `tt`.

    Examples
    --------
    >>> H(1.0, {"constant": 1, "tau": [2.0]}, {"alpha": 0.5, "nu": [3.0]})
    5.0
    """
    alpha, tau, nu, eta, mu = read_lists(supp, hpar)
    t = as_floats("tt", tt)[..., None]
    under = np.minimum(t, tau)
    values = (
        alpha * t[..., 0] + (under * (tau - under / 2)) @ nu + np.maximum(t - eta, 0) ** 2 @ mu / 2
    )
    return values if values.ndim else float(values)
