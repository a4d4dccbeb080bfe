"""Classical tests of a constant hazard against a monotone one (Proschan, 1965, section 3)."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cache, lru_cache, reduce
from typing import Any

import numpy as np
import scipy  # It loads scipy.stats, which is slow, only when that is used.
from numpy.typing import ArrayLike
from scipy import special
from scipy.interpolate import BSpline

from pyhazshape.base import limits, naming
from pyhazshape.base.checks import (
    Floats,
    Indices,
    Seed,
    as_number,
    as_probability,
    check_choice,
)
from pyhazshape.base.errors import Unavailable
from pyhazshape.samples.arguments import takes_columns
from pyhazshape.samples.lifetimes import LifetimesLike, as_lifetimes, tally
from pyhazshape.samples.sample import of_units
from pyhazshape.samples.ties import too_coarse, warn_of_ties

ALTERNATIVES = ("increasing", "decreasing", "two-sided")
_LARGEST_EXACT = 50
_LARGEST_SIMULATED = 1000
# Up to this size, comparing all pairs is quicker than a call of SciPy.
_LARGEST_BY_PAIRS = 200


@dataclass(frozen=True)
class ConstantHazardTest:
    """A test's `statistic` and `pvalue`, how that was found, and both one-sided p-values."""

    statistic: float
    pvalue: float
    alternative: str
    method: str
    pvalue_increasing: float
    pvalue_decreasing: float


@dataclass(frozen=True)
class Power:
    """The simulated chance that a test rejects, and its Monte Carlo error."""

    power: float
    standard_error: float


@takes_columns
def proschan_pyke_test(
    time: LifetimesLike, *, alternative: str = "increasing"
) -> ConstantHazardTest:
    """Test for a constant hazard against a monotone one, by Proschan and Pyke's test.

    The statistic counts the pairs of normalised spacings in which the earlier spacing is the longer
    (Proschan, 1965, section 3.1). An equal pair counts 1/2. The p-value is exact for up to 50
    lifetimes with no equal pair, and otherwise uses the normal approximation. The cost is O(n log
    n).

    Parameters
    ----------
    time : array_like or Lifetimes
        At least 2 lifetimes, with no censoring or late entry.
    alternative : {"increasing", "decreasing", "two-sided"}, optional
        The direction of the hazard under the alternative hypothesis.

    Returns
    -------
    ConstantHazardTest
        It holds the `statistic`, the `pvalue` for the chosen `alternative`, the `method` by which
        that p-value was found, and the two one-sided p-values `pvalue_increasing` and
        `pvalue_decreasing`.

    Examples
    --------
    >>> result = proschan_pyke_test([4.0, 6.5, 8.0, 8.7], alternative="increasing")
    >>> result.statistic, round(result.pvalue, 4)
    (6.0, 0.0417)
    """
    check_choice("alternative", alternative, ALTERNATIVES)
    result, tied = _proschan_pyke(*_complete_sample(time, "proschan_pyke_test"), alternative)
    if tied:
        warn_of_ties("the Proschan-Pyke p-value", _for_ties())
    return result


