"""The words for a fit's B10 life, its median and its other quantiles."""

import math
from collections.abc import Sequence

from pyhazshape.base import naming
from pyhazshape.base.advice import Advice
from pyhazshape.base.interval import BOTH_SIDES, Interval, Limits
from pyhazshape.base.wording import figure, life_name, percent, sentence
from pyhazshape.curves.ending import extrapolated, is_past_edge
from pyhazshape.curves.hazard_fit import HazardFit
from pyhazshape.decisions.answers import Life, OtherLives


def lives_advice(
    fit: HazardFit,
    lives: Sequence[Life],
    level: float | None,
    unit: str | None,
    assumes_shape: bool,
    limits: Limits = BOTH_SIDES,
) -> Advice:
    since = lives[0].given
    if not math.isnan(since) and math.isnan(fit.survival(since, given=since, extrapolate=True)):
        return Advice(
            f"The data say nothing of units that reach {figure(since, unit, 6)}: they run from "
            f"{figure(fit.domain[0])} to {figure(fit.domain[1], unit)}."
        )
    if math.isnan(since) and fit.curve.known_from > 0:
        since = fit.domain[0]
    units = "" if math.isnan(since) else f"of the units that reach {figure(since, unit, 6)}, "
    basis = f"the {'chosen' if fit.chosen else 'assumed'} {fit.shape} shape"
    if fit.shape == "smooth":
        basis = "the smooth curve"
    if fit.method == "modes":
        units, basis = f"for a failure by any mode, {units}", "each mode's shape"
    answer = sentence(units + _listed(lives, level, unit, limits))
    cautions, rest = _past_the_edge(fit, lives, unit), f"The lives rest on {basis}"
    if all(math.isnan(life.low) for life in lives):
        return Advice(answer, cautions, [f"{rest}."])
    if assumes_shape:
        return Advice(answer, [*cautions, f"{rest}, and the intervals hold only if it is right."])
    support = [f"{rest}, but the intervals hold even if it is wrong."]
    return Advice(answer, [*cautions, *at_odds(fit, lives)], support)


def beside(others: OtherLives, level: float | None, unit: str | None, side: str) -> list[str]:
    """Sentences on the MTBF and on a Weibull's lives."""
    said, limits = [], Limits(side)
    if others.mtbf is not None:
        mean, bounds = others.mtbf
        size = figure(mean, unit) if mean < math.inf else "bounded only from below"
        said.append(
            f"At a constant hazard, the mean time between failures (MTBF) is {size}"
            f"{bounds.text(kind=limits.words)}."
        )
    if others.weibull is not None:
        tested = "cannot test" if math.isnan(others.weibull.pvalue) else "do not reject"
        said.append(
            f"Leaning on a Weibull, which the data {tested}, "
            f"{_listed(others.lives, level, unit, limits)}."
        )
    return said


def _listed(lives: Sequence[Life], level: float | None, unit: str | None, limits: Limits) -> str:
    parts = [_life(life, level, unit, limits) for life in lives]
    return ", and ".join(filter(None, ["; ".join(parts[:-1]), parts[-1]]))


def _past_the_edge(fit: HazardFit, lives: Sequence[Life], unit: str | None) -> list[str]:
    late = [life for life in lives if is_past_edge(fit, life.age)]
    if not late:
        return []
    names, one = " and the ".join(life_name(life.share) for life in late), len(late) == 1
    if any(life.age > fit.domain[1] for life in late):
        return [
            f"The {names} {'is' if one else 'are'} extrapolated past the edge of the data, "
            f"assuming that {extrapolated(fit).assumption(unit)}."
        ]
    return [
        f"The {names} {'lies' if one else 'lie'} past the edge of the data, "
        f"{figure(fit.edge, unit)}, and so {'rests' if one else 'rest'} on few failures."
    ]


def at_odds(fit: HazardFit, lives: Sequence[Life]) -> list[str]:
    """A sentence on the first life whose interval had to be widened to hold the fit's estimate."""
    for life in lives:
        # At the start and at an atom, an estimate and a bound can be the same age by themselves.
        usual = life.age not in (fit.domain[0], *fit.atoms) and not is_past_edge(fit, life.age)
        if life.age in (life.low, life.high) and usual:
            side = "later" if life.age == life.low else "earlier"
            other = naming.option("shape", "unconstrained" if fit.shape == "smooth" else "smooth")
            return [
                f"But the data alone put the {life_name(life.share)} {side} than this fit does, so "
                f"the shape may be wrong: rely on the interval, or try {other}."
            ]
    return []


def _life(life: Life, level: float | None, unit: str | None, limits: Limits) -> str:
    name = f"the {life_name(life.share)}"
    name += f" ({percent(life.share)} failed)" if life.share != 0.5 else ""
    if math.isnan(life.age):
        least = f", and is at least {figure(life.low, unit)}" if life.low > 0 else ""
        return f"{name} lies beyond the data{least}"
    bounds = Interval(life.low, life.high, level).text(kind=limits.words)
    return f"{name} is {figure(life.age, unit)}{bounds}"
