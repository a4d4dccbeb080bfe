"""Plots, with matplotlib. Each plot takes an optional `ax` and returns the axes that it drew on."""

from pyhazshape.plotting.canvas import render_figure
from pyhazshape.plotting.decisions import plot_burn_ins, plot_comparison, plot_costs, plot_weibulls
from pyhazshape.plotting.fits import KINDS, plot_fit, plot_fits, plot_ttt
from pyhazshape.plotting.fleets import plot_forecast as plot_forecast
from pyhazshape.plotting.fleets import plot_plans, plot_warranty
from pyhazshape.plotting.forest import plot_forest
from pyhazshape.plotting.growth import plot_growth, plot_growth_counts
from pyhazshape.plotting.intensity import plot_intensity
from pyhazshape.plotting.modes import plot_modes
from pyhazshape.plotting.shape import plot_profile, plot_residuals, plot_trends

__all__ = [
    "KINDS",
    "plot_burn_ins",
    "plot_comparison",
    "plot_costs",
    "plot_fit",
    "plot_fits",
    "plot_forest",
    "plot_growth",
    "plot_growth_counts",
    "plot_intensity",
    "plot_modes",
    "plot_plans",
    "plot_profile",
    "plot_residuals",
    "plot_trends",
    "plot_ttt",
    "plot_warranty",
    "plot_weibulls",
    "render_figure",
]
