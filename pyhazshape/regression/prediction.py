"""A stratum's baseline with what its intervals need, and one unit's prediction from it."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from pyhazshape.base.checks import Floats
from pyhazshape.curves.hazard_fit import HazardFit, shape_of
from pyhazshape.curves.piecewise import HazardCurve
from pyhazshape.inference.intervals.methods import is_exponential
from pyhazshape.inference.intervals.spread import means_since, running_means
from pyhazshape.regression.baseline import weighted_table, weighted_units
from pyhazshape.regression.estimation import Settings, fit_full, fit_partial
from pyhazshape.regression.influence.robust import baseline_errors
from pyhazshape.regression.risk_sets import RiskSets
from pyhazshape.regression.rounding import at_step_ends, ties_in
from pyhazshape.regression.sample import CoxSample, require_sample
from pyhazshape.samples.cells import Counts
from pyhazshape.samples.crude import nelson_aalen
from pyhazshape.samples.lifetimes import Lifetimes
from pyhazshape.samples.risk_table import RiskTable
from pyhazshape.samples.sample import Estimator, Prediction, Resampler, Units
from pyhazshape.samples.spacings import Spacings
from pyhazshape.samples.ties import Lattice, too_coarse


@dataclass(frozen=True, eq=False)
class Stratum:
    """The baseline `fit`. At each of some `times`, a row of `means` holds the jump of a failure,
    and then the centred covariates of the units at risk, averaged up to that time.

    `totals` is Breslow's cumulative hazard there. Without it, intervals rest on the fitted one.
    `robust` holds the `baseline_errors` there, if the model's errors are robust.
    """

    fit: HazardFit
    times: Floats
    means: Floats
    totals: Floats | None = None
    robust: Floats | None = None

    @classmethod
    def of(
        cls,
        fit: HazardFit,
        sets: RiskSets,
        b: Floats,
        scales: Floats,
        changes: Floats | None,
        way: Lattice | None,
    ) -> Stratum:
        """`changes` are the clusters' influences, for robust errors. The failure times were rounded
        this `way`, if it is not None."""
        sets = at_step_ends(sets, way)
        table, risks = weighted_table(sets, b), sets.risks(b)
        sums = [sets.at_risk(risks * column) for column in sets.x.T]
        means = running_means(table, sums, is_exponential(fit))
        # Few rows are kept, so that a saved model is small. They crowd where few are at risk.
        last = table.time.size - 1
        ends = np.geomspace(1, last + 1, 60) - 1
        rows = np.unique(np.concatenate([np.linspace(0, last, 150), ends, last - ends]).round())
        kept = rows.astype(np.intp)
        total = nelson_aalen(table)
        if way is not None or too_coarse(ties_in(sets.data).failures):
            # The hazard of each step accrues on the way to its failures, and allows for their ties.
            rows = np.append(0, sets.moments)
            total = np.interp(table.time, table.time[rows], sets.hazard_steps(b)[0].cumsum()[rows])
        totals = None if is_exponential(fit) else total[kept]
        robust = None
        if changes is not None:
            robust = baseline_errors(sets, b, changes, kept) * np.append([1.0, 1.0], scales)
        return cls(fit, table.time[kept], means[kept] * np.append(1.0, scales), totals, robust)

    def inflation(self, t: Floats) -> Floats:
        """The variance of the cumulative hazard, over what the model alone would give."""
        if self.robust is None:
            return np.ones(t.size)
        return np.asarray(np.interp(t, self.times, self.robust[:, 0]))

    def total_at(self, t: Floats) -> Floats:
        if self.totals is None:
            return self.fit.curve.finite_total(t)
        return np.asarray(np.interp(t, self.times, self.totals))


@dataclass(frozen=True, eq=False)
class Unit(Prediction):
    """What the prediction for the centred covariates `x` rests on."""

    x: Floats
    b: Floats
    label: Hashable
    stratum: Stratum
    covariance: Floats
    sample: CoxSample | None
    settings: Settings
    offset: float = 0.0

    @property
    def risk(self) -> float:
        return float(np.exp(self.x @ self.b + self.offset))

    def predicted(self) -> HazardFit:
        fit = self.stratum.fit
        if fit.method != "cox":
            return fit
        curve = _without_last_failure(fit.curve).times(self.risk)
        return replace(fit, curve=curve, known_tail=None, uncertainty=self)

    def baseline(self) -> tuple[HazardFit, Prediction, float] | None:
        parts = self.b, self.label, self.stratum, self.covariance, self.sample, self.settings
        return self.stratum.fit, _AtTheMean(0 * self.x, *parts), self.risk

    @property
    def assumes_shape(self) -> bool:
        return self.stratum.totals is None

    def errors(self, t: Floats, given: float | None) -> tuple[Floats, Floats, Floats]:
        stratum = self.stratum
        times, means, total = stratum.times, stratum.means, stratum.total_at(t)
        if given is not None:
            pooled = self.assumes_shape and shape_of(stratum.fit).is_level
            times, means = means_since(stratum.total_at, times, means, given, pooled)
            total = np.maximum(total - stratum.total_at(np.array([given])), 0.0)
        found = np.array([np.interp(t, times, part) for part in means.T])
        apart, inflation = self.x - found[1:].T, stratum.inflation(t)
        if stratum.robust is not None and given is None:
            inflation, *slopes = (np.interp(t, times, part) for part in stratum.robust.T[1:])
            apart += np.reshape(slopes, (self.x.size, t.size)).T
        variance = np.sum(apart @ self.covariance * apart, axis=1)
        return self.risk * total, self.risk * found[0] * inflation, variance

    def inflation(self, age: float) -> float:
        return self.stratum.inflation(np.array([age])).item()

    def rows(self, feature: str) -> tuple[Lifetimes, Floats]:
        sets, b = self._stratum_rows(feature)
        return sets.data, sets.scores(b) - self.x @ self.b - self.offset

    def spacings(self) -> Spacings:
        return weighted_units(*self._stratum_rows("trends")).spacings()

    def to_fit(self, pinpointed: bool) -> RiskTable:
        table = weighted_table(*self._stratum_rows("check_shape"))
        return replace(table, at_risk=table.at_risk / self.risk)

    def to_smooth(self) -> list[Counts]:
        sets, b = self._stratum_rows("check_shape")
        if (way := self.settings.rounding) is None:
            return super().to_smooth()
        units = weighted_units(sets, b, way)
        table = units.to_fit(pinpointed=False)
        return replace(
            units, weighted=replace(table, at_risk=table.at_risk / self.risk)
        ).to_smooth()

    def counted(self) -> RiskTable:
        return self._stratum_rows("edge")[0].table

    @property
    def is_coarse(self) -> bool:
        return Units(self.rows("compare_weibull")[0]).is_coarse

    def unrounded(self) -> list[Lifetimes]:
        return Units(self.rows("compare_weibull")[0]).unrounded()

    def resampler(self, estimator: Estimator, feature: str) -> Resampler:
        """The whole model is fitted again, so no `estimator` of one sample serves."""
        sample = require_sample(self.sample, feature)
        for sets in sample.strata.values():
            sets.data.refuse_fractional_weights(feature)
        return partial(self._refitted, sample)

    def _stratum_rows(self, feature: str) -> tuple[RiskSets, Floats]:
        """With the coefficients of their scaled columns."""
        sample = require_sample(self.sample, feature)
        return sample.strata[self.label], self.b * sample.scales

    def _refitted(self, sample: CoxSample, rng: np.random.Generator) -> HazardFit:
        again = sample.redrawn(rng)
        b, _, estimates = fit_full(again, fit_partial(again), self.settings)
        found = estimates[self.label]
        fit = replace(self.stratum.fit, curve=found.curve, antimode=found.antimode, known_tail=None)
        stratum = replace(self.stratum, fit=fit)
        return replace(self, b=b / sample.scales, stratum=stratum, sample=again).predicted()


class _AtTheMean(Unit):
    """The unit whose hazard is the baseline itself."""

    def baseline(self) -> None:
        return None


def _without_last_failure(baseline: HazardCurve) -> HazardCurve:
    """That the oldest unit failed for certain says nothing of a unit with other covariates."""
    atoms = zip(baseline.atom_times.tolist(), baseline.atom_sizes.tolist(), strict=True)
    return baseline.with_atoms({time: size for time, size in atoms if size < 1})
