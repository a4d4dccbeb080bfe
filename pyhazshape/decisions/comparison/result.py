"""The result of `compare`: its figures, from the draws of each group's smooth model."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from pyhazshape.base.advice import Advice, NotesField
from pyhazshape.base.checks import Floats, as_floats
from pyhazshape.base.errors import Unavailable, attempt
from pyhazshape.base.interval import Interval
from pyhazshape.base.plots import draw
from pyhazshape.curves.draws import HazardDraws, Stepped
from pyhazshape.curves.ending import reported
from pyhazshape.curves.hazard_fit import HazardFit, sample_of
from pyhazshape.curves.models import is_constant, smooth_behind
from pyhazshape.curves.smooth import SmoothCurve
from pyhazshape.decisions.comparison.sentences import advice_on
from pyhazshape.inference.intervals.smooth import band_of
from pyhazshape.inference.resampling.draws import unshaped_draws
from pyhazshape.smooth.hazards import SmoothHazard

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DRAWS, _AGES = 2000, 100
# The draws of a group take some megabytes, so only those of this many are kept.
_KEPT = 4


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """How long several groups last beside each other, from `compare`.

    Attributes
    ----------
    table : pandas.DataFrame
        A row for each group: its `life`, the `life_ratio` to that of the reference, its
        `restricted_mean`, and the `mean_difference` from the reference. The ratio and the
        difference have their limits in columns that end in ``_low`` and ``_high``.
    pvalue : float
        That of the test that all the groups have the same hazard, or NaN if there is none.
    fits : dict
        The fit of each group.
    reference : label or None
        As it was given.
    share, lives
        The fraction failed whose life is compared, and each group's age at it.
    given, horizon : float
        The lives count the units that outlived the age `given`, unless it is None. The restricted
        mean is the time that those live up to the `horizon`, where the first group's data end.
    confidence : float or None
        The level of the intervals, if there are any.
    notes : tuple of str
        What a reader of this comparison should know.

    Examples
    --------
    >>> import pyhazshape as hs
    >>> old, new = (hs.fit([x, 2 * x, 3 * x], shape="constant") for x in (1, 2))
    >>> round(hs.compare({"old": old, "new": new}).hazard_ratio(1)["hazard_ratio"].item(), 3)
    0.5
    """

    fits: Mapping[Hashable, HazardFit] = field(repr=False)
    reference: Hashable
    share: float
    given: float | None
    horizon: float
    lives: Mapping[Hashable, float]
    pvalue: float
    confidence: float | None
    notes: tuple[str, ...] = NotesField()  # type: ignore[assignment]

    @property
    def base(self) -> Hashable:
        """The group with which the table compares the others."""
        return next(iter(self.fits)) if self.reference is None else self.reference

    @cached_property
    def table(self) -> pd.DataFrame:
        rows = []
        for label, fit in self.fits.items():
            ratio, ratios = self.life_ratio(label, self.base)
            gain, gains = self.mean_difference(label, self.base)
            rows.append([self.lives[label], ratio, *ratios[:2], self._mean(fit), gain, *gains[:2]])
        names = ["life", "life_ratio", "life_ratio_low", "life_ratio_high", "restricted_mean"]
        names += ["mean_difference", "mean_difference_low", "mean_difference_high"]
        return pd.DataFrame(rows, pd.Index([*self.fits], name="group", tupleize_cols=False), names)

    def life_ratio(self, label: Hashable, other: Hashable) -> tuple[float, Interval]:
        """The life of one group over that of another, with its interval."""
        with np.errstate(all="ignore"):
            estimate = np.log(self.lives[label]) - np.log(self.lives[other])
            low, high = np.exp(self._limits("life", label, other, estimate)).tolist()
        return float(np.exp(estimate)), Interval(low, high, self.confidence)

    def mean_difference(self, label: Hashable, other: Hashable) -> tuple[float, Interval]:
        """The restricted mean life of one group less that of another, with its interval."""
        estimate = self._mean(self.fits[label]) - self._mean(self.fits[other])
        return estimate, Interval(*self._limits("mean", label, other, estimate), self.confidence)

    def hazard_ratio(self, t: ArrayLike | None = None) -> pd.DataFrame:
        """Tabulate each group's hazard over that of the reference.

        An exact fit's hazard can be 0, or spike, so its smooth estimate stands in for it.

        Parameters
        ----------
        t : float or array_like, optional
            The ages. By default they cover those at which both groups were watched.

        Returns
        -------
        pandas.DataFrame
            A row for each other `group` and `time`, with the `hazard_ratio`, and the `low` and
            `high` limits of a band over all of `t`. They are NaN outside either group's data.
        """
        others = [label for label in self.fits if label != self.base]
        parts = [pd.DataFrame(self.ratios(label, self.base, t)) for label in others]
        for label, part in zip(others, parts, strict=True):
            part.insert(0, "group", [label] * len(part))
        return pd.concat(parts, ignore_index=True)

    def ratios(
        self, label: Hashable, other: Hashable, t: ArrayLike | None = None, cumulative: bool = False
    ) -> dict[str, Floats]:
        """The columns of `hazard_ratio` for any two groups, or those of `cumulative` hazards."""
        fits, since = (self.fits[label], self.fits[other]), self.given or 0.0
        first, last = max(since, *(x.domain[0] for x in fits)), min(x.domain[1] for x in fits)
        ages = np.linspace(first, last, _AGES + 1)[1:]
        times = ages if t is None else as_floats("t", t).ravel()
        found, known = np.full((3, times.size), np.nan), (times >= first) & (times <= last)

        def logs(draws: HazardDraws) -> Floats:
            if not cumulative:
                return draws.log_hazards(times[known])
            return np.log(draws.totals(times[known]) - draws.totals(np.array([first])))

        if known.any() and all(fit.n_events for fit in fits):
            top, bottom = (
                _smooth_curve(fit, times[known], first if cumulative else None) for fit in fits
            )
            found[0, known] = top / bottom
            if self.confidence is not None:
                ratios = logs(self._draws(label)) - logs(self._draws(other))
                found[1:, known] = band_of(ratios, 1 - (1 - self.confidence) / self._n_pairs)
        estimate, low, high = found[0], np.minimum(*found[:2]), np.maximum(*found[::2])
        return {"time": times, "hazard_ratio": estimate, "low": low, "high": high}

    def to_frame(self) -> pd.DataFrame:
        """The `table`."""
        return self.table.copy()

    def describe(self, unit: str | None = None) -> str:
        """The comparison in plain words."""
        return str(self.advice(unit))

    def advice(self, unit: str | None = None, name: Callable[[Any], str] | None = None) -> Advice:
        """The sentences of `describe`, by their kind. `name` gives the words for a label."""
        return advice_on(self, unit, name or "group {}".format)

    def plot(self, ax: Axes | None = None, *, unit: str | None = None) -> Axes:
        """The hazard ratio by age, with its band."""
        return draw("plot_comparison", self, ax, unit=unit)

    def __repr__(self) -> str:
        return self.describe()

    def __getstate__(self) -> dict[str, Any]:
        return {
            name: value for name, value in vars(self).items() if name not in ("_drawn", "_figures")
        }

    @property
    def _n_pairs(self) -> int:
        """With no reference, any two groups may turn out to be the ones that are named."""
        return math.comb(len(self.fits), 2) if self.reference is None else len(self.fits) - 1

    def _mean(self, fit: HazardFit) -> float:
        shown, since = reported(fit), self.given
        if since is None:
            return float(shown.restricted_mean(self.horizon))
        return float(
            np.diff(shown.restricted_mean([since, self.horizon]))[0] / shown.survival(since)
        )

    def _draws(self, label: Hashable) -> HazardDraws:
        drawn: dict[Hashable, HazardDraws] = vars(self).setdefault("_drawn", {})
        if (found := drawn.pop(label, None)) is None:
            rng = np.random.default_rng([*self.fits].index(label))
            found = unshaped_draws(self.fits[label], _DRAWS, rng)
        drawn[label] = found
        if len(drawn) > _KEPT:
            del drawn[next(iter(drawn))]
        return replace(found)  # What a caller computes from them is large, and is not kept.

    def _drawn_figures(self, label: Hashable) -> dict[str, Floats]:
        """Under each draw, the logarithm of the life and the restricted mean."""
        known: dict[Hashable, dict[str, Floats]] = vars(self).setdefault("_figures", {})
        if label not in known:
            curve, smooth = self.fits[label].curve, self._draws(label)
            draws = Stepped(smooth, curve.atom_times) if curve.discrete else smooth
            ends = np.array([self.given or 0.0, self.horizon])
            spent = 0.0 if self.given is None else draws.totals(ends[:1])
            with np.errstate(all="ignore"):
                known[label] = {
                    "life": np.log(draws.lives(self.share, self.given)),
                    "mean": np.ravel(np.diff(draws.lived(ends)) * np.exp(spent)),
                }
        return known[label]

    def _limits(
        self, figure: str, label: Hashable, other: Hashable, estimate: float
    ) -> tuple[float, float]:
        """Those of the difference in a drawn `figure`, widened to hold the `estimate`.

        Many pairs share the chance of a miss (Bonferroni). That needs quantiles too extreme for the
        draws, so each limit moves out as a normal quantile would.
        """
        if self.confidence is None or not math.isfinite(estimate):
            return math.nan, math.nan
        if label == other:
            return estimate, estimate
        tail = (1 - self.confidence) / 2
        values = [self._drawn_figures(one)[figure] for one in (label, other)]
        low, middle, high = np.nanquantile(values[0] - values[1], [tail, 0.5, 1 - tail])
        reach = special.ndtri(tail / self._n_pairs) / special.ndtri(tail)
        low, high = (float(middle + reach * (end - middle)) for end in (low, high))
        return min(low, estimate), max(high, estimate)


def _smooth_curve(fit: HazardFit, times: Floats, since: float | None) -> Floats:
    """The smooth estimate's hazard, or its cumulative hazard `since` an age."""
    curve = fit.curve
    if not (isinstance(curve, SmoothCurve) or is_constant(fit)):
        if isinstance(smooth := attempt(smooth_behind, fit, sample_of(fit)), Unavailable):
            return np.full(times.size, np.nan)
        curve = SmoothCurve.of(SmoothHazard(smooth.model))
    if since is None:
        return curve.hazard(times, True)
    totals = curve.cumulative_hazard(np.append(since, times), True)
    return np.asarray(totals[1:] - totals[0])
