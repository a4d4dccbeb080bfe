"""Drop-ins for R's isotonic functions: those of stats, Iso and fdrtool.

A result has R's members, with an underscore for each dot. Positions count from 1, as in R.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from pyhazshape.base.checks import (
    Flags,
    Floats,
    Indices,
    as_column,
    as_floats,
    as_non_negative,
    refuse,
)
from pyhazshape.drop_in import RList, matched, takes_r_names
from pyhazshape.samples.arguments import aligned
from pyhazshape.solvers.steps import isotonic_rates, pool, turn_gains

__all__ = ["gcmlcm", "grenander", "isoreg", "pava", "ufit"]
_ROUNDING = 4 * float(np.finfo(np.float64).eps)


@dataclass(frozen=True, eq=False)
class StepFunction:
    """R's ``stepfun``. It has one of the `levels` before, between and after its `knots`.

    At a knot itself it has the level on that `side`.
    """

    knots: Floats
    levels: Floats
    side: Literal["left", "right"] = "right"

    def __call__(self, v: ArrayLike) -> Any:
        points = as_floats("v", v)
        found = self.levels[self.knots.searchsorted(points, self.side)]
        return np.where(np.isnan(points), np.nan, found)[()]


class IsoReg(RList):
    """The list that `isoreg` returns, with R's methods for it."""

    def fitted(self) -> Floats:
        """The fitted values in the order of the data. `yf` has them in the order of `x`."""
        return np.asarray(self.yf if self.isOrd else self.yf[self.ord.argsort()])

    def residuals(self) -> Floats:
        return np.asarray(self.y - self.fitted())

    def as_stepfun(self) -> StepFunction:
        levels = self.yf[self.iKnots - 1]
        return StepFunction(np.sort(self.x)[self.iKnots - 1], np.append(levels, levels[-1]), "left")


@takes_r_names
def isoreg(x: ArrayLike, y: ArrayLike | None = None) -> IsoReg:
    """Fit a rising function by least squares, as ``stats::isoreg`` does.

    Parameters
    ----------
    x, y : array_like
        The points. If `y` is left out, `x` holds the values, which stand at 1, 2, 3 and so on.

    Returns
    -------
    dict
        `yf` is the fit in the order of `x`, `iKnots` has the last position of each of its blocks,
        and `yc` has the running sums of `y`. `ord` is that order, or None if `isOrd`. The methods
        are ``fitted()``, ``residuals()`` and ``as_stepfun()``.

    Examples
    --------
    >>> isoreg([3, 1, 2], [4, 2, 1]).fitted()
    array([4. , 1.5, 1.5])
    """
    values, points, _ = _read(x, None, None) if y is None else _read(y, x, None)
    points = np.arange(1.0, values.size + 1) if points is None else points
    in_order = bool((np.diff(points) > 0).all())
    # Falling values at one x are pooled, so the fit is a function of x.
    order = np.arange(values.size) if in_order else np.lexsort((-values, points))
    ordered, ones = values[order], np.ones(values.size)
    fit = isotonic_rates(ordered, ones, increasing=True)
    return IsoReg(
        x=points,
        y=values,
        yf=fit,
        yc=np.append(0.0, ordered.cumsum()),
        iKnots=np.append(_block_starts(ordered, ones, fit)[1:], values.size),
        isOrd=in_order,
        ord=None if in_order else order + 1,
    )


@takes_r_names
def pava(
    y: ArrayLike,
    w: ArrayLike | None = None,
    decreasing: bool = False,
    long_out: bool = False,
    stepfun: bool = False,
) -> Any:
    """Fit a monotone sequence by pooling adjacent violators, as ``Iso::pava`` does.

    Parameters
    ----------
    y, w : array_like
        The values and their weights. A value of weight 0 moves no other.
    decreasing, long_out, stepfun : bool, optional
        Whether the fit falls; and whether to return a list, a step function, or a list with one.

    Returns
    -------
    ndarray, callable or dict
        The fitted values, or their step function on 1, 2, 3 and so on. The list has the fit `y`,
        the weight `w` and the first position `tr` of each value's block, and the function `h`.

    Examples
    --------
    >>> pava([1, 4, 2, 5], w=[1, 1, 3, 1])
    array([1. , 2.5, 2.5, 5. ])
    """
    values, _, weights = _read(y, None, w)
    fit = -_rising(-values, weights) if decreasing else _rising(values, weights)
    if not (long_out or stepfun):
        return fit
    first = _block_starts(values, weights, fit)
    steps = StepFunction(np.asarray(first[1:] + 1, np.float64), fit[first])
    sizes, totals = np.diff(first, append=fit.size), np.add.reduceat(weights, first)
    found = RList(y=fit, w=totals.repeat(sizes), tr=first.repeat(sizes) + 1)
    if stepfun:
        found["h"] = steps
    return found if long_out else steps


