"""A few plain sentences on what an analysis assumed and found."""

import math

from pyhazshape.curves.hazard_fit import HazardFit
from pyhazshape.curves.summary import count_text, deaths_text
from pyhazshape.data.rates import Rates
from pyhazshape.service.results import GroupResult

_ASSUMED = {
    "constant": "the hazard is the same at every age",
    "increasing": "the hazard never falls",
    "decreasing": "the hazard never rises",
    "bathtub": "the hazard first falls and then rises",
    "convex": "the hazard is convex: it may fall and then rise, and only bends upward",
    "convex-increasing": "the hazard never falls and only bends upward",
    "convex-decreasing": "the hazard never rises, and levels off",
    "unconstrained": "the hazard is level from each failure to the next",
    "ifra": "the average hazard since age 0 never falls",
    "dfra": "the average hazard since age 0 never rises",
}


def assumptions(shapes: tuple[str, ...]) -> list[str]:
    return [
        *(f"The {shape} fit assumes that {_ASSUMED[shape]}." for shape in shapes),
        "The shape is an assumption, not a finding. Units are taken to be independent, and "
        "censoring to say nothing about when a unit would have failed.",
        "These estimates are least reliable at the two ends of the data, where they can spike.",
    ]


def findings(group: GroupResult, unit: str | None) -> list[str]:
    sentences = []
    if isinstance(data := group.data, Rates):
        sentences.append(f"Deaths read: {deaths_text(data.n_events, data)}.")
    elif data is not None:
        sentences.append(f"Units read: {count_text(data.n, data.n_events)}.")
    for fit in group.fits.values():
        sentences += [_describe(fit, f" {unit}" if unit else ""), *fit.notes]
    sentences += [
        f"The {shape} hazard could not be fitted: {why}." for shape, why in group.errors.items()
    ]
    if group.tests and not math.isnan((test := group.tests[0]).statistic):
        pvalue = min(2 * min(test.p_increasing, test.p_decreasing), 1.0)
        direction = "an increasing" if test.p_increasing < test.p_decreasing else "a decreasing"
        verdict = (
            f"points to {direction} hazard"
            if pvalue < 0.05
            else "finds no clear upward or downward trend in the hazard"
        )
        shown = "p < 0.0001" if pvalue < 1e-4 else f"p = {pvalue:.2g}"
        sentences.append(f"The total-time-on-test test {verdict} (two-sided {shown}).")
        if test.note:
            sentences.append(f"Beware: {test.note}.")
    return sentences


def _describe(fit: HazardFit, unit: str) -> str:
    tenth, half = fit.quantile([0.1, 0.5])
    text = f"Under the {fit.shape} fit, "
    if math.isnan(tenth):
        text += f"fewer than 10% have failed by {fit.domain[1]:.4g}{unit}, where the data end"
    else:
        text += f"10% have failed by {tenth:.4g}{unit}"
        text += (
            ", and the data end before half have"
            if math.isnan(half)
            else f" and half by {half:.4g}{unit}"
        )
    if fit.domain[0] > 0 and not fit.curve.zero_before:
        text += f", of those that reached {fit.domain[0]:.4g}{unit}"
    if fit.shape in ("convex", "bathtub") and fit.n_events:
        text += f"; the hazard is lowest around {fit.antimode:.4g}{unit}"
    return text + ("." if fit.converged else ". This fit did not converge.")
