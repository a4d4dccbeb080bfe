"""Results as a plot."""

from matplotlib.axes import Axes

from pyhazshape.plotting import plot_fits
from pyhazshape.service.results import Results


def plot_results(results: Results, kind: str, ax: Axes | None) -> Axes:
    with_shape = not results.by or (len(results.shapes) > 1 and kind != "ttt")
    named = {}
    for group in results.groups:
        for shape, fit in group.fits.items():
            chosen = f"auto: {fit.shape}" if shape == "auto" else shape * with_shape
            parts = [results.name_of(group), chosen]
            named[", ".join(filter(None, parts))] = fit
    return plot_fits(named, kind, ax, confidence=results.confidence, unit=results.unit)
