"""Where the hazard surely rises or falls, with no assumed shape (Dümbgen and Walther, 2008)."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike

from pyhazshape.base.advice import Advice
from pyhazshape.base.checks import Floats, as_probability, check_choice
from pyhazshape.base.plots import draw
from pyhazshape.base.wording import counted
from pyhazshape.curves.shapes import AVERAGES, SHAPES, AnyShape, Shape
from pyhazshape.inference import critical_values
from pyhazshape.inference.trends import multiscale
from pyhazshape.inference.trends.banded import Spans, rises_and_falls, shortest
from pyhazshape.samples.arguments import takes_columns
from pyhazshape.samples.lifetimes import LifetimesLike, as_lifetimes
from pyhazshape.samples.sample import Sample, as_sample
from pyhazshape.samples.spacings import Spacings
from pyhazshape.smooth.model import smooth_model

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_KNOWN: WeakKeyDictionary[Spacings, dict[float, Trends]] = WeakKeyDictionary()


@dataclass(frozen=True, repr=False)
class Trends:
    """The spans of age in which the hazard rises or falls significantly, from `trends`.

    Attributes
    ----------
    rises, falls : tuple of (float, float)
        The shortest spans of age within which the hazard rises somewhere, and those within which it
        falls somewhere. They may overlap. Finding none does not prove that the hazard is constant.
    confidence : float
        The confidence with which all these statements hold together.
    n_events : number
        The number of failures.
    crude : tuple of (float, float, float)
        The start, end and crude failure rate of each bin of age, for plots. The same rates are
        drawn behind a fitted hazard.
    overall : tuple of str
        Where no span is sure, `analyze` puts "rises" or "falls" here if the failures as a whole
        show it, by the test that the decisions use.
    heaps : bool
        Whether the failures come in heaps, as dates that are booked late do. The spans then come
        from the band of the smooth hazard, which allows for that.

    Examples
    --------
    >>> import pyhazshape as hs
    >>> found = hs.trends(hs.datasets.load_aircon())
    >>> found.shape, found.rises
    ('decreasing', ())
    """

    rises: Spans
    falls: Spans
    confidence: float
    n_events: float
    crude: tuple[tuple[float, float, float], ...] = field(default=(), compare=False)
    overall: tuple[str, ...] = field(default=(), compare=False)
    heaps: bool = field(default=False, compare=False)

    @property
    def shape(self) -> str | None:
        """The simplest that agrees: "constant", "increasing", "decreasing", "bathtub" or
        "unimodal". None if the hazard has both a hump and a trough."""
        if not (self.rises and self.falls):
            return "increasing" if self.rises else "decreasing" if self.falls else "constant"
        hump, trough = _precedes(self.rises, self.falls), _precedes(self.falls, self.rises)
        if not (hump or trough):  # The spans overlap, and only suggest an order.
            hump = bool(np.mean(self.rises) < np.mean(self.falls))
        return None if hump and trough else "unimodal" if hump else "bathtub"

    @property
    def is_early(self) -> bool:
        """Whether there is one trend, which is seen only in the first half of the crude rates."""
        if bool(self.rises) == bool(self.falls) or not self.crude:
            return False
        return max(end for _, end in self.rises + self.falls) <= self.crude[len(self.crude) // 2][0]

    def contradicts(self, shape: AnyShape | str) -> bool:
        """Whether no hazard of this shape can make all the sure rises and falls."""
        check_choice("shape", shape, (*SHAPES, *AVERAGES, "auto"))
        if shape == "auto" or (form := Shape.of(shape)).traits.average:
            return False
        if form.has_trough:
            return _precedes(self.rises, self.falls)
        if form.has_hump:
            return _precedes(self.falls, self.rises)
        return bool((self.falls and not form.may_fall) or (self.rises and not form.may_rise))

    def describe(self, unit: str | None = None) -> str:
        """The finding in plain words."""
        return str(self.advice(unit))

    def advice(self, unit: str | None = None) -> Advice:
        """The sentences of `describe`, by their kind."""
        level, unit = f"{100 * self.confidence:g}% confidence", f" {unit}" if unit else ""
        if self.overall:
            does = " at some ages and ".join(self.overall)
            return Advice(
                f"The failure rate {does} {'at others' if self.overall[1:] else 'with age'}, "
                "though the failures are too few to say where."
            )
        if not (self.rises or self.falls):
            return Advice(
                f"The data show no clear rise or fall of the failure rate with age ({level}).",
                [
                    "That is no proof that it is constant: a trend may be too weak to see in "
                    f"{counted(self.n_events, 'failure')}."
                ],
            )
        turns = self._turns()
        places = [
            f"{verb} somewhere between {_rounded(low, np.floor)} and "
            f"{_rounded(high, np.ceil)}{unit}"
            for verb, low, high in turns
        ]
        course = f"{' and then '.join(verb for verb, *_ in turns)} with age"
        if any(first[2] > second[1] for first, second in pairwise(turns)):
            course = "rises at some ages and falls at others"
        elif self.is_early:
            course = f"{turns[0][0]} in early life, and its later course is not clear"
        return Advice(
            f"The failure rate {course} ({level}).",
            support=[f"The hazard {', and '.join(places)}."],
        )

    def plot(self, ax: Axes | None = None, *, unit: str | None = None) -> Axes:
        """Draw the spans under the crude rates."""
        return draw("plot_trends", self, ax, unit=unit)

    def __repr__(self) -> str:
        return f"Trends: {self.shape or 'no simple shape'}\n  {self.describe()}"

    def _turns(self) -> list[tuple[str, float, float]]:
        """One span for each run of a direction, in order: the whole run, if that stays clear of
        the next, and else its first span that is clear of the last."""
        spans = [("rises", *span) for span in self.rises] + [
            ("falls", *span) for span in self.falls
        ]
        runs: list[list[tuple[str, float, float]]] = []
        for span in sorted(spans, key=lambda span: span[1] + span[2]):
            if runs and runs[-1][0][0] == span[0]:
                runs[-1].append(span)
            else:
                runs.append([span])
        wholes = [(run[0][0], run[0][1], run[-1][2]) for run in runs]
        if all(first[2] <= second[1] for first, second in pairwise(wholes)):
            return wholes
        turns = [runs[0][0]]
        for run in runs[1:]:
            turns.append(next((span for span in run if span[1] >= turns[-1][2]), run[-1]))
        return turns


@takes_columns
def trends(
    time: LifetimesLike,
    event: ArrayLike | None = None,
    *,
    entry: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    confidence: float = 0.95,
) -> Trends:
    """Find the spans of age in which the hazard rises or falls, without assuming a shape.

    When time is measured as total time on test, the failures form a Poisson process whose rate is
    the hazard. Windows of every size are tested for a slope at once, so there is nothing to tune.
    Inspection data are accepted if all units were inspected at the same ages.

    Parameters
    ----------
    time : array_like, Lifetimes or scipy.stats.CensoredData
        The age of each unit when it failed or was last seen working. A `Lifetimes` or
        `CensoredData` holds all the data, so pass no other column with it.
    event : array_like, optional
        1 or True if the unit failed, and 0 or False if it was censored. By default all failed.
    entry : array_like, optional
        The age at which each unit came under observation (left truncation). By default it is 0.
    weights : array_like, optional
        The whole number of units that each row stands for. By default it is 1.
    confidence : float, optional
        The confidence with which all the findings hold together, from 0.5 to 0.99.

    Returns
    -------
    Trends
        The spans with a statistically significant rise or fall, and the simplest `shape` that
        agrees with them.

    Examples
    --------
    >>> from pyhazshape.datasets import load_aircon
    >>> found = trends(load_aircon())
    >>> found.shape, found.contradicts("increasing")
    ('decreasing', True)
    """
    level = as_probability("confidence", confidence)
    return trends_of(as_sample(as_lifetimes(time, event, entry=entry, weights=weights)), level)


def trends_of(sample: Sample, level: float = 0.95) -> Trends:
    """With the crude rates, for a plot."""
    found, (edges, rates) = despite_heaps(sample, level), sample.crude_rates(None)
    crude = zip(edges[:-1].tolist(), edges[1:].tolist(), rates.tolist(), strict=True)
    return replace(found, crude=tuple(crude))


def despite_heaps(sample: Sample, level: float = 0.95) -> Trends:
    """A heap of dates looks like a rise and a fall. If there are heaps, the smooth band decides."""
    found = trends_in(sample.spacings(), level)
    if found.rises and found.falls and (model := smooth_model(sample)).dispersion > 1:
        return Trends(*rises_and_falls(model, level), level, found.n_events, heaps=True)
    return found


def trends_in(stretches: Spacings, level: float = 0.95) -> Trends:
    """The sure windows of these failures, as spans of age. They are sought once for each level."""
    known = _KNOWN.setdefault(stretches, {})
    if level not in known:
        known[level] = _scanned(stretches, level)
    return known[level]


def _scanned(stretches: Spacings, level: float) -> Trends:
    counts, exposures, failures = stretches.counts, stretches.exposures, stretches.counts.sum()
    earliest = np.append(stretches.start, stretches.earliest)
    latest = np.append(stretches.start, stretches.latest)
    if stretches.remaining > 0:
        # The next failure would come no earlier than the end, so that can show a fall, not a rise.
        counts, exposures = np.append(counts, 1.0), np.append(exposures, stretches.remaining)
        earliest, latest = np.append(earliest, stretches.end), np.append(latest, stretches.end)
    critical = critical_values.multiscale(level, counts.sum())
    passed = np.append(0.0, counts.cumsum())
    found: dict[int, list[Floats]] = {1: [np.empty((2, 0))], -1: [np.empty((2, 0))]}
    for some in multiscale.windows(counts, exposures, critical) if counts.size else ():
        sure = np.flatnonzero(np.abs(some.z) > some.penalty + critical)
        for sign, spans in found.items() if sure.size else ():
            own = sure[sign * some.z[sure] > 0]
            ends = np.array([some.first[own], some.first[own] + some.size[own]])
            rows = passed.searchsorted(ends[:, ends[1] <= failures] if sign > 0 else ends)
            spans.append(np.array([earliest[rows[0]], latest[rows[1]]]))
    rises, falls = (shortest(np.concatenate(spans, axis=1)) for spans in found.values())
    return Trends(rises, falls, level, int(failures))


def _precedes(first: Spans, second: Spans) -> bool:
    """Whether some span of the first lies wholly before one of the second."""
    return bool(first and second and first[0][1] <= second[-1][0])


def _rounded(age: float, outward: np.ufunc) -> str:
    """To three digits, and away from the span, so that the statement stays true."""
    step = 10 ** (np.floor(np.log10(age)) - 2) if age else 1.0
    return f"{outward(round(age / step, 9)) * step:,.10g}"
