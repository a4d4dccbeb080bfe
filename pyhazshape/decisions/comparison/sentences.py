"""A comparison of groups in words."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable
from functools import partial
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from pyhazshape.base.advice import Advice, remarks_of
from pyhazshape.base.checks import Floats
from pyhazshape.base.wording import figure, life_name, pvalue_text, sentence
from pyhazshape.curves.ending import is_past_edge
from pyhazshape.curves.models import is_constant

if TYPE_CHECKING:
    from pyhazshape.decisions.comparison.result import Comparison

# With fewer failures in a group, the test errs in over 7% of samples if censoring is unequal.
_FEW_FAILURES = 10


def advice_on(found: Comparison, unit: str | None, name: Callable[[Any], str]) -> Advice:
    """It is about one pair of groups, with the longer-lived first."""
    ranked = _worth_ranking(found)
    winner, loser = pair = _pair(found, ranked)
    said, cautions, differ = [], [*remarks_of(found)], found.pvalue < 1 - (found.confidence or 0.95)
    ratio, bounds = found.life_ratio(*pair)
    life, since = life_name(found.share), found.given
    of_units = "" if since is None else f" of the units that reach {figure(since, unit, 6)}"
    if math.isfinite(ratio):
        digits = 2 if bounds.high - bounds.low > 0.3 else 3
        form = partial(figure, digits=digits)
        ends = f", the widest gap among the {len(ranked):,} groups" if len(found.fits) > 2 else ""
        if len(ranked) < len(found.fits):
            ends += f" with {_FEW_FAILURES} failures or more"
        said.append(
            sentence(
                f"{name(winner)} lasts {form(ratio)} times as long as {name(loser)}"
                f"{bounds.text(form)}{ends}, by the {life}{of_units}: "
                f"{figure(found.lives[winner])} against {figure(found.lives[loser], unit)}"
            )
        )
    p = f"(p {pvalue_text(found.pvalue, True)})"
    if differ:
        said.append(f"The failure rate differs between the groups {p}.")
        said += _reversals(found, pair, unit, name)
        if min(fit.n_events for fit in found.fits.values()) < _FEW_FAILURES and found.pvalue > 1e-4:
            cautions.append(f"A group has under {_FEW_FAILURES} failures, so the p-value is rough.")
    elif not math.isnan(found.pvalue):
        lead = "But over all ages the" if bounds.low > 1 else "The"
        said.append(
            f"{lead} data show no clear difference between the groups {p}, which is no proof that "
            "they are alike."
        )
    if any(is_past_edge(found.fits[one], found.lives[one]) for one in pair):
        cautions.append(f"That {life} lies past the edge of the data, and rests on few failures.")
    if any(is_constant(found.fits[one]) for one in pair) and found.confidence is not None:
        cautions.append("The intervals of the comparison hold only if the hazard is constant.")
    gain, gains = found.mean_difference(*pair)
    support = (
        f"Up to an age of {figure(found.horizon, unit)}, the mean life of {name(winner)} less that "
        f"of {name(loser)} is {figure(gain, unit)}{gains.text()}."
    )
    assumed = ["A difference between groups does not show its cause."] if differ else []
    # Among many groups some gap is always wide, and would pass for a finding.
    by_chance = len(found.fits) > 2 and said[1:] and not (differ or bounds.low > 1)
    widest = [said.pop(0)] if by_chance else []
    return Advice(" ".join(said), cautions, [*widest, support], assumed)


def _worth_ranking(found: Comparison) -> list[Hashable]:
    """A group with few failures would be first or last by chance, and hide a real difference."""
    enough = [label for label, fit in found.fits.items() if fit.n_events >= _FEW_FAILURES]
    return enough if enough[1:] and found.reference in (None, *enough) else [*found.fits]


def _pair(found: Comparison, labels: list[Hashable]) -> tuple[Hashable, Hashable]:
    """The two whose lives are furthest apart, of which one is the reference if that was named."""
    lives = {x: math.inf if math.isnan(life) else life for x, life in found.lives.items()}
    ranked = sorted(labels, key=lives.__getitem__)
    reached = [label for label in ranked if lives[label] < math.inf]
    ranked = reached if reached[1:] and found.reference in (None, *reached) else ranked
    shortest, longest, base = ranked[0], ranked[-1], found.reference
    if base is None or base in (shortest, longest):
        return longest, shortest
    return (
        (longest, base) if lives[longest] * lives[shortest] > lives[base] ** 2 else (base, shortest)
    )


def _reversals(
    found: Comparison, pair: tuple[Hashable, Hashable], unit: str | None, name: Callable[[Any], str]
) -> list[str]:
    """Where the hazards change places, and where the survival curves do."""
    said: list[str] = []
    for cumulative in (False, True):
        ages, first_is_higher = _crossings(found.ratios(*pair, cumulative=cumulative))
        if not ages:
            break
        worse, better = map(name, pair if first_is_higher else pair[::-1])
        until = f"up to about {figure(ages[0], unit, 2)}"
        after = f"from then to about {figure(ages[1], unit, 2)}" if ages[1:] else "after that"
        said.append(
            f"More of {better} survive {until}, and more of {worse} {after}."
            if cumulative
            else f"The order changes with age: {worse} has the higher failure rate {until}, and "
            f"{better} {after}."
        )
    return said


def _crossings(ratios: dict[str, Floats]) -> tuple[list[float], bool]:
    """The ages at which the ratio is 1, between ages at which its band is clear of 1 on opposite
    sides; and whether it starts above."""
    signs = (ratios["low"] > 1) * 1 - (ratios["high"] < 1)
    clear, distances = np.flatnonzero(signs), np.abs(np.log(ratios["hazard_ratio"]))
    rows = [a + distances[a : b + 1].argmin() for a, b in pairwise(clear) if signs[a] != signs[b]]
    return ratios["time"][rows].tolist(), bool(clear.size and signs[clear[0]] > 0)
