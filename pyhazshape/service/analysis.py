"""The result of `analyze`: what is computed from its fits on demand, and its ways out."""

from __future__ import annotations

import math
import os
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from pyhazshape.base import naming
from pyhazshape.base.checks import Floats, check_choice
from pyhazshape.base.errors import Unavailable, attempt, or_reason
from pyhazshape.base.files import exported
from pyhazshape.base.interval import BOTH_SIDES, Limits
from pyhazshape.base.plots import AnalysisKind
from pyhazshape.curves.ending import is_past_edge, reported, reported_lives
from pyhazshape.curves.hazard_fit import HazardFit
from pyhazshape.curves.models import is_constant
from pyhazshape.curves.modes.fit import ModesFit
from pyhazshape.decisions.answers import USUAL_SHARES, Life, OtherLives, lives, weibull_lives
from pyhazshape.decisions.comparison.compare import compare
from pyhazshape.decisions.comparison.result import Comparison
from pyhazshape.decisions.weibull import WeibullComparison, compare_weibull
from pyhazshape.inference.intervals.confidence import interval_at
from pyhazshape.inference.intervals.methods import assumes_shape
from pyhazshape.report.formats import export
from pyhazshape.report.formats.text import as_text
from pyhazshape.report.groups import GroupResult, TestRow
from pyhazshape.report.outline import sections_of
from pyhazshape.report.results import BOUNDS, SUMMARY, Results
from pyhazshape.samples.sample import as_sample
from pyhazshape.service.modes import tidy_incidence

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from pyhazshape.regression.hypotheses import ChiSquared

__all__ = ["Analysis", "GroupResult", "TestRow"]  # Pickles of release 0.1.0 seek all three here.
_ASKED = {"lives": "quantile", "decisions": "forecast", "units": "forecast"}
_ASKED |= {"modes": "mode", "incidence": "mode", "plan": "periods"}


