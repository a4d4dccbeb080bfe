"""Reliability that can only improve from stage to stage (Proschan, 1965, section 5)."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from pyhazshape.base import limits
from pyhazshape.base.checks import (
    Floats,
    as_counts,
    as_floats,
    as_list,
    as_probability,
    read_only,
    refuse,
)
from pyhazshape.base.plots import draw
from pyhazshape.samples.arguments import aligned
from pyhazshape.samples.lifetimes import LifetimesLike, as_lifetimes, tally
from pyhazshape.samples.rounding import tied, typed_onto
from pyhazshape.solvers.steps import isotonic_rates

if TYPE_CHECKING:
    from matplotlib.axes import Axes


# Up to this many units, the stages are a plain tuple with a lifetime for each.
_MOST_LISTED = 1_000_000


@dataclass(frozen=True, eq=False)
class _CountedStages(Sequence[Floats]):
    """Each stage's lifetimes and the units at each. A stage is written out only if it is read."""

    rows: tuple[tuple[Floats, Floats], ...]

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return _CountedStages(self.rows[index])
        times, counts = self.rows[index]
        limits.LIFETIMES.check("the size of the stage", counts.sum())
        lives = times.repeat(counts.astype(np.intp))
        read_only(lives)
        return lives


def counted(stages: Sequence[Floats]) -> Sequence[tuple[Floats, Floats]]:
    """The sorted lifetimes of each stage, and the units at each."""
    if isinstance(stages, _CountedStages):
        return stages.rows
    return [(lives, np.ones(lives.size)) for lives in stages]


@dataclass(frozen=True, eq=False)
class ReliabilityGrowth:
    """Reliability curves that never worsen from stage to stage, from `reliability_growth`.

    The confidence bounds are for the last stage. They pool all stages, which makes them
    conservative, because no earlier stage was better.

    Attributes
    ----------
    stages : sequence of ndarray
        The sorted lifetimes of each stage, one for each unit.
    trials : ndarray
        The number of units in each stage.

    Examples
    --------
    >>> growth = reliability_growth([[1, 5], [2, 3], [6, 7]])
    >>> round(growth.lower_bound(4), 3)
    0.153
    """

    stages: Sequence[Floats]

    @property
    def trials(self) -> Floats:
        """The number of units in each stage."""
        return np.array([counts.sum() for _, counts in counted(self.stages)])

    def reliability(self, t: ArrayLike) -> Floats:
        """The ordered maximum likelihood chance of outliving `t` (5.1): stages by times."""
        survivors = self._survivors(t)
        columns, index = np.unique(
            survivors.reshape(len(self.stages), -1), axis=1, return_inverse=True
        )
        trials = self.trials
        for column in columns.T:
            column[:] = isotonic_rates(column.copy(), trials, increasing=True)
        return columns[:, index.ravel()].reshape(survivors.shape)

    def lower_bound(self, t: ArrayLike, *, confidence: float = 0.95) -> Any:
        """A lower confidence bound on the last stage's reliability at each mission time alone."""
        return _clopper_pearson(self._survivors(t).sum(axis=0), self.trials.sum(), confidence)

    def lower_band(self, t: ArrayLike, *, confidence: float = 0.95) -> Any:
        """A lower bound that holds at all times at once, by Birnbaum and Tingey's margin."""
        total = int(self.trials.sum())
        margin = special.smirnovi(total, 1 - as_probability("confidence", confidence))
        band = np.maximum(self._survivors(t).sum(axis=0) / total - margin, 0.0)
        return band if band.ndim else float(band)

    def plot(self, ax: Axes | None = None, **options: Any) -> Axes:
        """Draw every stage and the band; see `pyhazshape.plotting.plot_growth`."""
        return draw("plot_growth", self, ax, **options)

    def __repr__(self) -> str:
        return f"ReliabilityGrowth(units per stage: {[*map(int, self.trials)]})"

    def _survivors(self, t: ArrayLike) -> Floats:
        times = as_floats("t", t)
        refuse("t", times, ~(times >= 0), "is negative or NaN", "give a mission time from 0 up")
        counts = [
            np.append(units[::-1].cumsum()[::-1], 0.0)[
                lives.searchsorted(typed_onto(lives, times.ravel()), side="right")
            ]
            for lives, units in counted(self.stages)
        ]
        return np.array(counts, dtype=np.float64).reshape(len(counts), *times.shape)


