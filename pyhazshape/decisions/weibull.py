"""The Weibull fit to the same data, and a test of whether it is adequate."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from pyhazshape.base.advice import Advice
from pyhazshape.base.checks import Floats, as_non_negative, as_probability, refuse
from pyhazshape.base.errors import Unavailable
from pyhazshape.base.interval import Interval
from pyhazshape.base.plots import WeibullKind, draw
from pyhazshape.base.wording import figure, pvalue_text
from pyhazshape.curves.hazard_fit import HazardFit, checked, elementwise, sample_of
from pyhazshape.curves.modes.fit import overall_of
from pyhazshape.decisions.question import Question
from pyhazshape.decisions.straight_lines import line_and_test, region
from pyhazshape.inference.intervals.methods import refuse_fractional
from pyhazshape.solvers.log_lines import Line

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


class _Weibulls(NamedTuple):
    """One Weibull, or a column of them. Each method counts the units that outlived `given`."""

    shape: Any
    log_scale: Any

    def total(self, t: Any) -> Any:
        return np.exp(self.shape * (np.log(t) - self.log_scale))

    def hazard(self, t: Floats, given: float) -> Any:
        power = special.xlogy(self.shape - 1, t) - self.shape * self.log_scale
        return self.shape * np.exp(power)

    def survival(self, t: Floats, given: float) -> Any:
        return np.exp(self.total(given) - self.total(np.maximum(t, given)))

    def quantile(self, p: Floats, given: float) -> Any:
        refuse("p", p, (p < 0) | (p > 1), "is outside [0, 1]", "use 0.1 for the B10 life")
        return np.exp(self.log_scale + np.log(self.total(given) - np.log1p(-p)) / self.shape)

    def mean(self, t: Floats, given: float) -> Any:
        spent, power = self.total(given), 1 / self.shape
        later = np.log(special.gammaincc(power, spent)) + special.gammaln(1 + power)
        return np.exp(self.log_scale + spent + later) * np.ones(t.size)

    def of(self, kind: str, points: Floats, given: float | None) -> Floats:
        since = 0.0 if given is None else float(as_non_negative("given", [given])[0])
        with np.errstate(all="ignore"):
            return np.asarray(getattr(self, kind)(points, since))


@dataclass(frozen=True, eq=False, repr=False)
class WeibullComparison:
    """A fitted Weibull distribution and a test of its adequacy, from `compare_weibull`.

    `confidence_interval` takes it, and gives likelihood-ratio intervals for its curves and lives.

    Attributes
    ----------
    shape, scale : float
        The maximum likelihood parameters of ``S(t) = exp(-(t / scale)**shape)``.
    shape_low, shape_high : float
        The confidence interval for `shape`, assuming that the distribution is a Weibull.
    confidence : float
        The level of that interval.
    log_likelihood : float
        The log-likelihood of the Weibull.
    statistic, df, pvalue
        The likelihood-ratio test of the Weibull. A small p-value says that it is not adequate. The
        p-value is NaN with fewer than 6 failures, or too few ages of inspection.
    notes : tuple of str
        What a reader of this comparison should know.
    fit : HazardFit
        The fit whose data were used.
    broken : Line or None
        The alternative in the test: a line with breaks on the Weibull plot.

    Examples
    --------
    >>> import pyhazshape as hs
    >>> weibull = hs.compare_weibull(hs.fit(hs.datasets.load_aircon()))
    >>> round(weibull.shape_low, 2), round(weibull.shape_high, 2), round(weibull.scale)
    (0.83, 1.02, 90)
    """

    shape: float
    scale: float
    shape_low: float
    shape_high: float
    log_likelihood: float
    statistic: float
    df: int
    pvalue: float
    notes: tuple[str, ...]
    fit: HazardFit = field(repr=False)
    broken: Line | None = field(repr=False)
    confidence: float = 0.95

    def cumulative_hazard(self, t: ArrayLike) -> Any:
        return elementwise("t", t, lambda times: (times / self.scale) ** self.shape)

    def survival(self, t: ArrayLike, *, given: float | None = None) -> Any:
        """The Weibull's survival, of the units that outlived the age `given`."""
        return elementwise("t", t, partial(self._weibull.of, "survival"), given)

    def quantile(self, p: ArrayLike, *, given: float | None = None) -> Any:
        """The age by which the Weibull has the fraction `p` of those units failed."""
        return elementwise("p", p, partial(self._weibull.of, "quantile"), given)

    def hazard(self, t: ArrayLike) -> Any:
        return elementwise("t", t, partial(self._weibull.of, "hazard"), None)

    def profile(
        self, kind: str, points: Floats, level: float, given: float | None
    ) -> tuple[Floats, Interval]:
        """The estimates and their likelihood-ratio limits, for `confidence_interval`."""
        if sample_of(self.fit).is_prediction:
            raise Unavailable(
                "the Weibull of a Cox model's prediction leaves out the error of the coefficients",
                "ask for the interval of the prediction itself",
            )
        refuse_fractional(sample_of(self.fit))
        regions = vars(self).setdefault("_regions", {})
        if level not in regions:
            edge = region(self.fit, -float(special.ndtri((1 - level) / 2)))
            regions[level] = _Weibulls(*(part[:, None] for part in edge))
        estimate = self._weibull.of(kind, points, given)
        parts = (
            regions[level].of(kind, x, given)
            for x in np.array_split(points, points.size // 500 + 1)
        )
        low, high = np.concatenate([[np.fmin.reduce(x), np.fmax.reduce(x)] for x in parts], axis=1)
        reason = np.full(points.size, "", object)
        return estimate, Interval(low, high, level, "the Weibull's likelihood ratio", reason)

    @property
    def _weibull(self) -> _Weibulls:
        return _Weibulls(self.shape, math.log(self.scale))

    def to_frame(self) -> pd.DataFrame:
        """One row, with the Weibull's parameters, and its test."""
        return QUESTION.row(self)

    def describe(self, unit: str | None = None) -> str:
        """The comparison in plain words."""
        return str(self.advice(unit))

    def advice(self, unit: str | None = None) -> Advice:
        """The sentences of `describe`, by their kind."""
        bounds = Interval(self.shape_low, self.shape_high, self.confidence).text()
        text = f"The likeliest Weibull has shape {figure(self.shape)}{bounds} and scale "
        p = f"(p {pvalue_text(self.pvalue, True)})"
        if math.isnan(self.pvalue):
            verdict = "There are too few failures, or ages, to test it."
        elif self.pvalue < 0.05:
            verdict = f"The data speak against it {p}."
        else:
            verdict = f"The data do not speak against it {p}, which is no proof that it holds."
        return Advice(f"{text}{figure(self.scale, unit)}. {verdict}", self.notes)

    def plot(
        self, kind: WeibullKind | str = "hazard", ax: Axes | None = None, **options: Any
    ) -> Axes:
        """Its "hazard", "survival", "cumulative_hazard" or "probability", drawn over the fit's."""
        return draw("plot_weibulls", {self.fit.shape: self}, kind, ax, **options)

    def __repr__(self) -> str:
        return f"Weibull: {self.describe()}"


def compare_weibull(fit: HazardFit, *, confidence: float = 0.95) -> WeibullComparison:
    """Fit a Weibull distribution to the data of a fit, and test whether it is adequate.

    On a Weibull plot, that distribution is a straight line. The test is the likelihood ratio
    against a line with up to three breaks, so it does not depend on the shape that `fit` assumed.

    Parameters
    ----------
    fit : HazardFit
        The fit whose data are used, with their censoring, entry ages and weights. For a Cox model's
        prediction, the coefficients are held fixed.
    confidence : float, optional
        The level of the interval for the Weibull's shape, a Wald interval on the log scale.

    Returns
    -------
    WeibullComparison
        The Weibull's parameters, curves and lives, and the test.

    Examples
    --------
    >>> import pyhazshape as hs
    >>> round(compare_weibull(hs.fit(hs.datasets.load_aircon())).shape, 3)
    0.925
    """
    checked(fit)
    level = as_probability("confidence", confidence)
    lines, broken, statistic, df, notes = line_and_test(fit)
    line, shape = lines[0], float(lines[0].slopes[0])
    with np.errstate(over="ignore"):
        scale = float(line.unit * np.exp(-line.level / shape))
    pvalue = float(special.chdtrc(df, statistic)) if df else math.nan
    bounds = _shape_bounds(lines, -float(special.ndtri((1 - level) / 2)))
    return WeibullComparison(
        shape, scale, *bounds, line.log_likelihood, statistic, df, pvalue, notes, fit, broken, level
    )


def _shape_bounds(lines: list[Line], z: float) -> tuple[float, float]:
    """A profile over the ways of rounding: each reaches as far as its likelihood leaves room."""
    ends = []
    for line in lines:
        if (room := z * z - 2 * (lines[0].log_likelihood - line.log_likelihood)) >= 0:
            reach = math.exp(min(math.sqrt(room) * line.errors[0], 700))
            ends += [float(line.slopes[0]) / reach, float(line.slopes[0]) * reach]
    return min(ends), max(ends)


QUESTION = Question(
    "comparison with a Weibull",
    lambda fit, weibull, confidence: compare_weibull(overall_of(fit), confidence=confidence),
    ("weibull",),
    "shape scale shape_low shape_high log_likelihood statistic df pvalue confidence",
    confidence=0.95,
)
