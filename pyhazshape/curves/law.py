"""A fit as a distribution of lifetimes: for SciPy, and for the likelihood of new data."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import stats

from pyhazshape.base.checks import Floats
from pyhazshape.curves.ending import reported
from pyhazshape.samples.declared import as_declared
from pyhazshape.samples.lifetimes import Lifetimes

if TYPE_CHECKING:
    from pyhazshape.curves.hazard_fit import HazardFit


class FittedLaw(stats.rv_continuous):  # type: ignore[misc]
    """The lifetime under a `fitted` hazard, which is extrapolated past its data."""

    def __init__(self, fitted: HazardFit, **options: Any) -> None:
        super().__init__(**options)
        self.fitted = fitted

    def _updated_ctor_param(self) -> dict[str, Any]:
        """SciPy freezes a law by building it again from these."""
        return {**super()._updated_ctor_param(), "fitted": self.fitted}

    def _logsf(self, t: Floats) -> Any:
        return -self.fitted.cumulative_hazard(t, extrapolate=True)

    def _sf(self, t: Floats) -> Any:
        return np.exp(self._logsf(t))

    def _cdf(self, t: Floats) -> Any:
        return -np.expm1(self._logsf(t))

    def _pdf(self, t: Floats) -> Any:
        return np.nan_to_num(self.fitted.density(t, extrapolate=True))

    def _ppf(self, shares: Floats) -> Any:
        return self.fitted.quantile(shares, extrapolate=True)

    def _stats(self) -> tuple[float, None, None, None]:
        return self.fitted.restricted_mean(np.inf, extrapolate=True), None, None, None


def frozen_law(fit: HazardFit) -> Any:
    shown = reported(fit)
    # SciPy gives no chance to the lower end itself, so that must lie below any atom at the start.
    start = fit.domain[0]
    lowest = np.nextafter(start, -np.inf) if start in shown.atoms else start
    return FittedLaw(shown, a=lowest, name="fitted hazard")()


def mean_log_likelihood(fit: HazardFit, data: Lifetimes) -> float:
    """The times are read as the fit's own were, if those were rounded."""
    if data.right is None and (options := fit.options).get("rounding"):
        data, _ = as_declared(data, options["rounding"], options.get("step")).rows("score")  # type: ignore[assignment]
    curve = reported(fit).curve
    remedy = f"the fit says nothing before {curve.start:g}, so leave that row out"
    data.refuse_rows("time", data.ends < curve.known_from, "is before the first entry", remedy)

    def total(t: Floats) -> Floats:
        return np.where(t < curve.start, 0.0, curve.cumulative_hazard(t, True))

    before, at, after = total(np.nextafter(data.time, -np.inf)), total(data.time), total(data.ends)
    exact = data.event & (data.ends == data.time)
    at_atom = exact & np.isin(data.time, curve.atom_times[curve.atom_sizes > 0])
    first = np.where(at_atom, before, at)
    with np.errstate(divide="ignore", invalid="ignore"):
        in_span, at_age = np.log(-np.expm1(first - after)), np.log(curve.hazard(data.time, True))
        values = np.select([at_atom, exact, data.event], [in_span, at_age, in_span], 0.0) - first
        if data.entry is not None:
            values += np.where(data.entry > 0, total(data.entry), 0.0)
    return float(np.average(np.where(np.isnan(values), -np.inf, values), weights=data.counts))