def proschan_pyke_power(
    law: Any,
    n: int,
    *,
    alternative: str = "increasing",
    alpha: float = 0.05,
    n_simulations: int = 2000,
    rng: Seed = None,
) -> Power:
    """Estimate the power of `proschan_pyke_test` by simulation.

    Parameters
    ----------
    law : frozen scipy.stats distribution, or float
        The true distribution of the lifetimes. A number stands for a Weibull with that shape.
    n : int
        The number of lifetimes in a sample.
    alternative : {"increasing", "decreasing", "two-sided"}, optional
        The direction of the hazard under the alternative hypothesis.
    alpha : float, optional
        The significance level of the test.
    n_simulations : int, optional
        The number of samples to simulate.
    rng : int or numpy.random.Generator, optional
        The seed or generator of the random numbers. Pass an integer for a repeatable result.

    Returns
    -------
    Power
        Its `power` is the fraction of the samples in which the test rejected, and its
        `standard_error` is the Monte Carlo error of that fraction.

    Examples
    --------
    >>> proschan_pyke_power(3.0, 40, n_simulations=200, rng=0).power > 0.9
    True
    """
    check_choice("alternative", alternative, ALTERNATIVES)
    if not hasattr(law, "rvs"):
        law = scipy.stats.weibull_min(as_number("law", law, positive=True))
    size, count = (
        limits.UNITS.count("n", n, 2),
        limits.RESAMPLES.count("n_simulations", n_simulations),
    )
    limits.SIMULATED.check("n times n_simulations", size * count)
    level, generator = as_probability("alpha", alpha), np.random.default_rng(rng)
    samples = (law.rvs(size=size, random_state=generator) for _ in range(count))
    tests = (_proschan_pyke(*_complete_sample(x, "the test"), alternative)[0] for x in samples)
    power = sum(test.pvalue <= level for test in tests) / count
    return Power(power, math.sqrt(power * (1 - power) / count))


@takes_columns
def cv_test(
    time: LifetimesLike,
    *,
    alternative: str = "increasing",
    rng: Seed = None,
    n_resamples: int = 9999,
) -> ConstantHazardTest:
    """Test for a constant hazard by the coefficient of variation of the lifetimes.

    An increasing hazard puts the coefficient below 1. For up to 1,000 lifetimes, the null
    distribution is simulated. Beyond that, it is approximated by a gamma distribution with the
    exact first three moments of the squared coefficient.

    Parameters
    ----------
    time : array_like or Lifetimes
        At least 2 lifetimes, with no censoring or late entry.
    alternative : {"increasing", "decreasing", "two-sided"}, optional
        The direction of the hazard under the alternative hypothesis.
    rng : int or numpy.random.Generator, optional
        The seed or generator of the random numbers. Pass an integer for a repeatable result.
    n_resamples : int, optional
        The number of samples with which to simulate the null distribution.

    Returns
    -------
    ConstantHazardTest
        It holds the `statistic`, the `pvalue` for the chosen `alternative`, the `method` by which
        that p-value was found, and the two one-sided p-values `pvalue_increasing` and
        `pvalue_decreasing`.

    Examples
    --------
    >>> cv_test([4.0, 6.5, 8.0, 8.7, 9.0], rng=0).pvalue < 0.05
    True
    """
    check_choice("alternative", alternative, ALTERNATIVES)
    count = limits.RESAMPLES.count("n_resamples", n_resamples)
    times, counts = _complete_sample(time, "cv_test")
    if too_coarse(counts):
        warn_of_ties("the coefficient-of-variation p-value", _for_ties())
    n, scaled = int(counts.sum()), times / times[-1]
    total = counts @ scaled
    statistic = math.sqrt(counts @ (scaled - total / n) ** 2 / (n - 1)) / float(total / n)
    if n > _LARGEST_SIMULATED:
        variance = 4 * (n - 1) / ((n + 1) ** 2 * (n + 2) * (n + 3))
        skew = (10 * n - 14) * math.sqrt((n + 2) * (n + 3) / (n - 1)) / ((n + 4) * (n + 5))
        null = scipy.stats.pearson3(skew, 2 / (n + 1), math.sqrt(variance))
        greenwood = counts @ scaled**2 / total**2
        return _result(statistic, (null.cdf(greenwood), null.sf(greenwood)), alternative, "gamma")
    simulate = _remembered_variations if isinstance(rng, int) else _null_variations
    below = int(simulate(n, count, rng).searchsorted(statistic, side="right"))
    tails = (below + 1) / (count + 1), (count - below + 1) / (count + 1)
    return _result(statistic, tails, alternative, "simulated")