@takes_r_names
def ufit(
    y: ArrayLike,
    lmode: float | None = None,
    x: ArrayLike | None = None,
    w: ArrayLike | None = None,
    lc: bool = True,
    rc: bool = True,
    type: Literal["raw", "stepfun", "both"] | str = "raw",
) -> Any:
    """Fit a function that rises and then falls by least squares, as ``Iso::ufit`` does.

    Unlike R's, it follows `x` in any order, and chooses the mode by the weighted errors.

    Parameters
    ----------
    y, x, w : array_like
        The values, their places and their weights. By default `x` runs evenly from 0 to 1.
    lmode : float, optional
        The place of the mode. By default it is the one that fits best.
    lc, rc : bool, optional
        Only True is supported.
    type : {"raw", "stepfun", "both"}, optional
        Whether to return a list, a step function, or a list with one.

    Returns
    -------
    dict or callable
        The list has `x`, the fit `y`, its `mode`, the unweighted mean squared error `mse`, and the
        function `h`.

    Examples
    --------
    >>> ufit([1, 4, 2, 3, 1], x=[0, 1, 2, 3, 4]).y
    array([1. , 4. , 2.5, 2.5, 1. ])
    """
    kind = matched("type", type, ("raw", "stepfun", "both"))
    if not (lc and rc):
        raise ValueError("lc=False and rc=False are not supported: leave them out")
    values, points, weights = _read(y, x, w)
    points = np.linspace(0, 1, values.size) if points is None else points
    places, index = np.unique(points, return_inverse=True)
    sizes: Any = np.bincount(index, weights)
    shares = np.where(sizes[index] > 0, weights, 1.0)
    means: Any = np.bincount(index, shares / np.bincount(index, shares)[index] * values)
    mode = _best_mode(places, means, sizes) if lmode is None else _finite("lmode", [lmode]).item()
    fit = _peaking_at(mode, places, means, sizes)
    first = np.flatnonzero(_new_levels(fit))
    steps = StepFunction(places[first[1:]], fit[first])
    found = RList(x=points, y=fit[index], mode=mode, mse=float(np.mean((values - fit[index]) ** 2)))
    if kind == "both":
        found["h"] = steps
    return steps if kind == "stepfun" else found


@takes_r_names
def gcmlcm(x: ArrayLike, y: ArrayLike, type: Literal["gcm", "lcm"] | str = "gcm") -> RList:
    """Find the greatest convex minorant or least concave majorant, as ``fdrtool::gcmlcm`` does.

    Parameters
    ----------
    x, y : array_like
        The points, with `x` in strictly increasing order.
    type : {"gcm", "lcm"}, optional
        The minorant or the majorant.

    Returns
    -------
    dict
        The corners `x_knots` and `y_knots`, and the `slope_knots` between them.

    Examples
    --------
    >>> gcmlcm([0, 1, 2, 3], [0, 3, 3, 5], type="lcm").slope_knots
    array([3., 1.])
    """
    convex = matched("type", type, ("gcm", "lcm")) == "gcm"
    x, y = aligned(x=x, y=y)
    points = _finite("x", x)
    values = _finite("y", y, points.size)
    remedy = "sort the points, and keep one for each x"
    refuse("x", points, np.diff(points, prepend=-np.inf) <= 0, "does not increase", remedy)
    knots = np.append(pool(np.diff(values), np.diff(points), increasing=convex)[0], points.size - 1)
    points, values = points[knots], values[knots]
    widths, slopes = np.diff(points), np.diff(values) / np.diff(points)
    # A point that only rounding takes off a straight line is no corner.
    sizes = np.abs(values[1:-1]) + np.abs(slopes[1:] * points[1:-1])
    corners = np.ones(knots.size, bool)
    corners[1:-1] = (
        np.abs(np.diff(slopes)) * np.minimum(widths[1:], widths[:-1]) > _ROUNDING * sizes
    )
    points, values = points[corners], values[corners]
    return RList(x_knots=points, y_knots=values, slope_knots=np.diff(values) / np.diff(points))


