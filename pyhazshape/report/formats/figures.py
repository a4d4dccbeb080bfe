"""Results as a plot."""

from dataclasses import replace
from functools import partial
from typing import Any

from matplotlib.axes import Axes

from pyhazshape.base import naming
from pyhazshape.base.checks import check_choice
from pyhazshape.base.plots import draw
from pyhazshape.decisions.answers import QUESTIONS
from pyhazshape.plotting import KINDS, plot_fits, plot_modes, plot_weibulls
from pyhazshape.plotting.backdrop import Backdrop
from pyhazshape.plotting.panels import MOST_PANELS, plot_panels
from pyhazshape.plotting.scales import chosen_logs, logs_asked
from pyhazshape.report.decisions import SECTIONS
from pyhazshape.report.groups import MANY_GROUPS, GroupResult, fit_name
from pyhazshape.report.results import Results

#: For each kind of plot: the decision that it shows, and how.
DECISIONS = {shown.plot.kind: (name, shown.plot) for name, shown in SECTIONS.items() if shown.plot}


def plot_results(
    results: Results, kind: str, ax: Axes | None, panels: bool = True, log: Any = None
) -> Axes:
    """With `panels`, many groups take over the figure of `ax`, a panel each."""
    check_choice("kind", kind, (*KINDS, *DECISIONS, "incidence", "hazard_ratio", "residuals"))
    if kind == "residuals":
        if len(results.adherence) != 1:
            raise ValueError("the residuals are those of one fit to deaths and exposures")
        return next(iter(results.adherence.values())).plot(ax, unit=results.shown_unit)
    if kind == "hazard_ratio":
        if isinstance(found := results.comparison, str | None):
            why = found or f"it needs two groups, which {naming.option('by')} forms"
            raise ValueError(f"there is no hazard ratio: {why}")
        return found.plot(ax, unit=results.shown_unit)
    log = results.log if log is None else log
    if kind == "incidence" or (kind == "hazard" and results.has_modes and len(results.fits) == 1):
        return _plot_modes(results, kind, ax, panels, log)
    if kind in DECISIONS and not decided(results, kind):
        option = naming.option(QUESTIONS[DECISIONS[kind][0]].options[0])
        raise ValueError(f"the {kind} plot needs its decision: ask with {option}")
    parts = {
        results.name_of(group): replace(results, groups=(replace(group, label=None),), by=())
        for group in results.groups
        if group.fits
        and (kind != "ttt" or any(Backdrop(fit).has_time_on_test for fit in group.fits.values()))
    }
    parts = {
        name: one for name, one in parts.items() if kind not in DECISIONS or decided(one, kind)
    }
    if panels and len(parts) > MANY_GROUPS:
        if logs_asked(log) is None:
            fits = list(results.fits.values())[:MOST_PANELS]
            log = (
                chosen_logs([*map(Backdrop, fits)], "hazard" if kind == "weibull" else kind)
                or "none"
            )
        return plot_panels(
            {name: partial(plot_results, one, kind, log=log) for name, one in parts.items()}, ax
        )
    options: dict[str, Any] = {"ax": ax, "unit": results.shown_unit}
    if kind not in DECISIONS or DECISIONS[kind][1].over_fit:
        options |= {"log": log, "time_name": results.time_name, "as_reported": True}
    if kind in DECISIONS:
        drawn = draw(DECISIONS[kind][1].function, decided(results, kind), **options)
        for letter in logs_asked(log) or "" if "log" not in options else "":
            drawn.set(**{f"{letter}scale": "log", f"autoscale{letter}_on": True})
            drawn.autoscale_view()
        return drawn
    named = {
        _label(results, group, shape, kind): fit
        for group in results.groups
        for shape, fit in group.fits.items()
    }
    level = results.confidence
    # One fit's probability plot has its interval unasked, where that needs no refits.
    if kind == "probability" and len(named) == 1 and not results.assumes_shape(*named.values()):
        level = results.shown_level
    if kind == "probability" and len(weibulls := decided(results, "weibull")) == len(named):
        return plot_weibulls(weibulls, kind, confidence=level, **options)
    return plot_fits(named, kind, confidence=level, **options)


def _plot_modes(results: Results, kind: str, ax: Axes | None, panels: bool, log: Any) -> Axes:
    """One fit's hazard has its incidence beside it, if there is room. Several fits need panels."""
    options = results.mode_plot_options() | {"log": log}
    fits = {
        _label(results, group, shape, kind): found.fit
        for group, shape in results.pairs()
        if (found := group.modes_of(shape))
    }
    if not fits:
        raise ValueError(
            f"the incidence plot needs the modes of failure: give {naming.option('mode')}"
        )
    if len(fits) == 1:
        return plot_modes(
            next(iter(fits.values())), None if kind == "hazard" else kind, ax, **options
        )
    if not panels:
        raise ValueError("each fit's incidence needs a panel: leave out ax, or plot one modes_fit")
    return plot_panels(
        {k: partial(plot_modes, fit, kind, **options) for k, fit in fits.items()}, ax
    )


def decided(results: Results, kind: str) -> dict[str, Any]:
    """The decisions that this kind of plot shows, by their labels."""
    return {
        _label(results, group, answers.shape, kind): found
        for group in results.groups
        for answers in group.answers
        if not isinstance(found := getattr(answers, DECISIONS[kind][0]), str | None)
    }


def _label(results: Results, group: GroupResult, shape: str, kind: str) -> str:
    with_shape = not results.by or (len(results.shapes) > 1 and kind != "ttt")
    if group.fits[shape].method == "modes":
        return fit_name(results, group, shape) or "any mode"
    chosen = f"auto: {group.fits[shape].shape}" if shape == "auto" else shape if with_shape else ""
    return ", ".join(filter(None, [results.name_of(group), chosen]))
