"""The forecast for units that differ in both their ages and their covariates."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from pyhazshape.base.checks import Floats
from pyhazshape.decisions.fleet import Cohort
from pyhazshape.decisions.model import LifeModel
from pyhazshape.regression.prediction import Stratum
from pyhazshape.regression.reading.new_units import NewUnits

if TYPE_CHECKING:
    from pyhazshape.regression.model import CoxFit


def cohorts_of(model: CoxFit, units: NewUnits) -> list[Cohort]:
    """The units of each stratum, with its baseline. Those that have no prediction are in none."""
    risks, cohorts = units.risks(model.b), []
    baselines: Any = model.baseline if model.strata else {None: model.baseline}
    for label, rows in units.strata.items():
        if (rows := rows[~np.isnan(risks[rows])]).size:
            cohort = Cohort(LifeModel(baselines[label], with_coefficients=False), rows, risks[rows])
            slopes = _Slopes(model.baselines[label], units.x[rows])
            cohorts.append(replace(cohort, slopes=slopes, variance=model.variance))
    return cohorts


class _Slopes:
    """How each unit's log risk moves with the coefficients, once the baseline has moved with them.

    That is its covariates less those of the units that were at risk at its ages.
    """

    def __init__(self, stratum: Stratum, x: Floats) -> None:
        self._stratum, self._x = stratum, x

    def __call__(self, ages: Floats) -> Floats:
        times, means = self._stratum.times, self._stratum.means[:, 1:]
        totals = self._stratum.total_at(times)
        # The means are running ones, so their changes over ten stretches give the local ones.
        rows = np.unique(
            totals.searchsorted(np.linspace(0, totals[-1], 11)[1:]).clip(max=times.size - 1)
        )
        steps = np.diff(totals[rows], prepend=0.0)[:, None]
        sums = np.diff(totals[rows, None] * means[rows], axis=0, prepend=0.0)
        local = np.divide(sums, steps, out=means[rows], where=steps > 0)
        return np.asarray(self._x - local[times[rows].searchsorted(ages).clip(max=rows.size - 1)])
