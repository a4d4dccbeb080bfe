"""What the data show of each mode of failure: how much it matters, when, and whether it wears."""

from __future__ import annotations

import math
from collections.abc import Hashable
from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from pyhazshape.base.errors import Unavailable, attempt
from pyhazshape.curves.ending import reported_lives
from pyhazshape.curves.hazard_fit import HazardFit
from pyhazshape.curves.modes.fit import ModesFit
from pyhazshape.curves.modes.summary import shown_age
from pyhazshape.decisions.answers import USUAL_SHARES
from pyhazshape.decisions.evidence import shows
from pyhazshape.decisions.model import life_model
from pyhazshape.decisions.weibull import WeibullComparison, compare_weibull
from pyhazshape.inference.intervals.confidence import interval_at


class Mode(NamedTuple):
    """One mode. `incidence` is the share of all units that fails by it up to `age`.

    `rises` and `falls` tell what the data show of its hazard. They are None for a rare mode.
    """

    mode: Hashable
    failures: float
    mode_shape: str
    rises: bool | None
    falls: bool | None
    age: float
    incidence: float
    low: float = math.nan
    high: float = math.nan


@dataclass(frozen=True)
class ModeFindings:
    """Of `fit`, which is `whole` without any modes that were taken away."""

    fit: ModesFit
    whole: ModesFit
    #: From the mode with the most failures down.
    modes: tuple[Mode, ...]
    confidence: float
    #: The likeliest mode in each stretch of age, and the age at which that stretch ends.
    leaders: tuple[tuple[Hashable, float], ...]
    #: Whether the rare modes together show wear, and whether all modes together do.
    rare_rise: bool
    all_rise: bool
    #: The B10 life and the median of `whole`.
    whole_lives: tuple[float, ...]
    weibulls: dict[Hashable, WeibullComparison]

    @classmethod
    def of(cls, fit: ModesFit, whole: ModesFit, level: float | None, weibull: bool) -> ModeFindings:
        among, age, level = life_model(fit).n_tests, shown_age(fit), level or 0.95
        shares, modes = fit.incidence(age).to_numpy()[0].tolist(), []
        for (label, own), share in zip(fit.fits.items(), shares, strict=True):
            rises, falls = (
                None if label in fit.rare else shows(own, x, among) for x in (True, False)
            )
            bounds = interval_at(fit, age, level, kind="incidence", mode=label)[:2]
            modes.append(Mode(label, own.n_events, own.shape, rises, falls, age, share, *bounds))
        tried = {
            label: attempt(compare_weibull, own, confidence=level)
            for label, own in fit.fits.items()
            if weibull and label not in fit.rare
        }

        def wears(part: HazardFit | None) -> bool:
            return part is not None and bool(shows(part, True, among))

        return cls(
            fit=fit,
            whole=whole,
            modes=tuple(sorted(modes, key=lambda one: -one.failures)),
            confidence=level,
            leaders=_leaders(fit, age),
            rare_rise=wears(fit.pooled),
            all_rise=wears(fit.overall),
            whole_lives=tuple(reported_lives(whole.overall, np.array(USUAL_SHARES)).tolist()),
            weibulls={k: one for k, one in tried.items() if not isinstance(one, Unavailable)},
        )


def _leaders(fit: ModesFit, age: float) -> tuple[tuple[Hashable, float], ...]:
    """The D failures are cut into sqrt(D) parts, of at least five, and each part goes to
    the mode that the fit gives most of it. A lead for less than that is too likely to be chance.

    Between two leaders, the lead changes where their fitted hazards cross.
    """
    failed, labels = 1 - fit.overall.survival(age), [*fit.fits]
    parts = int(np.clip(min(fit.overall.n_events // 5, fit.overall.n_events**0.5), 1, 1000))
    ends = np.fmin(fit.overall.quantile(failed * np.arange(1, parts + 1) / parts), age)
    ends = np.unique(np.append(ends[:-1], age))
    best = np.diff(fit.incidence(ends).to_numpy(), axis=0, prepend=0.0).argmax(axis=1)
    runs = groupby(zip(best.tolist(), ends.tolist(), strict=True), lambda pair: pair[0])
    leads = [(place, [*run][-1][1]) for place, run in runs]
    found, start = [], fit.overall.domain[0]
    for (place, _), (after, end) in pairwise(leads):
        ages = np.linspace(start, end, 1001)
        shares = fit.incidence(ages).to_numpy()
        start = ages.item(np.argmax(shares[:, place] - shares[:, after]))
        found.append((labels[place], start))
    return (*found, (labels[leads[-1][0]], age))
