"""The lives and the decisions that were asked of one fit."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from pyhazshape.base import limits
from pyhazshape.base.checks import Flags, Floats, as_column, as_floats, as_number, refuse
from pyhazshape.base.errors import Unavailable, attempt, or_reason
from pyhazshape.base.interval import BOTH_SIDES, Interval, Limits
from pyhazshape.base.notes import doubt
from pyhazshape.curves.ending import reported_lives, reported_remaining
from pyhazshape.curves.hazard_fit import HazardFit
from pyhazshape.curves.modes.fit import ModesFit, overall_of
from pyhazshape.decisions import burn_in, forecast, replacement, weibull
from pyhazshape.decisions.burn_in import BurnIn
from pyhazshape.decisions.fleets.plan import QUESTION as PLAN
from pyhazshape.decisions.fleets.planned import Plan
from pyhazshape.decisions.forecast import Forecast
from pyhazshape.decisions.question import Question
from pyhazshape.decisions.replacement import Replacement
from pyhazshape.decisions.weibull import WeibullComparison
from pyhazshape.inference.intervals.confidence import interval_at

#: Those of the B10 life and the median.
USUAL_SHARES = (0.1, 0.5)


class Life(NamedTuple):
    """The `age` by which a `share` has failed, of the units that outlived the age `given`."""

    share: float
    given: float
    age: float
    low: float = math.nan
    high: float = math.nan


class OtherLives(NamedTuple):
    """What a summary sets beside a fit's lives: those of a Weibull that fits, and for a constant
    hazard, the mean time between failures with its interval."""

    weibull: WeibullComparison | None = None
    lives: tuple[Life, ...] = ()
    mtbf: tuple[float, Interval] | None = None


def _answer_to(question: Question) -> Any:
    return field(default=None, metadata={"question": question})


@dataclass(frozen=True)
class Answers:
    """Each decision is its result, the reason why there is none, or None if it was not asked."""

    shape: str
    lives: tuple[Life, ...] = ()
    mean_residual_life: float | None = None
    forecast: Forecast | str | None = _answer_to(forecast.QUESTION)
    replacement: Replacement | str | None = _answer_to(replacement.QUESTION)
    burn_in: BurnIn | str | None = _answer_to(burn_in.QUESTION)
    weibull: WeibullComparison | str | None = _answer_to(weibull.QUESTION)
    plan: Plan | str | None = _answer_to(PLAN)

    def decisions(self) -> dict[str, Any]:
        return {name: found for name in QUESTIONS if (found := getattr(self, name)) is not None}

    def records(self) -> dict[str, dict[str, Any]]:
        """The figures of each decision, or its "error"."""
        return {
            name: {"error": found}
            if isinstance(found, str)
            else {key: getattr(found, key) for key in QUESTIONS[name].figures.split()}
            for name, found in self.decisions().items()
        }


QUESTIONS: dict[str, Question] = {
    f.name: f.metadata["question"] for f in fields(Answers) if f.metadata
}


@dataclass(frozen=True)
class Request:
    """What is asked of every fit of an analysis. It is checked before any fit, so that a senseless
    question is an error, and not each group's excuse."""

    shares: Floats | None
    given: float | None
    confidence: float | None
    extrapolate: bool
    #: The options of each question that is asked, and those of resampling.
    decisions: dict[str, dict[str, Any]]
    resampling: dict[str, Any]
    limits: Limits

    @classmethod
    def of(cls, asked: Mapping[str, Any], confidence: float | None, extrapolate: bool) -> Request:
        """From the fields of `Questions`."""
        decisions = {}
        for name, question in QUESTIONS.items():
            options = {option: asked[option] for option in question.options}
            if any(value is not None and value is not False for value in options.values()):
                options |= {option: asked[option] for option in question.borrowed}
                question.check(**options)
                decisions[name] = options
        if asked["given"] is not None:
            as_number("given", asked["given"])
        # One number, so that every group has the same seed whatever the workers.
        resampling = {"rng": int(np.random.default_rng(asked["seed"]).integers(2**63))}
        if asked["resamples"] is not None:
            resampling["n_resamples"] = limits.DRAWS.count("n_resamples", asked["resamples"], 2)
        if (shares := asked["quantile"]) is not None:
            shares = as_column("quantile", as_floats("quantile", shares).ravel())
            bad = (shares <= 0) | (shares >= 1)
            refuse("quantile", shares, bad, "is not between 0 and 1", "use 0.1 for 10%")
        wanted = Limits(asked["side"], asked["exact"])
        wanted.two_sided(confidence or 0.95)
        return cls(shares, asked["given"], confidence, extrapolate, decisions, resampling, wanted)

    def answer(self, shape: str, fit: HazardFit | ModesFit, running: Flags | None) -> Answers:
        """`running` flags the rows of its data that are in the fleet."""
        found: dict[str, Any] = {}
        given, extrapolate = self.given, self.extrapolate
        if self.shares is not None or given is not None or self.confidence is not None:
            shares = USUAL_SHARES if self.shares is None else self.shares
            found["lives"] = lives(
                overall_of(fit), shares, given, self.confidence, extrapolate, self.limits
            )
        if given is not None:
            found["mean_residual_life"] = reported_remaining(overall_of(fit), given, extrapolate)
        for name, options in self.decisions.items():
            fleet = {"running": running} if QUESTIONS[name].of_fleet else {}
            decide = partial(QUESTIONS[name].method, fit, **options, **fleet)
            found[name] = or_reason(self._decided(QUESTIONS[name], decide))
        return Answers(shape, **found)

    def _decided(self, question: Question, decide: Callable[..., Any]) -> Any:
        """With its interval; or without, where the data allow none, as with fractional weights."""
        level = (
            {"confidence": self.confidence or question.confidence} if question.confidence else {}
        )
        if not question.resampled:
            return attempt(decide, **level)
        if not isinstance(found := attempt(decide, **level, **self.resampling), Unavailable):
            return found
        if not isinstance(plain := attempt(decide, confidence=None), Unavailable):
            doubt(f"a decision has no interval, since {found}", "no-interval")
        return plain


def lives(
    fit: HazardFit,
    shares: Any,
    given: float | None,
    confidence: float | None,
    extrapolate: bool,
    wanted: Limits = BOTH_SIDES,
) -> tuple[Life, ...]:
    ages = reported_lives(fit, np.asarray(shares), given, extrapolate)
    options = {"kind": "quantile", "given": given} | wanted._asdict()
    low, high = interval_at(fit, shares, confidence, **options)[:2]
    if not wanted.exact:  # The interval holds the fit's quantile, and must hold the tail's too.
        low = np.where(ages < low, ages, low)
        high = np.maximum(high, np.nan_to_num(ages, nan=np.inf))
    return _as_lives(shares, given, ages, low, high)


def weibull_lives(
    found: WeibullComparison, ours: Sequence[Life], confidence: float | None, side: str
) -> tuple[Life, ...]:
    """Those of `ours` that the Weibull gives, for the same units."""
    shares, given = (
        [life.share for life in ours],
        np.fmax(ours[0].given, found.fit.curve.known_from),
    )
    bounds = interval_at(found, shares, confidence, kind="quantile", given=given, side=side)
    return _as_lives(shares, given, found.quantile(shares, given=given), *bounds[:2])


def _as_lives(shares: Any, given: float | None, *ages: Any) -> tuple[Life, ...]:
    columns = np.broadcast_arrays(shares, np.nan if given is None else given, *ages)
    return tuple(Life(*row) for row in np.transpose(columns).tolist())
