"""The result of `analyze`: what is computed from its fits on demand, and its ways out."""

from __future__ import annotations

import math
import os
from functools import cached_property
from typing import TYPE_CHECKING, Any

import pandas as pd

from pyhazshape.base import naming
from pyhazshape.base.checks import Floats, check_choice
from pyhazshape.base.errors import Unavailable, attempt
from pyhazshape.base.files import write_atomically
from pyhazshape.curves.hazard_fit import HazardFit
from pyhazshape.decisions.answers import USUAL_SHARES, Life, lives
from pyhazshape.inference.intervals.confidence import interval_at
from pyhazshape.report import export
from pyhazshape.report.outline import sections_of
from pyhazshape.report.results import BOUNDS, SUMMARY, GroupResult, Results, TestRow
from pyhazshape.report.text import as_text
from pyhazshape.samples.sample import as_sample

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from pyhazshape.regression.hypotheses import ChiSquared

__all__ = ["Analysis", "GroupResult", "TestRow"]  # Pickles of release 0.1.0 seek all three here.
_ASKED = {"lives": "quantile", "decisions": "forecast", "units": "forecast"}


class Analysis(Results):
    """Fits and tidy tables. `notes` says what was assumed about, or dropped from, the table."""

    @cached_property
    def compared(self) -> ChiSquared | Unavailable | None:
        found = [attempt(as_sample(group.data).lifetimes, "by") for group in self.groups]
        if len(samples := [data for data in found if not isinstance(data, Unavailable)]) < 2:
            return None
        from pyhazshape.regression.hypotheses import between_groups  # It is slow to load.

        return attempt(between_groups, samples)

    def shown_lives(self, group: GroupResult, shape: str) -> tuple[Life, ...]:
        asked = group.answers_of(shape).lives
        if asked and self.confidence is not None:
            return asked
        shares = tuple(life.share for life in asked) or USUAL_SHARES
        return self._lives(
            group.fits[shape], shares, self.given, self.shown_level, self.extrapolate
        )

    def curves_of(self, fit: HazardFit) -> pd.DataFrame:
        return tidy_curves(fit, self.at, self.confidence, self.extrapolate, self.given)

    def describe(self, group: GroupResult, shape: str) -> dict[str, Any]:
        row: dict[str, Any] = dict.fromkeys(SUMMARY, math.nan)
        row |= {"shape": shape, "converged": False, "error": group.errors.get(shape)}
        if (data := group.data) is not None:
            row |= {
                "n": data.n,
                "n_events": data.n_events,
                "n_censored": as_sample(data).counts()[2],
            }
        if (fit := group.fits.get(shape)) is not None:
            row |= {
                name: getattr(fit, name)
                for name in ("log_likelihood", "optimality_gap", "converged")
            }
            row |= {"chosen": fit.shape} if shape == "auto" else {}
            row["b10_life"], row["median_life"] = fit.quantile(USUAL_SHARES).tolist()
            if self.confidence is not None:
                tenth, half = self._lives(fit, USUAL_SHARES, None, self.confidence, False)
                row |= dict(zip(BOUNDS, (*tenth[-2:], *half[-2:]), strict=True))
            row |= {
                "antimode": math.nan if fit.antimode is None else fit.antimode,
                "n_knots": fit.knots.size,
            }
        return row

    def to_json(self, path: str | os.PathLike[str] | None = None) -> str:
        """Everything as strict JSON, with null for what is not finite; also written to `path`.

        `fits` lists the results. The keys of an only, ungrouped fit also stand at the top level.
        """
        return _written(export.as_json(sections_of(self)), path, "\n")

    def to_csv(self, path: str | os.PathLike[str] | None = None, *, table: str = "curves") -> str:
        """The frame of that name, as CSV in which no label can run as a formula."""
        check_choice("table", table, ("curves", "summary", "tests", *_ASKED))
        if table in _ASKED and getattr(self, table).empty:
            raise ValueError(
                f"there are no {table}: ask for them with {naming.option(_ASKED[table])}"
            )
        return _written(export.safe_csv(getattr(self, table)), path)

    def to_html(
        self, path: str | os.PathLike[str] | None = None, *, title: str = "Hazard analysis"
    ) -> str:
        """One self-contained page with figures, tables and findings; also written to `path`."""
        from pyhazshape.report.page import as_page

        return _written(as_page(sections_of(self), title), path)

    def plot(self, kind: str = "hazard", ax: Axes | None = None, *, log: str | None = None) -> Axes:
        """Overlay the fits: the kinds of `HazardFit.plot`, "cost", "burn_in" or "weibull".

        With no `ax`, more than four groups get a panel each, and the first panel is returned.
        """
        from pyhazshape.report.figures import plot_results

        return plot_results(self, kind, ax, ax is None, log)

    def __repr__(self) -> str:
        return as_text(sections_of(self))

    def _lives(self, *question: Any) -> tuple[Life, ...]:
        """`lives`, which the summary, the text and the page share."""
        known: dict[Any, tuple[Life, ...]] = vars(self).setdefault("_known_lives", {})
        if question not in known:
            known[question] = lives(*question)
        return known[question]

    def _repr_html_(self) -> str:
        return self.summary.to_html(index=False, na_rep="")


def tidy_curves(
    fit: HazardFit,
    at: Floats | None,
    confidence: float | None,
    extrapolate: bool,
    given: float | None = None,
) -> pd.DataFrame:
    """A fit's curves, with any intervals. Where the hazard has none, `interval_note` says why."""
    table = fit.to_frame(at, extrapolate=extrapolate)

    def add_bounds(name: str, **options: Any) -> Any:
        found = interval_at(fit, table["time"], confidence, **options)
        table[f"{name}_low"], table[f"{name}_high"] = found.low, found.high
        return found.reason

    if confidence is not None:
        table["interval_note"] = add_bounds("hazard")
        add_bounds("survival", kind="survival")
    if given is not None:
        table["survival_given"] = fit.survival(table["time"], given=given, extrapolate=extrapolate)
        if confidence is not None:
            add_bounds("survival_given", kind="survival", given=given)
    return table


def _written(text: str, path: str | os.PathLike[str] | None, ending: str = "") -> str:
    if path is not None:
        write_atomically(path, text + ending)
    return text
