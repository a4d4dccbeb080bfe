"""The analysis as one self-contained HTML page."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from pyhazshape.plotting.backdrop import Backdrop
from pyhazshape.service.figures import decided, plot_results
from pyhazshape.service.findings import assumed, comparison, findings, table_note
from pyhazshape.service.overview import groups_table, with_units
from pyhazshape.service.page import Figure, page
from pyhazshape.service.results import MANY_GROUPS, Results

_FIGURES = {
    "hazard": "Hazard: the rate of failure among the units still working, over the crude rates.",
    "cumulative_hazard": "Cumulative hazard. Thin steps are the Nelson-Aalen estimate.",
    "survival": "Share still working. Thin steps are the Kaplan-Meier estimate.",
    "density": "Density of the lifetime.",
    "ttt": "Total time on test: above the diagonal, the hazard tends to rise; below it, to fall.",
}
_DECISIONS = {
    "cost": "The long-run cost of replacing at each age. The level line is running to failure.",
    "burn_in": "The share of units that last through the mission, after each time of burn-in.",
    "weibull": "The likeliest Weibull hazard, dashed, over the fit.",
}
_RISKIEST = 20


def render(results: Results, title: str) -> str:
    many, unit = len(results.groups) > MANY_GROUPS, results.shown_unit
    found: list[tuple[str, list[str], tuple[str, ...]]] = [("", [table_note(results)], ())] * many
    if compared := comparison(results):
        found.append(("Do the groups differ?", [" ".join(compared)], ()))
    for group in () if many else results.groups:
        found.append((results.name_of(group), findings(results, group), group.contradictions))
    sentences = assumed(results)
    if results.confidence:
        sentences.append(
            f"Shaded bands are {100 * results.confidence:g}% confidence intervals at each age on "
            "its own, not for the whole curve."
        )
    tables = {name: with_units(table, unit) for name, table in _tables(results, many).items()}
    overview = groups_table(results) if many else None
    return page(title, found, sentences, _figures(results, many), tables, overview)


def _figures(results: Results, many: bool) -> list[Figure]:
    fits = list(results.fits.values())
    exact = all(Backdrop(fit).exact for fit in fits)
    captions = {kind: caption for kind, caption in _DECISIONS.items() if decided(results, kind)}
    for kind, caption in _FIGURES.items():
        if (
            kind in ("hazard", "survival")
            if many
            else kind != "ttt" or any(Backdrop(fit).has_time_on_test for fit in fits)
        ):
            captions[kind] = caption if exact else caption.partition(" Thin")[0]
    figures: list[Figure] = [
        (partial(plot_results, results, k), text) for k, text in captions.items()
    ]
    for group in () if many else results.groups:
        if (trends := results.trends.get(group.label)) is not None and trends.crude:
            place = f" for {results.name_of(group)}" if results.by else ""
            caption = (
                f"Crude rates{place}. Within each bar below them, the hazard surely rises or falls."
            )
            figures.append((partial(trends.plot, unit=results.shown_unit), caption))
    return figures


def _tables(results: Results, many: bool) -> dict[str, pd.DataFrame]:
    tables = {"Running units that are likeliest to fail": results.units.head(_RISKIEST)}
    if results.at is not None or not many:
        timed = results if results.at is not None else replace(results, at=_round_times(results))
        tables["Curves"] = timed.curves
    if not many:
        notes = [
            " ".join(group.fits[s].notes) if s in group.fits else "" for group, s in results.pairs()
        ]
        names = {"n": "units", "n_events": "failures", "n_censored": "censored", "n_knots": "knots"}
        summary = results.summary.drop(columns=["antimode", "optimality_gap"])
        tables["Fits"] = summary.rename(columns=names).assign(notes=notes)
        tables["Tests for a constant hazard"] = results.tests.dropna(subset="statistic").rename(
            columns={"p_increasing": "p, against a rise", "p_decreasing": "p, against a fall"}
        )
    return tables


def _round_times(results: Results) -> Any:
    from matplotlib.ticker import MaxNLocator

    starts, ends = zip(*(fit.domain for fit in results.fits.values()), strict=True)
    ticks = np.asarray(MaxNLocator(8, steps=[1, 2, 5, 10]).tick_values(min(starts), max(ends)))
    inside = ticks[(ticks > min(starts)) & (ticks < max(ends))]
    return inside if inside.size else np.array([max(ends)])