@takes_r_names
def grenander(F: Any, type: Literal["decreasing", "increasing"] | str = "decreasing") -> RList:
    """Estimate a monotone density, as ``fdrtool::grenander`` does.

    As in R, it lies between the least and the greatest value, and not from 0. So its area lacks the
    share of the sample at its highest end.

    Parameters
    ----------
    F : array_like or scipy.stats.ecdf result
        The sample, or its empirical distribution function.
    type : {"decreasing", "increasing"}, optional
        The direction of the density.

    Returns
    -------
    dict
        The corners `x_knots` and `F_knots` of the fitted distribution function, the density
        `f_knots` from each corner on, and the empirical function `F`.

    Examples
    --------
    >>> grenander([1, 2, 4, 6]).f_knots
    array([0.25 , 0.125, 0.125])
    """
    falling = matched("type", type, ("decreasing", "increasing")) == "decreasing"
    if hasattr(empirical := getattr(F, "cdf", F), "probabilities"):
        points, shares = empirical.quantiles, empirical.probabilities
    else:
        points, counts = np.unique(_finite("F", F), return_counts=True)
        shares = counts.cumsum() / counts.sum()
    levels = np.append(0.0, shares)
    hull = gcmlcm(points, shares, "lcm") if falling else gcmlcm(points, levels[:-1], "gcm")
    return RList(
        F=StepFunction(points, levels),
        x_knots=hull.x_knots,
        F_knots=hull.y_knots,
        f_knots=np.append(hull.slope_knots, hull.slope_knots[-1:]),
    )


def _read(y: Any, x: Any, w: Any) -> tuple[Floats, Floats | None, Floats]:
    y, x, w = aligned(y=y, x=x, w=w)
    values = _finite("y", y)
    weights = np.ones(values.size) if w is None else as_non_negative("w", w, values.size)
    if not weights.any():
        raise ValueError("w is 0 for every value: at least one needs a positive weight")
    return values, None if x is None else _finite("x", x, values.size), weights


def _finite(name: str, given: Any, size: int | None = None) -> Floats:
    column = as_column(name, given, size)
    if not column.size:
        raise ValueError(f"{name} is empty: at least one value is needed")
    refuse(name, column, np.isinf(column), "is infinite", "give a finite value")
    return column


def _rising(values: Floats, weights: Floats) -> Floats:
    """The rising fit. A weight of 0 counts as one so small that it moves no other value."""
    weights = np.maximum(weights / (weights.max(initial=0.0) or 1.0), 1e-100)
    return isotonic_rates(values * weights, weights, increasing=True)


def _new_levels(fit: Floats) -> Flags:
    """Where the fit changes by more than rounding."""
    return np.append(True, np.abs(np.diff(fit)) > _ROUNDING * np.abs(fit[1:]))


def _block_starts(values: Floats, weights: Floats, fit: Floats) -> Indices:
    """R's blocks are the smallest that have the fit as their mean, so a level may have several."""
    changes = _new_levels(fit)
    level = np.flatnonzero(changes)[changes.cumsum() - 1]
    excess = np.append(0.0, (weights * (values - fit)).cumsum())
    size = np.append(0.0, np.abs(weights * values).cumsum())
    balanced = np.abs(excess[:-1] - excess[level]) <= _ROUNDING * (size[:-1] - size[level])
    return np.flatnonzero(balanced if weights.all() else changes)


def _best_mode(places: Floats, values: Floats, weights: Floats) -> float:
    """Of equally good modes, it is the first."""
    places, values, weights = (column[weights > 0] for column in (places, values, weights))
    gains = turn_gains(values, weights / weights.max())
    turn = int(np.argmax(gains >= gains.max() * (1 - 16 * _ROUNDING)))
    arms = _rising(values[:turn], weights[:turn]), -_rising(-values[turn:], weights[turn:])
    return float(places[np.concatenate(arms).argmax()])


def _peaking_at(mode: float, places: Floats, values: Floats, weights: Floats) -> Floats:
    """Fit each arm alone. A value at the mode then pools with the highest levels of both."""
    left, right = places < mode, places > mode
    fit = values.copy()
    fit[left] = _rising(values[left], weights[left])
    fit[right] = -_rising(-values[right], weights[right])
    order = np.lexsort((fit, places == mode))
    fit[order] = _rising(fit[order], weights[order])
    return fit
