"""The analysis as one self-contained HTML page."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from pyhazshape.plotting.fits import has_time_on_test
from pyhazshape.service.figures import decided, plot_results
from pyhazshape.service.findings import answered, assumptions, comparison, findings
from pyhazshape.service.page import Figure, page
from pyhazshape.service.results import Results

_FIGURES = {
    "hazard": "Hazard: the rate of failure among the units still working.",
    "cumulative_hazard": "Cumulative hazard. Thin steps are the Nelson-Aalen estimate.",
    "survival": "Share still working. Thin steps are the Kaplan-Meier estimate.",
    "density": "Density of the lifetime.",
    "ttt": "Total time on test: above the diagonal, the hazard tends to rise; below it, to fall.",
}
_DECISIONS = {
    "cost": "The long-run cost of replacing at each age. The dashed line is running to failure.",
    "burn_in": "The share of units that last through the mission, after each time of burn-in.",
    "weibull": "The likeliest Weibull hazard, dashed, over the fit.",
}
_TREND_FIGURES, _RISKIEST = 4, 20


def render(results: Results, title: str) -> str:
    fits = list(results.fits.values())
    exact = all(fit.data is not None and fit.data.right is None for fit in fits)
    figures: list[Figure] = [
        (
            partial(plot_results, results, kind),
            caption if exact else caption.partition(" Thin")[0],
        )
        for kind, caption in _FIGURES.items()
        if kind != "ttt" or any(map(has_time_on_test, fits))
    ]
    figures[:0] = [
        (partial(plot_results, results, kind), caption)
        for kind, caption in _DECISIONS.items()
        if decided(results, kind)
    ]
    for group in results.groups if len(results.groups) <= _TREND_FIGURES else ():
        if (trends := results.trends.get(group.label)) is not None and trends.crude:
            place = f" for {results.name_of(group)}" if results.by else ""
            caption = (
                f"Crude rates{place}. Within each bar below them, the hazard surely rises or falls."
            )
            figures.append((partial(trends.plot, unit=results.unit), caption))
    curves = results if results.at is not None else replace(results, at=_round_times(results))
    tables = {
        "Running units that are likeliest to fail": results.units.head(_RISKIEST),
        "Fits": results.summary,
        "Curves": curves.curves,
        "Tests for a constant hazard": results.tests,
    }
    assumed = [*assumptions(results.shapes), *(f"Note: {note}." for note in results.notes)]
    if results.confidence:
        assumed.append(
            f"Shaded bands are {100 * results.confidence:g}% confidence intervals "
            "at each age on its own, not for the whole curve."
        )
    found = [
        (
            results.name_of(group),
            [
                *(text for answers in group.answers for text in answered(results, answers)),
                " ".join(findings(group, results.unit)),
            ],
            group.contradictions,
        )
        for group in results.groups
    ]
    if compared := comparison(results):
        found.insert(0, ("Do the groups differ?", [" ".join(compared)], ()))
    return page(title, found, assumed, figures, tables)


def _round_times(results: Results) -> Any:
    from matplotlib.ticker import MaxNLocator

    starts, ends = zip(*(fit.domain for fit in results.fits.values()), strict=True)
    ticks = np.asarray(MaxNLocator(8, steps=[1, 2, 5, 10]).tick_values(min(starts), max(ends)))
    inside = ticks[(ticks > min(starts)) & (ticks < max(ends))]
    return inside if inside.size else np.array([max(ends)])
