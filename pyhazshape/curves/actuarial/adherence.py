"""The standard tests of how well a graduation adheres to the deaths that it was fitted to."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy import special

from pyhazshape.base.advice import Advice, NotesField
from pyhazshape.base.checks import Flags, Floats, Indices
from pyhazshape.base.errors import Unavailable
from pyhazshape.base.plots import draw
from pyhazshape.base.wording import figure, percent, pvalue_text
from pyhazshape.curves.models import smooth_behind
from pyhazshape.curves.smooth import SmoothCurve
from pyhazshape.samples.sample import RateTable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from pyhazshape.curves.hazard_fit import HazardFit

# Cochran's rule: ages are joined until this many deaths are expected.
_FEWEST = 5
# A convention: a misfit below this share of the deaths is called small, whatever its p-value.
_SMALL = 0.05


@dataclass(frozen=True, eq=False, repr=False)
class Adherence:
    """How well a fit to a table of rates follows its deaths, from `HazardFit.adherence`.

    Attributes
    ----------
    actual, expected : float
        The deaths in all, and those that the fit expects.
    chi_squared, df, pvalue : float
        The sum of the squared residuals, the rows less the `effective_df`, and the p-value.
    effective_df : float
        The number of parameters that the fit is worth.
    misfit : float
        By what share the fit is off at a typical age, beyond what chance explains. It is a root
        mean square, weighted by the deaths.
    positive, signs_pvalue
        The number of positive residuals, and the two-sided p-value of the signs test.
    runs, runs_pvalue
        The number of runs of positive residuals, and the chance of so few (Stevens's test).
    table : pandas.DataFrame
        The `start` and `end` of each row of ages, its `actual` and `expected` deaths, and its
        standardised `residual`. Ages with fewer than five expected deaths are joined.
    notes : tuple of str
        What a reader of these tests should know.

    Examples
    --------
    >>> import pyhazshape as hs
    >>> fit = hs.fit_rates([60, 61], [10, 30], [1000, 1000], shape="constant")
    >>> round(fit.adherence().chi_squared, 6)
    10.0
    """

    actual: float
    expected: float
    chi_squared: float
    df: float
    pvalue: float
    effective_df: float
    misfit: float
    positive: int
    signs_pvalue: float
    runs: int
    runs_pvalue: float
    table: pd.DataFrame = field(repr=False)
    notes: tuple[str, ...] = NotesField()  # type: ignore[assignment]

    def to_frame(self) -> pd.DataFrame:
        """The `table`."""
        return self.table.copy()

    def advice(self, unit: str | None = None) -> Advice:
        """The verdict, a caution if the misfit is clear and large, and the tests."""
        p, signs, runs = (
            f"(p {pvalue_text(x, True)})"
            for x in (self.pvalue, self.signs_pvalue, self.runs_pvalue)
        )
        tests = f"Actual deaths are {percent(self.actual / self.expected, 4)} of those expected."
        if math.isnan(self.pvalue):
            return Advice("The fit has a parameter for each age, so it has no test.", (), [tests])
        tests += (
            f" Chi-squared is {figure(self.chi_squared)} on {figure(self.df)} effective degrees of "
            f"freedom {p}. Of {len(self.table):,} residuals, {self.positive:,} are positive "
            f"{signs}, in {self.runs:,} runs {runs}."
        )
        size = f"about {self.misfit:.0%}" if self.misfit >= 0.01 else "under 1%"
        size += " at a typical age, beyond chance"
        if min(self.pvalue, self.signs_pvalue, self.runs_pvalue) >= 0.05 / 3:
            return Advice("The fit follows the deaths as closely as chance allows.", (), [tests])
        if self.misfit < _SMALL:
            return Advice(f"The tests detect a misfit, but it is small: {size}.", (), [tests])
        caution = f"The fitted rates are off by {size}: look at the residuals."
        return Advice("The fit does not follow the deaths.", [caution], [tests])

    def plot(self, ax: Axes | None = None, *, unit: str | None = None) -> Axes:
        """The residuals by age."""
        return draw("plot_residuals", self, ax, unit=unit)

    def __repr__(self) -> str:
        return str(self.advice())


def adherence(fit: HazardFit) -> Adherence:
    if (rates := fit.rates) is None or not fit.n_events:
        raise Unavailable(
            "the tests of adherence need a table of deaths and exposures, with some deaths",
            "fit one with hs.fit_rates, and save it with its data",
        )
    gains = np.diff([fit.curve.cumulative_hazard(t) for t in (rates.start, rates.end)], axis=0)[0]
    wide = rates.end > rates.start  # Beside a huge age, a width is lost to rounding.
    each = np.divide(gains * rates.exposure, rates.end - rates.start, out=0 * gains, where=wide)
    firsts = _joined(each)
    actual, expected = (np.add.reduceat(deaths, firsts) for deaths in (rates.deaths, each))
    residuals, effective = (
        (actual - expected) / np.sqrt(expected),
        _effective_df(fit, RateTable(rates)),
    )
    statistic, df = float(residuals @ residuals), max(firsts.size - effective, 0.0)
    columns = {"start": rates.start[firsts], "end": rates.end[np.append(firsts[1:], 0) - 1]}
    table = pd.DataFrame(columns | {"actual": actual, "expected": expected, "residual": residuals})
    return Adherence(
        float(actual.sum()),
        float(expected.sum()),
        statistic,
        df,
        float(special.chdtrc(df, statistic)) if df >= 0.5 else math.nan,
        effective,
        math.sqrt(max(statistic - df, 0.0) / expected.sum()),
        *_signs_and_runs(residuals[np.abs(residuals) > 1e-6] > 0),
        table,
    )


def _joined(expected: Floats) -> Indices:
    """The first row of each group of neighbours that expects enough deaths."""
    firsts, total = [0], 0.0
    for row, deaths in enumerate(expected.tolist(), 1):
        if (total := total + deaths) >= _FEWEST:
            firsts.append(row)
            total = 0.0
    return np.array(firsts[:-1] or firsts)


def _effective_df(fit: HazardFit, sample: RateTable) -> float:
    """An exact shape has one for each level or corner (Meyer and Woodroofe, 2000)."""
    if isinstance(fit.curve, SmoothCurve):
        return smooth_behind(fit, sample).model.effective_df()
    return float(fit.knots.size + 1 + fit.degree)


def _signs_and_runs(positive: Flags) -> tuple[int, float, int, float]:
    """The positive signs and their runs, each with its p-value."""
    from scipy import stats  # It is slow to load.

    size, count = positive.size, int(positive.sum())
    runs = int((np.diff(positive.astype(int), prepend=0) == 1).sum())
    signs = min(2 * special.bdtr(min(count, size - count), size, 0.5), 1.0)
    few = stats.hypergeom.cdf(runs, size, size - count + 1, count) if count else 1.0
    return count, float(signs), runs, float(few)
