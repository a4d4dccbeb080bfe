"""The likelihood-ratio test between nested shapes."""

from dataclasses import dataclass, field
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from pyhazshape.base import naming
from pyhazshape.base.checks import Floats, Seed, as_count, check_choice
from pyhazshape.curves.shapes import TRAITS, Shape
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
    """Twice the log-likelihood ratio, its p-value, and its values in the resamples."""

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
    null: str,
    alternative: str,
    n_resamples: int = 999,
    rng: Seed = None,
    n_jobs: int = 1,
    entry: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    progress: bool | None = None,
) -> ShapeTest:
    """Test the shape `null` against a wider one, by sampling from the null fit.

    The resamples have the data's own entry times, censoring and rounding. Both shapes are fitted
    with the atoms that either calls for, so that their likelihoods can be compared.
    A given `rng` gives the same result for every `n_jobs`.

    >>> x = [7.1, 8.4, 8.9, 9.3, 9.8, 10.2, 10.9, 11.5]
    >>> shape_test(x, null="constant", alternative="increasing", n_resamples=99, rng=0).pvalue
    0.01
    """
    check_nested(null, alternative)
    count = as_count("n_resamples", n_resamples)
    data = as_lifetimes(time, event, entry=entry, weights=weights)
    data.refuse_intervals("shape_test", "if all units share their inspections, see their trends")
    shapes = Shape.parse(null), Shape.parse(alternative)
    replicator = Replicator(data.one_row_per_unit("shape_test"), shapes[0])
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
