"""Results as a plot."""

from typing import Any

from matplotlib.axes import Axes

from pyhazshape.data import spell
from pyhazshape.data.checks import check_choice
from pyhazshape.plotting import KINDS, plot_burn_ins, plot_costs, plot_fits, plot_weibulls
from pyhazshape.service.results import GroupResult, Results

# For each kind: the decision that it shows, the option that asks for that, and what draws it.
DECISIONS: dict[str, tuple[str, str, Any]] = {
    "cost": ("replacement", "planned_cost", plot_costs),
    "burn_in": ("burn_in", "mission", plot_burn_ins),
    "weibull": ("weibull", "weibull", plot_weibulls),
}


def plot_results(results: Results, kind: str, ax: Axes | None) -> Axes:
    check_choice("kind", kind, (*KINDS, *DECISIONS))
    if kind in DECISIONS:
        _, option, draw = DECISIONS[kind]
        if not (found := decided(results, kind)):
            raise ValueError(f"the {kind} plot needs its decision: ask with {spell.option(option)}")
        drawn: Axes = draw(found, ax=ax, unit=results.unit)
        return drawn
    named = {
        _label(results, group, shape, kind): fit
        for group in results.groups
        for shape, fit in group.fits.items()
    }
    return plot_fits(named, kind, ax, confidence=results.confidence, unit=results.unit)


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
    chosen = f"auto: {group.fits[shape].shape}" if shape == "auto" else shape * with_shape
    return ", ".join(filter(None, [results.name_of(group), chosen]))