@takes_columns
def ttt_test(
    time: LifetimesLike,
    event: ArrayLike | None = None,
    *,
    alternative: str = "increasing",
    entry: ArrayLike | None = None,
    weights: ArrayLike | None = None,
) -> ConstantHazardTest:
    """Test for a constant hazard by the cumulative total time on test. Data may be censored.

    With r failures, the statistic sums, over all failures but the last, the time on test up to that
    failure as a fraction of the time on test up to the last. An increasing hazard makes it large.

    Under a constant hazard, the statistic is a sum of ``r - 1`` uniform variables. Its exact
    distribution is used for up to 50 terms, and the normal approximation beyond that. If r was
    random, as in a test that stopped at a fixed time, that distribution is itself an approximation.

    Parameters
    ----------
    time : array_like, Lifetimes or scipy.stats.CensoredData
        The age of each unit when it failed or was last seen working. A `Lifetimes` or
        `CensoredData` holds all the data, so pass no other column with it.
    event : array_like, optional
        1 or True if the unit failed, and 0 or False if it was censored. By default all failed.
    alternative : {"increasing", "decreasing", "two-sided"}, optional
        The direction of the hazard under the alternative hypothesis.
    entry : array_like, optional
        The age at which each unit came under observation (left truncation). By default it is 0.
    weights : array_like, optional
        The whole number of units that each row stands for. By default it is 1.

    Returns
    -------
    ConstantHazardTest
        It holds the `statistic`, the `pvalue` for the chosen `alternative`, the `method` by which
        that p-value was found, and the two one-sided p-values `pvalue_increasing` and
        `pvalue_decreasing`.

    Examples
    --------
    >>> round(ttt_test([4, 6, 8, 9], [1, 1, 0, 1]).statistic, 4)
    1.4074
    """
    check_choice("alternative", alternative, ALTERNATIVES)
    data = as_lifetimes(time, event, entry=entry, weights=weights)
    data.refuse_intervals("ttt_test")
    data.refuse_fractional_weights("ttt_test")
    _, failures, exposures = of_units(data).table.between_failures()
    on_test, terms = exposures[:-1].cumsum(), int(data.n_events) - 1
    if terms < 1 or on_test[-1] == 0:
        raise Unavailable(
            f"{naming.name('ttt_test')} needs at least 2 failures, one of them after time 0"
        )
    if too_coarse(failures):
        warn_of_ties("the total-time-on-test p-value", _for_ties())
    statistic = float(failures @ on_test / on_test[-1] - 1)
    exact = terms <= _LARGEST_EXACT
    if exact:  # The symmetry keeps the digits of a small upper tail.
        tails = _sum_of_uniforms(terms)(np.clip([terms - statistic, statistic], 0, terms)).clip(
            0, 1
        )
    else:
        tails = special.ndtr(np.array([-1, 1]) * (statistic - terms / 2) / math.sqrt(terms / 12))
    return _result(statistic, tails, alternative, "exact" if exact else "normal")


def _for_ties() -> str:
    test = naming.either(
        "hs.shape_test with null='constant'",
        "pyhazshape test --null constant --alternative bathtub",
    )
    return f"{test} allows for rounding"


def _complete_sample(time: LifetimesLike, feature: str) -> tuple[Floats, Floats]:
    """The distinct lifetimes in order, and the units at each."""
    data = as_lifetimes(time)
    data.refuse_incomplete(feature, f"{naming.name('ttt_test')} takes such data")
    times, counts = tally(data, feature)
    if data.n < 2 or times[-1] == 0:
        raise Unavailable(f"{naming.name(feature)} needs at least 2 lifetimes, one of them above 0")
    return times, counts