class Analysis(Results):
    """The fits and the tidy tables that `analyze` returns.

    Print it for a report in words, or call `to_html` for a page with figures. The method `fit`
    picks out one `HazardFit`.

    Attributes
    ----------
    summary, curves, tests : pandas.DataFrame
        The main figures of each fit, the fitted curves, and the tests for a constant hazard.
    life_table : pandas.DataFrame
        The life table of each fit, by single units of age or at the ages `at`.
    adherence : dict
        For each ``(group, shape)`` of a table of rates, the tests of how well its fit adheres.
    plan : pandas.DataFrame
        The periods of the plan, if one was asked for.
    lives, decisions, units : pandas.DataFrame
        The quantiles, the decisions, and the running units of a forecast. Each is empty unless it
        was requested. `confidence` or `given` also fills `lives`.
    modes, incidence : pandas.DataFrame
        With `mode`: the main figures of each mode of failure, and its hazard and incidence by age.
        The other tables are then about failure by any mode.
    comparison : Comparison, str or None
        With `by`: what `compare` makes of the fits of the first shape, or why it cannot.
    fits, errors : dict
        For each ``(group, shape)``, the fit, or the reason why there is none.
    groups : tuple of GroupResult
        The label, data and results of each group.
    by, shapes : tuple of str
        The columns that form the groups, and the shapes that were requested.
    notes : tuple of str
        What was assumed about the table, or dropped from it.
    doubts : tuple of str
        Those of the `notes` that may make the answer wrong. A summary opens with them.
    n_dropped : int
        The number of rows left out for a missing value.
    rows, arguments : tuple
        For the report: the numbers of rows used and left out, and the arguments that were given.
    unit, time_name : str or None
        The unit of time and the name of the time column, if they are known.
    limits : tuple
        The arguments `side` and `exact` of `analyze`.
    at, confidence, extrapolate, given
        The arguments of `analyze` with these names.
    log : str or None
        The axes that plots draw on a logarithmic scale, if they were chosen in advance.
    without : tuple
        The modes of failure that are taken to be designed out.
    one_mode : OneMode or None
        If `event_value` names only some of what look like modes: those `counted`, and the `others`.

    Examples
    --------
    >>> import pyhazshape as hs
    >>> table = {"hours": [3, 5, 9, 4, 8], "plant": ["a", "a", "a", "b", "b"]}
    >>> analysis = hs.analyze(table, time="hours", by="plant", shape="constant")
    >>> round(analysis.fit("b").hazard(5), 3)
    0.167
    """

    @cached_property
    def compared(self) -> ChiSquared | Unavailable | None:
        found = [as_sample(group.data).units for group in self.groups]
        if len(samples := [data for data in found if data is not None]) < 2:
            return None
        from pyhazshape.regression.hypotheses import between_groups  # It is slow to load.

        return attempt(between_groups, samples)

    @cached_property
    def comparison(self) -> Comparison | str | None:
        fits = {g.label: g.fits[self.shapes[0]] for g in self.groups if self.shapes[0] in g.fits}
        if len(fits) < 2:
            return None
        level = self.confidence or 0.95
        return or_reason(attempt(compare, fits, given=self.given, confidence=level))

    def assumes_shape(self, fit: HazardFit) -> bool:
        return assumes_shape(fit, self.limits.exact)

    def shown_lives(self, group: GroupResult, shape: str) -> tuple[Life, ...]:
        # The bounds in an older release's pickle assumed the shape, so none are reused.
        shares = tuple(life.share for life in group.answers_of(shape).lives) or USUAL_SHARES
        return self._lives(
            group.fits[shape], shares, self.given, self.shown_level, self.extrapolate
        )

    def other_lives(self, group: GroupResult, shape: str) -> OtherLives:
        fit, ours = group.fits[shape], self.shown_lives(group, shape)
        level, side, found = self.shown_level, self.limits.side, OtherLives()
        if is_constant(fit) and level is not None and fit.method != "modes":
            bounds = interval_at(fit, None, level, kind="mean", side=side)
            rate = fit.curve.coefficients.item(-1)
            found = found._replace(mtbf=(1 / rate if rate else math.inf, bounds))
        weibull = group.answers_of(shape).weibull
        if weibull is None and fit.n_events > 1 and any(life.low == 0 for life in ours):
            weibull = None if side == "upper" else or_reason(attempt(compare_weibull, fit))
        if isinstance(weibull, WeibullComparison) and not weibull.pvalue < 0.05:
            found = found._replace(weibull=weibull, lives=weibull_lives(weibull, ours, level, side))
        return found

    def curves_of(self, fit: HazardFit) -> pd.DataFrame:
        return tidy_curves(fit, self.at, self.confidence, self.extrapolate, self.given, self.limits)

    def describe(self, group: GroupResult, shape: str) -> dict[str, Any]:
        row: dict[str, Any] = dict.fromkeys(SUMMARY, math.nan)
        row |= {"shape": shape, "converged": False, "error": group.errors.get(shape)}
        if (data := group.data) is not None:
            row["n"], row["n_events"] = data.n, data.n_events
            row["n_censored"] = as_sample(data).counts()[2]
        if (fit := group.fits.get(shape)) is not None:
            for name in ("log_likelihood", "optimality_gap", "converged"):
                row[name] = getattr(fit, name)
            row["antimode"] = math.nan if fit.antimode is None else fit.antimode
            row["n_knots"] = fit.knots.size
            if shape == "auto":
                row["chosen"] = "by mode" if fit.method == "modes" else fit.shape
            ages = reported_lives(fit, np.array(USUAL_SHARES)).tolist()
            row["b10_life"], row["median_life"] = ages
            row["past_edge"] = any(is_past_edge(fit, age) for age in ages)
            if self.confidence is not None:
                tenth, half = self._lives(fit, USUAL_SHARES, None, self.confidence, False)
                row |= dict(zip(BOUNDS, (*tenth[-2:], *half[-2:]), strict=True))
        return row

    def to_text(self, *, full: bool = False) -> str:
        """Give the summary in words, as printing the analysis does.

        Parameters
        ----------
        full : bool, optional
            Whether to add the rest of the evidence, the general assumptions, the log-likelihood
            and the classical tests.

        Returns
        -------
        str
            The summary.
        """
        return as_text(sections_of(self), full)

    def to_json(self, path: str | os.PathLike[str] | None = None) -> str:
        """Export all the results as strict JSON, with null for numbers that are not finite.

        Parameters
        ----------
        path : str or path-like, optional
            A file to write the text to as well. It is written atomically, so never left half done.

        Returns
        -------
        str
            The JSON text, in which `fits` lists the results. If there is just one fit and there are
            no groups, its keys also appear at the top level.
        """
        return exported(export.as_json(sections_of(self)), path, "\n")

    def to_csv(self, path: str | os.PathLike[str] | None = None, *, table: str = "curves") -> str:
        """Export one table as CSV, in which a spreadsheet cannot run any label as a formula.

        Parameters
        ----------
        path : str or path-like, optional
            A file to write the text to as well. It is written atomically, so never left half done.
        table : {"curves", "summary", "tests", "lives", "decisions", "units", "modes", "incidence"}
            The table to export, or "plan" or "life_table". All but the first three and the
            life table must have been requested from `analyze`.

        Returns
        -------
        str
            The CSV text.
        """
        check_choice("table", table, ("curves", "summary", "tests", "life_table", *_ASKED))
        if table in _ASKED and getattr(self, table).empty:
            raise ValueError(
                f"there are no {table}: ask for them with {naming.option(_ASKED[table])}"
            )
        return exported(export.safe_csv(getattr(self, table)), path)

    def to_html(
        self, path: str | os.PathLike[str] | None = None, *, title: str = "Hazard analysis"
    ) -> str:
        """Make a self-contained web page with the figures, tables and findings.

        Parameters
        ----------
        path : str or path-like, optional
            A file to write the text to as well. It is written atomically, so never left half done.
        title : str, optional
            The title of the page.

        Returns
        -------
        str
            The HTML text.
        """
        from pyhazshape.report.formats.page import as_page

        return exported(as_page(sections_of(self), title), path)

    def plot(
        self, kind: AnalysisKind | str = "hazard", ax: Axes | None = None, *, log: str | None = None
    ) -> Axes:
        """Draw the fits, or the decisions made from them, in one plot.

        Parameters
        ----------
        kind : str, optional
            Any kind of `HazardFit.plot`. If that decision was requested, it may also be "cost",
            "plan", "burn_in" or "weibull". With `by`, it may be "hazard_ratio", and for one fit
            to a table of rates, "residuals". With `mode`, it may be "incidence", and the "hazard"
            of one fit is stacked by mode.
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. By default a new figure is made, in which more than four groups get
            a panel each.
        log : {"x", "y", "xy", "none"}, optional
            The axes to make logarithmic. By default they are chosen to suit the curves.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on, or the first of the panels.
        """
        from pyhazshape.report.formats.figures import plot_results

        return plot_results(self, kind, ax, ax is None, log)

    def __repr__(self) -> str:
        return self.to_text()

    def _incidence_of(self, fit: ModesFit) -> pd.DataFrame:
        return tidy_incidence(fit, self.at, self.confidence, self.extrapolate)

    def _lives(
        self,
        fit: HazardFit,
        shares: Any,
        given: float | None,
        level: float | None,
        extrapolate: bool,
    ) -> tuple[Life, ...]:
        """`lives`, which the summary, the text and the page share."""
        known: dict[Any, tuple[Life, ...]] = vars(self).setdefault("_known_lives", {})
        if (question := (fit, shares, given, level, extrapolate)) not in known:
            known[question] = lives(*question, self.limits)
        return known[question]

    def _repr_html_(self) -> str:
        return self.summary.to_html(index=False, na_rep="")


def tidy_curves(
    fit: HazardFit,
    at: Floats | None,
    confidence: float | None,
    extrapolate: bool,
    given: float | None = None,
    limits: Limits = BOTH_SIDES,
) -> pd.DataFrame:
    """A fit's curves, with any intervals. Where the hazard has none, `interval_note` says why."""
    shown = reported(fit)
    table = shown.to_frame(at, extrapolate=extrapolate)

    def add_bounds(name: str, **options: Any) -> Any:
        exact = limits.exact and name != "hazard"
        found = interval_at(
            fit, table["time"], confidence, side=limits.side, exact=exact, **options
        )
        bounds = found[:2] if exact else found.holding(table[name].to_numpy())
        table[f"{name}_low"], table[f"{name}_high"] = bounds
        return found.reason

    if confidence is not None:
        table["interval_note"] = add_bounds("hazard")
        add_bounds("survival", kind="survival")
    if given is not None:
        table["survival_given"] = shown.survival(
            table["time"], given=given, extrapolate=extrapolate
        )
        if confidence is not None:
            add_bounds("survival_given", kind="survival", given=given)
    return table
