"""Which mode matters most, at which ages, and which ones wear out."""

import math

from pyhazshape.base.advice import Advice
from pyhazshape.base.interval import Interval
from pyhazshape.base.wording import counted, figure, percent, series
from pyhazshape.curves.modes.fit import without_text
from pyhazshape.decisions.modes import ModeFindings

_NAMED = 3


def advice_on(found: ModeFindings, unit: str | None, engineering: bool) -> list[Advice]:
    """First on which modes wear out, and then on which matter most."""
    wear, *others = _trends(found, engineering)
    cautions = [*found.fit.remarks]
    cautions += [_without(found, unit)] if found.fit.removed else []
    most, shares = _weights(found, unit)
    return [Advice(wear, cautions, others), Advice(most, support=[shares, *_ages(found, unit)])]


def wearing(found: ModeFindings) -> list[object]:
    modes: list[object] = [one.mode for one in found.modes if one.rises and not one.falls]
    return [*modes, "the rare modes"] if found.rare_rise else modes


def _without(found: ModeFindings, unit: str | None) -> str:
    tenth, half = (
        "beyond the data" if math.isnan(x) else figure(x, unit) for x in found.whole_lives
    )
    return (
        f"{without_text(found.fit.removed)} With every mode, the B10 life is {tenth} and the "
        f"median life is {half}."
    )


def _weights(found: ModeFindings, unit: str | None) -> list[str]:
    first, total = found.modes[0], found.fit.overall.n_events
    level = [one.mode for one in found.modes if one.failures == first.failures]
    if len(found.modes) == 1:
        most = f"Every failure is by {first.mode}."
    elif len(level) > 1:
        each = counted(first.failures, "failure")
        most = f"The commonest modes are {series(level)}, each with {each}."
    else:
        most = (
            f"Of the {len(found.modes):,} modes, {first.mode} matters most, with "
            f"{first.failures:,.10g} of the {counted(total, 'failure')}."
        )
    shares = [
        f"{percent(one.incidence, 2)} by {one.mode}"
        + Interval(one.low, one.high, found.confidence).text(lambda share: percent(share, 2))
        for one in found.modes[:_NAMED]
    ]
    start = found.fit.overall.domain[0]
    units = f"the units that reach {figure(start, unit, 6)}" if start else "all units"
    return [
        most,
        f"Up to an age of {figure(first.age, unit)}, the share of {units} that fails is "
        f"{series(shares)}.",
    ]


def _ages(found: ModeFindings, unit: str | None) -> list[str]:
    *earlier, (last, _) = found.leaders
    if len(found.modes) == 1:
        return []
    if not earlier:
        return [f"In the fit, {last} is the likeliest mode throughout those ages."]
    steps = [f"{label} up to about {figure(age, unit, 2)}" for label, age in earlier]
    return [f"In the fit, the likeliest mode is {', then '.join(steps)}, and then {last}."]


def _trends(found: ModeFindings, engineering: bool) -> list[str]:
    rising, falling = (
        wearing(found),
        [one.mode for one in found.modes if one.falls and not one.rises],
    )
    turning = [one.mode for one in found.modes if one.falls and one.rises]
    level = [one.mode for one in found.modes if one.rises is False and not one.falls]
    sentences, (wear, early) = [], ("wear, ", "early failures, ") if engineering else ("", "")
    if rising:
        rate = f"{wear}a failure rate that rises with age{',' if wear else ''}"
        sentences.append(f"The data show {rate} for {series(rising)}.")
    if turning:
        sentences.append(
            f"The hazard rises at some ages and falls at others for {series(turning)}."
        )
    if found.all_rise and not (rising or turning):
        sentences.append(
            "The overall rate rises with age, but the data cannot say for which modes."
        )
    if falling:
        rate = f"{early}a rate that falls{',' if early else ''}"
        sentences.append(f"The data show {rate} for {series(falling)}.")
    if level:
        sentences.append(
            f"The data show no rise or fall for {series(level)}, which is no proof of a constant "
            "hazard."
        )
    return sentences or ["The data cannot show which modes have a rate that rises."]