@dataclass(frozen=True, eq=False)
class ReliabilityGrowthCounts:
    """Probabilities of success that never fall from stage to stage, from pass/fail trials.

    Attributes
    ----------
    successes, trials : ndarray
        The numbers of successes and of trials in each stage.

    Examples
    --------
    >>> growth = reliability_growth_counts([6, 4, 9], [10, 10, 10])
    >>> round(growth.lower_bound(confidence=0.9), 3)
    0.5
    """

    successes: Floats
    trials: Floats

    def reliability(self) -> Floats:
        """The ordered maximum likelihood chance of success at each stage."""
        return isotonic_rates(self.successes, self.trials, increasing=True)

    def lower_bound(self, *, confidence: float = 0.95) -> float:
        """A conservative lower confidence bound on the last stage's chance of success."""
        return float(_clopper_pearson(self.successes.sum(), self.trials.sum(), confidence))

    def plot(self, ax: Axes | None = None, **options: Any) -> Axes:
        """Draw the shares, the fit and the bound; see `pyhazshape.plotting.plot_growth_counts`."""
        return draw("plot_growth_counts", self, ax, **options)


def reliability_growth(stages: Iterable[LifetimesLike]) -> ReliabilityGrowth:
    """Estimate reliability at each stage of development, assuming that it never worsens.

    Parameters
    ----------
    stages : sequence of array_like or Lifetimes
        The lifetimes of each stage, the earliest stage first, with no censoring or late entry.

    Returns
    -------
    ReliabilityGrowth
        The reliability curve of each stage, and lower confidence bounds for the last stage.

    Examples
    --------
    >>> reliability_growth([[1, 5], [2, 3], [6, 7]]).reliability(4)
    array([0.25, 0.25, 1.  ])
    """
    samples = []
    wanted = "one sequence of lifetimes for each stage"
    for index, stage in enumerate(as_list("stages", stages, wanted)):
        try:
            data = as_lifetimes(stage)
            data.refuse_incomplete("reliability_growth")
            samples.append(tally(data, "reliability_growth"))
        except (TypeError, ValueError) as error:
            raise type(error)(f"stages[{index}]: {error}") from None
    if not samples:
        raise ValueError(f"stages is empty: pass {wanted}")
    times, counts = zip(*samples, strict=True)
    lives = np.split(tied(np.concatenate(times)), np.cumsum([*map(len, times[:-1])], dtype=int))
    found = _CountedStages(tuple(zip(lives, counts, strict=True)))
    return ReliabilityGrowth(tuple(found) if sum(map(np.sum, counts)) <= _MOST_LISTED else found)


def reliability_growth_counts(successes: ArrayLike, trials: ArrayLike) -> ReliabilityGrowthCounts:
    """Estimate reliability from staged pass/fail trials, assuming that it never worsens.

    Parameters
    ----------
    successes : array_like of int
        The number of successes in each stage, the earliest stage first.
    trials : array_like of int
        The number of trials in each stage, at least 1.

    Returns
    -------
    ReliabilityGrowthCounts
        The probability of success in each stage, and a lower confidence bound for the last stage.

    Examples
    --------
    >>> reliability_growth_counts([6, 4, 9], [10, 10, 10]).reliability()
    array([0.5, 0.5, 0.9])
    """
    successes, trials = aligned(successes=successes, trials=trials)
    passed = as_counts("successes", successes)
    tried = as_counts("trials", trials, passed.size)
    if passed.size == 0:
        raise ValueError("successes is empty: pass one count for each stage")
    for name, counts in (("successes", passed), ("trials", tried)):
        refuse(name, counts, counts != np.round(counts), "is not a whole number", "pass counts")
    refuse("trials", tried, tried == 0, "is 0", "leave out a stage with no trials")
    refuse("successes", passed, passed > tried, "is more than trials", "check the two columns")
    read_only(passed, tried)
    return ReliabilityGrowthCounts(passed, tried)


def _clopper_pearson(successes: Any, trials: float, confidence: float) -> Any:
    """The chance of success at which fewer than `successes` have probability `confidence`."""
    risk = 1 - as_probability("confidence", confidence)
    bound = special.betaincinv(np.maximum(successes, 1), trials - successes + 1, risk)
    bound = np.where(successes > 0, bound, 0.0)
    return bound if bound.ndim else float(bound)
