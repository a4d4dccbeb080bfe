"""Find the coefficients, or name those that the data do not determine."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NoReturn

import numpy as np

from pyhazshape.base import naming
from pyhazshape.base.checks import Floats
from pyhazshape.base.errors import Unavailable
from pyhazshape.regression.risk_sets import Derivatives

# The share of a column's variance that the earlier columns must leave unexplained.
_COLLINEAR = 1e-11
_MOST_STEPS = 200
# No first step changes a unit's log risk by more than this.
_LONGEST = 20.0
# A joint fit that strays this far from the partial one is following the spike of one failure.
_FARTHEST = 30.0


class InfiniteCoefficientError(Unavailable):
    """The partial likelihood keeps rising with the coefficients of these `names`."""

    names: Sequence[str] = ()


def collinear_columns(information: Floats, failures: float) -> list[int]:
    """Those that earlier ones determine. The columns must have unit variance, and `information` be
    that at coefficients of 0."""
    lower, found = np.zeros_like(information), []
    for j in range(len(information)):
        rest = information[j:, j] - lower[j:, :j] @ lower[j, :j]
        if rest[0] <= _COLLINEAR * max(information[j, j], failures):
            found.append(j)
        else:
            lower[j:, j] = rest / np.sqrt(rest[0])
    return found


def refuse_collinear(information: Floats, names: Sequence[str], failures: float) -> None:
    for j in collinear_columns(information, failures):
        if information[j, j] <= _COLLINEAR * failures:
            raise Unavailable(
                f"{names[j]} is constant among the units at risk at each failure, within each "
                "stratum if there are any, so it has no effect to estimate: leave it out of the "
                "formula"
            )
        parts = np.abs(np.linalg.solve(information[:j, :j], information[:j, j]))
        others = [names[i] for i in np.flatnonzero(parts > 1e-4 * parts.max()).tolist()]
        raise Unavailable(
            f"{names[j]} is collinear with {', '.join(others[:8])}, so their effects cannot be "
            "told apart: "
            + (
                "give the spline constraints='center'"
                if names[j].startswith(("cr(", "cs(", "cc("))
                else "leave one of them out of the formula, or merge levels that have few units"
            )
        )


def maximise(
    evaluate: Callable[[Floats], Derivatives],
    b: Floats,
    now: Derivatives,
    spans: Floats,
    names: Sequence[str],
    noise: float,
    secant: bool = False,
) -> tuple[Floats, Derivatives]:
    """Newton's method from `b`, where the derivatives are `now`. Values are good to `noise`.

    `spans` are the ranges of the columns. With `secant`, the information only starts a BFGS matrix.
    Where a coefficient runs to infinity the gains fade, but the steps do not.
    """
    start, flat = b, 0
    for _ in range(_MOST_STEPS):
        try:
            np.linalg.cholesky(now.information)
            step: Floats = np.asarray(np.linalg.solve(now.information, now.gradient), np.float64)
        except np.linalg.LinAlgError:
            break
        gain, reach = float(step @ now.gradient), float(np.abs(step) @ spans)
        flat = flat + 1 if gain <= noise else 0
        if reach < 1e-9:
            return b, now
        if flat > 4 and reach > 0.1:
            _refuse_infinite(step * spans, names, secant)
        # An outlier gives a long reach to a sound step, so the limit grows with the coefficients.
        step *= min(1.0, (_LONGEST + float(np.abs(b) @ spans)) / reach)
        for _ in range(30):
            with np.errstate(all="ignore"):
                then = evaluate(b + step)
                finite = np.isfinite(then.value + then.information.sum())
            if finite and then.value >= now.value - noise:
                break
            step /= 2
        else:
            break
        if secant:
            then = replace(then, information=_bfgs(now, then, step))
        b, now = b + step, then
        if secant and np.abs(b - start) @ spans > _FARTHEST + np.abs(start) @ spans:
            break
        if reach < (1e-7 if secant else 1e-5) or (flat > 3 and reach < 0.1):
            return b, now
    if not secant and np.abs(b) @ spans > 200:
        raise Unavailable(
            f"the coefficient of {names[int(np.argmax(np.abs(b) * spans))]} runs to infinity, or "
            "so far that some risks are beyond a float: correct any code for a missing value, take "
            "a logarithm, or leave the term out"
        )
    _refuse_infinite((b - start) * spans, names, secant)


def _bfgs(now: Derivatives, then: Derivatives, step: Floats) -> Floats:
    change, image = now.gradient - then.gradient, now.information @ step
    if change @ step <= 1e-3 * (step @ image):  # Where the best antimode jumps, it is not concave.
        return now.information / 2
    gained = np.outer(change, change) / (change @ step)
    lost = np.outer(image, image) / (step @ image)
    return np.asarray(now.information + gained - lost)


def _refuse_infinite(direction: Floats, names: Sequence[str], joint: bool) -> NoReturn:
    sizes = np.abs(direction)
    culprits = [names[i] for i in np.flatnonzero(sizes >= 0.02 * sizes.max()).tolist()]
    if joint:
        raise Unavailable(
            "the full likelihood has no maximum, since with so few failures the coefficient of "
            f"{', '.join(culprits[:8])} runs to infinity: use {naming.option('method', 'partial')}"
        )
    error = InfiniteCoefficientError(
        f"the coefficient of {', '.join(culprits[:8])} runs to infinity: each failure has the most "
        "extreme value of the units then at risk, as when a level has no failure. Merge that level "
        "with another, leave the term out, or put its column inside strata() in the formula"
    )
    error.names = culprits
    raise error