def _proschan_pyke(
    times: Floats, counts: Floats, alternative: str
) -> tuple[ConstantHazardTest, bool]:
    """The test of distinct lifetimes with their `counts`, and whether ties matter in them.

    The first unit at each time ends a spacing, and each of the others adds a spacing of 0.
    """
    n, ranks, zeros = int(counts.sum()), _spacing_ranks(times, counts), counts - 1
    sizes = np.bincount(ranks).astype(np.float64)
    sizes[0] += zeros.sum()
    pairs, tied_pairs = n * (n - 1) / 2, float(sizes @ (sizes - 1)) / 2
    exact = n <= _LARGEST_EXACT and tied_pairs == 0
    earlier_zeros = zeros.cumsum() - zeros
    excess = _excess(ranks) + float((ranks > 0) @ (zeros.sum() - 2 * earlier_zeros))
    statistic = (pairs + excess) / 2
    if exact:
        tails = _inversions(n)[[round(pairs - statistic), round(statistic)]].clip(0, 1)
    else:
        score = excess / 2 / math.sqrt(pairs * (2 * n + 5) / 36)
        tails = special.ndtr([-score, score])
    # In a huge continuous sample a few spacings agree to rounding by chance, which does no harm.
    tied = bool(zeros.any() or np.count_nonzero(sizes) < 0.99 * n)
    return _result(statistic, tails, alternative, "exact" if exact else "normal"), tied


def _excess(ranks: Indices) -> float:
    """The pairs whose earlier rank is the higher, less those whose later rank is."""
    if ranks.size <= _LARGEST_BY_PAIRS:
        return float(np.triu(np.sign(ranks[:, None] - ranks)).sum())
    sizes, pairs = np.bincount(ranks), ranks.size * (ranks.size - 1) / 2
    if not (untied := pairs - float(sizes @ (sizes - 1)) / 2):
        return 0.0
    tau = scipy.stats.kendalltau(np.arange(ranks.size), ranks).statistic
    return float(round(-tau * math.sqrt(pairs * untied)))


def _spacing_ranks(times: Floats, counts: Floats) -> Indices:
    """Dense ranks of the normalised spacings, with 0 for a spacing of 0. Those that differ by
    rounding alone are equal, or the statistic would change with the unit of time."""
    remaining = counts[::-1].cumsum()[::-1]
    spacings = remaining * np.diff(times, prepend=0.0)
    order = spacings.argsort(kind="stable")
    error = (2 * np.finfo(float).eps * remaining * times * (spacings > 0))[order]
    ranks = np.zeros(times.size, dtype=np.intp)
    ranks[order] = (
        np.diff(spacings[order], prepend=0.0) > error + np.append(0.0, error[:-1])
    ).cumsum()
    return ranks


def _null_variations(n: int, count: int, rng: Seed) -> Floats:
    """The sorted coefficients of variation of `count` exponential samples."""
    generator, sizes = np.random.default_rng(rng), range(count, 0, -500)
    batches = (generator.standard_exponential((min(500, left), n)) for left in sizes)
    return np.sort(np.concatenate([*map(_variation, batches)]))


# The groups of an analysis share a seed, and so those of one size share their null distribution.
_remembered_variations = lru_cache(256)(_null_variations)


@cache
def _sum_of_uniforms(terms: int) -> Any:
    """The distribution function of Irwin and Hall."""
    return BSpline.basis_element(np.arange(terms + 1)).antiderivative()


@cache
def _inversions(n: int) -> Floats:
    """The distribution function of the number of inversions in a random order of n."""
    chances = reduce(np.convolve, (np.full(size, 1 / size) for size in range(1, n + 1)))
    return np.asarray(chances.cumsum())


def _variation(samples: Floats) -> Any:
    return samples.std(axis=-1, ddof=1) / samples.mean(axis=-1)


def _result(statistic: float, tails: Any, alternative: str, method: str) -> ConstantHazardTest:
    tails = tuple(map(float, tails))
    pvalue = dict(zip(ALTERNATIVES, (*tails, min(2 * min(tails), 1.0)), strict=True))[alternative]
    return ConstantHazardTest(statistic, pvalue, alternative, method, *tails)
