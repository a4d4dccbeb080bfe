"""A stratum's baseline with what its intervals need, and one unit's prediction from it."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from pyhazshape.curves.hazard_fit import HazardFit
from pyhazshape.data import spell
from pyhazshape.data.checks import Floats
from pyhazshape.inference.spread import running_means
from pyhazshape.regression.baseline import weighted_table
from pyhazshape.regression.estimation import Settings, fit_full, fit_partial
from pyhazshape.regression.risk_sets import RiskSets
from pyhazshape.regression.sample import Sample


@dataclass(frozen=True, eq=False)
class Stratum:
    """The baseline `fit`. At each of some `times`, a row of `means` holds the worth of a failure,
    and then the centred covariates of the units at risk, averaged up to that time."""

    fit: HazardFit
    times: Floats
    means: Floats

    @classmethod
    def of(cls, fit: HazardFit, sets: RiskSets, b: Floats, scales: Floats) -> Stratum:
        table, risks = weighted_table(sets, b), sets.weights * np.exp(sets.x @ b)
        sums = [sets.at_risk(risks * column) for column in sets.x.T]
        means = running_means(fit.curve, table, sums, fit.shape == "constant")
        # Few rows are kept, so that a saved model is small. They crowd where few are at risk.
        last = table.time.size - 1
        ends = np.geomspace(1, last + 1, 60) - 1
        rows = np.unique(np.concatenate([np.linspace(0, last, 150), ends, last - ends]).round())
        kept = rows.astype(np.intp)
        return cls(fit, table.time[kept], means[kept] * np.append(1.0, scales))


@dataclass(frozen=True, eq=False)
class Unit:
    """The `Uncertainty` of the prediction for the centred covariates `x`."""

    x: Floats
    risk: float
    label: Hashable
    stratum: Stratum
    covariance: Floats
    sample: Sample | None
    settings: Settings

    def predicted(self) -> HazardFit:
        fit = self.stratum.fit
        if not self.x.size and fit.method != "cox":
            return fit
        return replace(fit, curve=fit.curve.times(self.risk), uncertainty=self)

    def spread(self, t: Floats) -> tuple[Floats, Floats]:
        means = np.array([np.interp(t, self.stratum.times, part) for part in self.stratum.means.T])
        apart = self.x - means[1:].T
        return self.risk * means[0], np.sum(apart @ self.covariance * apart, axis=1)

    def resampler(self, feature: str) -> Callable[[np.random.Generator], HazardFit]:
        if self.sample is None:
            saving = spell.either("to_json(include_data=True)", "--save-data")
            raise ValueError(
                f"{spell.name(feature)} needs the rows that the Cox model was fitted to: fit it "
                f"again, and save it with {saving}"
            )
        for sets in self.sample.strata.values():
            sets.data.refuse_fractional_weights(feature)
        return partial(self._refitted, self.sample)

    def _refitted(self, sample: Sample, rng: np.random.Generator) -> HazardFit:
        again = sample.redrawn(rng)
        b, _, estimates = fit_full(again, fit_partial(again), self.settings)
        curve = estimates[self.label].curve.times(float(np.exp(self.x / sample.scales @ b)))
        return replace(self.stratum.fit, curve=curve, antimode=estimates[self.label].antimode)
