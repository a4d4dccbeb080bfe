"""The result of `fit_cox`."""

from __future__ import annotations

import os
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, get_args
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from pyhazshape.base.checks import (
    Floats,
    as_floats,
    as_non_negative,
    as_probability,
    check_choice,
    read_only,
)
from pyhazshape.base.errors import attempt
from pyhazshape.base.files import exported
from pyhazshape.base.layout import wrapped
from pyhazshape.base.notes import doubt, note
from pyhazshape.base.plots import draw
from pyhazshape.base.wording import sentence
from pyhazshape.curves.hazard_fit import HazardFit
from pyhazshape.decisions.fleet import Cohort
from pyhazshape.inference.intervals.confidence import HazardInterval, confidence_interval
from pyhazshape.regression import hypotheses, saved, summary
from pyhazshape.regression.estimation import Settings, fit_partial
from pyhazshape.regression.fleet import cohorts_of
from pyhazshape.regression.formula.design import Design
from pyhazshape.regression.hypotheses import ChiSquared
from pyhazshape.regression.influence import residuals
from pyhazshape.regression.influence.residuals import ResidualKind
from pyhazshape.regression.influence.robust import Robust
from pyhazshape.regression.prediction import Stratum, Unit
from pyhazshape.regression.reading.new_units import NewUnits, one_row, read_units
from pyhazshape.regression.sample import CoxSample, require_sample
from pyhazshape.tables.frames import per_unit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The test behind these warnings reads every row, so it is not run for each prediction.
_DRIFTS: WeakKeyDictionary[CoxFit, tuple[str, ...]] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CoxFit:
    """A fitted Cox model, as `fit_cox` returns it.

    It is immutable and picklable, and `to_json` saves it exactly. Start with `to_frame` for the
    hazard ratios, and `predict` for the curves of one unit.

    Attributes
    ----------
    shape, ties : str
        The options as they were requested. With the shape "auto", each baseline has the shape that
        was chosen for it.
    strata : tuple of str
        The columns that define the strata.
    partial_log_likelihood : float
        The partial log-likelihood at the fitted coefficients.
    concordance : float
        Among the pairs of units whose order of failure is known, the fraction that the model ranks
        correctly.
    unit : str or None
        The unit of time, if it is known.
    n_dropped : int
        The number of rows left out for a missing value.
    notes : tuple of str
        What was assumed about the table, and which assumptions the data contradict.
    b, variance, centre : ndarray
        The values of `coefficients`, `covariance` and `means`, without their labels.
    offset : float
        The mean of the formula's offset, at which the hazard is the baseline.
    bends : tuple of str
        The warning for each term whose effect is not linear.
    design, baselines, settings, overall, sample, tested, sandwich
        The model's working state. Read it through `formula`, `baseline`, `method`, `tests`,
        `test_proportionality`, `robust` and `cluster`.

    Examples
    --------
    >>> import pyhazshape as hs
    >>> formula = "Surv(days, event) ~ hormon + size"
    >>> model = hs.fit_cox(hs.datasets.load_gbsg(), formula, shape="smooth")
    >>> round(model.predict({"hormon": 1, "size": 25}).survival(1000), 2)
    0.74
    """

    design: Design
    b: Floats
    variance: Floats
    centre: Floats
    baselines: dict[Hashable, Stratum]
    strata: tuple[str, ...]
    settings: Settings
    shape: str
    ties: str
    partial_log_likelihood: float
    concordance: float
    overall: dict[str, ChiSquared]
    unit: str | None
    n_dropped: int
    notes: tuple[str, ...] = ()
    sample: CoxSample | None = None
    offset: float = 0.0
    sandwich: Robust | None = None
    #: The tests of proportionality that a saved model came with, by transform. It may lack the
    #: data to compute them.
    tested: dict[str, dict[str, ChiSquared]] = field(default_factory=dict)
    bends: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        read_only(self.b, self.variance, self.centre)

    @property
    def formula(self) -> str:
        return self.design.formula

    @property
    def method(self) -> str:
        return self.settings.method

    @property
    def robust(self) -> bool:
        """Whether the standard errors, the Wald tests and the predictions' intervals are robust."""
        return self.sandwich is not None

    @property
    def cluster(self) -> str | None:
        """The column of the clusters that the robust errors allow for."""
        return None if self.sandwich is None else self.sandwich.cluster

    @property
    def coefficients(self) -> pd.Series[float]:
        """The logarithms of the hazard ratios."""
        return pd.Series(self.b, self._names, name="coefficient", copy=True)

    @property
    def covariance(self) -> pd.DataFrame:
        return pd.DataFrame(self.variance, self._names, self._names, copy=True)

    @property
    def means(self) -> pd.Series[float]:
        """The mean of each column of the design, where the hazard is the baseline."""
        return pd.Series(self.centre, self._names, name="mean", copy=True)

    @property
    def summary(self) -> pd.DataFrame:
        """`to_frame`, with 95% intervals."""
        return self.to_frame()

    @property
    def tests(self) -> pd.DataFrame:
        """The three usual tests that all coefficients are 0, on the partial likelihood.

        With robust errors, only the Wald test allows for the clusters or the weights.
        """
        return hypotheses.as_frame(self.overall, "test")

    @property
    def baseline(self) -> Any:
        """The `HazardFit` of a unit at the `means`; with strata, a dict of them by label."""
        fits = {label: self._unit(0 * self.b, label).predicted() for label in self.baselines}
        return fits if self.strata else fits[None]

    @property
    def log_likelihood(self) -> float:
        """Of the full model."""
        return sum(stratum.fit.log_likelihood for stratum in self.baselines.values())

    @property
    def n(self) -> float:
        """Rows, counted with their weights."""
        return sum(stratum.fit.n for stratum in self.baselines.values())

    @property
    def n_events(self) -> float:
        return sum(stratum.fit.n_events for stratum in self.baselines.values())

    @property
    def converged(self) -> bool:
        """Whether each baseline met its tolerance. The coefficients always have."""
        return all(stratum.fit.converged for stratum in self.baselines.values())

    def to_frame(self, *, confidence: float = 0.95) -> pd.DataFrame:
        """Tabulate the coefficients and their hazard ratios.

        Parameters
        ----------
        confidence : float, optional
            The confidence level, between 0 and 1.

        Returns
        -------
        pandas.DataFrame
            One row for each coefficient, with the columns `coefficient`, `standard_error`,
            `hazard_ratio`, `low`, `high` and `pvalue`. `low` and `high` are the Wald confidence
            limits of the hazard ratio. If the errors are `robust`, a last column holds the
            `model_based_error` too.
        """
        reach = -special.ndtri((1 - as_probability("confidence", confidence)) / 2)
        error = np.sqrt(self.variance.diagonal())
        with np.errstate(over="ignore"):
            ratio, low, high = np.exp(self.b + np.outer([0, -reach, reach], error))
        columns = {"coefficient": self.b, "standard_error": error, "hazard_ratio": ratio}
        columns |= {"low": low, "high": high, "pvalue": 2 * special.ndtr(-np.abs(self.b) / error)}
        if self.sandwich is not None:
            columns["model_based_error"] = np.sqrt(self.sandwich.naive.diagonal())
        return pd.DataFrame(columns, self._names)

    def residuals(self, kind: ResidualKind | str = "martingale") -> Any:
        """Compute the residuals of the fitted rows, as R's ``residuals`` does.

        They come from the partial likelihood at the model's coefficients, and so assume no shape.

        Parameters
        ----------
        kind : {"martingale", "deviance", "score", "schoenfeld", "dfbeta"}, optional
            A martingale residual is a row's failures less those expected, and a deviance residual
            makes that more symmetric. A score residual is its part of the likelihood's slope, and
            "dfbeta" its effect on the coefficients, which alone includes its weight. A Schoenfeld
            residual is a failure's covariate less the mean of those at risk.

        Returns
        -------
        pandas.Series or pandas.DataFrame
            The first two kinds have a value for each row that was used, under the table's index.
            The others have a column for each coefficient. The Schoenfeld residuals have a row for
            each failure, by stratum and then by time, which is their index.
        """
        if str(kind) in residuals.SCALED:
            raise ValueError(f"kind {kind!r} is not offered: {residuals.SCALED[kind]}")
        check_choice("kind", kind, get_args(ResidualKind))
        sample = require_sample(self.sample, "residuals")
        return residuals.residuals(sample, self.b * sample.scales, kind)

    def predict(self, row: Mapping[str, Any] | pd.Series[Any]) -> HazardFit:
        """Predict the hazard of one unit whose covariates do not change.

        Parameters
        ----------
        row : dict or pandas.Series
            The unit's value in each column that the formula and the strata use.

        Returns
        -------
        HazardFit
            The unit's curves. `confidence_interval` and `bootstrap` accept it, and include the
            estimation error of the coefficients.
        """
        return self.predict_each(one_row(row))[0]

    def predict_each(self, frame: Any) -> list[HazardFit]:
        """Predict the hazard of each unit in a table.

        Parameters
        ----------
        frame : pandas, Polars or Arrow table, or dict of columns
            One row for each unit, with the columns that the formula and the strata use.

        Returns
        -------
        list of HazardFit
            The result of `predict` for each row, in order. A unit so far from the fitted ones that
            it has no prediction gets None, with a warning.
        """
        return self._predicted(self._read_to_predict(frame))

    def predict_hazard_ratio(self, frame: Any) -> pd.Series[float]:
        """Predict each unit's hazard relative to its baseline.

        Parameters
        ----------
        frame : pandas, Polars or Arrow table, or dict of columns
            One row for each unit, with the columns that the formula and the strata use.

        Returns
        -------
        pandas.Series
            The hazard ratio of each row, against a unit at the `means` in the same stratum.
        """
        units = self._read_to_predict(frame)
        return pd.Series(units.risks(self.b), units.index, name="hazard_ratio")

    def predict_survival(
        self, frame: Any, t: ArrayLike, *, given: Any = None, extrapolate: bool = False
    ) -> Any:
        """Predict each unit's probability of outliving the given ages.

        Parameters
        ----------
        frame : pandas, Polars or Arrow table, or dict of columns
            One row for each unit, with the columns that the formula and the strata use.
        t : float or array_like
            The ages at which to evaluate the curve.
        given : float, array_like or str, optional
            The age that each unit has already outlived, or the name of that column. `t` is still an
            age, and not the time from now.
        extrapolate : bool, optional
            Whether to continue the last piece of the hazard beyond the data.

        Returns
        -------
        pandas.DataFrame or pandas.Series
            A row for each unit and a column for each age. If `t` is a number, it is a Series.
        """
        units, asked = self._read_to_predict(frame), as_floats("t", t)
        times, risks, ages = asked.ravel(), units.risks(self.b), _ages(given, frame, units)
        survival = np.empty((risks.size, times.size))
        for label, rows in units.strata.items():
            mean = self._unit(np.zeros(self.b.size), label).predicted()
            total = mean.cumulative_hazard(times, extrapolate=extrapolate)
            if ages is not None:
                spent = mean.cumulative_hazard(ages[rows, None], extrapolate=extrapolate)
                total = np.where(times <= ages[rows, None], 0 * spent, total - spent)
            survival[rows] = np.exp(-risks[rows, None] * total)
        table = pd.DataFrame(survival, units.index, pd.Index(times, name="time"))
        return table if asked.ndim else table.iloc[:, 0]

    def survival_interval(
        self, frame: Any, t: ArrayLike, *, confidence: float = 0.95, given: Any = None
    ) -> pd.DataFrame:
        """Predict each unit's survival with pointwise confidence intervals.

        Parameters
        ----------
        frame : pandas, Polars or Arrow table, or dict of columns
            One row for each unit, with the columns that the formula and the strata use.
        t : float or array_like
            The ages at which to evaluate the curve.
        confidence : float, optional
            The confidence level, between 0 and 1.
        given : float, array_like or str, optional
            The age that each unit has already outlived, or the name of that column. `t` is still an
            age, and not the time from now.

        Returns
        -------
        pandas.DataFrame
            A row for each unit and age, under the unit's index. The columns are `time`, `survival`,
            `low` and `high`, and `reason`, which explains any missing limits.
        """
        units, times, tables = self._read_to_predict(frame), as_floats("t", t).ravel(), []
        ages = _ages(given, frame, units)
        for row, fit in enumerate(self._predicted(units)):
            age = None if ages is None else ages.item(row)
            options: dict[str, Any] = {"confidence": confidence, "kind": "survival", "given": age}
            found = fit and attempt(confidence_interval, fit, times, **options)
            blank = {"time": times} | dict.fromkeys(("estimate", "low", "high"), np.nan)
            tables.append(
                found.to_frame()
                if isinstance(found, HazardInterval)
                else pd.DataFrame(blank | {"reason": str(found or "it has no prediction")})
            )
        table = pd.concat(tables).rename(columns={"estimate": "survival"})
        return table.set_axis(units.index.repeat(times.size))

    def cohorts(self, units: Any) -> tuple[pd.Index[Any], list[Cohort]]:
        """Split running units by their baselines. `forecast` calls this.

        Parameters
        ----------
        units : pandas, Polars or Arrow table, or dict of columns
            One row for each unit, with the columns that the formula and the strata use.

        Returns
        -------
        tuple
            The table's index, and for each stratum its rows and their risks.
        """
        read = self._read(units)
        return read.index, cohorts_of(self, read)

    def cautions(self) -> tuple[str, ...]:
        """Sentences on where this model may not suit a forecast, which repeats them."""
        found = [*map(sentence, (*self.bends, *self._drift))]
        if self.cluster is not None:
            found.append(
                "An interval takes the units to fail independently, so it is too narrow if each "
                f"{self.cluster} has a risk of its own."
            )
        return tuple(found)

    def test_proportionality(self, transform: str = "km") -> pd.DataFrame:
        """Test whether the effect of each term changes over time, as R's ``cox.zph`` does.

        Parameters
        ----------
        transform : {"km", "rank", "identity", "log"}, optional
            The scale of age on which a trend is sought. "km" is the Kaplan-Meier estimate of the
            fraction failed.

        Returns
        -------
        pandas.DataFrame
            The `statistic`, `df` and `pvalue` for each term, and in the row "GLOBAL" for all terms
            together. A small p-value is evidence against proportional hazards.
        """
        check_choice("transform", transform, hypotheses.TRANSFORMS)
        if self.robust:
            note(summary.NOT_ROBUST, "model-based-test")
        return hypotheses.as_frame(self._proportionality(transform), "term")

    def test_terms(self) -> pd.DataFrame:
        """Whether each term matters, with its levels and interactions.

        It is the likelihood ratio; or with robust errors, the Wald test.
        """
        if self.robust:
            tests = hypotheses.each_term_by_wald(self.b, self.variance, self.design)
        else:
            tests = hypotheses.each_term(require_sample(self.sample, "test_terms"), self.design)
        return hypotheses.as_frame(tests, "term")

    def plot(self, ax: Axes | None = None, *, confidence: float = 0.95) -> Axes:
        """Draw a forest plot of the hazard ratios.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. By default a new figure is made.
        confidence : float, optional
            The confidence level, between 0 and 1.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.
        """
        return draw("plot_forest", self, ax, confidence=confidence)

    def to_json(
        self, path: str | os.PathLike[str] | None = None, *, include_data: bool = False
    ) -> str:
        """Save this model as strict JSON.

        Parameters
        ----------
        path : str or path-like, optional
            A file to write the text to as well. It is written atomically, so never left half done.
        include_data : bool, optional
            Whether to save the fitted rows too. Resampling and `test_terms` need them, but
            predictions and their confidence intervals do not.

        Returns
        -------
        str
            The JSON text, which `from_json` reads.
        """
        sample = require_sample(self.sample, "include_data") if include_data else None
        usual = {"km": self._proportionality("km")} if self.b.size else {}
        return exported(saved.dumps(replace(self, tested=self.tested | usual), sample), path, "\n")

    @classmethod
    def from_json(cls, text: str | bytes | os.PathLike[str]) -> CoxFit:
        """Restore a model that `to_json` saved. No code in the saved model is run.

        Parameters
        ----------
        text : str, bytes or path-like
            The text that `to_json` returned, or the path of the file that it wrote.

        Returns
        -------
        CoxFit
            The saved model.
        """
        model = cls(**saved.loads(text))
        for caution in model.design.cautions:
            doubt(caution, "old-coding")
        return model

    def __repr__(self) -> str:
        return f"{summary.as_text(self)}\n\n{wrapped(summary.answer(self))}"

    def _repr_html_(self) -> str:
        return summary.as_html(self)

    @property
    def _names(self) -> pd.Index[str]:
        return pd.Index(self.design.names, dtype=object)

    @property
    def _drift(self) -> tuple[str, ...]:
        if self not in _DRIFTS:
            _DRIFTS[self] = hypotheses.drift(self._proportionality("km"))
        return _DRIFTS[self]

    def _read_to_predict(self, frame: Any) -> NewUnits:
        """A failed check is repeated where the predictions are read."""
        for text in self.bends:
            doubt(text, "not-linear")
        for text in self._drift:
            doubt(text, "not-proportional")
        return self._read(frame)

    def _proportionality(self, transform: str) -> dict[str, ChiSquared]:
        if (kept := self.tested.get(transform, {})) or not self.b.size:
            return kept
        sample = require_sample(self.sample, f"the transform {transform!r}")
        b = self.b * sample.scales if self.method == "partial" else fit_partial(sample).b
        times = hypotheses.transformed_times(sample, transform)
        return hypotheses.proportionality(sample, b, self.design.terms, times)

    def _read(self, frame: Any) -> NewUnits:
        return read_units(
            frame, self.design, self.centre, self.b, self.offset, self.strata, [*self.baselines]
        )

    def _predicted(self, units: NewUnits) -> list[Any]:
        rows = zip(units.x, units.labels(), units.offsets.tolist(), strict=True)
        return [None if np.isnan(row[2]) else self._unit(*row).predicted() for row in rows]

    def _unit(self, x: Floats, label: Hashable, offset: float = 0.0) -> Unit:
        return Unit(
            x,
            self.b,
            label,
            self.baselines[label],
            self.variance,
            self.sample,
            self.settings,
            offset,
        )


def _ages(given: Any, frame: Any, units: NewUnits) -> Floats | None:
    ages = per_unit("given", given, frame, units.index)
    return None if ages is None else as_non_negative("given", ages)
