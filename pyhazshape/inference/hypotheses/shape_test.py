"""The likelihood-ratio test between nested shapes."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from pyhazshape.base import limits, naming
from pyhazshape.base.checks import Floats, Seed, check_choice
from pyhazshape.curves.shapes import TRAITS, NarrowerShape, Shape, WiderShape
from pyhazshape.estimators.estimate import split_end_atoms
from pyhazshape.estimators.rate import DEFAULT_TOL, fit_rate
from pyhazshape.inference.hypotheses.simulation import Replicator
from pyhazshape.inference.resampling.parallel import run_resamples
from pyhazshape.samples.arguments import takes_columns
from pyhazshape.samples.lifetimes import Lifetimes, LifetimesLike, as_lifetimes
from pyhazshape.samples.risk_table import risk_table

WIDER_SHAPES = {name: traits.inside for name, traits in TRAITS.items() if traits.inside}


@dataclass(frozen=True, eq=False)
class ShapeTest:
    """The likelihood-ratio test between two shapes, as `shape_test` returns it.

    Attributes
    ----------
    statistic : float
        Twice the logarithm of the likelihood ratio.
    pvalue : float
        The simulated p-value. It is never below ``1 / (n_resamples + 1)``.
    null, alternative : str
        The narrower shape and the wider shape.
    n_resamples : int
        The number of samples simulated from the null fit.
    null_distribution : ndarray
        The statistic in each of those samples.

    Examples
    --------
    >>> x = [7.1, 8.4, 8.9, 9.3, 9.8, 10.2, 10.9, 11.5]
    >>> result = shape_test(x, null="constant", alternative="increasing", n_resamples=19, rng=0)
    >>> round(result.statistic, 1), result.pvalue
    (24.0, 0.05)
    """

    statistic: float
    pvalue: float
    null: str
    alternative: str
    n_resamples: int
    null_distribution: Floats = field(repr=False)


@takes_columns
def shape_test(
    time: LifetimesLike,
    event: ArrayLike | None = None,
    *,
    null: NarrowerShape | str,
    alternative: WiderShape | str,
    n_resamples: int = 999,
    rng: Seed = None,
    n_jobs: int = 1,
    entry: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    progress: bool | None = None,
) -> ShapeTest:
    """Test one shape of the hazard against a wider shape, by the likelihood ratio.

    The p-value comes from samples that are simulated from the null fit, with the data's own entry
    times, censoring and rounding. Both shapes are fitted with the atoms (point masses) that either
    calls for, so that their likelihoods can be compared. Interval-censored data are refused.

    Parameters
    ----------
    time : array_like, Lifetimes or scipy.stats.CensoredData
        The age of each unit when it failed or was last seen working. A `Lifetimes` or
        `CensoredData` holds all the data, so pass no other column with it.
    event : array_like, optional
        1 or True if the unit failed, and 0 or False if it was censored. By default all failed.
    null : str
        The shape under the null hypothesis, such as "constant". See `fit` for the names.
    alternative : str
        A wider shape that contains `null`, such as "increasing" or "bathtub".
    n_resamples : int, optional
        The number of simulated samples.
    rng : int or numpy.random.Generator, optional
        The seed or generator of the random numbers. Pass an integer for a repeatable result.
    n_jobs : int, optional
        The number of worker processes, or -1 for all cores. A given `rng` gives the same result for
        every `n_jobs`.
    entry : array_like, optional
        The age at which each unit came under observation (left truncation). By default it is 0.
    weights : array_like, optional
        The whole number of units that each row stands for. By default it is 1.
    progress : bool, optional
        Whether to show a progress bar. By default, a long run shows one on a terminal.

    Returns
    -------
    ShapeTest
        The statistic and its p-value. A small p-value is evidence against `null`.

    Examples
    --------
    >>> x = [7.1, 8.4, 8.9, 9.3, 9.8, 10.2, 10.9, 11.5]
    >>> shape_test(x, null="constant", alternative="increasing", n_resamples=99, rng=0).pvalue
    0.01
    """
    check_nested(null, alternative)
    count = limits.RESAMPLES.count("n_resamples", n_resamples)
    data = as_lifetimes(time, event, entry=entry, weights=weights)
    data.refuse_intervals("shape_test", "if all units share their inspections, see their trends")
    shapes = Shape.parse(null), Shape.parse(alternative)
    replicator = Replicator(data, shapes[0])
    limits.SIMULATED.check_resamples(count, replicator.size, "rows")
    replicator.truth.warn_if_unconverged()
    job = partial(_resampled, replicator, *shapes)
    values = np.array(run_resamples(job, count, rng=rng, n_jobs=n_jobs, progress=progress))
    statistic = _likelihood_ratio(data, *shapes)
    # Statistics within the fits' tolerance of each other, as all those near 0, are ties.
    reached = int((values >= statistic - 4 * DEFAULT_TOL).sum())
    return ShapeTest(statistic, (reached + 1) / (count + 1), null, alternative, count, values)


def check_nested(null: str, alternative: str) -> None:
    """Raise a ValueError unless every hazard of the first shape is also of the second."""
    check_choice("null", null, WIDER_SHAPES)
    if alternative not in WIDER_SHAPES[null]:
        raise ValueError(
            f"{naming.name('alternative')} must be a shape in which {null!r} is nested "
            f"({', '.join(map(repr, WIDER_SHAPES[null]))}), not {alternative!r}. "
            "Against 'convex', the monotone nulls are 'convex-increasing' and 'convex-decreasing'"
        )


def _likelihood_ratio(data: Lifetimes, null: Shape, alternative: Shape) -> float:
    falls, rises = null.falls or alternative.falls, null.rises or alternative.rises
    table, _ = split_end_atoms(risk_table(data), start=falls, end=rises)
    narrow, wide = fit_rate(table, null), fit_rate(table, alternative)
    for estimate in (narrow, wide):
        estimate.warn_if_unconverged()
    return max(2 * (wide.log_likelihood - narrow.log_likelihood), 0.0)


def _resampled(
    replicator: Replicator, null: Shape, alternative: Shape, rng: np.random.Generator
) -> float:
    return _likelihood_ratio(replicator.draw(rng), null, alternative)
