"""The words for a fit's median life and its other quantiles."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from pyhazshape.base import naming
from pyhazshape.base.advice import Advice
from pyhazshape.base.interval import BOTH_SIDES, Interval, Limits
from pyhazshape.base.wording import figure, life_name, percent, sentence
from pyhazshape.curves.ending import extrapolated, is_past_edge
from pyhazshape.curves.hazard_fit import HazardFit
from pyhazshape.decisions.answers import Life, OtherLives


@dataclass(frozen=True)
class LifeWords:
    """For intervals of this `level`. The names are an engineer's if the question was."""

    level: float | None
    unit: str | None
    limits: Limits = BOTH_SIDES
    engineering: bool = False

    def name(self, life: Life) -> str:
        return life_name(life.share, self.engineering)

    def advice(self, fit: HazardFit, lives: Sequence[Life], assumes_shape: bool) -> Advice:
        since, unit = lives[0].given, self.unit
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
        answer = sentence(units + self._listed(lives, self.limits))
        cautions, rest = self._past_the_edge(fit, lives), f"The lives rest on {basis}"
        if any(not math.isnan(life.low) for life in lives):
            if assumes_shape:
                caution = f"{rest}, and the intervals hold only if it is right."
                return Advice(answer, [*cautions, caution])
            cautions += self.at_odds(fit, lives)
            rest += ", but the intervals hold even if it is wrong"
        if fit.shape == "smooth" or fit.method == "modes":  # Then no one shape was imposed.
            return Advice(answer, cautions, assumed=[f"{rest}."])
        return Advice(answer, cautions, [f"{rest}."])

    def beside(self, others: OtherLives) -> list[str]:
        """Sentences on the MTBF and on a Weibull's lives."""
        said, limits = [], Limits(self.limits.side)
        if others.mtbf is not None:
            mean, bounds = others.mtbf
            size = figure(mean, self.unit) if mean < math.inf else "bounded only from below"
            said.append(
                f"At a constant hazard, the mean time between failures (MTBF) is {size}"
                f"{bounds.text(kind=limits.words)}."
            )
        if others.weibull is not None:
            tested = "cannot test" if math.isnan(others.weibull.pvalue) else "do not reject"
            said.append(
                f"Leaning on a Weibull, which the data {tested}, "
                f"{self._listed(others.lives, limits)}."
            )
        return said

    def at_odds(self, fit: HazardFit, lives: Sequence[Life]) -> list[str]:
        """A sentence on the first life whose interval had to be widened to hold the estimate."""
        for life in lives:
            # At the start and at an atom, an estimate and a bound can be one age by themselves.
            usual = life.age not in (fit.domain[0], *fit.atoms) and not is_past_edge(fit, life.age)
            if life.age in (life.low, life.high) and usual:
                side = "later" if life.age == life.low else "earlier"
                other = "unconstrained" if fit.shape == "smooth" else "smooth"
                return [
                    f"But the data alone put the {self.name(life)} {side} than this fit does, so "
                    "the shape may be wrong: rely on the interval, or try "
                    f"{naming.option('shape', other)}."
                ]
        return []

    def _listed(self, lives: Sequence[Life], limits: Limits) -> str:
        parts = [self._life(life, limits) for life in lives]
        return ", and ".join(filter(None, ["; ".join(parts[:-1]), parts[-1]]))

    def _life(self, life: Life, limits: Limits) -> str:
        name = f"the {self.name(life)}"
        if life.share != 0.5:
            name += f" ({percent(life.share)} failed)" if self.engineering else " of life"
        if math.isnan(life.age):
            least = f", and is at least {figure(life.low, self.unit)}" if life.low > 0 else ""
            return f"{name} lies beyond the data{least}"
        bounds = Interval(life.low, life.high, self.level).text(kind=limits.words)
        return f"{name} is {figure(life.age, self.unit)}{bounds}"

    def _past_the_edge(self, fit: HazardFit, lives: Sequence[Life]) -> list[str]:
        late = [life for life in lives if is_past_edge(fit, life.age)]
        if not late:
            return []
        names, one = " and the ".join(map(self.name, late)), len(late) == 1
        if any(life.age > fit.domain[1] for life in late):
            return [
                f"The {names} {'is' if one else 'are'} extrapolated past the edge of the data, "
                f"assuming that {extrapolated(fit).assumption(self.unit)}."
            ]
        return [
            f"The {names} {'lies' if one else 'lie'} past the edge of the data, "
            f"{figure(fit.edge, self.unit)}, and so {'rests' if one else 'rest'} on few failures."
        ]
